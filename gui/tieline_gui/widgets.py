"""Small widgets that the whole window uses. All of them show users' text as text."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Choice = tuple[str, Callable[[], object]]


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


def unaccelerated(text: str) -> str:
    """For a menu or button, where & would mark a shortcut."""
    return text.replace("&", "&&")


def small_toolbar() -> QToolBar:
    return QToolBar(iconSize=QSize(16, 16), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)


def spacer() -> QWidget:
    """Pushes what follows it in a toolbar to the far end."""
    widget = QWidget()
    widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    return widget


def push_button(text: str, clicked: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: clicked())
    return button


def bring_forward(window: QWidget) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()


def _filled(layout: QBoxLayout, parts: Sequence[QWidget | QLayout | None], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def across(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def down(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holding(layout: QLayout, style: str = "") -> QWidget:
    widget = QFrame()
    widget.setObjectName(style)
    widget.setLayout(layout)
    return widget


def split(*parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Widgets side by side, each with its share of the room."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal, handleWidth=1)
    splitter.setChildrenCollapsible(False)
    for place, (widget, share) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(place, share)
    splitter.setSizes([1000 * share for _, share in parts])
    return splitter


class ShortLabel(QLabel):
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


class Banner(QFrame):
    """A strip with a message and the buttons that deal with it."""

    def __init__(self) -> None:
        super().__init__()
        self.message, self._buttons = label(wrap=True), across()
        layout = across(self.message, self._buttons)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(self, text: str, *choices: Choice, style: str = "warning") -> None:
        self.message.setText(text)
        for button in self.findChildren(QPushButton):
            button.hide()
            button.deleteLater()
        for choice in choices:
            self._buttons.addWidget(push_button(*choice))
        if style != self.objectName():
            self.setObjectName(style)
            self.style().unpolish(self)
            self.style().polish(self)
        self.show()
