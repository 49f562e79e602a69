"""The day-ahead market on one node: which positions go with which price.

A position holds each resource's p in MW, and last the firm load that is shed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tieline.markets.interface.data import RESOURCES, SHED, UncertainSystem

SAME_PRICE = 1e-9  # $/MWh
SAME_MW = 1e-9
FLAT_PRICE = 1e-6  # $/MWh. An offer whose marginal cost rises by less than this is taken to have one price


@dataclass(frozen=True)
class Region:
    """Positions between two bounds. Only the balanced ones count.

    A quadratic offer's quantity moves with the price. So a region may span a range of prices, along which its price
    and both its bounds move in a straight line: by a share, from 0 to 1, of their rises. It is still convex.
    """

    price: float  # NaN where none holds
    lower: np.ndarray
    upper: np.ndarray
    price_rise: float = 0.0
    lower_rise: np.ndarray | float = 0.0
    upper_rise: np.ndarray | float = 0.0

    def at(self, share: float) -> "Region":
        """Its part at one price."""
        share = min(max(share, 0.0), 1.0)
        lower = self.lower + share * self.lower_rise
        upper = self.upper + share * self.upper_rise
        return Region(self.price + share * self.price_rise, lower, upper)

    def share_of(self, price: float) -> float:
        """How far along the region this price lies."""
        if not self.price_rise or np.isnan(price):
            return 0.0
        return (price - self.price) / self.price_rise


def _spanning(first: Region, last: Region) -> Region:
    rises = last.price - first.price, last.lower - first.lower, last.upper - first.upper
    return Region(first.price, first.lower, first.upper, *rises)


class MeritOrder:
    """Each resource, or each block of its offer, is a piece whose marginal cost is `cost + slope * MW used`."""

    def __init__(self, system: UncertainSystem) -> None:
        resources = system.resources
        loads = system.loads
        blocks = system.blocks
        self.sign = np.r_[resources.sign, 1]
        self.load = float(loads.p[0].sum())
        self.cappable = np.r_[system.cappable, False]

        most = np.r_[system.probability @ np.minimum(resources.p_max, 1e300), loads.sheddable[0].sum()]
        least = np.r_[np.where(resources.kind == "renewable", np.minimum(resources.p_min[0], 0), resources.p_min[0]), 0]
        limits = np.abs([least, most])
        ample = 2 * (limits[limits < 1e9].sum() + np.abs(loads.p[0]).sum()) + 1  # stands in for no limit
        self.least = np.maximum(least, -ample)
        self.most = np.minimum(most, ample)

        plain = np.setdiff1d(np.arange(len(most)), blocks.resource)
        owner = np.r_[plain, blocks.resource]
        start = np.clip(np.r_[np.full(len(plain), -np.inf), blocks.start[0]], self.least[owner], self.most[owner])
        end = np.clip(np.r_[np.full(len(plain), np.inf), blocks.end[0]], self.least[owner], self.most[owner])
        linear = np.r_[resources.linear_cost[0], system.voll][owner] + np.r_[np.zeros(len(plain)), blocks.cost[0]]
        self._owner = owner
        self._start = start
        self._width = end - start
        self._slope = 2 * np.r_[resources.quadratic_cost[0], 0][owner]
        self._cost = linear + self._slope * start
        self._curved = self._slope * self._width > FLAT_PRICE

    def answers(self, price: float, tolerance: float = 0) -> Region:
        """What each would choose at this price: all in, all out, or anything between at the margin.

        A quadratic offer runs until its marginal cost meets the price, to within `tolerance` in $/MWh.
        """
        return self._answers(price, price, tolerance)

    def free(self, most_shed: float = np.inf) -> list[Region]:
        """Every balanced position that sheds no more than `most_shed` MW."""
        return self._balanced([_shedding_at_most(Region(np.nan, self.least, self.most), most_shed)])

    def under(self, caps: np.ndarray | float = np.inf) -> list[Region]:
        """The merit order's positions under these caps."""
        most = np.maximum(caps, self.least)

        def capped(region: Region) -> Region:
            return Region(region.price, np.minimum(region.lower, most), np.minimum(region.upper, most))

        return self._regions(capped, most)

    def under_any_caps(self, most_shed: float = np.inf) -> list[Region]:
        """A cap can hold a DSO's resource anywhere below what it would choose."""

        def cappable(region: Region) -> Region:
            lower = np.where(self.cappable, self.least, region.lower)
            return _shedding_at_most(replace(region, lower=lower), most_shed)

        return self._regions(cappable, self.most)

    def caps(self, price: float, position: np.ndarray) -> np.ndarray:
        """The loosest caps under which the merit order may give this position. Infinite where none is needed."""
        if np.isnan(price):
            return np.full(len(position), np.inf)
        held = position < self.answers(price, FLAT_PRICE / 100).lower - 1e-7
        return np.where(self.cappable & held, position, np.inf)

    def _answers(self, price: float, flat_price: float, tolerance: float = 0) -> Region:
        """Quadratic pieces answer `price`, and the others `flat_price`."""
        sign = self.sign[self._owner]
        slope = np.where(self._curved, self._slope, 1)
        bounds = []
        for side in (-1, 1):
            on_slope = np.clip((sign * price - self._cost + side * tolerance) / slope, 0, self._width)
            all_or_nothing = self._width * (sign * flat_price - self._cost + side * SAME_PRICE > 0)
            used = np.where(self._curved, on_slope, all_or_nothing)
            bounds.append(self.least + np.bincount(self._owner, used, len(self.least)))
        return Region(price, bounds[0], bounds[1])

    def _regions(self, restrict: Callable[[Region], Region], most: np.ndarray) -> list[Region]:
        """One region at each offer's price, and one between two prices wherever a quadratic offer moves."""
        sign = self.sign[self._owner]
        width = np.clip(most[self._owner] - self._start, 0, self._width)
        first = (sign * self._cost)[self._width > 0]
        last = (sign * (self._cost + self._slope * width))[self._curved]
        prices = np.unique(np.r_[first, last]).tolist() or [0.0]

        regions = [restrict(self.answers(price)) for price in prices]
        for low, high in pairwise(prices):
            middle = (low + high) / 2
            region = _spanning(restrict(self._answers(low, middle)), restrict(self._answers(high, middle)))
            # If only caps of one side loosen along it, one of its ends holds all of it.
            loosens = np.abs(region.upper_rise) > SAME_MW
            if (np.abs(region.lower_rise) > SAME_MW).any() or len(set(self.sign[loosens])) > 1:
                regions.append(region)
        return self._balanced(regions)

    def _balanced(self, regions: list[Region]) -> list[Region]:
        """The part of each region that can meet the load. Injection never falls as the price rises."""
        kept = []
        for region in regions:
            least_first, most_first = self._injections(region.at(0))
            least_last, most_last = self._injections(region.at(1))
            if least_first > self.load + SAME_MW or most_last < self.load - SAME_MW:
                continue
            if (region.lower > region.upper + SAME_MW).any():
                continue
            start = 0.0
            if most_first < self.load - SAME_MW:
                start = (self.load - most_first) / (most_last - most_first)
            end = 1.0
            if least_last > self.load + SAME_MW:
                end = (self.load - least_first) / (least_last - least_first)
            if region.price_rise and end - start > 1e-12:
                kept.append(_spanning(region.at(start), region.at(end)))
            else:
                kept.append(region.at(start))
        return kept

    def _injections(self, region: Region) -> tuple[float, float]:
        """The least and the most MW in all."""
        injections = self.sign * [region.lower, region.upper]
        return injections.min(axis=0).sum(), injections.max(axis=0).sum()


def _shedding_at_most(region: Region, most_shed: float) -> Region:
    return replace(region, upper=np.r_[region.upper[RESOURCES], min(region.upper[SHED], most_shed)])
