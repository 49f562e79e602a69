"""The one builder of dispatch problems (SCED). Every market's problem is this, over some networks and periods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import NetworkModel
from tieline.dispatch.parts import ModelPart
from tieline.dispatch.pricing import Pricer
from tieline.dispatch.submodel import Section, When
from tieline.network.elements import Feeder
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program
from tieline.solvers.ties import Shares


class DispatchProblem:
    """Least-cost dispatch over a span of periods. A market may add to `model` until it calls `compile`.

    It is compiled once, and then serves any span that has the length and the outages of the first.

    Attributes:
        system: The whole system.
        feeders: Those that are modelled with their own lines and resources.
        conic_solver: The solver for SOCP feeders, or "" for LinDistFlow.
        model: The Pyomo model. `model.period[k]` is the block of the span's k-th period.
        grids: The grid in each period of the span. It is empty in a DSO's problem.
        feeder_models: Each feeder in each period of the span.
        networks_by_period: For each period of the span, the grid and then the feeders.
        networks: All of these, the grids first.
        horizon: What joins the periods.
    """

    program: Any  # a Program or a ConicProgram, once it is compiled

    def __init__(
        self,
        system: System,
        span: Sequence[int] = (0,),
        *,
        with_grid: bool = True,
        feeders: Sequence[Feeder] = (),
        conic_solver: str = "",
        join_periods: bool = True,
    ) -> None:
        self.system = system
        self.feeders = feeders
        self.conic_solver = conic_solver
        self.model = pyomo.ConcreteModel()
        self.model.period = pyomo.Block(range(len(span)))
        self.grids: list[GridModel] = []
        self.feeder_models: list[FeederModel] = []
        self.networks_by_period: list[list[NetworkModel]] = []
        self.horizon = Section(self.model, None)
        self._parts = sorted(parts(ModelPart), key=lambda part: part.rank)

        for block, period in zip(self.model.period.values(), span, strict=True):
            feeder_models = self._add_feeders(block, period)
            networks: list[NetworkModel] = [*feeder_models]
            if with_grid:
                networks.insert(0, self._add_grid(block, period, feeder_models))
            networks[0].label_with_period(block)
            self.networks_by_period.append(networks)
        self.networks: list[NetworkModel] = [*self.grids, *self.feeder_models]
        if join_periods:
            for part in self._parts:
                part.add_across_periods(self, self.horizon)

    def _add_feeders(self, block: pyomo.Block, period: int) -> list[FeederModel]:
        feeders = [feeder for part in self._parts for feeder in part.feeders(self, block, period)]
        for feeder in feeders:
            for part in self._parts:
                part.add_to_network(feeder)  # resources and sheddable loads
            feeder.add_power_flow()
        self.feeder_models += feeders
        return feeders

    def _add_grid(self, block: pyomo.Block, period: int, feeders: list[FeederModel]) -> GridModel:
        grid = GridModel(block, self.system, period)
        self.add_market_injections(grid)  # DSOs' bid curves, committed units
        for part in self._parts:
            part.add_to_network(grid)  # resources and sheddable loads
        for feeder in feeders:
            feeder.connect(grid)
        for part in self._parts:
            part.add_to_grid(grid)  # flow limits, HVDC links, reserves
        grid.add_power_flow()
        self.grids.append(grid)
        return grid

    def add_market_injections(self, grid: GridModel) -> None:
        """For a market to override: add what enters the grid in one period under its own rules."""

    def outputs(self, place: int) -> dict[int, Any]:
        """The MW of each resource that it dispatches, by position in the system, in the span's period at `place`."""
        return {resource: p for network in self.networks_by_period[place] for resource, p in network.outputs.items()}

    def compile(self, copies: int = 0, **highs_options: Any) -> Any:
        """Compile the model and return the program. With `copies`, a linear one holds that many side by side."""
        if self.conic_solver and self.feeders:
            return self.bind(ConicProgram(self.model, self.conic_solver))
        return self.bind(Program(self.model, copies, **highs_options))

    def bind(self, program: BaseProgram) -> Any:
        """Use this program, which has been compiled from `model`."""
        self.program = program
        self._sections: list[Section] = [self.horizon, *self.networks]
        for section in self._sections:
            section.bind(program)
        self.pricer = Pricer(program, self.networks, self.horizon, self.add_broken_limits)
        return program

    def set_periods(self, span: Sequence[When]) -> None:
        """Give the program the bounds and costs of these periods. The load is set by `set_demand` or `price`."""
        for period, networks in zip(span, self.networks_by_period, strict=True):
            for network in networks:
                network.set_period(period)
        self.horizon.set_period(span)

    def set_demand(self) -> None:
        """Set the firm load of the current periods."""
        for network in self.networks:
            network.set_demand()

    def add_broken_limits(self, solution: Solution) -> bool:
        """Add the lazy rows that this solution violates, and say whether there were any."""
        added = [section.add_broken_limits(solution) for section in self._sections]
        return any(added)

    def solve(self) -> Solution:
        """The optimum under every limit. Where a price is not unique, its duals may be any that fit."""
        return self.program.solve(self.add_broken_limits)

    def price(self, outcome: Outcome) -> Solution:
        """Solve so that each price is the cost of one MWh more, and record the prices."""
        solution = self.pricer.solve(outcome)
        self.record_prices(solution, outcome)
        return solution

    def share_ties(self, solution: Solution, others: Sequence[Shares] = (), held: Any = None) -> Solution:
        """The optimum in which tied offers share pro rata.

        `others` are the blocks of whatever a market added to the model. The columns in `held` stay as they are,
        and so do the violations of soft limits.
        """
        shares = [blocks for section in self._sections for blocks in section.shares()]
        penalties = [columns for section in self._sections for columns in section.penalty_columns()]
        if penalties:
            held = np.concatenate(penalties if held is None else [held, *penalties], axis=None)
        return self.program.share_ties(solution, [*shares, *others], self.add_broken_limits, held)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        """Write the LMPs and the shadow prices of the current periods."""
        for section in self._sections:
            section.record_prices(solution, outcome)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        """Write the quantities of the current periods."""
        for section in self._sections:
            section.record_dispatch(solution, outcome)
