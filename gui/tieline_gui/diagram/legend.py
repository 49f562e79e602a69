"""The strip under the diagram that says what its colours and shapes mean."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QLinearGradient, QPainter

from tieline.views.scale import Scale
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.legend_keys import keys
from tieline_gui.diagram.line_styles import weighs_by_kv
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import pen, point
from tieline_gui.state.sketch import Sketch
from tieline_gui.widgets import money, theme

# In pixels.
GRADIENT_WIDTH = 46  # of each half of the colour scale
MARGIN = 10
PADDING = 4


def legend_height(font: QFont, sketch: Sketch | None) -> int:
    """Return the strip's height in pixels."""
    return _row_count(sketch) * _row_height(font) + 2 * PADDING


def draw_legend(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Draw the colour scale, and then as many keys as fit, below the frame."""
    colours = theme.current
    font = QFont(painter.font())
    top = frame.size.imag
    width = frame.size.real
    row_height = _row_height(font)
    painter.fillRect(QRectF(0, top, width, legend_height(font, frame.sketch)), QColor(colours.surface))
    painter.setPen(pen(colours.border))
    painter.drawLine(point(complex(0, top + 0.5)), point(complex(width, top + 0.5)))
    font.setPointSizeF(font.pointSizeF() * 0.9)
    painter.setFont(font)

    cursor = complex(MARGIN, top + PADDING + row_height / 2)
    colouring = overlay.colouring
    if overlay.remark:
        cursor = draw_text(painter, cursor, overlay.remark, colours.warning) + 14
    elif colouring and overlay.values is not None:
        title = f"{overlay.title}, {money.text(colouring.unit)}"
        cursor = draw_scale(painter, cursor, title, overlay.scale, colouring.decimals) + 14
    rows_left = _row_count(frame.sketch) - 1
    for key in keys(frame, overlay):
        if cursor.real + 22 + QFontMetricsF(font).horizontalAdvance(key.text) > width:
            if not rows_left:
                break
            rows_left -= 1
            cursor = complex(MARGIN, cursor.imag + row_height)
        if key.draw_sample is None:
            cursor = draw_text(painter, cursor, key.text, colours.accent) + 14
        else:
            key.draw_sample(painter, cursor + 8)
            cursor = draw_text(painter, cursor + 21, key.text, colours.muted) + 12


def _row_count(sketch: Sketch | None) -> int:
    """Fuels and voltages need a second row."""
    return 2 if sketch and (sketch.fuel_colours or weighs_by_kv(sketch)) else 1


def _row_height(font: QFont) -> int:
    return round(QFontMetricsF(font).height()) + 4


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
