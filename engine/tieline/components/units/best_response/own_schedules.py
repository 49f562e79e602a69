"""Each unit's own schedule: the one that its lost opportunity cost is measured against."""

import numpy as np

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.best_response.responses import BestResponses
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.results import unit_prices

EQUAL_NET_COST = 1e-7  # $/h summed over the periods


def record_own_schedules(outcome: CommittedOutcome) -> None:
    """Find them at the outcome's prices. A unit that can do no better than its instruction keeps it in a tie."""
    system = outcome.system
    position = system.units.position
    reserves = outcome.get(ReserveOutcome)
    prices = unit_prices(outcome)
    price = prices.output
    # A unit whose risk has a shadow price earns less for its reserve than a twin would.
    faced = np.vstack([price, reserves.by_resource(prices.award)[:, position]])
    _, same_prices = np.unique(faced, axis=1, return_inverse=True)
    responses = BestResponses(system, site=same_prices.ravel())
    plans = responses.at(price[:, responses.first_unit], prices.award)
    group = responses.group

    cost_less_reserve = outcome.cost - reserves.by_resource(prices.award * reserves.reserve_mw)
    instructed_net_cost = (cost_less_reserve[:, position] - price * outcome.unit_p).sum(axis=0)
    is_content = instructed_net_cost <= plans.net_cost[group] + EQUAL_NET_COST
    holder_is_content = np.isin(reserves.offers.resource, position[is_content])
    outcome.own_on = np.where(is_content, outcome.on, plans.on[:, group])
    outcome.own_p = np.where(is_content, outcome.unit_p, plans.p[:, group])
    outcome.own_reserve_mw = np.where(holder_is_content, reserves.reserve_mw, plans.reserve_mw)
