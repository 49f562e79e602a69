"""Quadratic costs where a lower bound must hold: in the MILP, its relaxation and the hull's master problem.

HiGHS has no mixed-integer quadratic solver. So a cost q p² is a variable z that lies above tangents,

    z >= q (2 p0 p - p0² on),

which are added at the outputs p0 where they are needed. They never overstate the cost, so every bound holds for the
true one. The factor `on` makes them perspective cuts (Frangioni and Gentile), which keep the relaxation tight.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program

FIRST_TANGENTS = 7
FINEST_ERROR = 1e-8  # $/h, which leaves the marginal cost within 2e-4 sqrt(q) $/MWh


class QuadraticCost(NamedTuple):
    """That of one resource in one period."""

    output: Any  # an expression, in MW
    on: Any  # a variable, fixed at 1 for a resource that is always available
    coefficient: float  # $/MW²h
    p_min: float
    p_max: float


def add_quadratic_costs(model: pyomo.ConcreteModel, costs: list[QuadraticCost]) -> None:
    every = range(len(costs))
    model.quadratic_output = pyomo.Var(every)
    model.quadratic_cost = pyomo.Var(every)
    model.quadratic_link = pyomo.Constraint(every, rule=lambda _, at: model.quadratic_output[at] == costs[at].output)


class Tangents:
    """Arrays run over the costs. `tolerance` is how far, in $/h, each may be understated at a solution."""

    def __init__(self, program: Program, model: pyomo.ConcreteModel, costs: list[QuadraticCost]) -> None:
        self._program = program
        self._output = program.columns(model.quadratic_output)
        self._cost = program.columns(model.quadratic_cost)
        self._on = program.columns([each.on for each in costs])
        self._coefficient = np.array([each.coefficient for each in costs])
        self._p_min = np.array([each.p_min for each in costs])
        self._p_max = np.array([each.p_max for each in costs])
        self._touching = np.empty((0, len(costs)))  # by round and cost: p0, or infinity if none was added
        self._exact = False
        self.tolerance = FINEST_ERROR
        program.set_bounds(self._output, np.minimum(self._p_min, 0), np.maximum(self._p_max, 0))
        program.set_bounds(self._cost, 0, np.inf)
        program.set_costs(self._cost, 1)
        for p in np.linspace(self._p_min, self._p_max, FIRST_TANGENTS) if costs else ():
            self._add(p, np.ones(len(costs), dtype=bool))

    def __len__(self) -> int:
        return len(self._cost)

    def use_exact_parabolas(self, exact: bool) -> None:
        """With the states fixed, the solver layer's own parabolas give exact prices. They give no cost or bound."""
        self._exact = exact
        self._program.set_costs(self._cost, 0 if exact else 1)
        self._program.set_costs(self._output, 0, self._coefficient * exact)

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
        self._touching = np.vstack([self._touching, np.where(chosen, p, np.inf)])
        count = int(chosen.sum())
        columns = np.column_stack([self._cost, self._output, self._on])[chosen]
        weights = np.column_stack([np.ones(len(p)), -2 * self._coefficient * p, self._coefficient * p**2])[chosen]
        entries = weights.ravel(), columns.ravel(), 3 * np.arange(count + 1)
        rows = sparse.csr_array(entries, shape=(count, len(self._program.lower)))
        self._program.add_rows(rows, np.zeros(count), np.full(count, np.inf))
