"""What the market decided for reserves."""

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves, Risks
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.outcome import OutcomePart


class ReserveOutcome(OutcomePart):
    """Awards and prices of reserve.

    Attributes:
        reserve_mw: The award, by period and reserve offer.
        extra_mw: What its largest risk adds to each requirement, by period and requirement.
        shadow_price: Of each requirement, in $/MWh by period and requirement.
        price_degenerate: By period and requirement, whether a range of prices would fit.
    """

    quantities = ("reserve_mw", "extra_mw")

    def __init__(self, system: System) -> None:
        self.requirements = system.get(Reserves)
        self.offers = system.get(ReserveOffers)
        self.risks = system.get(Risks)
        self._resource_count = len(system.resources)
        self.reserve_mw = np.zeros((system.periods, len(self.offers)))
        self.extra_mw = np.zeros((system.periods, len(self.requirements)))
        self.shadow_price = np.zeros((system.periods, len(self.requirements)))
        self.price_degenerate = np.zeros((system.periods, len(self.requirements)), dtype=bool)

    def by_resource(self, by_offer: np.ndarray) -> np.ndarray:
        """Sum an array by period and offer into one by period and resource."""
        return sum_by(self.offers.resource, by_offer, self._resource_count)

    def penalty_cost(self) -> np.ndarray:
        """A firm requirement has no shortage price, and is never short."""
        return (self.shortage_mw * np.nan_to_num(self.requirements.shortage_price, posinf=0)).sum(axis=1)

    def resource_cost(self) -> np.ndarray | float:
        if not len(self.offers):
            return 0.0
        return self.by_resource(self.offers.price * self.reserve_mw)

    @property
    def headroom_held(self) -> np.ndarray:
        """The MW of reserve above each resource's p, by period and resource."""
        return self.by_resource(self.reserve_mw * self.offers.raises)

    @property
    def footroom_held(self) -> np.ndarray:
        """The MW of reserve below each resource's p, by period and resource."""
        return self.by_resource(self.reserve_mw * ~self.offers.raises)

    @property
    def offer_price(self) -> np.ndarray:
        """What each offer is paid, in $/MWh by period and offer: the shadow prices of all that it counts toward."""
        return self.shadow_price @ self.offers.counts

    def revenue(self, reserve_mw: np.ndarray) -> np.ndarray:
        """The $/h that these awards would earn, by period and resource."""
        return self.by_resource(self.offer_price * reserve_mw)

    @property
    def counted_mw(self) -> np.ndarray:
        """The MW toward each requirement, by period and requirement."""
        return self.reserve_mw @ self.offers.counts.T

    @property
    def required_mw(self) -> np.ndarray:
        """By period and requirement: the MW that the case asks for, or the largest risk if that is more."""
        return self.requirements.requirement + self.extra_mw

    @property
    def shortage_mw(self) -> np.ndarray:
        """The MW that each requirement lacks, by period and requirement."""
        return np.maximum(self.required_mw - self.counted_mw, 0)
