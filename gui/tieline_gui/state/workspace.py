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

    def __init__(self, parent: QObject, jobs: JobRunner, unattended: bool) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.unattended = unattended  # as for a screenshot: no one is there to answer a question
        self.history = QUndoStack(self)
        self.market_choice = MarketChoice(self)
        self.has_case = False

    @cached_property
    def session(self) -> "Session":
        """The document with its runs, period and selection."""
        load_engine()
        from tieline_gui.state.document import Document
        from tieline_gui.state.session import Session

        document = Document(self, self.history, self._jobs)
        return Session(document, self._jobs)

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
