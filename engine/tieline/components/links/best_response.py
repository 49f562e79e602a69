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
    """In $ by link. It would go to the bound that its spread, less its opportunity cost, favours."""
    own = outcome.get(LinkOutcome)
    links = own.links
    spread = own.spread(outcome.price)
    margin = spread - limit_charges(outcome)
    best_flow = np.where(margin > NEGLIGIBLE_PRICE, links.available, own.flow)
    best_flow = np.where(margin < -NEGLIGIBLE_PRICE, links.p_min, best_flow)
    hourly = spread * own.flow + margin * (best_flow - own.flow)
    return outcome.system.hours * hourly.sum(axis=0)
