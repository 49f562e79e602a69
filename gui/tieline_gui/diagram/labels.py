"""Draws labels. One that would touch another, or a bus, is left out until the zoom allows it."""

from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.label_choice import LARGE_TEXT_UP_TO, Label, wanted_labels
from tieline_gui.diagram.label_space import LabelSpace
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import pen, point, translucent
from tieline_gui.widgets import theme

# In pixels.
WIDEST_TEXT = 170
WIDEST_BADGE = 255
TEXT_PADDING = 3 - 2j
BADGE_PADDING = 9 + 2j
_CENTRED = int(Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip)


def draw_labels(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Draw at most one label for each element, and list them in `frame.tags`."""
    space = LabelSpace(frame, overlay)
    family = painter.font().family()
    point_size = painter.font().pointSizeF()
    if len(frame.buses) > LARGE_TEXT_UP_TO:
        point_size *= 0.85
    labelled = set()
    frame.tags = []
    for label in wanted_labels(frame, overlay):
        if label.element in labelled:
            continue
        font, text, size = _typeset(label.text, family, point_size, label.bold, bool(label.fill))
        box = space.claim(label, size)
        if box:
            labelled.add(label.element)
            frame.tags.append((box, label.element))
            painter.setFont(font)
            _draw(painter, label, text, box)


@lru_cache(maxsize=4096)
def _typeset(text: str, family: str, point_size: float, bold: bool, is_badge: bool) -> tuple[QFont, str, complex]:
    """The font, the text cut to fit, and the size of its box."""
    font = QFont(family)
    font.setPointSizeF(point_size)
    font.setBold(bold or is_badge)
    metrics = QFontMetricsF(font)
    widest = WIDEST_BADGE if is_badge else WIDEST_TEXT
    padding = BADGE_PADDING if is_badge else TEXT_PADDING
    text = metrics.elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideMiddle, widest)
    return font, text, complex(metrics.horizontalAdvance(text), metrics.height()) + padding


def _draw(painter: QPainter, label: Label, text: str, box: QRectF) -> None:
    colours = theme.current
    _draw_leader_line(painter, label, box)
    if label.fill or label.bold:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(label.fill) if label.fill else translucent(colours.surface, 200))
        painter.drawRoundedRect(box, 3, 3)
    if label.fill:
        ink = colours.surface
    elif label.element.table == "buses":
        ink = colours.text
    else:
        ink = colours.muted
    painter.setPen(QColor(ink))
    painter.drawText(box, _CENTRED, text)


def _draw_leader_line(painter: QPainter, label: Label, box: QRectF) -> None:
    """Show what a label belongs to, if others have pushed it away."""
    nearest_x = min(max(label.anchor.real, box.left()), box.right())
    nearest_y = min(max(label.anchor.imag, box.top()), box.bottom())
    nearest = complex(nearest_x, nearest_y)
    gap = abs(nearest - label.anchor)
    if gap > label.distance + 5:
        start = label.anchor + (nearest - label.anchor) * (3 / gap)  # three pixels clear of the anchor
        painter.setPen(pen(label.fill or theme.current.text, 1))
        painter.drawLine(point(start), point(nearest))
