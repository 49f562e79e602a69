"""Choose among cleared bid sets, one for each period. The periods meet only in the revenue floors."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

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
        rules = [LinearConstraint(self._one_each, 1, 1), LinearConstraint(self._earned, self._floor)]
        whole = np.arange(len(self._costs)) < self._count
        options = {"mip_rel_gap": 1e-3, "node_limit": MOST_NODES}
        found = milp(self._costs, constraints=rules, integrality=whole, bounds=Bounds(0, np.inf), options=options)
        weights = self.blended().weights if found.x is None else found.x[: self._count]
        return (self._one_each[:, : self._count] * (1 + weights)).toarray().argmax(axis=1)
