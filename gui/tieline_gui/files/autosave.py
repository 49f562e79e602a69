"""Keep a recovery draft of the open case or lesson while it has unsaved changes, and offer drafts left by a crash."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from tieline.errors import TielineError
from tieline_gui.files.recovery import CASE_FILE, LESSON_FILE, Draft, abandoned_draft
from tieline_gui.jobs.runner import Job

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

AUTOSAVE_MS = 2000


class _Keeper(QObject):
    """Writes one piece of work aside. `work` gives it, its name and its own file."""

    def __init__(
        self, window: "MainWindow", task: str, file: str, work: Callable[[], tuple[object, str, Path | None]]
    ) -> None:
        super().__init__(window)
        self._window, self._task, self._file, self._work = window, task, file, work
        self.draft: Draft | None = None
        self._timer = QTimer(self, singleShot=True, interval=AUTOSAVE_MS)
        self._timer.timeout.connect(self._write)

    def follow(self, unsaved: bool) -> None:
        if unsaved:
            self._timer.isActive() or self._timer.start()
            return
        self._timer.stop()
        if self.draft:
            self.draft.discard()
            self.draft = None

    def _write(self) -> None:
        content, name, path = self._work()
        self.draft = draft = self.draft or Draft.new(name, path)
        if draft is None:
            self._failed(TielineError("its folder cannot be written."))
            return

        def written(_: None) -> None:
            if draft is not self.draft:  # it was saved meanwhile
                draft.discard()

        self._window.jobs.submit(Job(self._task, (content, draft.folder / self._file), written, self._failed))

    def _failed(self, error: TielineError) -> None:
        self._window.status.tell(f"Autosave failed, so save your work yourself: {error}")


class Autosave(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._offered: Draft | None = None
        self._case = _Keeper(window, "write_case", CASE_FILE, self._case_in_hand)
        self._lesson = _Keeper(window, "write_lesson", LESSON_FILE, self._lesson_in_hand)
        for cause in (window.history.indexChanged, window.history.cleanChanged):
            cause.connect(self._edited)
        window.teaching.changed.connect(lambda: self._lesson.follow(window.teaching.unsaved))

    def offer_recovery(self) -> None:
        if self._offered and self._offered not in (self._case.draft, self._lesson.draft):
            self._offered.lock.unlock()
        self._offered = draft = abandoned_draft()
        if draft is None:
            self._window.banner.hide()
            return
        when = f"{draft.time:%H:%M on %d %B}"
        text = f"Tieline did not close properly. Unsaved changes to {draft.origin()[0]} were kept, as of {when}."
        self._window.banner.say(
            text, ("Recover", partial(self._recover, draft)), ("Discard", partial(self._dismiss, draft))
        )

    def close(self) -> None:
        """The user has saved or given up the changes. A draft that was only offered is kept for next time."""
        self._case.follow(unsaved=False)
        self._lesson.follow(unsaved=False)
        if self._offered:
            self._offered.lock.unlock()

    def _recover(self, draft: Draft) -> None:
        def opened() -> None:
            document, teaching = self._window.workbench.document, self._window.teaching
            if teaching.lesson:
                teaching.path, teaching.saved, self._lesson.draft = draft.origin()[1], None, draft
                teaching.edit(True)
            else:
                document.case.source, document.path = draft.origin()
                self._window.history.resetClean()
                self._case.draft = draft
            self._window.show_title()
            self.offer_recovery()

        self._window.filing.open(str(draft.case_file), then=opened, remember=False)

    def _dismiss(self, draft: Draft) -> None:
        draft.discard()
        self.offer_recovery()

    def _edited(self) -> None:
        self._case.follow(not self._window.history.isClean())

    def _case_in_hand(self) -> tuple[object, str, Path | None]:
        document = self._window.workbench.document
        return document.case, document.case.name, document.path

    def _lesson_in_hand(self) -> tuple[object, str, Path | None]:
        teaching = self._window.teaching
        assert teaching.lesson
        return teaching.lesson, f"the lesson {teaching.lesson.title}", teaching.path
