"""The day-ahead market on one node: which positions go with which price.

A position holds each resource's p, and last the firm load that is shed.
"""

from typing import NamedTuple

import numpy as np

from tieline.case.uncertainty import UncertainSystem

SAME_PRICE = 1e-9


class Region(NamedTuple):
    """Positions between two bounds. Only the balanced ones count."""

    price: float  # NaN where none holds
    lower: np.ndarray
    upper: np.ndarray


class MeritOrder:
    def __init__(self, system: UncertainSystem) -> None:
        resources, loads, blocks = system.resources, system.loads, system.blocks
        self.sign, self.load = np.r_[resources.sign, 1], float(loads.p[0].sum())
        self.cappable, self.voll = np.r_[system.cappable, False], system.voll
        most = np.r_[system.probability @ np.minimum(resources.p_max, 1e300), loads.sheddable[0].sum()]
        least = np.r_[np.where(resources.kind == "renewable", np.minimum(resources.p_min[0], 0), resources.p_min[0]), 0]
        limits = np.abs([least, most])
        ample = 2 * (limits[limits < 1e9].sum() + np.abs(loads.p[0]).sum()) + 1  # stands in for no limit
        self.least, self.most = np.maximum(least, -ample), np.minimum(most, ample)
        plain = np.setdiff1d(np.arange(len(most)), blocks.resource)
        self._owner = np.r_[plain, blocks.resource]
        edges = np.r_[np.full(len(plain), -np.inf), blocks.start], np.r_[np.full(len(plain), np.inf), blocks.end]
        self._width = np.diff(np.clip(edges, self.least[self._owner], self.most[self._owner]), axis=0)[0]
        self._cost = np.r_[resources.linear_cost[0], system.voll][self._owner] + np.r_[0 * plain, blocks.cost[0]]

    def answers(self, price: float) -> Region:
        """What each would choose at this price: all in, all out, or anything between at the margin."""
        gain = self.sign[self._owner] * price - self._cost
        taken = (self._width * (gain > threshold) for threshold in (SAME_PRICE, -SAME_PRICE))
        return Region(price, *(self.least + np.bincount(self._owner, each, len(self.least)) for each in taken))

    def free(self) -> list[Region]:
        return self._balanced([Region(np.nan, self.least, self.most)])

    def under(self, caps: np.ndarray | float = np.inf) -> list[Region]:
        most = np.maximum(caps, self.least)
        return self._balanced([Region(price, *np.minimum(bounds, most)) for price, *bounds in self._levels()])

    def under_any_caps(self) -> list[Region]:
        """A cap can hold a DSO's resource anywhere below what it would choose."""
        levels = self._levels()
        return self._balanced([each._replace(lower=np.where(self.cappable, self.least, each.lower)) for each in levels])

    def caps(self, price: float, position: np.ndarray) -> np.ndarray:
        """The loosest caps under which the merit order may give this position. Infinite where none is needed."""
        held = np.zeros(len(position), dtype=bool) if np.isnan(price) else position < self.answers(price).lower - 1e-7
        return np.where(self.cappable & held, position, np.inf)

    def _levels(self) -> list[Region]:
        """The price is always that of some offer."""
        prices = np.unique((self.sign[self._owner] * self._cost)[self._width > 0])
        return [self.answers(price) for price in (prices if len(prices) else [0.0])]

    def _balanced(self, regions: list[Region]) -> list[Region]:
        def reaches(region: Region) -> bool:
            injections = self.sign * [region.lower, region.upper]
            return injections.min(axis=0).sum() - 1e-9 <= self.load <= injections.max(axis=0).sum() + 1e-9

        return list(filter(reaches, regions))
