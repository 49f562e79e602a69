"""A compiled model with second-order cones. A block lists its own as `cones`: the first variable bounds the rest."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from tieline.case.elements import CEILING_MW
from tieline.errors import SolverError
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import MOST_ROUNDS, BaseProgram, Found, InfeasibleError, Numbers, Solution
from tieline.solvers.cones import SOLVERS, Answer, Clarabel, Cones, End, Scs
from tieline.solvers.deadline import seconds_left
from tieline.solvers.polishing import Polisher

MOST_FORMS = 16
ROUGH = 1e-7


class Form:
    """b - A x in the cones, for one pattern of fixed, bounded and free. Fixed columns are part of b.

    Rows and columns are taken together here: `limited` picks from the rows and then the columns.
    """

    def __init__(self, matrix: sparse.csr_array, cones: list[np.ndarray], pattern: np.ndarray) -> None:
        (equal, below, above), (rows, count) = pattern, matrix.shape
        self.free, self._rows = ~equal[rows:], rows
        groups = np.flatnonzero(equal[:rows]), np.flatnonzero(above & ~equal), np.flatnonzero(below & ~equal)
        self.limited, self.sign = np.concatenate(groups), np.repeat([1, 1, -1], list(map(len, groups)))
        identity = sparse.eye_array(count, format="csr")
        linear = sparse.diags_array(self.sign * 1.0) @ sparse.vstack([matrix, identity], format="csr")[self.limited]
        self.whole = sparse.vstack([linear, -identity[np.concatenate([np.empty(0, int), *cones])]], format="csc")
        self.matrix, self._fixed = self.whole[:, self.free], self.whole[:, ~self.free]
        self.cones = Cones(len(groups[0]), len(groups[1]) + len(groups[2]), list(map(len, cones)))

    def upper_rows(self, columns: np.ndarray) -> np.ndarray:
        """The rows of A that hold these columns' upper bounds."""
        row_of = dict(zip((self.limited * (self.sign > 0)).tolist(), range(len(self.sign)), strict=True))
        return np.array([row_of[self._rows + column] for column in columns.tolist()], dtype=int)

    def bounds(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        limits = np.where(self.sign > 0, upper[self.limited], -lower[self.limited])
        return (
            np.r_[limits, np.zeros(sum(self.cones.second_order))] - self._fixed @ lower[-len(self.free) :][~self.free]
        )


class ConicProgram(BaseProgram):
    at_vertices = False

    def __init__(self, model: pyomo.ConcreteModel, solver: str, most_iterations: int = 0) -> None:
        cones = [cone for block in model.block_data_objects() for cone in getattr(block, "cones", ())]
        super().__init__(model)
        self._name, self._most_iterations, self._cones = solver, most_iterations, list(map(self.columns, cones))
        self._matrix = self._matrices.matrix
        self._row_lower, self._row_upper = self._matrices.row_lower.copy(), self._matrices.row_upper.copy()
        self.costs, self.curvature = np.zeros((2, len(self.lower)))
        self._forms: dict[bytes, tuple] = {}

    @property
    def row_count(self) -> int:
        return len(self._row_lower)

    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        self.costs[columns] = linear
        if quadratic is not None:
            self.curvature[columns] = quadratic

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
        return Solution(found, float(self.costs @ values + self.curvature @ values**2))

    def _attempt(self, ceiling: float) -> tuple[Form, Answer]:
        lower, upper = self._limits()
        pattern = _pattern(lower, upper, ceiling)
        if (key := pattern.tobytes() + self.curvature.tobytes()) not in self._forms:
            if len(self._forms) >= MOST_FORMS:
                del self._forms[next(iter(self._forms))]
            form = Form(self._matrix, self._cones, pattern)
            solver = SOLVERS[self._name](
                form.matrix,
                sparse.diags_array(2 * self.curvature[form.free]).tocsc(),
                form.cones,
                self._most_iterations,
            )
            self._forms[key] = form, solver, Polisher(form.matrix, self.curvature[form.free], form.cones)
        form, solver, polisher = self._forms[key]
        # With costs of about 1, the tolerances mean the same in any currency.
        scale = 1 if self.curvature.any() else np.abs(self.costs[form.free]).max(initial=0) or 1
        answer = self._best_answer(form, solver, polisher, self.costs[form.free] / scale, form.bounds(lower, upper))
        return form, answer._replace(dual=answer.dual * scale)

    def _best_answer(self, form: Form, solver: Clarabel | Scs, polisher: Polisher, *data: np.ndarray) -> Answer:
        """Ever tighter, until an answer can be polished. Failing that, the tightest, for verification to judge."""
        best = None
        for tolerance in solver.tolerances:
            answer = solver.solve(data[0], data[1], tolerance)
            if answer.end in (End.INFEASIBLE, End.UNBOUNDED):
                return best or answer
            if answer.end == End.SOLVED and self._rough and tolerance <= ROUGH:
                return answer
            if answer.end == End.SOLVED and (polished := polisher.polish(data[0], data[1], answer)):
                return polished
            if answer.end == End.SOLVED and tolerance <= ROUGH:
                best = answer._replace(dual=_without_dust(form, answer))
        return best or answer

    def _found(self, form: Form, values: np.ndarray, marginal_costs: np.ndarray, dual: np.ndarray) -> Found:
        rows = len(self._row_lower)
        duals = np.bincount(form.limited, -form.sign * dual[: len(form.sign)], minlength=rows + len(values))
        return Found(values, np.where(form.free, duals[rows:], marginal_costs + form.whole.T @ dual), duals[:rows])


def _pattern(lower: np.ndarray, upper: np.ndarray, ceiling: float) -> np.ndarray:
    return np.array([lower == upper, lower > -ceiling, upper < ceiling])


def _without_dust(form: Form, answer: Answer) -> np.ndarray:
    """For an answer that could not be polished: no price on a limit that has room."""
    dual, cones, slack = answer.dual.copy(), form.cones, answer.slack
    linear = slice(cones.zero, cones.zero + cones.positive)
    dual[linear] *= slack[linear] < np.maximum(1e-8, 1e-3 * dual[linear])
    sizes = np.array(cones.second_order, dtype=int)
    circles = (linear.stop + np.cumsum(sizes) - sizes)[sizes == 3]
    room = slack[circles] - np.hypot(slack[circles + 1], slack[circles + 2])
    dual[circles[room > np.maximum(1e-8, 1e-3 * dual[circles])][:, None] + np.arange(3)] = 0
    return dual
