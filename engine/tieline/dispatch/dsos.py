"""All the DSOs of a system. They do not depend on one another, so many of them are shared out among workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline import parallel
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.dso import ConicDso, Dso
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import DISPATCH, PRICES, Outcome
from tieline.solvers.deadline import seconds_left, time_limit

Bids = list[list[BidCurve]]  # by period and feeder
PARALLEL_FROM = 40_000  # periods times resources in feeders: some seconds, which repay starting the workers
SMOOTH_EFFORT = 30  # times that of an exact curve
SHARES_PER_WORKER = 3


@dataclass(frozen=True)
class _Step:
    """What every DSO is asked to do.

    Attributes:
        stage: Its name in the progress reports.
        method: Of `Dso`. It takes the periods, the feeder's own arguments, and then the outcome if it records anything.
        recorded: What it records in the outcome, which a worker must send back.
    """

    stage: str
    method: Callable[..., Any]
    recorded: tuple[str, ...] = ()

    def run(self, dso: Dso, periods: list[int], arguments: tuple, outcome: Outcome | None) -> Any:
        """Have one DSO do it, and return the answer."""
        if self.recorded:
            return self.method(dso, periods, *arguments, outcome)
        return self.method(dso, periods, *arguments)


_BID = _Step("Building bid curves", Dso.bid)
_DISPATCH = _Step("Dispatching the feeders", Dso.dispatch, DISPATCH)
_PRICE = _Step("Pricing the feeders", Dso.price, PRICES)
_SETTLE = _Step("Pricing the feeders", Dso.settle, DISPATCH + PRICES)


class Dsos:
    """The DSOs together. Awards are MW of export, by period and feeder.

    Attributes:
        bids: Their curves. A smooth one gains points when `settle` finds it too coarse.
    """

    def __init__(self, system: System, progress: Progress, curve_error: float, solver: str = "") -> None:
        """They bid at once. `curve_error` is in $/h, and `solver` is the conic solver or "" for LinDistFlow."""
        self._system = system
        self._progress = progress
        self._solver = solver
        self._every_period = list(range(system.periods))
        self._workers = _worker_count(system, conic=bool(solver))
        self._local_dsos: dict[int, Dso] = {}  # by feeder; kept, so that each is compiled once
        # The progress of the current step, in feeders times periods.
        self._stage = ""
        self._done = 0
        self._total = 0

        by_feeder = self._run(_BID, self._every_period, [(curve_error,)] * len(system.feeders))
        self.bids: Bids = [[curves[period] for curves in by_feeder] for period in self._every_period]

    @property
    def ranges(self) -> np.ndarray:
        """The least and then the most export on the curves, each in MW by period and feeder."""
        least = [[curve.p[0] for curve in curves] for curves in self.bids]
        most = [[curve.p[-1] for curve in curves] for curves in self.bids]
        return np.array([least, most])

    def record_bids(self, outcome: Outcome) -> None:
        """Write the curves as they are now, and their largest error."""
        for period, curves in enumerate(self.bids):
            for feeder, curve in enumerate(curves):
                outcome.curves[period, feeder] = (curve.p, curve.cost)
                outcome.curve_error = max(outcome.curve_error, curve.error)

    def with_own_choices(self, awards: np.ndarray) -> np.ndarray:
        """The awards, in which a feeder that stands alone takes the best point on its curve at its own price."""
        feeders = self._system.feeders
        awards = awards.copy()
        for feeder in np.flatnonzero(feeders.grid_node < 0):
            for period, curves in enumerate(self.bids):
                awards[period, feeder] = curves[feeder].best_export(feeders.price[period, feeder])
        return awards

    def dispatch(self, awards: np.ndarray, outcome: Outcome) -> None:
        """Record every feeder's dispatch at its award."""
        arguments = [(award,) for award in self._on_curves(awards).T]
        self._run(_DISPATCH, self._every_period, arguments, outcome)

    def price(self, outcome: Outcome) -> None:
        """Record every feeder's DLMPs, at the outcome's price for its exchange."""
        arguments = [(price,) for price in outcome.exchange_price.T]
        self._run(_PRICE, self._every_period, arguments, outcome)

    def settle(self, periods: list[int], awards: np.ndarray, outcome: Outcome) -> list[int]:
        """Dispatch and price every feeder in these periods. Returns those in which a curve gained points."""
        arguments = list(zip(self._on_curves(awards).T, outcome.exchange_price.T, strict=True))
        by_feeder = self._run(_SETTLE, periods, arguments, outcome)
        refined_periods = set()
        for feeder, lacking in enumerate(by_feeder):
            for period, points in lacking.items():
                self.bids[period][feeder] = self.bids[period][feeder].including(points)
                refined_periods.add(period)
        return sorted(refined_periods)

    def _on_curves(self, awards: np.ndarray) -> np.ndarray:
        """Rounding can leave an award just beyond the end of its curve."""
        least, most = self.ranges
        return np.clip(awards, least, most)

    def _run(self, step: _Step, periods: list[int], arguments: list[tuple], outcome: Outcome | None = None) -> list:
        """Have every DSO do a step. The arguments and the answers are by feeder."""
        self._stage = step.stage
        self._done = 0
        self._total = len(periods) * len(arguments)
        if self._workers > 1:
            return self._run_in_workers(step, periods, arguments, outcome)
        return [step.run(self._local_dso(feeder), periods, own, outcome) for feeder, own in enumerate(arguments)]

    def _run_in_workers(self, step: _Step, periods: list[int], arguments: list[tuple], outcome: Outcome | None) -> list:
        share_count = min(SHARES_PER_WORKER * self._workers, len(arguments))
        seconds = seconds_left()
        jobs = []
        for feeders in np.array_split(np.arange(len(arguments)), share_count):
            own_arguments = {feeder: arguments[feeder] for feeder in feeders.tolist()}
            jobs.append((self._system, self._solver, step, periods, own_arguments, seconds))

        self._tick(0)
        answers = []
        for own_answers, recorded in parallel.run_all(_serve, jobs):
            answers += own_answers
            if outcome is not None:
                outcome.adopt(recorded, periods)
            self._tick(len(periods) * len(own_answers))
        return answers

    def _local_dso(self, feeder: int) -> Dso:
        if feeder not in self._local_dsos:
            self._tick(0)
            self._local_dsos[feeder] = _new_dso(self._system, feeder, self._solver, self._tick)
        return self._local_dsos[feeder]

    def _tick(self, periods: int) -> None:
        self._done += periods
        self._progress(self._stage, self._done, self._total)


def _worker_count(system: System, conic: bool) -> int:
    if len(system.feeders) <= 1:
        return 1
    effort = system.periods * int(system.in_feeder.sum())
    if conic or system.resources.quadratic_cost[:, system.in_feeder].any():
        effort *= SMOOTH_EFFORT
    return parallel.share_count(effort >= PARALLEL_FROM)


def _new_dso(system: System, feeder: int, solver: str, tick: Callable[[int], object]) -> Dso:
    kind = ConicDso if solver else Dso
    return kind(system, feeder, solver, tick)


def _serve(
    system: System, solver: str, step: _Step, periods: list[int], arguments: dict[int, tuple], seconds: float
) -> tuple[list, Any]:
    """In a worker: the answers of the feeders in `arguments`, and their part of the outcome."""
    outcome = Outcome(system, conic_feeders=bool(solver)) if step.recorded else None
    answers = []
    with time_limit(seconds):
        for feeder, own in arguments.items():
            dso = _new_dso(system, feeder, solver, tick=lambda _: None)
            answers.append(step.run(dso, periods, own, outcome))
    if outcome is None:
        return answers, None
    return answers, outcome.of_feeders(list(arguments), step.recorded)
