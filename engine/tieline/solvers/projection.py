"""The point of a polyhedron that lies nearest to a target, to full precision.

Once it is known which inequalities bind, that point solves one linear system, the KKT equations. Often none binds.
Otherwise Clarabel finds those that do.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.errors import SolverError
from tieline.solvers.cones import Clarabel, Cones, End
from tieline.solvers.deadline import seconds_left

FEASIBLE = 1e-11
ROUGHLY_FEASIBLE = 1e-9
INTERIOR_TOLERANCE = 1e-10
FAR = 1e3  # a bound beyond this stands in for "no limit", and would cost Clarabel digits
STIFFNESS = 1e-6  # holds the coordinates that do not count toward the distance near where they were
DUAL_REGULARISATION = 1e-12  # lets rows repeat one another
MOST_REFINEMENTS = 20
MOST_ACTIVE_SETS = 8


class Polyhedron(NamedTuple):
    """row_lower <= matrix x <= row_upper, and lower <= x <= upper."""

    matrix: sparse.coo_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def in_units(self, unit: np.ndarray) -> "Polyhedron":
        """The same set for x / unit, with each row scaled to a length of 1."""
        row, column = self.matrix.coords
        entries = self.matrix.data * unit[column]
        length = np.sqrt(np.bincount(row, entries**2, len(self.row_lower)))
        matrix = sparse.coo_array((entries / length[row], (row, column)), shape=self.matrix.shape)
        return Polyhedron(
            matrix, self.row_lower / length, self.row_upper / length, self.lower / unit, self.upper / unit
        )


def project(target: np.ndarray, counts: np.ndarray, within: Polyhedron) -> np.ndarray:
    """Minimise the sum of (x - target)² over the coordinates that `counts` marks. The others stay near 0."""
    problem = _Projection(target, counts, within)
    equalities = np.where(problem.lower == problem.upper, problem.lower, np.nan)
    point = problem.on_active_set(equalities, np.zeros(len(target)))
    if problem.violation(point) <= FEASIBLE:
        return point

    rough, active = problem.by_interior_point(FAR)
    if problem.violation(rough) > ROUGHLY_FEASIBLE:
        rough, active = problem.by_interior_point(np.inf)
    # Refine the rough point on its active set, and add to the set whatever that breaks.
    for _ in range(MOST_ACTIVE_SETS):
        point = problem.on_active_set(active, rough)
        if problem.violation(point) <= FEASIBLE:
            if problem.distance(point) <= problem.distance(rough) * (1 + 1e-8) + 1e-9:
                return point
            break
        activity = problem.activity(point)
        broken = np.isnan(active) & (problem.excess(activity) > FEASIBLE)
        if not broken.any():
            break
        active[broken] = np.clip(activity, problem.lower, problem.upper)[broken]
    if problem.violation(rough) <= ROUGHLY_FEASIBLE:
        return rough
    raise SolverError("Tied offers could not be shared accurately. Look for extremely large or small numbers.")


class _Projection:
    """Constraints are the rows and then the columns. An active set gives the value of each, or NaN if it is free."""

    def __init__(self, target: np.ndarray, counts: np.ndarray, within: Polyhedron) -> None:
        self._target = target * counts
        self._counts = counts
        self._curvature = np.where(counts, 1, STIFFNESS)
        self._matrix = within.matrix
        self.lower = np.concatenate([within.row_lower, within.lower])
        self.upper = np.concatenate([within.row_upper, within.upper])

    def activity(self, point: np.ndarray) -> np.ndarray:
        """The value of each constraint."""
        return np.concatenate([np.atleast_1d(self._matrix @ point), point])

    def excess(self, activity: np.ndarray) -> np.ndarray:
        """How far each constraint is broken; negative where it has room."""
        return np.maximum(self.lower - activity, activity - self.upper)

    def violation(self, point: np.ndarray) -> float:
        """The largest excess."""
        if not np.isfinite(point).all():
            return np.inf
        return float(self.excess(self.activity(point)).max())

    def distance(self, point: np.ndarray) -> float:
        """The squared distance to the target."""
        return float(np.sum((point - self._target)[self._counts] ** 2))

    def on_active_set(self, active: np.ndarray, start: np.ndarray) -> np.ndarray:
        """Solve  x - target + Aᵀ y = 0  and  A x = b  for the active rows A, with the active columns at their bounds.

        The system is regularised so that it can always be factorised. Iterative refinement removes that bias.
        """
        height, width = self._matrix.shape
        free = np.isnan(active[height:])
        binding = ~np.isnan(active[:height])
        point = np.where(free, start, active[height:])
        factors = splu(self._kkt_matrix(free, binding), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-4)
        row, column = self._matrix.coords
        multipliers = np.zeros(height)
        for _ in range(MOST_REFINEMENTS):
            pull = np.bincount(column, self._matrix.data * multipliers[row], width)
            gradient = self._counts * (point - self._target) + pull
            shortfall = active[:height] - self.activity(point)[:height]
            correction = factors.solve(np.concatenate([-gradient * free, np.where(binding, shortfall, 0)]))
            point = point + correction[:width]
            multipliers += correction[width:]
            if np.abs(correction[:width]).max() <= FEASIBLE / 100:
                break
        return point

    def _kkt_matrix(self, free: np.ndarray, binding: np.ndarray) -> sparse.csc_array:
        """Columns that are not free, and rows that do not bind, keep only their diagonal entry."""
        height, width = self._matrix.shape
        row, column = self._matrix.coords
        kept = binding[row] & free[column]
        entries = self._matrix.data[kept]
        below = width + row[kept]
        diagonal = np.arange(width + height)
        values = np.concatenate([self._curvature, np.full(height, -DUAL_REGULARISATION), entries, entries])
        rows = np.concatenate([diagonal, below, column[kept]])
        columns = np.concatenate([diagonal, column[kept], below])
        return sparse.csc_array((values, (rows, columns)), shape=(len(diagonal), len(diagonal)))

    def by_interior_point(self, far: float) -> tuple[np.ndarray, np.ndarray]:
        """A point good to some eight digits, and its active set. Bounds from `far` on are left out."""
        is_equality = self.lower == self.upper
        equal = np.flatnonzero(is_equality)
        capped = np.flatnonzero(~is_equality & (self.upper < far))
        floored = np.flatnonzero(~is_equality & (self.lower > -far))
        chosen = np.concatenate([equal, capped, floored])
        sign = np.repeat([1.0, 1.0, -1.0], [len(equal), len(capped), len(floored)])
        bound = np.where(sign > 0, self.upper[chosen], self.lower[chosen])

        constraints = sparse.vstack([self._matrix, sparse.eye_array(len(self._target))], format="csr")[chosen]
        constraints.data *= np.repeat(sign, np.diff(constraints.indptr))
        cones = Cones(len(equal), len(capped) + len(floored), [])
        solver = Clarabel(constraints.tocsc(), sparse.diags_array(self._curvature, format="csc"), cones)
        result = solver.solve(-self._target, sign * bound, INTERIOR_TOLERANCE, size=1)
        seconds_left()  # raises if it was the time limit that ended the solve

        active = np.where(is_equality, self.lower, np.nan)
        if result.end == End.SOLVED:
            binds = result.dual > result.slack
            active[chosen[binds]] = bound[binds]
        return result.x, active
