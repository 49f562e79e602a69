"""Clear the commitment market, or price one of its schedules again."""

from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.diagnosis import require_bounded
from tieline.dispatch.progress import Reporter
from tieline.dispatch.self_scheduling import fix_self_schedules, self_schedule
from tieline.errors import CannotClearError
from tieline.markets.commitment.auction import Auction
from tieline.markets.commitment.diagnosis import why_it_cannot_clear
from tieline.markets.commitment.schedule import Schedule
from tieline.solvers.base import InfeasibleError


def clear_commitment(
    system: CommittedSystem, report: Reporter, gap: float, time_limit: float | None, **rule: Any
) -> Schedule:
    """Run the SCUC, and price its schedule. `rule` has the arguments of `Auction.price`."""
    seconds = np.inf if time_limit is None else time_limit
    schedule = Schedule(system)
    bid_on = system  # the system with the DSOs' own schedules fixed, once they have any
    try:
        bid_on = self_schedule(system, schedule, report, convex=system.always_available())
        auction = Auction(bid_on, report)
        auction.schedule(schedule, gap, seconds)
    except InfeasibleError:
        raise CannotClearError(why_it_cannot_clear(bid_on, report, seconds)) from None
    require_bounded(schedule)
    auction.price(schedule, **rule)
    return schedule


def price_again(schedule: Schedule, report: Reporter, **rule: Any) -> Schedule:
    """The same schedule with the prices of another rule."""
    repriced = schedule.without_prices()
    bid_on = fix_self_schedules(schedule.system, schedule)
    Auction(bid_on, report).price(repriced, **rule)
    return repriced
