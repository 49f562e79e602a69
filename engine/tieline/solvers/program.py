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
    at_vertices = True

    def __init__(self, model: pyomo.ConcreteModel, copies: int = 0, **options: object) -> None:
        """`options` are HiGHS's own."""
        super().__init__(model, copies)
        self._options = _OPTIONS | options
        self._highs = highspy.Highs()
        self._configure(self._options)
        self._highs.addVars(len(self.lower), self.lower, self.upper)
        one = self._matrices
        matrix = _side_by_side(one.matrix, copies) if copies else one.matrix
        self.add_rows(matrix, np.tile(one.row_lower, copies or 1), np.tile(one.row_upper, copies or 1))
        self._parabolas = Parabolas(self._highs, self.lower, self.upper, self._name_chords)
        self._at_basis: Solution | None = None  # the solution that HiGHS's basis belongs to

    @property
    def row_count(self) -> int:
        return self._highs.getNumRow()

    @property
    def column_count(self) -> int:
        return self._highs.getNumCol()

    def set_bounds(self, columns: np.ndarray, lower: Numbers, upper: Numbers) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        if len(columns := columns.ravel()):
            _accepted(self._highs.changeColsBounds(len(columns), columns, self.lower[columns], self.upper[columns]))

    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        if columns.size:
            costs = np.full(columns.shape, linear, dtype=float).ravel()
            _accepted(self._highs.changeColsCost(columns.size, columns.ravel(), costs))
        if quadratic is not None:
            self._parabolas.curvature[columns] = quadratic

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        first, count = self._highs.getNumRow(), matrix.shape[0]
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
        self._highs.clearSolver()
        self._at_basis = None

    def problem(self) -> Problem:
        """The program as it stands, for a search in whole numbers."""
        lp = self._highs.getLp()
        by_column = lp.a_matrix_.format_ == highspy.MatrixFormat.kColwise
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        matrix = (sparse.csc_array if by_column else sparse.csr_array)(entries, (lp.num_row_, lp.num_col_)).tocsr()
        vectors = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_))
        return Problem(matrix.indptr, matrix.indices, matrix.data, *vectors)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        if rows.size:
            _accepted(self._highs.changeRowsBounds(rows.size, rows.ravel(), lower.ravel(), upper.ravel()))

    def solve(self, add_broken_limits: Callable[[Solution], bool] | None = None, retry: bool = True) -> Solution:
        self.solves += 1
        self._at_basis = None
        self._parabolas.prepare()
        for _ in range(MOST_ROUNDS):
            solution = self._run(retry)
            added = add_broken_limits is not None and add_broken_limits(solution)
            if not added and not self._parabolas.refine(solution):
                self._at_basis = solution
                return solution
        raise SolverError(f"The solver did not settle in {MOST_ROUNDS} rounds.")

    def conflict(self) -> Solution:
        self._highs.run()
        _, found, ray = self._highs.getDualRay()
        problem = self.problem()
        shape = len(problem.row_lower), len(problem.costs)
        rows = sparse.csr_array((problem.values, problem.columns, problem.starts), shape)
        weights = np.asarray(ray) / np.abs(ray).max() if found else np.zeros(shape[0])
        return Solution(Found((), -(rows.T @ weights), weights))

    def _is_only_optimum(self, solution: Solution) -> bool:
        """A vertex is the only optimum if every nonbasic column and row that could move has a non-zero dual."""
        if solution is not self._at_basis or not 0 < len(solution.duals) == self.row_count:
            return False
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return False
        indifferent_columns = np.abs(solution.reduced_costs) <= SAME_PRICE
        indifferent_columns[basic[basic >= 0]] = False
        indifferent_rows = np.abs(solution.duals) <= SAME_PRICE
        indifferent_rows[-1 - basic[basic < 0]] = False  # HiGHS numbers the rows from -1 downward
        # The chords of quadratic costs come after the model's own columns, and are not shared.
        movable = self.lower < self.upper
        return not (indifferent_columns[: len(movable)] & movable).any() and not indifferent_rows.any()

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
        status = self._run_in_time()
        refusals = status == Status.kInfeasible
        for options in _RETRIES:
            if status == Status.kOptimal or refusals > retry:
                break
            status = self._run_cold(options)
            refusals += status == Status.kInfeasible
        if status == Status.kOptimal:
            return Solution(self._highs.getSolution(), self._highs.getObjectiveValue())
        if refusals or status == Status.kUnboundedOrInfeasible:
            raise InfeasibleError
        raise SolverError(f"HiGHS found no optimum: {self._highs.modelStatusToString(status).lower()}.")

    def _run_cold(self, options: dict) -> Status:
        self._highs.clearSolver()
        self._configure({**options, "presolve": "off"})
        status = self._run_in_time()
        self._configure(self._options)
        return status

    def _run_in_time(self) -> Status:
        if (left := seconds_left()) < np.inf:
            self._configure({"time_limit": self._highs.getRunTime() + left})  # HiGHS's clock adds up its runs
        self._highs.run()
        seconds_left()
        return self._highs.getModelStatus()

    def _configure(self, options: dict) -> None:
        for name, value in options.items():
            _accepted(self._highs.setOptionValue(name, value))


def _side_by_side(matrix: sparse.csr_array, copies: int) -> sparse.csr_array:
    """As sparse.block_diag, in a tenth of the time."""
    (height, width), copy = matrix.shape, np.arange(copies)[:, None]
    starts = np.append(matrix.indptr[:-1] + copy * matrix.nnz, copies * matrix.nnz)
    entries = np.tile(matrix.data, copies), (matrix.indices + copy * width).ravel(), starts
    return sparse.csr_array(entries, (copies * height, copies * width))


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model's data. Look for extremely large or small numbers in the case.")
