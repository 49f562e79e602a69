"""Feeders on their own, whose retailers bid within intervals and have revenue floors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.network.elements import Elements, Resources
from tieline.network.expansion import expand
from tieline.network.system import System


@dataclass(frozen=True)
class Retailers(Elements):
    """`position` is each one's place among the resources."""

    low: np.ndarray
    high: np.ndarray
    available: np.ndarray
    floor: np.ndarray  # $
    unit_floor: np.ndarray  # $/MWh


@dataclass(frozen=True)
class RetailSystem(System):
    retailers: Retailers
    carbon_cost: float  # $/MWh imported
    deviation_cost: float  # $ for each $/MWh that a bid lies above its lowest, in one period
    wholesale: System | None  # the whole case, if a feeder is on the grid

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
    changed = {name: getattr(resources, name).copy() for name in ("linear_cost", "p_max", "q_min", "q_max")}
    changed["linear_cost"][:, position] = bids
    for name in ("p_max", "q_min", "q_max"):
        changed[name][..., position[~takes_part]] = 0
    return replace(resources, **changed)


def expand_retail(columns: Columns) -> RetailSystem:
    case = columns.case
    own = Columns(standing_alone(case, case.feeders["feeder"].tolist()))
    system = expand(own)
    return RetailSystem(
        **system.parts,
        retailers=_retailers(own, system),
        carbon_cost=case.setting("carbon_price") * case.setting("import_carbon_rate"),
        deviation_cost=case.setting("bid_deviation_weight") * system.hours,
        wholesale=expand(columns) if (columns("feeders", "grid_bus") != "").any() else None,
    )


def _retailers(columns: Columns, system: System) -> Retailers:
    resource, multiplier = (
        columns.rows("retail_offers", "resource"),
        columns.multipliers("retail_offers", "price_profile"),
    )
    ends = [columns("retail_offers", name) * multiplier for name in ("price_low", "price_high")]
    floors = (columns("retail_offers", name) for name in ("min_revenue", "min_unit_revenue"))
    every = Retailers(resource, np.minimum(*ends), np.maximum(*ends), system.resources.p_max[:, resource], *floors)
    return every.take(columns("resources", "in_service")[resource])
