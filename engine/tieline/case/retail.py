"""Feeders on their own, whose retailers bid within intervals and have revenue floors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.case.elements import Elements
from tieline.case.expansion import expand
from tieline.case.system import System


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
    deviation_weight: float
    wholesale: System | None  # the whole case, if a feeder's price is to come from it

    def at_bids(self, bids: np.ndarray, takes_part: np.ndarray) -> Self:
        """As an ordinary system. An excluded retailer has neither active nor reactive power."""
        own, at = self.resources, self.retailers.position
        changed = {name: getattr(own, name).copy() for name in ("linear_cost", "p_max", "q_min", "q_max")}
        changed["linear_cost"][:, at] = bids
        for name in ("p_max", "q_min", "q_max"):
            changed[name][..., at[~takes_part]] = 0
        return replace(self, resources=replace(own, **changed))


def expand_retail(columns: Columns) -> RetailSystem:
    case = columns.case
    own = Columns(standing_alone(case, case.feeders["feeder"].tolist()))
    return RetailSystem(
        **(system := expand(own)).parts,
        retailers=_retailers(own, system),
        carbon_cost=case.setting("carbon_price") * case.setting("import_carbon_rate"),
        deviation_weight=case.setting("bid_deviation_weight"),
        wholesale=_at_lowest_bids(columns) if (columns("feeders", "grid_bus") != "").any() else None,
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


def _at_lowest_bids(columns: Columns) -> System:
    system = expand(columns)
    retailers, cost = _retailers(columns, system), system.resources.linear_cost.copy()
    cost[:, retailers.position] = retailers.low
    return replace(system, resources=replace(system.resources, linear_cost=cost))
