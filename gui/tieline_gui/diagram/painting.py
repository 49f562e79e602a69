"""Paint a frame of the network: on screen, in a PNG and in an SVG alike."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from tieline.case.system import GRID
from tieline_gui import theme
from tieline_gui.diagram.frame import Frame, point
from tieline_gui.diagram.labels import draw_labels
from tieline_gui.diagram.legend import HEAVY_LOADING, draw_legend, legend_height
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import (
    draw_arrow,
    draw_bus,
    draw_dots,
    draw_ring,
    draw_segments,
    draw_symbol,
    pen,
    translucent,
)
from tieline_gui.scales import ramp, ramp_colours

GLOW_CELL = 6  # pixels
ARROWS_FROM = 24  # pixels of line


def paint(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    width, height = frame.size.real, frame.size.imag
    painter.fillRect(QRectF(0, 0, width, height + legend_height(painter.font())), QColor(theme.current.surface))
    painter.save()
    painter.setClipRect(QRectF(0, 0, width, height))
    _glow(painter, frame, overlay)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, frame.detailed)
    _lines(painter, frame, overlay)
    _symbols(painter, frame)
    _buses(painter, frame, overlay)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _limits(painter, frame, overlay)
    draw_labels(painter, frame, overlay)
    painter.restore()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    draw_legend(painter, frame, overlay)


def _glow(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """A soft map of the values behind the network, which shows a dear or a cheap region at a glance."""
    if overlay.values is None or not len(buses := frame.buses[~np.isnan(overlay.values[frame.buses])]):
        return
    rows, columns = int(frame.size.imag / GLOW_CELL) + 1, int(frame.size.real / GLOW_CELL) + 1
    cells, level = frame.points[buses] / GLOW_CELL, overlay.scale.position(overlay.values[buses])
    spread = np.clip(np.median(frame.spacing[buses]) * 0.5, 7, 34) / GLOW_CELL
    across, down = (
        np.exp(-0.5 * ((np.arange(size) + 0.5 - np.arange(-6, size + 6)[:, None] - 0.5) / spread) ** 2)
        for size in (columns, rows)
    )
    shape, flat = (rows + 12, columns + 12), (np.floor(cells.imag) + 6) * (columns + 12) + np.floor(cells.real) + 6
    weight, total = (
        down.T @ np.bincount(flat.astype(int), each, shape[0] * shape[1]).reshape(shape) @ across
        for each in (np.ones(len(buses)), level)
    )
    mean = np.clip(total / np.maximum(weight, 1e-9), 0, 1)
    alpha = (
        (1 - np.exp(-2.2 * weight))
        * np.clip(np.abs(mean - 0.5) * 5, 0.25, 1)
        * (125 if theme.current is theme.LIGHT else 105)
    )
    pixels = np.dstack([ramp(256)[(mean * 255).astype(int)], alpha.astype(np.uint8)]).tobytes()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    image = QImage(pixels, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    painter.drawImage(
        QRectF(0, 0, columns * GLOW_CELL, rows * GLOW_CELL),
        image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied),
    )


def _lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours, sketch, lines = theme.current, frame.sketch, frame.lines
    live = lines[sketch.in_service[lines]]
    loading = np.full(len(live), np.nan) if overlay.loading is None else overlay.loading[live]
    if overlay.colouring and overlay.colouring.table == "flows":
        steps, palette = overlay.scale.steps(100 * loading), [*ramp_colours()[:-1], QColor(colours.wire)]
        groups = [(live[steps == step], palette[step], 3 if step >= 0 else 1.2) for step in np.unique(steps)]
    else:
        heavy = loading >= HEAVY_LOADING
        groups = [(live[~heavy], QColor(colours.wire), 1.2), (live[heavy], QColor(colours.loaded), 2.2)]
    idle, graph = lines[~sketch.in_service[lines]], sketch.graph
    draw_segments(painter, frame.start[idle], frame.end[idle], pen(colours.wire, 1, Qt.PenStyle.DotLine))
    ties = frame.points[graph.root[frame.ties]], frame.points[graph.grid_bus[frame.ties]]
    draw_segments(painter, *ties, pen(colours.muted, 1.3, Qt.PenStyle.DashLine))
    for group, colour, width in groups:
        draw_segments(painter, frame.start[group], frame.end[group], pen(colour, width if frame.detailed else 1))
        if frame.detailed:
            _arrows(painter, frame, overlay, group, colour, 3.2 + width / 2)


def _arrows(painter: QPainter, frame: Frame, overlay: Overlay, lines: np.ndarray, colour: QColor, size: float) -> None:
    if overlay.flow is None:
        return
    span, flow = (frame.end - frame.start)[lines], overlay.flow[lines]
    for at in np.flatnonzero((np.abs(span) >= ARROWS_FROM) & (np.abs(flow) > 1e-6)):
        length = abs(span[at])
        turn = np.sign(flow[at]) * span[at] / length * size * min(1.6, 0.8 + length / 200)
        draw_arrow(painter, frame.start[lines[at]] + span[at] / 2, turn, colour)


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


def _buses(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    buses, sketch, palette = frame.buses, frame.sketch, ramp_colours()
    if frame.detailed:
        _binding_lines(painter, frame, overlay)
    steps = np.full(len(buses), -1) if overlay.values is None else overlay.scale.steps(overlay.values[buses])
    if frame.detailed:
        for bus, step in zip(buses.tolist(), steps.tolist(), strict=True):
            draw_bus(painter, frame.points[bus], frame.radius[bus], palette[step], sketch.generates[bus])
        return
    width = round(
        2
        * float(
            np.median(
                frame.radius[buses[sketch.feeder[buses] == GRID]]
                if (sketch.feeder[buses] == GRID).any()
                else frame.radius
            )
        )
        + 0.5
    )
    draw_dots(painter, frame.points[buses], theme.current.muted, width + (overlay.values is not None) * 2 * (width > 3))
    for step in np.unique(steps[steps >= 0]):
        draw_dots(painter, frame.points[buses[steps == step]], palette[step], width)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _binding_lines(painter, frame, overlay)


def _binding_lines(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    lines, colour = np.intersect1d(frame.lines, list(overlay.binding_lines)).astype(int), theme.current.binding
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
