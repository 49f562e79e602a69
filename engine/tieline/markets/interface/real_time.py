"""Redispatch from a day-ahead position, in one scenario at a time."""

import threading
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from tieline import parallel
from tieline.dispatch.integrated import IntegratedModel
from tieline.markets.interface.data import UncertainSystem
from tieline.markets.interface.merit_order import MeritOrder
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.conic import ConicProgram

PARALLEL_FROM = 800  # scenarios times buses
OVERREACH_PRICE = 20  # times the dearest offer or premium, or voll


class Recourse(NamedTuple):
    """By scenario, in $/h."""

    cost: np.ndarray
    slope: np.ndarray  # on each resource's position
    overreach: np.ndarray  # MW moved beyond the regulation limits: the position leaves no dispatch there
    shed: np.ndarray  # MW of firm load


class RealTime(IntegratedModel):
    """p = position + raised - lowered. A move beyond a regulation limit is allowed, at a price that rules it out.

    So every position has a cost and a cut, and the cuts steer away from those that some scenario cannot follow.
    """

    system: UncertainSystem
    program: ConicProgram

    def __init__(self, system: UncertainSystem, solver: str) -> None:
        super().__init__(system, solver)
        model = self.model
        self._add_regulation(model)
        program = self.bind(ConicProgram(model, solver))
        self.position, self._overreach = program.columns(model.position), program.columns(model.overreach)
        program.set_bounds(self._overreach, 0, np.where(np.isfinite(system.reach), np.inf, 0).ravel())
        program.set_costs(self._overreach, OVERREACH_PRICE * (_dearest(system) + system.premium.max(initial=0)))
        # With no premium either way, raising and lowering at once would be free and endless.
        self._tied = (system.premium.sum(axis=0) > 0) | np.isfinite(system.reach).any(axis=0)
        least = np.where(self._tied, 0, np.array([[-np.inf], [0]]))
        program.set_bounds(program.columns(model.move), least.ravel(), (system.reach * 1.0).ravel())
        program.fix(program.columns(model.move).reshape(2, -1)[1, ~self._tied], 0)
        program.set_costs(program.columns(model.move), system.premium.ravel())
        blocks = list(model.block_data_objects())
        self._shed = program.columns([shed for block in blocks for shed in getattr(block, "shed", {}).values()])
        self.fixed_cost = float(system.resources.fixed_cost[0].sum())

    def _add_regulation(self, model: pyomo.ConcreteModel) -> None:
        each = range(len(self.system.resources))
        model.position, model.move, model.overreach = pyomo.Var(each), pyomo.Var((0, 1), each), pyomo.Var((0, 1), each)
        output, moved = self._outputs(), lambda way, row: model.move[way, row] + model.overreach[way, row]
        model.regulation = pyomo.Constraint(
            each, rule=lambda _, row: output[row] == model.position[row] + moved(0, row) - moved(1, row)
        )

    def _outputs(self) -> dict[int, pyomo.Var]:
        return {resource: p for network in self.networks for resource, p in network.outputs.items()}

    def prepare(self, scenario: int) -> None:
        self.set_periods([scenario])
        self.set_demand()

    def recourse(self, position: np.ndarray, scenarios: np.ndarray) -> Recourse:
        self.program.fix(self.position, position)
        found = []
        for scenario in scenarios.tolist():
            self.prepare(scenario)
            with self.program.roughly():
                solution = self.program.solve(self.add_broken_limits)
            overreach = solution.values[self._overreach].sum()
            shed = solution.values[self._shed].sum()
            found.append((solution.cost + self.fixed_cost, solution.reduced_costs[self.position], overreach, shed))
        return Recourse(*map(np.array, zip(*found, strict=True)))

    def record(self, scenario: int, outcome: Outcome) -> None:
        """As `clear`, without the two further solves that find where a price is not unique."""
        self.prepare(scenario)
        solution = self.program.solve(self.add_broken_limits)
        self.record_prices(solution, outcome)
        self.record_dispatch(solution, outcome)


def _dearest(system: UncertainSystem) -> float:
    """The most that any MWh can cost, in $/MWh."""
    order = MeritOrder(system)
    largest_mw = np.maximum(np.abs(order.least), np.abs(order.most))[:-1]
    offers = np.abs(system.resources.linear_cost[0]) + 2 * system.resources.quadratic_cost[0] * largest_mw
    return max(np.r_[offers, np.abs(system.blocks.cost[0])].max(initial=1), system.voll)


_held = threading.local()  # on each worker's thread, the model of the job under way


def _recourse(key: str, system: UncertainSystem, solver: str, position: np.ndarray, scenarios: np.ndarray) -> Recourse:
    if getattr(_held, "key", "") != key:
        _held.model, _held.key = RealTime(system, solver), key
    return _held.model.recourse(position, scenarios)


class Scenarios:
    """All the scenarios, shared out among workers where that pays."""

    def __init__(self, system: UncertainSystem, solver: str) -> None:
        self.system, self.solver, self.model, self._key = system, solver, RealTime(system, solver), uuid4().hex

    def recourse(self, position: np.ndarray, here: bool = False) -> Recourse:
        every = np.arange(self.system.periods)
        shares = min(parallel.share_count(len(every) * len(self.system.nodes) >= PARALLEL_FROM), len(every))
        if here or shares == 1:
            return self.model.recourse(position, every)
        jobs = [(self._key, self.system, self.solver, position, own) for own in np.array_split(every, shares)]
        return Recourse(*map(np.concatenate, zip(*parallel.run_all(_recourse, jobs), strict=True)))
