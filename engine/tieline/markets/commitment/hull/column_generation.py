"""Exact convex hull prices: the Lagrangian dual of balance, line limits and reserve, by column generation.

The master problem mixes the schedules found so far for each kind of unit. Its duals are trial prices, and the
units' best answers to them give both new schedules and the dual value: a lower bound. A box keeps trial prices near
the best so far, by letting the master buy and sell at its edges. When it does neither, its cost is an upper bound.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.components.units.best_response.responses import BestResponses, Plans
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.dsos import Bids
from tieline.dispatch.progress import Reporter
from tieline.errors import SolverError
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.hull.mix import Mix, UnitSchedule
from tieline.network.elements import CEILING_MW
from tieline.network.topology import members
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import InfeasibleError, Solution

MOST_ROUNDS = 2000
GROWTH = 1.5  # of the box, after a step that it held back
SHRINKAGE = 0.8  # of the box, after a step that gained nothing, where quadratic costs make the dual smooth
SMALLEST_REACH = 1e-4  # $/MWh
SMALLEST_WEIGHT = 1e-13
# Prices that run this far off mean that no mix of schedules meets the demand.
ABSURD_TIMES_FIRST_BOX = 1e7
ABSURD_TIMES_DEAREST_OFFER = 1e3
PRICING_GAP = 1e-9  # far inside the promised 1e-7: near the top, prices can still move while the value barely does
LARGEST_PRICING_GAP = 0.01  # $, so that a huge voll in one period does not blur the prices of the others
PRICE_ERROR = 1e-3  # $/MWh, where a quadratic cost sets the price


class Conditions(NamedTuple):
    """On prices. With `flows`, only the line limits that those flows reach may have a shadow price."""

    floor: float = -np.inf
    cap: float = np.inf
    flows: np.ndarray | None = None


class _Column(NamedTuple):
    """A schedule in the master problem. Arrays are by period, and `held` also by the kind's own reserve offers."""

    kind: int
    on: np.ndarray
    p: np.ndarray
    held: np.ndarray


def _add_master(horizon: Horizon, kinds: int) -> None:
    """The schedules' columns join `supply` and `mix` later."""
    model, places = horizon.model, (range(len(horizon.supplied)), range(len(horizon.supplied[0])))
    model.bought, model.sold, model.capped, model.floored = (pyomo.Var(*places) for _ in range(4))
    model.count = pyomo.Var(range(kinds))
    model.supply = pyomo.Constraint(
        *places,
        rule=lambda _, t, at: (
            model.bought[t, at]
            - model.sold[t, at]
            + model.capped[t, at]
            - model.floored[t, at]
            - horizon.supplied[t][at]
            == 0
        ),
    )
    model.mix = pyomo.Constraint(range(kinds), rule=lambda _, kind: -model.count[kind] == 0)


class Hull:
    def __init__(self, system: CommittedSystem, bids: Bids, conditions: Conditions) -> None:
        responses = BestResponses(system, system.resources.node[system.units.position])
        limited = np.isfinite([conditions.floor, conditions.cap]).any()
        self.horizon = Horizon(system, bids, system.grid.nodes.position if limited else np.unique(responses.site))
        self._system, self._responses, self._site = (
            system,
            responses,
            np.searchsorted(self.horizon.sites, responses.site),
        )
        _add_master(self.horizon, len(responses.size))
        model, self._shape = self.horizon.model, (system.periods, len(self.horizon.supplied[0]))
        self._is_energy = np.tile(np.arange(self._shape[1]) < len(self.horizon.sites), system.periods)
        # New columns and a moved box leave the last point feasible, which suits the primal simplex method.
        self._program = program = self.horizon.compile(simplex_strategy=0)
        self._buying, self._selling = program.columns(model.bought), program.columns(model.sold)
        self._priced_rows, self._mix = program.rows(model.supply), program.rows(model.mix)
        program.set_bounds(np.r_[self._buying, self._selling], 0, np.inf)
        program.fix(program.columns(model.count), responses.size)
        self._impose(conditions)
        self.lower, self.upper, self.rounds = -np.inf, np.inf, 0  # in $
        self.best: Solution | None = None
        self._last: Solution | None = None
        self._cheapest: Solution | None = None  # the mix whose cost is `upper`
        self._columns: list[_Column] = []
        self._known: set[tuple[int, bytes, bytes, bytes]] = set()
        self._bids_version = self.horizon.bids_version
        self._curvature = float(system.resources.quadratic_cost[:, ~system.in_feeder].max(initial=0))
        guess = np.clip(_merit_order_prices(system), conditions.floor, conditions.cap)
        self._centre = np.repeat(guess, self._shape[1]) * self._is_energy
        self._reach = max(0.1 * float(np.abs(guess).mean()), SMALLEST_REACH)
        self._absurd_reach = max(
            ABSURD_TIMES_FIRST_BOX * max(self._reach, 1), ABSURD_TIMES_DEAREST_OFFER * _dearest_offer(system)
        )
        self._add(self._answer(self._centre), np.arange(len(responses.size)))

    @property
    def gap(self) -> float:
        return (self.upper - self.lower) / max(abs(self.lower), 1) if np.isfinite(self.upper) else np.inf

    def converge(self, tolerance: float, report: Reporter, stage: str, seconds: float = np.inf) -> None:
        """Until the gap is within tolerance, or for so many seconds. It can be taken up again."""
        deadline = perf_counter() + seconds
        while self.gap > tolerance and (self.best is None or perf_counter() < deadline):
            if self._reported_round(report, stage):
                return

    def optimal_prices(self, report: Reporter, stage: str) -> Solution:
        """Converge far enough for pricing, and return the solution whose duals are the prices."""
        if self._bids_version != self.horizon.bids_version:  # the bounds were those of coarser curves
            self._bids_version = self.horizon.bids_version
            self.lower = -np.inf
            self.upper = np.inf
            self.rounds = 0
        while self.best is None or self.upper == np.inf or self.upper - self.lower > self._pricing_gap():
            if self._reported_round(report, stage):
                break
        assert self.best is not None
        return self.best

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

    def share_on(self) -> np.ndarray:
        """By period and unit: how far the last mix has it on. Whole units of a kind come first."""
        assert self._last is not None
        kind = self._responses.group
        total = np.zeros((len(self._mix), self._system.periods))
        for weight, column in self._weighted_columns(self._last):
            total[column.kind] += weight * column.on
        rank = np.array([np.count_nonzero(kind[:unit] == each) for unit, each in enumerate(kind)], dtype=int)
        return np.clip(total[kind].T - rank, 0, 1)

    def certificate(self) -> Mix:
        """The mix whose cost is the upper bound. Feeders that stand alone are left for the caller."""
        solution = self._cheapest
        assert solution is not None
        others = Mix.empty(self._system).others
        self.horizon.record_dispatch(solution, others)
        model = self.horizon.model
        bought = solution.values[self._program.columns(model.capped)]
        sold = solution.values[self._program.columns(model.floored)]
        outside = np.zeros(others.price.shape)
        outside[:, self.horizon.sites] = (bought - sold).reshape(self._shape)[:, : len(self.horizon.sites)]
        schedules = self._schedules_by_unit(solution)
        return Mix(schedules, others, outside)

    def _schedules_by_unit(self, solution: Solution) -> list[UnitSchedule]:
        """A kind's weights sum to its number of units. Laid end to end, each stretch of 1 goes to one unit."""
        units_of = members(self._responses.group)
        handed_out = np.zeros(len(self._mix))
        schedules = []
        for weight, column in self._weighted_columns(solution):
            start = handed_out[column.kind]
            handed_out[column.kind] += weight
            for rank, unit in enumerate(units_of[column.kind]):
                share = min(start + weight, rank + 1) - max(start, rank)
                if share > SMALLEST_WEIGHT:
                    schedules.append(UnitSchedule(unit, share, column.on, column.p, column.held))
        return sorted(schedules, key=lambda each: each.unit)

    def _weighted_columns(self, solution: Solution) -> list[tuple[float, _Column]]:
        weights = solution.values[len(self._program.lower) :]
        return [(weights[each], self._columns[each]) for each in np.flatnonzero(weights > SMALLEST_WEIGHT)]

    def _impose(self, conditions: Conditions) -> None:
        """A cap on a price is an endless offer at that price, and a floor an endless bid."""
        model, program = self.horizon.model, self._program
        for variable, cost in ((model.capped, conditions.cap), (model.floored, -conditions.floor)):
            program.set_bounds(program.columns(variable), 0, np.where(self._is_energy & np.isfinite(cost), np.inf, 0))
            program.set_costs(program.columns(variable), cost if np.isfinite(cost) else 0)
        reached = Outcome(self._system)
        for period, flow in enumerate(() if conditions.flows is None else conditions.flows):
            reached.flow[period] = flow
            self.horizon.grids[period].keep_only_binding_limits(reached)

    def _round(self) -> bool:
        """True if nothing is left to improve."""
        self.rounds += 1
        self._program.set_costs(self._buying, self._centre + self._reach)
        self._program.set_costs(self._selling, self._reach - self._centre)
        self._last = solution = self._program.solve(self.horizon.add_broken_line_limits)
        prices = solution.duals[self._priced_rows]
        plans = self._answer(prices)
        gain = np.minimum(plans.net_cost - solution.duals[self._mix], 0)
        value = self._system.hours * (solution.cost + self.horizon.offset + self._responses.size @ gain)
        boxed_in = solution.values[np.r_[self._buying, self._selling]].max(initial=0) > 1e-7
        added_columns = self._add(plans, np.flatnonzero(gain < -1e-9 - 1e-15 * np.abs(plans.net_cost)))
        added_tangents = self.horizon.tangents.refine(solution)
        is_exact = not added_columns and not added_tangents  # the master then has the true dual value at these prices
        finished = is_exact and not boxed_in
        cost = self._system.hours * self.horizon.true_cost(solution)
        if not boxed_in and cost < self.upper:
            self.upper = cost
            self._cheapest = solution
        improved = value > self.lower
        if improved or finished:
            self.lower = value
            self.best = solution
            self._centre = prices
        if boxed_in and (improved or is_exact):
            self._reach *= GROWTH
        elif self._curvature and not improved:
            self._reach = max(self._reach * SHRINKAGE, SMALLEST_REACH)
        if self._reach > self._absurd_reach:
            raise InfeasibleError
        return finished

    def _answer(self, prices: np.ndarray) -> Plans:
        energy, reserve = np.split(prices.reshape(self._shape), [len(self.horizon.sites)], axis=1)
        return self._responses.at(energy[:, self._site] * self._responses.sign, np.maximum(reserve, 0))

    def _add(self, plans: Plans, kinds: np.ndarray) -> bool:
        """Add the plans of these kinds, except those that only rounding made look new. True if any was added."""
        new = []
        for kind in kinds.tolist():
            held = self._responses.reserve_of(plans, kind)
            column = _Column(kind, plans.on[:, kind].copy(), plans.p[:, kind].copy(), held)
            key = kind, column.on.tobytes(), column.p.tobytes(), held.tobytes()
            if key not in self._known:
                self._known.add(key)
                self._columns.append(column)
                new.append(kind)
        if new:
            self._add_to_program(plans, np.array(new))
        return bool(new)

    def _add_to_program(self, plans: Plans, kinds: np.ndarray) -> None:
        """A column has what its schedule supplies of energy and of each reserve, by period, and 1 in its mix."""
        supplied = np.array([plans.p * self._responses.sign, *self._responses.counted_mw(plans)])[:, :, kinds]
        reserves = np.arange(len(self.horizon.sites), self._shape[1])
        places = np.vstack([self._site[kinds], np.tile(reserves[:, None], len(kinds))])
        cells = np.arange(self._shape[0])[:, None] * self._shape[1] + places[:, None, :]
        cells, supplied = (each.reshape(len(places) * self._shape[0], len(kinds)) for each in (cells, supplied))
        costs = self._responses.cost(plans)[kinds]
        rows = np.vstack([self._priced_rows[cells], self._mix[kinds]]).T
        values = np.vstack([supplied, np.ones(len(kinds))]).T
        kept = np.abs(values) > 1e-10
        matrix = sparse.csc_array(
            (values[kept], rows[kept], np.r_[0, np.cumsum(kept.sum(axis=1))]), (rows.max(initial=0) + 1, len(kinds))
        )
        self._program.add_columns(costs, matrix)


def _dearest_offer(system: CommittedSystem) -> float:
    """In $/MWh, counting voll and shortage prices as offers."""
    shortage_prices = np.nan_to_num(system.reserves.shortage_price, posinf=0)
    offers = system.voll, shortage_prices, system.resources.linear_cost, system.blocks.cost
    return max(float(np.max(np.abs(each), initial=0)) for each in offers)


def _merit_order_prices(system: CommittedSystem) -> np.ndarray:
    """A first guess: the average cost at full output of the resource that meets the load."""
    resources, most = system.resources, np.clip(system.resources.p_max, 0, CEILING_MW) * (system.resources.sign > 0)
    cost = system.cost(most)
    cost[:, system.units.position] += system.units.no_load_cost
    average = np.divide(cost, most, out=np.zeros_like(cost), where=most > 0)
    if not len(resources):
        return np.zeros(system.periods)
    order, periods = np.argsort(average, axis=1), np.arange(system.periods)
    reserve = system.reserves.requirement[:, system.reserves.direction > 0].max(axis=1, initial=0)
    short = np.cumsum(np.take_along_axis(most, order, axis=1), axis=1) < (system.loads.p.sum(axis=1) + reserve)[:, None]
    return average[periods, order[periods, np.minimum(short.sum(axis=1), len(resources) - 1)]]
