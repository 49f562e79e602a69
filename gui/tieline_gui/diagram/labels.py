"""Draws labels. One that would touch another, a bus or a symbol is left out until the zoom allows it."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.label_choice import LARGE_TEXT_UP_TO, Label, wanted_labels
from tieline_gui.diagram.label_space import LabelSpace, Room, nearest_point
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import pen, point, translucent
from tieline_gui.widgets import theme

# In pixels.
WIDEST_TEXT = 170
WIDEST_BADGE = 255
TEXT_PADDING = 3 - 2j
BADGE_PADDING = 9 + 2j
_CENTRED = int(Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip)


class _TextLine(NamedTuple):
    font: QFont
    text: str
    size: complex  # of its box


def draw_labels(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Draw at most one label for each element, and list them in `frame.tags`."""
    space = LabelSpace(frame, overlay)
    family = painter.font().family()
    point_size = painter.font().pointSizeF()
    if frame.shown.sum() > LARGE_TEXT_UP_TO:
        point_size *= 0.85
    labelled = set()
    frame.tags = []
    frame.texts = []
    for label in wanted_labels(frame, overlay):
        subject = label.subject or label.element
        if subject in labelled:
            continue
        is_badge = bool(label.fill)
        lines = [_typeset(label.text, family, point_size, label.bold, is_badge)]
        if label.note:
            lines.append(_typeset(label.note, family, point_size, False, is_badge))
        size = complex(max(line.size.real for line in lines), sum(line.size.imag for line in lines))
        room = space.claim(label, size)
        if room:
            labelled.add(subject)
            frame.tags.append((room.box, label.element))
            frame.texts.append("\n".join(line.text for line in lines))
            _draw(painter, label, lines, room)


@lru_cache(maxsize=4096)
def _typeset(text: str, family: str, point_size: float, bold: bool, is_badge: bool) -> _TextLine:
    """A long name is cut to fit, but never the figures after its colon."""
    font = QFont(family)
    font.setPointSizeF(point_size)
    font.setBold(bold or is_badge)
    metrics = QFontMetricsF(font)
    widest = WIDEST_BADGE if is_badge else WIDEST_TEXT
    padding = BADGE_PADDING if is_badge else TEXT_PADDING
    name, colon, figures = text.replace("\n", " ").rpartition(": ")
    if not colon:
        name = figures
        figures = ""
    text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, widest) + colon + figures
    return _TextLine(font, text, complex(metrics.horizontalAdvance(text), metrics.height()) + padding)


def _draw(painter: QPainter, label: Label, lines: list[_TextLine], room: Room) -> None:
    colours = theme.current
    box = room.box
    _draw_leader_line(painter, label, box)
    if label.fill or label.bold or room.crosses_line:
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
    top = box.top()
    for line in lines:
        painter.setFont(line.font)
        painter.drawText(QRectF(box.left(), top, box.width(), line.size.imag), _CENTRED, line.text)
        top += line.size.imag


def _draw_leader_line(painter: QPainter, label: Label, box: QRectF) -> None:
    """Show what a label belongs to, if others have pushed it away."""
    nearest = nearest_point(box, label.anchor)
    gap = abs(nearest - label.anchor)
    if gap > label.distance + 5:
        start = label.anchor + (nearest - label.anchor) * (3 / gap)  # three pixels clear of the anchor
        painter.setPen(pen(label.fill or theme.current.text, 1))
        painter.drawLine(point(start), point(nearest))
