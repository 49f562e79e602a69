"""The open lesson, beside the case: played or edited."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame, QSizePolicy, QStackedWidget

from tieline_gui.lessons.lesson import Lesson
from tieline_gui.lessons.player import Player
from tieline_gui.lessons.reader import Reader
from tieline_gui.lessons.writer import Writer
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.text import label

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


class LessonPane(QFrame):
    def __init__(self, window: "MainWindow", lesson: Lesson) -> None:
        super().__init__(minimumWidth=310)
        self._window, self.player = window, Player(window, lesson)
        self.reader = Reader(self.player, self.go, window.filing.close_case)
        self.writer = Writer(window, self.player, self.may_leave_step)
        self._title, self._pages = label(style="heading", wrap=True), QStackedWidget()
        self.switch = push_button("Edit", window.commands.edit_lesson.trigger)
        self._save = push_button("Save lesson", window.commands.save_lesson.trigger)
        self._pages.setObjectName("ruled")
        self._pages.addWidget(self.reader)
        self._pages.addWidget(self.writer)
        top = hbox(self._title, self._save, self.switch)
        top.setContentsMargins(12, 3, 6, 3)
        top.setStretch(0, 1)
        self._title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(vbox(top, self._pages))
        self._save.hide()
        self.player.changed.connect(self._show_title)

    @property
    def editing(self) -> bool:
        return self._pages.currentWidget() is self.writer

    def go(self, place: int) -> None:
        if 0 <= place < len(self.player.lesson.steps) and self.may_leave_step():
            self.player.go(place, ask=not self.editing)

    def edit(self, editing: bool) -> None:
        if editing == self.editing or not (editing or self.may_leave_step()):
            return
        self._pages.setCurrentWidget(self.writer if editing else self.reader)
        self.switch.setText("Preview" if editing else "Edit")
        self._save.setVisible(editing)
        if editing and self.player.edited:  # what was tried while playing can become a step
            self.player.reveal()
        else:
            self.player.go(self.player.place, ask=not editing)

    def may_leave_step(self) -> bool:
        """Another step brings its own case, so changes to this one are kept or given up first."""
        window = self._window
        window.finish_typing()
        if not self.editing:
            return not self.player.edited or window.filing.may_drop_edits()
        if not self.player.untaken:
            return True
        ways = {"Update step": self.writer.update_step, "Discard": self._discard}
        way = dialogs.choose(
            window, "The case or its options have been changed", "Keep the changes in this step?", list(ways)
        )
        return way is not None and ways[way]()

    def _discard(self) -> bool:
        self.player.go(self.player.place, ask=False)
        return True

    def _show_title(self) -> None:
        self._title.setText("" if self.editing else self.player.lesson.title)
