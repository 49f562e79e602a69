"""Pens, and drawing many things of one colour at once. Every length is in pixels."""

from collections.abc import Iterable

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tieline_gui.widgets import theme

_ARROWHEAD = np.array([1, -0.8 + 0.8j, -0.4, -0.8 - 0.8j])  # its corners, when it points to the right


def point(pixel: complex) -> QPointF:
    """Convert a point for Qt."""
    return QPointF(pixel.real, pixel.imag)


def pen(colour: str | QColor, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """Make a pen. A wide one has round ends."""
    cap = Qt.PenCapStyle.RoundCap if width > 2 else Qt.PenCapStyle.FlatCap
    return QPen(QColor(colour), width, style, cap)


def translucent(colour: str, alpha: int) -> QColor:
    """Return a colour with an opacity from 0 to 255."""
    faded = QColor(colour)
    faded.setAlpha(alpha)
    return faded


def band_pen(colour: str) -> QPen:
    """Make the pen of the pale band behind the members of a generic constraint."""
    return pen(translucent(colour, 95), 10)


def draw_segments(painter: QPainter, start: np.ndarray, end: np.ndarray, stroke: QPen) -> None:
    """Draw a straight line from each start to its end."""
    if not len(start):
        return
    is_hairline = stroke.widthF() <= 1 and stroke.style() == Qt.PenStyle.SolidLine
    if is_hairline:
        points = np.column_stack([start, end]).ravel()
        painter.strokePath(arrayToQPath(points.real, points.imag, connect="pairs"), stroke)
        return
    # As separate lines: filling a single wide outline that crosses itself everywhere is far slower.
    painter.setPen(stroke)
    segments = np.column_stack([start.real, start.imag, end.real, end.imag]).tolist()
    painter.drawLines([QLineF(*segment) for segment in segments])


def draw_links(painter: QPainter, start: np.ndarray, end: np.ndarray, colour: str) -> None:
    """Draw HVDC links, each as two poles side by side."""
    direction = np.exp(1j * np.angle(end - start))
    for side in (2j, -2j):
        aside = side * direction
        draw_segments(painter, start + aside, end + aside, pen(colour, 1.6))


def draw_crosses(painter: QPainter, centres: np.ndarray) -> None:
    """Draw the crosses that mark outages."""
    for arm in (4 + 4j, 4 - 4j):
        draw_segments(painter, centres - arm, centres + arm, pen(theme.current.warning, 2.2))


def draw_change_marks(painter: QPainter, centres: np.ndarray) -> None:
    """Draw the diamonds that mark derated and overridden lines."""
    painter.setPen(pen(theme.current.warning, 1.8))
    painter.setBrush(QColor(theme.current.surface))
    for centre in centres.tolist():
        painter.drawPolygon([point(centre + corner) for corner in (5, 5j, -5, -5j)])


def draw_dots(painter: QPainter, points: np.ndarray, colour: QColor | str, width: float) -> None:
    """Draw small squares in one call, which is fast enough for tens of thousands."""
    painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap))
    x = np.ascontiguousarray(points.real)
    y = np.ascontiguousarray(points.imag)
    painter.drawPointsNp(x, y)  # type: ignore[arg-type]


def draw_arrows(painter: QPainter, centres: np.ndarray, to_tips: np.ndarray, colour: QColor) -> None:
    """Draw arrowheads. `to_tips` leads from each centre to its tip, and so gives both direction and size."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    arrowheads = centres[:, None] + to_tips[:, None] * _ARROWHEAD  # [arrow, corner]
    for corners in arrowheads.tolist():
        painter.drawPolygon([QPointF(corner.real, corner.imag) for corner in corners])


def draw_buses(painter: QPainter, buses: Iterable[tuple[complex, float, QColor, bool]]) -> None:
    """Draw buses, each given as its centre, radius, fill and whether it generates. One that does is a square."""
    painter.setPen(pen(translucent(theme.current.text, 200), 1))
    for centre, radius, fill, generates in buses:
        painter.setBrush(fill)
        half = 0.9 * radius if generates else radius
        box = QRectF(centre.real - half, centre.imag - half, 2 * half, 2 * half)
        if generates:
            painter.drawRect(box)
        else:
            painter.drawEllipse(box)


def draw_ring(painter: QPainter, centre: complex, radius: float, stroke: QPen) -> None:
    """Draw a circle without a fill."""
    painter.setPen(stroke)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(point(centre), radius, radius)
