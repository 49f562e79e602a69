"""A compiled model with second-order cones. A block lists its own as `cones`: the first variable bounds the rest."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from tieline.errors import SolverError
from tieline.network.elements import CEILING_MW
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import MOST_ROUNDS, BaseProgram, Found, InfeasibleError, Numbers, Solution
from tieline.solvers.cones import SOLVERS, Answer, End
from tieline.solvers.conic_form import Form, FormSolver
from tieline.solvers.deadline import seconds_left
from tieline.solvers.projection import Polyhedron

MOST_FORMS = 16
NOTICEABLE_WASTE = 1e-6  # MVA
ZERO_DUAL = 2e-6  # $/MWh; less is the solver's error


class ConicProgram(BaseProgram):
    at_vertices = False

    def __init__(self, model: pyomo.ConcreteModel, solver: str, most_iterations: int = 0) -> None:
        cones = [cone for block in model.block_data_objects() for cone in getattr(block, "cones", ())]
        super().__init__(model)
        self._name, self._most_iterations, self._cones = solver, most_iterations, list(map(self.columns, cones))
        self._matrix = self._matrices.matrix
        self._row_lower, self._row_upper = self._matrices.row_lower.copy(), self._matrices.row_upper.copy()
        self.costs, self.curvature = np.zeros((2, len(self.lower)))
        self._forms: dict[bytes, FormSolver] = {}
        self._waste = np.zeros(len(self.lower))
        self._waste_per_room = np.zeros(len(self.lower))  # by the column that heads a cone
        sizes = [len(cone) for cone in self._cones]
        self._cone_heads = np.array([cone[0] for cone in self._cones], dtype=int)
        self._cone_starts = np.cumsum(sizes, dtype=int) - np.array(sizes, dtype=int)
        self._cone_columns = np.concatenate([np.empty(0, dtype=int), *self._cones])

    @property
    def row_count(self) -> int:
        return len(self._row_lower)

    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        self.costs[columns] = linear
        if quadratic is not None:
            self.curvature[columns] = quadratic

    def set_waste(self, columns: np.ndarray, heads: np.ndarray, weights: np.ndarray) -> None:
        """Among equally cheap answers, take the one with the least sum of weight times column.

        Each column grows with the room in one cone, whose first variable is in `heads`. Only where such a cone is
        slack is a second solve needed, and a rough solve never has one.
        """
        self._waste[columns] = weights
        self._waste_per_room[heads] = weights

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        first, self._matrix = len(self._row_lower), sparse.vstack([self._matrix, matrix], format="csr")
        self._row_lower, self._row_upper = np.r_[self._row_lower, lower], np.r_[self._row_upper, upper]
        return np.arange(first, len(self._row_lower), dtype=np.int32)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._row_lower[rows], self._row_upper[rows] = lower, upper

    def solve(self, add_broken_limits: Callable[[Solution], bool] | None = None, retry: bool = True) -> Solution:
        self.solves += 1
        for _ in range(MOST_ROUNDS):
            solution = self._run()
            if add_broken_limits is None or not add_broken_limits(solution):
                return solution
        raise SolverError(f"The solver did not settle in {MOST_ROUNDS} rounds.")

    def conflict(self) -> Solution:
        form, answer = self._attempt(CEILING_MW)
        weights = np.nan_to_num(answer.dual / np.abs(answer.dual).max())
        return Solution(self._found(form, 0 * self.costs, 0 * self.costs, weights * (np.abs(weights) > 1e-5)))

    def form(self) -> tuple[Form, np.ndarray]:
        """The program as it stands, and its b."""
        lower, upper = self._limits()
        form = Form(self._matrix, self._cones, _pattern(lower, upper, CEILING_MW))
        return form, form.bounds(lower, upper)

    def _linear_constraints(self) -> Polyhedron:
        return Polyhedron(self._matrix.tocoo(), self._row_lower, self._row_upper, self.lower, self.upper)

    def _nonlinear_columns(self) -> np.ndarray:
        return np.concatenate([np.flatnonzero(self.curvature), *self._cones])

    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        return np.r_[self._row_lower, self.lower], np.r_[self._row_upper, self.upper]

    def _run(self) -> Solution:
        # Bounds that stand in for "no limit" would cost the solver digits, so they are tried last.
        form, answer = self._attempt(CEILING_MW)
        if answer.end == End.UNBOUNDED:
            form, answer = self._attempt(np.inf)
        seconds_left()
        if answer.end == End.INFEASIBLE:
            raise InfeasibleError
        if answer.end != End.SOLVED:
            other = next(name for name in SOLVERS if name != self._name)
            raise SolverError(f"The solver {self._name} found no accurate answer ({answer.status}). Try {other}.")
        values = self.lower.copy()
        values[form.free] = answer.x
        values = np.clip(values, self.lower, self.upper)
        found = self._found(form, values, self.costs + 2 * self.curvature * values, answer.dual)
        if not self._rough and self._wastes(values):
            found = self._least_wasteful(found, answer.dual[len(form.sign) :])
            values = found.col_value
        return Solution(found, float(self.costs @ values + self.curvature @ values**2))

    def _attempt(self, ceiling: float) -> tuple[Form, Answer]:
        lower, upper = self._limits()
        pattern = _pattern(lower, upper, ceiling)
        key = pattern.tobytes() + self.curvature.tobytes()
        if key not in self._forms:
            if len(self._forms) >= MOST_FORMS:
                del self._forms[next(iter(self._forms))]
            form = Form(self._matrix, self._cones, pattern)
            self._forms[key] = FormSolver(form, self.curvature[form.free], self._name, self._most_iterations)
        solver = self._forms[key]
        form = solver.form
        return form, solver.solve(self.costs[form.free], form.bounds(lower, upper), self._rough)

    def _wastes(self, values: np.ndarray) -> bool:
        if not self._cones:
            return False
        heads = values[self._cone_heads]
        squares = np.add.reduceat(values[self._cone_columns] ** 2, self._cone_starts)
        room = heads - np.sqrt(np.maximum(squares - heads**2, 0))
        return bool(room @ self._waste_per_room[self._cone_heads] > NOTICEABLE_WASTE)

    def _least_wasteful(self, found: Found, cone_duals: np.ndarray) -> Found:
        """The optimum of least waste, with the duals of the one that was found. That one, if the search fails.

        By complementary slackness, a feasible point is optimal if all that has a dual stays where it is.
        """
        values = found.col_value
        free = self.lower < self.upper
        row_duals = np.where(np.abs(found.row_dual) > ZERO_DUAL, found.row_dual, 0)
        column_duals = np.where((np.abs(found.col_dual) > ZERO_DUAL) | ~free, found.col_dual, 0)
        held = ~free | (column_duals != 0) | (self.curvature > 0)
        for cone, dual in zip(self._cones, cone_duals[self._cone_starts], strict=True):
            held[cone] |= dual > ZERO_DUAL

        lower, upper = self._limits()
        stays = np.r_[(row_duals != 0) | (self._row_lower == self._row_upper), held]
        current = np.r_[self._matrix @ values, values]
        lower[stays] = current[stays]
        upper[stays] = current[stays]
        open_cones = [cone for cone in self._cones if not held[cone].all()]
        form = Form(self._matrix, open_cones, _pattern(lower, upper, CEILING_MW))
        if not self._waste[form.free].any():
            return found
        # SCS is slow to settle on a face that has so little room, whichever solver found it.
        solver = FormSolver(form, np.zeros(form.free.sum()), "clarabel", self._most_iterations)
        waste = self._waste[form.free]
        answer = solver.solve(waste / waste.max(), form.bounds(lower, upper))
        if answer.end != End.SOLVED:
            return found
        values = values.copy()
        values[form.free] = answer.x
        return Found(np.clip(values, self.lower, self.upper), column_duals, row_duals)

    def _found(self, form: Form, values: np.ndarray, marginal_costs: np.ndarray, dual: np.ndarray) -> Found:
        rows = len(self._row_lower)
        duals = np.bincount(form.limited, -form.sign * dual[: len(form.sign)], minlength=rows + len(values))
        return Found(values, np.where(form.free, duals[rows:], marginal_costs + form.whole.T @ dual), duals[:rows])


def _pattern(lower: np.ndarray, upper: np.ndarray, ceiling: float) -> np.ndarray:
    return np.array([lower == upper, lower > -ceiling, upper < ceiling])
