"""Alerts about the prices: where they mean nothing, do not exist, or are one choice among several."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tieline.errors import listing
from tieline.markets.retail.award import Award
from tieline.results.alerts.alert import Alert, Evidence, first_period, in_periods, named_buses
from tieline.results.verification.tolerance import POWER, PRICE, allowed


def no_offers(evidence: Evidence) -> Iterator[Alert]:
    """All supply is free, as in an imported grid that has no costs."""
    system = evidence.outcome.system
    if evidence.result.summary["market"] == "settlement":
        return  # its price is the ISO's, which may well be 0
    if isinstance(evidence.outcome, Award) and evidence.outcome.system.wholesale is not None:
        system = evidence.outcome.system.wholesale_at(evidence.outcome.bids, evidence.outcome.takes_part)
    resources = system.resources
    supplies = (resources.sign > 0) & (resources.p_max > 0).any(axis=0)
    upstream_prices = system.feeders.price[:, system.feeders.grid_node < 0]
    costs = (
        resources.linear_cost[:, supplies],
        resources.quadratic_cost[:, supplies],
        system.blocks.cost[:, supplies[system.blocks.resource]],
        upstream_prices,
    )
    if (supplies.any() or upstream_prices.size) and not any(cost.any() for cost in costs):
        yield Alert(
            "no-offers",
            "All supply is offered at 0 $/MWh, so no cost decides the dispatch or the prices. "
            "Give the resources a price or offers, and a stand-alone feeder its price.",
        )


def ties(evidence: Evidence) -> Iterator[Alert]:
    """Offers at one price that share the margin: one could give up MW to another at no cost."""
    outcome = evidence.outcome
    system = outcome.system
    resources = system.resources
    price = resources.sign * outcome.effective_price(resources)
    step = allowed(POWER, outcome.p)
    # A quadratic offer has one output for each price, and a store's margin lies in other periods.
    flat = (resources.quadratic_cost == 0) & (resources.kind != "storage")
    cost_above = system.marginal_cost(outcome.p + step)
    cost_below = system.marginal_cost(outcome.p - step)
    more = flat & (outcome.p + step < outcome.p_max) & (np.abs(cost_above - price) < PRICE)
    less = flat & (outcome.p - step > outcome.p_min) & (np.abs(cost_below - price) < PRICE)
    injects_more = np.where(resources.sign > 0, more, less)
    injects_less = np.where(resources.sign > 0, less, more)
    marginal = more | less
    island = system.island[resources.node]
    offer = np.round(resources.sign * np.where(more, cost_above, cost_below), 6)

    tied_periods: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for period in np.flatnonzero(marginal.sum(axis=1) > 1).tolist():
        groups = defaultdict(list)
        for resource in np.flatnonzero(marginal[period]).tolist():
            groups[island[resource], offer[period, resource]].append(resource)
        for group in groups.values():
            if len(group) > 1 and injects_more[period, group].any() and injects_less[period, group].any():
                tied_periods[tuple(group)].append(period)

    for members, periods in sorted(tied_periods.items(), key=lambda each: -len(each[1])):
        names = sorted(resources.name[list(members)])
        when = in_periods(system, np.isin(np.arange(system.periods), periods))
        message = f"{listing(names)} offer at the same price and share the margin{when}."
        yield Alert("tie", message, names[0], periods[0] + 1)


def no_price(evidence: Evidence) -> Iterator[Alert]:
    system = evidence.outcome.system
    if not system.priced.all():
        buses = named_buses(system, ~system.priced)
        message = f"No price exists at {buses}, in some or all periods: nothing there can change its output."
        yield _at_buses(evidence, "no-price", message, ~system.priced)


def price_above_voll(evidence: Evidence) -> Iterator[Alert]:
    system = evidence.outcome.system
    above = evidence.outcome.price > system.voll + PRICE
    if "voll" in evidence.result.case.settings and above.any():
        message = (
            f"The price at {named_buses(system, above)} is above voll. "
            "It is the worth of an injection there; more load would be shed."
        )
        yield _at_buses(evidence, "price-above-voll", message, above)


def degenerate_prices(evidence: Evidence) -> Iterator[Alert]:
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
    outcome = evidence.outcome
    full = outcome.no_headroom & outcome.system.priced
    if "voll" not in evidence.result.case.settings and full.any():
        message = (
            f"No more load can be served at {named_buses(outcome.system, full, with_periods=True)}. "
            "Any price above the last MWh's cost would fit."
        )
        yield _at_buses(evidence, "price-not-unique", message, full)


def degenerate_reserve_prices(evidence: Evidence) -> Iterator[Alert]:
    degenerate = evidence.outcome.reserve_tied
    if degenerate.any():
        reserves = evidence.outcome.system.reserves.name[degenerate.any(axis=0)].tolist()
        periods = listing([str(period + 1) for period in np.flatnonzero(degenerate.any(axis=1))])
        message = (
            f"The price of reserve {listing(reserves)} is not unique in period {periods}: a limit is met exactly, so a "
            "range of prices fits. Those shown hold for a little more load and reserve."
        )
        yield Alert("price-not-unique", message, reserves[0], first_period(degenerate))


def _at_buses(evidence: Evidence, kind: str, message: str, chosen: np.ndarray) -> Alert:
    """An alert that points to the first period and bus of a mask by period and node."""
    period = first_period(chosen)
    return Alert(kind, message, evidence.outcome.system.nodes.bus[chosen[period - 1].argmax()], period)
