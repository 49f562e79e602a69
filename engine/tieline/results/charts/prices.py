"""Prices over buses and periods."""

import numpy as np
import pandas as pd

from tieline.results.charts.page import Focus, Page
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Table
from tieline.views.chart import Axis, Chart, element_axis, no_chart
from tieline.views.labels import Label
from tieline.views.layers import Bars, Dots, HeatMap, Key, Layer, Line, Series, Stack, Steps
from tieline.views.palette import SCALE, Colour
from tieline.views.scale import Scale

MOST_CELLS = 1200  # along either side of the heat map
MOST_BARS = 400
MOST_NAMED_BUSES = 12
NO_PRICES = "No price exists: nothing in this case can change its output."
_PARTS = {"congestion": Colour.SECONDARY, "voltage": Colour.PRIMARY, "loss": Colour.TERTIARY}


class PricesPage(Page):
    """Every price: as a heat map over the periods, or in its parts if there is one period."""

    title = "Prices"
    group = "Market"

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        if not run.has_prices:
            return [no_chart(NO_PRICES)]
        if run.periods > 1:
            return [_heat_map(run)]
        return [price_parts(run, focus.period, np.arange(len(run.system.nodes)), "Price and its parts")]

    def table(self, run: RunView, focus: Focus) -> Table:
        unused = ["reactive_price"]
        if not run.outcome.conic_feeders:
            unused.append("loss")
        if not len(run.system.feeders):
            unused.append("voltage")
        return Table("Prices", run.result.prices.drop(columns=unused))

    def report(self, run: RunView) -> list[Block]:
        if not run.has_prices:
            return []
        return [*self.report_charts(run), *price_tables(run)]


def price_tables(run: RunView) -> list[Table]:
    """Describe a report's tables of the dearest buses: over all periods, and in the peak period by their parts."""
    parts = run.rows("prices", run.peak_period).assign(bus=run.node_names).dropna(subset="price")
    parts = parts.sort_values("price", ascending=False, kind="stable")
    title = run.in_period("The parts of the prices", run.peak_period)
    at_the_peak = Table(title, parts[["bus", "price", "energy", *_PARTS]], most=10)
    if run.periods == 1:
        return [at_the_peak]
    return [_range_by_bus(run), at_the_peak]


def price_overview(run: RunView) -> Chart:
    """Describe the range of prices over the periods, or the prices by bus if there is one period."""
    if not run.has_prices:
        return no_chart(NO_PRICES)
    if run.periods == 1:
        return _dearest_first(run)
    price = pd.DataFrame(run.price)  # its statistics pass over the buses that have no price
    reference = run.by_period("prices", "energy")[:, 0]
    layers = [
        Steps(price.max(axis=1).to_numpy(), Colour.EMPHASIS, "highest"),
        Steps(price.mean(axis=1).to_numpy(), Colour.TERTIARY, "mean"),
        Steps(price.min(axis=1).to_numpy(), Colour.PRIMARY, "lowest"),
        Steps(reference, Colour.MUTED, "reference", dashed=True),
    ]
    return run.over_time("Prices over all buses", PRICE_TITLE, layers)


def price_parts(run: RunView, period: int, nodes: np.ndarray, title: str) -> Chart:
    """Describe these nodes' prices: the energy part as a bar, with the other parts stacked on it or cut out of it."""
    at = np.arange(len(nodes))
    energy = run.by_period("prices", "energy")[period, nodes]
    parts = []
    for name, colour in _PARTS.items():
        values = run.by_period("prices", name)[period, nodes]
        if (np.abs(values) > 1e-6).any():
            parts.append(Series(name, values, colour))
    stack = Stack(at, parts, base=energy)
    layers: list[Layer]
    if len(nodes) <= MOST_BARS:
        dot_size = 7 if len(nodes) < 15 else 4
        prices = Dots(at, run.price[period, nodes], Colour.INK, "price", dot_size)
        layers = [Bars(at, energy, Colour.BACKDROP, "energy"), stack, prices]
    else:
        layers = [Line(at, energy, Colour.MUTED, "energy", dashed=True), stack]
    return Chart(title, _bus_axis(run, nodes), Axis(PRICE_TITLE), layers)


def _bus_axis(run: RunView, nodes: np.ndarray) -> Axis:
    return element_axis("Bus", "buses", run.system.nodes.bus[nodes].tolist(), run.node_names[nodes].tolist())


def _dearest_first(run: RunView) -> Chart:
    order = np.argsort(-run.price[0], kind="stable")
    at = np.arange(len(order))
    price = run.price[0, order]
    buses = _bus_axis(run, order)
    y = Axis(PRICE_TITLE, include_zero=True)
    if len(order) <= MOST_NAMED_BUSES:
        return Chart("Prices, dearest bus first", buses, y, [Bars(at, price, width=0.6)])
    count = Axis("Buses (count)", whole=True, elements=buses.elements)
    return Chart("Prices, dearest bus first", count, y, [Line(at, price)])


def _heat_map(run: RunView) -> Chart:
    node_count = len(run.system.nodes)
    period_stride = 1 + run.periods // MOST_CELLS
    node_stride = 1 + node_count // MOST_CELLS
    sample = run.price[::period_stride, ::node_stride]
    scale = Scale.of(sample, least_span=1)
    x_range = (-0.5, node_count - 0.5)
    y_range = (0.5, run.periods + 0.5)
    layers: list[Layer] = [HeatMap(scale.position(sample), SCALE, x_range, y_range)]
    for text, colour in zip(scale.marks(2), (Colour.LOWEST, Colour.MIDDLE, Colour.HIGHEST), strict=True):
        if text:
            layers.append(Key(text, colour))
    return Chart("Price, $/MWh", _bus_axis(run, np.arange(node_count)), run.period_axis(), layers)


def _range_by_bus(run: RunView) -> Table:
    price = pd.DataFrame(run.price)
    rows = pd.DataFrame({"bus": run.node_names, "lowest": price.min(), "mean": price.mean(), "highest": price.max()})
    rows = rows.dropna().sort_values("highest", ascending=False, kind="stable")
    labels = {name: Label(name.capitalize(), "$/MWh", 2) for name in ("lowest", "mean", "highest")}
    return Table("Prices by bus, the dearest first", rows, labels, most=10)
