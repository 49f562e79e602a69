"""The plots beside the grid of offers: one hour's curve, and each block's price over time."""

import numpy as np
import pandas as pd

from tieline.case.times.clock import clock_of
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.clock_ticks import clock_title
from tieline.views.layers import Line, Steps, step_corners
from tieline.views.palette import Colour, series_colour
from tieline_gui.editor.offer_stacks import DEFAULT, WIDEST_BLOCK_MW, OfferStacks
from tieline_gui.editor.preview import UNLIMITED_MW


def curve_chart(stacks: OfferStacks, period: int, when: str) -> Chart:
    """Describe the blocks that hold in a period, against the default offer if the period has its own."""
    power, price = _corners(stacks, period)
    if not len(power):
        return no_chart("Give a block its width and its price to see the curve.")
    layers = [Line(power, price)]
    if period != DEFAULT and period in stacks.own_rows:
        layers.insert(0, Line(*_corners(stacks, DEFAULT), Colour.MUTED, "Default", dashed=True))
    return Chart(when, Axis("Power (MW)"), Axis("Price ($/MWh)", include_zero=True), layers)


def prices_chart(stacks: OfferStacks) -> Chart:
    """Describe each block's price in each period."""
    layers = []
    for block in range(stacks.most_blocks):
        prices = _numbers(stacks.by_period(block, "price")[1:])
        if np.isfinite(prices).any():
            layers.append(Steps(prices, series_colour(block), str(block + 1)))
    if not layers:
        return no_chart("No block has a price.")
    clock = clock_of(stacks.case.settings)
    title = clock_title(clock) if clock else "Period"
    periods = np.arange(1, stacks.periods + 1)
    time = Axis(title, whole=True, limits=(0.5, stacks.periods + 0.5), periods=periods, clock=clock)
    return Chart("Price of each block", time, Axis("Price ($/MWh)", include_zero=True), layers)


def _corners(stacks: OfferStacks, period: int) -> tuple[np.ndarray, np.ndarray]:
    """The MW and the price at both ends of each block that has both."""
    blocks = stacks.blocks(period)
    widths = _numbers(np.array([block["mw"] for block in blocks], dtype=object))
    prices = _numbers(np.array([block["price"] for block in blocks], dtype=object))
    widths = np.where(widths == WIDEST_BLOCK_MW, UNLIMITED_MW, widths)
    is_whole = np.isfinite(widths) & np.isfinite(prices)
    edges = np.concatenate([[0], np.cumsum(widths[is_whole])])
    return step_corners(edges), np.repeat(prices[is_whole], 2)


def _numbers(cells: np.ndarray) -> np.ndarray:
    """A faulty cell becomes NaN."""
    return np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float)
