"""The report on two runs."""

import pandas as pd

from tieline.reports.description import LONG_TABLE, Report, Section
from tieline.reports.price_diagram import price_diagram
from tieline.reports.record import market_label, needs_attention, record, warning_verdict
from tieline.reports.wording import column_words
from tieline.results.alert_records import ATTENTION
from tieline.results.alerts.table import remarks
from tieline.results.binding import costliest_limits
from tieline.results.charts.comparison import UNITS, comparison_chart, comparison_labels
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.results.comparison import Comparison, compare, differing, heading
from tieline.results.digests import payments_by_group
from tieline.results.headlines import leading_alerts
from tieline.results.overview.words import capitalised
from tieline.results.result import Result
from tieline.views.blocks import Block, Table, Text
from tieline.views.builders import ranking, series_chart
from tieline.views.chart import Axis
from tieline.views.labels import HALF_A_CENT, label

MOST_BARS = 12
Runs = dict[str, Result]  # by "before" and "after"


def comparison_report(before: Result, after: Result) -> Report:
    """Describe the report on what changed from one result to another."""
    comparison = compare(before, after)
    runs = {"before": before, "after": after}
    dispatch_and_payments = [
        *_differences("dispatch", comparison.dispatch),
        *_largest_moves(comparison.payments),
        *_differences("payments", comparison.payments),
    ]
    prices = _prices(runs) + _differences("prices", comparison.prices)
    if len(comparison.hub_prices):
        prices += _differences("hub_prices", comparison.hub_prices)
    sections = [
        Section("Summary", _first_page(comparison, runs)),
        Section("Prices", prices),
        Section("Dispatch and payments", dispatch_and_payments),
    ]
    if len(comparison.inputs) > LONG_TABLE:  # otherwise the first page has them all
        sections.append(Section("Inputs", [Table("What changed", _changed_inputs(comparison.inputs), most=100)]))
    sections += [
        Section("Verification", _verification("Before", before) + _verification("After", after)),
        Section("To repeat these runs", [record(before, "Before"), record(after, "After")]),
    ]
    return Report(
        title="Two runs compared",
        subtitle=f"Before: {_case_and_market(before)}. After: {_case_and_market(after)}.",
        verified=before.verified and after.verified,
        verdict=f"Before: {warning_verdict(before)} After: {warning_verdict(after)}",
        sections=sections,
        data=[Table(name, rows, comparison_labels(UNITS.get(name, ""))) for name, rows in comparison.tables.items()],
        attention=needs_attention(before) or needs_attention(after),
        currency=after.case.setting("currency"),
    )


def _case_and_market(result: Result) -> str:
    return f"{result.case.name}, {market_label(result).lower()}"


def _first_page(comparison: Comparison, runs: Runs) -> list[Block]:
    in_dollars = comparison_labels("$")
    return [
        Text(str(comparison)),
        Table("What changed in the inputs", _changed_inputs(comparison.inputs), most=5, empty="Nothing."),
        Table("Totals", _totals(comparison.totals, runs), comparison_labels("")),
        Table("What binds in only one run", _binding_in_one(runs), most=3, empty="The same limits bind."),
        Table("Who receives more, and who less", _payments(runs), in_dollars, most=6, empty="No payment changes."),
    ]


def _with_change(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Add the column `change`, and make the index a column named `key`."""
    return rows.assign(change=rows["after"] - rows["before"]).rename_axis(key).reset_index()


def _totals(totals: pd.DataFrame, runs: Runs) -> pd.DataFrame:
    """The total cost, the range of prices, and then every other figure that is not zero in both runs."""
    figures = totals.set_index("figure")[list(runs)]
    is_cost = figures.index == "total_cost"
    figures.index = [f"{label(name).heading}, {label(name).unit}" for name in figures.index]
    price_ranges = {side: run.prices["price"].agg(["min", "max"]).to_numpy() for side, run in runs.items()}
    prices = pd.DataFrame(price_ranges, index=["Lowest price, $/MWh", "Highest price, $/MWh"])
    others = figures[~is_cost & (figures.abs().max(axis=1) >= HALF_A_CENT)]
    return _with_change(pd.concat([figures[is_cost], prices, others]), "figure")


def _binding_in_one(runs: Runs) -> pd.DataFrame:
    """The costliest first. A limit whose size changed is another limit."""
    records = []
    for side, run in runs.items():
        for limit in costliest_limits(run):
            records.append((capitalised(limit.words), side, int(limit.binds.sum()), limit.cost))
    limits = pd.DataFrame(records, columns=["limit", "run", "periods", "cost"])
    in_one = limits[limits.groupby("limit")["run"].transform("nunique") == 1]
    return in_one.sort_values("cost", ascending=False, kind="stable")


def _changed_inputs(inputs: pd.DataFrame) -> pd.DataFrame:
    tables = [name.replace("_", " ") for name in inputs["table"]]
    return inputs.assign(table=tables, column=[column_words(name) for name in inputs["column"]])


def _payments(runs: Runs) -> pd.DataFrame:
    by_group = pd.DataFrame({side: payments_by_group(run.settlement) for side, run in runs.items()})
    rows = _with_change(by_group.fillna(0), "who")
    return rows[rows["change"].abs() >= HALF_A_CENT].sort_values("change", key=abs, ascending=False)


def _prices(runs: Runs) -> list[Block]:
    views = {side: RunView(run) for side, run in runs.items()}
    blocks: list[Block] = []
    if all(view.periods > 1 for view in views.values()):
        series = {}
        for word, statistic in (("Highest", "max"), ("Mean", "mean")):
            for side, run in runs.items():
                series[f"{word} {side}"] = run.prices.groupby("period")["price"].agg(statistic)
        step = views["after"].system.step.capitalize()
        blocks.append(series_chart("Prices over all buses", "steps", pd.DataFrame(series), step, PRICE_TITLE))
    for side, view in views.items():
        if view.has_prices:
            blocks.append(price_diagram(view, f"{side.capitalize()}: prices"))
    return blocks


def _differences(name: str, rows: pd.DataFrame) -> list[Block]:
    """The chart that the window's panel Compare shows, and the rows that differ."""
    changed = differing(rows)
    if changed.empty:
        return [Table(heading(name), changed, empty="Nothing differs.")]
    table = Table(f"{heading(name)}: what differs", changed, comparison_labels(UNITS[name]), most=20)
    chart = comparison_chart(name, rows)
    if chart.message:
        return [table]
    return [chart, table]


def _largest_moves(payments: pd.DataFrame) -> list[Block]:
    moved = differing(payments).dropna(subset="change").head(MOST_BARS)
    if moved.empty:
        return []
    names = Axis(names=moved["participant"].tolist())
    return [ranking("The largest changes in payment", "More received ($)", names, moved["change"].to_numpy())]


def _verification(side: str, result: Result) -> list[Block]:
    blocks: list[Block] = [Text(f"{side}: {warning_verdict(result)}", alarming=not result.verified)]
    for check in result.checks:
        if not check.passed:
            blocks.append(Text(f"{side}: {check.name}: {check.fault}", alarming=True))
    for alert in leading_alerts(result):
        blocks.append(Text(f"{side}: {alert.message}", alarming=alert.severity == ATTENTION))
    for note in remarks(result):
        blocks.append(Text(f"{side}: {note}"))
    return blocks
