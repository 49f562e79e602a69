"""Puts a lesson's step into the window: its case, its run and its view."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from tieline.case.differences import clears_alike
from tieline.markets import MARKETS
from tieline_gui.diagram.overlay import COLOURINGS
from tieline_gui.lessons import figures
from tieline_gui.lessons.lesson import PHASES, Lesson, Scene, Setup, Step
from tieline_gui.state.run import Run
from tieline_gui.state.session import Element

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


def setup_in(window: "MainWindow") -> Setup:
    market, chosen = window.toolbar.market, window.toolbar.options(window.toolbar.market)
    options = {option.name: chosen[option.name] for option in market.options if chosen[option.name] != option.default}
    return Setup(window.workbench.document.case, market.name, options)


def step_in(window: "MainWindow") -> Step:
    """What the window shows, as a step with no words yet."""
    bench, session = window.workbench, window.workbench.session
    panel = bench.results.panel.title if session.cleared else Scene.panel
    view = Scene(panel, session.period + 1, session.selection, bench.diagram.colourings.currentText(), session.phase)
    return Step(setup_in(window), view=view)


class Player(QObject):
    moved = Signal()  # to another step; `changed` follows
    changed = Signal()

    def __init__(self, window: "MainWindow", lesson: Lesson) -> None:
        super().__init__(window)
        self._window, self._bench, self._session = window, window.workbench, window.workbench.session
        self._runs = WeakKeyDictionary[Setup, Run]()
        self.lesson, self.place, self.revealed, self.view_fault = lesson, 0, True, ""
        self.shown = self._wanted = self.step.setup  # they differ while a slider is ahead of the clearing
        self._view_due = False
        self._session.run_changed.connect(self._adopt)
        for cause in (self._session.run_changed, self._session.document.changed, self._bench.clearing.ended):
            cause.connect(self.changed)

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.place]

    @property
    def earlier(self) -> Step | None:
        return self.lesson.steps[self.place - 1] if self.place else None

    @property
    def run(self) -> Run | None:
        return self._runs.get(self.shown) if self.revealed else None

    @property
    def selected(self) -> str:
        return self._session.selection.name if self._session.selection else ""

    @property
    def edited(self) -> bool:
        """Whether the user has changed the step's case in a way that could move a price."""
        return self._session.case is not self.shown.case and not clears_alike(self._session.case, self.shown.case)

    @property
    def untaken(self) -> bool:
        """Whether the window holds a case, a market or options that the step does not."""
        setup = setup_in(self._window)
        return setup.case != self.shown.case or (setup.market, setup.all_options) != (
            self.shown.market,
            self.shown.all_options,
        )

    @property
    def departed(self) -> bool:
        """Whether the window shows anything else than what the step's figures come from."""
        return self.edited or (self.run is not None and self._session.run is not self.run)

    @property
    def waiting(self) -> bool:
        """Whether the step is not cleared, and nothing is on its way."""
        return not self.revealed or (self._missing() is not None and self._bench.clearing.jobs.idle)

    @property
    def sources(self) -> tuple[figures.Source, figures.Source | None]:
        now, earlier = figures.Source(self.shown, self.step.view.period, self.run), self.earlier
        if earlier is None:
            return now, None
        return now, figures.Source(earlier.setup, earlier.view.period, self._runs.get(earlier.setup))

    def follow(self, refresh: Callable[[], None]) -> None:
        """Refresh once for all the changes that come together."""
        self.changed.connect(partial(self._session.later, refresh))

    def fill(self, text: str) -> tuple[str, list[str]]:
        return figures.fill(text, *self.sources)

    def go(self, place: int, ask: bool = True) -> None:
        """Show a step, in place of whatever is in the window. With `ask`, its question comes before its run."""
        self.place, self.view_fault = place, ""
        self.shown = self._wanted = self.step.setup
        self.revealed, self._view_due = not (ask and self.step.question), True
        self.moved.emit()
        self._show_setup()
        if self.revealed:
            self._adopt()
        self._catch_up()

    def reveal(self) -> None:
        self.revealed = True
        self._catch_up()

    def slide(self, value: float) -> None:
        """Values that pass while the market clears are skipped."""
        if slider := self.step.slider:
            self._wanted = self.step.setup.with_value(slider.cell, value)
            self._catch_up()

    def rewrite(self, step: Step) -> None:
        steps = self.lesson.steps
        self.lesson = replace(self.lesson, steps=(*steps[: self.place], step, *steps[self.place + 1 :]))
        self.changed.emit()

    def close(self) -> None:
        self._window.commands.stop.trigger()
        self._session.run_changed.disconnect(self._adopt)
        self.blockSignals(True)
        self.deleteLater()

    def _missing(self) -> tuple[Setup, int] | None:
        """The next setup to clear, and its step's number."""
        needed = [(self._wanted, self.place + 1)] * self.revealed
        needed += [(self.earlier.setup, self.place)] if self.earlier else []
        return next((each for each in needed if each[0] not in self._runs), None)

    def _catch_up(self) -> None:
        clearing = self._bench.clearing
        if self._wanted in self._runs and self._wanted is not self.shown:
            self._slid_to(self._wanted)
        if not self.edited:
            self._show_runs()
        if (missing := self._missing()) and clearing.jobs.idle:
            setup, number = missing
            arguments, done = (setup.case, setup.market, setup.all_options), partial(self._cleared, setup, self.step)
            clearing.work("clear", arguments, done, f"Step {number} could not be cleared")
        self.changed.emit()

    def _cleared(self, setup: Setup, step: Step, run: Run) -> None:
        self._runs[setup] = run
        passed = self._wanted is not self.shown and not any(setup is each.setup for each in self.lesson.steps)
        if passed and step is self.step:  # the slider has moved on, but the prices should follow it on its way
            self._slid_to(setup)
        self._catch_up()

    def _slid_to(self, setup: Setup) -> None:
        if not self.edited:
            self.shown = setup
            self._show_setup()

    def _adopt(self) -> None:
        """The Clear button answers a question just as the lesson's own button does."""
        run, setup = self._session.run, self.shown
        if run is None or run in self._session.staged or run.saved_as or run.market != setup.market:
            return
        if setup.all_options.items() <= run.options.items() and clears_alike(run.case, setup.case):
            repeated, self._runs[setup] = self.run is not None, run
            self._session.staged.append(run)
            if not repeated:  # a repeat keeps its place in the list, after any run that it is to be compared with
                self.reveal()

    def _show_setup(self) -> None:
        self._session.document.swap(self.shown.case)
        self._window.toolbar.choose_market(self.shown.market)
        self._window.toolbar.choose_options(MARKETS[self.shown.market], self.shown.options)

    def _show_runs(self) -> None:
        """Only this step's run and the one before are listed, so that Compare sets them side by side."""
        before = self._runs.get(self.earlier.setup) if self.earlier else None
        runs = {run: number for run, number in ((before, self.place), (self.run, self.place + 1)) if run}
        session, overtaken = self._session, None if self.run else before
        if (session.staged, session.run, session.overtaken) != (list(runs), self.run or before, overtaken):
            session.stage(runs, overtaken)
        if self._view_due and self.run:
            self._view_due = False
            self._show_view(self.step.view)

    def _show_view(self, view: Scene) -> None:
        diagram, results, session = self._bench.diagram, self._bench.results, self._session
        colourings = [each.label for each in COLOURINGS]
        self._bench.pages.setCurrentWidget(diagram)
        session.set_period(view.period - 1)
        session.select(Element(*view.selection) if view.selection else None)
        diagram.colourings.setCurrentIndex(colourings.index(view.colouring) if view.colouring in colourings else 0)
        diagram.phases.setCurrentIndex(PHASES.index(view.phase))
        results.choose_panel(view.panel)
        if session.cleared and results.panel.title != view.panel:
            self.view_fault = f"this run has no panel '{view.panel}'."
        elif view.colouring not in colourings:
            self.view_fault = f"'{view.colouring}' is not a colouring."
