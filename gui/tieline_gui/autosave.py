"""Keep a recovery draft of the open case while it has unsaved changes, and offer drafts left by a crash."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from tieline.errors import TielineError
from tieline_gui.jobs.runner import Job
from tieline_gui.recovery import Draft, abandoned_draft

if TYPE_CHECKING:
    from tieline_gui.window import MainWindow

AUTOSAVE_MS = 2000


class Autosave(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._draft: Draft | None = None
        self._offered: Draft | None = None
        self._timer = QTimer(self, singleShot=True, interval=AUTOSAVE_MS)
        self._timer.timeout.connect(self._write)
        window.history.indexChanged.connect(self._edited)
        window.history.cleanChanged.connect(self._edited)

    def offer_recovery(self) -> None:
        if self._offered and self._offered is not self._draft:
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
        self._timer.stop()
        self._drop()
        if self._offered:
            self._offered.lock.unlock()

    def _recover(self, draft: Draft) -> None:
        def opened() -> None:
            document = self._window.workbench.document
            document.case.source, document.path = draft.origin()[0], draft.origin()[1]
            self._window.history.resetClean()
            self._draft = draft
            self._window.show_title()
            self.offer_recovery()

        self._window.filing.open(str(draft.case_file), then=opened, remember=False)

    def _dismiss(self, draft: Draft) -> None:
        draft.discard()
        self.offer_recovery()

    def _edited(self) -> None:
        if self._window.history.isClean():
            self._timer.stop()
            self._drop()
        elif not self._timer.isActive():
            self._timer.start()

    def _drop(self) -> None:
        if self._draft:
            self._draft.discard()
            self._draft = None

    def _write(self) -> None:
        document = self._window.workbench.document
        self._draft = draft = self._draft or Draft.new(document.case.name, document.path)
        if draft is None:
            self._failed(TielineError("its folder cannot be written."))
            return

        def written(_: None) -> None:
            if draft is not self._draft:  # the case was saved meanwhile
                draft.discard()

        self._window.jobs.submit(Job("write_case", (document.case, draft.case_file), written, self._failed))

    def _failed(self, error: TielineError) -> None:
        self._window.status.tell(f"Autosave failed, so save your work yourself: {error}")
