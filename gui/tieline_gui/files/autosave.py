"""Keep a recovery draft of the open case with its runs, or of the lesson, and offer drafts left by a crash."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from tieline.errors import TielineError
from tieline_gui.files.kept_runs import KeptRuns
from tieline_gui.files.open_save import Opener
from tieline_gui.files.recovery import CASE_FILE, LESSON_FILE, Draft, Origin, abandoned_draft
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.lessons.controller import LessonController
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets.controls import Banner

AUTOSAVE_MS = 2000


class _DraftWriter(QObject):
    """Keeps the draft of one piece of work.

    `origin` says what the work is. `work` gives what to write to a path, or None if it is not ready.
    """

    failed = Signal(object)  # the error

    def __init__(
        self,
        parent: QObject,
        jobs: JobRunner,
        task: TaskName,
        file_name: str,
        origin: Callable[[], Origin],
        work: Callable[[Path], object | None],
    ) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._task = task
        self._file_name = file_name
        self._origin = origin
        self._work = work
        self.draft: Draft | None = None
        self._timer = QTimer(self, singleShot=True, interval=AUTOSAVE_MS)
        self._timer.timeout.connect(self._write)

    def follow(self, unsaved: bool) -> None:
        """Write the draft soon if there is unsaved work, and else discard it."""
        if not unsaved:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()

    def discard(self) -> None:
        """Delete the draft, and write no other."""
        self._timer.stop()
        if self.draft:
            self.draft.discard()
            self.draft = None

    def _write(self) -> None:
        if self.draft is None:
            self.draft = Draft.new(self._origin())
        draft = self.draft
        if draft is None:
            self.failed.emit(TielineError("its folder cannot be written."))
            return
        path = draft.folder / self._file_name
        work = self._work(path)
        if work is None:
            self._timer.start()
            return

        def written(_answer: object) -> None:
            if draft is not self.draft:  # the work was saved meanwhile
                draft.discard()

        def failed(error: TielineError) -> None:
            if draft is self.draft:
                self.failed.emit(error)
            else:
                draft.discard()

        self._jobs.submit(Job(self._task, (work, path), written, failed))


class Autosave(QObject):
    """Follows the workspace and the lesson. `banner` offers a draft, and belongs in the window's layout."""

    recovered = Signal()

    def __init__(
        self,
        parent: QObject,
        workspace: Workspace,
        jobs: JobRunner,
        show_message: Callable[[str], object],
        kept_runs: KeptRuns,
        lessons: LessonController,
        opener: Opener,
    ) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._show_message = show_message
        self._kept_runs = kept_runs
        self._lessons = lessons
        self._opener = opener
        self.banner = Banner()
        self._offered: Draft | None = None
        self._case_writer = _DraftWriter(self, jobs, "write_work", CASE_FILE, self._origin_of_case, self._case_and_runs)
        self._lesson_writer = _DraftWriter(
            self, jobs, "write_lesson", LESSON_FILE, self._origin_of_lesson, lambda _path: lessons.lesson
        )
        self._case_writer.failed.connect(self._report_failure)
        self._lesson_writer.failed.connect(self._report_failure)
        workspace.leaving_case.connect(self._case_writer.discard)
        workspace.work_changed.connect(self._follow_case)
        lessons.changed.connect(self._follow_lesson)

    def offer_recovery(self) -> None:
        """Offer the newest draft that a crash has left, if there is one."""
        drafts_in_use = (self._case_writer.draft, self._lesson_writer.draft)
        if self._offered and self._offered not in drafts_in_use:
            self._offered.lock.unlock()
        draft = abandoned_draft()
        self._offered = draft
        if draft is None:
            self.banner.hide()
            return
        when = f"{draft.time:%H:%M on %d %B}"
        self.banner.show_message(
            f"Tieline did not close properly. Unsaved changes to {draft.origin().name} were kept, as of {when}.",
            ("Recover", partial(self._recover, draft)),
            ("Discard", partial(self._dismiss, draft)),
        )

    def close(self) -> None:
        """Discard the drafts of work that the user has saved or given up. One only offered is kept for next time."""
        self._case_writer.discard()
        self._lesson_writer.discard()
        if self._offered:
            self._offered.lock.unlock()

    def _recover(self, draft: Draft) -> None:
        self._opener.open(draft.file, then=partial(self._adopt, draft), remember=False)

    def _adopt(self, draft: Draft) -> None:
        """The draft is open. It now counts as unsaved changes to the file that it came from."""
        origin = draft.origin()
        if self._lessons.lesson:
            self._lesson_writer.draft = draft
            self._lessons.resume_editing(origin.path)
        else:
            document = self._workspace.document
            document.case.source = origin.name
            document.path = origin.path
            document.history.resetClean()
            self._case_writer.draft = draft
        self.recovered.emit()
        self.offer_recovery()

    def _dismiss(self, draft: Draft) -> None:
        draft.discard()
        self.offer_recovery()

    def _follow_case(self) -> None:
        self._case_writer.follow(unsaved=self._workspace.unsaved)

    def _follow_lesson(self) -> None:
        self._lesson_writer.follow(unsaved=self._lessons.unsaved)

    def _case_and_runs(self, path: Path) -> object | None:
        return None if self._kept_runs.loading else self._kept_runs.gather(path)

    def _origin_of_case(self) -> Origin:
        document = self._workspace.document
        return Origin(document.case.name, document.path)

    def _origin_of_lesson(self) -> Origin:
        lesson = self._lessons.lesson
        assert lesson
        return Origin(f"the lesson {lesson.title}", self._lessons.path)

    def _report_failure(self, error: TielineError) -> None:
        self._show_message(f"Autosave failed, so save your work yourself: {error}")
