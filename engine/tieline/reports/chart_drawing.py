"""Draws any chart of `tieline.views` on Matplotlib's axes."""

import textwrap
from math import ceil
from typing import Any, assert_never

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tieline.reports.heat_map_drawing import draw_heat_map
from tieline.reports.style import MUTED, PALETTE, RULE, short_name
from tieline.views.chart import Axis, Chart
from tieline.views.clock_ticks import clock_ticks
from tieline.views.layers import Band, BarLabels, Bars, Dots, HeatMap, Key, Line, Mark, ReferenceLine

MOST_SHAPES = 1500  # more bars or dots in one layer become a bitmap, which keeps the file small
MOST_ROW_NAMES = 30  # down the y axis
MOST_TIMES = 8
MOST_NUMBERS = 7
LETTERS_ACROSS = 90  # of the names along the x axis
LETTER_SHARE = 0.011  # of the plot's width, that one letter of a bar's label takes
POINTS_PER_PIXEL = 0.65
BAND_OPACITY = 0.25
LONGEST_KEY = 40
LETTERS_IN_LEGEND = 112  # across the picture
LETTERS_PER_KEY = 6  # the room that an entry takes besides its name
LETTERS_PER_INCH = 14  # of an axis's title
LEGEND_ROW_HEIGHT = 0.16  # inches


def chart_height(chart: Chart) -> float:
    """Return a chart's height in inches. One with names down its side grows with their number."""
    if chart.message:
        return 0.4
    names = [_key_name(mark) for mark in chart.marks if _key_name(mark)]
    legend_rows = ceil(len(names) / _legend_columns(names))
    return _plot_height(chart) + LEGEND_ROW_HEIGHT * legend_rows


def _plot_height(chart: Chart) -> float:
    if chart.y.names:
        return max(1.1, 0.55 + 0.16 * min(len(chart.y.names), MOST_ROW_NAMES))
    has_heat_map = any(isinstance(layer, HeatMap) for layer in chart.layers)
    return 2.4 if has_heat_map else 1.8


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

    label_axis(axes.xaxis, chart.x, _names_across(chart.x))
    label_axis(axes.yaxis, chart.y, MOST_ROW_NAMES)
    axes.set_ylabel(textwrap.fill(chart.y.title, int(LETTERS_PER_INCH * (_plot_height(chart) - 0.3))))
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
            axes.plot(mark.x, mark.y, zorder=zorder, **_line_style(mark))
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
            draw_heat_map(axes, mark)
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


def label_axis(drawn: Any, axis: Axis, most_names: int = MOST_ROW_NAMES) -> None:
    """Give one of Matplotlib's axes its title, and its names, times or numbers."""
    drawn.set_label_text(axis.title)
    if axis.names:
        stride = ceil(len(axis.names) / most_names)
        places = range(0, len(axis.names), stride)
        drawn.set_ticks(list(places), [short_name(axis.names[place]) for place in places])
    elif axis.clock:
        ticks = clock_ticks(axis.clock, MOST_TIMES)
        drawn.set_ticks(list(ticks), list(ticks.values()))
    else:
        drawn.set_major_locator(MaxNLocator(MOST_NUMBERS, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=1))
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


def _key_name(mark: Mark) -> str:
    """Blank for a mark that has no entry in the legend."""
    if isinstance(mark, BarLabels | HeatMap):
        return ""
    return short_name(mark.name, LONGEST_KEY)


def _legend_columns(names: list[str]) -> int:
    """The most columns that fit across the picture, and then the fewest that need no more rows."""
    for columns in range(len(names), 1, -1):
        widths = [column.max() for column in np.array_split(np.char.str_len(names) + LETTERS_PER_KEY, columns)]
        if sum(widths) <= LETTERS_IN_LEGEND:
            return ceil(len(names) / ceil(len(names) / columns))
    return 1


def _add_legend(axes: Any, marks: list[Mark]) -> None:
    handles: list[Any] = []
    names = []
    for mark in marks:
        if isinstance(mark, BarLabels | HeatMap) or not _key_name(mark):
            continue
        names.append(_key_name(mark))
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
        axes.figure.legend(handles, names, loc="outside upper right", ncols=_legend_columns(names))
