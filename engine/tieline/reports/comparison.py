"""The report on two runs."""

from collections.abc import Iterator

import pandas as pd

from tieline.reports.description import Block, Chart, Report, Section, Table, Text
from tieline.reports.run import market_label, needs_attention, price_diagram, record, warning_verdict
from tieline.results.alerts.alert import ATTENTION
from tieline.results.alerts.table import remarks
from tieline.results.comparison import compare, differing
from tieline.results.digests import binding_limits, payments_by_group
from tieline.results.headlines import leading_alerts
from tieline.results.result import Result, system_of
from tieline.views.labels import Label, label

SIDES = ("before", "after")
MOST_BARS = 12


def comparison_report(before: Result, after: Result) -> Report:
    found, runs = compare(before, after), dict(zip(SIDES, (before, after), strict=True))
    tables = [
        Table(title, differing(rows), _in(unit), most=20, empty="Nothing differs.")
        for title, rows, unit in (
            ("Prices", found.prices, "$/MWh"),
            ("Dispatch", found.dispatch, "MW"),
            ("Payments", found.payments, "$"),
        )
    ]
    first_page: list[Block] = [
        Text(str(found)),
        Table("What changed in the inputs", found.inputs, most=5, empty="Nothing."),
        Table("Totals", _totals(found.totals, runs), _in("", 2)),
        Table("What binds in only one run", _binding(runs), most=3, empty="The same limits bind."),
        Table("Who receives more, and who less", _payments(runs), _in("$"), most=6, empty="No payment changes."),
    ]
    sections = [
        Section("Summary", first_page),
        Section("Prices", [*_prices(runs), tables[0]]),
        Section("Dispatch and payments", [*_largest_moves(found.payments), *tables[1:]]),
        Section("Inputs", [Table("What changed", found.inputs, most=100, empty="Nothing.")]),
        Section(
            "Verification",
            [
                Text(f"{side.capitalize()}: {words}", alarming)
                for side, run in runs.items()
                for words, alarming in _remarks(run)
            ],
        ),
        Section("To repeat these runs", [record(run, side.capitalize()) for side, run in runs.items()]),
    ]
    units = {"prices": "$/MWh", "dispatch": "MW", "payments": "$"}
    data = [Table(name, rows, _in(units.get(name, ""))) for name, rows in vars(found).items()]
    subtitle = " ".join(
        f"{side.capitalize()}: {run.case.name}, {market_label(run).lower()}." for side, run in runs.items()
    )
    verdict = " ".join(f"{side.capitalize()}: {warning_verdict(run)}" for side, run in runs.items())
    attention = needs_attention(before) or needs_attention(after)
    return Report("Two runs compared", subtitle, before.verified and after.verified, verdict, sections, data, attention)


def _in(unit: str, decimals: int = 0) -> dict[str, Label]:
    return {name: Label(name.capitalize(), unit, decimals or (3 if unit == "MW" else 2)) for name in (*SIDES, "change")}


def _with_change(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    return rows.assign(change=rows["after"] - rows["before"]).rename_axis(key).reset_index()


def _totals(totals: pd.DataFrame, runs: dict[str, Result]) -> pd.DataFrame:
    rows = totals.set_index("figure")[list(SIDES)].rename(
        index=lambda name: f"{label(name).heading}, {label(name).unit}"
    )
    ranges = {side: run.prices["price"].agg(["min", "max"]).to_numpy() for side, run in runs.items()}
    prices = pd.DataFrame(ranges, index=["Lowest price, $/MWh", "Highest price, $/MWh"])
    rows = pd.concat(
        [
            rows.loc[["Total cost, $"]],
            prices,
            rows[rows.abs().max(axis=1) >= 0.005].drop("Total cost, $", errors="ignore"),
        ]
    )
    return _with_change(rows, "figure")


def _binding(runs: dict[str, Result]) -> pd.DataFrame:
    both = pd.concat(binding_limits(run.limits).assign(run=side) for side, run in runs.items())
    return both.drop_duplicates("limit", keep=False).sort_values("periods", ascending=False, kind="stable")[
        ["limit", "run", "periods"]
    ]


def _payments(runs: dict[str, Result]) -> pd.DataFrame:
    rows = _with_change(
        pd.DataFrame({side: payments_by_group(run.settlement) for side, run in runs.items()}).fillna(0), "who"
    )
    return rows[rows["change"].abs() >= 0.005].sort_values("change", key=abs, ascending=False)


def _prices(runs: dict[str, Result]) -> Iterator[Block]:
    if min(system_of(run).periods for run in runs.values()) > 1:
        series = {
            f"{word} {side}": run.prices.groupby("period")["price"].agg(how)
            for word, how in (("Highest", "max"), ("Mean", "mean"))
            for side, run in runs.items()
        }
        yield Chart(
            "Prices over all buses",
            "steps",
            pd.DataFrame(series),
            system_of(runs["after"]).step.capitalize(),
            "Price ($/MWh)",
        )
    for side, run in runs.items():
        yield from price_diagram(run, f"{side.capitalize()}: prices")


def _largest_moves(payments: pd.DataFrame) -> Iterator[Block]:
    if len(moved := differing(payments).dropna(subset="change")[:MOST_BARS]):
        changes = moved.set_index("participant")[["change"]].set_axis(["Change"], axis=1)
        yield Chart("The largest changes in payment", "bars", changes, "Participant", "More received ($)")


def _remarks(result: Result) -> Iterator[tuple[str, bool]]:
    yield warning_verdict(result), not result.verified
    yield from ((f"{check.name}: {check.fault}", True) for check in result.checks if not check.passed)
    yield from ((alert.message, alert.severity == ATTENTION) for alert in leading_alerts(result))
    yield from ((note, False) for note in remarks(result))
