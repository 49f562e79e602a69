"""All the DSOs of a system. They do not depend on one another, so many of them are shared out among workers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tieline import parallel
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.dso import Dso, LossyDso
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import DISPATCH, PRICES, Outcome
from tieline.solvers.deadline import seconds_left, time_limit

Bids = list[list[BidCurve]]  # by period and feeder
PARALLEL_FROM = 40_000  # periods times resources in feeders: some seconds, which repay starting the workers
SMOOTH_EFFORT = 30  # times that of an exact curve
SHARES_PER_WORKER = 3
_RECORDED = {"dispatch": DISPATCH, "price": PRICES, "settle": DISPATCH + PRICES}


class Dsos:
    def __init__(self, system: System, progress: Progress, curve_error: float, solver: str = "") -> None:
        """They bid at once."""
        self._system, self._progress, self._solver, self._kept = system, progress, solver, dict[int, Dso]()
        self._every, smooth = list(range(system.periods)), system.resources.quadratic_cost[:, system.in_feeder].any()
        effort = system.periods * int(system.in_feeder.sum()) * (SMOOTH_EFFORT if solver or smooth else 1)
        self._workers = parallel.share_count(effort >= PARALLEL_FROM) if len(system.feeders) > 1 else 1
        self._stage, self._done, self._total = "", 0, 0
        curves = self._each("Building bid curves", Dso.bid, self._every, [(curve_error,)] * len(system.feeders))
        self.bids: Bids = [[own[period] for own in curves] for period in self._every]

    def record_bids(self, outcome: Outcome) -> None:
        for period, curves in enumerate(self.bids):
            for feeder, curve in enumerate(curves):
                outcome.curves[period, feeder] = curve.p, curve.cost
                outcome.curve_error = max(outcome.curve_error, curve.error)

    def settle(self, periods: list[int], awards: np.ndarray, outcome: Outcome) -> list[int]:
        """Dispatch and price every feeder. Returns the periods in which a curve gained points."""
        arguments = list(zip(self._within(awards).T, outcome.exchange_price.T, strict=True))
        lacking = self._each("Pricing the feeders", Dso.settle, periods, arguments, outcome)
        for feeder, own in enumerate(lacking):
            for period, points in own.items():
                self.bids[period][feeder] = self.bids[period][feeder].including(points)
        return sorted({period for own in lacking for period in own})

    def dispatch(self, awards: np.ndarray, outcome: Outcome) -> None:
        self._each("Dispatching the feeders", Dso.dispatch, self._every, list(zip(self._within(awards).T)), outcome)

    def price(self, outcome: Outcome) -> None:
        self._each("Pricing the feeders", Dso.price, self._every, list(zip(outcome.exchange_price.T)), outcome)

    @property
    def ranges(self) -> np.ndarray:
        """The least and the most export, by period and feeder."""
        return np.array([[[curve.p[end] for curve in curves] for curves in self.bids] for end in (0, -1)])

    def with_own_choices(self, awards: np.ndarray) -> np.ndarray:
        """A feeder that stands alone takes the best point on its curve at its own price."""
        feeders, awards = self._system.feeders, awards.copy()
        for feeder in np.flatnonzero(feeders.grid_node < 0):
            awards[:, feeder] = [
                own[feeder].best_export(price) for own, price in zip(self.bids, feeders.price[:, feeder], strict=True)
            ]
        return awards

    def _within(self, awards: np.ndarray) -> np.ndarray:
        return np.clip(awards, *self.ranges)

    def _each(
        self,
        stage: str,
        step: Callable[..., Any],
        periods: list[int],
        arguments: list[tuple],
        outcome: Outcome | None = None,
    ) -> list[Any]:
        self._stage, self._done, self._total = stage, 0, len(periods) * len(arguments)
        if self._workers == 1:
            return [
                step(self._dso(number), periods, *own, *[outcome] * bool(outcome))
                for number, own in enumerate(arguments)
            ]
        shares = np.array_split(np.arange(len(arguments)), min(SHARES_PER_WORKER * self._workers, len(arguments)))
        common, answers = (self._system, self._solver, step, periods, bool(outcome), seconds_left()), list[Any]()
        self._tick(0)
        for found, part in parallel.run_all(
            _serve, [(*common, {each: arguments[each] for each in own.tolist()}) for own in shares]
        ):
            answers += found
            if outcome:
                outcome.adopt(part, periods)
            self._tick(len(periods) * len(found))
        return answers

    def _dso(self, number: int) -> Dso:
        if number not in self._kept:
            self._tick(0)
            self._kept[number] = _new_dso(self._system, number, self._solver, self._tick)
        return self._kept[number]

    def _tick(self, periods: int) -> None:
        self._done += periods
        self._progress(self._stage, self._done, self._total)


def _new_dso(system: System, number: int, solver: str, tick: Callable[[int], object]) -> Dso:
    return (LossyDso if solver else Dso)(system, number, solver, tick)


def _serve(
    system: System,
    solver: str,
    step: Callable[..., Any],
    periods: list[int],
    records: bool,
    seconds: float,
    arguments: dict[int, tuple],
) -> tuple[list[Any], Any]:
    """In a worker: the answers, and what was recorded."""
    outcome = Outcome(system, conic_feeders=bool(solver)) if records else None
    with time_limit(seconds):
        answers = [
            step(_new_dso(system, number, solver, lambda _: None), periods, *own, *[outcome] * records)
            for number, own in arguments.items()
        ]
    return answers, outcome.of_feeders(list(arguments), _RECORDED[step.__name__]) if outcome else None
