"""Draws the network, coloured by price, on Matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm

from tieline.reports.style import MUTED, PALETTE, PICTURE_WIDTH, short_name
from tieline.views.blocks import Diagram
from tieline.views.labels import rounded
from tieline.views.scale import Scale

FEW_BUSES = 8
MOST_LABELS = 40
MOST_SHAPES = 1500  # more buses become a bitmap, which keeps an SVG small
LABEL_SIZE = (0.62, 0.14)  # inches
WIRE = "#8691a0"
_COLOUR_MAP = LinearSegmentedColormap.from_list("price", PALETTE.scale).with_extremes(bad="white")


def diagram_height(diagram: Diagram) -> float:
    """Return a diagram's height in inches."""
    return 2.4 if len(diagram.names) < FEW_BUSES else 4.2


def draw_diagram(axes: Any, diagram: Diagram) -> None:
    """Draw the branches, the buses with their prices, and the legends."""
    many = len(diagram.names) > MOST_SHAPES
    branch_styles: list[tuple[np.ndarray, dict[str, Any]]] = [
        (diagram.lines, {"colors": WIRE, "linewidths": 0.2 if many else 0.7}),
        (diagram.ties, {"label": "substation or link", "colors": MUTED, "linewidths": 0.8, "linestyles": "--"}),
        (diagram.binding, {"label": "line at a limit", "colors": PALETTE.binding, "linewidths": 2.4}),
    ]
    for ends, style in branch_styles:
        if len(ends):
            axes.add_collection(LineCollection(list(diagram.places[ends]), rasterized=many, zorder=1, **style))
    _draw_buses(axes, diagram, many)
    _label_buses(axes, diagram)
    if len(diagram.ties) or len(diagram.binding):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    axes.margins(0.12 if len(diagram.names) < FEW_BUSES else 0.05)
    axes.set_axis_off()


def _draw_buses(axes: Any, diagram: Diagram, many: bool) -> None:
    count = len(diagram.names)
    area = np.full(count, np.clip(5000 / count, 2, 110))  # in square points
    if count > MOST_LABELS:
        area[diagram.in_feeder] *= 0.45
    scale = Scale.of(diagram.price, least_span=1)
    dots = axes.scatter(
        x=diagram.places[:, 0],
        y=diagram.places[:, 1],
        s=area,
        c=diagram.price,
        cmap=_COLOUR_MAP,
        norm=TwoSlopeNorm(scale.middle, scale.low, scale.high),
        plotnonfinite=True,
        edgecolors=MUTED,
        linewidths=0 if many else 0.4,
        rasterized=many,
        zorder=2,
    )
    colour_bar = axes.figure.colorbar(dots, shrink=0.8, label=f"Price ({diagram.currency}/MWh)")
    colour_bar.set_ticks([scale.low, scale.middle, scale.high], labels=scale.marks(2))
    colour_bar.outline.set_visible(False)


def _label_buses(axes: Any, diagram: Diagram) -> None:
    """Label each candidate that does not overlap one already labelled."""
    spans = np.ptp(diagram.places, axis=0)
    plot_size = [PICTURE_WIDTH - 1.4, diagram_height(diagram) - 0.6]
    inches = diagram.places / np.where(spans > 0, spans, 1) * plot_size
    box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
    labelled: list[int] = []
    for bus in _buses_to_label(diagram):
        overlaps = (np.abs(inches[labelled] - inches[bus]) < LABEL_SIZE).all(axis=1)
        if overlaps.any():
            continue
        labelled.append(bus)
        text = f"{short_name(diagram.names[bus])}: {rounded(diagram.price[bus])}"
        place = tuple(diagram.places[bus])
        axes.annotate(text, place, (0, 7), textcoords="offset points", ha="center", fontsize=6.5, bbox=box)


def _buses_to_label(diagram: Diagram) -> list[int]:
    """The dearest and the cheapest, then the ends of binding lines, and then the others if they are few."""
    buses = [int(np.nanargmax(diagram.price)), int(np.nanargmin(diagram.price))]
    buses += diagram.binding.ravel()[:MOST_LABELS].tolist()
    others = ~np.isnan(diagram.price)
    if len(diagram.names) > 20:
        others &= ~diagram.in_feeder
    if others.sum() <= MOST_LABELS:
        buses += np.flatnonzero(others).tolist()
    return buses
