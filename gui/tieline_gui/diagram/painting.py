"""Paint a frame of the network: on screen, in a PNG and in an SVG alike."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from tieline_gui.diagram.contour import draw_contour
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.labels import draw_labels
from tieline_gui.diagram.legend import draw_legend
from tieline_gui.diagram.line_styles import HEAVY_LOADING, kv_widths, line_marks, loading_bands, weighs_by_kv
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import (
    band_pen,
    draw_arrows,
    draw_buses,
    draw_change_marks,
    draw_crosses,
    draw_dots,
    draw_links,
    draw_ring,
    draw_segments,
    pen,
    point,
    translucent,
)
from tieline_gui.diagram.symbols import draw_symbol
from tieline_gui.widgets import theme
from tieline_gui.widgets.scales import ramp_colours

ARROWS_FROM = 24  # pixels of line
BACKBONE_WEIGHT = 0.55  # times the usual, so that the contours show through
LEAST_FLOW_MW = 1e-6  # that gets an arrow
NO_VALUE = -1  # the step on the colour scale of a bus that has no value


class _LineGroup(NamedTuple):
    """Lines that are drawn with one pen."""

    lines: np.ndarray
    colour: str
    width: float


def paint(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Paint the whole diagram."""
    paint_network(painter, frame, overlay)
    paint_words(painter, frame, overlay)


def paint_network(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Paint all but the labels and the legend, from the back to the front."""
    painter.fillRect(QRectF(0, 0, frame.size.real, frame.size.imag), QColor(theme.current.surface))
    draw_contour(painter, frame, overlay)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, frame.has_weights)
    _draw_constraints(painter, frame, overlay)
    _draw_lines(painter, frame, overlay)
    _draw_links(painter, frame, overlay)
    if frame.detailed:
        _draw_binding_lines(painter, frame, overlay)
        _draw_symbols(painter, frame, overlay)
        _draw_buses(painter, frame, overlay)
    else:
        if not frame.backbone_kv:
            _draw_buses_as_dots(painter, frame, overlay)
        _draw_binding_lines(painter, frame, overlay)  # on top, or the dots would bury them
    _draw_outages_and_changes(painter, frame, overlay)
    _draw_rings(painter, frame, list(overlay.binding_buses), theme.current.binding, gap=3.5)
    _draw_rings(painter, frame, list(overlay.troubled_buses), theme.current.bad, gap=7)


def paint_words(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Paint the labels and the legend."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.save()
    draw_labels(painter, frame, overlay)
    painter.restore()
    draw_legend(painter, frame, overlay)


def _draw_constraints(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """A band behind each line and link of a binding generic constraint, and around the buses of its resources."""
    for constraint in overlay.constraints:
        band = band_pen(theme.current.bad if constraint.violated else theme.current.binding)
        for table, in_view, members in (
            ("lines", frame.lines, constraint.lines),
            ("links", frame.links, constraint.links),
        ):
            start, end = frame.ends_of(table, in_view[np.isin(in_view, members)])
            draw_segments(painter, start, end, band)
        for bus in frame.buses[np.isin(frame.buses, constraint.buses)]:
            draw_ring(painter, frame.points[bus], frame.radius[bus] + 3, band)


def _draw_outages_and_changes(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    crosses, diamonds = line_marks(frame, overlay)
    draw_crosses(painter, crosses)
    draw_change_marks(painter, diamonds)


def _draw_lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours = theme.current
    lines = frame.lines
    in_service = frame.sketch.in_service[lines]
    on_outage = in_service & np.isin(lines, overlay.out)
    energised = in_service & ~on_outage

    start, end = frame.ends_of("lines", lines[~energised])
    draw_segments(painter, start, end, pen(colours.wire, 1, Qt.PenStyle.DotLine))

    graph = frame.sketch.graph
    roots = frame.points[graph.root[frame.substations]]
    grid_buses = frame.points[graph.grid_bus[frame.substations]]
    draw_segments(painter, roots, grid_buses, pen(colours.muted, 1.3, Qt.PenStyle.DashLine))

    groups = _line_groups(frame, overlay, lines[energised])
    if weighs_by_kv(frame.sketch):
        groups = _weighted_by_kv(frame, groups)
    for group in groups:
        start, end = frame.ends_of("lines", group.lines)
        draw_segments(painter, start, end, pen(group.colour, group.width if frame.has_weights else 1))
        if frame.detailed and frame.has_weights:
            _draw_flow_arrows(painter, frame, overlay, group.lines, group.colour, size=3.2 + group.width / 2)


def _line_groups(frame: Frame, overlay: Overlay, lines: np.ndarray) -> list[_LineGroup]:
    """Sort lines by their band of loading or by their phases, or else into the heavily loaded and the rest."""
    colours = theme.current
    groups = []
    loading = np.zeros(len(lines)) if overlay.loading is None else np.nan_to_num(overlay.loading[lines])
    if overlay.shows_loading:
        bands = loading_bands()
        band_of_line = np.searchsorted([band.least for band in bands], loading, side="right") - 1
        for index, band in enumerate(bands):
            groups.append(_LineGroup(lines[band_of_line == index], band.colour, band.width))
    elif overlay.shows_phases and frame.sketch.phased:
        phases_of_line = frame.sketch.phases[lines]
        for phases in np.unique(phases_of_line):
            colour = theme.phase_colour(phases) if phases else colours.wire
            groups.append(_LineGroup(lines[phases_of_line == phases], colour, 2.2))
    else:
        is_heavy = (loading >= HEAVY_LOADING) & (not frame.backbone_kv)
        groups.append(_LineGroup(lines[~is_heavy], colours.wire, 1.2))
        groups.append(_LineGroup(lines[is_heavy], colours.loaded, 2.2))
    return groups


def _weighted_by_kv(frame: Frame, groups: list[_LineGroup]) -> list[_LineGroup]:
    """Split the groups by voltage. A feeder's lines keep their group's width."""
    weighted = []
    for group in groups:
        widths = kv_widths(frame.sketch.line_kv[group.lines])
        if frame.backbone_kv:
            widths = widths * BACKBONE_WEIGHT
        widths[~frame.is_grid(frame.sketch.start[group.lines])] = group.width
        for width in np.unique(widths):
            weighted.append(_LineGroup(group.lines[widths == width], group.colour, float(width)))
    return weighted


def _draw_flow_arrows(
    painter: QPainter, frame: Frame, overlay: Overlay, lines: np.ndarray, colour: str, size: float
) -> None:
    if overlay.flow is None:
        return
    is_long = np.abs(frame.end[lines] - frame.start[lines]) >= ARROWS_FROM
    has_flow = np.abs(overlay.flow[lines]) > LEAST_FLOW_MW
    lines = lines[is_long & has_flow]
    span = frame.end[lines] - frame.start[lines]
    length = np.abs(span)
    direction = np.sign(overlay.flow[lines]) * span / length
    growth = np.minimum(1.6, 0.8 + length / 200)  # a longer line has a larger arrow
    draw_arrows(painter, frame.start[lines] + span / 2, direction * size * growth, QColor(colour))


def _draw_binding_lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours = theme.current
    halo = pen(translucent(colours.surface, 190), 7)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for marked, colour in ((overlay.binding_lines, colours.binding), (overlay.violated_lines, colours.bad)):
        lines = frame.lines[np.isin(frame.lines, list(marked))]
        start, end = frame.ends_of("lines", lines)
        draw_segments(painter, start, end, halo)
        draw_segments(painter, start, end, pen(colour, 4))
        _draw_flow_arrows(painter, frame, overlay, lines, colour, size=7)


def _draw_links(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours = theme.current
    links = frame.links
    in_service = frame.sketch.link_in_service[links]
    at_limit = np.isin(links, overlay.full_links)
    groups = (
        (links[~in_service], colours.border),
        (links[in_service & ~at_limit], colours.series[2]),
        (links[in_service & at_limit], colours.binding),
    )
    for group, colour in groups:
        start, end = frame.ends_of("links", group)
        draw_links(painter, start, end, colour)
        if overlay.link_flow is None:
            continue
        flow = overlay.link_flow[group]
        has_arrow = (np.abs(flow) > LEAST_FLOW_MW) & (np.abs(end - start) >= ARROWS_FROM)
        middles = (start + end) / 2
        to_tips = 9 * np.sign(flow) * np.exp(1j * np.angle(end - start))
        draw_arrows(painter, middles[has_arrow], to_tips[has_arrow], QColor(colour))


def _draw_symbols(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    sketch = frame.sketch
    for symbol in frame.symbols:
        painter.setPen(pen(theme.current.wire, 1.2))
        painter.drawLine(point(frame.points[symbol.bus]), point(symbol.place))
    for symbol in frame.symbols:
        colour = ""
        state = None
        if symbol.element.table == "resources":
            role = sketch.fuel_colours.get(sketch.fuels[symbol.row])
            colour = theme.current.charts[role] if role else ""
            state = overlay.states.get(symbol.row)
        stem = symbol.place - frame.points[symbol.bus]
        draw_symbol(painter, symbol.shape, symbol.place, stem / abs(stem), frame.symbol_size(symbol.bus), colour, state)


def _colour_steps(frame: Frame, overlay: Overlay) -> np.ndarray:
    """For each bus in view, its index into `ramp_colours()`."""
    if overlay.values is None:
        return np.full(len(frame.buses), NO_VALUE)
    return overlay.scale.steps(overlay.values[frame.buses])


def _draw_buses(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    palette = ramp_colours()
    centres = frame.points[frame.buses].tolist()
    radii = frame.radius[frame.buses].tolist()
    fills = [palette[step] for step in _colour_steps(frame, overlay)]
    generates = frame.sketch.generates[frame.buses]
    draw_buses(painter, zip(centres, radii, fills, generates, strict=True))


def _draw_buses_as_dots(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Buses by the thousand: one batch of squares for each colour, over a batch of grey ones."""
    palette = ramp_colours()
    points = frame.points[frame.buses]
    steps = _colour_steps(frame, overlay)
    width = round(2 * float(np.median(frame.radius)) + 0.5)
    has_outline = width > 3 and overlay.values is not None
    draw_dots(painter, points, theme.current.muted, width + 2 if has_outline else width)
    for step in np.unique(steps[steps != NO_VALUE]):
        draw_dots(painter, points[steps == step], palette[step], width)


def _draw_rings(painter: QPainter, frame: Frame, buses: list[int], colour: str, gap: float) -> None:
    for bus in np.intersect1d(frame.buses, buses).astype(int):
        draw_ring(painter, frame.points[bus], frame.radius[bus] + gap, pen(colour, 2.5))
