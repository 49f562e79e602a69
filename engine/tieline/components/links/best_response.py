"""What each link would do at an outcome's prices."""

import numpy as np

from tieline.components.links.outcome import LINK_FLOW, LinkOutcome
from tieline.results.best_response import NEGLIGIBLE_PRICE
from tieline.results.limits import shadow_prices_of
from tieline.results.outcome import Outcome


def limit_charges(outcome: Outcome) -> np.ndarray:
    """The opportunity cost of 1 MW more sent, from the limits that name a link. In $/MWh by period and link."""
    return shadow_prices_of(outcome, LINK_FLOW)


def best_link_profits(outcome: Outcome) -> np.ndarray:
    """In $ by link. It would send all it can where its spread, less its opportunity cost, beats its price."""
    own = outcome.get(LinkOutcome)
    links = own.links
    spread = own.spread(outcome.price)
    margin = spread - limit_charges(outcome)
    # The profit, margin * flow - price * |flow|, is concave. So it is greatest at a bound, or at 0.
    best_gain = np.zeros(own.flow.shape)
    for flow in (links.p_min, links.available, np.clip(0, links.p_min, links.available)):
        move = flow - own.flow
        gain = margin * move - (links.price * np.abs(flow) - own.cost)
        best_gain = np.where(gain > NEGLIGIBLE_PRICE * np.abs(move), np.maximum(best_gain, gain), best_gain)
    hourly = spread * own.flow - own.cost + best_gain
    return outcome.system.hours * hourly.sum(axis=0)
