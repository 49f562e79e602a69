"""Labels and bits of HTML. All of them show users' text as text, never as markup."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QLabel,
    QSizePolicy,
)


def label(text: str = "", style: str = "", wrap: bool = False, scale: float = 1) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setObjectName(style)
    if scale != 1:
        font = made.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(True)
        made.setFont(font)
    return made


def tip(text: str) -> str:
    """For a tooltip, which would otherwise take anything with a tag in it for markup."""
    return f"<p>{escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def figure_table(rows: Iterable[tuple[str, str]]) -> str:
    """HTML with words on the left and unbroken figures on the right. The cells are HTML already."""
    figure = "align='right' style='white-space:pre; padding-left:8px'"
    cells = "".join(f"<tr><td>{left}</td><td {figure}>{right}</td></tr>" for left, right in rows)
    return cells and f"<table width='100%' cellspacing='0' cellpadding='1'>{cells}</table>"


def tinted(text: str, colour: str) -> str:
    """Plain text as coloured HTML."""
    return f"<span style='color:{colour}'>{escape(text)}</span>"


def escape_mnemonics(text: str) -> str:
    """For a menu or button, where & would mark a shortcut."""
    return text.replace("&", "&&")


class ElidedLabel(QLabel):
    """One line that ends in an ellipsis when there is no room, and has the whole text as its tooltip."""

    def __init__(self, style: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.split()))
        self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.contentsRect().width())
            painter.drawText(self.contentsRect(), self.alignment(), shown)
