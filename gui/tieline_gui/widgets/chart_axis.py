"""A chart's axis: plain numbers with thousands separators, or only whole ones, or as many names as fit."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontMetrics

from tieline.views.chart import Axis
from tieline.views.clock_ticks import clock_ticks
from tieline.views.labels import rounded, shortened
from tieline_gui.widgets import theme

LONGEST_NAME = 22
SAMPLED_NAMES = 30
GRID_OPACITY = 110  # of 255
OVERHANG = 14  # pixels by which the label of a tick at either end may reach beyond the axis
CLOCK_OVERHANG = 32  # the first time stands at the very start of its axis


class AxisItem(pg.AxisItem):
    """Draws an `Axis` on the bottom or the left side of a plot."""

    def __init__(self, side: str) -> None:
        self._axis = Axis()  # pyqtgraph may ask for the bounding rectangle at once
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False)  # or pyqtgraph drops every name that is wider than a number
        self._times: dict[float, str] = {}  # the labels of a clock's ticks, by position

    def show_axis(self, axis: Axis, font: QFont) -> None:
        """Take on an axis's title and ticks, in the present theme."""
        colours = theme.current
        self._axis = axis
        self.picture = None  # pyqtgraph's cache of the ticks
        self.setPen(colours.border)
        self.setTickFont(font)
        self.setTextPen(colours.muted)
        css = {"color": colours.muted, "font-size": f"{font.pointSizeF():.1f}pt"}
        self.setLabel(escape(axis.title), **css)
        self.showLabel(bool(axis.title))
        self.setGrid(False if axis.names else GRID_OPACITY)
        if self.orientation == "left":
            metrics = QFontMetrics(font)
            widths = [metrics.horizontalAdvance(shortened(name, LONGEST_NAME)) for name in axis.names]
            self.setWidth(max(widths) + 16 if widths else None)

    def boundingRect(self) -> QRectF:
        """Return the area to paint. pyqtgraph leaves out a label that does not lie wholly within it."""
        if self.orientation == "left":
            return super().boundingRect().adjusted(0, -OVERHANG, 0, OVERHANG)
        lead = CLOCK_OVERHANG if self._axis.clock else OVERHANG
        return super().boundingRect().adjusted(-lead, 0, OVERHANG, 0)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """Return the step and the ticks for a range drawn over `size` pixels. Steps are 1, 2 or 5 times 10^n."""
        low, high = sorted((low, high))
        span = high - low
        if not (0 < span < np.inf and size > 0):
            return []
        if self._axis.clock:
            self._times = clock_ticks(self._axis.clock, int(size / self._pixels_per_tick(low, high)))
            return [(1, list(self._times))]
        least_step = span * self._pixels_per_tick(low, high) / size
        if self._axis.names:
            step = max(np.ceil(least_step), 1)
            return [(step, _multiples(step, low, high))]

        finest = 1 if self._axis.whole else 0
        round_steps = _power_of_ten(least_step) * np.array([1, 2, 5, 10])
        step = max(round_steps[round_steps >= least_step][0], finest)
        ticks = _multiples(step, low, high)
        if len(ticks) < 2:  # one tick alone gives no scale
            for finer in _power_of_ten(span) * np.array([1, 0.5, 0.2]):
                finer_ticks = _multiples(finer, low, high)
                if finer >= finest and len(finer_ticks) > 1:
                    return [(finer, [finer_ticks[0], finer_ticks[-1]])]
        return [(step, ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Return each tick's name, or its number with as many decimals as the step needs."""
        if self._axis.clock:
            return [self._times.get(value, "") for value in values]
        if self._axis.names:
            return [self._name_at(round(value)) for value in values]
        return [rounded(value, _decimals(spacing)) for value in values]

    def _name_at(self, index: int) -> str:
        if 0 <= index < len(self._axis.names):
            return shortened(self._axis.names[index], LONGEST_NAME)
        return ""

    def _pixels_per_tick(self, low: float, high: float) -> float:
        metrics = QFontMetrics(self.style["tickFont"] or QFont())
        names = self._axis.names
        if self.orientation == "left":
            return metrics.height() * (0.9 if names else 1.9)
        if self._axis.clock:
            samples = ["00:00"]
            gap = 26  # with room for a repeated hour's zone
        elif names:
            stride = max(1, len(names) // SAMPLED_NAMES)
            samples = [self._name_at(index) for index in range(0, len(names), stride)]
            gap = 10
        else:
            decimals = 0 if self._axis.whole else _decimals((high - low) / 5)
            samples = [rounded(low, decimals), rounded(high, decimals), "00"]
            gap = 22
        return max(metrics.horizontalAdvance(text) for text in samples) + gap


def _decimals(step: float) -> int:
    """How many it takes to tell apart two numbers that lie a step apart."""
    return max(0, -int(np.floor(np.log10(step) + 1e-9)))


def _power_of_ten(value: float) -> float:
    """The largest that is not above the value."""
    return 10 ** np.floor(np.log10(value))


def _multiples(step: float, low: float, high: float) -> list[float]:
    return (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).tolist()
