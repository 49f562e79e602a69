"""Exact convex hull prices: the Lagrangian dual of balance, line limits and reserve, by column generation.

The master problem mixes the schedules found so far for each kind of unit. Its duals are trial prices, and the
units' best answers to them give both new schedules and the dual value: a lower bound. A box keeps trial prices near
the best so far, by letting the master buy and sell at its edges. When it does neither, its cost is an upper bound.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.case.elements import CEILING_MW
from tieline.case.units import CommittedSystem
from tieline.errors import SolverError
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.responses import Plans, Responses
from tieline.markets.coordinated.dsos import Bids
from tieline.markets.reporting import Reporter
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import InfeasibleError, Solution

MOST_ROUNDS = 2000
GROWTH = 1.5  # of the box, after a step that it held back
ABSURD = 1e7  # times the first box: prices that run this far off mean that no mix of schedules meets the demand


class Conditions(NamedTuple):
    """On prices. With `flows`, only the line limits that those flows reach may have a shadow price."""

    floor: float = -np.inf
    cap: float = np.inf
    flows: np.ndarray | None = None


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
    def __init__(self, system: CommittedSystem, bids: Bids, responses: Responses, conditions: Conditions) -> None:
        limited = np.isfinite([conditions.floor, conditions.cap]).any()
        self.horizon = Horizon(system, bids, system.grid.nodes.position if limited else np.unique(responses.node))
        self._system, self._responses, self._site = (
            system,
            responses,
            np.searchsorted(self.horizon.sites, responses.node),
        )
        _add_master(self.horizon, len(responses.count))
        model, self._shape = self.horizon.model, (system.periods, len(self.horizon.supplied[0]))
        self._is_energy = np.tile(np.arange(self._shape[1]) < len(self.horizon.sites), system.periods)
        # New columns and a moved box leave the last point feasible, which suits the primal simplex method.
        self._program = program = self.horizon.compile(simplex_strategy=0)
        self._buying, self._selling = program.columns(model.bought), program.columns(model.sold)
        self._priced_rows, self._mix = program.rows(model.supply), program.rows(model.mix)
        program.set_bounds(np.r_[self._buying, self._selling], 0, np.inf)
        program.fix(program.columns(model.count), responses.count)
        self._impose(conditions)
        self.lower, self.upper, self.rounds = -np.inf, np.inf, 0  # in $
        self.best: Solution | None = None
        self._last: Solution | None = None
        self._kinds: list[int] = []
        self._states: list[np.ndarray] = []
        guess = np.clip(_merit_order_prices(system), conditions.floor, conditions.cap)
        self._centre = np.repeat(guess, self._shape[1]) * self._is_energy
        self._reach = self._first_reach = max(0.1 * float(np.abs(guess).mean()), 1e-4)
        self._add(self._answer(self._centre), self._centre, np.arange(len(responses.count)))

    @property
    def gap(self) -> float:
        return (self.upper - self.lower) / max(abs(self.lower), 1) if np.isfinite(self.upper) else np.inf

    def converge(self, tolerance: float, report: Reporter, stage: str, seconds: float = np.inf) -> None:
        """Until the gap is within tolerance, or for so many seconds. It can be taken up again."""
        deadline = perf_counter() + seconds
        while self.gap > tolerance and (self.best is None or perf_counter() < deadline):
            if self.rounds == MOST_ROUNDS:
                raise SolverError(f"The hull prices did not converge in {MOST_ROUNDS} rounds.")
            finished = self._round()
            report.bounds(stage, self.lower, self.upper)
            if finished:
                return

    def share_on(self) -> np.ndarray:
        """By period and unit: how far the last mix has it on. Whole units of a kind come first."""
        assert self._last is not None
        weights, kind = self._last.values[len(self._program.lower) :], self._responses.kind
        total = np.zeros((len(self._mix), self._system.periods))
        for column in np.flatnonzero(weights > 1e-9):
            total[self._kinds[column]] += weights[column] * self._states[column]
        rank = np.array([np.count_nonzero(kind[:unit] == each) for unit, each in enumerate(kind)], dtype=int)
        return np.clip(total[kind].T - rank, 0, 1)

    def _impose(self, conditions: Conditions) -> None:
        """A cap on a price is an endless offer at that price, and a floor an endless bid."""
        model, program = self.horizon.model, self._program
        for variable, cost in ((model.capped, conditions.cap), (model.floored, -conditions.floor)):
            program.set_bounds(program.columns(variable), 0, np.where(self._is_energy & np.isfinite(cost), np.inf, 0))
            program.set_costs(program.columns(variable), cost if np.isfinite(cost) else 0)
        for period, flow in enumerate(() if conditions.flows is None else conditions.flows):
            self.horizon.grids[period].limits.forget_slack(flow[self._system.at(period).grid.lines.position])

    def _round(self) -> bool:
        """True if nothing is left to improve."""
        self.rounds += 1
        self._program.set_costs(self._buying, self._centre + self._reach)
        self._program.set_costs(self._selling, self._reach - self._centre)
        self._last = solution = self._program.solve(self.horizon.add_broken_limits)
        prices, cost = solution.duals[self._priced_rows], solution.cost + self.horizon.offset
        plans = self._answer(prices)
        gain = np.minimum(plans.net_cost - solution.duals[self._mix], 0)
        value = self._system.hours * (cost + self._responses.count @ gain)
        boxed_in = solution.values[np.r_[self._buying, self._selling]].max(initial=0) > 1e-7
        fresh = np.flatnonzero(gain < -1e-9 - 1e-12 * np.abs(plans.net_cost))
        if not boxed_in:
            self.upper = min(self.upper, self._system.hours * cost)
        if improved := value > self.lower:
            self.lower, self.best, self._centre = value, solution, prices
        if boxed_in and (improved or not len(fresh)):
            self._reach *= GROWTH
        if self._reach > ABSURD * max(self._first_reach, 1):
            raise InfeasibleError
        self._add(plans, prices, fresh)
        return not boxed_in and not len(fresh)

    def _answer(self, prices: np.ndarray) -> Plans:
        energy, reserve = np.split(prices.reshape(self._shape), [len(self.horizon.sites)], axis=1)
        return self._responses.at(energy[:, self._site], np.maximum(reserve, 0))

    def _add(self, plans: Plans, prices: np.ndarray, kinds: np.ndarray) -> None:
        """A column has what its schedule supplies of energy and of each reserve, by period, and 1 in its mix."""
        supplied = np.array([plans.p * self._responses.sign, *self._responses.counted(plans)])[:, :, kinds]
        reserves = np.arange(len(self.horizon.sites), self._shape[1])
        places = np.vstack([self._site[kinds], np.tile(reserves[:, None], len(kinds))])
        cells = np.arange(self._shape[0])[:, None] * self._shape[1] + places[:, None, :]
        cells, supplied = (each.reshape(len(places) * self._shape[0], len(kinds)) for each in (cells, supplied))
        costs = plans.net_cost[kinds] + (prices[cells] * supplied).sum(axis=0)
        rows = np.vstack([self._priced_rows[cells], self._mix[kinds]]).T
        values = np.vstack([supplied, np.ones(len(kinds))]).T
        kept = np.abs(values) > 1e-10
        matrix = sparse.csc_array(
            (values[kept], rows[kept], np.r_[0, np.cumsum(kept.sum(axis=1))]), (rows.max(initial=0) + 1, len(kinds))
        )
        self._program.add_columns(costs, matrix)
        self._kinds += kinds.tolist()
        self._states += list(plans.on[:, kinds].T)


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
