"""What a schedule's prices leave to be paid on the side.

lost opportunity cost = a participant's best profit at these prices - its profit under the schedule
make-whole payment    = a resource's loss under the schedule, if it makes one
revenue shortfall     = the worth of the room left on limits that have a shadow price
uplift                = all lost opportunity costs + all revenue shortfalls = total cost - dual value
"""

from tieline.components.units.results import own_profit
from tieline.markets.commitment.schedule import Schedule
from tieline.results import settlement
from tieline.results.best_response import BestResponse, uplift_totals, with_forgone
from tieline.results.records import NamedArrays


def settle(schedule: Schedule) -> NamedArrays:
    """The columns of the table `settlement`, with the uplift. A unit's best profit is that of its own schedule."""
    best_profits = schedule.system.by_resource(own_profit(schedule), others=BestResponse(schedule).best_profits())
    return with_forgone(schedule, settlement.settle(schedule), best_profits)


def totals(schedule: Schedule, accounts: NamedArrays) -> dict[str, float]:
    """The summary's figures of money, in $.

    The dual value is minus the most that all could make: the participants, and the networks within their limits.
    """
    dual_value = float(-(accounts["best_profit"] + accounts["revenue_shortfall"]).sum())
    return settlement.totals(schedule, accounts) | uplift_totals(accounts) | {"dual_value": dual_value}
