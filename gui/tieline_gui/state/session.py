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
from tieline.case.times.clock import clock_of
from tieline.errors import Problem
from tieline.results.alert_records import ATTENTION
from tieline.results.alerts.table import alerts_of
from tieline.results.overview.failure import worst_shortfall
from tieline_gui.jobs.runner import JobRunner
from tieline_gui.state.document import Document
from tieline_gui.state.run import ClearedRun, Run

MAX_RUNS = 30  # not counting those that have a name
ELEMENT_TABLES = ("buses", "lines", "resources", "loads", "feeders", "links", "hubs")


class Element(NamedTuple):
    """Something that can be selected: one of ELEMENT_TABLES, and an id in it."""

    table: str
    name: str


class Session(QObject):
    """The state that the views share. They also ask for things through its signals, and so need not know each other."""

    run_changed = Signal()  # another run is shown, or the list of runs is different
    runs_saved = Signal()  # `has_unsaved_runs` may be different
    period_changed = Signal()  # or the phase
    selection_changed = Signal()
    theme_changed = Signal()
    bounds_changed = Signal()  # `live_bounds` is different
    place_wanted = Signal(object)  # an element to bring into view
    page_wanted = Signal(str)  # the title of a result page to open
    remedy_wanted = Signal(object, float)  # a remedy for the run on show, and its price
    cell_wanted = Signal(str, int, str)  # table, row (-1: none) and column to open in the editor
    rules_wanted = Signal(list)  # pricing rules to apply to the schedule on show
    variants_wanted = Signal(list)  # changes to the options of the run on show, each to be cleared
    comparison_wanted = Signal(object, object)  # two runs to write a report on
    message_posted = Signal(str)  # a passing remark for the status bar

    def __init__(self, document: Document, jobs: JobRunner) -> None:
        super().__init__(document)
        self.document = document
        self.jobs = jobs
        self.runs: list[Run] = []  # the oldest first
        self.run: Run | None = None  # the one on show
        self.out_of_date = False  # whether the case has been edited since, in a way that could move a price
        self.lesson_runs: list[Run] = []  # those of the runs that a lesson's step brought
        self.previous_step_run: Run | None = None  # the run on show while a lesson's next step awaits its own
        self.period = 0  # counts from 0
        self.phase = ""  # blank for all phases
        self.selection: Element | None = None
        self.selected_row = -1
        # Of the clearing under way: stage, seconds, lower bound and upper bound.
        self.live_bounds: list[tuple[str, float, float, float]] = []
        self.run_keys_seen: set[str] = set()  # of every run that this case has had since it was opened
        self._saved_run_names: dict[str, str] = {}  # by key, the runs as they are saved with the case
        self._previous_case = document.case
        self._last_run_number = 0
        self._refresh_queue: list[Callable[[], None]] = []
        self._refresh_timer = QTimer(self, interval=1)
        self._refresh_timer.timeout.connect(self._refresh_next)
        document.loaded.connect(self._reset)
        document.changed.connect(self._follow_edit)

    @property
    def case(self) -> Case:
        """The open case, as last edited."""
        return self.document.case

    @property
    def cleared(self) -> ClearedRun | None:
        """The run on show, if it has a result."""
        return self.run if isinstance(self.run, ClearedRun) else None

    @property
    def cleared_runs(self) -> list[ClearedRun]:
        """The runs that have a result."""
        return [run for run in self.runs if isinstance(run, ClearedRun)]

    @property
    def users_runs(self) -> list[Run]:
        """The runs that are saved with the case: all but a lesson's."""
        return [run for run in self.runs if run not in self.lesson_runs]

    @property
    def has_unsaved_runs(self) -> bool:
        """Whether a run has been added, renamed or deleted since the case was opened or saved."""
        return {run.key: run.name for run in self.users_runs} != self._saved_run_names

    @property
    def problems(self) -> list[Problem]:
        """The case's faults and warnings, and then the alerts that need attention in a result that is up to date."""
        if self.cleared is None or self.out_of_date:
            return self.document.problems
        problems = list(self.document.problems)
        listed = {str(problem) for problem in problems}
        for alert in alerts_of(self.cleared.result, ATTENTION):
            if alert.message not in listed:
                problems.append(Problem(alert.message, label=alert.element, warning=True))
        return problems

    @property
    def periods(self) -> int:
        """The number of periods in the run on show, or else in the case."""
        periods = self.run.periods if self.run else self.case.setting("periods")
        if isinstance(periods, str):  # a faulty setting is kept as it was typed
            return 1
        return int(min(max(periods, 1), MOST_PERIODS))

    @property
    def step(self) -> str:
        """What the slider runs over: "Period" or "Scenario"."""
        return self.run.step if self.run else "Period"

    @property
    def time_label(self) -> str:
        """When the current period begins, in the run on show or else in the case. Blank if that has no start."""
        case = self.run.case if self.run else self.case
        clock = clock_of(case.settings)
        if clock is None or self.step != "Period":
            return ""
        return clock.label(self.period)

    @property
    def idle(self) -> bool:
        """Whether no view is waiting to refresh."""
        return not self._refresh_queue

    def schedule_refresh(self, refresh: Callable[[], None]) -> None:
        """Call `refresh` soon, and once however often it is scheduled.

        Views refresh one at a time, with input and painting in between, so that a new result causes no stall.
        """
        if refresh not in self._refresh_queue:
            self._refresh_queue.append(refresh)
        self._refresh_timer.start()

    def add_run(self, run: Run) -> None:
        """Number a run and show it. Of the unnamed runs, one that it repeats goes, and past MAX_RUNS the oldest."""
        self._last_run_number += 1
        run.number = self._last_run_number
        self.run_keys_seen.add(run.key)
        unnamed = [other for other in self.runs if not other.name and not run.repeats(other)]
        latest_unnamed = unnamed[-(MAX_RUNS - 1) :]
        self.runs = [other for other in self.runs if other.name or other in latest_unnamed]
        self.runs.append(run)
        self.show_run(run)

    def reserve_run_numbers(self, last: int) -> None:
        """Keep the numbers up to this one for the saved runs that are still being read."""
        self._last_run_number = max(self._last_run_number, last)

    def restore_run(self, run: Run, show: bool) -> None:
        """List a run that was saved with the case. With `show` it is shown, unless another is by now."""
        self.run_keys_seen.add(run.key)
        self._saved_run_names[run.key] = run.name
        self.runs = sorted([*self.runs, run], key=lambda each: each.number)
        if show and self.run is None:
            self.show_run(run)
        else:
            self.run_changed.emit()

    def mark_runs_saved(self, names_by_key: dict[str, str]) -> None:
        """Record which runs have been saved with the case, and under which names."""
        self._saved_run_names = names_by_key
        self.runs_saved.emit()

    def rename_run(self, run: Run, name: str) -> None:
        """Name a run. A blank name takes its name away."""
        name = " ".join(name.split())
        if name != run.name:
            run.name = name
            self.run_changed.emit()

    def set_lesson_runs(self, step_numbers: dict[Run, int], previous_step_run: Run | None) -> None:
        """Put a lesson's runs, numbered by their steps, in place of its earlier ones. The last is shown."""
        users_runs = [run for run in self.runs if run not in self.lesson_runs and run not in step_numbers]
        for run, number in step_numbers.items():
            run.number = number
        self.lesson_runs = list(step_numbers)
        self.previous_step_run = previous_step_run
        self.runs = users_runs + self.lesson_runs
        self._last_run_number = max((run.number for run in self.runs), default=0)
        self.show_run(self.lesson_runs[-1] if self.lesson_runs else None)

    def remove_run(self, run: Run) -> None:
        """Forget a run. If it was on show, the newest takes its place."""
        self.runs.remove(run)
        if run is not self.run:
            self.show_run(self.run)
        elif self.runs:
            self.show_run(self.runs[-1])
        else:
            self.show_run(None)

    def show_run(self, run: Run | None) -> None:
        """Show a run. One that could not clear is shown at the period in which it falls furthest short."""
        is_another = run is not self.run
        self.run = run
        self._update_out_of_date()
        self.period = min(self.period, self.periods - 1)
        if run and run.failure and is_another:
            self.period = worst_shortfall(run.failure).period - 1
        self.run_changed.emit()
        self.period_changed.emit()

    def set_period(self, period: int) -> None:
        """Show this period, counted from 0, or the nearest that there is."""
        period = min(max(period, 0), self.periods - 1)
        if period != self.period:
            self.period = period
            self.period_changed.emit()

    def select(self, element: Element | None) -> None:
        """Select an element. One that the case no longer has selects nothing."""
        self.selected_row = self._row_of(element)
        if self.selected_row < 0:
            element = None
        if element != self.selection:
            self.selection = element
            self.selection_changed.emit()

    def go_to(self, element: Element | None, period: int | None = None) -> None:
        """Take the user to a place and a period, counted from 0. Either may be None, and then stays as it is.

        The element is selected and brought into view on the diagram, or on its result page if it is not drawn.
        """
        if period is not None:
            self.set_period(period)
        if element is None:
            return
        self.select(element)
        if self.selection is None:
            self.message_posted.emit(f"The case no longer has '{element.name}'.")
        else:
            self.place_wanted.emit(element)

    def _row_of(self, element: Element | None) -> int:
        if element is None:
            return -1
        names = edits.ids(self.case, element.table)
        return names.index(element.name) if element.name in names else -1

    def _update_out_of_date(self) -> None:
        self.out_of_date = self.run is not None and not clears_alike(self.run.case, self.case)

    def _reset(self) -> None:
        self.runs = []
        self.run_keys_seen = set()
        self._saved_run_names = {}
        self.lesson_runs = []
        self.previous_step_run = None
        self.period = 0
        self._last_run_number = 0
        self.select(None)
        self.show_run(None)

    def _follow_edit(self) -> None:
        self._update_out_of_date()
        self.set_period(self.period)
        if self.selection:
            self.select(self._after_renaming(self.selection))
        self._previous_case = self.case

    def _after_renaming(self, selection: Element) -> Element:
        """If the selected id is gone but its table is as long as before, the row has been renamed."""
        names = edits.ids(self.case, selection.table)
        same_length = len(names) == len(self._previous_case.tables[selection.table])
        if same_length and selection.name not in names:
            return Element(selection.table, names[self.selected_row])
        return selection

    def _refresh_next(self) -> None:
        if not self._refresh_queue:
            self._refresh_timer.stop()
            return
        refresh = self._refresh_queue.pop(0)
        owner = getattr(refresh, "__self__", self)
        if isValid(owner):  # the view may have been destroyed while it waited
            refresh()


class View(QFrame):
    """A widget that refreshes after any of some signals, but only while it can be seen."""

    def __init__(self, session: Session, *causes: SignalInstance) -> None:
        super().__init__()
        self.session = session
        self._stale = True
        for cause in (*causes, session.theme_changed):
            cause.connect(self.invalidate)

    def refresh(self) -> None:
        """Show the session as it is now. Each view defines this."""
        raise NotImplementedError

    def invalidate(self, *_: object) -> None:
        """Refresh soon, or when the view is next shown."""
        self._stale = True
        if self.isVisible():
            self.session.schedule_refresh(self.catch_up)

    def catch_up(self) -> None:
        """Refresh now, if the view is stale and can be seen."""
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.session.schedule_refresh(self.catch_up)
