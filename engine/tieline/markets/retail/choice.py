"""Choose among cleared bid sets, one for each period. The periods meet only in the revenue floors."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

MOST_NODES = 2000


class Blend(NamedTuple):
    """A mix of bid sets."""

    weights: np.ndarray  # by bid set
    value: float  # $, with the penalty


class Choice:
    """A program over a weight for each bid set and a shortfall for each retailer, all of them 0 or more:

        minimise    objective' weights + penalty * sum(shortfalls)
        subject to  the weights of each period's bid sets sum to 1
                    margin' weights + shortfalls >= floor

    `period` and `objective` ($) are by bid set, `margin` ($) by bid set and retailer, and `floor` ($) by retailer.
    """

    def __init__(
        self, period: np.ndarray, objective: np.ndarray, margin: np.ndarray, floor: np.ndarray, penalty: float
    ) -> None:
        set_count = len(period)
        retailer_count = len(floor)
        period_count = period.max() + 1
        # Costs count from each period's cheapest set, so that the MIP's relative gap is one of the extra cost.
        cheapest = np.full(period_count, np.inf)
        np.minimum.at(cheapest, period, objective)

        self._set_count = set_count
        self._floor = floor
        self._constant = cheapest.sum()
        self._costs = np.concatenate([objective - cheapest[period], np.full(retailer_count, penalty)])
        self._period_rows = sparse.csr_array(
            (np.ones(set_count), (period, np.arange(set_count))), shape=(period_count, set_count + retailer_count)
        )
        self._floor_rows = np.hstack([margin.T, np.eye(retailer_count)])

    def blended(self) -> Blend:
        """The optimum with fractional weights."""
        ones = np.ones(self._period_rows.shape[0])
        found = linprog(self._costs, A_ub=-self._floor_rows, b_ub=-self._floor, A_eq=self._period_rows, b_eq=ones)
        return Blend(found.x[: self._set_count], found.fun + self._constant)

    def picked(self) -> np.ndarray:
        """By period, its bid set under whole weights, or the heaviest of the blend if the search finds none in time."""
        # Not SciPy's milp: the HiGHS inside it prints to standard output, whatever its options.
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 1e-3)
        highs.setOptionValue("mip_max_nodes", MOST_NODES)

        size = len(self._costs)
        columns = np.arange(size, dtype=np.int32)
        is_weight = columns < self._set_count
        highs.addVars(size, np.zeros(size), np.full(size, np.inf))
        highs.changeColsCost(size, columns, self._costs)
        highs.changeColsIntegrality(size, columns, is_weight.astype(np.uint8))

        ones = np.ones(self._period_rows.shape[0])
        rows = sparse.vstack([self._period_rows, sparse.csr_array(self._floor_rows)], format="csr")
        lower = np.concatenate([ones, self._floor])
        upper = np.concatenate([ones, np.full(len(self._floor), np.inf)])
        highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        highs.run()

        found = highs.getSolution()
        weights = np.array(found.col_value[: self._set_count]) if found.value_valid else self.blended().weights
        in_period = self._period_rows[:, : self._set_count].toarray() > 0
        return np.where(in_period, weights, -np.inf).argmax(axis=1)
