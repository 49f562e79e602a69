"""Alerts about reserve: what is short, and prices that are not unique."""

from collections.abc import Iterator

import numpy as np

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.errors import listing
from tieline.results.alert_records import Alert, Evidence, first_period, in_periods, largest_first, listed_periods
from tieline.results.tolerance import POWER


def reserve_short(evidence: Evidence) -> Iterator[Alert]:
    """One alert for each requirement that is not met, in its worst period."""
    system = evidence.outcome.system
    reserve = evidence.outcome.get(ReserveOutcome)
    shortage = np.where(reserve.shortage_mw > POWER, reserve.shortage_mw, 0)
    for requirement in largest_first(shortage.sum(axis=0)):
        name = reserve.requirements.name[requirement]
        own = shortage[:, requirement]
        message = (
            f"There is a shortage of reserve {name}{in_periods(system, own > 0)}, of up to {own.max():,.6g} MW, "
            "so a shortage price sets the price."
        )
        yield Alert("reserve-short", message, name, int(own.argmax()) + 1)


def degenerate_prices(evidence: Evidence) -> Iterator[Alert]:
    """The shadow price of a requirement is not unique."""
    reserve = evidence.outcome.get(ReserveOutcome)
    degenerate = reserve.price_degenerate
    if degenerate.any():
        periods = listed_periods(evidence.outcome.system, degenerate)
        names = reserve.requirements.name[degenerate.any(axis=0)].tolist()
        message = (
            f"The price of reserve {listing(names)} is not unique in period {periods}: a limit is "
            "met exactly, so a range of prices fits. Those shown hold for a little more load and reserve."
        )
        yield Alert("price-not-unique", message, names[0], first_period(degenerate))
