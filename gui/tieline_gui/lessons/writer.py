"""A lesson as its author sees it: the list of steps, and the words and slider of one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
)

from tieline.errors import CaseError
from tieline_gui.lessons.figure_menu import FigureMenu
from tieline_gui.lessons.lesson import Step
from tieline_gui.lessons.player import Player
from tieline_gui.lessons.slider_dialog import ask_slider
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit, push_button
from tieline_gui.widgets.error_reporter import ErrorReporter
from tieline_gui.widgets.layouts import frame_around, hbox, vbox
from tieline_gui.widgets.text import label, tip

# By the name of the field of Step.
_HINTS = {
    "text": "A few sentences that make one point",
    "question": "A question, asked before the step clears (optional)",
    "answer": "Its answer, shown after clearing",
}
_HEIGHT_SHARES = {"text": 3, "question": 1, "answer": 2}


class Writer(QScrollArea):
    """Edits the player's lesson. `may_leave_step` asks about changes to the case that the step does not have."""

    def __init__(self, player: Player, errors: ErrorReporter, may_leave_step: Callable[[], bool]) -> None:
        super().__init__(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._player = player
        self._errors = errors
        self._may_leave_step = may_leave_step
        self.title = _line_edit("Lesson title")
        self.description = _line_edit("A line about the lesson")
        self.steps = QListWidget(accessibleName="Steps", maximumHeight=112)
        self.heading = _line_edit("Step title")
        self.texts = {
            name: QPlainTextEdit(accessibleName=name.capitalize(), placeholderText=hint, tabChangesFocus=True)
            for name, hint in _HINTS.items()
        }
        self._active_text = self.texts["text"]  # where a figure is inserted
        self.notice = label(style="lesson_notice", wrap=True)
        self._up_button = push_button("Up", partial(self._move_step, -1))
        self._down_button = push_button("Down", partial(self._move_step, 1))
        self._delete_button = push_button("Delete", self._delete_step)
        self._slider_button = push_button("", self._choose_slider)
        self._remove_slider_button = push_button("Remove slider", self._remove_slider)
        self.figures = FigureMenu(player, self._insert_figure)
        self._arrange()
        self._connect()

    def update_step(self) -> bool:
        """Give the step the window's case, market, options and scene, and keep its words. False if that has faults."""
        captured = self._capture_step()
        if captured is None:
            return False
        step = replace(self._player.step, setup=captured.setup, view=captured.view)
        try:
            if step.slider:
                step.slider.check(step.setup)
        except CaseError as error:
            step = replace(step, slider=None)
            self._player.session.message_posted.emit(f"The step's slider was removed: {error}")
        self._player.replace_step(step)
        self._player.go_to(self._player.index, ask=False)
        return True

    def add_step(self) -> None:
        """Add what the window shows as a new step, after this one."""
        captured = self._capture_step()
        if captured is None:
            return
        steps = list(self._player.lesson.steps)
        index = self._player.index + 1
        steps.insert(index, captured)
        self._set_steps(steps, index)
        self.heading.setFocus()

    def _arrange(self) -> None:
        add = push_button("Add step", self.add_step)
        add.setToolTip(tip("A new step after this one, with the case and view in the window"))
        update = push_button("Update step", self.update_step)
        update.setToolTip(tip("Give this step the case and view in the window"))
        insert = QPushButton("Insert figure", focusPolicy=Qt.FocusPolicy.TabFocus)
        insert.setMenu(self.figures)
        self.notice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = vbox(
            self.title,
            self.description,
            self.steps,
            hbox(add, update, spacing=4),
            hbox(self._up_button, self._down_button, self._delete_button, spacing=4),
            self.heading,
            *self.texts.values(),
            hbox(insert, self._slider_button, self._remove_slider_button, spacing=4),
            self.notice,
            margin=8,
            spacing=5,
        )
        for name, field in self.texts.items():
            field.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
            field.setMinimumHeight(48)
            layout.setStretchFactor(field, _HEIGHT_SHARES[name])
        self.setWidget(frame_around(layout))

    def _connect(self) -> None:
        for line in (self.title, self.description, self.heading):
            line.textEdited.connect(self._store_words)
        for field in self.texts.values():
            field.textChanged.connect(self._store_words)
        application = cast(QApplication, QApplication.instance())
        application.focusChanged.connect(self._follow_focus)
        self.steps.currentRowChanged.connect(self._choose_step, Qt.ConnectionType.QueuedConnection)
        self._player.moved.connect(self._show_step)
        self._player.on_change(self._show_notices)

    def _capture_step(self) -> Step | None:
        commit_pending_edit(self)
        faults = self._player.session.document.faults
        if faults:
            self._errors.show("A step needs a case without faults", CaseError(faults))
            return None
        return self._player.capture_step()

    def _set_steps(self, steps: list[Step], index_to_show: int) -> None:
        self._player.lesson = replace(self._player.lesson, steps=tuple(steps))
        self._player.go_to(index_to_show, ask=False)

    def _choose_step(self, index: int) -> None:
        if index == self._player.index:
            return
        if self._may_leave_step():
            self._player.go_to(index, ask=False)
        else:
            self._list_steps()  # which marks the present step again

    def _move_step(self, offset: int) -> None:
        if not self._may_leave_step():
            return
        steps = list(self._player.lesson.steps)
        index = self._player.index
        step = steps.pop(index)
        steps.insert(index + offset, step)
        self._set_steps(steps, index + offset)

    def _delete_step(self) -> None:
        steps = list(self._player.lesson.steps)
        index = self._player.index
        if dialogs.confirm(self, "This cannot be undone", f"Delete step {index + 1}, with its words and its case?"):
            del steps[index]
            self._set_steps(steps, min(index, len(steps) - 1))

    def _choose_slider(self) -> None:
        selection = self._player.session.selection
        if not self._may_leave_step():
            return
        slider = ask_slider(self, self._player.step, selection)
        if slider:
            self._player.replace_step(replace(self._player.step, slider=slider))
            self._player.go_to(self._player.index, ask=False)

    def _remove_slider(self) -> None:
        self._player.replace_step(replace(self._player.step, slider=None))
        self._show_step()

    def _follow_focus(self, _previous: object, focused: object) -> None:
        for field in self.texts.values():
            if field is focused:
                self._active_text = field

    def _insert_figure(self, placeholder: str) -> None:
        self._active_text.insertPlainText(placeholder)
        self._active_text.setFocus()

    def _store_words(self) -> None:
        player = self._player
        player.lesson = replace(player.lesson, title=self.title.text(), description=self.description.text())
        words = {name: field.toPlainText() for name, field in self.texts.items()}
        player.replace_step(replace(player.step, title=self.heading.text(), **words))
        self._list_steps()

    def _show_step(self) -> None:
        lesson = self._player.lesson
        step = self._player.step
        index = self._player.index
        _show_from_start(self.title, lesson.title)
        _show_from_start(self.description, lesson.description)
        _show_from_start(self.heading, step.title)
        for name, field in self.texts.items():
            text = getattr(step, name)
            if field.toPlainText() != text:
                field.blockSignals(True)
                field.setPlainText(text)
                field.blockSignals(False)
        self._active_text = self.texts["text"]
        self._up_button.setEnabled(index > 0)
        self._down_button.setEnabled(index + 1 < len(lesson.steps))
        self._delete_button.setEnabled(len(lesson.steps) > 1)
        self._slider_button.setText("Edit slider…" if step.slider else "Add slider…")
        self._remove_slider_button.setVisible(step.slider is not None)
        self._list_steps()

    def _list_steps(self) -> None:
        self.steps.blockSignals(True)
        self.steps.clear()
        for number, step in enumerate(self._player.lesson.steps, 1):
            self.steps.addItem(f"{number}. {step.title or 'Untitled'}")
        self.steps.setCurrentRow(self._player.index)
        self.steps.blockSignals(False)

    def _show_notices(self) -> None:
        if not self.isVisible():
            return
        notices = self._player.notices()
        if self._player.edited:
            notices.insert(0, "The case has been changed. Add step or Update step keeps that.")
        self.notice.setText("\n".join(notices))
        self.notice.setVisible(bool(notices))


def _line_edit(name: str) -> QLineEdit:
    return QLineEdit(accessibleName=name, placeholderText=name)


def _show_from_start(field: QLineEdit, text: str) -> None:
    field.setText(text)
    field.setCursorPosition(0)
