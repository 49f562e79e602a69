"""Draws any chart of `tieline.views` on Matplotlib's axes."""

from math import ceil
from typing import Any, assert_never

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tieline.reports.style import MUTED, PALETTE, RULE, short_name
from tieline.views.chart import Axis, Chart
from tieline.views.clock_ticks import clock_ticks
from tieline.views.layers import Band, BarLabels, Bars, Dots, HeatMap, Key, Line, Mark, ReferenceLine

MOST_SHAPES = 1500  # more in one layer become a bitmap, which keeps an SVG small
MOST_ROW_NAMES = 30  # down the y axis
MOST_TIMES = 8
LETTERS_ACROSS = 90  # of the names along the x axis
LETTER_SHARE = 0.011  # of the plot's width, that one letter of a bar's label takes
POINTS_PER_PIXEL = 0.65
BAND_OPACITY = 0.25
LONGEST_KEY = 40


def chart_height(chart: Chart) -> float:
    """Return a chart's height in inches. One with names down its side grows with their number."""
    if chart.message:
        return 0.4
    if not chart.y.names:
        return 2.1
    rows = min(len(chart.y.names), MOST_ROW_NAMES)
    return max(1.3, 0.7 + 0.16 * rows)


def draw_chart(axes: Any, chart: Chart) -> None:
    """Draw a chart's layers, axes and legend."""
    if chart.message:
        axes.text(0, 0.5, chart.message, color=MUTED)
        axes.set_axis_off()
        return
    marks = chart.marks
    for order, mark in enumerate(marks):
        _draw_mark(axes, mark, chart.horizontal, zorder=2 + order)
    axes.autoscale_view()

    _label_axis(axes.xaxis, chart.x, _names_across(chart.x))
    _label_axis(axes.yaxis, chart.y, MOST_ROW_NAMES)
    left, right = _limits(chart.x, axes.get_xlim())
    if chart.horizontal:
        if axes.dataLim.xmin >= 0:
            left = 0  # so that the bars stand on the axis
        right = _with_room_for_labels(marks, left, right)
    axes.set_xlim(left, right)
    axes.set_ylim(_limits(chart.y, axes.get_ylim()))
    if chart.y.names:
        axes.invert_yaxis()
    if not any(isinstance(mark, HeatMap) for mark in marks):
        axes.grid(axis="x" if chart.horizontal else "y")
    _add_legend(axes, marks)


def _draw_mark(axes: Any, mark: Mark, horizontal: bool, zorder: int) -> None:
    match mark:
        case Line():
            axes.plot(mark.x, mark.y, zorder=zorder, rasterized=len(mark.x) > MOST_SHAPES, **_line_style(mark))
        case Dots():
            axes.plot(mark.x, mark.y, zorder=zorder, rasterized=len(mark.x) > MOST_SHAPES, **_dot_style(mark))
        case Bars():
            _draw_bars(axes, mark, horizontal, zorder)
        case BarLabels():
            for at, end, text in zip(mark.at, mark.ends, mark.texts, strict=True):
                words = short_name(text, LONGEST_KEY)
                axes.annotate(words, (end, at), (3, 0), textcoords="offset points", va="center", fontsize=7)
        case Band():
            axes.axhspan(mark.low, mark.high, color=PALETTE[mark.colour], alpha=BAND_OPACITY, linewidth=0.5)
        case ReferenceLine():
            axes.axhline(mark.y, color=PALETTE[mark.colour], linestyle="--", linewidth=0.9, zorder=zorder)
        case HeatMap():
            extent = (*mark.x_range, *mark.y_range)
            axes.imshow(mark.pixels(PALETTE), extent=extent, origin="lower", aspect="auto", interpolation="nearest")
        case Key():
            pass  # it is only in the legend
        case _:
            assert_never(mark)


def _line_style(line: Line) -> dict[str, Any]:
    return {
        "color": PALETTE[line.colour],
        "linewidth": 1.0 if line.dashed else 1.4,
        "linestyle": "--" if line.dashed else "-",
        "marker": "o" if line.dots else "",
        "markersize": 3,
    }


def _dot_style(dots: Dots) -> dict[str, Any]:
    return {"color": PALETTE[dots.colour], "linestyle": "", "marker": "o", "markersize": POINTS_PER_PIXEL * dots.size}


def _draw_bars(axes: Any, bars: Bars, horizontal: bool, zorder: int) -> None:
    """One collection of rectangles draws much faster than a patch for each."""
    start = np.nan_to_num(np.broadcast_to(bars.start, bars.at.shape))
    end = np.nan_to_num(bars.end)
    near = bars.at - bars.width / 2
    far = bars.at + bars.width / 2
    across = np.column_stack([near, near, far, far])
    along = np.column_stack([start, end, end, start])
    corners = np.dstack([along, across] if horizontal else [across, along])
    many = len(corners) > MOST_SHAPES
    colour = PALETTE[bars.colour]
    rectangles = PolyCollection(list(corners), color=colour, linewidths=0.2 if many else 0, zorder=zorder)
    rectangles.set_rasterized(many)
    axes.add_collection(rectangles)


def _names_across(axis: Axis) -> int:
    """How many of an axis's names fit side by side."""
    longest = max((len(name) for name in axis.names), default=0)
    return max(2, LETTERS_ACROSS // (longest + 2))


def _label_axis(drawn: Any, axis: Axis, most_names: int) -> None:
    drawn.set_label_text(axis.title)
    if axis.names:
        stride = ceil(len(axis.names) / most_names)
        places = range(0, len(axis.names), stride)
        drawn.set_ticks(list(places), [short_name(axis.names[place]) for place in places])
    elif axis.clock:
        ticks = clock_ticks(axis.clock, MOST_TIMES)
        drawn.set_ticks(list(ticks), list(ticks.values()))
    else:
        drawn.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=1))
        drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))


def _limits(axis: Axis, fitted: tuple[float, float]) -> tuple[float, float]:
    if axis.limits:
        return axis.limits
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    low, high = fitted
    if axis.include_zero:
        return min(low, 0), max(high, 0)
    return low, high


def _with_room_for_labels(marks: list[Mark], left: float, right: float) -> float:
    """The right end of the x axis, moved out until the bars' labels fit."""
    for mark in marks:
        if isinstance(mark, BarLabels):
            for end, text in zip(mark.ends, mark.texts, strict=True):
                share = LETTER_SHARE * (min(len(text), LONGEST_KEY) + 1)
                right = max(right, left + (end - left) / (1 - share))
    return right


def _add_legend(axes: Any, marks: list[Mark]) -> None:
    handles: list[Any] = []
    names = []
    for mark in marks:
        if isinstance(mark, BarLabels | HeatMap) or not mark.name:
            continue
        names.append(short_name(mark.name, LONGEST_KEY))
        if isinstance(mark, Line):
            handles.append(Line2D([], [], **_line_style(mark)))
        elif isinstance(mark, Dots):
            handles.append(Line2D([], [], **_dot_style(mark)))
        elif isinstance(mark, ReferenceLine):
            handles.append(Line2D([], [], color=PALETTE[mark.colour], linestyle="--"))
        else:
            opacity = BAND_OPACITY if isinstance(mark, Band) else 1
            handles.append(Patch(facecolor=PALETTE[mark.colour], edgecolor=RULE, linewidth=0.5, alpha=opacity))
    if handles:
        axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, labelspacing=0.3)
