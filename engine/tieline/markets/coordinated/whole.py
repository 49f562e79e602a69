"""The grid and every feeder as one problem."""

from typing import Any

import pyomo.core as pyomo

from tieline.case.power_flow import GridFlow
from tieline.case.system import System
from tieline.markets.pricing import Pricer
from tieline.models.conic_feeder import ConicFeederModel, add_conic_feeder
from tieline.models.feeder import FeederModel
from tieline.models.grid import GridModel, add_grid
from tieline.models.linear_feeder import LinearFeederModel, add_linear_feeder
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program


class WholeSystem:
    def __init__(self, system: System, solver: str = "") -> None:
        """With a conic `solver`, the feeders have losses."""
        self.system, self.model, flow = system, pyomo.ConcreteModel(), GridFlow(system.grid)
        self._parts = feeders = [system.feeder(each) for each in range(len(system.feeders))]
        add, held_as = (add_conic_feeder, ConicFeederModel) if solver else (add_linear_feeder, LinearFeederModel)
        self.model.feeder = blocks = pyomo.Block(
            range(len(feeders)), rule=lambda block, each: add(block, feeders[each])
        )
        tied = enumerate(system.feeders.grid_node)
        ties = [(int(system.grid.local(node)), blocks[each].export) for each, node in tied if node >= 0]
        add_grid(self.model, system.grid, flow, ties)
        self._add_more(self.model)
        self.program = self._compiled(self.model, solver)
        self._feeders = [held_as(self.program, blocks[each.number], each) for each in feeders]
        self.networks: list[GridModel | FeederModel] = [GridModel(self.program, self.model, system.grid, flow, ties)]
        self.networks += self._feeders
        self._pricer = Pricer(self.program, self.networks, self.add_broken_limits)

    def _add_more(self, model: pyomo.ConcreteModel) -> None:
        """For a market with equations of its own."""

    def _compiled(self, model: pyomo.ConcreteModel, solver: str) -> BaseProgram:
        return ConicProgram(model, solver) if solver and self._parts else Program(model)

    def outputs(self) -> dict[int, Any]:
        """The variable p of each resource that has one."""
        blocks = [
            (self.model, self.system.grid),
            *((self.model.feeder[each.number], each.network) for each in self._parts),
        ]
        return {
            row: block.p[place] for block, own in blocks for place, row in enumerate(own.resources.position.tolist())
        }

    def add_broken_limits(self, solution: Solution) -> bool:
        return sum(network.add_broken_limits(solution) for network in self.networks) > 0

    def set_period(self, period: int) -> None:
        for network in self.networks:
            network.set_period(period)
        for feeder, price in zip(self._feeders, self.system.feeders.price[period], strict=True):
            feeder.free_export(price)

    def clear(self, period: int, outcome: Outcome) -> None:
        self.set_period(period)
        solution = self._pricer.solve(outcome)
        for network in self.networks:
            network.record_dispatch(solution, outcome, period)

    def record_conflict(self, period: int, outcome: Outcome) -> None:
        """After an InfeasibleError: give shadow prices to the limits that cannot hold together."""
        conflict = self.program.conflict()
        for network in self.networks:
            network.record_prices(conflict, outcome, period)
