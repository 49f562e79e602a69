"""The grid in every period as one problem, with the DSOs' bids. What the units inject is left for others to define."""

import numpy as np
import pyomo.core as pyomo

from tieline.case.power_flow import GridFlow
from tieline.case.units import CommittedSystem
from tieline.markets.coordinated.iso import BidModel, add_bids
from tieline.markets.coordinated.market import Bids
from tieline.models.grid import GridModel, add_grid
from tieline.results.commitment.schedule import Schedule
from tieline.solvers.base import Solution
from tieline.solvers.program import Program


class Horizon:
    """Has `injection` by period and site (a bus with units), and a reserve `requirement` and `shortage`."""

    def __init__(self, system: CommittedSystem, bids: Bids, sites: np.ndarray) -> None:
        self._system, self._bids, self._flow = system, bids, GridFlow(system.grid)
        self._tied, periods = np.flatnonzero(system.feeders.grid_node >= 0), range(system.periods)
        self.sites, self.model = sites, pyomo.ConcreteModel()
        self.model.injection, self.model.requirement = pyomo.Var(periods, range(len(sites))), pyomo.Var(periods)
        self.model.shortage = pyomo.Var(periods)
        self.model.period = pyomo.Block(periods)
        self._ties = [self._add_period(period) for period in periods]
        self.grids: list[GridModel] = []
        self._awards: list[BidModel] = []
        # What no decision changes, which a relative gap must count too.
        alone = [
            (curve.cost - price * curve.p).min()
            for curves, prices in zip(bids, system.feeders.price, strict=True)
            for curve, price, node in zip(curves, prices, system.feeders.grid_node, strict=True)
            if node < 0
        ]
        tied = [curves[dso].cost[0] for curves in bids for dso in self._tied]
        fixed = system.resources.fixed_cost[system.nodes.feeder[system.resources.node] < 0]
        self.offset = float(sum(alone) + sum(tied) + system.periods * fixed.sum())

    def _add_period(self, period: int) -> list:
        system, block = self._system, self.model.period[period]
        add_bids(block, len(self._tied), max((len(self._bids[period][dso].p) - 1 for dso in self._tied), default=0))
        nodes = system.grid.local(np.r_[system.feeders.grid_node[self._tied], self.sites]).tolist()
        powers = [*block.export.values(), *(self.model.injection[period, site] for site in range(len(self.sites)))]
        add_grid(block, system.grid, self._flow, ties := list(zip(nodes, powers, strict=True)))
        return ties

    def compile(self, **options: object) -> Program:
        program = Program(self.model, **options)
        self._requirement = program.columns(self.model.requirement)
        program.fix(self._requirement, self._system.reserve)
        shortage, cost = program.columns(self.model.shortage), self._system.reserve_shortage_cost
        program.set_bounds(shortage, 0, self._system.reserve * np.isfinite(cost))
        program.set_costs(shortage, np.nan_to_num(cost, posinf=0))
        for period, block in self.model.period.items():
            self.grids.append(grid := GridModel(program, block, self._system.grid, self._flow, self._ties[period]))
            grid.set_period(period)
            grid.set_demand()
            self._awards.append(BidModel(program, block))
            self._awards[-1].set_curves([self._bids[period][dso] for dso in self._tied])
        return program

    def add_broken_limits(self, solution: Solution) -> bool:
        return sum(grid.add_broken_limits(solution) for grid in self.grids) > 0

    def reserve_price(self, solution: Solution) -> np.ndarray:
        return np.maximum(solution.reduced_costs[self._requirement], 0) * (self._system.reserve > 0)

    def record_dispatch(self, solution: Solution, schedule: Schedule) -> None:
        for period, (grid, awards) in enumerate(zip(self.grids, self._awards, strict=True)):
            grid.record_dispatch(solution, schedule, period)
            schedule.export[period, self._tied] = solution.values[awards.export]

    def record_prices(self, solution: Solution, schedule: Schedule) -> None:
        for period, grid in enumerate(self.grids):
            grid.record_prices(solution, schedule, period)
        schedule.reserve_price = self.reserve_price(solution)
