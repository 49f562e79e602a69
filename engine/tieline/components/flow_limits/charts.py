"""What is shown of lines: their flows and shadow prices, and N-1 security."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.network.elements import GRID
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.limit_words import limit_table
from tieline.views.blocks import Block, Fact, Table
from tieline.views.builders import ranking
from tieline.views.chart import Chart, ElementKey, element_axis, no_chart
from tieline.views.labels import Label, on_phase, power_text, price_text, rounded
from tieline.views.layers import Key
from tieline.views.palette import Colour

AT_THE_RATING = 99.99  # percent
_COLUMNS = ["period", "line", "outage", "loading", "p_mw", "limit_mw"]
_LABELS = {
    "outage": Label("If lost"),
    "loading": Label("Loading", "%", 1),
    "p_mw": Label("Flow", "MW", 1),
    "limit_mw": Label("Emergency", "MW", 1),
}


class SecurityPage(Page):
    """Each line's loading after the outage that loads it most."""

    title = "Security"
    group = "Network"
    section = "N-1 security"

    def applies(self, run: RunView) -> bool:
        return "islanding" in run.result.tables  # every N-1 run has it, if only empty

    def choosers(self, run: RunView) -> list[Chooser]:
        return [Chooser("Table", ["Worst outages", f"Would island ({len(run.result.islanding):,})"])]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        fullest = _fullest_first(run.rows("contingencies", focus.period)).head(focus.room)
        if fullest.empty:
            return [no_chart("No rated line has an outage to be secured against.")]
        loading = fullest["loading"].to_numpy()
        keys = []
        if run.has("islanding"):
            keys.append(Key(f"{len(run.result.islanding):,} not secured: would island", Colour.WARNING))
        chart = ranking(
            run.in_period("After the worst outage", focus.period),
            "Share of the emergency rating (%)",
            element_axis("", "lines", fullest["line"].tolist()),
            loading,
            [Colour.BINDING if share > AT_THE_RATING else Colour.OTHERS for share in loading],
            [f"{row.loading:.0f}% if {row.outage} is lost" for row in fullest.itertuples()],
            keys,
        )
        return [replace(chart, x=replace(chart.x, limits=(0, max(100, loading.max()))))]

    def table(self, run: RunView, focus: Focus) -> Table:
        if focus.choice("Table") == 1:
            return _islanding(run)
        rows = _fullest_first(run.result.tables.get("contingencies", pd.DataFrame()))
        return Table("Worst outages", rows.sort_values("period", kind="stable"), _LABELS)

    def report_focus(self, run: RunView) -> Focus:
        """Return the period in which an outage loads a line most."""
        rows = _fullest_first(run.result.tables.get("contingencies", pd.DataFrame()))
        if rows.empty:
            return Focus()
        return Focus(int(rows["period"].iat[0]) - 1)

    def report(self, run: RunView) -> list[Block]:
        rows = _fullest_first(run.result.tables.get("contingencies", pd.DataFrame())).drop_duplicates("line")
        fullest = Table("The fullest lines after an outage", rows, _LABELS, most=15)
        return [*self.report_charts(run), fullest, _islanding(run)]


def _fullest_first(contingencies: pd.DataFrame) -> pd.DataFrame:
    """Rows of `contingencies` with their loading in percent, but for lines that no outage is secured for."""
    if contingencies.empty:
        return pd.DataFrame(columns=_COLUMNS)
    rows = contingencies[contingencies["outage"] != ""]
    loading = 100 * rows["p_mw"].abs() / rows["limit_mw"].clip(lower=1e-12)
    return rows.assign(loading=loading)[_COLUMNS].sort_values("loading", ascending=False, kind="stable")


def _islanding(run: RunView) -> Table:
    return Table("Outages that would split the grid, and are not secured", run.result.islanding, most=15)


class FlowLimitCharts(ChartPart):
    """The page of N-1 security, and a line's facts."""

    def pages(self) -> list[Page]:
        return [SecurityPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        line = run.index_of(element, "lines")
        if line is None:
            return []
        return _flow_facts(run, period, line) + _price_facts(run, period, line)


def _flow_facts(run: RunView, period: int, line: int) -> list[Fact]:
    lines = run.system.at(period).lines
    nodes = run.system.nodes
    conductors = run.phases_of("lines", line)
    facts = []
    for conductor in conductors:
        flow = run.outcome.flow[period, conductor]
        receiving = lines.end[conductor] if flow >= 0 else lines.start[conductor]
        label = on_phase(f"Flow to {nodes.bus[receiving]}", lines.phase[conductor])
        facts.append(Fact(label, power_text(abs(flow)) if lines.in_service[conductor] else "out of service"))
    loading = run.loading(period)[conductors].max()
    facts.append(Fact("Loading", "no limit" if np.isnan(loading) else f"{loading:.0%}"))
    rating = run.rating(period)[line]
    as_built = run.system.lines.rating if run.outcome.flow[period, line] >= 0 else run.system.lines.reverse_rating
    if lines.in_service[line] and rating < as_built[line]:
        facts.append(Fact("Derated to", power_text(rating)))
    for worst in run.rows("contingencies", period, line=lines.name[line]).itertuples():
        if worst.outage:
            facts.append(Fact(f"If {worst.outage} is lost", f"{abs(worst.p_mw):,.1f} of {power_text(worst.limit_mw)}"))
    if run.outcome.conic_feeders and nodes.feeder[lines.start[line]] != GRID:
        facts.append(Fact("Loss", power_text(1000 * run.outcome.loss[period, line], "kW")))
    return facts


def _price_facts(run: RunView, period: int, line: int) -> list[Fact]:
    lines = run.system.lines
    facts = []
    if len(run.phases_of("lines", line)) == 1:
        ends = [lines.start[line], lines.end[line]]
        if run.outcome.flow[period, line] < 0:
            ends.reverse()  # the sending end comes first
        for node in ends:
            facts.append(Fact(f"Price at {run.system.nodes.bus[node]}", price_text(run.price[period, node])))
    for limit in run.rows("limits", period, element=lines.name[line]).itertuples():
        if limit_table(limit.kind) == "lines":
            cause = f"if {limit.outage} is lost" if limit.outage else limit.kind
            label = on_phase(f"Shadow price, {cause}", limit.phase)
            facts.append(Fact(label, f"{rounded(limit.shadow_price)} $/{limit.unit}h"))
            if getattr(limit, "violation", 0) > 0:
                facts.append(Fact(f"Past its limit, {cause}", power_text(limit.violation)))
    return facts


PART = FlowLimitCharts()
