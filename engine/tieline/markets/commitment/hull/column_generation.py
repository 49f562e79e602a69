"""Exact convex hull prices: the Lagrangian dual of all that couples the units, by Dantzig-Wolfe column generation.

The master problem mixes the schedules found so far for each group of units. Its duals are trial prices, and the
units' best responses to them give both new schedules and the dual value: a lower bound. A box keeps trial prices near
the best so far, by letting the master buy and sell at its edges. When it does neither, its cost is an upper bound.
"""

from time import perf_counter

import numpy as np

from tieline.components.reserves.data import Reserves
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.dsos import Bids
from tieline.dispatch.progress import Reporter
from tieline.errors import SolverError
from tieline.markets.commitment.hull.master import Master, PriceConditions
from tieline.markets.commitment.mix import Mix
from tieline.network.elements import CEILING_MW
from tieline.solvers.base import InfeasibleError, Solution

MOST_ROUNDS = 2000
GROWTH = 1.5  # of the box, after a step that it held back
SHRINKAGE = 0.8  # of the box, after a step that gained nothing, where quadratic costs make the dual smooth
SMALLEST_HALF_WIDTH = 1e-4  # $/MWh
# Prices that run this far off mean that no mix of schedules meets the demand.
ABSURD_TIMES_FIRST_BOX = 1e7
ABSURD_TIMES_DEAREST_OFFER = 1e3
PRICING_GAP = 1e-9  # far inside the promised 1e-7: near the top, prices can still move while the value barely does
LARGEST_PRICING_GAP = 0.01  # $, so that a huge voll in one period does not blur the prices of the others
PRICE_ERROR = 1e-3  # $/MWh, where a quadratic cost sets the price


class Hull:
    """The search for the prices with the greatest dual value.

    Attributes:
        lower: The greatest dual value so far, in $.
        upper: The cost of the cheapest mix of schedules so far, in $. No dual value is greater.
        rounds: How often the master problem has been solved.
    """

    def __init__(self, system: CommittedSystem, bids: Bids, conditions: PriceConditions) -> None:
        self._system = system
        self._master = Master(system, bids, conditions)
        self.horizon = self._master.horizon
        self.lower = -np.inf
        self.upper = np.inf
        self.rounds = 0
        self._best: Solution | None = None  # its duals give `lower`
        self._cheapest: Solution | None = None  # it costs `upper`
        self._last: Solution | None = None
        self._bids_version = self.horizon.bids_version
        self._curvature = float(system.resources.quadratic_cost[:, ~system.in_feeder].max(initial=0))

        guess = np.clip(_merit_order_prices(system), conditions.floor, conditions.cap)
        self._centre = np.outer(guess, self.horizon.products.is_energy)
        self._half_width = max(0.1 * float(np.abs(guess).mean()), SMALLEST_HALF_WIDTH)
        self._absurd_half_width = max(
            ABSURD_TIMES_FIRST_BOX * max(self._half_width, 1),
            ABSURD_TIMES_DEAREST_OFFER * _dearest_offer(system),
        )
        every_group = np.arange(len(self._master.responses))
        self._master.add_plans(self._master.best_plans(self._centre), every_group)

    @property
    def gap(self) -> float:
        """(upper - lower) / lower."""
        if not np.isfinite(self.upper):
            return np.inf
        return (self.upper - self.lower) / max(abs(self.lower), 1)

    def converge(self, tolerance: float, report: Reporter, stage: str, seconds: float = np.inf) -> None:
        """Until the gap is within tolerance, or for so many seconds. It can be taken up again."""
        deadline = perf_counter() + seconds
        while self.gap > tolerance and (self._best is None or perf_counter() < deadline):
            finished = self._reported_round(report, stage)
            if finished:
                return

    def optimal_prices(self, report: Reporter, stage: str) -> Solution:
        """Converge far enough for pricing, and return the solution whose duals are the prices."""
        if self._bids_version != self.horizon.bids_version:  # the bounds were those of coarser curves
            self._bids_version = self.horizon.bids_version
            self.lower = -np.inf
            self.upper = np.inf
            self.rounds = 0
        while self._best is None or self.upper == np.inf or self.upper - self.lower > self._pricing_gap():
            finished = self._reported_round(report, stage)
            if finished:
                break
        assert self._best is not None
        return self._best

    def share_on(self) -> np.ndarray:
        """By period and unit: how far the last mix has it on."""
        assert self._last is not None
        return self._master.share_on(self._last)

    def certificate(self) -> Mix:
        """The mix whose cost is the upper bound. Feeders that stand alone are left for the caller."""
        assert self._cheapest is not None
        return self._master.mix(self._cheapest)

    def _pricing_gap(self) -> float:
        """In $. A price that is off by e costs the dual value at least e² / 4q an hour where q p² sets it."""
        gap = min(PRICING_GAP * max(abs(self.lower), 1), LARGEST_PRICING_GAP)
        if self._curvature:
            gap = min(gap, self._system.hours * PRICE_ERROR**2 / (4 * self._curvature))
        if self._system.has_smooth_bids:  # their chords are refined by the last digits of the price
            gap = 0
        return gap + 1e-15 * abs(self.lower)

    def _reported_round(self, report: Reporter, stage: str) -> bool:
        if self.rounds == MOST_ROUNDS:
            raise SolverError(f"The hull prices did not converge in {MOST_ROUNDS} rounds.")
        finished = self._round()
        report.bounds(stage, self.lower, self.upper)
        return finished

    def _round(self) -> bool:
        """Solve the master, add the best responses to its prices, and move the box. True if nothing can improve."""
        master = self._master
        hours = self._system.hours
        self.rounds += 1
        solution = master.solve(self._centre, self._half_width)
        self._last = solution
        prices = master.prices(solution)
        plans = master.best_plans(prices)
        reduced_cost = np.minimum(master.reduced_costs(solution, plans), 0)
        dual_value = hours * (solution.cost + self.horizon.offset + master.responses.size @ reduced_cost)

        rounding = 1e-9 + 1e-15 * np.abs(plans.net_cost)
        added_columns = master.add_plans(plans, np.flatnonzero(reduced_cost < -rounding))
        added_tangents = self.horizon.tangents.refine(solution)
        is_exact = not added_columns and not added_tangents  # the master then has the true dual value at these prices
        boxed_in = master.trades_at_box(solution)
        finished = is_exact and not boxed_in

        cost = hours * self.horizon.true_cost(solution)
        if not boxed_in and cost < self.upper:
            self.upper = cost
            self._cheapest = solution
        improved = dual_value > self.lower
        if improved or finished:
            self.lower = dual_value
            self._best = solution
            self._centre = prices

        if boxed_in and (improved or is_exact):
            self._half_width *= GROWTH
        elif self._curvature and not improved:
            self._half_width = max(self._half_width * SHRINKAGE, SMALLEST_HALF_WIDTH)
        if self._half_width > self._absurd_half_width:
            raise InfeasibleError
        return finished


def _dearest_offer(system: CommittedSystem) -> float:
    """In $/MWh, counting voll and shortage prices as offers."""
    shortage_prices = np.nan_to_num(system.get(Reserves).shortage_price, posinf=0)
    offers = [system.voll, shortage_prices, system.resources.linear_cost, system.blocks.cost]
    return max(float(np.max(np.abs(prices), initial=0)) for prices in offers)


def _merit_order_prices(system: CommittedSystem) -> np.ndarray:
    """A first guess by period: the average cost at full output of the resource that meets the load and reserve."""
    resources = system.resources
    if not len(resources):
        return np.zeros(system.periods)
    capacity = np.clip(resources.p_max, 0, CEILING_MW) * (resources.sign > 0)
    cost = system.cost(capacity)
    cost[:, system.units.position] += system.units.no_load_cost
    average_cost = np.divide(cost, capacity, out=np.zeros_like(cost), where=capacity > 0)

    reserves = system.get(Reserves)
    upward_reserve = reserves.requirement[:, reserves.direction > 0].max(axis=1, initial=0)
    needed = system.loads.p.sum(axis=1) + upward_reserve
    merit_order = np.argsort(average_cost, axis=1)
    cumulative_capacity = np.cumsum(np.take_along_axis(capacity, merit_order, axis=1), axis=1)
    fully_used = (cumulative_capacity < needed[:, None]).sum(axis=1)
    periods = np.arange(system.periods)
    marginal = merit_order[periods, np.minimum(fully_used, len(resources) - 1)]
    return average_cost[periods, marginal]
