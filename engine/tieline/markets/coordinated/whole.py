"""The grid and every feeder as one problem."""

import pyomo.core as pyomo

from tieline.case.power_flow import GridFlow
from tieline.case.system import System
from tieline.markets.pricing import Pricer
from tieline.models.conic_feeder import ConicFeederModel, add_conic_feeder
from tieline.models.feeder import FeederModel
from tieline.models.grid import GridModel, add_grid
from tieline.models.linear_feeder import LinearFeederModel, add_linear_feeder
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program


class WholeSystem:
    def __init__(self, system: System, solver: str = "") -> None:
        """With a conic `solver`, the feeders have losses."""
        feeders, grid, flow = (
            [system.feeder(each) for each in range(len(system.feeders))],
            system.grid,
            GridFlow(system.grid),
        )
        model = pyomo.ConcreteModel()
        add_feeder, feeder_model = (
            (add_conic_feeder, ConicFeederModel) if solver else (add_linear_feeder, LinearFeederModel)
        )
        model.feeder = pyomo.Block(range(len(feeders)), rule=lambda block, each: add_feeder(block, feeders[each]))
        ties = [
            (int(grid.local(node)), model.feeder[each].export)
            for each, node in enumerate(system.feeders.grid_node)
            if node >= 0
        ]
        add_grid(model, grid, flow, ties)
        self._system, self._program = system, ConicProgram(model, solver) if solver and feeders else Program(model)
        self._grid = GridModel(self._program, model, grid, flow, ties)
        self._feeders = [feeder_model(self._program, model.feeder[each.number], each) for each in feeders]
        self._networks: list[GridModel | FeederModel] = [self._grid, *self._feeders]
        self._pricer = Pricer(self._program, self._networks, self._add_broken_limits)

    def _add_broken_limits(self, solution: Solution) -> bool:
        return sum(network.add_broken_limits(solution) for network in self._networks) > 0

    def clear(self, period: int, outcome: Outcome) -> None:
        for network in self._networks:
            network.set_period(period)
        for feeder, price in zip(self._feeders, self._system.feeders.price[period], strict=True):
            feeder.free_export(price)
        solution = self._pricer.solve(outcome)
        for network in self._networks:
            network.record_dispatch(solution, outcome, period)

    def record_conflict(self, period: int, outcome: Outcome) -> None:
        """After an InfeasibleError: give shadow prices to the limits that cannot hold together."""
        conflict = self._program.conflict()
        for network in self._networks:
            network.record_prices(conflict, outcome, period)
