"""The DC grid: one balance an island, and a line's limit only once the line has been found overloaded."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyomo
from scipy import sparse

from tieline.case.power_flow import GridFlow
from tieline.case.system import Network
from tieline.case.topology import sum_by
from tieline.models.resources import ResourceModel, add_resources, injections
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution

OVERLOAD_MW = 1e-8
AT_LIMIT_MW = 1e-6
LINES_PER_ROUND = 30  # most overloads vanish once the worst are mended
SMALLEST_SHIFT_FACTOR = 1e-12


def add_grid(block: pyomo.Block, grid: Network, flow: GridFlow, ties: Sequence[tuple[int, Any]]) -> None:
    """In each island: resources + shedding + feeders' exports = firm demand. `ties` are (node, export)."""
    add_resources(block, grid)
    island = flow.island.tolist()
    supply: list[list[Any]] = [[] for _ in range(max(island, default=-1) + 1)]
    for node, power in [*injections(block, grid), *ties]:
        supply[island[node]].append(power)
    block.demand = pyomo.Var(range(len(supply)))
    block.balance = pyomo.Constraint(
        range(len(supply)), rule=lambda _, each: pyomo.quicksum(supply[each]) == block.demand[each]
    )


class GridModel:
    def __init__(
        self, program: BaseProgram, block: pyomo.Block, grid: Network, flow: GridFlow, ties: Sequence[tuple[int, Any]]
    ) -> None:
        self._program, self._grid, self._flow = program, grid, flow
        self.nodes, self.period = grid.nodes.position, 0
        self._resources = ResourceModel(program, block, grid)
        self._demand = program.columns(block.demand)
        self._columns = np.r_[self._resources.columns, program.columns([export for _, export in ties])]
        self._sites = np.r_[self._resources.nodes, [node for node, _ in ties]].astype(int)
        self._signs = np.r_[self._resources.signs, np.ones(len(ties))]
        self._least, self._most = grid.lines.flow_range(grid.base_mva)
        self._lines, self._rows = np.empty(0, dtype=int), np.empty(0, dtype=np.int32)
        self._load, self._load_flow = np.zeros(len(grid.nodes)), np.zeros(len(grid.lines))

    def set_period(self, period: int) -> None:
        self.period = period
        self._resources.set_limits(period)
        self._resources.set_costs(period)

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """The period's firm load, and `extra` MW at each node."""
        island, count = self._flow.island, len(self._demand)
        load = sum_by(self._grid.loads.node, self._grid.loads.p[self.period], len(island)) + extra
        self._resources.set_sheddable(self.period, extra)
        self._load, (self._load_flow, _) = load, self._flow.solve(-load)
        self._program.fix(self._demand, sum_by(island, load, count))
        self._program.set_row_bounds(self._rows, *self._room(self._lines))

    def add_broken_limits(self, solution: Solution) -> bool:
        """Add least <= shift factors * injections + flow of the load <= most, for the worst overloads."""
        flow = self._load_flow + self._flow.flow_change(self._injection(solution))
        overload = np.maximum(flow - self._most, self._least - flow)
        overload[self._lines] = 0
        broken = np.flatnonzero(overload > OVERLOAD_MW)
        if not len(broken):
            return False
        lines = broken[np.argsort(-overload[broken] / np.maximum(np.abs(flow[broken]), 1e-9))[:LINES_PER_ROUND]]
        self._add_limits(lines)
        return True

    def _add_limits(self, lines: np.ndarray) -> None:
        factors = self._flow.shift_factors(lines, self._sites) * self._signs
        rows = sparse.csr_array(np.where(np.abs(factors) > SMALLEST_SHIFT_FACTOR, factors, 0))
        rows = sparse.csr_array(
            (rows.data, self._columns[rows.indices], rows.indptr), (len(lines), len(self._program.lower))
        )
        self._rows = np.r_[self._rows, self._program.add_rows(rows, *self._room(lines))]
        self._lines = np.r_[self._lines, lines]

    def forget_slack_limits(self, flow: np.ndarray) -> None:
        """Keep only the limits that these flows reach, so that no other can get a shadow price."""
        self._least = np.where(flow <= self._least + AT_LIMIT_MW, self._least, -np.inf)
        self._most = np.where(flow >= self._most - AT_LIMIT_MW, self._most, np.inf)

    def watch_like(self, other: "GridModel") -> None:
        """Add the limits that another model of the same grid and period has needed."""
        if len(lines := np.setdiff1d(other._lines, self._lines)):
            self._add_limits(lines)

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: int) -> None:
        self._resources.record(solution, outcome, period)
        flow, angle = self._flow.solve(self._injection(solution) - self._load)
        outcome.flow[period, self._grid.lines.position] = flow
        outcome.angle[period, self.nodes] = angle

    def prices(self, solution: Solution) -> np.ndarray:
        """Price = the island's balance price - sum over lines of shadow price times shift factor."""
        balance_price = solution.reduced_costs[self._demand][self._flow.island]
        return balance_price - self._flow.weighted_shift_factors(self._shadow_prices(solution))

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        lines, shadow = self._grid.lines, self._shadow_prices(solution)
        outcome.price[period, self.nodes] = self.prices(solution)
        by_angle = np.where(shadow > 0, self._most < lines.rating, self._least > -lines.rating)
        outcome.shadow("flow")[period, lines.position] = shadow * ~by_angle
        outcome.shadow("angle")[period, lines.position] = shadow * by_angle

    def _shadow_prices(self, solution: Solution) -> np.ndarray:
        shadow = np.zeros(len(self._grid.lines))
        known = self._rows < len(solution.duals)  # an earlier solution lacks the rows added since
        shadow[self._lines[known]] = -solution.duals[self._rows[known]]
        return shadow

    def _injection(self, solution: Solution) -> np.ndarray:
        return sum_by(self._sites, self._signs * solution.values[self._columns], len(self._grid.nodes))

    def _room(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._least[lines] - self._load_flow[lines], self._most[lines] - self._load_flow[lines]
