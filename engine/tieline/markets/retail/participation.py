"""The upper level: branch on who takes part, which is u in the paper's (1), and find the bids for each promising set.

A node's first bound ignores the floors: it is the dispatch at the lowest bids of all who are not yet excluded. At a
leaf, where everyone is decided, the relaxation gives a tighter bound and a search gives bids.
"""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tieline.dispatch.progress import Reporter
from tieline.markets.retail import SEARCH_STAGE
from tieline.markets.retail.dispatch import Dispatcher, Plan
from tieline.markets.retail.relaxation import Relaxation, Relaxed
from tieline.markets.retail.search import BidSearch
from tieline.solvers.base import InfeasibleError
from tieline.solvers.stopping import stop_requested

FLOOR_TOLERANCE = 1e-5  # $
# What a node has decided for a retailer.
UNDECIDED = 0
INCLUDED = 1
EXCLUDED = -1


@dataclass
class Incumbent:
    """The best choice so far that meets every floor. Its plan is empty until there is one."""

    objective: float = np.inf  # $
    plan: Plan = field(default_factory=list)
    takes_part: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=bool))


class _Node(NamedTuple):
    bound: float  # $
    tie_break: int  # of nodes with one bound, the newest is taken first
    decisions: np.ndarray  # by retailer


class _AtLowestBids(NamedTuple):
    plan: Plan
    bound: float  # $, on the objective at any bids


class Participation:
    """The branch and bound for one feeder.

    Attributes:
        best: The incumbent.
        most_margin: By retailer, the most $ beyond its unit floor that it was seen to earn.
        price_error: How far the first relaxation's prices were from the true ones, as a share of the mean price.
        timed_out: Whether the deadline or a request to stop ended the search.
    """

    def __init__(self, dispatcher: Dispatcher, gap: float, deadline: float, report: Reporter) -> None:
        self._dispatcher = dispatcher
        self._retailers = dispatcher.retailers
        self._gap = gap
        self._deadline = deadline
        self._report = report
        self._at_lowest: dict[bytes, _AtLowestBids] = {}  # by who takes part
        self._queue: list[_Node] = []  # a heap
        self._tie_breaks = count(0, -1)
        self._least_leaf_bound = np.inf
        self.best = Incumbent()
        self.most_margin = np.full(len(self._retailers), -np.inf)
        self.price_error: float | None = None
        self.timed_out = False

    @property
    def bound(self) -> float:
        """A lower bound on the objective, in $."""
        bound = min(self._least_leaf_bound, self.best.objective)
        if self._queue:
            return min(bound, self._queue[0].bound)
        return bound

    def run(self) -> None:
        """Search until the gap closes. Raises InfeasibleError if even all retailers cannot serve the feeder."""
        self._clear_at_lowest(np.ones(len(self._retailers), dtype=bool))
        self._push(np.full(len(self._retailers), UNDECIDED), -np.inf)
        self._exclude_greedily()
        while self._queue and not self._within_gap(self._queue[0].bound):
            if self._late() and self.best.plan:
                self.timed_out = True
                break
            self._report.bounds(SEARCH_STAGE, self.bound, self.best.objective)
            self._branch(heappop(self._queue))
        if self._late() and not self._within_gap(self.bound):
            self.timed_out = True
        self._report.bounds(SEARCH_STAGE, self.bound, self.best.objective)

    def _late(self) -> bool:
        return perf_counter() > self._deadline or stop_requested()

    def _within_gap(self, bound: float) -> bool:
        if not self.best.plan:
            return False
        return self.best.objective - bound <= self._gap * max(abs(self.best.objective), 1)

    def _push(self, decisions: np.ndarray, parent_bound: float) -> None:
        try:
            bound = self._clear_at_lowest(decisions != EXCLUDED).bound
        except InfeasibleError:
            return
        heappush(self._queue, _Node(max(parent_bound, bound), next(self._tie_breaks), decisions))

    def _clear_at_lowest(self, takes_part: np.ndarray) -> _AtLowestBids:
        key = takes_part.tobytes()
        if key in self._at_lowest:
            return self._at_lowest[key]

        dispatcher = self._dispatcher
        plan = [dispatcher.clear(period, bids, takes_part) for period, bids in enumerate(self._retailers.low)]
        # A net import costs at least its carbon, and at least nothing. Either gives a bound for the period.
        carbon_cost = dispatcher.system.carbon_cost
        bound = 0.0
        for period, bids in enumerate(self._retailers.low):
            cost = plan[period].cost
            if carbon_cost:
                charged = dispatcher.clear(period, bids, takes_part, exact=False, import_charge=carbon_cost)
                cost = max(cost, charged.cost)
            bound += cost
        self._at_lowest[key] = _AtLowestBids(plan, bound)
        self._consider(plan, takes_part)
        return self._at_lowest[key]

    def _shortfalls(self, plan: Plan, takes_part: np.ndarray) -> np.ndarray:
        """By retailer, the $ that it lacks to reach its floor. It is 0 or less where the floor holds."""
        return (self._retailers.floor - self._dispatcher.total_margin(plan) - FLOOR_TOLERANCE) * takes_part

    def _floors_hold(self, plan: Plan, takes_part: np.ndarray) -> bool:
        return bool((self._shortfalls(plan, takes_part) <= 0).all())

    def _consider(self, plan: Plan, takes_part: np.ndarray) -> None:
        """Make this the incumbent, if it meets the floors and is better."""
        self._note_margins(self._dispatcher.total_margin(plan), takes_part)
        objective = self._dispatcher.total_objective(plan)
        if self._floors_hold(plan, takes_part) and objective < self.best.objective - 1e-7:
            self.best = Incumbent(objective, plan, takes_part)

    def _note_margins(self, margin: np.ndarray, takes_part: np.ndarray) -> None:
        self.most_margin = np.maximum(self.most_margin, np.where(takes_part, margin, -np.inf))

    def _exclude_greedily(self) -> None:
        """A first incumbent: at the lowest bids, exclude whoever is furthest from its floor until all floors hold."""
        takes_part = np.ones(len(self._retailers), dtype=bool)
        while True:
            try:
                plan = self._clear_at_lowest(takes_part).plan
            except InfeasibleError:
                return
            if self._floors_hold(plan, takes_part):
                return
            share_lacking = self._shortfalls(plan, takes_part) / np.maximum(self._retailers.floor, 1e-9)
            takes_part = takes_part.copy()
            takes_part[share_lacking.argmax()] = False

    def _branch(self, node: _Node) -> None:
        """Decide the retailer that lacks most at the lowest bids, or solve the node if all are decided."""
        takes_part = node.decisions != EXCLUDED
        undecided = node.decisions == UNDECIDED
        if not undecided.any():
            bound = max(node.bound, self._solve_leaf(takes_part, node.bound))
            self._least_leaf_bound = min(self._least_leaf_bound, bound)
            return
        shortfalls = self._shortfalls(self._clear_at_lowest(takes_part).plan, takes_part)
        retailer = np.where(undecided, shortfalls, -np.inf).argmax()
        for decision in (EXCLUDED, INCLUDED):
            decisions = node.decisions.copy()
            decisions[retailer] = decision
            self._push(decisions, node.bound)

    def _solve_leaf(self, takes_part: np.ndarray, bound: float) -> float:
        """Look for the best bids of these retailers, and return a lower bound on their objective."""
        retailers = self._retailers
        at_lowest = self._clear_at_lowest(takes_part).plan
        can_raise = (retailers.high > retailers.low) & (retailers.available > 0) & takes_part
        if not can_raise.any():
            if self._floors_hold(at_lowest, takes_part):
                return self._dispatcher.total_objective(at_lowest)
            return np.inf

        self._report("Solving the relaxation", 0, 1)
        relaxed = Relaxation(self._dispatcher, takes_part).solve()
        if self.price_error is None:
            self.price_error = self._price_error(relaxed, takes_part)
        if relaxed.bound < np.inf and not self._within_gap(max(bound, relaxed.bound)):
            self._report("Searching for bids", 0, 1)
            search = BidSearch(self._dispatcher, takes_part, at_lowest, self._late)
            self._consider(search.run(relaxed.bids), takes_part)
            self._note_margins(search.most_margin(), takes_part)
        return relaxed.bound

    def _price_error(self, relaxed: Relaxed, takes_part: np.ndarray) -> float | None:
        """The mean gap between its prices and the true ones at its bids, as a share of the mean price."""
        if relaxed.bids is None or relaxed.prices is None or relaxed.bound == -np.inf:
            return None
        true_prices = []
        for period, bids in enumerate(relaxed.bids):
            solution = self._dispatcher.clear(period, bids, takes_part).solution
            assert solution is not None
            true_prices.append(self._dispatcher.model.prices(solution))
        error = np.abs(relaxed.prices - np.array(true_prices)).mean()
        return float(error / max(np.abs(true_prices).mean(), 1e-9))
