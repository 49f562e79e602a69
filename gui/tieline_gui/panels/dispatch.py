"""Who produces, and the offers that they were chosen from."""

import numpy as np
import pandas as pd

from tieline.network.elements import GRID
from tieline.results.outcome import Outcome
from tieline_gui.panels.panel import ChartPanel, set_choices
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart

NAMED_IN_STACK = 7
MOST_BARS = 40


class _NetworkPanel(ChartPanel):
    """About the whole system, the grid, or one feeder."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.networks = self.add_chooser("Network")

    def nodes(self, run: ClearedRun) -> np.ndarray:
        """Whether each node is in the chosen network."""
        system = run.outcome.system
        parts = ["Grid", *(f"Feeder {name}" for name in system.feeders.name)] if len(system.feeders) else []
        set_choices(self.networks, ["Whole system", *parts])
        choice = self.networks.currentIndex()
        return (system.nodes.feeder == choice - 1 + GRID) | (choice == 0)


class DispatchPanel(_NetworkPanel):
    title = "Dispatch"

    def draw(self, run: ClearedRun, period: int) -> None:
        outcome, nodes, (chart,) = run.outcome, self.nodes(run), self.charts
        resources, own = outcome.system.resources, nodes[outcome.system.resources.node]
        ranked = np.flatnonzero(own & resources.active)
        ranked = ranked[np.argsort(-np.abs(outcome.p[:, ranked]).sum(axis=0), kind="stable")]
        if not len(ranked):
            chart.say("This network has nothing to dispatch.")
        elif run.periods > 1:
            self._stack(chart, outcome, ranked, nodes, period)
        else:
            self._bars(chart, run, ranked)
        rows = self.kept(lambda: run.result.dispatch[np.tile(own, run.periods)], self.networks.currentIndex())
        self.table.show_rows(rows, ("kind",) if len(outcome.system.feeders) else ("q_mvar",))

    def _stack(self, chart: Chart, outcome: Outcome, ranked: np.ndarray, nodes: np.ndarray, period: int) -> None:
        resources, colours, periods = outcome.system.resources, theme.current, np.arange(1, outcome.system.periods + 1)
        injection = outcome.p * resources.sign
        stores = np.isin(ranked, outcome.system.storage.position)
        named, rest = np.split(ranked[~stores], [NAMED_IN_STACK])
        layers = [(resources.name[each], injection[:, each], colours.series[place]) for place, each in enumerate(named)]
        for name, group, colour in (
            (f"{len(rest):,} more", injection[:, rest], colours.series[NAMED_IN_STACK]),
            ("storage", injection[:, ranked[stores]], colours.loaded),
            ("link losses", -_link_losses(outcome, nodes), colours.bad),
        ):
            if group.size:
                layers += [
                    (name, np.maximum(group, 0).sum(axis=1), colour),
                    ("", np.minimum(group, 0).sum(axis=1), colour),
                ]
        chart.begin("Dispatch", self.session.step, "Injection (MW)", whole_x=True)
        chart.band(period + 0.5, period + 1.5, colours.muted)
        top, bottom = np.zeros((2, len(periods)))
        for name, power, colour in layers:
            start = np.where(power > 0, top, bottom)
            chart.bars(periods, start, start + power, colour, name)
            top, bottom = top + np.maximum(power, 0), bottom + np.minimum(power, 0)
        chart.line(periods, outcome.served[:, nodes[outcome.system.loads.node]].sum(axis=1), colours.text, "firm load")
        chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)

    def _bars(self, chart: Chart, run: ClearedRun, ranked: np.ndarray) -> None:
        resources, colours, shown = run.outcome.system.resources, theme.current, ranked[:MOST_BARS]
        names, at, p = resources.name[shown].tolist(), np.arange(len(shown)), run.outcome.p[0, shown]
        title = "Dispatch" if len(ranked) <= MOST_BARS else f"The {MOST_BARS} largest of {len(ranked):,}"
        chart.begin(title, "Resource", "Injection (MW)", x_names=names)
        available = np.where(np.isfinite(resources.p_max[0, shown]), resources.p_max[0, shown], p)
        chart.bars(at, 0.0, resources.sign[shown] * available, colours.border, "available", width=0.65)
        chart.bars(at, 0.0, resources.sign[shown] * p, colours.series[0], "dispatched", width=0.65)
        for place in np.flatnonzero(shown == self.selected(run, "resources")):
            chart.band(place - 0.5, place + 0.5, colours.accent)
        chart.on_click = lambda x, _: self.choose("resources", names, x)


class SupplyPanel(_NetworkPanel):
    title = "Supply and demand"

    def draw(self, run: ClearedRun, period: int) -> None:
        outcome, nodes, (chart,), colours = run.outcome, self.nodes(run), self.charts, theme.current
        offers = self.kept(lambda: offer_blocks(outcome, period, nodes), period, self.networks.currentIndex())
        supply, demand = (offers[offers["side"] == side] for side in ("supply", "demand"))
        price = outcome.price[period, nodes]
        low, high = np.fmin.reduce(price, initial=np.nan), np.fmax.reduce(price, initial=np.nan)
        levels = np.r_[offers["price"], low, high, 0]
        floor, ceiling = (
            np.nanmin(levels),
            min(np.nanmax(levels), max(3 * np.nan_to_num(high), np.nanmedian(levels) * 2, 1)),
        )
        span = ceiling - floor or 1
        resources, own = outcome.system.resources, nodes[outcome.system.resources.node]
        forced, stores = (resources.sign * _range(outcome, period)[0])[own], resources.kind[own] == "storage"
        takes = (resources.sign[own] < 0) | (stores & (forced < 0))
        firm = (
            outcome.system.loads.p[period, nodes[outcome.system.loads.node]].sum()
            + _link_losses(outcome, nodes)[period].sum()
            - forced[takes].sum()
        )
        title = "Offers, before network limits" + " and reserves" * bool(len(outcome.system.reserves))
        chart.begin(title + ", with storage as cleared" * bool(stores.any()), "Power (MW)", "Price ($/MWh)")
        for blocks, start, edge, colour, name in (
            (
                supply,
                forced[~takes].sum(),
                (floor - span, ceiling + span),
                colours.series[0],
                "supply",
            ),
            (demand, firm, (ceiling + span, floor - span), colours.series[1], "demand"),
        ):
            power = start + np.repeat(np.r_[0, np.cumsum(blocks["offered"])], 2)
            chart.line(power, np.r_[edge[0], np.repeat(blocks["price"].to_numpy(), 2), edge[1]], colour, name)
        if not np.isnan(low):
            chart.band(low - span / 200, high + span / 200, colours.series[2], "nodal prices", across=True)
        chart.plot.setYRange(floor, ceiling + span / 12)
        self.table.show_rows(offers, formats={"offered": ("Offered", "MW", 3), "cleared": ("Cleared", "MW", 3)})


def _link_losses(outcome: Outcome, nodes: np.ndarray) -> np.ndarray:
    """By period, for each lossy link among these nodes."""
    links = outcome.system.links
    return (outcome.link_flow * (1 - links.efficiency))[:, nodes[links.start] & (links.efficiency < 1)]


def _range(outcome: Outcome, period: int) -> tuple[np.ndarray, np.ndarray]:
    """An offer with no limit is cut off. Storage stays as cleared: other periods set its worth, not its offer."""
    reach, stores = 1.5 * max(np.abs(outcome.p[period]).sum(), 1.0), outcome.system.storage.position
    least = np.maximum(outcome.p_min[period], -reach)
    most = np.where(np.isfinite(outcome.p_max[period]), outcome.p_max[period], reach)
    least[stores] = most[stores] = outcome.p[period, stores]
    return least, most


def offer_blocks(outcome: Outcome, period: int, nodes: np.ndarray) -> pd.DataFrame:
    """What can be chosen above each resource's least output, in merit order. A quadratic offer comes in slices."""
    resources, blocks, (least, most) = outcome.system.resources, outcome.system.blocks, _range(outcome, period)
    plain = np.setdiff1d(np.arange(len(resources)), blocks.resource)
    owner, cost = np.r_[plain, blocks.resource], np.r_[resources.linear_cost[period, plain], blocks.cost[period]]
    start, end = (
        np.clip(np.r_[np.full(len(plain), side), edges], least[owner], most[owner])
        for side, edges in ((-np.inf, blocks.start), (np.inf, blocks.end))
    )
    slices = np.where(resources.quadratic_cost[period, owner] > 0, 8, 1) * (end > start) * nodes[resources.node[owner]]
    piece = np.repeat(np.arange(len(owner)), slices)
    owner, width = owner[piece], (end - start)[piece] / slices[piece]
    start = start[piece] + width * (np.arange(len(piece)) - (np.cumsum(slices) - slices)[piece])
    cost, sign = cost[piece] + resources.quadratic_cost[period, owner] * (2 * start + width), resources.sign[owner]
    columns = {
        "resource": resources.name[owner],
        "side": np.where(sign > 0, "supply", "demand"),
        "price": sign * cost,
        "offered": width,
        "cleared": np.clip(outcome.p[period, owner] - start, 0, width),
    }
    return pd.DataFrame(columns).iloc[np.lexsort([cost, -sign])]
