"""Charts of `tieline.views` as a workbook's own, which follow their data when it is edited.

Bars and steps become a chart of categories, and lines and dots a scatter chart. A spreadsheet has no heat map, band or
floating bar, so a chart with one of those is left to be drawn as a picture.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from openpyxl import chart as native
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties

from tieline.reports import style
from tieline.reports.workbook_cells import BOLD, HEADER_FILL, cell, hex_digits, number_format
from tieline.views.chart import Axis, Chart
from tieline.views.layers import BarLabels, Bars, Dots, Key, Layer, Line, Stack, Steps

MOST_POINTS = 10_000
LINE_WIDTH = 19050  # in EMU: 1.5 points
WIDTH_CM = 19
HEIGHT_CM = 8.5

Plotted = Bars | Steps | Line | Dots


@dataclass
class DataSheet:
    """The sheet that holds the charts' numbers, one block under another."""

    sheet: Any
    rows_written: int = 0

    def add_block(self, title: str, columns: list[tuple[str, list[Any]]]) -> int:
        """Write a title, then the columns under their headings. Return the row of the headings, counted from 1."""
        rows = [[cell(self.sheet, title, font=BOLD)]]
        rows.append([cell(self.sheet, heading, font=BOLD, fill=HEADER_FILL) for heading, _ in columns])
        for index in range(max(len(values) for _, values in columns)):
            rows.append([self._value(values, index) for _, values in columns])
        rows.append([])
        for row in rows:
            self.sheet.append(row)
        heading_row = self.rows_written + 2
        self.rows_written += len(rows)
        return heading_row

    def _value(self, values: list[Any], index: int) -> Any:
        if index >= len(values):
            return None
        if isinstance(values[index], float):
            return cell(self.sheet, values[index], number_format=number_format(2))
        return cell(self.sheet, values[index])


def native_chart(chart: Chart, data: DataSheet) -> Any:
    """Make a chart and write its numbers. Return None if a workbook cannot show it faithfully."""
    layers = _layers_with_data(chart)
    if not layers or len(chart.x.names) > MOST_POINTS:
        return None
    points = [layer for layer in layers if isinstance(layer, Line | Dots)]
    if len(points) == len(layers) and not chart.x.names:
        return _scatter_chart(chart, points, data)
    if all(_fits_categories(chart, layer) for layer in layers):
        return _category_chart(chart, layers, data)
    return None


def _layers_with_data(chart: Chart) -> list[Layer]:
    """A workbook's legend lists only series, so a key gives its name to the bars of its colour."""
    key_names = {layer.colour: layer.name for layer in chart.layers if isinstance(layer, Key)}
    layers: list[Layer] = []
    for layer in chart.layers:
        if isinstance(layer, Bars) and not layer.name:
            layers.append(replace(layer, name=key_names.get(layer.colour, "")))
        elif not isinstance(layer, BarLabels | Key):
            layers.append(layer)
    return layers


def _fits_categories(chart: Chart, layer: Layer) -> bool:
    if isinstance(layer, Bars):
        return not np.any(layer.start)
    if isinstance(layer, Stack):
        return not np.any(layer.base) and not any(isinstance(other, Bars) for other in chart.layers)
    if isinstance(layer, Line | Dots):
        one_per_category = np.array_equal(layer.x, np.unique(np.round(layer.x)))
        return one_per_category and not chart.horizontal
    return isinstance(layer, Steps)


def _scatter_chart(chart: Chart, layers: list[Line | Dots], data: DataSheet) -> Any:
    if max(len(layer.x) for layer in layers) > MOST_POINTS:
        return None
    columns = []
    for layer in layers:
        columns.append((chart.x.title, layer.x.tolist()))
        columns.append((layer.name or chart.y.title, layer.y.tolist()))
    heading_row = data.add_block(f"{chart.title}: {chart.y.title}", columns)

    made = native.ScatterChart()
    for index, layer in enumerate(layers):
        x_column = 2 * index + 1
        y_column = x_column + 1
        last_row = heading_row + max(len(layer.x), 1)
        x = native.Reference(data.sheet, x_column, heading_row + 1, x_column, last_row)
        y = native.Reference(data.sheet, y_column, heading_row, y_column, last_row)
        made.series.append(_styled(native.Series(y, x, title_from_data=True), layer))
    _finish(made, chart.x, chart.y, layers)
    return made


def _category_chart(chart: Chart, layers: list[Any], data: DataSheet) -> Any:
    category_axis = chart.y if chart.horizontal else chart.x
    value_axis = chart.x if chart.horizontal else chart.y
    plotted = _unstacked(layers)
    if category_axis.names:
        categories: list[Any] = list(category_axis.names)
        first_position = 0
    else:
        last_position = max(_points(layer)[0].max(initial=1) for layer in plotted)
        categories = list(range(1, round(last_position) + 1))
        if category_axis.clock:
            categories = [category_axis.clock.label(period - 1) for period in categories]
        first_position = 1

    columns = [(category_axis.title or "Name", categories)]
    for layer in plotted:
        positions, values = _points(layer)
        by_category = np.full(len(categories), np.nan)
        by_category[np.rint(positions).astype(int) - first_position] = values
        columns.append((layer.name or value_axis.title, by_category.tolist()))
    heading_row = data.add_block(f"{chart.title}: {value_axis.title}", columns)
    last_row = heading_row + len(categories)

    bars = _empty_bar_chart(chart)
    lines = native.LineChart()
    for column, layer in enumerate(plotted, 2):
        cells = native.Reference(data.sheet, column, heading_row, column, last_row)
        home = bars if isinstance(layer, Bars) else lines
        home.series.append(_styled(native.Series(cells, title_from_data=True), layer))
    for each in (bars, lines):
        each.set_categories(native.Reference(data.sheet, 1, heading_row + 1, 1, last_row))
    made = bars if bars.series else lines
    if bars.series and lines.series:
        made += lines
    _finish(made, category_axis, value_axis, plotted)
    if chart.horizontal:
        made.y_axis.tickLblPos = "nextTo"
    return made


def _unstacked(layers: list[Any]) -> list[Plotted]:
    """The series in the workbook's order, which has bars first. It stacks them itself."""
    bars: list[Plotted] = []
    lines: list[Plotted] = []
    for layer in layers:
        if isinstance(layer, Stack):
            bars += [Bars(layer.at, part.values, part.colour, part.name) for part in layer.parts]
        elif isinstance(layer, Bars):
            bars.append(layer)
        else:
            lines.append(layer)
    return bars + lines


def _points(layer: Plotted) -> tuple[np.ndarray, np.ndarray]:
    """The positions and the values."""
    if isinstance(layer, Bars):
        return layer.at, layer.end
    if isinstance(layer, Steps):
        return np.arange(1, len(layer.y) + 1), layer.y
    return layer.x, layer.y


def _empty_bar_chart(chart: Chart) -> Any:
    made = native.BarChart()
    made.gapWidth = 30
    side_by_side = any(isinstance(layer, Bars) and np.any(layer.at % 1) for layer in chart.layers)
    if not side_by_side:
        made.overlap = 100
    if any(isinstance(layer, Stack) for layer in chart.layers):
        made.grouping = "stacked"
    if chart.horizontal:
        made.type = "bar"
        made.x_axis.scaling.orientation = "maxMin"  # the first name at the top
        made.y_axis.crosses = "max"
    return made


def _styled(series: Any, layer: Plotted) -> Any:
    colour = hex_digits(style.PALETTE[layer.colour])
    shape = series.graphicalProperties
    series.smooth = False
    if isinstance(layer, Bars):
        series.invertIfNegative = False
        shape.solidFill = colour
        shape.line.noFill = True
        return series
    if isinstance(layer, Dots):
        shape.line.noFill = True
    else:
        shape.line.solidFill = colour
        shape.line.width = LINE_WIDTH
        shape.line.dashStyle = "dash" if layer.dashed else "solid"
    has_dots = isinstance(layer, Dots) or (isinstance(layer, Line) and layer.dots)
    series.marker.symbol = "circle" if has_dots else "none"
    series.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(noFill=True))
    return series


def _finish(made: Any, x: Axis, y: Axis, layers: list[Any]) -> None:
    """Set a chart's axes, size and legend."""
    for drawn, axis in ((made.x_axis, x), (made.y_axis, y)):
        drawn.delete = False
        drawn.tickLblPos = "low"
        if axis.title:
            drawn.title = axis.title
            drawn.title.overlay = False
        if drawn.majorGridlines:
            drawn.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=hex_digits(style.GRID)))
    if y.limits:
        made.y_axis.scaling.min, made.y_axis.scaling.max = y.limits
    made.y_axis.number_format = "General"
    made.width = WIDTH_CM
    made.height = HEIGHT_CM
    made.varyColors = False
    unnamed = [index for index, layer in enumerate(layers) if not layer.name]
    if len(unnamed) == len(layers):
        made.legend = None
    else:
        made.legend.legendEntry = [LegendEntry(index, delete=True) for index in unnamed]
