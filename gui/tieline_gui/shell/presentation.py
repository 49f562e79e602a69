"""Presentation mode: large text for the back of the room, a clicker's two keys, and values edited in place."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QCursor, QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame

from tieline.case.case import Case
from tieline_gui.editor.in_place import InPlaceForm, main_values
from tieline_gui.lessons.controller import LessonController
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.workbench import Workbench
from tieline_gui.state.session import ELEMENT_TABLES
from tieline_gui.widgets import theme
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import hbox
from tieline_gui.widgets.text import ElidedLabel

SCALE = 1.35
LESSON_SCALE = 1.15  # of the lesson's width: its text wraps, and the results need the room
_HINT = "PageDown and PageUp step. Double-click an element to change its values."
_CHANGED = "Values have been changed."


class PresentationBar(QFrame):
    """The strip above a presentation, which always shows the way back."""

    def __init__(self, presentation: "Presentation") -> None:
        super().__init__()
        self._hint = ElidedLabel("muted")
        self.put_back = push_button("Put the values back", presentation.put_back)
        leave = push_button("End presentation", presentation.end)
        for button in (self.put_back, leave):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        layout = hbox(self._hint, self.put_back, leave)
        layout.setContentsMargins(12, 2, 6, 2)
        layout.setStretchFactor(self._hint, 1)
        self.setLayout(layout)
        self.hide()

    def show_state(self, changed: bool) -> None:
        """Say whether there are values to put back."""
        self._hint.setText(f"{_CHANGED} {_HINT}" if changed else _HINT)
        self.put_back.setVisible(changed)


class Presentation(QObject):
    """Follows the action `present`."""

    def __init__(self, workbench: Workbench, commands: Commands, lessons: LessonController) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self._commands = commands
        self._lessons = lessons
        self._session = workbench.session
        self._history = workbench.document.history
        self._presenting = False
        self._panes_before = (True, True)  # whether the sidebar and the inspector were switched on
        self._history_before: int | None = None  # the history's index before the first edit in place, if any
        self.bar = PresentationBar(self)
        workbench.add_top_bar(self.bar)
        self._clicker = [
            QShortcut(QKeySequence("PgDown"), workbench, self.step_forward),
            QShortcut(QKeySequence("PgUp"), workbench, self.step_back),
        ]
        self._enable_clicker()
        commands.present.toggled.connect(self._follow_action)
        self._session.cell_wanted.connect(self._edit_in_place)
        self._session.selection_changed.connect(self._follow_selection)
        workbench.document.changed.connect(self._follow_case)

    def end(self) -> None:
        """Leave presentation mode. Values that were changed stay, and can be undone."""
        self._commands.present.setChecked(False)

    def step_forward(self) -> None:
        """Answer the open question, clear what is not cleared, or go to the next step. Without a lesson, a period."""
        session = self._session
        pane = self._lessons.pane
        if pane is None:
            if not self._workbench.clearing.idle:
                return
            if session.run is None or session.out_of_date:
                self._clear()
            else:
                session.set_period(session.period + 1)
            return
        player = pane.player
        is_last = player.index + 1 == len(player.lesson.steps)
        if player.waiting:
            self.put_back()
            player.reveal()
        elif is_last:
            session.message_posted.emit("This is the last step.")
        else:
            self._undo_edits_in_place()
            self._lessons.next_step()

    def step_back(self) -> None:
        """Return to the step as it was written, or go to the one before. Without a lesson, go back a period."""
        if self._lessons.pane is None:
            self._session.set_period(self._session.period - 1)
        elif self._history_before is not None:
            self.put_back()
        else:
            self._lessons.previous_step()

    def put_back(self) -> None:
        """Undo what was edited in place, and show the results that go with the earlier values."""
        if self._history_before is None:
            return
        self._undo_edits_in_place()
        pane = self._lessons.pane
        if pane is not None and not pane.player.edited:
            pane.player.go_to(pane.player.index, ask=not pane.player.revealed)
        else:
            self._clear()

    def _follow_action(self, presenting: bool) -> None:
        if presenting:
            self._begin()
        elif self._presenting:
            self._end()

    def _begin(self) -> None:
        self._lessons.set_editing(False)
        if self._lessons.editing:  # the author chose to stay
            self.end()
            return
        commands = self._commands
        self._panes_before = (commands.toggle_sidebar.isChecked(), commands.toggle_inspector.isChecked())
        commands.toggle_sidebar.setChecked(False)
        self._restyle(presenting=True)
        self._follow_selection()

    def _end(self) -> None:
        had_sidebar, had_inspector = self._panes_before
        self._commands.toggle_sidebar.setChecked(had_sidebar)
        self._commands.toggle_inspector.setChecked(had_inspector)
        self._restyle(presenting=False)

    def _restyle(self, presenting: bool) -> None:
        commands = self._commands
        self._presenting = presenting
        self._set_history_before(None)
        self._enable_clicker()
        self.bar.setVisible(presenting)
        for action in (commands.undo, commands.redo, commands.delete, commands.show_tables, commands.settings):
            action.setVisible(not presenting)
        self._workbench.offer_editors(not presenting)
        self._workbench.setStyleSheet(theme.enlarged(SCALE) if presenting else "")
        self._session.theme_changed.emit()
        pane = self._lessons.pane
        if pane:
            pane.switch.setVisible(not presenting)
            self._workbench.place_lesson_pane(pane, LESSON_SCALE if presenting else 1)

    def _follow_selection(self) -> None:
        """A bus brings the inspector, for "Why this price?". Otherwise the results need its room."""
        if self._presenting:
            selection = self._session.selection
            self._commands.toggle_inspector.setChecked(selection is not None and selection.table == "buses")

    def _enable_clicker(self) -> None:
        """At other times these keys scroll the tables."""
        for shortcut in self._clicker:
            shortcut.setEnabled(self._presenting)

    def _clear(self) -> None:
        self._workbench.clearing.clear()

    # Editing in place

    def _edit_in_place(self, table: str, row: int, column: str) -> None:
        """An element gets a form. One particular cell, such as that of a problem, needs the tables."""
        if not self._presenting:
            return
        session = self._session
        if column or row < 0 or table not in ELEMENT_TABLES:
            self.end()
            session.cell_wanted.emit(table, row, column)
            return
        values = main_values(session.case, table, row, session.period)
        if not values:
            session.message_posted.emit("There is nothing to change here. Try a line, a load or a resource.")
            return
        form = InPlaceForm(self._workbench, session.case, table, row, values)
        form.applied.connect(self._apply)
        form.open_at(QCursor.pos(), within=self._workbench)

    def _apply(self, what: str, case: Case) -> None:
        if case == self._session.case:
            return
        index = self._history.index()
        self._workbench.document.edit(what, case)
        if self._history_before is None:
            self._set_history_before(index)
        self._clear()

    def _undo_edits_in_place(self) -> None:
        if self._history_before is not None:
            self._history.setIndex(self._history_before)
            self._set_history_before(None)

    def _follow_case(self) -> None:
        """A lesson's step brings its own case, and no history."""
        if self._history_before is not None and self._history.count() == 0:
            self._set_history_before(None)

    def _set_history_before(self, index: int | None) -> None:
        self._history_before = index
        self.bar.show_state(changed=index is not None)
