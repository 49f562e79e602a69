"""Draws the network, coloured by price, on a Matplotlib figure. The axes' unit is the point, along both x and y."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from tieline.reports.map_labels import GAPS, LabelPlacer
from tieline.reports.style import INK, MUTED, PALETTE, PICTURE_WIDTH, POINTS_PER_INCH, short_name
from tieline.views.blocks import Diagram
from tieline.views.labels import rounded
from tieline.views.scale import Scale

FEW_BUSES = 8
MOST_LABELS = 40
MOST_BINDING_LABELS = 10
MOST_SHAPES = 3000  # more buses become a bitmap, which keeps the file small. Labels stay text
WIRE = "#8691a0"

# In points.
MAP_WIDTH = PICTURE_WIDTH * POINTS_PER_INCH - 66  # the rest is for the colour bar
MARGIN = 20  # left free for labels, above and below
SIDE_MARGIN = 10
SIDE_MARGIN_OF_FEW = 40  # where every bus gets a label
TALLEST = 320
TALLEST_OF_FEW = 120
SHORTEST = 80
LEGEND_HEIGHT = 18
FONT_SIZE = 6.5
LONGEST_MINOR_GAP = 12

_COLOUR_MAP = LinearSegmentedColormap.from_list("price", PALETTE.scale).with_extremes(bad="white")


def diagram_height(diagram: Diagram) -> float:
    """Return a diagram's height in inches."""
    _, size = _on_paper(diagram)
    return (size[1] + LEGEND_HEIGHT) / POINTS_PER_INCH


def _on_paper(diagram: Diagram) -> tuple[np.ndarray, np.ndarray]:
    """The buses' places, [bus, 2], and the map's width and height, in points. One scale serves both axes."""
    lowest = diagram.places.min(axis=0)
    spans = np.ptp(diagram.places, axis=0)
    side_margin = SIDE_MARGIN_OF_FEW if len(diagram.names) <= MOST_LABELS else SIDE_MARGIN
    room = np.array([MAP_WIDTH - 2 * side_margin, TALLEST_OF_FEW if len(diagram.names) < FEW_BUSES else TALLEST])
    scale = 1 / (spans / room).max() if spans.any() else 1.0
    size = np.array([MAP_WIDTH, max(scale * spans[1], SHORTEST) + 2 * MARGIN])
    return (diagram.places - lowest - spans / 2) * scale + size / 2, size


def draw_diagram(figure: Any, diagram: Diagram) -> None:
    """Draw the branches, the buses with their prices, and the legends."""
    places, size = _on_paper(diagram)
    figure_size = figure.get_size_inches() * POINTS_PER_INCH
    axes = figure.add_axes((0, LEGEND_HEIGHT / figure_size[1], *(size / figure_size)))
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()

    count = len(diagram.names)
    area = np.full(count, np.clip(5000 / count, 2.5, 110))  # in square points
    if count > MOST_LABELS:
        area[diagram.in_feeder] *= 0.45
    _draw_branches(axes, diagram, places)
    _draw_buses(axes, diagram, places, area)
    segments = places[np.vstack([diagram.lines, diagram.ties])]
    _label_buses(axes, diagram, LabelPlacer(size, places, np.sqrt(area) / 2, segments))


def _draw_branches(axes: Any, diagram: Diagram, places: np.ndarray) -> None:
    count = len(diagram.names)
    branch_styles: list[tuple[np.ndarray, dict[str, Any]]] = [
        (diagram.lines, {"colors": WIRE, "linewidths": np.clip(300 / count, 0.2, 0.7)}),
        (diagram.ties, {"label": "substation or link", "colors": MUTED, "linewidths": 0.8, "linestyles": "--"}),
        (diagram.binding, {"label": "line at a limit", "colors": PALETTE.binding, "linewidths": 2.4}),
    ]
    for ends, style in branch_styles:
        if len(ends):
            is_bitmap = count > MOST_SHAPES and ends is diagram.lines
            # Among many buses, a binding line would be lost beneath them.
            order = 3 if count > MOST_LABELS * 10 and ends is diagram.binding else 1
            axes.add_collection(LineCollection(list(places[ends]), rasterized=is_bitmap, zorder=order, **style))
    if len(diagram.ties) or len(diagram.binding):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_buses(axes: Any, diagram: Diagram, places: np.ndarray, area: np.ndarray) -> None:
    scale = Scale.of(diagram.price, least_span=1)
    dots = axes.scatter(
        x=places[:, 0],
        y=places[:, 1],
        s=area,
        c=diagram.price,
        cmap=_COLOUR_MAP,
        norm=TwoSlopeNorm(scale.middle, scale.low, scale.high),
        plotnonfinite=True,
        edgecolors=MUTED,
        linewidths=0.4 if area.max() > 5 else 0,
        rasterized=len(places) > MOST_SHAPES,
        zorder=2,
    )
    bar_axes = axes.inset_axes((1.01, 0.15, 0.018, 0.65))
    colour_bar = axes.figure.colorbar(dots, cax=bar_axes)
    colour_bar.solids.set(rasterized=False, edgecolor="face")
    colour_bar.set_ticks([scale.low, scale.middle, scale.high], labels=scale.marks(2))
    colour_bar.outline.set_visible(False)
    bar_axes.set_title(f"Price\n{diagram.currency}/MWh", loc="left", color=MUTED, fontsize=8)


def _label_buses(axes: Any, diagram: Diagram, placer: LabelPlacer) -> None:
    """A bus that matters gets a leader to the nearest free place. Any other is labelled only if there is room by it."""
    notable = _notable_buses(diagram)
    for bus in dict.fromkeys([*notable, *_other_buses(diagram)]):
        price = "no price" if np.isnan(diagram.price[bus]) else rounded(diagram.price[bus])
        text = f"{short_name(diagram.names[bus])}: {price}"
        width, _, _ = text_to_path.get_text_width_height_descent(text, FontProperties(size=FONT_SIZE), ismath=False)
        longest_gap = GAPS[-1] if bus in notable else LONGEST_MINOR_GAP
        placement = placer.place(bus, np.array([width, FONT_SIZE + 1]), longest_gap)
        if placement is None:
            continue
        axes.text(*placement.centre, text, ha="center", va="center", fontsize=FONT_SIZE)
        if placement.leader is not None:
            axes.plot(*placement.leader.T, color=INK, linewidth=0.6, linestyle=":", zorder=4)


def _notable_buses(diagram: Diagram) -> list[int]:
    """The dearest and the cheapest, and then the ends of binding lines."""
    extremes = [int(np.nanargmax(diagram.price.round(2))), int(np.nanargmin(diagram.price.round(2)))]
    return extremes + diagram.binding.ravel()[:MOST_BINDING_LABELS].tolist()


def _other_buses(diagram: Diagram) -> list[int]:
    """Those that have a price, if they are few. Feeders' buses are left out of a large map."""
    others = ~np.isnan(diagram.price)
    if len(diagram.names) > 20:
        others &= ~diagram.in_feeder
    return np.flatnonzero(others).tolist() if others.sum() <= MOST_LABELS else []
