"""Prices over buses and periods."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from tieline.views.scale import Scale
from tieline_gui.panels.panel import ChartPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.scales import ramp

MOST_PIXELS = 1200  # along either side of the map


class PricesPanel(ChartPanel):
    title = "Prices"

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), buses = self.charts, run.outcome.system.nodes.bus.tolist()
        if run.periods > 1:
            self._map(chart, run, period, node_names(run).tolist())
        else:
            draw_price_parts(chart, run, period, np.arange(len(buses)), "Price and its parts")
        if (bus := self.selected(run, "buses")) is not None:
            chart.rule(theme.current.text, x=bus)

        def clicked(x: float, y: float) -> None:
            self.choose("buses", buses, x)
            self.session.set_period(round(y) - 1)

        chart.on_click = clicked
        hidden = (
            "reactive_price",
            *["loss"] * (not run.outcome.conic_feeders),
            *["voltage"] * (not len(run.outcome.system.feeders)),
        )
        self.table.show_rows(run.result.prices, hidden)

    def _map(self, chart: Chart, run: ClearedRun, period: int, buses: list[str]) -> None:
        price = run.outcome.price
        shown = price[:: 1 + len(price) // MOST_PIXELS, :: 1 + len(buses) // MOST_PIXELS]
        scale, colours = Scale.of(shown, least_span=1), theme.current
        palette = np.vstack([ramp(), QColor(colours.surface).getRgb()[:3]]).astype(np.uint8)  # type: ignore[index]
        chart.begin("Price, $/MWh", "Bus", run.step, x_names=buses, whole_y=True)
        chart.image(palette[scale.steps(shown)], QRectF(-0.5, 0.5, len(buses), len(price)))
        for mark, colour in zip(scale.marks(2), colours.scale[::2], strict=True):
            chart.key(mark, colour)
        chart.rule(colours.text, y=period + 1)


def node_names(run: ClearedRun) -> np.ndarray:
    nodes = run.outcome.system.nodes
    return np.where(nodes.phase == "", nodes.bus, nodes.bus + " " + nodes.phase)


def draw_price_parts(chart: Chart, run: ClearedRun, period: int, nodes: np.ndarray, title: str) -> None:
    """The energy part as a bar; what raises the price stacked on it, and what lowers it cut out of it."""
    outcome, colours, at = run.outcome, theme.current, np.arange(len(nodes))
    prices = run.result.prices
    energy, congestion, voltage, loss = (
        prices[name].to_numpy().reshape(run.periods, -1)[period, nodes]
        for name in ("energy", "congestion", "voltage", "loss")
    )
    chart.begin(title, "Bus", "Price ($/MWh)", x_names=node_names(run)[nodes].tolist())
    if len(nodes) <= 400:
        chart.bars(at, 0.0, energy, colours.border, "energy")
    else:
        chart.line(at, energy, colours.muted, "energy", dashed=True)
    top, bottom = energy.copy(), energy.copy()
    for name, part, colour in (
        ("congestion", congestion, colours.series[1]),
        ("voltage", voltage, colours.series[0]),
        ("loss", loss, colours.series[2]),
    ):
        if np.nanmax(np.abs(part), initial=0) > 1e-6:
            start = np.where(part > 0, top, bottom)
            chart.bars(at, start, start + part, colour, name)
            top, bottom = top + np.maximum(part, 0), bottom + np.minimum(part, 0)
    if len(nodes) <= 400:
        known = ~np.isnan(energy)
        chart.dots(
            at[known], outcome.price[period, nodes][known], colours.text, "price", size=7 if len(nodes) < 15 else 4
        )
