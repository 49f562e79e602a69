"""The case being edited, with its undo history, its problems and its drawing."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tieline.case.case import Case
from tieline.errors import Problem, TielineError
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.state.sketch import Sketch


class _Edit(QUndoCommand):
    """Holds the case before and after. They share every column that did not change."""

    def __init__(self, text: str, set_case: Callable[[Case], None], before: Case, after: Case) -> None:
        super().__init__(text.replace("&", "&&"))  # in the Edit menu, one & would mark a shortcut
        self._set_case = set_case
        self._before = before
        self._after = after

    def redo(self) -> None:
        self._set_case(self._after)

    def undo(self) -> None:
        self._set_case(self._before)


class Document(QObject):
    """The open case. After each change, the worker process validates it and lays it out."""

    loaded = Signal()  # another case altogether; `changed` follows
    changed = Signal()
    validated = Signal()  # `problems` and `sketch` have caught up with the case
    validation_failed = Signal(TielineError)

    def __init__(self, parent: QObject, history: QUndoStack, jobs: JobRunner) -> None:
        super().__init__(parent)
        self.history = history
        self._jobs = jobs
        self.case = Case()
        self.path: Path | None = None  # where Save writes; None for a new or imported case
        self.problems: list[Problem] = []
        self.sketch: Sketch | None = None

    @property
    def faults(self) -> list[Problem]:
        """The problems that keep the case from being cleared."""
        return [problem for problem in self.problems if not problem.warning]

    def load(self, case: Case, path: Path | None) -> None:
        """Start on another case, with no history."""
        self.case = case
        self.path = path
        self.problems = []
        self.sketch = None
        self.history.clear()
        self.loaded.emit()
        self._set_case(case)

    def swap(self, case: Case) -> None:
        """Show a lesson's version of the case. It has no file and no history, but the runs and the view stay."""
        self.path = None
        self.history.clear()
        self._set_case(case)

    def edit(self, text: str, case: Case) -> None:
        """Make `case` the current one, as a step that can be undone. `text` completes "Undo ..."."""
        if case != self.case:
            self.history.push(_Edit(text, self._set_case, self.case, case))

    def set_problems(self, problems: list[Problem]) -> None:
        """Replace the list of problems, and tell the views."""
        self.problems = problems
        self.validated.emit()

    def _set_case(self, case: Case) -> None:
        self.case = case
        job = Job("validate", (case, self.sketch), self._take_validation, self.validation_failed.emit)
        self._jobs.submit(job, supersede=True)
        self.changed.emit()

    def _take_validation(self, answer: tuple[list[Problem], Sketch]) -> None:
        problems, sketch = answer
        self.sketch = sketch
        self.set_problems(problems)
