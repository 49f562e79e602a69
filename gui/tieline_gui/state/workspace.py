"""Whether a case is open, and the state that outlives any one case. It imports nothing heavy."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoStack

from tieline_gui.jobs.runner import JobRunner, load_engine
from tieline_gui.state.market_choice import MarketChoice

if TYPE_CHECKING:
    from tieline.case.case import Case
    from tieline_gui.state.clearing import Clearing
    from tieline_gui.state.document import Document
    from tieline_gui.state.session import Session


class Workspace(QObject):
    """What the parts that exist before a case is open get in place of a session. It holds no widget.

    The session needs pandas, so it is made on first use. It then serves every case that is opened.
    """

    leaving_case = Signal()  # the open case, if there is one, is about to be replaced or closed
    opening_case = Signal()  # the views should get ready; the document's `loaded` follows
    case_closed = Signal()
    work_changed = Signal()  # the case, its market or its runs are different, or have been saved

    def __init__(self, parent: QObject, jobs: JobRunner, unattended: bool) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.unattended = unattended  # as for a screenshot: no one is there to answer a question
        self.history = QUndoStack(self)
        self.market_choice = MarketChoice(self)
        self.has_case = False
        self.history.indexChanged.connect(self.work_changed)
        self.history.cleanChanged.connect(self.work_changed)
        self.market_choice.market_changed.connect(self.work_changed)

    @cached_property
    def session(self) -> "Session":
        """The document with its runs, period and selection."""
        load_engine()
        from tieline_gui.state.document import Document
        from tieline_gui.state.session import Session

        document = Document(self, self.history, self._jobs)
        session = Session(document, self._jobs)
        document.changed.connect(self.work_changed)
        session.run_changed.connect(self.work_changed)
        session.runs_saved.connect(self.work_changed)
        return session

    @cached_property
    def clearing(self) -> "Clearing":
        """What clears the session's case."""
        session = self.session
        from tieline_gui.state.clearing import Clearing

        return Clearing(session, self.market_choice)

    @property
    def document(self) -> "Document":
        """The open case with its file and its problems."""
        return self.session.document

    @property
    def case(self) -> "Case":
        """The open case, as last edited."""
        return self.document.case

    @property
    def case_with_market(self) -> "Case":
        """The open case as it is saved, with the toolbar's market among its settings."""
        if not self.has_unsaved_market:
            return self.case
        return self.case.replace(settings={"market": self.market_choice.market.name})

    @property
    def has_unsaved_market(self) -> bool:
        """Whether the toolbar has another market than the case names."""
        return self.has_case and self.market_choice.departs_from(self.case.settings.get("market"))

    @property
    def has_unsaved_runs(self) -> bool:
        """Whether the runs differ from those that are saved, by more than one Clear would soon bring back."""
        if not self.has_case or not self.session.has_unsaved_runs:
            return False
        runs = self.session.users_runs
        if self.market_choice.is_detached:  # a lesson can be played again
            return any(run.name for run in runs)
        is_untouched = self.document.path is None and self.history.isClean()
        return not (is_untouched and len(runs) <= 1 and all(run.is_easily_repeated for run in runs))

    @property
    def unsaved(self) -> bool:
        """Whether closing the case now would lose anything."""
        return not self.history.isClean() or self.has_unsaved_market or self.has_unsaved_runs

    def open_case(self, case: "Case", path: Path | None) -> None:
        """Replace the open case, without asking. `path` is where Save writes."""
        self.leaving_case.emit()
        self.has_case = True
        self.opening_case.emit()
        self.document.load(case, path)

    def new_case(self) -> None:
        """Replace the open case by an empty one, without asking."""
        self.open_case(_empty_case(), None)

    def close_case(self) -> None:
        """Drop the open case, without asking."""
        self.leaving_case.emit()
        if self.has_case:
            self.document.load(_empty_case(), None)
        self.has_case = False
        self.case_closed.emit()


def _empty_case() -> "Case":
    load_engine()
    from tieline.case.case import Case

    return Case()
