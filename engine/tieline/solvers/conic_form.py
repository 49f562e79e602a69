"""A program with bounded rows and columns, restated in the conic solvers' standard form: b - A x in the cones.

Here a program's *limits* are its rows and then its columns, each with a lower and an upper bound.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Cones


class Pattern(NamedTuple):
    """Which bounds each limit has. The form depends on this, and not on their values."""

    is_fixed: np.ndarray
    has_lower: np.ndarray
    has_upper: np.ndarray

    @classmethod
    def of(cls, lower: np.ndarray, upper: np.ndarray, ceiling: float) -> "Pattern":
        """A bound as large as `ceiling` counts as none."""
        return cls(is_fixed=lower == upper, has_lower=lower > -ceiling, has_upper=upper < ceiling)


class Form:
    """The standard form for one pattern. Its rows are the equations, the upper bounds, the lower bounds and the cones.

    Fixed columns are no variables, but part of b.

    Attributes:
        free: [column], whether it is a variable.
        limited: [linear row of the form], the limit that the row states.
        sign: [linear row of the form], -1 for a lower bound and otherwise 1.
        matrix: A, over the free columns.
        whole: A, over all columns.
        cones: The cones that the rows lie in.
    """

    def __init__(self, matrix: sparse.csr_array, cones: list[np.ndarray], pattern: Pattern) -> None:
        """`matrix` holds the program's rows, and each of `cones` lists the columns of one second-order cone."""
        self._row_count, column_count = matrix.shape
        self.free = ~pattern.is_fixed[self._row_count :]

        equations = np.flatnonzero(pattern.is_fixed[: self._row_count])
        upper_bounds = np.flatnonzero(pattern.has_upper & ~pattern.is_fixed)
        lower_bounds = np.flatnonzero(pattern.has_lower & ~pattern.is_fixed)
        self.limited = np.concatenate([equations, upper_bounds, lower_bounds])
        self.sign = np.repeat([1, 1, -1], [len(equations), len(upper_bounds), len(lower_bounds)])
        self.cones = Cones(
            zero=len(equations),
            positive=len(upper_bounds) + len(lower_bounds),
            second_order=[len(cone) for cone in cones],
        )

        identity = sparse.eye_array(column_count, format="csr")
        limits = sparse.vstack([matrix, identity], format="csr")
        linear_rows = sparse.diags_array(self.sign.astype(float)) @ limits[self.limited]
        cone_columns = np.concatenate([np.empty(0, dtype=int), *cones])
        self.whole = sparse.vstack([linear_rows, -identity[cone_columns]], format="csc")
        self.matrix = self.whole[:, self.free]
        self._on_fixed_columns = self.whole[:, ~self.free]

    def upper_rows(self, columns: np.ndarray) -> np.ndarray:
        """The rows of A that hold these columns' upper bounds. Each must have one."""
        rows = np.flatnonzero(self.sign > 0)
        row_of_limit = dict(zip(self.limited[rows].tolist(), rows.tolist(), strict=True))
        return np.array([row_of_limit[self._row_count + column] for column in columns.tolist()], dtype=int)

    def lower_rows(self) -> np.ndarray:
        """[free column]: the row of A that holds its lower bound, or -1 if it has none."""
        rows = np.flatnonzero(self.sign < 0)
        row_of_limit = np.full(self._row_count + len(self.free), -1)
        row_of_limit[self.limited[rows]] = rows
        row_of_column = row_of_limit[self._row_count :]
        return row_of_column[self.free]

    def bounds(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The vector b, from the bounds of the limits."""
        linear = np.where(self.sign > 0, upper[self.limited], -lower[self.limited])
        conic = np.zeros(sum(self.cones.second_order))
        fixed_values = lower[self._row_count :][~self.free]
        return np.concatenate([linear, conic]) - self._on_fixed_columns @ fixed_values
