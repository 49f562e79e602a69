"""Draws a heat map on Matplotlib's axes: as shapes, or as a bitmap if it would take too many."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from tieline.reports.style import PALETTE
from tieline.views.layers import HeatMap

MOST_RECTANGLES = 5000


def draw_heat_map(axes: Any, heat_map: HeatMap) -> None:
    """Neighbours of one colour in a row make one rectangle, and all the rectangles of a colour make one path."""
    pixels = heat_map.pixels(PALETTE)
    row_count, column_count, _ = pixels.shape
    begins = np.ones((row_count, column_count), dtype=bool)
    begins[:, 1:] = (pixels[:, 1:] != pixels[:, :-1]).any(axis=2)
    if begins.sum() > MOST_RECTANGLES:
        extent = (*heat_map.x_range, *heat_map.y_range)
        axes.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
        return

    x = np.linspace(*heat_map.x_range, column_count + 1)
    y = np.linspace(*heat_map.y_range, row_count + 1)
    rectangles = defaultdict(list)
    for row in range(row_count):
        starts = np.flatnonzero(begins[row])
        for start, stop in zip(starts, [*starts[1:], column_count], strict=True):
            corners = [(x[start], y[row]), (x[stop], y[row]), (x[stop], y[row + 1]), (x[start], y[row + 1])]
            rectangles[tuple(pixels[row, start] / 255)].append(corners)
    for colour, corners_of_colour in rectangles.items():
        path = Path.make_compound_path_from_polys(np.array(corners_of_colour))
        # A thin edge closes the seams that viewers leave between shapes.
        axes.add_artist(PathPatch(path, color=colour, linewidth=0.2))
    axes.update_datalim([(x[0], y[0]), (x[-1], y[-1])])
    axes.margins(0)
