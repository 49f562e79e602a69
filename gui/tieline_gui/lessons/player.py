"""Puts a lesson's step into the window: its case, its run and its scene."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from tieline.case.differences import clears_alike
from tieline.markets import MARKETS
from tieline_gui.lessons import figures
from tieline_gui.lessons.lesson import Lesson, Setup, Step
from tieline_gui.lessons.scenes import SceneControl
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.workspace import Workspace


def current_setup(workspace: Workspace) -> Setup:
    """Return the open case with the chosen market and options."""
    choice = workspace.market_choice
    return Setup(workspace.case, choice.market.name, choice.changed_options())


def current_step(workspace: Workspace, scenes: SceneControl) -> Step:
    """Return what the window shows, as a step with no words yet."""
    return Step(current_setup(workspace), view=scenes.current())


class Player(QObject):
    """Shows one step at a time. It clears that step and the one before, and keeps the run of each setup."""

    moved = Signal()  # to another step; `changed` follows
    changed = Signal()

    def __init__(self, workspace: Workspace, scenes: SceneControl, lesson: Lesson) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._clearing = workspace.clearing
        self._scenes = scenes
        self._runs = WeakKeyDictionary[Setup, Run]()
        self.session = workspace.session
        self.lesson = lesson
        self.index = 0  # of the step on show
        self.revealed = True  # false while the step's question is open
        self.shown = self.step.setup  # with the slider's value
        self._wanted = self.shown  # differs from it while the slider is ahead of the clearing
        self._scene_pending = False  # a scene can be shown only once the step has a run
        self._scene_fault = ""
        self.session.run_changed.connect(self._adopt_users_run)
        for cause in (self.session.run_changed, self.session.document.changed, self._clearing.ended):
            cause.connect(self.changed)

    @property
    def step(self) -> Step:
        """The step on show."""
        return self.lesson.steps[self.index]

    @property
    def previous_step(self) -> Step | None:
        """The step before the one on show."""
        return self.lesson.steps[self.index - 1] if self.index > 0 else None

    @property
    def run(self) -> Run | None:
        """The step's run, once it is cleared and its question is answered."""
        return self._runs.get(self.shown) if self.revealed else None

    @property
    def edited(self) -> bool:
        """Whether the user has changed the step's case in a way that could move a price."""
        case = self.session.case
        return case is not self.shown.case and not clears_alike(case, self.shown.case)

    @property
    def setup_differs(self) -> bool:
        """Whether the window holds a case, a market or options that the step does not."""
        setup = current_setup(self._workspace)
        return (
            setup.case != self.shown.case
            or setup.market != self.shown.market
            or setup.all_options != self.shown.all_options
        )

    @property
    def departed(self) -> bool:
        """Whether the window shows anything else than what the step's figures come from."""
        shows_another_run = self.run is not None and self.session.run is not self.run
        return self.edited or shows_another_run

    @property
    def waiting(self) -> bool:
        """Whether the step is not cleared, and nothing is on its way."""
        if not self.revealed:
            return True
        return self._next_to_clear() is not None and self._clearing.idle

    @property
    def sources(self) -> tuple[figures.Source, figures.Source | None]:
        """Where the figures of this step come from, and those of the step before."""
        now = figures.Source(self.shown, self.step.view.period, self.run)
        previous = self.previous_step
        if previous is None:
            return now, None
        return now, figures.Source(previous.setup, previous.view.period, self._runs.get(previous.setup))

    def on_change(self, refresh: Callable[[], None]) -> None:
        """Call `refresh` once for all the changes that come together."""
        self.changed.connect(partial(self.session.schedule_refresh, refresh))

    def fill(self, text: str) -> tuple[str, list[str]]:
        """Return the text with its figures, and why any of them is unknown."""
        return figures.fill(text, *self.sources)

    def notices(self) -> list[str]:
        """Return whatever keeps the step from being shown as its author meant."""
        run = self.run
        if run and not isinstance(run, ClearedRun):
            return ["The market cannot clear with these values. The results say why."]
        if isinstance(run, ClearedRun) and not run.result.verified:
            return ["This result failed verification, so its figures are not shown."]
        notices = []
        for field in ("text", "question", "answer"):
            _, faults = self.fill(getattr(self.step, field))
            notices += [f"Step {self.index + 1}, {field}: {fault}" for fault in faults]
        if self._scene_fault:
            notices.append(f"Step {self.index + 1}, view: {self._scene_fault}")
        return notices

    def capture_step(self) -> Step:
        """Return what the window shows, as a step with no words yet."""
        return current_step(self._workspace, self._scenes)

    def go_to(self, index: int, ask: bool = True) -> None:
        """Show a step, in place of whatever is in the window. With `ask`, its question comes before its run."""
        self.index = index
        self.shown = self.step.setup
        self._wanted = self.shown
        self.revealed = not (ask and self.step.question)
        self._scene_pending = True
        self._scene_fault = ""
        self.moved.emit()
        self._show_setup()
        if self.revealed:
            self._adopt_users_run()
        self._catch_up()

    def reveal(self) -> None:
        """Answer the step's question, by clearing the step and showing its run."""
        self.revealed = True
        self._catch_up()

    def slide(self, value: float) -> None:
        """Clear the step with its slider at this value. Values that pass while the market clears are skipped."""
        slider = self.step.slider
        if slider:
            self._wanted = self.step.setup.with_value(slider.cell, value)
            self._catch_up()

    def replace_step(self, step: Step) -> None:
        """Put this step in the lesson in place of the one on show."""
        steps = list(self.lesson.steps)
        steps[self.index] = step
        self.lesson = replace(self.lesson, steps=tuple(steps))
        self.changed.emit()

    def close(self) -> None:
        """Stop any clearing, and stop following the session."""
        if not self._clearing.idle:
            self._clearing.stop()
        self.session.run_changed.disconnect(self._adopt_users_run)
        self.blockSignals(True)
        self.deleteLater()

    def _next_to_clear(self) -> tuple[Setup, int] | None:
        """The setup that most needs a run, and its step's number."""
        if self.revealed and self._wanted not in self._runs:
            return self._wanted, self.index + 1
        previous = self.previous_step
        if previous and previous.setup not in self._runs:
            return previous.setup, self.index
        return None

    def _catch_up(self) -> None:
        """Show what has been cleared, and start on what has not."""
        if self._wanted in self._runs and self._wanted is not self.shown:
            self._follow_slider(self._wanted)
        if not self.edited:
            self._show_runs()
        missing = self._next_to_clear()
        if missing and self._clearing.idle:
            setup, number = missing
            self._clearing.run_task(
                "clear",
                (setup.case, setup.market, setup.all_options),
                done=partial(self._keep_run, setup, self.step),
                error_title=f"Step {number} could not be cleared",
            )
        self.changed.emit()

    def _keep_run(self, setup: Setup, step: Step, run: Run) -> None:
        self._runs[setup] = run
        slider_is_ahead = self._wanted is not self.shown
        came_from_slider = all(setup is not each.setup for each in self.lesson.steps)
        if slider_is_ahead and came_from_slider and step is self.step:
            self._follow_slider(setup)  # it may have moved on, but the prices should follow it on its way
        self._catch_up()

    def _follow_slider(self, setup: Setup) -> None:
        if not self.edited:
            self.shown = setup
            self._show_setup()

    def _adopt_users_run(self) -> None:
        """The Clear button answers a question just as the lesson's own button does."""
        run = self.session.run
        if run is None or run in self.session.lesson_runs or not _is_run_of(run, self.shown):
            return
        is_repeat = self.run is not None
        self._runs[self.shown] = run
        self.session.lesson_runs.append(run)
        if not is_repeat:  # a repeat keeps its place in the list, after any run that it is to be compared with
            self.reveal()

    def _show_setup(self) -> None:
        self.session.document.swap(self.shown.case)
        choice = self._workspace.market_choice
        choice.choose_market(self.shown.market)
        choice.choose_options(MARKETS[self.shown.market], self.shown.options)

    def _show_runs(self) -> None:
        """Only this step's run and the one before are listed, so that Compare sets them side by side."""
        run = self.run
        previous_run = self._runs.get(self.previous_step.setup) if self.previous_step else None
        step_numbers: dict[Run, int] = {}
        if previous_run:
            step_numbers[previous_run] = self.index
        if run:
            step_numbers[run] = self.index + 1
        stand_in = None if run else previous_run

        session = self.session
        already_shown = (
            session.lesson_runs == list(step_numbers)
            and session.run is (run or previous_run)
            and session.previous_step_run is stand_in
        )
        if not already_shown:
            session.set_lesson_runs(step_numbers, stand_in)
        if self._scene_pending and self.run:
            self._scene_pending = False
            self._scene_fault = self._scenes.show(self.step.view)


def _is_run_of(run: Run, setup: Setup) -> bool:
    """A run that was read from a file does not count."""
    if run.saved_as or run.market != setup.market:
        return False
    same_options = setup.all_options.items() <= run.options.items()
    return same_options and clears_alike(run.case, setup.case)
