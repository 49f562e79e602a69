"""The upper level: branch on who takes part, and find the bids for each set that might be best."""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from time import perf_counter

import numpy as np

from tieline.dispatch.progress import Reporter
from tieline.markets.retail.dispatch import Dispatcher
from tieline.markets.retail.relaxation import Relaxation, Relaxed
from tieline.markets.retail.search import BidSearch, Plan
from tieline.solvers.base import InfeasibleError

FLOOR_TOLERANCE = 1e-5  # $
OPEN, IN, OUT = 0, 1, -1


@dataclass
class Best:
    objective: float = np.inf
    plan: Plan = field(default_factory=list)
    takes_part: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=bool))


class Participation:
    """A node's first bound ignores the floors: it is the dispatch at the lowest bids of all who are not out."""

    def __init__(self, dispatcher: Dispatcher, gap: float, deadline: float, report: Reporter) -> None:
        self._dispatcher, self._gap, self._deadline, self._report = dispatcher, gap, deadline, report
        self._own = dispatcher.retailers
        self._lowest: dict[bytes, tuple[Plan, float]] = {}
        self._queue: list[tuple[float, int, np.ndarray]] = []
        self._order, self._closed = count(0, -1), np.inf  # the least bound of the nodes that are done with
        self.best, self.most_margin = Best(), np.full(len(self._own), -np.inf)
        self.price_error: float | None = None
        self.timed_out = False

    @property
    def bound(self) -> float:
        return min(self._closed, self.best.objective, *(node[0] for node in self._queue[:1]))

    def run(self) -> None:
        """Raises InfeasibleError if the feeder cannot be served even by all retailers."""
        self._at_lowest(np.ones(len(self._own), dtype=bool))
        self._push(-np.inf, np.full(len(self._own), OPEN))
        self._drop_the_needy()
        while self._queue and not self._settled(self._queue[0][0]):
            if self._late() and self.best.plan:
                self.timed_out = True
                break
            self._report.bounds("Choosing bids", self.bound, self.best.objective)
            self._branch(*heappop(self._queue)[::2])
        self.timed_out |= self._late() and not self._settled(self.bound)
        self._report.bounds("Choosing bids", self.bound, self.best.objective)

    def _late(self) -> bool:
        return perf_counter() > self._deadline

    def _settled(self, bound: float) -> bool:
        return bool(self.best.plan) and self.best.objective - bound <= self._gap * max(abs(self.best.objective), 1)

    def _push(self, inherited: float, state: np.ndarray) -> None:
        try:
            bound = self._at_lowest(state != OUT)[1]
            heappush(self._queue, (max(inherited, bound), next(self._order), state))
        except InfeasibleError:
            return

    def _at_lowest(self, takes_part: np.ndarray) -> tuple[Plan, float]:
        """Imports cost at least their carbon, and at least nothing: either gives a bound for each period."""
        if (key := takes_part.tobytes()) not in self._lowest:
            clear, carbon, low = self._dispatcher.clear, self._dispatcher.system.carbon_cost, self._own.low
            plan = [clear(period, bids, takes_part) for period, bids in enumerate(low)]
            charged = (
                [clear(period, bids, takes_part, False, carbon) for period, bids in enumerate(low)] if carbon else plan
            )
            self._lowest[key] = plan, sum(max(a.cost, b.cost) for a, b in zip(plan, charged, strict=True))
            self._offer(plan, takes_part)
        return self._lowest[key]

    def _shortfalls(self, plan: Plan, takes_part: np.ndarray) -> np.ndarray:
        return (self._own.floor - sum(map(self._dispatcher.margin, plan)) - FLOOR_TOLERANCE) * takes_part

    def _offer(self, plan: Plan, takes_part: np.ndarray) -> None:
        earned = np.where(takes_part, sum(map(self._dispatcher.margin, plan)), -np.inf)
        self.most_margin, objective = np.maximum(self.most_margin, earned), sum(map(self._dispatcher.objective, plan))
        if (self._shortfalls(plan, takes_part) <= 0).all() and objective < self.best.objective - 1e-7:
            self.best = Best(objective, plan, takes_part)

    def _drop_the_needy(self) -> None:
        """A first answer: at the lowest bids, exclude whoever is furthest from its floor until all hold."""
        takes_part = np.ones(len(self._own), dtype=bool)
        try:
            while (short := self._shortfalls(self._at_lowest(takes_part)[0], takes_part)).max(initial=0) > 0:
                takes_part = takes_part & (
                    np.arange(len(short)) != (short / np.maximum(self._own.floor, 1e-9)).argmax()
                )
        except InfeasibleError:
            return

    def _branch(self, bound: float, state: np.ndarray) -> None:
        takes_part = state != OUT
        if not (state == OPEN).any():
            bound = max(bound, self._solve_leaf(takes_part, bound))
            self._closed = min(self._closed, bound)
            return
        short = self._shortfalls(self._at_lowest(takes_part)[0], takes_part)
        chosen = np.arange(len(state)) == np.where(state == OPEN, short, -np.inf).argmax()
        self._push(bound, np.where(chosen, OUT, state))
        self._push(bound, np.where(chosen, IN, state))

    def _solve_leaf(self, takes_part: np.ndarray, bound: float) -> float:
        lowest = self._at_lowest(takes_part)[0]
        if not ((self._own.high > self._own.low) & (self._own.available * takes_part > 0)).any():
            feasible = (self._shortfalls(lowest, takes_part) <= 0).all()
            return sum(map(self._dispatcher.objective, lowest)) if feasible else np.inf
        self._report("Solving the relaxation", 0, 1)
        relaxed = Relaxation(self._dispatcher, takes_part).solve()
        if self.price_error is None:
            self.price_error = self._price_error(relaxed, takes_part)
        if relaxed.bound < np.inf and not self._settled(max(bound, relaxed.bound)):
            self._report("Searching for bids", 0, 1)
            search = BidSearch(self._dispatcher, takes_part, lowest, self._late)
            self._offer(search.run(relaxed.bids), takes_part)
            self.most_margin = np.maximum(self.most_margin, np.where(takes_part, search.most_margin(), -np.inf))
        return relaxed.bound

    def _price_error(self, relaxed: Relaxed, takes_part: np.ndarray) -> float | None:
        """The mean gap between its prices and the true ones at its bids, as a share of the mean price."""
        if relaxed.bids is None or relaxed.prices is None or relaxed.bound == -np.inf:
            return None
        cleared = (
            self._dispatcher.clear(period, bids, takes_part).solution for period, bids in enumerate(relaxed.bids)
        )
        true = np.array([self._dispatcher.model.prices(each) for each in cleared if each])
        return float(np.abs(relaxed.prices - true).mean() / max(np.abs(true).mean(), 1e-9))
