"""Draws the grid of binding limits by period on Matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.patches import Patch

from tieline.reports.chart_drawing import label_axis
from tieline.reports.description import LimitGrid
from tieline.reports.style import INK, PALETTE, short_name
from tieline.results.overview.words import amount, capitalised

ROW_HEIGHT = 0.19  # inches
CELL_HEIGHT = 0.8  # as a share of a row
LONGEST_NAME = 44
MOST_OUTLINED_PERIODS = 60
_SHADES = LinearSegmentedColormap.from_list("cost", ["#efc9e8", PALETTE.binding])


def grid_height(grid: LimitGrid) -> float:
    """Return a grid's height in inches."""
    axis_height = 0.4 if _period_count(grid) > 1 else 0.05
    return 0.3 + axis_height + ROW_HEIGHT * len(grid.limits)


def draw_grid(axes: Any, grid: LimitGrid) -> None:
    """Shade each cell in which a limit binds by what it then costs. A cell in which it is violated is red."""
    _draw_cells(axes, grid)
    rows = range(len(grid.limits))
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_yticks(rows, [short_name(capitalised(limit.name), LONGEST_NAME) for limit in grid.limits], color=INK)
    axes.tick_params(axis="y", length=0)
    for row, limit in enumerate(grid.limits):
        cost = f"{amount(limit.cost)} {grid.currency}"
        axes.annotate(
            cost, (1, row), (6, 0), xycoords=("axes fraction", "data"), textcoords="offset points", va="center"
        )

    if _period_count(grid) > 1:
        label_axis(axes.xaxis, grid.periods)
    else:
        axes.set_xticks([])
    axes.set_xlim(0.5, _period_count(grid) + 0.5)
    axes.spines[:].set_visible(False)

    keys = [Patch(color=_SHADES(0.0), label="binds"), Patch(color=_SHADES(1.0), label="binds, and costs most")]
    if any(limit.violated.any() for limit in grid.limits):
        keys.append(Patch(color=PALETTE.bad, label="violated"))
    axes.figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))


def _period_count(grid: LimitGrid) -> int:
    return len(grid.limits[0].binds)


def _draw_cells(axes: Any, grid: LimitGrid) -> None:
    highest_cost = max(limit.period_cost.max() for limit in grid.limits) or 1.0
    is_outlined = _period_count(grid) <= MOST_OUTLINED_PERIODS
    cells = []
    colours = []
    for row, limit in enumerate(grid.limits):
        if not is_outlined:
            cells.append(_rectangle(row, 0, _period_count(grid)))
            colours.append(to_rgba(PALETTE.empty))
        for period in np.flatnonzero(limit.binds | is_outlined).tolist():
            cells.append(_rectangle(row, period, period + 1))
            if limit.violated[period]:
                colours.append(to_rgba(PALETTE.bad))
            elif limit.binds[period]:
                colours.append(_SHADES(limit.period_cost[period] / highest_cost))
            else:
                colours.append(to_rgba(PALETTE.empty))
    outline = 0.8 if is_outlined else 0
    axes.add_collection(PolyCollection(cells, facecolors=colours, edgecolors="white", linewidths=outline))


def _rectangle(row: int, start: int, stop: int) -> list[tuple[float, float]]:
    """The corners of a row's cells from one period up to another. They count from 0, and the axis from 1."""
    top = row - CELL_HEIGHT / 2
    bottom = row + CELL_HEIGHT / 2
    return [(start + 0.5, top), (stop + 0.5, top), (stop + 0.5, bottom), (start + 0.5, bottom)]
