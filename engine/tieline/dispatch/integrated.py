"""The grid and every feeder as one problem."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from tieline.components.feeders.conic_model import ConicFeederModel, add_conic_feeder
from tieline.components.feeders.linear_model import LinearFeederModel, add_linear_feeder
from tieline.components.feeders.model import FeederModel
from tieline.components.storage.model import Parts, StorageModel, add_storage
from tieline.dispatch.grid import GridModel, Ties, add_grid
from tieline.dispatch.pricing import Pricer
from tieline.dispatch.progress import Progress
from tieline.network.elements import Feeder
from tieline.network.grid import Grid
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program


def feeder_model(solver: str) -> tuple[Callable[[pyomo.Block, Feeder], None], Callable[..., FeederModel]]:
    """Its equations and its class. With a conic `solver`, feeders have losses."""
    return (add_conic_feeder, ConicFeederModel) if solver else (add_linear_feeder, LinearFeederModel)


def clear_as_one(system: System, progress: Progress, solver: str) -> Outcome:
    progress("Building the model", 0, 1)
    outcome, done = Outcome(system, bool(solver and len(system.feeders))), 0
    for spans in system.spans(linked=len(system.storage) > 0):
        whole = IntegratedModel(system, solver, spans[0])
        for span in spans:
            progress("Clearing", done, system.periods)
            whole.clear(span, outcome)
            done += len(span)
    outcome.release_spare_reserve()
    return outcome


class IntegratedModel:
    def __init__(self, system: System, solver: str = "", span: Sequence[int] = (0,)) -> None:
        """It serves any span of periods that has the length and the outages of this one."""
        self.system, self.model, (add, held_as) = system, pyomo.ConcreteModel(), feeder_model(solver)
        self._parts = feeders = [system.feeder(each) for each in range(len(system.feeders))]
        self.model.period = pyomo.Block(range(len(span)))
        blocks, grids = list(self.model.period.values()), [system.at(period).transmission for period in span]
        ties = [self._add_period(block, grid, add) for block, grid in zip(blocks, grids, strict=True)]
        add_storage(self.model, system.storage, system.hours, list(map(self._homes, blocks)))
        self._add_more(self.model)
        self.program = program = self._compiled(self.model, solver)
        self._stores = StorageModel(program, self.model, system.storage, system.hours)
        self._grids = [GridModel(program, *each) for each in zip(blocks, grids, ties, strict=True)]
        self._feeders = [[held_as(program, block.feeder[each.number], each) for each in feeders] for block in blocks]
        self.networks: list[GridModel | FeederModel] = [*self._grids, *chain.from_iterable(self._feeders)]
        self._pricer = Pricer(program, self.networks, self.add_broken_limits)

    def _add_period(self, block: pyomo.Block, grid: Grid, add_feeder: Callable[[pyomo.Block, Feeder], None]) -> Ties:
        block.feeder = pyomo.Block(range(len(self._parts)), rule=lambda own, each: add_feeder(own, self._parts[each]))
        tied = enumerate(self.system.feeders.grid_node)
        ties = [(int(grid.network.local(node)), block.feeder[each].export) for each, node in tied if node >= 0]
        add_grid(block, grid, ties)
        return ties

    def _homes(self, block: pyomo.Block) -> Parts:
        return [(block, self.system.grid), *((block.feeder[each.number], each.network) for each in self._parts)]

    def _add_more(self, model: pyomo.ConcreteModel) -> None:
        """For a market with equations of its own."""

    def _compiled(self, model: pyomo.ConcreteModel, solver: str) -> BaseProgram:
        return ConicProgram(model, solver) if solver and self._parts else Program(model)

    def outputs(self) -> dict[int, Any]:
        """The variable p of each resource that has one, in the first period."""
        homes = self._homes(self.model.period[0])
        return {
            row: block.p[place] for block, own in homes for place, row in enumerate(own.resources.position.tolist())
        }

    def add_broken_limits(self, solution: Solution) -> bool:
        return sum(network.add_broken_limits(solution) for network in self.networks) > 0

    def set_span(self, span: Sequence[int]) -> None:
        for period, grid, feeders in zip(span, self._grids, self._feeders, strict=True):
            grid.set_period(period)
            for feeder, price in zip(feeders, self.system.feeders.price[period], strict=True):
                feeder.set_period(period)
                feeder.free_export(price)

    def clear(self, span: Sequence[int], outcome: Outcome, pro_rata: bool = True) -> None:
        self.set_span(span)
        solution = self._pricer.solve(outcome)
        self._stores.record_prices(solution, outcome)
        if pro_rata:
            shares = [each for network in self.networks for each in network.shares()]
            solution = self.program.share_ties(solution, shares, self.add_broken_limits)
        for network in self.networks:
            network.record_dispatch(solution, outcome, network.period)

    def record_conflict(self, outcome: Outcome) -> None:
        """After an InfeasibleError: give shadow prices to the limits that cannot hold together."""
        conflict = self.program.conflict()
        for network in self.networks:
            network.record_prices(conflict, outcome, network.period)
