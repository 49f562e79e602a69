"""Alerts about the prices: where they mean nothing, do not exist, or are one choice among several."""

from collections.abc import Iterator

import numpy as np

from tieline.results.alert_records import Alert, Evidence, first_period, named_buses
from tieline.results.tolerance import PRICE


def no_price(evidence: Evidence) -> Iterator[Alert]:
    """Nothing in an island can move, so it has no marginal cost."""
    system = evidence.outcome.system
    if not system.priced.all():
        buses = named_buses(system, ~system.priced)
        message = f"No price exists at {buses}, in some or all periods: nothing there can change its output."
        yield _at_buses(evidence, "no-price", message, ~system.priced)


def price_above_voll(evidence: Evidence) -> Iterator[Alert]:
    """Congestion can lift an LMP above the value of lost load."""
    system = evidence.outcome.system
    above = evidence.outcome.price > system.voll + PRICE
    if "voll" in evidence.result.case.settings and above.any():
        message = (
            f"The price at {named_buses(system, above)} is above VOLL. "
            "It is the worth of an injection there; more load would be shed."
        )
        yield _at_buses(evidence, "price-above-voll", message, above)


def degenerate_prices(evidence: Evidence) -> Iterator[Alert]:
    """The dual solution is not unique."""
    outcome = evidence.outcome
    degenerate = outcome.price_degenerate & outcome.system.priced
    if degenerate.any():
        shown = "lie inside it" if outcome.conic_feeders else "hold for a little more load at all buses together"
        message = (
            f"The price is not unique at {named_buses(outcome.system, degenerate, with_periods=True)}: "
            f"load ends exactly on a limit, so a range of prices fits. Those shown {shown}."
        )
        yield _at_buses(evidence, "price-not-unique", message, degenerate)


def no_headroom(evidence: Evidence) -> Iterator[Alert]:
    """Without a value of lost load, nothing bounds the price from above."""
    outcome = evidence.outcome
    exhausted = outcome.no_headroom & outcome.system.priced
    if "voll" not in evidence.result.case.settings and exhausted.any():
        message = (
            f"No more load can be served at {named_buses(outcome.system, exhausted, with_periods=True)}. "
            "Any price above the last MWh's cost would fit."
        )
        yield _at_buses(evidence, "price-not-unique", message, exhausted)


def _at_buses(evidence: Evidence, kind: str, message: str, chosen: np.ndarray) -> Alert:
    """An alert that points to the first period and bus of a mask by period and node."""
    period = first_period(chosen)
    return Alert(kind, message, evidence.outcome.system.nodes.bus[chosen[period - 1].argmax()], period)
