"""Presentation mode: large text for the back of the room, and nothing to edit the case with."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from tieline_gui.lessons.controller import PANE_WIDTH
from tieline_gui.widgets import theme

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

SCALE = 1.35


class Presentation(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._panes = window, dict[int, bool]()
        window.commands.present.toggled.connect(self._present)

    def _present(self, on: bool) -> None:
        window, commands, bench = self._window, self._window.commands, self._window.workbench
        if on:
            window.teaching.edit(False)
            if window.teaching.editing:  # the author chose to stay
                commands.present.setChecked(False)
                return
            self._panes = {place: commands.panes[place].isChecked() for place in (0, 2)}
        for place, shown in self._panes.items():
            commands.panes[place].setChecked(shown and not on)
        if not on:
            self._panes = {}
        for action in (commands.undo, commands.redo, commands.delete, commands.show_tables):
            action.setVisible(not on)
        bench.offer_editors(not on)
        bench.setStyleSheet(theme.enlarged(SCALE) if on else "")
        bench.session.theme_changed.emit()
        if pane := window.teaching.pane:
            pane.switch.setVisible(not on)
            bench.put_beside(pane, round(PANE_WIDTH * (SCALE if on else 1)))
