"""Pro rata sharing among tied offers.

By complementary slackness, the optimal dispatches are the feasible ones in which every column and row with a non-zero
dual stays where it is: the optimal face. On that face we

    minimise  sum over blocks of (MW taken)² / (block's MW).

Blocks that can stand in for one another then run at the same fraction of their MW, as far as limits allow. The cost
does not change, and the duals of the first solve hold for the new dispatch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.network.topology import islands
from tieline.solvers.projection import Polyhedron, project

SAME_PRICE = 1e-7  # $/MWh; the slopes of a bid curve carry this much rounding
ZERO_DUAL = 1e-9  # a limit with a larger dual is reported as binding, so it must stay so
NO_ROOM = 1e-9  # MW
SMALLEST_COEFFICIENT = 1e-10  # less is the rounding of a shift factor
LARGEST_TYPICAL_MW = 100.0


class Shares(NamedTuple):
    """Columns that share pro rata. Each is a block from `lower` to `upper`, whose use is counted from `unused`."""

    columns: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    unused: np.ndarray

    @classmethod
    def from_zero(cls, columns: np.ndarray, mw: np.ndarray) -> "Shares":
        zeros = np.zeros(columns.shape)
        return cls(columns, zeros, mw, zeros)

    @classmethod
    def joined(cls, parts: Sequence["Shares"]) -> "Shares":
        """All the parts as flat arrays."""
        return cls(*(np.concatenate(field, axis=None) for field in zip(*parts, strict=True)))

    def any_marginal(self, reduced_costs: np.ndarray) -> bool:
        """Whether the offer of any block equals its price."""
        return bool(np.any((np.abs(reduced_costs[self.columns]) <= SAME_PRICE) & (self.upper > self.lower)))


def share_pro_rata(
    feasible: Polyhedron, values: np.ndarray, reduced_costs: np.ndarray, duals: np.ndarray, shares: Shares
) -> np.ndarray | None:
    """The shared values of all the columns, or None if `values` are shared already.

    Columns that are not blocks, such as reactive outputs and link flows, move no further than they must.
    """
    face = _optimal_face(feasible, values, reduced_costs, duals, shares)
    block_mw = np.zeros(len(values))
    block_mw[shares.columns] = shares.upper - shares.lower
    taken = np.zeros(len(values))
    taken[shares.columns] = values[shares.columns] - shares.unused

    face.presolve()
    step = np.clip(0, face.lower, face.upper)
    columns, tied = face.around(block_mw > 0)
    if len(columns):
        step[columns] = _least_squares_step(tied, taken[columns], block_mw[columns])
    if np.abs(step).max() <= NO_ROOM:
        return None
    return np.clip(values + step, np.minimum(feasible.lower, values), np.maximum(feasible.upper, values))


def _least_squares_step(tied: Polyhedron, taken: np.ndarray, block_mw: np.ndarray) -> np.ndarray:
    """Minimise sum (taken + step)² / block_mw, in units that make it a plain distance of about 1."""
    is_block = block_mw > 0
    typical_mw = min(block_mw[is_block].mean(), LARGEST_TYPICAL_MW)
    unit = np.where(is_block, np.sqrt(block_mw * typical_mw), typical_mw)
    return unit * project(-taken / unit, is_block, tied.in_units(unit))


class _Face:
    """Bounds on a step from the optimum. The matrix is held as its entries, which presolve thins out."""

    def __init__(self, steps: Polyhedron) -> None:
        self.lower = steps.lower
        self.upper = steps.upper
        self._row_lower = steps.row_lower
        self._row_upper = steps.row_upper
        self._row, self._column = steps.matrix.coords
        self._value = steps.matrix.data
        self._keep(np.abs(self._value) > SMALLEST_COEFFICIENT)

    def presolve(self) -> None:
        """Remove what cannot move. Most often that is everything, and no quadratic program is needed."""
        entries = -1
        while len(self._value) not in (0, entries):
            entries = len(self._value)
            self._remove_fixed_columns()
            self._turn_singleton_rows_into_bounds()
            self._remove_forcing_and_redundant_rows()

    def around(self, is_block: np.ndarray) -> tuple[np.ndarray, Polyhedron]:
        """The blocks that can move and the columns that rows link to them, with the constraints on these."""
        count = len(self.lower)
        movable = self.upper - self.lower > NO_ROOM
        if (is_block & movable).any():
            component = islands(count + len(self._row_lower), self._column, count + self._row)[:count]
            movable &= np.isin(component, component[is_block & movable])
        else:
            movable[:] = False
        self._keep(movable[self._column])
        columns = np.flatnonzero(movable)
        rows, row = np.unique(self._row, return_inverse=True)
        places = row, np.searchsorted(columns, self._column)
        matrix = sparse.coo_array((self._value, places), shape=(len(rows), len(columns)))
        return columns, Polyhedron(
            matrix, self._row_lower[rows], self._row_upper[rows], self.lower[columns], self.upper[columns]
        )

    def _keep(self, entries: np.ndarray) -> None:
        self._row = self._row[entries]
        self._column = self._column[entries]
        self._value = self._value[entries]

    def _by_row(self, of_entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._row, of_entries, len(self._row_lower))

    def _remove_fixed_columns(self) -> None:
        fixed = (self.upper - self.lower <= NO_ROOM)[self._column]
        step = np.clip(0, self.lower, self.upper)[self._column]
        activity = self._by_row(self._value * step * fixed)
        self._row_lower -= activity
        self._row_upper -= activity
        self._keep(~fixed)

    def _turn_singleton_rows_into_bounds(self) -> None:
        alone = (np.bincount(self._row) == 1)[self._row]
        row = self._row[alone]
        column = self._column[alone]
        ends = np.array([self._row_lower[row], self._row_upper[row]]) / self._value[alone]
        ends = np.clip(ends, self.lower[column], self.upper[column])
        np.maximum.at(self.lower, column, ends.min(axis=0))
        np.minimum.at(self.upper, column, ends.max(axis=0))
        self._keep(~alone)

    def _remove_forcing_and_redundant_rows(self) -> None:
        """A forcing row holds only with all its columns at a bound. A redundant row holds wherever they are."""
        rising = self._value > 0
        lowering_bound = np.where(rising, self.lower[self._column], self.upper[self._column])
        raising_bound = np.where(rising, self.upper[self._column], self.lower[self._column])
        least = self._by_row(self._value * lowering_bound)
        most = self._by_row(self._value * raising_bound)
        settled = (least >= self._row_lower) & (most <= self._row_upper)
        for forcing, bound in ((least >= self._row_upper, lowering_bound), (most <= self._row_lower, raising_bound)):
            forced = forcing[self._row]
            self.lower[self._column[forced]] = bound[forced]
            self.upper[self._column[forced]] = bound[forced]
            settled |= forcing
        self._keep(~settled[self._row])


def _optimal_face(
    feasible: Polyhedron, values: np.ndarray, reduced_costs: np.ndarray, duals: np.ndarray, shares: Shares
) -> _Face:
    """A bound that `values` miss by the solver's tolerance is taken as just met."""
    tolerance = np.full(len(values), ZERO_DUAL)
    tolerance[shares.columns] = SAME_PRICE
    free = np.abs(reduced_costs) <= tolerance
    lower = np.where(free, np.minimum(feasible.lower - values, 0), 0)
    upper = np.where(free, np.maximum(feasible.upper - values, 0), 0)

    # A resource's blocks at one price may have been filled in any order, even beyond its own limits.
    blocks = shares.columns
    within_block = np.array([shares.lower, shares.upper]) - values[blocks]
    lower[blocks], upper[blocks] = np.clip(within_block, lower[blocks], upper[blocks])

    activity = feasible.matrix @ values
    slack = (np.abs(duals) <= ZERO_DUAL) & (feasible.row_lower < feasible.row_upper)
    row_lower = np.where(slack, np.minimum(feasible.row_lower - activity, 0), 0)
    row_upper = np.where(slack, np.maximum(feasible.row_upper - activity, 0), 0)
    return _Face(Polyhedron(feasible.matrix, row_lower, row_upper, lower, upper))
