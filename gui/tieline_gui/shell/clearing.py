"""The Clear and Stop buttons, and what the window says about the run on show."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from tieline.case.differences import with_market_data_of
from tieline.errors import CaseError, SolverError, TielineError, counted
from tieline.markets import MARKETS, RULE_OPTIONS, SETTLEMENT, UNBALANCED, Market
from tieline.results.headlines import verdict
from tieline_gui.jobs.runner import Job, Runner
from tieline_gui.state.run import Run
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.controls import Banner

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


class Clearing(QObject):
    refused = Signal()  # the case has faults, which are now among its problems
    compared = Signal()  # a market and its benchmark are the last two runs
    ended = Signal()  # done, failed or stopped

    def __init__(self, window: "MainWindow", session: Session) -> None:
        super().__init__(window)
        self._window, self._session, commands = window, session, window.commands
        solvers = [
            "tieline.markets.clearing",
            *(market.function.partition(":")[0] for market in MARKETS.values() if not market.rules),
        ]
        self.jobs, self.banner = Runner(self, solvers), Banner()
        self._trouble = ""
        commands.clear.triggered.connect(lambda: self._start(window.toolbar.market))
        commands.benchmark.triggered.connect(
            lambda: self._start(MARKETS[window.toolbar.market.benchmark], window.toolbar.market)
        )
        session.variants_wanted.connect(self._vary)
        session.rules_wanted.connect(self._reprice)
        commands.stop.triggered.connect(self._stop)
        session.document.loaded.connect(self._forget)
        session.document.loaded.connect(lambda: window.toolbar.choose_market(session.case.settings.get("market")))
        for cause in (session.run_changed, session.theme_changed, session.document.changed, session.document.surveyed):
            cause.connect(self._show_state)
        session.document.surveyed.connect(self.jobs.warm_up)

    def settle(self, awards: Path) -> None:
        done = partial(self._finished, comparing=False)
        self.work("settle", (self._session.case, awards), done, "The awards were not settled")

    def work(self, task: str, arguments: tuple, done: Callable[[Any], object], failure: str) -> None:
        """A DSO's or a lesson's step. It can be stopped like a clearing, but a dialog has its faults."""

        def finished(answer: Any) -> None:
            self._end()
            done(answer)

        def failed(error: TielineError) -> None:
            self._end()
            self._window.complain(failure, error)

        if self.jobs.idle:
            self._begin(Job(task, arguments, finished, failed, self._window.status.show_progress))
        else:
            self._session.told.emit("Wait for the clearing to end, or stop it.")

    def _start(self, *markets: Market) -> None:
        self._window.finish_typing()
        chosen = self._window.toolbar.options(markets[-1])  # a benchmark gets the same, or it would differ by them
        for market in markets:
            options = {name: chosen.get(name, value) for name, value in self._window.toolbar.options(market).items()}
            arguments = self._session.case, market.name, options
            self._submit("clear", arguments, comparing=len(markets) > 1)

    def _reprice(self, rules: list[str]) -> None:
        if (run := self._session.cleared) and self.jobs.idle:
            chosen = self._window.toolbar.options(MARKETS[run.market])
            for rule in rules:
                self._submit(
                    "reprice",
                    (run.result, {option.name: chosen[option.name] for option in RULE_OPTIONS} | {"pricing": rule}),
                )

    def _vary(self, changes: list[dict]) -> None:
        if (run := self._session.run) and self.jobs.idle:
            for change in changes:
                self._submit("clear", (run.case, run.market, run.options | change))

    def _submit(self, task: str, arguments: tuple, comparing: bool = False) -> None:
        done, bounds = partial(self._finished, comparing=comparing), self._hear_bounds if task == "clear" else None
        self._begin(Job(task, arguments, done, self._failed, self._window.status.show_progress, bounds))

    def _begin(self, job: Job) -> None:
        self._trouble = ""
        self.jobs.submit(job)
        self._window.status.show_progress("Starting")
        self._show_state()

    def _hear_bounds(self, stage: str, seconds: float, lower: float, upper: float) -> None:
        self._session.live_bounds.append((stage, seconds, lower, upper))
        self._session.bounds_changed.emit()

    def _finished(self, run: Run, comparing: bool) -> None:
        self._session.add_run(run)
        self._record(
            run.failure
            or (
                None
                if self._session.cleared and self._session.cleared.result.verified
                else SolverError("The result failed verification.")
            )
        )
        if run.failure or self.jobs.idle:
            self._end()
            if comparing and not run.failure:
                self.compared.emit()

    def _failed(self, error: TielineError) -> None:
        self._record(error)
        if isinstance(error, CaseError) and any(problem.table for problem in error.problems):
            document = self._session.document
            document.set_problems([*error.problems, *(problem for problem in document.problems if problem.warning)])
            self._session.told.emit(
                f"Not cleared: the case has {counted(len(error.problems), 'fault')}. Click one to go to it."
            )
            self.refused.emit()
        else:
            self._trouble = str(error)
        self._end()

    def _record(self, error: TielineError | None) -> None:
        if error and self._window.unattended:
            self._window.errors.append(error)

    def _stop(self) -> None:
        self._end()
        self._session.told.emit("Stopped. The case is unchanged.")

    def _forget(self) -> None:
        self._trouble = ""
        self._end()

    def _end(self) -> None:
        self.jobs.stop()
        if self._session.live_bounds:
            self._session.live_bounds.clear()
            self._session.bounds_changed.emit()
        self._window.status.show_progress()
        self._show_state()
        self.ended.emit()

    def _show_state(self) -> None:
        commands, session, colours = self._window.commands, self._session, theme.current
        if not self._window.has_case:
            return
        commands.stop.setEnabled(not self.jobs.idle)
        for action in (commands.clear, commands.benchmark, commands.write_bid, commands.settle):
            action.setEnabled(self.jobs.idle)
        self._window.status.shown.setText(f"Showing run {session.run.label}" if session.run else "")
        count = len(session.problems)
        colour = colours.bad if session.document.faults else colours.warning if count else colours.muted
        self._window.status.show_state(self._verdict(), (f"Problems ({count})", colour))
        self._show_banner()

    def _verdict(self) -> tuple[str, str]:
        session, colours = self._session, theme.current
        if session.run is None:
            return "Not cleared yet", colours.muted
        if session.cleared and not session.cleared.result.verified:
            return verdict(session.cleared.result), colours.bad
        if session.out_of_date:
            return "Results out of date", colours.warning
        if session.cleared is None:
            return "The market cannot clear", colours.bad
        result = session.cleared.result
        return verdict(result), colours.warning if result.summary["verdict"] == "attention" else colours.good

    @property
    def _unbalanced(self) -> bool:
        return any(UNBALANCED in problem.message for problem in self._session.document.problems)

    def _show_banner(self) -> None:
        session, run, again = self._session, self._session.run, ("Clear again", self._window.commands.clear.trigger)
        if self._unbalanced:
            offer = "Use the balanced equivalent", self._window.commands.balance.trigger
            self.banner.say("The conic model, which has losses, cannot clear a feeder with phases.", offer)
        elif self._trouble:
            self.banner.say(f"{self._trouble} Your case is unchanged.", again, ("Dismiss", self._forget), style="bad")
        elif session.cleared and not session.cleared.result.verified:
            self.banner.say(
                "This result failed verification. Do not use its prices. Summary lists the faults.", style="bad"
            )
        elif run and run is session.overtaken and self._window.history.isClean():
            self.banner.say("These results are still those of an earlier step.")
        elif run and session.out_of_date:
            text = f"Out of date: the case differs from that of run {run.number}."
            if run.market == SETTLEMENT.name:
                again = "Settle again…", self._window.commands.settle.trigger
            self.banner.say(text, again, ("Restore its case", partial(self._restore, run)))
        else:
            self.banner.hide()

    def _restore(self, run: Run) -> None:
        self._session.document.edit(
            f"return to the case of run {run.number}", with_market_data_of(self._session.case, run.case)
        )
