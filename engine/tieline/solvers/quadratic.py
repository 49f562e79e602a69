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
_KNOTS = np.r_[-_STEPS[::-1], 0, _STEPS]
_CHORDS = len(_KNOTS) - 1


class Parabolas:
    def __init__(self, highs: highspy.Highs, lower: np.ndarray, upper: np.ndarray, name: Callable[..., None]) -> None:
        """`name` is told of columns that get chords: the columns, their new rows, and their chords by column."""
        self._name = name
        self._highs, self._lower, self._upper = highs, lower, upper
        self.curvature = np.zeros(len(lower))
        self._columns, self._links, self._chords = (np.empty(0, dtype=np.int32) for _ in range(3))
        self._laid_for = np.empty((3, 0))

    def prepare(self) -> None:
        """Cover each whole range with chords, unless those of the last solve still fit."""
        if not len(self._columns) and not self.curvature.any():
            return
        self._attach(np.setdiff1d(np.flatnonzero(self.curvature), self._columns).astype(np.int32))
        data = np.array([self.curvature, self._lower, self._upper])[:, self._columns]
        if not np.array_equal(data, self._laid_for):
            self._laid_for = _, lower, upper = data
            self._lay((lower + upper) / 2, (upper - lower) / 2)

    def refine(self, solution: Solution) -> bool:
        """Lay finer chords around the solution if it needs them, and say whether it did."""
        if not len(self._columns):
            return False
        curvature, lower, upper = self._laid_for
        x, slope = solution.values[self._columns], np.maximum(2 * curvature, 1e-30)
        price = -solution.duals[self._links] - solution.reduced_costs[self._columns]
        distance = np.abs(np.clip(price / slope, lower, upper) - x)
        error = np.max(slope * distance, where=distance > _resolution(lower, upper), initial=0)
        if error <= PRICE_TOLERANCE:
            return False
        # The same reach in price for all, so that none is too stiff to follow the others.
        self._lay(x, np.minimum(error / slope, upper - lower))
        return True

    def _attach(self, columns: np.ndarray) -> None:
        """Add x - (sum of chords) = origin for each new column."""
        count, first_column, first_row = len(columns), self._highs.getNumCol(), self._highs.getNumRow()
        if not count:
            return
        chords = first_column + np.arange(count * _CHORDS, dtype=np.int32)
        self._highs.addVars(len(chords), np.zeros(len(chords)), np.zeros(len(chords)))
        entries = np.column_stack([columns, chords.reshape(count, _CHORDS)]).ravel()
        weights = np.tile(np.r_[1.0, -np.ones(_CHORDS)], count)
        starts = np.arange(count) * (_CHORDS + 1)
        self._highs.addRows(count, np.zeros(count), np.zeros(count), len(entries), starts, entries, weights)
        self._columns, self._chords = np.r_[self._columns, columns], np.r_[self._chords, chords]
        links = first_row + np.arange(count, dtype=np.int32)
        self._links = np.r_[self._links, links]
        self._name(columns, links, chords.reshape(count, _CHORDS))

    def _lay(self, centre: np.ndarray, reach: np.ndarray) -> None:
        curvature, lower, upper = self._laid_for[:, :, None]
        origin = np.clip(centre[:, None], lower, upper)
        knots = np.clip(origin + np.maximum(reach[:, None], 4 * _resolution(lower, upper)) * _KNOTS, lower, upper)
        start, end = knots[:, :-1], knots[:, 1:]
        nearest, count = np.clip(origin, start, end), len(self._chords)
        self._highs.changeColsBounds(count, self._chords, (start - nearest).ravel(), (end - nearest).ravel())
        self._highs.changeColsCost(count, self._chords, (curvature * (start + end)).ravel())
        self._highs.changeRowsBounds(len(self._links), self._links, origin.ravel(), origin.ravel())


def _resolution(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Finer for a unit under 1 MW, down to what the solver can tell apart."""
    return POWER_TOLERANCE * np.clip(upper - lower, 0.02, 1)
