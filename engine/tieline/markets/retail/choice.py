"""Choose among cleared bid sets, one for each period. The periods meet only in the revenue floors."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

MOST_NODES = 2000


class Blend(NamedTuple):
    weights: np.ndarray
    value: float


class Choice:
    """Least objective + penalty * shortfall, with the weights of each period's bid sets summing to 1."""

    def __init__(
        self, period: np.ndarray, objective: np.ndarray, margin: np.ndarray, floor: np.ndarray, penalty: float
    ) -> None:
        count, size = len(period), len(floor)
        least = np.full(period.max() + 1, np.inf)
        np.minimum.at(least, period, objective)
        self._offset, self._floor, self._count = least.sum(), floor, count
        self._costs = np.r_[objective - least[period], np.full(size, penalty)]
        self._one_each = sparse.csr_array((np.ones(count), (period, np.arange(count))), (len(least), count + size))
        self._earned = np.hstack([margin.T, np.eye(size)])

    def blended(self) -> Blend:
        found = linprog(self._costs, -self._earned, -self._floor, self._one_each, np.ones(self._one_each.shape[0]))
        return Blend(found.x[: self._count], found.fun + self._offset)

    def whole(self) -> np.ndarray:
        """The chosen bid sets, or the heaviest of the blend if the search finds none in time."""
        # Not SciPy's milp: the HiGHS inside it prints to standard output, whatever its options.
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "mip_rel_gap": 1e-3, "mip_max_nodes": MOST_NODES}.items():
            highs.setOptionValue(name, value)
        size = len(self._costs)
        columns = np.arange(size, dtype=np.int32)
        highs.addVars(size, np.zeros(size), np.full(size, np.inf))
        highs.changeColsCost(size, columns, self._costs)
        highs.changeColsIntegrality(size, columns, (columns < self._count).astype(np.uint8))

        ones = np.ones(self._one_each.shape[0])
        rows = sparse.vstack([self._one_each, sparse.csr_array(self._earned)], format="csr")
        lower = np.r_[ones, self._floor]
        upper = np.r_[ones, np.full(len(self._floor), np.inf)]
        highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        highs.run()

        found = highs.getSolution()
        weights = np.array(found.col_value[: self._count]) if found.value_valid else self.blended().weights
        return (self._one_each[:, : self._count] * (1 + weights)).toarray().argmax(axis=1)
