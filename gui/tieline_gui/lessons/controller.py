"""Opening, starting, saving and closing a lesson, with the questions that go with them. It imports nothing heavy."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tieline.errors import CaseError
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.state.preferences import Preferences
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_gui.widgets.error_reporter import ErrorReporter
from tieline_resources import FOLDER as BUNDLED
from tieline_resources import LESSON_SUFFIX

if TYPE_CHECKING:
    from tieline_gui.lessons.lesson import Lesson
    from tieline_gui.lessons.pane import LessonPane
    from tieline_gui.lessons.scenes import SceneControl


class LessonHost(Protocol):
    """What a lesson needs of the views of the open case."""

    @property
    def scenes(self) -> "SceneControl":
        """What reads and sets the panel, period, selection and colouring."""

    def add_lesson_pane(self, pane: QWidget) -> Callable[[], None]:
        """Show the pane and make room for it. Return a function that brings the earlier layout back."""


class FileSaver(Protocol):
    """What a lesson needs of the code that saves cases."""

    def may_drop_edits(self) -> bool:
        """Return whether the case has no unsaved edits, or the user has now saved or discarded them."""

    def write_file(self, task: TaskName, content: object, path: Path, error_title: str) -> bool:
        """Write a file with this task, wait for it, and return whether it was written."""


def is_lesson(path: Path) -> bool:
    """Return whether a file is a lesson, by its suffix."""
    return path.suffix.lower() == LESSON_SUFFIX


class LessonController(QObject):
    """Holds the open lesson, if there is one. `get_host` is called only while a case is open."""

    changed = Signal()  # a lesson was opened, rewritten, saved or closed
    editing_wanted = Signal()  # the editors are about to be needed, so a presentation must end
    editing_changed = Signal()  # `editing` may be different

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        jobs: BackgroundJobs,
        errors: ErrorReporter,
        saver: FileSaver,
        get_host: Callable[[], LessonHost],
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._jobs = jobs
        self._errors = errors
        self._saver = saver
        self._get_host = get_host
        self.pane: LessonPane | None = None
        self.path: Path | None = None  # where Save writes
        self._saved: Lesson | None = None  # as it is in its file
        self._announced: Lesson | None = None  # as it was at the last `changed`
        self._restorers: list[Callable[[], object]] = []  # of what a lesson changes in the window

    @property
    def lesson(self) -> "Lesson | None":
        """The open lesson, as last edited."""
        return self.pane.player.lesson if self.pane else None

    @property
    def editing(self) -> bool:
        """Whether the lesson is shown to its author, and not to a learner."""
        return self.pane is not None and self.pane.editing

    @property
    def unsaved(self) -> bool:
        """Whether the lesson differs from its file, or has none."""
        return self.lesson != self._saved

    def open(self, path: Path, then: Callable[[], object] | None = None, remember: bool = True) -> None:
        """Read a lesson in the background, show its first step, and call `then`."""

        def show(lesson: "Lesson") -> None:
            if not self.may_replace_case():
                return
            self._workspace.open_case(lesson.steps[0].setup.case, None)
            self._saved = lesson
            if remember and BUNDLED not in path.parents:
                self.path = path.absolute()
                Preferences().add_recent(path)
            self._begin(lesson)
            if then:
                then()

        stage = f"Opening {path.name}"
        self._jobs.run("read_lesson", (path,), stage=stage, done=show, error_title="The lesson could not be opened")

    def new(self) -> None:
        """Start a lesson whose first step is what the window shows. The case is then the lesson's, not its file's."""
        from tieline_gui.lessons.lesson import Lesson
        from tieline_gui.lessons.player import current_step

        commit_pending_edit(self._parent)
        document = self._workspace.document
        if document.faults:
            self._errors.show("A lesson needs a case without faults", CaseError(document.faults))
            return
        if not self._may_close():
            return
        if document.path is not None and not self._saver.may_drop_edits():
            return
        step = current_step(self._workspace, self._get_host().scenes)
        self.editing_wanted.emit()
        self.close()
        self._begin(Lesson(document.case.name, "", (step,)))
        self.set_editing(True)

    def set_editing(self, editing: bool) -> None:
        """Switch between the author's view and the learner's. The author may choose to stay."""
        if self.pane:
            if editing:
                self.editing_wanted.emit()
            self.pane.set_editing(editing)
        self.editing_changed.emit()

    def toggle_editing(self) -> None:
        """Switch to the other view."""
        self.set_editing(not self.editing)

    def resume_editing(self, path: Path | None) -> None:
        """Treat the open lesson, which is a recovered draft, as unsaved changes to this file."""
        self.path = path
        self._saved = None
        self.set_editing(True)

    def next_step(self) -> None:
        """Answer an open question, or else go on, so that one key leads through a whole lesson."""
        if self.pane is None:
            return
        player = self.pane.player
        if player.revealed:
            self.pane.go_to(player.index + 1)
        else:
            player.reveal()

    def previous_step(self) -> None:
        """Go back one step."""
        if self.pane:
            self.pane.go_to(self.pane.player.index - 1)

    def save(self) -> bool:
        """Save to the lesson's own file, or ask for one. Return whether it was written."""
        if self.path is None:
            return self.save_as()
        return self._save_to(self.path)

    def save_as(self) -> bool:
        """Ask for a file, which becomes the lesson's own. Return whether it was written."""
        assert self.lesson
        formats = {LESSON_SUFFIX: "Tieline lesson"}
        path = dialogs.ask_file_to_save(self._parent, "Save the lesson", self.lesson.title, formats)
        if path is None:
            return False
        return self._save_to(path)

    def may_replace_case(self) -> bool:
        """Ask about unsaved changes to the lesson, and then to the case. Return whether both may be dropped."""
        return self._may_close() and self._saver.may_drop_edits()

    def close(self) -> None:
        """Close the lesson without asking. Its case stays open."""
        pane = self.pane
        if pane is None:
            return
        self.pane = None
        self.path = None
        self._saved = None
        pane.player.close()
        pane.hide()
        pane.deleteLater()
        for restore in self._restorers:
            restore()
        self._announce_change()

    def _begin(self, lesson: "Lesson") -> None:
        from tieline_gui.lessons.pane import LessonPane
        from tieline_gui.lessons.player import Player

        host = self._get_host()
        player = Player(self._workspace, host.scenes, lesson)
        self.pane = LessonPane(player, self._errors, self._saver.may_drop_edits)
        self.pane.switch.clicked.connect(self.toggle_editing)
        self.pane.save_button.clicked.connect(self.save)
        self.pane.reader.finished.connect(self._finish)
        restore_options = self._workspace.market_choice.detach_from_case()
        restore_layout = host.add_lesson_pane(self.pane)
        self._restorers = [restore_options, restore_layout]
        player.changed.connect(self._announce_change)
        player.go_to(0)
        self.pane.reader.next.setFocus()

    def _finish(self) -> None:
        if self.may_replace_case():
            self._workspace.close_case()

    def _announce_change(self) -> None:
        if self.lesson is not self._announced:
            self._announced = self.lesson
            self.changed.emit()

    def _may_leave_edited_step(self) -> bool:
        if self.pane and self.pane.editing:
            return self.pane.may_leave_step()
        return True

    def _may_close(self) -> bool:
        if not self._may_leave_edited_step():
            return False
        if self.lesson is None or not self.unsaved:
            return True
        return dialogs.save_or_discard(self._parent, f"the lesson {self.lesson.title}", self.save)

    def _save_to(self, path: Path) -> bool:
        if self.pane is None or not self._may_leave_edited_step():
            return False
        lesson = self.lesson
        if not self._saver.write_file("write_lesson", lesson, path, "The lesson was not saved"):
            return False
        self.path = path
        self._saved = lesson
        self.changed.emit()
        return True
