"""A linear or mixed-integer problem whose rows and columns have names, so that it can be written for other solvers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tieline.solvers.names import renamed

# Where the tangents of a quadratic cost touch it, as distances from the optimum in units of their reach.
_TANGENT_STEPS = np.array([-1, -1 / 4, -1 / 16, -1 / 256, 0, 1 / 256, 1 / 16, 1 / 4, 1])


@dataclass(frozen=True)
class NamedProblem:
    """Minimise costs @ x, with row_lower <= matrix @ x <= row_upper and lower <= x <= upper.

    Attributes:
        matrix: By row and column.
        is_integer: By column.
        remarks: Sentences for whoever reads its file.
    """

    matrix: sparse.csr_array
    row_names: list[str]
    row_lower: np.ndarray
    row_upper: np.ndarray
    column_names: list[str]
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    remarks: tuple[str, ...] = ()

    def with_integers(self, columns: np.ndarray) -> "NamedProblem":
        """The problem in which these columns must be whole numbers."""
        is_integer = self.is_integer.copy()
        is_integer[columns] = True
        return replace(self, is_integer=is_integer)

    def with_constant(self, cost: float) -> "NamedProblem":
        """Add a cost that no decision changes. It is that of a column fixed at 1, which all solvers read alike."""
        return self._with_columns(["constant_cost"], cost=cost, lower=1, upper=1)

    def with_costs_times(self, factor: float) -> "NamedProblem":
        """The problem in another unit of cost."""
        return replace(self, costs=factor * self.costs)

    def with_remarks(self, *remarks: str) -> "NamedProblem":
        """Add sentences for whoever reads its file."""
        return replace(self, remarks=(*self.remarks, *remarks))

    def with_tangents(self, curvature: np.ndarray, optimum: np.ndarray) -> "NamedProblem":
        """Add the cost q x² of each column whose `curvature` q is positive, in a linear form:

            tangent:  quadratic_cost - 2 q x0 x >= -q x0²,  for several x0

        No tangent overstates the cost. One touches it at `optimum`, the solution of the quadratic program by column,
        so the optimality conditions still hold there, and the least cost is the same.
        """
        columns = np.flatnonzero(curvature).tolist()
        if not columns:
            return self
        cost_names = [renamed(self.column_names[column], "quadratic_cost") for column in columns]
        problem = self._with_columns(cost_names, cost=1, lower=0, upper=np.inf)

        names = []
        pairs = []  # by tangent: the column of its cost, and that of x
        points = []
        for cost_column, column in enumerate(columns, start=len(self.costs)):
            touching = _touching_points(optimum[column], self.lower[column], self.upper[column])
            for number, point in enumerate(touching, start=1):
                names.append(renamed(self.column_names[column], f"tangent_{number}"))
                pairs.append((cost_column, column))
                points.append(point)
        x0 = np.array(points)
        q = curvature[[column for _, column in pairs]]
        weights = np.column_stack([np.ones(len(x0)), -2 * q * x0])
        entries = (weights.ravel(), np.ravel(pairs), 2 * np.arange(len(x0) + 1))
        tangents = sparse.csr_array(entries, shape=(len(x0), len(problem.costs)))
        return replace(
            problem,
            matrix=sparse.vstack([problem.matrix, tangents], format="csr"),
            row_names=self.row_names + names,
            row_lower=np.append(self.row_lower, -q * x0**2),
            row_upper=np.append(self.row_upper, np.full(len(x0), np.inf)),
        )

    def _with_columns(self, names: list[str], cost: float, lower: float, upper: float) -> "NamedProblem":
        count = len(names)
        empty = sparse.csr_array((len(self.row_names), count))
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, empty], format="csr"),
            column_names=self.column_names + names,
            costs=np.append(self.costs, np.full(count, cost)),
            lower=np.append(self.lower, np.full(count, lower)),
            upper=np.append(self.upper, np.full(count, upper)),
            is_integer=np.append(self.is_integer, np.zeros(count, dtype=bool)),
        )


def _touching_points(optimum: float, lower: float, upper: float) -> np.ndarray:
    """The optimum and points on both sides of it. They stay near even if the bounds are vast, to keep numbers small."""
    reach = min(upper - lower, max(abs(optimum), 1))
    return np.unique(np.clip(optimum + reach * _TANGENT_STEPS, lower, upper))
