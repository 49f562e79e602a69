"""The reserve that each resource would hold at an outcome's prices."""

from functools import cached_property

import numpy as np

from tieline.components.reserves.largest_unit import award_charges, price_of_risks
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.network.elements import CEILING_MW
from tieline.results.best_response import NEGLIGIBLE_PRICE, room_costs
from tieline.results.outcome import Outcome
from tieline.results.records import ResponseTerm


class ReserveResponse(ResponseTerm):
    """At output p, a resource fills its headroom and its footroom with its most profitable reserve offers.

    Attributes:
        margin: In $/MWh by period and offer: the reserve price, less the offer, the cost of keeping 1 MW ready
            and what the holder's own risks charge.
    """

    def __init__(self, outcome: Outcome, p_max: np.ndarray) -> None:
        self._own = outcome.get(ReserveOutcome)
        self._offers = self._own.offers
        self._p_min = np.maximum(outcome.system.resources.p_min, -CEILING_MW)
        self._p_max = np.minimum(p_max, CEILING_MW)
        headroom_cost, footroom_cost = room_costs(outcome)
        self._hours = outcome.system.hours
        self._risk_charge = award_charges(outcome)
        room_cost = self._offers.room(headroom_cost, footroom_cost)
        margin = self._own.offer_price - self._offers.price - room_cost - self._risk_charge
        self.margin = np.where(np.abs(margin) > NEGLIGIBLE_PRICE, margin, 0)

    def best_awards(self, p: np.ndarray) -> np.ndarray:
        """The MW that it would hold at output p, by period and offer."""
        return np.clip(self._room_left(p), 0, self._offers.mw) * (self.margin > 0)

    def profit(self, p: np.ndarray) -> np.ndarray:
        return self._own.by_resource(self.margin * self.best_awards(p))

    def fixed_profit(self) -> np.ndarray:
        """The holder is still paid the whole price for its award, so its risks charge only for a change from that."""
        return self._hours * self._own.by_resource(self._risk_charge * self._own.reserve_mw).sum(axis=0)

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        """1 MW more takes the last MW of headroom from one offer, and gives 1 MW of footroom to another."""
        room_left = self._room_left(p)
        is_marginal = (self.margin > 0) & (room_left > 0) & (room_left <= self._offers.mw)
        direction = np.where(self._offers.raises, 1, -1)
        return self._own.by_resource(is_marginal * self.margin * direction)

    def _room_left(self, p: np.ndarray) -> np.ndarray:
        """By period and offer, the MW on its side of p that the resource's better offers leave."""
        return self._offers.room(self._p_max - p, p - self._p_min) - self._taken_by_better_offers

    @cached_property
    def _taken_by_better_offers(self) -> np.ndarray:
        return self._offers.ahead(self.margin)


def least_bills(outcome: Outcome) -> np.ndarray:
    """In $ by requirement. It would buy no more than it needs, and nothing above its shortage price.

    What the risks add to it is the generators' doing, so it bears their shadow prices on those MW in any event.
    """
    own = outcome.get(ReserveOutcome)
    price = np.minimum(own.shadow_price, own.requirements.shortage_price)
    bill = price * own.requirements.requirement + price_of_risks(outcome) * own.extra_mw
    return outcome.system.hours * bill.sum(axis=0)
