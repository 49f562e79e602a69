"""Common kinds of chart, each made in one call."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from tieline.views.chart import Axis, Chart
from tieline.views.labels import rounded
from tieline.views.layers import BarLabels, Bars, Layer, Line, Series, Stack, Steps
from tieline.views.palette import Colour, series_colour

MOST_DOTS = 40  # a curve with fewer points gets a dot on each
GROUP_WIDTH = 0.8  # of the bars at one name, as a share of the space between two names
FEWEST_ROWS = 4  # a ranking has room for this many, so that a lone bar does not fill it


def ranking(
    title: str,
    value_title: str,
    rows: Axis,
    values: np.ndarray,
    colours: Sequence[Colour] | Colour = Colour.PRIMARY,
    texts: Sequence[str] | None = None,
    extra_layers: Sequence[Layer] = (),
) -> Chart:
    """Make a chart of named bars, one under the other, each with its figure beside it.

    Args:
        title: Of the chart.
        value_title: Of the axis of the values.
        rows: The axis with the bars' names.
        values: One for each name.
        colours: One for all bars, or one for each.
        texts: To write in place of the figures.
        extra_layers: Drawn over the bars.
    """
    if isinstance(colours, Colour):
        colours = [colours] * len(values)
    layers: list[Layer] = []
    for colour in dict.fromkeys(colours):
        at = np.flatnonzero([each == colour for each in colours])
        layers.append(Bars(at, values[at], colour, width=0.7))
    layers.append(bar_labels(np.arange(len(values)), values, texts))
    layers += extra_layers
    return Chart(title, Axis(value_title), _with_room(rows), layers, horizontal=True)


def grouped_ranking(title: str, value_title: str, rows: Axis, series: Sequence[Series]) -> Chart:
    """Make a chart with a bar of each series at each name. Only a single series has room for its figures."""
    if len(series) == 1:
        return ranking(title, value_title, rows, series[0].values, series[0].colour)
    width = GROUP_WIDTH / len(series)
    layers = []
    for index, each in enumerate(series):
        offset = width * (index + 0.5) - GROUP_WIDTH / 2
        at = np.arange(len(each.values)) + offset
        layers.append(Bars(at, each.values, each.colour, each.name, width=0.9 * width))
    return Chart(title, Axis(value_title), _with_room(rows), layers, horizontal=True)


def bar_labels(at: np.ndarray, values: np.ndarray, texts: Sequence[str] | None = None) -> BarLabels:
    """Label bars with `texts`, or else with their values. A negative bar has its label to the right of zero."""
    known = np.nan_to_num(values)
    if texts is None:
        decimals = 0 if np.abs(known).max(initial=0) >= 1e4 else 2
        texts = ["none" if np.isnan(value) else rounded(value, decimals) for value in values]
    return BarLabels(at, np.maximum(known, 0), texts)


def _with_room(rows: Axis) -> Axis:
    count = len(rows.names)
    spare = max(0, FEWEST_ROWS - count) / 2
    return replace(rows, limits=(-0.6 - spare, count - 0.4 + spare))


def series_chart(
    title: str,
    kind: Literal["steps", "curve", "stack", "bars"],
    table: pd.DataFrame,
    index_title: str,
    value_title: str,
) -> Chart:
    """Make a chart with a series for each column of a table.

    The table's index gives x for a curve, the names for bars, and the periods, from 1, for steps or a stack.
    """
    if kind in ("steps", "stack"):
        table = table.reindex(range(1, table.index.max() + 1))  # a period that is missing leaves a gap
    series = []
    for index, (heading, values) in enumerate(table.items()):
        name = str(heading) if table.shape[1] > 1 else ""  # one series needs no legend
        series.append(Series(name, values.to_numpy(float), series_colour(index)))
    if kind == "bars":
        rows = Axis(names=[str(name) for name in table.index])
        return grouped_ranking(title, value_title, rows, series)

    x = table.index.to_numpy(float)
    layers: list[Layer] = []
    if kind == "stack":
        layers.append(Stack(x, series))
    elif kind == "curve":
        layers += [Line(x, each.values, each.colour, each.name, dots=len(x) < MOST_DOTS) for each in series]
    else:
        for index, each in enumerate(series):
            # Series often agree. Every other one is dashed, so that it hides nothing.
            layers.append(Steps(each.values, each.colour, each.name, dashed=index % 2 == 1))
    return Chart(title, Axis(index_title, whole=kind != "curve"), Axis(value_title), layers)


def first_of(title: str, shown: int, count: int) -> str:
    """Add to a title that only the first few of something are shown, if that is so."""
    if shown < count:
        return f"{title}: the first {shown} of {count:,}"
    return title
