"""A context menu."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from tieline_gui.widgets.controls import Choice


def pop_up(parent: QWidget, place: QPoint, *choices: Choice) -> None:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for text, chosen in choices:
        menu.addAction(text).triggered.connect(lambda _=False, chosen=chosen: chosen())
    menu.popup(place)
