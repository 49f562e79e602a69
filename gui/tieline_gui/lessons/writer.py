"""A lesson as its author sees it: the list of steps, and the words and slider of one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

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
from tieline_gui.lessons.player import Player, step_in
from tieline_gui.lessons.reader import notices
from tieline_gui.lessons.slider_dialog import ask_slider
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import frame_around, hbox, vbox
from tieline_gui.widgets.text import label, tip

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

_HINTS = {
    "text": "A few sentences that make one point",
    "question": "A question, asked before the step clears (optional)",
    "answer": "Its answer, shown after clearing",
}


class Writer(QScrollArea):
    def __init__(self, window: "MainWindow", player: Player, may_leave: Callable[[], bool]) -> None:
        super().__init__(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._window, self._player, self._may_leave = window, player, may_leave
        self.title, self.description = _line("Lesson title"), _line("A line about the lesson")
        self.steps, self.heading = QListWidget(accessibleName="Steps", maximumHeight=112), _line("Step title")
        self.texts = {
            name: QPlainTextEdit(accessibleName=name.capitalize(), placeholderText=hint, tabChangesFocus=True)
            for name, hint in _HINTS.items()
        }
        self._typing_in, self.notice = self.texts["text"], label(style="lesson_notice", wrap=True)
        self._up, self._down = _button("Up", partial(self._move, -1)), _button("Down", partial(self._move, 1))
        self._delete, self._slider = _button("Delete", self._delete_step), _button("", self._choose_slider)
        self._unslide = _button("Remove slider", self._remove_slider)
        self.figures = FigureMenu(player, self._insert)
        self._arrange()
        self._connect()

    def update_step(self) -> bool:
        """The step takes the window's case, market, options and view, and keeps its words."""
        if not (taken := self._take()):
            return False
        step = replace(self._player.step, setup=taken.setup, view=taken.view)
        try:
            if step.slider:
                step.slider.check(step.setup)
        except CaseError as error:
            step = replace(step, slider=None)
            self._window.status.tell(f"The step's slider was removed: {error}")
        self._player.rewrite(step)
        self._player.go(self._player.place, ask=False)
        return True

    def add_step(self) -> None:
        if taken := self._take():
            steps, place = self._player.lesson.steps, self._player.place + 1
            self._rearrange([*steps[:place], taken, *steps[place:]], place)
            self.heading.setFocus()

    def _arrange(self) -> None:
        add = _button("Add step", self.add_step, "A new step after this one, with the case and view in the window")
        update = _button("Update step", self.update_step, "Give this step the case and view in the window")
        insert = QPushButton("Insert figure", focusPolicy=Qt.FocusPolicy.TabFocus)
        insert.setMenu(self.figures)
        self.notice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = vbox(
            self.title,
            self.description,
            self.steps,
            hbox(add, update, spacing=4),
            hbox(self._up, self._down, self._delete, spacing=4),
            self.heading,
            *self.texts.values(),
            hbox(insert, self._slider, self._unslide, spacing=4),
            self.notice,
            margin=8,
            spacing=5,
        )
        for field, share in zip(self.texts.values(), (3, 1, 2), strict=True):
            field.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
            field.setMinimumHeight(48)
            layout.setStretchFactor(field, share)
        self.setWidget(frame_around(layout))

    def _connect(self) -> None:
        for line in (self.title, self.description, self.heading):
            line.textEdited.connect(self._keep_words)
        for field in self.texts.values():
            field.textChanged.connect(self._keep_words)
        cast(QApplication, QApplication.instance()).focusChanged.connect(self._follow_focus)
        self.steps.currentRowChanged.connect(self._choose, Qt.ConnectionType.QueuedConnection)
        self._player.moved.connect(self._show_step)
        self._player.follow(self._show_notices)

    def _take(self) -> Step | None:
        self._window.finish_typing()
        if faults := self._window.workbench.document.faults:
            self._window.complain("A step needs a case without faults", CaseError(faults))
            return None
        return step_in(self._window)

    def _rearrange(self, steps: list[Step], place: int) -> None:
        self._player.lesson = replace(self._player.lesson, steps=tuple(steps))
        self._player.go(place, ask=False)

    def _choose(self, place: int) -> None:
        if place != self._player.place:
            self._player.go(place, ask=False) if self._may_leave() else self._list_steps()

    def _move(self, by: int) -> None:
        if self._may_leave():
            steps, place = list(self._player.lesson.steps), self._player.place
            steps.insert(place + by, steps.pop(place))
            self._rearrange(steps, place + by)

    def _delete_step(self) -> None:
        steps, place = list(self._player.lesson.steps), self._player.place
        if dialogs.confirm(self, "This cannot be undone", f"Delete step {place + 1}, with its words and its case?"):
            del steps[place]
            self._rearrange(steps, min(place, len(steps) - 1))

    def _choose_slider(self) -> None:
        selection = self._window.workbench.session.selection
        if self._may_leave() and (slider := ask_slider(self, self._player.step, selection)):
            self._player.rewrite(replace(self._player.step, slider=slider))
            self._player.go(self._player.place, ask=False)

    def _remove_slider(self) -> None:
        self._player.rewrite(replace(self._player.step, slider=None))
        self._show_step()

    def _follow_focus(self, _: object, focused: object) -> None:
        self._typing_in = next((field for field in self.texts.values() if field is focused), self._typing_in)

    def _insert(self, text: str) -> None:
        self._typing_in.insertPlainText(text)
        self._typing_in.setFocus()

    def _keep_words(self) -> None:
        player, words = self._player, {name: field.toPlainText() for name, field in self.texts.items()}
        player.lesson = replace(player.lesson, title=self.title.text(), description=self.description.text())
        player.rewrite(replace(player.step, title=self.heading.text(), **words))
        self._list_steps()

    def _show_step(self) -> None:
        lesson, step, place = self._player.lesson, self._player.step, self._player.place
        for line, text in (
            (self.title, lesson.title),
            (self.description, lesson.description),
            (self.heading, step.title),
        ):
            line.setText(text)
            line.setCursorPosition(0)
        for name, field in self.texts.items():
            if field.toPlainText() != getattr(step, name):
                field.blockSignals(True)
                field.setPlainText(getattr(step, name))
                field.blockSignals(False)
        self._typing_in = self.texts["text"]
        self._up.setEnabled(place > 0)
        self._down.setEnabled(place + 1 < len(lesson.steps))
        self._delete.setEnabled(len(lesson.steps) > 1)
        self._slider.setText("Edit slider…" if step.slider else "Add slider…")
        self._unslide.setVisible(step.slider is not None)
        self._list_steps()

    def _list_steps(self) -> None:
        self.steps.blockSignals(True)
        self.steps.clear()
        for number, step in enumerate(self._player.lesson.steps, 1):
            self.steps.addItem(f"{number}. {step.title or 'Untitled'}")
        self.steps.setCurrentRow(self._player.place)
        self.steps.blockSignals(False)

    def _show_notices(self) -> None:
        if not self.isVisible():
            return
        edited = ["The case has been changed. Add step or Update step keeps that."] * self._player.edited
        self.notice.setText("\n".join([*edited, *notices(self._player)]))
        self.notice.setVisible(bool(self.notice.text()))


def _line(name: str) -> QLineEdit:
    return QLineEdit(accessibleName=name, placeholderText=name)


def _button(text: str, clicked: Callable[[], object], hint: str = "") -> QPushButton:
    button = push_button(text, clicked)
    button.setToolTip(tip(hint))
    return button
