"""Quadratic costs on the simplex method.

Each cost q x² is replaced by chords, which are laid again, ever finer, around the last solution until every
x is the best answer to its price. Solves stay warm, and duals stay exact at a vertex, where an interior-point
method would give the middle of a range that may have no end.
"""

from collections.abc import Callable

import highspy
import numpy as np

from tieline.solvers.base import Solution

PRICE_TOLERANCE = 1e-7  # $/MWh
POWER_TOLERANCE = 1e-7  # MW
# Where chords meet, in units of the reach from the centre: even close by, sparse further out.
_STEPS = np.array([1 / 8, 2 / 8, 3 / 8, 4 / 8, 6 / 8, 1, 2, 8, np.inf])
_KNOTS = np.concatenate([-np.flip(_STEPS), [0], _STEPS])
_CHORDS = len(_KNOTS) - 1


class Parabolas:
    """The chords of a program's quadratic costs. Each column x that has one gains a row, and a column for each chord:

        x - the sum of its chords = origin

    The chord between the knots a and b costs q (a + b) for each unit, and counts from its end nearest the origin.
    The constant q origin² is left out, so the program's objective is not the true cost.

    Attributes:
        curvature: By column of the model, its q. The program sets it.
        rows: The rows that it has added.
        chords: The columns that it has added.
    """

    def __init__(self, highs: highspy.Highs, lower: np.ndarray, upper: np.ndarray, name: Callable[..., None]) -> None:
        """`lower` and `upper` are the program's own arrays of bounds, which it changes in place.

        `name` is told of columns that get chords: the columns, their new rows, and their chords by column.
        """
        self._highs = highs
        self._program_lower = lower
        self._program_upper = upper
        self._name = name
        self.curvature = np.zeros(len(lower))
        self.rows = np.empty(0, dtype=np.int32)
        self.chords = np.empty(0, dtype=np.int32)
        # The columns that have chords, and the data for which those were laid.
        self._columns = np.empty(0, dtype=np.int32)
        self._q = np.empty(0)
        self._lower = np.empty(0)
        self._upper = np.empty(0)

    def prepare(self) -> None:
        """Cover each whole range with chords, unless those of the last solve still fit."""
        if not len(self._columns) and not self.curvature.any():
            return
        without_chords = np.setdiff1d(np.flatnonzero(self.curvature), self._columns)
        if len(without_chords):
            self._attach(without_chords.astype(np.int32))
        q = self.curvature[self._columns]
        lower = self._program_lower[self._columns]
        upper = self._program_upper[self._columns]
        if np.array_equal([q, lower, upper], [self._q, self._lower, self._upper]):
            return
        self._q = q
        self._lower = lower
        self._upper = upper
        self._lay(centre=(lower + upper) / 2, reach=(upper - lower) / 2)

    def refine(self, solution: Solution) -> bool:
        """Lay finer chords around the solution if it needs them, and say whether it did."""
        if not len(self._columns):
            return False
        x = solution.values[self._columns]
        price = -solution.duals[self.rows] - solution.reduced_costs[self._columns]
        price_per_unit = np.maximum(2 * self._q, 1e-30)  # the rise of the marginal cost
        best_x = np.clip(price / price_per_unit, self._lower, self._upper)
        distance = np.abs(best_x - x)
        price_error = np.max(price_per_unit * distance, where=distance > self._resolution(), initial=0)
        if price_error <= PRICE_TOLERANCE:
            return False
        # The same reach in price for all, so that none is too stiff to follow the others.
        self._lay(centre=x, reach=np.minimum(price_error / price_per_unit, self._upper - self._lower))
        return True

    def _attach(self, columns: np.ndarray) -> None:
        """Give these columns their rows and chords, as yet without bounds or costs."""
        count = len(columns)
        chords = self._highs.getNumCol() + np.arange(count * _CHORDS, dtype=np.int32)
        rows = self._highs.getNumRow() + np.arange(count, dtype=np.int32)
        self._highs.addVars(len(chords), np.zeros(len(chords)), np.zeros(len(chords)))

        chords_by_column = chords.reshape(count, _CHORDS)
        entries = np.column_stack([columns, chords_by_column]).ravel()
        weights = np.column_stack([np.ones(count), -np.ones((count, _CHORDS))]).ravel()
        row_starts = np.arange(count) * (1 + _CHORDS)
        self._highs.addRows(count, np.zeros(count), np.zeros(count), len(entries), row_starts, entries, weights)

        self._columns = np.append(self._columns, columns)
        self.chords = np.append(self.chords, chords)
        self.rows = np.append(self.rows, rows)
        self._name(columns, rows, chords_by_column)

    def _lay(self, centre: np.ndarray, reach: np.ndarray) -> None:
        """Put the knots at centre + reach * _KNOTS, within the bounds. Both arguments are by column with chords."""
        origin = np.clip(centre, self._lower, self._upper)
        reach = np.maximum(reach, 4 * self._resolution())
        # These are by column and chord.
        knots = np.clip(origin[:, None] + reach[:, None] * _KNOTS, self._lower[:, None], self._upper[:, None])
        start = knots[:, :-1]
        end = knots[:, 1:]
        nearest = np.clip(origin[:, None], start, end)
        slope = self._q[:, None] * (start + end)

        count = len(self.chords)
        self._highs.changeColsBounds(count, self.chords, (start - nearest).ravel(), (end - nearest).ravel())
        self._highs.changeColsCost(count, self.chords, slope.ravel())
        self._highs.changeRowsBounds(len(self.rows), self.rows, origin, origin)

    def _resolution(self) -> np.ndarray:
        """In MW. It is finer for a unit under 1 MW, down to what the solver can tell apart."""
        return POWER_TOLERANCE * np.clip(self._upper - self._lower, 0.02, 1)
