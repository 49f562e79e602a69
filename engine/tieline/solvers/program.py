"""A compiled model held in HiGHS: change its data in place, and solve again from the last basis."""

from collections.abc import Callable

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from scipy import sparse

from tieline.errors import SolverError
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import MOST_ROUNDS, BaseProgram, Found, InfeasibleError, Numbers, Solution
from tieline.solvers.deadline import seconds_left
from tieline.solvers.named_problem import NamedProblem
from tieline.solvers.projection import Polyhedron
from tieline.solvers.quadratic import Parabolas
from tieline.solvers.search import Problem
from tieline.solvers.ties import SAME_PRICE

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis, and has called feasible problems infeasible
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# Tried in turn, each from a cold start, when a warm solve does not end optimal.
_RETRIES = (
    {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8},
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7, "solver": "ipm"},
)


class Program(BaseProgram):
    """A linear program, which may also have a quadratic cost on any column."""

    at_vertices = True

    def __init__(self, model: pyomo.ConcreteModel, copies: int = 0, **options: object) -> None:
        """`options` are HiGHS's own."""
        super().__init__(model, copies)
        self._options = _OPTIONS | options
        self._highs = highspy.Highs()
        self._configure(self._options)
        self._highs.addVars(len(self.lower), self.lower, self.upper)
        compiled = self._matrices
        matrix = _side_by_side(compiled.matrix, copies) if copies else compiled.matrix
        self.add_rows(matrix, np.tile(compiled.row_lower, self.copies), np.tile(compiled.row_upper, self.copies))
        self._parabolas = Parabolas(self._highs, self.lower, self.upper, self._name_chords)
        self._at_basis: Solution | None = None  # the solution that HiGHS's basis belongs to

    @property
    def row_count(self) -> int:
        return self._highs.getNumRow()

    @property
    def column_count(self) -> int:
        return self._highs.getNumCol()

    @property
    def curvature(self) -> np.ndarray:
        """By column of the model, the q of its quadratic cost q x²."""
        return self._parabolas.curvature

    def set_bounds(self, columns: np.ndarray, lower: Numbers, upper: Numbers) -> None:
        super().set_bounds(columns, lower, upper)
        if columns.size:
            flat = columns.ravel()
            _accepted(self._highs.changeColsBounds(len(flat), flat, self.lower[flat], self.upper[flat]))

    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        if columns.size:
            costs = np.full(columns.shape, linear, dtype=float).ravel()
            _accepted(self._highs.changeColsCost(columns.size, columns.ravel(), costs))
        if quadratic is not None:
            self._parabolas.curvature[columns] = quadratic

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        first = self.row_count
        count = matrix.shape[0]
        _accepted(self._highs.addRows(count, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))
        return np.arange(first, first + count, dtype=np.int32)

    def add_columns(self, costs: np.ndarray, matrix: sparse.csc_array) -> np.ndarray:
        """Columns from 0 upward, after all the others. Their data cannot be changed. Returns their numbers."""
        first = self.column_count
        count = len(costs)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        _accepted(self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries))
        return np.arange(first, first + count, dtype=np.int32)

    def _name_chords(self, columns: np.ndarray, rows: np.ndarray, chords: np.ndarray) -> None:
        """Each of `columns` has one row, and a line of `chords`. They are named after it."""

        def owners() -> list[str]:
            names = self._names("column", len(self.lower), self._variables(), [])
            return [names[column] for column in columns]

        numbers = range(1, chords.shape[1] + 1)
        self.name_rows(rows, lambda: [f"chords_of_{owner}" for owner in owners()])
        self.name_columns(chords, lambda: [f"chord{number}_of_{owner}" for owner in owners() for number in numbers])

    def forget_basis(self) -> None:
        """Have the next solve start cold."""
        self._highs.clearSolver()
        self._at_basis = None

    def problem(self) -> Problem:
        """The program as it stands, for a search in whole numbers."""
        lp = self._highs.getLp()
        matrix = _matrix_of(lp)
        return Problem(
            starts=matrix.indptr,
            columns=matrix.indices,
            values=matrix.data,
            costs=np.array(lp.col_cost_),
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            row_lower=np.array(lp.row_lower_),
            row_upper=np.array(lp.row_upper_),
        )

    def named_problem(self) -> NamedProblem:
        """The program as it stands, with names, and without its quadratic costs. Those are in `curvature`."""
        lp = self._highs.getLp()
        rows = np.setdiff1d(np.arange(self.row_count), self._parabolas.rows)
        columns = np.setdiff1d(np.arange(self.column_count), self._parabolas.chords)
        row_names = self.row_names()
        column_names = self.column_names()
        return NamedProblem(
            matrix=_matrix_of(lp)[rows][:, columns],
            row_names=[row_names[row] for row in rows],
            row_lower=np.array(lp.row_lower_)[rows],
            row_upper=np.array(lp.row_upper_)[rows],
            column_names=[column_names[column] for column in columns],
            costs=np.array(lp.col_cost_)[columns],
            lower=np.array(lp.col_lower_)[columns],
            upper=np.array(lp.col_upper_)[columns],
            is_integer=np.zeros(len(columns), dtype=bool),
        )

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        if rows.size:
            _accepted(self._highs.changeRowsBounds(rows.size, rows.ravel(), lower.ravel(), upper.ravel()))

    def solve(self, add_broken_limits: Callable[[Solution], bool] | None = None, retry: bool = True) -> Solution:
        self.solves += 1
        self._at_basis = None
        self._parabolas.prepare()
        for _ in range(MOST_ROUNDS):
            solution = self._run(retry)
            if add_broken_limits is not None and add_broken_limits(solution):
                continue
            if not self._parabolas.refine(solution):
                self._at_basis = solution
                return solution
        raise SolverError(f"The solver did not settle in {MOST_ROUNDS} rounds.")

    def conflict(self) -> Solution:
        """After an InfeasibleError: the dual ray (a Farkas certificate), as duals of at most 1."""
        self._highs.run()
        _, has_ray, ray = self._highs.getDualRay()
        row_duals = np.asarray(ray) / np.abs(ray).max() if has_ray else np.zeros(self.row_count)
        matrix = _matrix_of(self._highs.getLp())
        return Solution(Found(col_value=(), col_dual=-(matrix.T @ row_duals), row_dual=row_duals))

    def _is_only_optimum(self, solution: Solution) -> bool:
        """A vertex is the only optimum if every nonbasic column and row that could move has a non-zero dual."""
        if solution is not self._at_basis or not self.row_count or len(solution.duals) != self.row_count:
            return False
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return False
        basic_columns = basic[basic >= 0]
        basic_rows = -1 - basic[basic < 0]  # HiGHS numbers the rows from -1 downward
        indifferent_columns = np.abs(solution.reduced_costs) <= SAME_PRICE
        indifferent_columns[basic_columns] = False
        indifferent_rows = np.abs(solution.duals) <= SAME_PRICE
        indifferent_rows[basic_rows] = False
        # The chords of quadratic costs come after the model's own columns, and are not shared.
        movable = self.lower < self.upper
        tied_columns = indifferent_columns[: len(movable)] & movable
        return not tied_columns.any() and not indifferent_rows.any()

    def _linear_constraints(self) -> Polyhedron:
        columns = np.arange(self._highs.getNumCol(), dtype=np.int32)
        rows = np.arange(self.row_count, dtype=np.int32)
        _, _, _, lower, upper, count = self._highs.getCols(len(columns), columns)
        _, _, row_lower, row_upper, _ = self._highs.getRows(len(rows), rows)
        _, starts, row, values = self._highs.getColsEntries(len(columns), columns)
        column = np.repeat(columns, np.diff(starts, append=count))
        # highspy pads an empty array to one entry.
        matrix = sparse.coo_array((values[:count], (row[:count], column)), shape=(len(rows), len(columns)))
        return Polyhedron(matrix, row_lower[: len(rows)], row_upper[: len(rows)], lower, upper)

    def _nonlinear_columns(self) -> np.ndarray:
        return np.flatnonzero(self._parabolas.curvature)

    def _run(self, retry: bool) -> Solution:
        """One solve, from the last basis. With `retry`, "infeasible" is believed only when it has been said twice."""
        verdicts_needed = 2 if retry else 1
        statuses = [self._run_in_time()]
        for options in _RETRIES:
            if statuses[-1] == Status.kOptimal or statuses.count(Status.kInfeasible) >= verdicts_needed:
                break
            statuses.append(self._run_cold(options))
        status = statuses[-1]
        if status == Status.kOptimal:
            return Solution(self._highs.getSolution(), self._highs.getObjectiveValue())
        if Status.kInfeasible in statuses or status == Status.kUnboundedOrInfeasible:
            raise InfeasibleError
        raise SolverError(f"HiGHS found no optimum: {self._highs.modelStatusToString(status).lower()}.")

    def _run_cold(self, options: dict) -> Status:
        self._highs.clearSolver()
        self._configure({**options, "presolve": "off"})
        status = self._run_in_time()
        self._configure(self._options)
        return status

    def _run_in_time(self) -> Status:
        left = seconds_left()
        if left < np.inf:
            self._configure({"time_limit": self._highs.getRunTime() + left})  # HiGHS's clock adds up its runs
        self._highs.run()
        seconds_left()  # raises if it was the time limit that ended the run
        return self._highs.getModelStatus()

    def _configure(self, options: dict) -> None:
        for name, value in options.items():
            _accepted(self._highs.setOptionValue(name, value))


def _matrix_of(lp: highspy.HighsLp) -> sparse.csr_array:
    """HiGHS holds it by row or by column, as suits its last step."""
    matrix = lp.a_matrix_
    entries = (matrix.value_, matrix.index_, matrix.start_)
    shape = (lp.num_row_, lp.num_col_)
    if matrix.format_ == highspy.MatrixFormat.kColwise:
        return sparse.csc_array(entries, shape).tocsr()
    return sparse.csr_array(entries, shape)


def _side_by_side(matrix: sparse.csr_array, copies: int) -> sparse.csr_array:
    """The block-diagonal matrix of so many copies: as sparse.block_diag, in a tenth of the time."""
    height, width = matrix.shape
    copy = np.arange(copies)[:, None]
    values = np.tile(matrix.data, copies)
    columns = (matrix.indices + copy * width).ravel()
    row_starts = np.append(matrix.indptr[:-1] + copy * matrix.nnz, copies * matrix.nnz)
    return sparse.csr_array((values, columns, row_starts), shape=(copies * height, copies * width))


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model's data. Look for extremely large or small numbers in the case.")
