"""The report on one run."""

import shlex
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import pandas as pd

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.errors import counted
from tieline.formats.native import case_hash
from tieline.markets import MARKETS, SETTLEMENT
from tieline.network.layout import graph_of, lay_out
from tieline.reports.description import Block, Chart, Diagram, Facts, Report, Section, Table, Text
from tieline.reports.features import feature_sections, wide
from tieline.results.alerts.alert import ATTENTION, INFO
from tieline.results.alerts.table import remarks, verdict_of
from tieline.results.digests import binding_limits, payments_by_group
from tieline.results.headlines import headlines, leading_alerts, proof_lines, verdict
from tieline.results.limit_words import limit_table
from tieline.results.result import Headline, Result, system_of
from tieline.views.labels import Label

MOST_BARS, MOST_STACKED = 15, 7
_FULL = {"value": Label("Value", "$/MWh", 2), "shadow_price": Label("Shadow price", "$/MWh", 2)}


def run_report(result: Result) -> Report:
    sections = [
        Section("Summary", list(_first_page(result))),
        Section("Prices", list(_prices(result))),
        Section("Dispatch", list(_dispatch(result))),
        *feature_sections(result),
        Section("Settlement", list(_settlement(result))),
        Section("Verification", list(verification(result))),
        Section("To repeat this run", [record(result)]),
    ]
    data = [
        Table(name, rows, _FULL if name in ("storage", "reserve_prices") else {})
        for name, rows in result.tables.items()
    ]
    return Report(
        result.case.name,
        subtitle(result),
        result.verified,
        warning_verdict(result),
        sections,
        data,
        needs_attention(result),
    )


def market_label(result: Result) -> str:
    name = result.summary["market"]
    return f"{MARKETS[name].label} market" if name in MARKETS else f"{SETTLEMENT.label} of an award"


def subtitle(result: Result) -> str:
    summary = result.summary
    scenarios = f", {counted(summary['scenarios'], 'scenario')}" if "scenarios" in summary else ""
    horizon = f"{counted(summary['periods'], 'period')} of {summary['period_hours']:g} h{scenarios}"
    return f"{market_label(result)}, {horizon}. Cleared {_when(result)}."


def needs_attention(result: Result) -> bool:
    return verdict_of(result) == ATTENTION


def warning_verdict(result: Result) -> str:
    return f"{verdict(result)}." + ("" if result.verified else " Do not use these prices.")


def _when(result: Result) -> str:
    return f"{datetime.fromisoformat(result.summary['cleared_at']):%Y-%m-%d %H:%M %Z}"


def _first_page(result: Result) -> Iterator[Block]:
    step, totals = system_of(result).step, payments_by_group(result.settlement)
    yield from (Text(alert.message, alarming=True) for alert in leading_alerts(result) if alert.severity == ATTENTION)
    yield Facts("", [each for each in headlines(result) if each.label != "Binding limits"])
    labels = {
        "periods": Label(f"{step.capitalize()}s"),
        "shadow_price": Label("Worth up to", "$/h", 2),
        "unit": Label("For 1 more"),
    }
    yield Table("What binds", binding_limits(result.limits), labels, most=4, empty="No network limit binds.")
    payments = {"who": totals.index, "pays": -totals.where(totals < 0), "receives": totals.where(totals >= 0)}
    money = {name: Label(name.capitalize(), "$", 2) for name in ("pays", "receives")}
    yield Table("Who pays", pd.DataFrame(payments)[totals.abs() >= 0.005], money, empty="No money changes hands.")
    count = len(_information(result))
    if count:
        yield Text(f"Verification has {counted(count, 'note')} to read before you rely on these figures.")


def _prices(result: Result) -> Iterator[Block]:
    system, prices = system_of(result), result.prices.dropna(subset="price")
    if prices.empty:
        yield Text("No price exists: nothing in this case can change its output.")
        return
    period, step = _peak(result), system.step.capitalize()
    yield from price_diagram(result, "Prices on the network")
    names = prices["bus"] + (" " + prices["phase"]).str.rstrip()
    by_bus = (
        prices["price"]
        .groupby(names, sort=False)
        .agg(["min", "mean", "max"])
        .sort_values("max", ascending=False, kind="stable")
    )
    if system.periods > 1:
        by_period = prices.groupby("period")["price"].agg(Highest="max", Mean="mean", Lowest="min")
        yield Chart("Prices over all buses", "steps", by_period, step, "Price ($/MWh)")
        labels = {
            name: Label(word, "$/MWh", 2) for name, word in zip(by_bus, ("Lowest", "Mean", "Highest"), strict=True)
        }
        yield Table("Prices by bus, the dearest first", by_bus.rename_axis("bus").reset_index(), labels, most=12)
    else:
        yield Chart(
            "The dearest buses", "bars", by_bus[["max"]][:MOST_BARS].set_axis(["Price"], axis=1), "Bus", "Price ($/MWh)"
        )
    parts = prices[prices["period"] == period].assign(bus=names).sort_values("price", ascending=False, kind="stable")
    columns = ["bus", "price", "energy", "congestion", "voltage", "loss"]
    yield Table(
        f"The parts of the prices{f' in {system.step} {period}' * (system.periods > 1)}", parts[columns], most=12
    )


def _peak(result: Result) -> int:
    return int(result.prices["period"][result.prices["price"].idxmax()])


def price_diagram(result: Result, title: str) -> Iterator[Diagram]:
    if result.prices["price"].isna().all():
        return
    system = system_of(result).at((period := _peak(result)) - 1)
    title += f" in {system.step} {period}, which has the highest" * (system.periods > 1)
    columns, prices, limits = Columns(result.case), result.prices, result.limits
    graph, names = graph_of(columns), columns("buses", "bus")
    price = prices[prices["period"] == period].groupby("bus")["price"].max().reindex(names).to_numpy()
    limits = limits[(limits["period"] == period) & (limits["kind"].map(limit_table) == "lines")]

    def ends(table: str, one: str, other: str, chosen: np.ndarray | bool = True) -> np.ndarray:
        pairs = np.column_stack([columns.rows(table, one), columns.rows(table, other)])
        return pairs[(pairs >= 0).all(axis=1) & chosen]

    out = set(system.lines.name[~system.lines.in_service].tolist())
    live = np.array([name not in out for name in columns("lines", "line")], dtype=bool) & columns("lines", "in_service")
    binding = result.case.lines["line"].isin(limits["element"]).to_numpy()
    ties = np.vstack([ends("feeders", "root_bus", "grid_bus"), ends("links", "from_bus", "to_bus")])
    lines, full = (ends("lines", "from_bus", "to_bus", chosen) for chosen in (live, binding))
    yield Diagram(title, names, lay_out(graph), price, graph.feeder >= 0, lines, full, ties)


def _dispatch(result: Result) -> Iterator[Block]:
    system, accounts = system_of(result), result.settlement
    output = wide(result.dispatch, "resource", "p_mw").loc[:, system.resources.sign > 0].clip(lower=0)
    output = output[output.sum()[output.sum() > 0].sort_values(ascending=False, kind="stable").index]
    if system.periods > 1 and output.size:
        stack = output.iloc[:, :MOST_STACKED].copy()
        if others := output.shape[1] - stack.shape[1]:
            stack.insert(MOST_STACKED, counted(others, "other"), output.iloc[:, MOST_STACKED:].sum(axis=1), True)
        yield Chart("Output", "stack", stack, system.step.capitalize(), "Power (MW)")
    elif output.size:
        yield Chart(
            "The largest outputs", "bars", output.T[:MOST_BARS].set_axis(["Output"], axis=1), "Resource", "Power (MW)"
        )
    own = accounts[: len(system.resources)].sort_values("energy_mwh", key=abs, ascending=False, kind="stable")
    labels = {"participant": Label("Resource"), "role": Label("Kind"), "energy_mwh": Label("Injected", "MWh", 2)}
    yield Table(
        "Resources, the largest first", own[["participant", "role", "bus", "energy_mwh", "cost", "payment"]], labels, 20
    )
    if len(limits := binding_limits(result.limits)) > 4:
        labels = {"shadow_price": Label("Worth up to", "$/h", 2), "unit": Label("For 1 more")}
        yield Table("Binding limits", limits, labels | {"periods": Label(f"{system.step.capitalize()}s")}, most=20)


def _settlement(result: Result) -> Iterator[Block]:
    accounts, totals = result.settlement, payments_by_group(result.settlement)
    yield Chart("Who pays whom", "bars", totals.to_frame("Received"), "", "Received over all periods ($)")
    parts = ["reserve_payment", "day_ahead_payment", "real_time_payment", "lost_opportunity_cost", "make_whole"]
    shown = [
        "participant",
        "role",
        "energy_mwh",
        "payment",
        *(name for name in parts if name in accounts and accounts[name].any()),
    ]
    largest = accounts.sort_values("payment", key=abs, ascending=False, kind="stable")[shown]
    yield Table("Participants, the largest first", largest, {"payment": Label("Received", "$", 2)}, most=25)


def verification(result: Result) -> Iterator[Block]:
    yield Facts(
        "", [Headline(check.name, "passed" if check.passed else "FAILED", check.fault) for check in result.checks]
    )
    yield from map(Text, proof_lines(result))
    yield from map(Text, _information(result))


def _information(result: Result) -> list[str]:
    """The alerts and notes that need no action. The others stand on the first page."""
    return [*(alert.message for alert in leading_alerts(result) if alert.severity == INFO), *remarks(result)]


def record(result: Result, title: str = "") -> Facts:
    summary, given = result.summary, {name: value for name, value in result.options.items() if value is not None}
    options = ", ".join(f"{name} = {as_text(value)}" for name, value in given.items())
    flags = [
        f"--{name.replace('_', '-')}" + f" {shlex.quote(as_text(value))}" * (value is not True)
        for name, value in given.items()
        if value is not False
    ]
    market = summary["market"]
    command = ["clear CASE --market", market, *flags] if market in MARKETS else ["settle CASE --awards awards.csv"]
    rows = [
        Headline("Case", "", result.case.name),
        Headline("SHA-256", "", case_hash(result.case)),
        Headline("Options", "", options or "none"),
        Headline("Command", "", " ".join(["tieline", *command])),
        Headline("Cleared", "", f"{_when(result)}, status {summary['status']}"),
        Headline("Versions", "", f"Tieline {summary['tieline_version']}, {summary['versions']}"),
    ]
    credit = result.case.settings.get("credit")
    return Facts(title, rows + [Headline("Data", "", str(credit))] * bool(credit))
