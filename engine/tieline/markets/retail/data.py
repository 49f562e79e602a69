"""Feeders on their own, whose retailers bid within intervals and have revenue floors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.case.edits import as_read_by
from tieline.network.elements import Elements, Resources
from tieline.network.expansion import expand
from tieline.network.system import System


@dataclass(frozen=True)
class Retailers(Elements):
    """The retailers' offers. `position` is each one's place among the resources."""

    low: np.ndarray  # $/MWh by period and retailer: the ends of the interval in the paper's (2)
    high: np.ndarray
    available: np.ndarray  # MW by period and retailer
    floor: np.ndarray  # $ over all periods: R in the paper's (1)
    unit_floor: np.ndarray  # $/MWh: theta in (1)

    def narrowed(self, retail_bids: str) -> Self:
        """With each interval narrowed to one end, if the option `retail_bids` fixes the bids there."""
        if retail_bids == "lowest":
            return replace(self, high=self.low)
        if retail_bids == "highest":
            return replace(self, low=self.high)
        return self


@dataclass(frozen=True)
class RetailSystem(System):
    """The feeders alone, each trading at its substation's price."""

    retailers: Retailers
    carbon_cost: float  # $/MWh imported
    deviation_cost: float  # $ for each $/MWh that a bid lies above its lowest, in one period
    wholesale: System | None  # the whole case, if a feeder is on the grid

    @property
    def retailer_names(self) -> np.ndarray:
        """By retailer, the name of its resource."""
        return self.resources.name[self.retailers.position]

    def under(self, options: Mapping[str, Any]) -> Self:
        """Fixed bids are not the DSO's choice, so they have no deviation."""
        if options.get("retail_bids", "intervals") == "intervals":
            return self
        return replace(self, deviation_cost=0.0)

    def at_bids(self, bids: np.ndarray, takes_part: np.ndarray) -> Self:
        """As an ordinary system. `bids` is by period and retailer, in $/MWh."""
        return replace(self, resources=_bidding(self.resources, self.retailers.position, bids, takes_part))

    def wholesale_at(self, bids: np.ndarray, takes_part: np.ndarray) -> System:
        """The grid and the feeders together, at these bids."""
        whole = self.wholesale
        assert whole is not None
        position = np.flatnonzero(whole.in_feeder)[self.retailers.position]
        return replace(whole, resources=_bidding(whole.resources, position, bids, takes_part))


def _bidding(resources: Resources, position: np.ndarray, bids: np.ndarray, takes_part: np.ndarray) -> Resources:
    """The retailers at `position` offer at their bids. An excluded one has neither active nor reactive power."""
    linear_cost = resources.linear_cost.copy()
    linear_cost[:, position] = bids
    is_excluded = np.zeros(len(resources), dtype=bool)
    is_excluded[position[~takes_part]] = True
    return replace(
        resources,
        linear_cost=linear_cost,
        p_max=np.where(is_excluded, 0.0, resources.p_max),
        q_min=np.where(is_excluded, 0.0, resources.q_min),
        q_max=np.where(is_excluded, 0.0, resources.q_max),
    )


def expand_retail(columns: Columns) -> RetailSystem:
    """The case's feeders without the grid, and the whole case beside them if any feeder is on the grid."""
    case = as_read_by(columns.case, "retail")
    feeders_alone = Columns(standing_alone(case, case.feeders["feeder"].tolist()))
    system = expand(feeders_alone)
    any_on_grid = (columns("feeders", "grid_bus") != "").any()
    return RetailSystem(
        **system.parts,
        retailers=_retailers(feeders_alone, system),
        carbon_cost=case.setting("carbon_price") * case.setting("import_carbon_rate"),
        deviation_cost=case.setting("bid_deviation_weight") * system.hours,
        wholesale=expand(Columns(case)) if any_on_grid else None,
    )


def _retailers(columns: Columns, system: System) -> Retailers:
    resource = columns.rows("retail_offers", "resource")
    multiplier = columns.multipliers("retail_offers", "price_profile")
    from_low = columns("retail_offers", "price_low") * multiplier
    from_high = columns("retail_offers", "price_high") * multiplier
    listed = Retailers(
        position=resource,
        low=np.minimum(from_low, from_high),  # a negative multiplier swaps the ends
        high=np.maximum(from_low, from_high),
        available=system.resources.p_max[:, resource],
        floor=columns("retail_offers", "min_revenue"),
        unit_floor=columns("retail_offers", "min_unit_revenue"),
    )
    return listed.take(columns.ever_in_service("resources")[resource])
