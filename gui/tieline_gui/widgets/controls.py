"""Buttons, number fields, small toolbars and the banner, and two helpers for windows."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QPushButton, QSizePolicy, QToolBar, QWidget

from tieline_gui.widgets.layouts import hbox
from tieline_gui.widgets.text import label

Choice = tuple[str, Callable[[], object]]  # the text of a button or menu entry, and what it does

_UNSIGNED_NUMBER = r"[0-9]{0,12}([.,][0-9]*)?(e-?[0-9]{1,2})?"


def small_toolbar() -> QToolBar:
    """Make a toolbar with small icons beside their text."""
    return QToolBar(iconSize=QSize(16, 16), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)


def push_button(text: str, clicked: Callable[[], object]) -> QPushButton:
    """Make a button that calls `clicked`, with no arguments."""
    button = QPushButton(text)
    button.clicked.connect(lambda: clicked())
    return button


def accept_only_numbers(field: QLineEdit, signed: bool = True) -> None:
    """Let a field take a number, with a point or a comma as its decimal mark."""
    pattern = f"-?{_UNSIGNED_NUMBER}" if signed else _UNSIGNED_NUMBER
    field.setValidator(QRegularExpressionValidator(pattern, field))


def number_in(field: QLineEdit) -> float:
    """Read a number field. Raises ValueError if it is blank, or the number has only been begun."""
    return float(field.text().replace(",", "."))


def bring_forward(window: QWidget) -> None:
    """Show a window in front of the others, even if it was minimised."""
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()


def commit_pending_edit(widget: QWidget) -> None:
    """Commit a cell or field that is still being edited in this widget's window, so that Clear and Save see it."""
    popup = QApplication.activePopupWidget()
    if popup:  # with its list open, a drop-down keeps the focus
        popup.close()
    focused = widget.window().focusWidget()
    if focused:
        focused.clearFocus()
        if focused.isVisible():
            focused.setFocus()


class Banner(QFrame):
    """A strip with a message and the buttons that deal with it. It is hidden until it has a message."""

    def __init__(self) -> None:
        super().__init__()
        self.message = label(wrap=True)
        self._buttons = hbox()
        layout = hbox(self.message, self._buttons)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def show_message(self, text: str, *choices: Choice, style: str = "warning") -> None:
        """Show a message with a button for each choice. `style` is "warning" or "bad"."""
        self.message.setText(text)
        for button in self.findChildren(QPushButton):
            button.hide()
            button.deleteLater()
        for title, clicked in choices:
            self._buttons.addWidget(push_button(title, clicked))
        if style != self.objectName():
            self.setObjectName(style)
            self.style().unpolish(self)  # or the style sheet would not see the new name
            self.style().polish(self)
        self.show()
