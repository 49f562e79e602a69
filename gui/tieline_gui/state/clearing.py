"""Clears the session's case in a worker process of its own, and adds the runs to the session."""

from collections.abc import Callable
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from tieline.case.schema.options import OPTION_PREFIX, carried_options
from tieline.errors import CaseError, SolverError, TielineError, counted
from tieline.markets import MARKETS, RULE_OPTIONS, Market
from tieline.results.overview.remedies import Remedy
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.state.market_choice import MarketChange, MarketChoice
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import Session


class Clearing(QObject):
    """Starts and stops the jobs that need a solver."""

    progressed = Signal(str, object, object)  # stage ("" at the end), steps done, steps in all
    state_changed = Signal()  # `idle` or `error_message` may be different
    ended = Signal()  # done, failed or stopped
    refused = Signal()  # the case has faults, which are now among its problems
    compared = Signal()  # a market and its benchmark are the last two runs
    run_failed = Signal(object)  # the error of a clearing that gave no verified result
    task_failed = Signal(str, object)  # the title and the error of a job from `run_task`

    def __init__(self, session: Session, market_choice: MarketChoice) -> None:
        super().__init__(session)
        self._session = session
        self._market_choice = market_choice
        self.jobs = JobRunner(self, first_tasks=["load_solvers"])
        self.error_message = ""  # why the last clearing gave no run, unless the case's problems say it
        self.gap_so_far: float | None = None  # of the best answer that Stop could keep; None if there is none
        self._is_finishing_early = False
        self._market_of_case: str | None = None  # its setting, as last seen
        session.variants_wanted.connect(self._clear_variants)
        session.remedy_wanted.connect(self._apply_remedy)
        session.rules_wanted.connect(self._reprice)
        session.document.loaded.connect(self.reset)
        session.document.loaded.connect(self._choose_market_of_case)
        session.document.changed.connect(self._follow_market_of_case)
        session.document.changed.connect(self._take_options_of_case)
        market_choice.options_chosen.connect(self._keep_options_in_case)
        session.document.validated.connect(self.jobs.warm_up)

    @property
    def idle(self) -> bool:
        """Whether no job is under way."""
        return self.jobs.idle

    def clear(self) -> None:
        """Clear the chosen market with its chosen options."""
        market = self._market_choice.market
        self._clear_market(market, self._market_choice.options(market))

    def clear_with_benchmark(self) -> None:
        """Clear the chosen market's benchmark, and then the market itself."""
        market = self._market_choice.market
        options = self._market_choice.options(market)
        benchmark = MARKETS[market.benchmark]
        benchmark_options = self._market_choice.options(benchmark)
        for name in benchmark_options.keys() & options.keys():  # or the two runs would differ by their options
            benchmark_options[name] = options[name]
        self._clear_market(benchmark, benchmark_options, comparing=True)
        self._clear_market(market, options, comparing=True)

    def settle(self, awards: Path) -> None:
        """Settle the case's feeders at the awards in this file, as a new run."""
        arguments = (self._session.case, awards)
        self.run_task("settle", arguments, done=self._add_run, error_title="The awards were not settled")

    def run_task(self, task: TaskName, arguments: tuple, *, done: Callable[[Any], object], error_title: str) -> None:
        """Run a DSO's or a lesson's step. It can be stopped like a clearing, but its error goes to `task_failed`."""

        def finished(answer: Any) -> None:
            self._end()
            done(answer)

        def failed(error: TielineError) -> None:
            self._end()
            self.task_failed.emit(error_title, error)

        if self.idle:
            self._begin(Job(task, arguments, finished, failed, progress=self.progressed.emit))
        else:
            self._session.message_posted.emit("Wait for the clearing to end, or stop it.")

    def stop(self) -> None:
        """Drop the jobs under way, and say so."""
        self._end()
        self._session.message_posted.emit("Stopped. The case is unchanged.")

    def keep_best_so_far(self) -> None:
        """End the search. Its best answer is priced and verified, and becomes a run. Jobs that wait are dropped."""
        if self.gap_so_far is None:
            return
        self.gap_so_far = None
        self._is_finishing_early = True
        self.jobs.finish_early()
        self._session.message_posted.emit("Pricing and verifying the best so far. Stop again to drop it.")

    def reset(self) -> None:
        """Drop the jobs under way, and forget the last error."""
        self.error_message = ""
        self._end()

    def _choose_market_of_case(self) -> None:
        self._market_of_case = self._session.case.settings.get("market")
        self._market_choice.choose_market(self._market_of_case)

    def _follow_market_of_case(self) -> None:
        if self._session.case.settings.get("market") != self._market_of_case:
            self._choose_market_of_case()

    def _take_options_of_case(self) -> None:
        self._market_choice.take_options(carried_options(self._session.case.settings))

    def _keep_options_in_case(self, changes: dict[str, Any]) -> None:
        settings = {OPTION_PREFIX + name: value for name, value in changes.items()}
        self._session.document.edit("change of options", self._session.case.replace(settings=settings))

    def _clear_market(self, market: Market, options: dict[str, Any], comparing: bool = False) -> None:
        self._submit("clear", (self._session.case, market.name, options), comparing)

    def _clear_variants(self, option_changes: list[dict]) -> None:
        run = self._session.run
        if run is None or not self.idle:
            return
        for change in option_changes:
            self._submit("clear", (run.case, run.market, run.options | change))

    def _apply_remedy(self, remedy: Remedy, price: float) -> None:
        """Make the change as one step that can be undone, and clear."""
        run = self._session.run
        if run is None or not self.idle:
            self._session.message_posted.emit("Wait for the clearing to end, or stop it.")
            return
        document = self._session.document
        market = remedy.market or run.market
        edited = remedy.edit(document.case, price)
        changes_market = market != self._market_choice.market.name
        if changes_market or edited != document.case:
            document.history.beginMacro(f"remedy: {remedy.label}")
            document.edit("remedy", edited)
            if changes_market:
                document.history.push(MarketChange(self._market_choice, market))
            document.history.endMacro()
        if remedy.ends_security:
            self._market_choice.set_secure(False)
        self.clear()

    def _reprice(self, rules: list[str]) -> None:
        run = self._session.cleared
        if run is None or not self.idle:
            return
        chosen = self._market_choice.options(MARKETS[run.market])
        rule_options = {option.name: chosen[option.name] for option in RULE_OPTIONS}
        for rule in rules:
            self._submit("reprice", (run.result, rule_options | {"pricing": rule}))

    def _submit(self, task: TaskName, arguments: tuple, comparing: bool = False) -> None:
        done = partial(self._add_run, comparing=comparing)
        job = Job(task, arguments, done, self._handle_failure, progress=self.progressed.emit)
        if task == "clear":
            job.bounds = self._add_bounds
        self._begin(job)

    def _begin(self, job: Job) -> None:
        self.error_message = ""
        self.jobs.submit(job)
        self.progressed.emit("Starting", 0, 0)
        self.state_changed.emit()

    def _add_bounds(self, stage: str, seconds: float, lower: float, upper: float) -> None:
        self._session.live_bounds.append((stage, seconds, lower, upper))
        self._session.bounds_changed.emit()
        is_search = any(stage in market.search_stages for market in MARKETS.values())
        if is_search and isfinite(upper) and not self._is_finishing_early:
            self.gap_so_far = max(upper - lower, 0) / max(abs(upper), 1)

    def _add_run(self, run: Run, comparing: bool = False) -> None:
        self.gap_so_far = None
        self._session.add_run(run)
        if run.failure:
            self.run_failed.emit(run.failure)
            self._end()  # which drops the jobs that were to follow
            return
        if not (isinstance(run, ClearedRun) and run.result.verified):
            self.run_failed.emit(SolverError("The result failed verification."))
        if self.idle:
            has_pair = comparing and not self._is_finishing_early
            self._end()
            if has_pair:
                self.compared.emit()

    def _handle_failure(self, error: TielineError) -> None:
        self.run_failed.emit(error)
        if isinstance(error, CaseError) and any(problem.table for problem in error.problems):
            self._list_faults(error)
        else:
            self.error_message = str(error)
        self._end()

    def _list_faults(self, error: CaseError) -> None:
        document = self._session.document
        warnings = [problem for problem in document.problems if problem.warning]
        document.set_problems([*error.problems, *warnings])
        faults = counted(len(error.problems), "fault")
        self._session.message_posted.emit(f"Not cleared: the case has {faults}. Click one to go to it.")
        self.refused.emit()

    def _end(self) -> None:
        self.jobs.stop()
        self.gap_so_far = None
        self._is_finishing_early = False
        if self._session.live_bounds:
            self._session.live_bounds.clear()
            self._session.bounds_changed.emit()
        self.progressed.emit("", 0, 0)
        self.state_changed.emit()
        self.ended.emit()
