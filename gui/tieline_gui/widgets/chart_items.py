"""Turns the marks of a chart into pyqtgraph's items, and into the HTML of its legend."""

from html import escape
from typing import Any, assert_never

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont

from tieline.views.labels import shortened
from tieline.views.layers import Band, BarLabels, Bars, Dots, HeatMap, Key, Line, Mark, ReferenceLine
from tieline_gui.widgets import theme

MANY_POINTS = 1500  # a longer line is thin and not smoothed, which draws much faster
MANY_BARS = 400  # more become one outline, for the same reason
BAND_OPACITY = 45  # of 255
LEGEND_BAND_OPACITY = 112
LONGEST_KEY = 40


def items_of(mark: Mark, horizontal: bool, font: QFont) -> list[Any]:
    """Make the items that draw a mark in the present theme."""
    palette = theme.current.charts
    match mark:
        case Line():
            items = [_curve(mark.x, mark.y, palette[mark.colour], mark.dashed)]
            if mark.dots:
                items.append(_scatter(mark.x, mark.y, palette[mark.colour], size=5))
            return items
        case Dots():
            return [_scatter(mark.x, mark.y, palette[mark.colour], mark.size)]
        case Bars():
            return [_bars(mark, palette[mark.colour], horizontal)] if len(mark.at) else []
        case BarLabels():
            return _bar_labels(mark, font)
        case Band():
            return [band(mark.low, mark.high, palette[mark.colour], upright=False)]
        case ReferenceLine():
            return [rule(mark.y, palette[mark.colour], upright=False)]
        case HeatMap():
            return [_image(mark)]
        case Key():
            return []
        case _:
            assert_never(mark)


def legend_entry(mark: Mark) -> str:
    """Return a mark's symbol and name as HTML that does not wrap. It is blank if the mark has no name."""
    if isinstance(mark, BarLabels | HeatMap) or not mark.name:
        return ""
    colour = QColor(theme.current.charts[mark.colour])
    symbol = "■"
    if isinstance(mark, Band):
        colour.setAlpha(LEGEND_BAND_OPACITY)
    elif isinstance(mark, Dots):
        symbol = "●"
    elif isinstance(mark, Line):
        symbol = "╌" if mark.dashed else "━"
    elif isinstance(mark, ReferenceLine):
        symbol = "╌"
    words = escape(shortened(mark.name, LONGEST_KEY)).replace(" ", "&nbsp;").replace("-", "-\N{WORD JOINER}")
    entry = f"<span style='color:{colour.name(QColor.NameFormat.HexArgb)}'>{symbol}</span>&nbsp;{words}"
    return f"<span style='color:{theme.current.muted}'>{entry}</span>"


def band(low: float, high: float, colour: str, upright: bool) -> Any:
    """Make a tinted strip behind the data. An upright one covers a range of x."""
    tint = QColor(colour)
    tint.setAlpha(BAND_OPACITY)
    orientation = "vertical" if upright else "horizontal"
    region = pg.LinearRegionItem((low, high), orientation, brush=tint, pen=pg.mkPen(tint), movable=False)
    region.setZValue(-5)
    return region


def rule(position: float, colour: str, upright: bool) -> Any:
    """Make a dashed line across the plot. An upright one stands at a value of x."""
    pen = pg.mkPen(colour, width=1.3, style=Qt.PenStyle.DashLine)
    return pg.InfiniteLine(position, angle=90 if upright else 0, pen=pen)


def _curve(x: np.ndarray, y: np.ndarray, colour: str, dashed: bool) -> Any:
    many = len(x) > MANY_POINTS
    width = 1 if many or dashed else 2
    pen = pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    return pg.PlotCurveItem(x.astype(float), y.astype(float), pen=pen, antialias=not many, connect="finite")


def _scatter(x: np.ndarray, y: np.ndarray, colour: str, size: float) -> Any:
    points = np.column_stack([x, y]).astype(float)
    known = points[np.isfinite(points).all(axis=1)]
    return pg.ScatterPlotItem(known[:, 0], known[:, 1], size=size, pen=None, brush=colour, antialias=True)


def _bars(bars: Bars, colour: str, horizontal: bool) -> Any:
    start = np.nan_to_num(np.broadcast_to(bars.start, bars.at.shape))
    end = np.nan_to_num(bars.end)
    no_outline = pg.mkPen(None)
    if horizontal:
        return pg.BarGraphItem(y=bars.at, height=bars.width, x0=start, x1=end, brush=colour, pen=no_outline)
    if len(bars.at) > MANY_BARS:
        return _curve(np.repeat(bars.at, 2), np.column_stack([start, end]).ravel(), colour, dashed=False)
    return pg.BarGraphItem(x=bars.at, width=bars.width, y0=start, y1=end, brush=colour, pen=no_outline)


def _bar_labels(labels: BarLabels, font: QFont) -> list[Any]:
    items = []
    for at, end, text in zip(labels.at, labels.ends, labels.texts, strict=True):
        if text:
            item = pg.TextItem(text, theme.current.text, anchor=(0, 0.5))
            item.setFont(font)
            item.setPos(end, at)
            items.append(item)
    return items


def _image(heat_map: HeatMap) -> Any:
    left, right = heat_map.x_range
    bottom, top = heat_map.y_range
    item = pg.ImageItem(heat_map.pixels(theme.current.charts), axisOrder="row-major", levels=(0, 255))
    item.setRect(QRectF(QPointF(left, bottom), QPointF(right, top)))
    return item
