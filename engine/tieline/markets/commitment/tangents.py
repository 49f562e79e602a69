"""Quadratic costs where a lower bound must hold: in the MILP, its relaxation and the hull's master problem.

HiGHS has no mixed-integer quadratic solver. So a cost q p² is a variable z that lies above tangents,

    z >= q (2 p0 p - p0² on),

which are added at the outputs p0 where they are needed. They never overstate the cost, so every bound holds for the
true one. The factor `on` makes them perspective cuts (Frangioni and Gentile), which keep the relaxation tight.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.dispatch.submodel import Section
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.names import Period, name_of
from tieline.solvers.program import Program

FIRST_TANGENTS = 7
FINEST_ERROR = 1e-8  # $/h, which leaves the marginal cost within 2e-4 sqrt(q) $/MWh


class QuadraticCost(NamedTuple):
    """That of one resource in one period."""

    name: str
    period: int
    output: Any  # an expression, in MW
    on: Any  # a variable, fixed at 1 for a resource that is always available
    coefficient: float  # $/MW²h
    p_min: float
    p_max: float

    @property
    def ids(self) -> tuple[str, Period]:
        """Its words in the name of a row or column."""
        return self.name, Period(self.period)


def add_quadratic_costs(section: Section, costs: list[QuadraticCost]) -> None:
    """The variable z, and quadratic_link: quadratic_output = the output, so that a tangent has only three entries."""
    every = range(len(costs))
    ids = [cost.ids for cost in costs]
    least = np.array([min(cost.p_min, 0) for cost in costs])
    most = np.array([max(cost.p_max, 0) for cost in costs])
    output = section.variable("quadratic_output", every, ids, bounds=(least, most))
    section.variable("quadratic_cost", every, ids, bounds=(0, np.inf), cost=1)
    section.constraint("quadratic_link", every, ids, rule=lambda number: output[number] == costs[number].output)


class Tangents:
    """Arrays run over the costs. `tolerance` is how far, in $/h, each may be understated at a solution."""

    def __init__(self, program: Program, model: pyomo.ConcreteModel, costs: list[QuadraticCost]) -> None:
        self._program = program
        self._costs = costs
        self._output = program.columns(model.quadratic_output)
        self._cost = program.columns(model.quadratic_cost)
        self._on = program.columns([each.on for each in costs])
        self._coefficient = np.array([each.coefficient for each in costs])
        self._p_min = np.array([each.p_min for each in costs])
        self._p_max = np.array([each.p_max for each in costs])
        self._touching = np.empty((0, len(costs)))  # by round and cost: p0, or infinity if none was added
        self._exact = False
        self.tolerance = FINEST_ERROR
        if costs:
            for p in np.linspace(self._p_min, self._p_max, FIRST_TANGENTS):
                self._add(p, np.ones(len(costs), dtype=bool))

    def __len__(self) -> int:
        return len(self._cost)

    def use_exact_parabolas(self, exact: bool) -> None:
        """With the states fixed, the solver layer's own parabolas give exact prices. They give no cost or bound."""
        self._exact = exact
        if exact:
            self._program.set_costs(self._cost, 0)
            self._program.set_costs(self._output, 0, quadratic=self._coefficient)
        else:
            self._program.set_costs(self._cost, 1)
            self._program.set_costs(self._output, 0, quadratic=np.zeros(len(self)))

    def understatement(self, solution: Solution) -> float:
        """The true cost of a solution less the cost that the program gave it, in $/h."""
        on, p = self._while_on(solution)
        return float(np.sum(self._coefficient * on * p**2 - solution.values[self._cost]))

    def refine(self, solution: Solution) -> bool:
        """Add a tangent at each output whose cost is understated by more than the tolerance. True if there was any."""
        if self._exact or not len(self):
            return False
        on, p = self._while_on(solution)
        distance = np.abs(self._touching - p).min(axis=0)
        rounding = 1e-14 * self._coefficient * p**2
        needed = self._coefficient * on * distance**2 > self.tolerance + rounding
        if needed.any():
            self._add(p, needed)
        return bool(needed.any())

    def _while_on(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """The state, which may be a fraction, and the output divided by it."""
        on = solution.values[self._on]
        p = solution.values[self._output] / np.maximum(on, 1e-12)
        return on, np.clip(p, self._p_min, self._p_max)

    def _add(self, p: np.ndarray, chosen: np.ndarray) -> None:
        """tangent: z - 2 q p0 output + q p0² on >= 0, at the outputs p0 in `p`, for the chosen costs."""
        self._touching = np.vstack([self._touching, np.where(chosen, p, np.inf)])
        count = int(chosen.sum())
        columns = np.column_stack([self._cost, self._output, self._on])[chosen]
        weights = np.column_stack([np.ones(len(p)), -2 * self._coefficient * p, self._coefficient * p**2])[chosen]
        row_starts = 3 * np.arange(count + 1)
        matrix = sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), (count, len(self._program.lower)))
        rows = self._program.add_rows(matrix, np.zeros(count), np.full(count, np.inf))
        round_number = len(self._touching)

        def names() -> list[str]:
            return [name_of("tangent", *self._costs[cost].ids, round_number) for cost in np.flatnonzero(chosen)]

        self._program.name_rows(rows, names)
