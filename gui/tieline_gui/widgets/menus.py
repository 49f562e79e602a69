"""A context menu."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from tieline_gui.widgets.controls import Choice


def pop_up(parent: QWidget, position: QPoint, *choices: Choice) -> None:
    """Show a menu of these choices at a position on the screen, and return at once."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for text, chosen in choices:
        action = menu.addAction(text)
        action.triggered.connect(lambda _checked=False, chosen=chosen: chosen())
    menu.popup(position)
