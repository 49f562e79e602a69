"""Buttons, small toolbars and the banner."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QFrame,
    QPushButton,
    QSizePolicy,
    QToolBar,
    QWidget,
)

from tieline_gui.widgets.layouts import hbox
from tieline_gui.widgets.text import label

Choice = tuple[str, Callable[[], object]]


def small_toolbar() -> QToolBar:
    return QToolBar(iconSize=QSize(16, 16), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)


def push_button(text: str, clicked: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: clicked())
    return button


def bring_forward(window: QWidget) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()


class Banner(QFrame):
    """A strip with a message and the buttons that deal with it."""

    def __init__(self) -> None:
        super().__init__()
        self.message, self._buttons = label(wrap=True), hbox()
        layout = hbox(self.message, self._buttons)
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
