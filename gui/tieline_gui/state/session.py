"""What every view looks at: the document, the runs, and the one period and selection that they share."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal, SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame
from shiboken6 import isValid

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.differences import clears_alike
from tieline.case.schema import MOST_PERIODS
from tieline.errors import Problem
from tieline.results.alerts.alert import ATTENTION
from tieline.results.alerts.table import alerts_of
from tieline_gui.jobs.runner import Runner
from tieline_gui.state.document import Document
from tieline_gui.state.run import ClearedRun, Run

MOST_RUNS = 30
ELEMENT_TABLES = ("buses", "lines", "resources", "loads", "feeders", "links")


class Element(NamedTuple):
    table: str
    name: str


class Session(QObject):
    run_changed = Signal()  # another run is shown, or the list of runs is different
    period_changed = Signal()  # or the phase
    selection_changed = Signal()
    theme_changed = Signal()
    cell_wanted = Signal(str, int, str)  # table, row (-1: none) and column to open in the editor
    bounds_changed = Signal()
    rules_wanted = Signal(list)  # pricing rules to apply to the schedule on show
    variants_wanted = Signal(list)  # changes to the options of the run on show, each to be cleared
    comparison_wanted = Signal(object, object)  # two runs to write a report on
    told = Signal(str)  # a passing remark for the status bar

    def __init__(self, document: Document, jobs: Runner) -> None:
        super().__init__(document)
        self.document, self.jobs = document, jobs
        self.runs: list[Run] = []
        self.run: Run | None = None
        self.staged: list[Run] = []  # those of the runs that a lesson's step brought
        self.overtaken: Run | None = None  # the run on show while a lesson's next step awaits its own
        self.period, self.phase = 0, ""  # no phase means all
        self.selection: Element | None = None
        self.out_of_date = False
        self.live_bounds: list[tuple[str, float, float, float]] = []  # of the clearing under way
        self.selected_row, self._previous, self._count = -1, document.case, 0
        self._waiting: dict[Callable[[], None], None] = {}
        self._turns = QTimer(self, interval=1)
        self._turns.timeout.connect(self._take_turn)
        document.loaded.connect(self._start_afresh)
        document.changed.connect(self._follow_edit)

    @property
    def case(self) -> Case:
        return self.document.case

    @property
    def cleared(self) -> ClearedRun | None:
        return self.run if isinstance(self.run, ClearedRun) else None

    @property
    def problems(self) -> list[Problem]:
        """The case's faults and warnings, and then the alerts that need attention in a result that is up to date."""
        own = self.document.problems
        if self.cleared is None or self.out_of_date:
            return own
        listed = {str(problem) for problem in own}
        alerts = [alert for alert in alerts_of(self.cleared.result, ATTENTION) if alert.message not in listed]
        return [*own, *(Problem(alert.message, label=alert.element, warning=True) for alert in alerts)]

    @property
    def cleared_runs(self) -> list[ClearedRun]:
        return [run for run in self.runs if isinstance(run, ClearedRun)]

    @property
    def periods(self) -> int:
        periods = self.run.periods if self.run else self.case.setting("periods")
        return 1 if isinstance(periods, str) else int(min(max(periods, 1), MOST_PERIODS))

    @property
    def step(self) -> str:
        return self.run.step if self.run else "Period"

    @property
    def idle(self) -> bool:
        return not self._waiting

    def later(self, refresh: Callable[[], None]) -> None:
        """Views refresh one at a time, with input and painting in between, so that a new result causes no stall."""
        self._waiting[refresh] = None
        self._turns.start()

    def add_run(self, run: Run) -> None:
        """A run that repeats an earlier one takes its place. Past MOST_RUNS, the oldest is dropped."""

        def repeats(other: Run) -> bool:
            return other.terms == run.terms and clears_alike(other.case, run.case)

        self._count += 1
        run.number = self._count
        self.runs = [*(other for other in self.runs if not repeats(other)), run][-MOST_RUNS:]
        self.show_run(run)

    def stage(self, runs: dict[Run, int], overtaken: Run | None) -> None:
        """A lesson's runs, numbered by their steps, take the place of its earlier ones. The last is shown."""
        own = [run for run in self.runs if run not in self.staged and run not in runs]
        for run, number in runs.items():
            run.number = number
        self._count = max([0, *(run.number for run in (*own, *runs))])
        self.staged, self.runs, self.overtaken = list(runs), [*own, *runs], overtaken
        self.show_run(self.staged[-1] if runs else None)

    def remove_run(self, run: Run) -> None:
        self.runs.remove(run)
        self.show_run(self.run if self.run is not run else self.runs[-1] if self.runs else None)

    def show_run(self, run: Run | None) -> None:
        self.run, self.out_of_date = run, run is not None and not clears_alike(run.case, self.case)
        self.period = min(self.period, self.periods - 1)
        if run and run.failure and not run.shortfall(self.period):
            self.period = run.failure.shortfalls[0].period - 1
        self.run_changed.emit()
        self.period_changed.emit()

    def set_period(self, period: int) -> None:
        if (period := min(max(period, 0), self.periods - 1)) != self.period:
            self.period = period
            self.period_changed.emit()

    def select(self, element: Element | None) -> None:
        """An element that the case no longer has selects nothing."""
        names = edits.ids(self.case, element.table) if element else []
        self.selected_row = names.index(element.name) if element and element.name in names else -1
        if (chosen := element if self.selected_row >= 0 else None) != self.selection:
            self.selection = chosen
            self.selection_changed.emit()

    def _start_afresh(self) -> None:
        self.runs, self.staged, self.overtaken, self.period, self._count = [], [], None, 0, 0
        self.select(None)
        self.show_run(None)

    def _follow_edit(self) -> None:
        self.out_of_date = self.run is not None and not clears_alike(self.run.case, self.case)
        self.set_period(self.period)
        if chosen := self.selection:
            names = edits.ids(self.case, chosen.table)
            renamed = chosen.name not in names and len(names) == len(self._previous.tables[chosen.table])
            self.select(Element(chosen.table, names[self.selected_row]) if renamed else chosen)
        self._previous = self.case

    def _take_turn(self) -> None:
        if not self._waiting:
            self._turns.stop()
            return
        refresh = next(iter(self._waiting))
        del self._waiting[refresh]
        if isValid(getattr(refresh, "__self__", self)):
            refresh()


class View(QFrame):
    """A widget that refreshes after any of some signals, but only while it can be seen."""

    def __init__(self, session: Session, *causes: SignalInstance) -> None:
        super().__init__()
        self.session, self._stale = session, True
        for cause in (*causes, session.theme_changed):
            cause.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self, *_: object) -> None:
        self._stale = True
        if self.isVisible():
            self.session.later(self.catch_up)

    def catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.session.later(self.catch_up)
