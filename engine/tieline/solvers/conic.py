"""A compiled model with second-order cones (an SOCP).

A Pyomo block lists its cones in the attribute `cones`. Each is a list of variables, whose first, the head, is at
least the Euclidean length of the rest.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from tieline.errors import SolverError
from tieline.network.elements import CEILING_MW
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import MOST_ROUNDS, BaseProgram, Found, InfeasibleError, Numbers, Solution
from tieline.solvers.cones import SOLVERS, Answer, End
from tieline.solvers.conic_form import Form, Pattern
from tieline.solvers.deadline import seconds_left
from tieline.solvers.form_solver import FormSolver
from tieline.solvers.projection import Polyhedron

MOST_FORMS = 16  # that are kept for later solves
NOTICEABLE_WASTE = 1e-6  # MVA
ZERO_DUAL = 2e-6  # $/MWh; less is the solver's error
LEAST_CONFLICT_WEIGHT = 1e-5  # of the largest


class ConicProgram(BaseProgram):
    """A program that Clarabel or SCS solves.

    Attributes:
        costs: [column], its linear cost.
        curvature: [column], its quadratic cost.
    """

    at_vertices = False

    def __init__(self, model: pyomo.ConcreteModel, solver: str, most_iterations: int = 0) -> None:
        cones: list[list] = []
        for block in model.block_data_objects():
            cones.extend(getattr(block, "cones", ()))
        super().__init__(model)
        self._solver_name = solver
        self._most_iterations = most_iterations
        self._form_solvers: dict[bytes, FormSolver] = {}

        self._matrix = self._matrices.matrix
        self._row_lower = self._matrices.row_lower.copy()
        self._row_upper = self._matrices.row_upper.copy()
        column_count = len(self.lower)
        self.costs = np.zeros(column_count)
        self.curvature = np.zeros(column_count)
        self._waste = np.zeros(column_count)
        self._waste_per_room = np.zeros(column_count)  # by the column that heads a cone

        self._cones = [self.columns(cone) for cone in cones]
        sizes = np.array([len(cone) for cone in self._cones], dtype=int)
        self._cone_columns = np.concatenate([np.empty(0, dtype=int), *self._cones])
        self._cone_starts = np.cumsum(sizes) - sizes  # in `_cone_columns`
        self._cone_heads = self._cone_columns[self._cone_starts]

    @property
    def row_count(self) -> int:
        """How many linear rows it has, with those added since it was compiled."""
        return len(self._row_lower)

    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        """Each column costs linear x + quadratic x²."""
        self.costs[columns] = linear
        if quadratic is not None:
            self.curvature[columns] = quadratic

    def set_waste(self, columns: np.ndarray, heads: np.ndarray, weights: np.ndarray) -> None:
        """Among equally cheap optima, take the one with the least sum of weight times column.

        Each column grows with the room in one cone, whose first variable is in `heads`. Only where such a cone is
        slack is a second solve needed, and a rough solve never has one.
        """
        self._waste[columns] = weights
        self._waste_per_room[heads] = weights

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Add lower <= matrix x <= upper, and return the new rows' numbers."""
        first = self.row_count
        self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
        self._row_lower = np.append(self._row_lower, lower)
        self._row_upper = np.append(self._row_upper, upper)
        return np.arange(first, self.row_count, dtype=np.int32)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of these rows."""
        self._row_lower[rows] = lower
        self._row_upper[rows] = upper

    def solve(self, add_broken_limits: Callable[[Solution], bool] | None = None, retry: bool = True) -> Solution:
        """The optimum, once `add_broken_limits` adds no more rows. `retry` matters only to a linear program."""
        self.solves += 1
        for _ in range(MOST_ROUNDS):
            solution = self._solve_once()
            if add_broken_limits is None or not add_broken_limits(solution):
                return solution
        raise SolverError(f"The solver did not settle in {MOST_ROUNDS} rounds.")

    def conflict(self) -> Solution:
        """After an InfeasibleError: the solver's certificate of infeasibility, as duals of at most 1."""
        form, result = self._attempt(CEILING_MW)
        weights = np.nan_to_num(result.dual / np.abs(result.dual).max())
        weights[np.abs(weights) <= LEAST_CONFLICT_WEIGHT] = 0
        zeros = np.zeros(len(self.costs))
        return Solution(self._found(form, values=zeros, marginal_costs=zeros, dual=weights))

    def form(self) -> tuple[Form, np.ndarray]:
        """The program as it stands, and its vector b."""
        lower, upper = self._limits()
        form = Form(self._matrix, self._cones, Pattern.of(lower, upper, CEILING_MW))
        return form, form.bounds(lower, upper)

    def _linear_constraints(self) -> Polyhedron:
        return Polyhedron(self._matrix.tocoo(), self._row_lower, self._row_upper, self.lower, self.upper)

    def _nonlinear_columns(self) -> np.ndarray:
        return np.concatenate([np.flatnonzero(self.curvature), self._cone_columns])

    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Copies of the lower and the upper bounds of the rows and then the columns."""
        lower = np.concatenate([self._row_lower, self.lower])
        upper = np.concatenate([self._row_upper, self.upper])
        return lower, upper

    def _solve_once(self) -> Solution:
        # Bounds that stand in for "no limit" would cost the solver digits, so they are tried last.
        form, result = self._attempt(CEILING_MW)
        if result.end == End.UNBOUNDED:
            form, result = self._attempt(np.inf)
        seconds_left()  # raises if it was the time limit that ended the solve
        if result.end == End.INFEASIBLE:
            raise InfeasibleError
        if result.end != End.SOLVED:
            other = next(name for name in SOLVERS if name != self._solver_name)
            raise SolverError(
                f"The solver {self._solver_name} found no accurate answer ({result.status}). Try {other}."
            )

        values = self.lower.copy()
        values[form.free] = result.x
        values = np.clip(values, self.lower, self.upper)
        marginal_costs = self.costs + 2 * self.curvature * values
        found = self._found(form, values, marginal_costs, result.dual)
        if not self._rough and self._wastes(values):
            cone_duals = result.dual[len(form.limited) :]
            found = self._least_wasteful(found, cone_duals)
        cost = self.costs @ found.col_value + self.curvature @ found.col_value**2
        return Solution(found, float(cost))

    def _attempt(self, ceiling: float) -> tuple[Form, Answer]:
        """Solve without the bounds that are as large as `ceiling`."""
        lower, upper = self._limits()
        solver = self._form_solver(Pattern.of(lower, upper, ceiling))
        form = solver.form
        result = solver.solve(self.costs[form.free], form.bounds(lower, upper), self._rough)
        return form, result

    def _form_solver(self, pattern: Pattern) -> FormSolver:
        """Most periods share a pattern, so the latest few are kept."""
        key = np.array(pattern).tobytes() + self.curvature.tobytes()
        if key not in self._form_solvers:
            if len(self._form_solvers) >= MOST_FORMS:
                oldest = next(iter(self._form_solvers))
                del self._form_solvers[oldest]
            form = Form(self._matrix, self._cones, pattern)
            curvature = self.curvature[form.free]
            self._form_solvers[key] = FormSolver(form, curvature, self._solver_name, self._most_iterations)
        return self._form_solvers[key]

    def _wastes(self, values: np.ndarray) -> bool:
        if not self._cones:
            return False
        heads = values[self._cone_heads]
        sum_of_squares = np.add.reduceat(values[self._cone_columns] ** 2, self._cone_starts)
        tail_length = np.sqrt(np.maximum(sum_of_squares - heads**2, 0))
        waste = (heads - tail_length) @ self._waste_per_room[self._cone_heads]
        return bool(waste > NOTICEABLE_WASTE)

    def _least_wasteful(self, found: Found, cone_duals: np.ndarray) -> Found:
        """The optimum of least waste, with the duals of the one that was found. That one, if the search fails.

        By complementary slackness, a feasible point is optimal if all that has a dual stays where it is.
        """
        values = found.col_value
        is_fixed = self.lower >= self.upper
        row_duals = np.where(np.abs(found.row_dual) > ZERO_DUAL, found.row_dual, 0)
        column_duals = np.where((np.abs(found.col_dual) > ZERO_DUAL) | is_fixed, found.col_dual, 0)
        row_stays = (row_duals != 0) | (self._row_lower == self._row_upper)
        column_stays = is_fixed | (column_duals != 0) | (self.curvature > 0)
        for cone, head_dual in zip(self._cones, cone_duals[self._cone_starts], strict=True):
            if head_dual > ZERO_DUAL:
                column_stays[cone] = True

        lower, upper = self._limits()
        stays = np.concatenate([row_stays, column_stays])
        activity = np.concatenate([self._matrix @ values, values])
        lower[stays] = activity[stays]
        upper[stays] = activity[stays]
        open_cones = [cone for cone in self._cones if not column_stays[cone].all()]
        form = Form(self._matrix, open_cones, Pattern.of(lower, upper, CEILING_MW))
        waste = self._waste[form.free]
        if not waste.any():
            return found

        # SCS is slow to settle on a face that has so little room, whichever solver found it.
        solver = FormSolver(form, np.zeros(len(waste)), "clarabel", self._most_iterations)
        result = solver.solve(waste / waste.max(), form.bounds(lower, upper))
        if result.end != End.SOLVED:
            return found
        values = values.copy()
        values[form.free] = result.x
        return Found(np.clip(values, self.lower, self.upper), column_duals, row_duals)

    def _found(self, form: Form, values: np.ndarray, marginal_costs: np.ndarray, dual: np.ndarray) -> Found:
        """Turn the duals of the form's rows into those of the program's rows and columns."""
        linear_duals = -form.sign * dual[: len(form.limited)]
        by_limit = np.bincount(form.limited, linear_duals, minlength=self.row_count + len(values))
        # A fixed column has no row in the form, so its reduced cost is c + H x + Aᵀ y.
        if_fixed = marginal_costs + form.whole.T @ dual
        reduced_costs = np.where(form.free, by_limit[self.row_count :], if_fixed)
        return Found(values, reduced_costs, by_limit[: self.row_count])
