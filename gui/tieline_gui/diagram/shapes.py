"""Drawing many things of one colour at once, and the symbols of resources and loads."""

from collections.abc import Iterable

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from tieline_gui.diagram.frame import point
from tieline_gui.widgets import theme


def pen(colour: str | QColor, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap if width > 2 else Qt.PenCapStyle.FlatCap)


def translucent(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


def draw_segments(painter: QPainter, start: np.ndarray, end: np.ndarray, stroke: QPen) -> None:
    if not len(start):
        return
    if stroke.widthF() <= 1 and stroke.style() == Qt.PenStyle.SolidLine:
        points = np.column_stack([start, end]).ravel()
        painter.strokePath(arrayToQPath(points.real, points.imag, connect="pairs"), stroke)
        return
    # As separate lines: filling a single wide outline that crosses itself everywhere is far slower.
    painter.setPen(stroke)
    ends = np.column_stack([start.real, start.imag, end.real, end.imag]).tolist()
    painter.drawLines([QLineF(*each) for each in ends])


def draw_links(painter: QPainter, start: np.ndarray, end: np.ndarray, colour: str) -> None:
    """Two poles side by side."""
    for side in (2j, -2j):
        aside = side * np.exp(1j * np.angle(end - start))
        draw_segments(painter, start + aside, end + aside, pen(colour, 1.6))


def draw_crosses(painter: QPainter, centres: np.ndarray) -> None:
    for arm in (4 + 4j, 4 - 4j):
        draw_segments(painter, centres - arm, centres + arm, pen(theme.current.warning, 2.2))


def draw_dots(painter: QPainter, points: np.ndarray, colour: QColor | str, width: float) -> None:
    painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap))
    painter.drawPointsNp(np.ascontiguousarray(points.real), np.ascontiguousarray(points.imag))  # type: ignore[arg-type]


def draw_polygon(painter: QPainter, centre: complex, turn: complex, corners: tuple[complex, ...]) -> None:
    """The corners are turned and scaled by multiplying them with `turn`."""
    painter.drawPolygon(QPolygonF([point(centre + turn * corner) for corner in corners]))


def draw_arrows(painter: QPainter, centres: np.ndarray, turns: np.ndarray, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for corners in (centres[:, None] + turns[:, None] * np.array([1, -0.8 + 0.8j, -0.4, -0.8 - 0.8j])).tolist():
        painter.drawPolygon([QPointF(corner.real, corner.imag) for corner in corners])


def draw_buses(painter: QPainter, buses: Iterable[tuple[complex, float, QColor, bool]]) -> None:
    """Each has a centre, a radius and a fill. One with generation is a square."""
    painter.setPen(pen(translucent(theme.current.text, 200), 1))
    for centre, radius, fill, generates in buses:
        painter.setBrush(fill)
        half = 0.9 * radius if generates else radius
        box = QRectF(centre.real - half, centre.imag - half, 2 * half, 2 * half)
        painter.drawRect(box) if generates else painter.drawEllipse(box)


def draw_ring(painter: QPainter, centre: complex, radius: float, stroke: QPen) -> None:
    painter.setPen(stroke)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(point(centre), radius, radius)


def draw_symbol(painter: QPainter, shape: str, centre: complex, outward: complex, size: float) -> None:
    colours = theme.current
    painter.setPen(pen(colours.good if shape == "der" else colours.loaded, 1.3))
    painter.setBrush(QColor(colours.loaded if shape == "load" else colours.surface))
    if shape in ("load", "demand"):
        draw_polygon(painter, centre, outward * size * 0.85, (1, -0.7 + 0.8j, -0.7 - 0.8j))
    elif shape == "storage":
        draw_polygon(painter, centre, size, (-1 - 0.6j, 0.8 - 0.6j, 0.8 + 0.6j, -1 + 0.6j))
        painter.setBrush(QColor(colours.loaded))
        for left, right, half in ((-1, -0.1, 0.6j), (0.8, 1.05, 0.2j)):
            draw_polygon(painter, centre, size, (left - half, right - half, right + half, left + half))
    elif shape == "capacitor":
        for side in (-0.25, 0.25):
            draw_polygon(painter, centre, outward * size, (side + 0.8j, side - 0.8j))
    else:
        if shape == "der":
            draw_polygon(painter, centre, size * 1.2, (1, 1j, -1, -1j))
        else:
            painter.drawEllipse(point(centre), size, size)
        wave = QPainterPath(point(centre - 0.55 * size))
        wave.cubicTo(point(centre - size * (0.1 + 1j)), point(centre + size * (0.1 + 1j)), point(centre + 0.55 * size))
        painter.strokePath(wave, painter.pen())
