"""Paint a frame of the network: on screen, in a PNG and in an SVG alike."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from tieline_gui.diagram.frame import Frame, point
from tieline_gui.diagram.labels import draw_labels
from tieline_gui.diagram.legend import HEAVY_LOADING, draw_legend, loading_bands
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import (
    draw_arrows,
    draw_buses,
    draw_crosses,
    draw_dots,
    draw_links,
    draw_ring,
    draw_segments,
    draw_symbol,
    pen,
    translucent,
)
from tieline_gui.widgets import theme
from tieline_gui.widgets.scales import ramp, ramp_colours

GLOW_ALPHA = 85  # any stronger, and the lines vanish in it
BORDER = 6  # cells around the glow, for the buses just out of view
ARROWS_FROM = 24  # pixels of line


def paint(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    paint_network(painter, frame, overlay)
    paint_words(painter, frame, overlay)


def paint_network(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    painter.fillRect(QRectF(0, 0, frame.size.real, frame.size.imag), QColor(theme.current.surface))
    _glow(painter, frame, overlay)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, frame.detailed)
    _lines(painter, frame, overlay)
    _links(painter, frame, overlay)
    if frame.detailed:
        _binding_lines(painter, frame, overlay)
        _symbols(painter, frame)
        _buses(painter, frame, overlay)
    else:
        _dots(painter, frame, overlay)
        _binding_lines(painter, frame, overlay)
    _limits(painter, frame, overlay)


def paint_words(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.save()
    draw_labels(painter, frame, overlay)
    painter.restore()
    draw_legend(painter, frame, overlay)


def _glow(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """A soft map of the values behind the network, which shows a dear or a cheap region at a glance."""
    if overlay.values is None or not len(buses := frame.buses[~np.isnan(overlay.values[frame.buses])]):
        return
    spread = float(np.clip(np.median(frame.spacing[buses]) * 0.5, 7, 34))
    cell = max(spread / 2.2, 6)  # pixels
    weight, total = _blurred(
        frame.points[buses] / cell, overlay.scale.position(overlay.values[buses]), frame.size / cell, spread / cell
    )
    mean = np.clip(total / np.maximum(weight, 1e-9), 0, 1)
    strength = (1 - np.exp(-2.2 * weight)) * np.clip(np.abs(mean - 0.5) * 5, 0.2, 1)
    alpha = (strength * GLOW_ALPHA).astype(np.uint8)
    pixels, (rows, columns) = np.dstack([ramp(256)[(mean * 255).astype(int)], alpha]).tobytes(), mean.shape
    image = QImage(pixels, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(
        QRectF(0, 0, columns * cell, rows * cell), image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    )


def _blurred(points: np.ndarray, values: np.ndarray, size: complex, spread: float) -> list[np.ndarray]:
    """Over a grid of unit cells: the sum of a bell around each point, and the same weighted by the points' values."""
    rows, columns = int(size.imag) + 1, int(size.real) + 1
    down, across = (
        np.exp(-0.5 * ((np.arange(-BORDER, count + BORDER)[:, None] - np.arange(count)) / spread) ** 2)
        for count in (rows, columns)
    )
    cells = ((np.floor(points.imag) + BORDER) * len(across) + np.floor(points.real) + BORDER).astype(int)
    sums = (np.bincount(cells, each, len(down) * len(across)).reshape(len(down), -1) for each in (None, values))
    return [down.T @ each @ across for each in sums]


def _lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours, sketch, lines = theme.current, frame.sketch, frame.lines
    working = sketch.in_service[lines] & ~np.isin(lines, overlay.out)
    live = lines[working]
    loading = np.full(len(live), np.nan) if overlay.loading is None else overlay.loading[live]
    if overlay.colouring and overlay.colouring.table == "flows":
        bands = np.searchsorted([least for least, _, _ in loading_bands()], np.nan_to_num(loading), side="right") - 1
        groups = [
            (live[bands == band], QColor(colour), width) for band, (_, colour, width) in enumerate(loading_bands())
        ]
    elif overlay.shows_phases and sketch.phased:
        groups = [
            (live[sketch.phases[live] == phases], QColor(theme.phase_colour(phases) if phases else colours.wire), 2.2)
            for phases in np.unique(sketch.phases[live])
        ]
    else:
        heavy = loading >= HEAVY_LOADING
        groups = [(live[~heavy], QColor(colours.wire), 1.2), (live[heavy], QColor(colours.loaded), 2.2)]
    idle, graph = lines[~working], sketch.graph
    draw_segments(painter, frame.start[idle], frame.end[idle], pen(colours.wire, 1, Qt.PenStyle.DotLine))
    out = frame.ends_of("lines", np.intersect1d(lines[sketch.in_service[lines]], overlay.out))
    draw_crosses(painter, (out[0] + out[1]) / 2)
    ties = frame.points[graph.root[frame.ties]], frame.points[graph.grid_bus[frame.ties]]
    draw_segments(painter, *ties, pen(colours.muted, 1.3, Qt.PenStyle.DashLine))
    for group, colour, width in groups:
        draw_segments(painter, frame.start[group], frame.end[group], pen(colour, width if frame.detailed else 1))
        if frame.detailed:
            _arrows(painter, frame, overlay, group, colour, 3.2 + width / 2)


def _links(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours, links = theme.current, frame.links
    live, full = frame.sketch.link_in_service[links], np.isin(links, overlay.full_links)
    for own, colour in ((~live, colours.border), (live & ~full, colours.series[2]), (live & full, colours.binding)):
        start, end = frame.ends_of("links", links[own])
        draw_links(painter, start, end, colour)
        if overlay.link_flow is not None:
            flow = overlay.link_flow[links[own]]
            moves = (np.abs(flow) > 1e-6) & (np.abs(end - start) >= ARROWS_FROM)
            turns = 9 * np.sign(flow) * np.exp(1j * np.angle(end - start))
            draw_arrows(painter, ((start + end) / 2)[moves], turns[moves], QColor(colour))


def _arrows(painter: QPainter, frame: Frame, overlay: Overlay, lines: np.ndarray, colour: QColor, size: float) -> None:
    if overlay.flow is None:
        return
    lines = lines[(np.abs(frame.end - frame.start)[lines] >= ARROWS_FROM) & (np.abs(overlay.flow[lines]) > 1e-6)]
    span = (frame.end - frame.start)[lines]
    turns = np.sign(overlay.flow[lines]) * span / np.abs(span) * size * np.minimum(1.6, 0.8 + np.abs(span) / 200)
    draw_arrows(painter, frame.start[lines] + span / 2, turns, colour)


def _symbols(painter: QPainter, frame: Frame) -> None:
    for symbol in frame.symbols:
        bus = frame.points[symbol.bus]
        painter.setPen(pen(theme.current.wire, 1.2))
        painter.drawLine(point(bus), point(symbol.place))
        draw_symbol(
            painter,
            symbol.shape,
            symbol.place,
            (symbol.place - bus) / abs(symbol.place - bus),
            frame.symbol_size(symbol.bus),
        )


def _steps(frame: Frame, overlay: Overlay) -> np.ndarray:
    return np.full(len(frame.buses), -1) if overlay.values is None else overlay.scale.steps(overlay.values[frame.buses])


def _buses(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    buses, palette = frame.buses, ramp_colours()
    fills = [palette[step] for step in _steps(frame, overlay)]
    draw_buses(
        painter,
        zip(
            frame.points[buses].tolist(),
            frame.radius[buses].tolist(),
            fills,
            frame.sketch.generates[buses],
            strict=True,
        ),
    )


def _dots(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Buses by the thousand: one batch of squares for each colour."""
    points, steps, palette = frame.points[frame.buses], _steps(frame, overlay), ramp_colours()
    width = round(2 * float(np.median(frame.radius)) + 0.5)
    draw_dots(painter, points, theme.current.muted, width + 2 * (width > 3 and overlay.values is not None))
    for step in np.unique(steps[steps >= 0]):
        draw_dots(painter, points[steps == step], palette[step], width)


def _binding_lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    lines, colour = np.intersect1d(frame.lines, list(overlay.binding_lines)).astype(int), theme.current.binding
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    draw_segments(painter, frame.start[lines], frame.end[lines], pen(translucent(theme.current.surface, 190), 7))
    draw_segments(painter, frame.start[lines], frame.end[lines], pen(colour, 4))
    _arrows(painter, frame, overlay, lines, QColor(colour), 7)


def _limits(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    for buses, colour, gap in (
        (overlay.binding_buses, theme.current.binding, 3.5),
        (overlay.failing_buses, theme.current.bad, 7),
    ):
        for bus in np.intersect1d(frame.buses, list(buses)).astype(int):
            draw_ring(painter, frame.points[bus], frame.radius[bus] + gap, pen(colour, 2.5))
