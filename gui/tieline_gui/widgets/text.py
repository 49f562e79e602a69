"""Labels and bits of HTML. All of them show users' text as text, never as markup."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy


def label(text: str = "", style: str = "", wrap: bool = False, scale: float = 1) -> QLabel:
    """Make a label of plain text. `style` is an object name in the theme's style sheet. A scaled label is bold."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setObjectName(style)
    if scale != 1:
        font = widget.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(True)
        widget.setFont(font)
    return widget


def title_of(name: str) -> str:
    """Turn the name of a table or column into a title: "reserve_offers" becomes "Reserve offers"."""
    return name.replace("_", " ").capitalize()


def tip(text: str) -> str:
    """Escape text for a tooltip, which would otherwise take anything with a tag in it for markup."""
    if not text:
        return ""
    lines = escape(text).replace("\n", "<br>")
    return f"<p>{lines}</p>"


def figure_table(rows: Iterable[tuple[str, str]]) -> str:
    """Make an HTML table with words on the left and unbroken figures on the right. The cells are HTML already."""
    figure_style = "align='right' style='white-space:pre; padding-left:8px'"
    body = "".join(f"<tr><td>{words}</td><td {figure_style}>{figure}</td></tr>" for words, figure in rows)
    if not body:
        return ""
    return f"<table width='100%' cellspacing='0' cellpadding='1'>{body}</table>"


def tinted(text: str, colour: str) -> str:
    """Turn plain text into coloured HTML."""
    return f"<span style='color:{colour}'>{escape(text)}</span>"


def escape_mnemonics(text: str) -> str:
    """Escape text for a menu or button, where & would mark a shortcut."""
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
        area = self.contentsRect()
        elided = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), elided)
