"""One feeder from its root outward: prices, voltages, and what an AC power flow makes of the dispatch."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from tieline.network import topology
from tieline.network.elements import Nodes
from tieline_gui.panels.panel import FeederPanel
from tieline_gui.panels.prices import draw_price_parts
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart

_AC_FORMATS = {
    "model_error_pu": ("Model error", "pu", 4),
    "angle_deg": ("Angle", "°", 2),
    **{name: (name.capitalize(), "", 4) for name in ("limit", "value")},
}


class Walk(NamedTuple):
    """A feeder's nodes, bus by bus along each lateral."""

    nodes: Nodes
    place: np.ndarray  # of each node's bus on the axis
    before: np.ndarray  # and that of the bus that feeds it
    names: list[str]


def walk(run: ClearedRun, number: int) -> Walk:
    feeder = run.outcome.system.feeder(number)
    nodes, lines = feeder.network.nodes, feeder.network.lines
    _, first, bus = np.unique(nodes.row, return_index=True, return_inverse=True)
    graph = topology.adjacency(len(first), bus[lines.start], bus[lines.end])
    order, parent = csgraph.depth_first_order(graph, bus[feeder.roots[0]], directed=False)
    place = np.argsort(order)
    chosen = np.argsort(place[bus], kind="stable")
    before = place[np.maximum(parent, 0)][bus][chosen]
    return Walk(nodes.take(chosen), place[bus][chosen], before, nodes.bus[first[order]].tolist())


def draw_by_phase(chart: Chart, path: Walk, values: np.ndarray, name: str = "", faint: bool = False) -> None:
    """A line for each phase, which breaks where a lateral starts."""
    for phase in sorted(set(path.nodes.phase.tolist())):
        own, colour = path.nodes.phase == phase, theme.current.muted if faint else theme.phase_colour(phase)
        at, shown = path.place[own].astype(float), values[own]
        breaks = 1 + np.flatnonzero(path.before[own][1:] != at[:-1])
        words = name if faint or not phase else phase
        chart.line(np.insert(at, breaks, at[breaks]), np.insert(shown, breaks, np.nan), colour, words, dashed=faint)
        if len(path.names) <= 150 and not faint:
            chart.dots(at, shown, colour, size=4)
        name = ""


def draw_voltages(chart: Chart, path: Walk, voltage: np.ndarray, name: str = "", *others: np.ndarray) -> None:
    draw_by_phase(chart, path, voltage, name)
    limits = [np.where((limit > 0.1) & (limit < 10), limit, np.nan) for limit in (path.nodes.v_min, path.nodes.v_max)]
    places, first = np.unique(path.place, return_index=True)
    edges = np.repeat(places, 2) + np.tile([-0.5, 0.5], len(places))
    for place, limit in enumerate(each for each in limits if not np.isnan(each).all()):
        chart.line(edges, np.repeat(limit[first], 2), theme.current.binding, "" if place else "limits", dashed=True)
    shown = np.r_[voltage, *limits, *others, 0.99, 1.01]
    chart.plot.setYRange(np.nanmin(shown), np.nanmax(shown))


class _WalkPanel(FeederPanel):
    def follow_selection(self, chart: Chart, names: list[str]) -> None:
        chart.on_click = lambda x, _: self.choose("buses", names, x)
        if (chosen := self.session.selection) and chosen.table == "buses" and chosen.name in names:
            chart.band(names.index(chosen.name) - 0.5, names.index(chosen.name) + 0.5, theme.current.accent)


class ProfilePanel(_WalkPanel):
    title = "Feeders"

    def draw(self, run: ClearedRun, period: int) -> None:
        number, (prices, voltages) = self.feeder(run), self.charts
        path = walk(run, number)
        chosen = path.nodes.position
        if path.nodes.phase[0]:
            prices.begin("D-LMP", "Bus", "Price ($/MWh)", x_names=path.names)
            draw_by_phase(prices, path, price := run.outcome.price[period, chosen])
            if np.ptp(price) < 1:  # or the solver's rounding would fill the plot
                prices.plot.setYRange(price.min() - 0.5, price.max() + 0.5)
        else:
            draw_price_parts(prices, run, period, chosen, "D-LMP")
        voltages.begin("Voltage", "Bus", "Voltage (pu)", x_names=path.names)
        draw_voltages(voltages, path, run.outcome.voltage[period, chosen])
        for chart in self.charts:
            self.follow_selection(chart, path.names)
        formats = {"voltage": ("Voltage part", "$/MWh", 2), "loss": ("Loss part", "$/MWh", 2)}
        rows = self.kept(lambda: _by_bus(run, chosen), number)
        self.table.show_rows(rows, () if run.outcome.conic_feeders else ("loss",), formats)


def _by_bus(run: ClearedRun, nodes: np.ndarray) -> pd.DataFrame:
    rows = (np.arange(run.periods)[:, None] * len(run.outcome.system.nodes) + nodes).ravel()
    table = run.result.prices.assign(v_pu=run.result.voltages["v_pu"]).iloc[rows]
    return table[["period", "bus", "phase", "price", "loss", "voltage", "v_pu"]]


class AcPanel(_WalkPanel):
    title = "AC check"
    chart_count, chart_share = 1, 55

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shown = self.add_chooser("Table", ["Broken limits", "Voltages", "Flows", "Losses"])

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), number = self.charts, self.feeder(run)
        path, feeders = walk(run, number), len(run.outcome.system.feeders)
        true, model = (each[path.nodes.position] for each in (run.ac_voltage(period), run.outcome.voltage[period]))
        loss = run.result.ac_exchanges["loss_mw"].iat[period * feeders + number]
        if np.isnan(loss):
            chart.say("The AC power flow found no solution in this period: the voltage may collapse.")
        else:
            chart.begin(f"AC voltage, with {1000 * loss:,.1f} kW lost", "Bus", "Voltage (pu)", x_names=path.names)
            draw_by_phase(chart, path, model, "market's model", faint=True)
            draw_voltages(chart, path, true, "AC", model)
            self.follow_selection(chart, path.names)
        if self.shown.currentIndex() == 0 and not len(run.result.ac_violations):
            self.shown.setCurrentIndex(1)
            self.session.message_posted.emit("The AC power flow breaks no limit.")
        table = ("ac_violations", "ac_voltages", "ac_flows", "ac_exchanges")[self.shown.currentIndex()]
        self.table.show_rows(run.result.tables[table], ("excess",), _AC_FORMATS)
