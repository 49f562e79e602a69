"""The strip under the diagram that says what its colours and shapes mean."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QLinearGradient, QPainter

from tieline.views.scale import Scale
from tieline_gui.diagram.frame import Frame, point
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import draw_buses, draw_crosses, draw_links, draw_ring, draw_symbol, pen
from tieline_gui.widgets import theme

HEAVY_LOADING = 0.8
_SHAPES = {
    "generator": "Generator",
    "storage": "Storage",
    "der": "DER",
    "load": "Load",
    "demand": "Demand bid",
    "capacitor": "Capacitor",
}


def loading_bands() -> list[tuple[float, str, float]]:
    """From each loading upward, a line's colour and width."""
    colours = theme.current
    return [
        (0, colours.wire, 1.2),
        (0.4, colours.series[0], 2),
        (0.6, colours.series[1], 2.8),
        (HEAVY_LOADING, colours.series[5], 3.6),
    ]


def legend_height(font: QFont) -> int:
    return round(QFontMetricsF(font).height()) + 12


def draw_text(painter: QPainter, left: complex, text: str, colour: str) -> complex:
    """Centred on the height of `left`. Returns where it ends."""
    width = QFontMetricsF(painter.font()).horizontalAdvance(text)
    painter.setPen(QColor(colour))
    painter.drawText(QRectF(left.real, left.imag - 20, width + 4, 40), Qt.AlignmentFlag.AlignVCenter, text)
    return left + width


def draw_scale(painter: QPainter, left: complex, title: str, scale: Scale, decimals: int) -> complex:
    """The two halves of the scale, with its low, middle and high values before, between and after them."""
    colours = theme.current
    at = draw_text(painter, left, title, colours.text) + 8
    parts = list(zip(scale.marks(decimals), (colours.scale[:3], colours.scale[2:], ()), strict=True))
    below, above = scale.sides
    shown = parts[not below : 2 + above]
    for place, (mark, stops) in enumerate(shown):
        at, stops = draw_text(painter, at, mark, colours.muted) + 4, stops if place + 1 < len(shown) else ()
        if stops:
            gradient = QLinearGradient(point(at), point(at + 46))
            gradient.setStops([(place / 2, QColor(stop)) for place, stop in enumerate(stops)])
            painter.fillRect(QRectF(at.real, at.imag - 5, 46, 10), gradient)
            at += 50
    return at


def draw_legend(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    colours, top, font = theme.current, frame.size.imag, QFont(painter.font())
    at = complex(10, top + legend_height(font) / 2)
    painter.fillRect(QRectF(0, top, frame.size.real, legend_height(font)), QColor(colours.surface))
    painter.setPen(pen(colours.border))
    painter.drawLine(point(complex(0, top + 0.5)), point(frame.size + 0.5j))
    font.setPointSizeF(font.pointSizeF() * 0.9)
    painter.setFont(font)
    if (colouring := overlay.colouring) and overlay.values is not None:
        at = draw_scale(painter, at, f"{colouring.label}, {colouring.unit}", overlay.scale, colouring.decimals) + 14
    for text, draw in _keys(painter, frame, overlay):
        if at.real + 22 + QFontMetricsF(font).horizontalAdvance(text) > frame.size.real:
            break
        draw(at + 8)
        at = draw_text(painter, at + 21, text, colours.muted) + 12


def _keys(painter: QPainter, frame: Frame, overlay: Overlay) -> Iterator[tuple[str, Callable[[complex], None]]]:
    colours = theme.current

    def stroke(colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Callable[[complex], None]:
        def draw(at: complex) -> None:
            painter.setPen(pen(colour, width, style))
            painter.drawLine(point(at - 7), point(at + 7))

        return draw

    if overlay.failing_buses:
        yield "Short or in surplus", lambda at: draw_ring(painter, at, 6, pen(colours.bad, 2.5))
    if overlay.binding_lines or overlay.binding_buses or overlay.full_links:
        yield "Binding limit" if overlay.colouring else "Limit in the way", stroke(colours.binding, 4)
    if len(frame.links):
        yield "DC link", lambda at: draw_links(painter, np.array([at - 7]), np.array([at + 7]), colours.series[2])
    if frame.sketch.in_service[overlay.out].any():
        yield "Outage", lambda at: draw_crosses(painter, np.array([at]))
    if overlay.values is not None:
        yield f"Over {HEAVY_LOADING:.0%} loaded", stroke(colours.loaded, 2.2)
    elif overlay.shows_phases:
        names = {"a": "Phase a", "b": "Phase b", "c": "Phase c", "ab": "Two phases"} if frame.sketch.phased else {}
        yield from ((name, stroke(theme.phase_colour(phases), 2.2)) for phases, name in names.items())
    elif overlay.loading is not None:
        for least, colour, width in loading_bands()[1:]:
            yield f"Over {least:.0%}", stroke(colour, width)
    present = {symbol.shape for symbol in frame.symbols}
    for shape in filter(present.__contains__, _SHAPES):
        yield _SHAPES[shape], partial(draw_symbol, painter, shape, outward=1j, size=6)
    if frame.detailed and frame.sketch.generates.any():
        yield "Bus with generation", lambda at: draw_buses(painter, [(at, 5, QColor(colours.surface), True)])
    if len(frame.ties):
        yield "Substation", stroke(colours.muted, 1.3, Qt.PenStyle.DashLine)
    if not frame.sketch.in_service.all():
        yield "Out of service", stroke(colours.wire, 1, Qt.PenStyle.DotLine)
