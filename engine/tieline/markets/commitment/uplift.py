"""What a schedule's prices leave to be paid on the side."""

import numpy as np

from tieline.markets.commitment.schedule import Schedule
from tieline.results import settlement
from tieline.results.best_response import BestResponse, uplift_totals, with_forgone


def settle(schedule: Schedule) -> dict[str, np.ndarray]:
    """A unit's best profit is that of its own schedule."""
    choices, at, p = BestResponse(schedule), schedule.system.units.position, schedule.by_resource(schedule.own_p)
    revenue = choices.net_price * p + schedule.reserve_revenue(schedule.own_held)
    own = schedule.system.hours * (revenue - schedule.cost_of(p, schedule.own_on, schedule.own_held)).sum(axis=0)
    return with_forgone(schedule, settlement.settle(schedule), schedule.by_resource(own[at], choices.best_profits()))


def totals(schedule: Schedule, accounts: dict[str, np.ndarray]) -> dict[str, float]:
    """The dual value is less the most that all could make: the participants, and the networks within their limits."""
    dual_value = float(-(accounts["best_profit"] + accounts["revenue_shortfall"]).sum())
    return settlement.totals(schedule, accounts) | uplift_totals(accounts) | {"dual_value": dual_value}
