"""One feeder: the curve that it bid, and its prices and voltages from the root outward."""

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from tieline.case import topology
from tieline.results.headlines import rounded
from tieline_gui import theme
from tieline_gui.charts import Chart
from tieline_gui.panels.panel import FeederPanel
from tieline_gui.panels.prices import draw_price_parts
from tieline_gui.run import ClearedRun


class BidsPanel(FeederPanel):
    title = "Bid curves"

    def draw(self, run: ClearedRun, period: int) -> None:
        outcome, feeder, colours, (total, marginal) = run.outcome, self.feeder(run), theme.current, self.charts
        (p, cost), name = outcome.curves[period, feeder], outcome.system.feeders.name[feeder]
        award, price, slopes = (
            outcome.export[period, feeder],
            outcome.exchange_price[period, feeder],
            np.diff(cost) / np.diff(p),
        )
        total.begin("Total cost", "Export (MW)", "Cost ($/h)")
        total.line(p, cost, colours.series[0], dots=len(p) < 40)
        total.dots([award], [np.interp(award, p, cost)], colours.series[5], f"cleared {rounded(award, 3)} MW", size=11)
        if len(slopes):
            self._marginal(marginal, p, slopes, award, price)
        else:
            marginal.say(f"Feeder {name} has nothing to move, so it bids a single point.")
        self.table.show_rows(
            self.kept(lambda: _breakpoints(run, name), feeder),
            formats={"slope": ("Next MW", "$/MWh", 2), "p_mw": ("Export", "MW", 4)},
        )

    def _marginal(self, chart: Chart, p: np.ndarray, slopes: np.ndarray, award: float, price: float) -> None:
        colours = theme.current
        chart.begin("Marginal cost", "Export (MW)", "Price ($/MWh)")
        chart.line(np.repeat(p, 2)[1:-1], np.repeat(slopes, 2), colours.series[0])
        chart.rule(colours.series[5], y=price, name=f"price {rounded(price)}")
        chart.dots([award], [price], colours.series[5], size=11)
        # Slivers at the ends reach thousands of $/MWh where a voltage limit binds. They may leave the plot.
        shown = np.r_[slopes[np.diff(p) >= min(0.02 * np.ptp(p), np.diff(p).max())], price, 0]
        chart.plot.setYRange(shown.min(), shown.max() + 0.1 * (np.ptp(shown) or 1))


def _breakpoints(run: ClearedRun, feeder: str) -> pd.DataFrame:
    curves = run.result.bid_curves
    own = curves[curves["feeder"] == feeder].drop(columns="feeder")
    step = own.groupby("period")[["p_mw", "cost_per_h"]].diff(-1)
    return own.assign(slope=step["cost_per_h"] / step["p_mw"])


class ProfilePanel(FeederPanel):
    title = "Feeders"

    def draw(self, run: ClearedRun, period: int) -> None:
        number, (prices, voltages) = self.feeder(run), self.charts
        feeder, colours = run.outcome.system.feeder(number), theme.current
        nodes, lines = feeder.network.nodes, feeder.network.lines
        order, parent = csgraph.depth_first_order(
            topology.adjacency(len(nodes), lines.start, lines.end), feeder.root, directed=False
        )
        chosen, names, at = nodes.position[order], nodes.bus[order].tolist(), np.arange(len(order), dtype=float)
        draw_price_parts(prices, run, period, chosen, "D-LMP")
        voltages.begin("Voltage", "Bus", "Voltage (pu)", x_names=names)
        # The line breaks where a lateral starts.
        breaks, voltage = 1 + np.flatnonzero(parent[order[1:]] != order[:-1]), run.outcome.voltage[period, chosen]
        voltages.line(np.insert(at, breaks, at[breaks]), np.insert(voltage, breaks, np.nan), colours.series[0])
        if len(order) <= 150:
            voltages.dots(at, voltage, colours.series[0], size=4)
        limits = [np.where((limit > 0.1) & (limit < 10), limit, np.nan)[order] for limit in (nodes.v_min, nodes.v_max)]
        for place, limit in enumerate(each for each in limits if not np.isnan(each).all()):
            voltages.line(
                np.repeat(at, 2) + np.tile([-0.5, 0.5], len(at)),
                np.repeat(limit, 2),
                colours.binding,
                "" if place else "limits",
                dashed=True,
            )
        shown = np.r_[voltage, *limits, feeder.v_root - 0.01, feeder.v_root + 0.01]
        voltages.plot.setYRange(np.nanmin(shown), np.nanmax(shown))
        for chart in self.charts:
            chart.on_click = lambda x, _: self.choose("buses", names, x)
            for place in np.flatnonzero(chosen == self.selected(run, "buses")).tolist():
                chart.band(place - 0.5, place + 0.5, colours.accent)
        self.table.show_rows(
            self.kept(lambda: _by_bus(run, chosen), number), formats={"voltage": ("Voltage part", "$/MWh", 2)}
        )


def _by_bus(run: ClearedRun, nodes: np.ndarray) -> pd.DataFrame:
    rows = (np.arange(run.periods)[:, None] * len(run.outcome.system.nodes) + nodes).ravel()
    table = run.result.prices.assign(v_pu=run.result.voltages["v_pu"]).iloc[rows]
    return table[["period", "bus", "phase", "price", "voltage", "v_pu"]]
