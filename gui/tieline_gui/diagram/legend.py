"""The strip under the diagram that says what its colours and shapes mean."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QLinearGradient, QPainter, QPen

from tieline.views.scale import Scale
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import draw_buses, draw_crosses, draw_links, draw_ring, pen, point
from tieline_gui.diagram.symbols import SYMBOL_NAMES, draw_symbol
from tieline_gui.widgets import money, theme

HEAVY_LOADING = 0.8  # of a line's rating
GRADIENT_WIDTH = 46  # pixels, for each half of the colour scale
_PHASE_NAMES = {"a": "Phase a", "b": "Phase b", "c": "Phase c", "ab": "Two phases"}


class LoadingBand(NamedTuple):
    """How lines are drawn from one loading upward."""

    least: float  # share of the rating
    colour: str
    width: float  # pixels


class _Key(NamedTuple):
    text: str
    draw_sample: Callable[[QPainter, complex], None]  # around a centre


def loading_bands() -> list[LoadingBand]:
    """Return the bands in the current theme, by rising loading."""
    colours = theme.current
    return [
        LoadingBand(0, colours.wire, 1.2),
        LoadingBand(0.4, colours.series[0], 2),
        LoadingBand(0.6, colours.series[1], 2.8),
        LoadingBand(HEAVY_LOADING, colours.series[5], 3.6),
    ]


def legend_height(font: QFont) -> int:
    """Return the strip's height in pixels."""
    return round(QFontMetricsF(font).height()) + 12


def draw_legend(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Draw the colour scale, and then as many keys as fit, below the frame."""
    colours = theme.current
    font = QFont(painter.font())
    top = frame.size.imag
    width = frame.size.real
    height = legend_height(font)
    painter.fillRect(QRectF(0, top, width, height), QColor(colours.surface))
    painter.setPen(pen(colours.border))
    painter.drawLine(point(complex(0, top + 0.5)), point(complex(width, top + 0.5)))
    font.setPointSizeF(font.pointSizeF() * 0.9)
    painter.setFont(font)

    cursor = complex(10, top + height / 2)
    colouring = overlay.colouring
    if colouring and overlay.values is not None:
        title = f"{colouring.label}, {money.text(colouring.unit)}"
        cursor = draw_scale(painter, cursor, title, overlay.scale, colouring.decimals) + 14
    for key in _keys(frame, overlay):
        if cursor.real + 22 + QFontMetricsF(font).horizontalAdvance(key.text) > width:
            break
        key.draw_sample(painter, cursor + 8)
        cursor = draw_text(painter, cursor + 21, key.text, colours.muted) + 12


def draw_text(painter: QPainter, left: complex, text: str, colour: str) -> complex:
    """Draw a text centred on the height of `left`, and return where it ends."""
    width = QFontMetricsF(painter.font()).horizontalAdvance(text)
    painter.setPen(QColor(colour))
    painter.drawText(QRectF(left.real, left.imag - 20, width + 4, 40), Qt.AlignmentFlag.AlignVCenter, text)
    return left + width


def draw_scale(painter: QPainter, left: complex, title: str, scale: Scale, decimals: int) -> complex:
    """Draw the halves of a colour scale that are in use, between their values, and return where it ends."""
    colours = theme.current
    low_mark, middle_mark, high_mark = scale.marks(decimals)
    lowest, low, middle, high, highest = colours.scale
    has_lower_half, has_upper_half = scale.sides
    cursor = draw_text(painter, left, title, colours.text) + 8
    if has_lower_half:
        cursor = draw_text(painter, cursor, low_mark, colours.muted) + 4
        cursor = _draw_gradient(painter, cursor, (lowest, low, middle)) + 4
    cursor = draw_text(painter, cursor, middle_mark, colours.muted) + 4
    if has_upper_half:
        cursor = _draw_gradient(painter, cursor, (middle, high, highest)) + 4
        cursor = draw_text(painter, cursor, high_mark, colours.muted) + 4
    return cursor


def _draw_gradient(painter: QPainter, left: complex, colours: tuple[str, str, str]) -> complex:
    right = left + GRADIENT_WIDTH
    gradient = QLinearGradient(point(left), point(right))
    for position, colour in zip((0, 0.5, 1), colours, strict=True):
        gradient.setColorAt(position, QColor(colour))
    painter.fillRect(QRectF(left.real, left.imag - 5, GRADIENT_WIDTH, 10), gradient)
    return right


def _keys(frame: Frame, overlay: Overlay) -> Iterator[_Key]:
    """The keys to what is drawn, the most important first."""
    colours = theme.current
    sketch = frame.sketch
    if overlay.failing_buses:
        yield _Key("Short or in surplus", partial(draw_ring, radius=6, stroke=pen(colours.bad, 2.5)))
    if overlay.binding_lines or overlay.binding_buses or overlay.full_links:
        text = "Binding limit" if overlay.colouring else "Limit in the way"
        yield _line_key(text, pen(colours.binding, 4))
    if len(frame.links):
        yield _Key("DC link", _draw_link_sample)
    if sketch.in_service[overlay.out].any():
        yield _Key("Outage", _draw_outage_sample)
    yield from _line_colour_keys(frame, overlay)
    shapes_drawn = {symbol.shape for symbol in frame.symbols}
    for shape, name in SYMBOL_NAMES.items():
        if shape in shapes_drawn:
            yield _Key(name, partial(_draw_symbol_sample, shape))
    if frame.detailed and sketch.generates.any():
        yield _Key("Bus with generation", _draw_bus_sample)
    if len(frame.substations):
        yield _line_key("Substation", pen(colours.muted, 1.3, Qt.PenStyle.DashLine))
    if not sketch.in_service.all():
        yield _line_key("Out of service", pen(colours.wire, 1, Qt.PenStyle.DotLine))


def _line_colour_keys(frame: Frame, overlay: Overlay) -> Iterator[_Key]:
    if overlay.values is not None:
        yield _line_key(f"Over {HEAVY_LOADING:.0%} loaded", pen(theme.current.loaded, 2.2))
    elif overlay.shows_phases and frame.sketch.phased:
        for phases, name in _PHASE_NAMES.items():
            yield _line_key(name, pen(theme.phase_colour(phases), 2.2))
    elif overlay.shows_loading:
        for band in loading_bands():
            if band.least > 0:
                yield _line_key(f"Over {band.least:.0%}", pen(band.colour, band.width))


def _line_key(text: str, stroke: QPen) -> _Key:
    def draw_sample(painter: QPainter, centre: complex) -> None:
        painter.setPen(stroke)
        painter.drawLine(point(centre - 7), point(centre + 7))

    return _Key(text, draw_sample)


def _draw_link_sample(painter: QPainter, centre: complex) -> None:
    draw_links(painter, np.array([centre - 7]), np.array([centre + 7]), theme.current.series[2])


def _draw_outage_sample(painter: QPainter, centre: complex) -> None:
    draw_crosses(painter, np.array([centre]))


def _draw_symbol_sample(shape: str, painter: QPainter, centre: complex) -> None:
    draw_symbol(painter, shape, centre, outward=1j, size=6)


def _draw_bus_sample(painter: QPainter, centre: complex) -> None:
    draw_buses(painter, [(centre, 5, QColor(theme.current.surface), True)])
