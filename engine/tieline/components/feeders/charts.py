"""What is shown of feeders: their bids, their prices and voltages, and the AC check."""

from functools import partial

import numpy as np
import pandas as pd

from tieline.case.names import with_noun
from tieline.components.feeders.bid_charts import bid_charts, breakpoint_table
from tieline.components.feeders.profile_charts import ac_voltage, ac_voltage_chart, dlmp_chart, voltage_chart, walk
from tieline.network.elements import GRID
from tieline.results.charts.overviews import overview
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.limit_words import limit_table
from tieline.views.blocks import Block, Fact, Pointer, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, money_text, power_text, price_text, rounded

_AC_TABLES = {
    "Broken limits": "ac_violations",
    "Voltages": "ac_voltages",
    "Flows": "ac_flows",
    "Losses": "ac_exchanges",
}
_AC_ID_COLUMNS = {"bus": "buses", "line": "lines", "feeder": "feeders"}
_AC_LABELS = {"limit": Label("Limit", "", 4), "value": Label("Value", "", 4)}


class FeederPage(Page):
    """The base of the pages about one feeder: that of the selection, or the one chosen."""

    section = "Feeders"
    source = "exchanges"
    chart_share = 64

    def choosers(self, run: RunView) -> list[Chooser]:
        names = [with_noun("Feeder", name) for name in run.system.feeders.name]
        return [Chooser("Feeder", names, partial(_feeder_of, run))]

    def report_focus(self, run: RunView) -> Focus:
        """Return the feeder with the highest price at its substation, and the period of that price."""
        price = np.nan_to_num(run.by_period("exchanges", "price"))
        period, feeder = np.unravel_index(price.argmax(), price.shape)
        return Focus(int(period), choices={"Feeder": int(feeder)})

    def report(self, run: RunView) -> list[Block]:
        return [*self.report_charts(run)]


def _feeder_of(run: RunView, element: ElementKey) -> int | None:
    system = run.system
    nodes_by_table = {
        "buses": system.nodes.position,
        "lines": system.lines.start,
        "resources": system.resources.node,
        "loads": system.loads.node,
        "feeders": system.feeders.root,
    }
    for table, nodes in nodes_by_table.items():
        index = run.index_of(element, table)
        if index is not None and system.nodes.feeder[nodes[index]] != GRID:
            return int(system.nodes.feeder[nodes[index]])
    return None


class BidCurvesPage(FeederPage):
    """The curve that a feeder bid."""

    title = "Bid curves"
    group = "Distribution"
    source = "bid_curves"

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        return bid_charts(run, focus.period, focus.choice("Feeder"))

    def table(self, run: RunView, focus: Focus) -> Table:
        return breakpoint_table(run, focus.choice("Feeder"))


class ProfilePage(FeederPage):
    """DLMPs and voltages from the root outward."""

    title = "Feeders"
    group = "Distribution"

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        feeder = focus.choice("Feeder")
        path = walk(run, feeder)
        return [dlmp_chart(run, focus.period, feeder, path), voltage_chart(run, focus.period, feeder, path)]

    def table(self, run: RunView, focus: Focus) -> Table:
        nodes = walk(run, focus.choice("Feeder")).nodes.position
        row_numbers = np.arange(len(run.result.prices)).reshape(run.periods, -1)
        rows = run.result.prices.assign(v_pu=run.result.voltages["v_pu"]).iloc[row_numbers[:, nodes].ravel()]
        columns = ["period", "bus", "phase", "price", "loss", "voltage", "v_pu"]
        if not run.outcome.conic_feeders:
            columns.remove("loss")
        labels = {"voltage": Label("Voltage part", "$/MWh", 2), "loss": Label("Loss part", "$/MWh", 2)}
        return Table("Buses", rows[columns], labels)

    def report(self, run: RunView) -> list[Block]:
        all_feeders = overview(
            run, "Export to the grid", "exchanges", "feeder", "p_mw", "Export (MW)", even_of_one=True
        )
        return [*self.report_charts(run), *all_feeders]


class AcCheckPage(FeederPage):
    """What an AC power flow makes of the dispatch."""

    title = "AC check"
    group = "Distribution"
    source = "ac_voltages"
    chart_share = 55

    def choosers(self, run: RunView) -> list[Chooser]:
        return [Chooser("Table", _ac_table_titles(run)), *super().choosers(run)]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        feeder = focus.choice("Feeder")
        return [ac_voltage_chart(run, focus.period, feeder, walk(run, feeder))]

    def table(self, run: RunView, focus: Focus) -> Table:
        title = _ac_table_titles(run)[focus.choice("Table")]
        rows = run.result.tables[_AC_TABLES[title]]
        feeder_of_row = _feeder_of_rows(run, rows)
        feeder = focus.choice("Feeder")
        names = run.system.feeders.name
        elsewhere = []
        for other in np.unique(feeder_of_row[feeder_of_row != feeder]).tolist():
            first_period = int(rows["period"][feeder_of_row == other].min()) - 1
            elsewhere.append(Pointer(with_noun("feeder", names[other]), first_period, ("feeders", names[other])))
        return Table(
            title,
            rows[feeder_of_row == feeder].drop(columns="excess", errors="ignore"),
            _AC_LABELS,
            empty=f"{with_noun('Feeder', names[feeder])} has no {title.lower()}.",
            elsewhere=tuple(elsewhere),
        )

    def report(self, run: RunView) -> list[Block]:
        worst = run.result.ac_violations.sort_values("excess", ascending=False, kind="stable")
        worst = worst.drop_duplicates(["kind", "element", "phase"])
        rows = worst[["kind", "element", "phase", "period", "limit", "value", "unit"]]
        if not rows["phase"].any():
            rows = rows.drop(columns="phase")
        title = "Limits that an AC power flow finds broken"
        return [*self.report_charts(run), Table(title, rows, _AC_LABELS, most=10, empty="None: every limit holds.")]


def _feeder_of_rows(run: RunView, rows: pd.DataFrame) -> np.ndarray:
    """[row]: the index of the feeder that each row of an AC table is about."""
    if "element" in rows:
        table_of_kind = {kind: limit_table(kind) for kind in rows["kind"].unique()}
        elements = list(zip(rows["kind"].map(table_of_kind), rows["element"], strict=True))
    else:
        column = next(name for name in _AC_ID_COLUMNS if name in rows)
        elements = [(_AC_ID_COLUMNS[column], name) for name in rows[column].tolist()]
    feeder_of = {element: _feeder_of(run, element) for element in set(elements)}
    return np.array([feeder_of[element] for element in elements], dtype=int)


def _ac_table_titles(run: RunView) -> list[str]:
    """The broken limits come first if there are any, and otherwise last."""
    titles = list(_AC_TABLES)
    if not run.has("ac_violations"):
        titles.remove("Broken limits")
        titles.append("Broken limits")
    return titles


class FeederCharts(ChartPart):
    """The pages of feeders, the facts of a feeder and of its buses, and a DSO's statement."""

    def pages(self) -> list[Page]:
        return [BidCurvesPage(), ProfilePage(), AcCheckPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        feeder = run.index_of(element, "feeders")
        if feeder is not None:
            return _feeder_facts(run, period, feeder)
        node = run.index_of(element, "buses")
        if node is not None and run.system.nodes.feeder[node] != GRID:
            return _bus_facts(run, period, run.phases_of("buses", node))
        return []

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        if account["role"] != "dso":
            return {}
        rows = run.result.exchanges[run.result.exchanges["feeder"] == account["participant"]]
        export = rows["p_mw"].to_numpy()
        price = rows["price"].to_numpy()
        return {"export_mw": export, "price": price, "payment": export * price}


def _feeder_facts(run: RunView, period: int, feeder: int) -> list[Fact]:
    inside = run.system.nodes.feeder == feeder
    export = run.by_period("exchanges", "p_mw")[period, feeder]
    price = run.price[period, inside]
    voltage = run.by_period("voltages", "v_pu")[period, inside]
    accounts = run.result.settlement
    rent = accounts["payment"][accounts["role"] == "dso"].iat[feeder]
    return [
        Fact("Export" if export >= 0 else "Import", power_text(abs(export))),
        Fact("Price at the substation", price_text(run.by_period("exchanges", "price")[period, feeder])),
        Fact("Highest price inside", price_text(price.max())),
        Fact("Lowest price inside", price_text(price.min())),
        Fact("Voltage", f"{voltage.min():.3f} to {voltage.max():.3f} pu"),
        Fact("DSO rent, all periods", money_text(rent)),
    ]


def _bus_facts(run: RunView, period: int, nodes: np.ndarray) -> list[Fact]:
    facts = [_by_phase("Voltage", run.by_period("voltages", "v_pu")[period, nodes], "pu", 4)]
    if run.has("ac_voltages"):
        facts.append(_by_phase("AC voltage", ac_voltage(run, period)[nodes], "pu", 4))
    facts.append(_by_phase("Reactive price", run.outcome.reactive_price[period, nodes], "$/Mvarh", 2))
    return facts


def _by_phase(label: str, values: np.ndarray, unit: str, decimals: int) -> Fact:
    """Several phases share one line, so they give up a decimal, and their unit goes into the label."""
    if len(values) == 1:
        return Fact(label, f"{rounded(values[0], decimals)} {unit}")
    return Fact(f"{label}, {unit}", "  ".join(rounded(value, decimals - 1) for value in values))


PART = FeederCharts()
