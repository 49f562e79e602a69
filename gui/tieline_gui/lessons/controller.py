"""Opening, starting, saving and closing a lesson, with the questions that go with them. It imports nothing heavy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from tieline.errors import CaseError
from tieline_gui.jobs.background_jobs import in_background
from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets import dialogs
from tieline_resources import FOLDER as BUNDLED
from tieline_resources import LESSON_SUFFIX, lessons

if TYPE_CHECKING:
    from tieline_gui.lessons.lesson import Lesson
    from tieline_gui.lessons.pane import LessonPane
    from tieline_gui.shell.main_window import MainWindow

PANE_WIDTH = 340


def is_lesson(path: Path) -> bool:
    return path.suffix.lower() == LESSON_SUFFIX


class Teaching(QObject):
    changed = Signal()  # a lesson was opened, rewritten, saved or closed

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        self.pane: LessonPane | None = None
        self.path: Path | None = None  # where Save writes
        self.saved: Lesson | None = None
        self._seen: Lesson | None = None
        self._undo: list[Callable[[], object]] = []  # of what a lesson changes in the window
        for action, slot in {
            commands.new_lesson: self.new,
            commands.edit_lesson: lambda: self.edit(not self.editing),
            commands.save_lesson: self.save,
            commands.save_lesson_as: self.save_as,
            commands.next_step: partial(self._turn, 1),
            commands.previous_step: partial(self._turn, -1),
        }.items():
            action.triggered.connect(lambda _=False, slot=slot: slot())
        for each in lessons().values():
            commands.lessons.addAction(each.title, partial(self.open, each.path))
        self.changed.connect(self._enable_commands)
        self._enable_commands()

    @property
    def lesson(self) -> "Lesson | None":
        return self.pane.player.lesson if self.pane else None

    @property
    def editing(self) -> bool:
        return self.pane is not None and self.pane.editing

    @property
    def unsaved(self) -> bool:
        return self.lesson != self.saved

    @property
    def in_the_making(self) -> bool:
        """Whether Save is for the lesson, and not for its case."""
        return self.editing or self.unsaved

    def open(self, path: Path, then: Callable[[], object] | None = None, remember: bool = True) -> None:
        window = self._window

        def read(lesson: "Lesson") -> None:
            if window.filing.may_replace_case():
                window.show_case(lesson.steps[0].setup.case, None)
                self.saved = lesson
                if remember and BUNDLED not in path.parents:
                    self.path = path.absolute()
                    Preferences().add_recent(path)
                self._begin(lesson)
                then and then()

        in_background(window, f"Opening {path.name}", "read_lesson", (path,), read, "The lesson could not be opened")

    def new(self) -> None:
        """Its first step is what the window shows. From then on the case is the lesson's, and no longer its file's."""
        from tieline_gui.lessons.lesson import Lesson
        from tieline_gui.lessons.player import step_in

        window, document = self._window, self._window.workbench.document
        window.finish_typing()
        if document.faults:
            window.complain("A lesson needs a case without faults", CaseError(document.faults))
        elif self.may_close() and (document.path is None or window.filing.may_drop_edits()):
            step = step_in(window)
            window.commands.present.setChecked(False)
            self.close()
            self._begin(Lesson(document.case.name, "", (step,)))
            self.edit(True)

    def edit(self, editing: bool) -> None:
        if self.pane:
            if editing:
                self._window.commands.present.setChecked(False)
            self.pane.edit(editing)
        self._enable_commands()

    def save(self) -> bool:
        return self._save_to(self.path) if self.path else self.save_as()

    def save_as(self) -> bool:
        assert self.lesson
        kinds = {LESSON_SUFFIX: "Tieline lesson"}
        path = dialogs.ask_file_to_save(self._window, "Save the lesson", self.lesson.title, kinds)
        return path is not None and self._save_to(path)

    def may_close(self) -> bool:
        if self.pane and self.editing and not self.pane.may_leave_step():
            return False
        if self.lesson is None or not self.unsaved:
            return True
        answer = dialogs.ask_to_save(self._window, f"the lesson {self.lesson.title}")
        return self.save() if answer == dialogs.Button.Save else answer == dialogs.Button.Discard

    def close(self) -> None:
        if pane := self.pane:
            self.pane = self.path = self.saved = None
            pane.player.close()
            pane.hide()
            pane.deleteLater()
            for undo in self._undo:
                undo()
            self._follow_lesson()

    def _begin(self, lesson: "Lesson") -> None:
        from tieline_gui.lessons.pane import LessonPane

        window, tree = self._window, self._window.commands.panes[0]
        show_tree = partial(tree.setChecked, tree.isChecked())
        self._undo = [window.toolbar.keep_options(), window.workbench.favour_panels(), show_tree]
        self.pane = LessonPane(window, lesson)
        tree.setChecked(False)
        window.workbench.put_beside(self.pane, PANE_WIDTH)
        self.pane.player.changed.connect(self._follow_lesson)
        self.pane.player.go(0)
        self.pane.reader.next.setFocus()

    def _follow_lesson(self) -> None:
        if self.lesson is not self._seen:
            self._seen = self.lesson
            self.changed.emit()

    def _turn(self, by: int) -> None:
        """Forward, an open question is answered first, so that one key leads through a whole lesson."""
        if self.pane:
            player = self.pane.player
            player.reveal() if by > 0 and not player.revealed else self.pane.go(player.place + by)

    def _save_to(self, path: Path) -> bool:
        if not self.pane or (self.editing and not self.pane.may_leave_step()):
            return False
        if saved := self._window.filing.write("write_lesson", lesson := self.lesson, path, "The lesson was not saved"):
            self.path, self.saved = path, lesson
            self.changed.emit()
        return saved

    def _enable_commands(self) -> None:
        commands = self._window.commands
        commands.edit_lesson.setChecked(self.editing)
        for action in commands.needing_a_lesson:
            action.setEnabled(self.pane is not None)
