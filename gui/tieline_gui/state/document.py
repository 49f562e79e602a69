"""The case being edited, with its undo history, its problems and its drawing."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tieline.case.case import Case
from tieline.errors import Problem, TielineError
from tieline_gui.jobs.runner import Job, Runner
from tieline_gui.state.sketch import Sketch
from tieline_gui.widgets.text import escape_mnemonics


class _Edit(QUndoCommand):
    """Holds the case before and after. They share every column that did not change."""

    def __init__(self, text: str, show: Callable[[Case], None], before: Case, after: Case) -> None:
        super().__init__(escape_mnemonics(text))
        self._show, self._before, self._after = show, before, after

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)


class Document(QObject):
    loaded = Signal()  # another case altogether; `changed` follows
    changed = Signal()
    surveyed = Signal()  # `problems` and `sketch` have caught up with the case
    survey_failed = Signal(TielineError)

    def __init__(self, parent: QObject, history: QUndoStack, jobs: Runner) -> None:
        super().__init__(parent)
        self.history, self._jobs = history, jobs
        self.case = Case()
        self.path: Path | None = None  # where Save writes; None for a new or imported case
        self.problems: list[Problem] = []
        self.sketch: Sketch | None = None

    @property
    def faults(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.warning]

    def load(self, case: Case, path: Path | None) -> None:
        self.case, self.path, self.problems, self.sketch = case, path, [], None
        self.history.clear()
        self.loaded.emit()
        self._show(case)

    def swap(self, case: Case) -> None:
        """A lesson's version of the case. It has no file and no history, but the runs and the view stay."""
        self.path = None
        self.history.clear()
        self._show(case)

    def edit(self, text: str, case: Case) -> None:
        """Make `case` the current one, as a step that can be undone. `text` completes "Undo ..."."""
        if case != self.case:
            self.history.push(_Edit(text, self._show, self.case, case))

    def set_problems(self, problems: list[Problem]) -> None:
        self.problems = problems
        self.surveyed.emit()

    def _show(self, case: Case) -> None:
        self.case = case
        self._jobs.submit(Job("survey", (case, self.sketch), self._surveyed, self.survey_failed.emit), supersede=True)
        self.changed.emit()

    def _surveyed(self, answer: tuple[list[Problem], Sketch]) -> None:
        problems, self.sketch = answer
        self.set_problems(problems)
