"""Redispatch from a day-ahead position, in one scenario at a time."""

import threading
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from tieline import parallel
from tieline.dispatch.integrated import IntegratedModel
from tieline.markets.interface.data import LOWER, RAISE, RESOURCES, UncertainSystem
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

    Attributes:
        position: By resource, the program's column of its day-ahead MW.
        fixed_cost: In $/h, the cost that does not depend on the dispatch.
    """

    system: UncertainSystem
    program: ConicProgram

    def __init__(self, system: UncertainSystem, solver: str) -> None:
        super().__init__(system, solver)
        model = self.model
        self._add_regulation(model)
        program = self.bind(ConicProgram(model, solver))
        self.position = program.columns(model.position)
        self._overreach = program.columns(model.overreach)
        self._set_regulation(program.columns(model.move))
        shed: list[pyomo.Var] = []
        for block in model.block_data_objects():
            shed.extend(getattr(block, "shed", {}).values())
        self._shed = program.columns(shed)
        self.fixed_cost = float(system.resources.fixed_cost[0].sum())

    def _add_regulation(self, model: pyomo.ConcreteModel) -> None:
        resources = range(len(self.system.resources))
        model.position = pyomo.Var(resources)
        model.move = pyomo.Var((RAISE, LOWER), resources)
        model.overreach = pyomo.Var((RAISE, LOWER), resources)
        output = {resource: p for network in self.networks for resource, p in network.outputs.items()}

        def regulation(_: pyomo.Block, resource: int) -> Any:
            raised = model.move[RAISE, resource] + model.overreach[RAISE, resource]
            lowered = model.move[LOWER, resource] + model.overreach[LOWER, resource]
            return output[resource] == model.position[resource] + raised - lowered

        model.regulation = pyomo.Constraint(resources, rule=regulation)

    def _set_regulation(self, move: np.ndarray) -> None:
        """The limits and the premiums of the columns `move`, and the price of overreach."""
        system = self.system
        is_limited = np.isfinite(system.reach)
        self.program.set_bounds(self._overreach, 0, np.where(is_limited, np.inf, 0).ravel())
        self.program.set_costs(self._overreach, OVERREACH_PRICE * (_dearest(system) + system.premium.max(initial=0)))

        # With no premium or limit, raising and lowering at once would be free and endless. So one column does both.
        moves_freely = (system.premium.sum(axis=0) == 0) & ~is_limited.any(axis=0)
        least = np.zeros(system.reach.shape)
        most = system.reach.copy()
        least[RAISE, moves_freely] = -np.inf
        most[LOWER, moves_freely] = 0
        self.program.set_bounds(move, least.ravel(), most.ravel())
        self.program.set_costs(move, system.premium.ravel())

    def prepare(self, scenario: int) -> None:
        """Set the program to this scenario."""
        self.set_periods([scenario])
        self.set_demand()

    def recourse(self, position: np.ndarray, scenarios: np.ndarray) -> Recourse:
        """The least cost of following `position`, in MW by resource, in each of these scenarios. Solved roughly."""
        self.program.fix(self.position, position)
        solutions = []
        for scenario in scenarios.tolist():
            self.prepare(scenario)
            with self.program.roughly():
                solutions.append(self.program.solve(self.add_broken_limits))
        return Recourse(
            cost=np.array([each.cost + self.fixed_cost for each in solutions]),
            slope=np.array([each.reduced_costs[self.position] for each in solutions]),
            overreach=np.array([each.values[self._overreach].sum() for each in solutions]),
            shed=np.array([each.values[self._shed].sum() for each in solutions]),
        )

    def record(self, scenario: int, outcome: Outcome) -> None:
        """As `clear`, without the two further solves that find where a price is not unique."""
        self.prepare(scenario)
        solution = self.program.solve(self.add_broken_limits)
        self.record_prices(solution, outcome)
        self.record_dispatch(solution, outcome)


def _dearest(system: UncertainSystem) -> float:
    """The most that any MWh can cost, in $/MWh."""
    order = MeritOrder(system)
    largest_mw = np.maximum(np.abs(order.least), np.abs(order.most))[RESOURCES]
    offers = np.abs(system.resources.linear_cost[0]) + 2 * system.resources.quadratic_cost[0] * largest_mw
    return max(np.r_[offers, np.abs(system.blocks.cost[0])].max(initial=1), system.voll)


_held = threading.local()  # on each worker's thread, the model of the job under way


def _recourse(key: str, system: UncertainSystem, solver: str, position: np.ndarray, scenarios: np.ndarray) -> Recourse:
    if getattr(_held, "key", "") != key:
        _held.model = RealTime(system, solver)
        _held.key = key
    return _held.model.recourse(position, scenarios)


class Scenarios:
    """All the scenarios, shared out among workers where that pays."""

    def __init__(self, system: UncertainSystem, solver: str) -> None:
        self.system = system
        self.solver = solver
        self.model = RealTime(system, solver)
        self._key = uuid4().hex  # by which a worker knows that it has built this model already

    def recourse(self, position: np.ndarray, here: bool = False) -> Recourse:
        """`RealTime.recourse` in every scenario. With `here`, on `self.model`, which then gains the broken limits."""
        scenarios = np.arange(self.system.periods)
        is_large = len(scenarios) * len(self.system.nodes) >= PARALLEL_FROM
        share_count = min(parallel.share_count(is_large), len(scenarios))
        if here or share_count == 1:
            return self.model.recourse(position, scenarios)
        shares = np.array_split(scenarios, share_count)
        jobs = [(self._key, self.system, self.solver, position, share) for share in shares]
        by_field = zip(*parallel.run_all(_recourse, jobs), strict=True)
        return Recourse(*(np.concatenate(pieces) for pieces in by_field))
