"""Presentation mode: large text for the back of the room, and nothing to edit the case with."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from tieline_gui.lessons.controller import LessonController
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.workbench import Workbench
from tieline_gui.widgets import theme

SCALE = 1.35


class Presentation(QObject):
    """Follows the action `present`."""

    def __init__(self, workbench: Workbench, commands: Commands, lessons: LessonController) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self._commands = commands
        self._lessons = lessons
        self._was_checked: dict[QAction, bool] = {}  # for the side panes that a presentation hides
        commands.present.toggled.connect(self._follow_action)

    def _follow_action(self, presenting: bool) -> None:
        if presenting:
            self._begin()
        else:
            self._end()

    def _begin(self) -> None:
        self._lessons.set_editing(False)
        if self._lessons.editing:  # the author chose to stay
            self._commands.present.setChecked(False)
            return
        for action in (self._commands.toggle_sidebar, self._commands.toggle_inspector):
            self._was_checked[action] = action.isChecked()
            action.setChecked(False)
        self._restyle(presenting=True)

    def _end(self) -> None:
        for action, checked in self._was_checked.items():
            action.setChecked(checked)
        self._was_checked = {}
        self._restyle(presenting=False)

    def _restyle(self, presenting: bool) -> None:
        commands = self._commands
        for action in (commands.undo, commands.redo, commands.delete, commands.show_tables):
            action.setVisible(not presenting)
        self._workbench.offer_editors(not presenting)
        self._workbench.setStyleSheet(theme.enlarged(SCALE) if presenting else "")
        self._workbench.session.theme_changed.emit()
        pane = self._lessons.pane
        if pane:
            pane.switch.setVisible(not presenting)
            self._workbench.place_lesson_pane(pane, SCALE if presenting else 1)
