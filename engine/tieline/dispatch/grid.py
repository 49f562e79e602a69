"""The DC grid with its links and reserves: one balance an island, and line limits as they are needed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from tieline.components.flow_limits.model import LineLimits
from tieline.components.generators.model import ResourceModel, add_resources, injections
from tieline.components.reserves.model import ReserveModel, add_reserves
from tieline.network.grid import Grid
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares

Ties = Sequence[tuple[int, Any]]  # each a node, and the variable of what enters there


def add_grid(block: pyomo.Block, grid: Grid, ties: Ties) -> None:
    """In each island: resources + shedding + feeders' exports + what links bring = firm demand."""
    add_resources(block, grid.network)
    if len(grid.reserves):
        add_reserves(block, grid)
    links, island = grid.links, grid.flow.island.tolist()
    block.link = pyomo.Var(range(len(links)))
    supply: list[list[Any]] = [[] for _ in range(max(island, default=-1) + 1)]
    for node, power in [*injections(block, grid.network), *ties]:
        supply[island[node]].append(power)
    for each, flow in block.link.items():
        supply[island[links.start[each]]].append(-flow)
        supply[island[links.end[each]]].append(float(links.efficiency[each]) * flow)
    block.demand = pyomo.Var(range(len(supply)))
    block.balance = pyomo.Constraint(
        range(len(supply)), rule=lambda _, each: pyomo.quicksum(supply[each]) == block.demand[each]
    )


class GridModel:
    def __init__(self, program: BaseProgram, block: pyomo.Block, grid: Grid, ties: Ties) -> None:
        self._program, self._network, self._flow, links = program, grid.network, grid.flow, grid.links
        self.nodes, self.period = grid.network.nodes.position, 0
        self._resources = resources = ResourceModel(program, block, grid.network)
        self.reserves = ReserveModel(program, block, grid) if len(grid.reserves) else None
        self._demand, self._links = program.columns(block.demand), program.columns(block.link)
        self._link_limits = links.p_min, links.available
        # The same injections as above, as a matrix from the columns to the sites.
        columns = np.r_[resources.columns, program.columns([export for _, export in ties]), self._links, self._links]
        self._sites = np.r_[resources.nodes, [node for node, _ in ties], links.start, links.end].astype(int)
        weights = np.r_[resources.signs, np.ones(len(ties)), -np.ones(len(links)), links.efficiency]
        self._injections = sparse.csr_array(
            (weights, columns, np.arange(len(columns) + 1)), (len(columns), len(program.lower))
        )
        self.limits = LineLimits(program, grid, self._sites, self._injections)
        self._load, self._load_flow = np.zeros(len(self.nodes)), np.zeros(len(grid.network.lines))

    def set_period(self, period: int) -> None:
        self.period = period
        self._resources.set_limits(period)
        self._resources.set_costs(period)
        least, most = self._link_limits
        self._program.set_bounds(self._links, least, most[period])
        if self.reserves:
            self.reserves.set_period(period)

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """The period's firm load, and `extra` MW at each node. Reserve requirements move along."""
        island, count, loads = self._flow.island, len(self._demand), self._network.loads
        load = sum_by(loads.node, loads.p[self.period], len(island)) + extra
        self._resources.set_sheddable(self.period, extra)
        self._load, (self._load_flow, _) = load, self._flow.solve(-load)
        self._program.fix(self._demand, sum_by(island, load, count))
        self.limits.set_load_flow(self._load_flow)
        if self.reserves:
            self.reserves.set_requirement(self.period, float(np.sum(extra)) / max(len(island), 1) / 3)

    def add_broken_limits(self, solution: Solution) -> bool:
        return self.limits.add_broken(self._load_flow + self._flow.flow_change(self._injection(solution)))

    @property
    def load(self) -> np.ndarray:
        """The firm MW at each node."""
        return self._load

    def shares(self) -> list[Shares]:
        """The blocks that share a tie pro rata."""
        shares = self._resources.shares()
        if self.reserves:
            shares.append(self.reserves.shares(self.period))
        return shares

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: int) -> None:
        self._resources.record(solution, outcome, period)
        flow, angle = self._flow.solve(self._injection(solution) - self._load)
        outcome.flow[period, self._network.lines.position] = flow
        outcome.angle[period, self.nodes], outcome.link_flow[period] = angle, solution.values[self._links]
        if self.reserves:
            self.reserves.record_dispatch(solution, outcome, period)

    def prices(self, solution: Solution) -> np.ndarray:
        """Price = the island's balance price - sum over limits of shadow price times shift factor."""
        balance_price = solution.reduced_costs[self._demand][self._flow.island]
        return balance_price - self._flow.weighted_ptdf(self.limits.flow_shadow_prices(solution))

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        outcome.price[period, self.nodes] = self.prices(solution)
        self.limits.record_prices(solution, outcome, period)
        if self.reserves:
            self.reserves.record_prices(solution, outcome, period)

    def _injection(self, solution: Solution) -> np.ndarray:
        values = solution.values[self._injections.indices]
        return sum_by(self._sites, self._injections.data * values, len(self.nodes))
