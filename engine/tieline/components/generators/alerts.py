"""Alerts about offers that do not decide the dispatch: all are free, or some are tied."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tieline.errors import listing
from tieline.registry import parts
from tieline.results.alert_records import Alert, Evidence, in_periods
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.tolerance import POWER, PRICE, allowed


def no_offers(evidence: Evidence) -> Iterator[Alert]:
    """All supply is free, as in an imported grid that has no costs."""
    system = evidence.result.market_results.offered_system(evidence.outcome)
    if system is None:
        return
    resources = system.resources
    supplies = (resources.sign > 0) & (resources.p_max > 0).any(axis=0)
    upstream_prices = system.feeders.price[:, system.feeders.grid_node < 0]
    costs = (
        resources.linear_cost[:, supplies],
        resources.quadratic_cost[:, supplies],
        system.blocks.cost[:, supplies[system.blocks.resource]],
        upstream_prices,
    )
    has_supply = supplies.any() or upstream_prices.size > 0
    if has_supply and not any(cost.any() for cost in costs):
        yield Alert(
            "no-offers",
            "All supply is offered at 0 $/MWh, so no cost decides the dispatch or the prices. "
            "Give the resources a price or offers, and a stand-alone feeder its price.",
        )


def ties(evidence: Evidence) -> Iterator[Alert]:
    """Offers at one price that share the margin: one could give up MW to another at no cost."""
    system = evidence.outcome.system
    periods_of_tie = _tied_groups(evidence.outcome)
    for group in sorted(periods_of_tie, key=lambda group: -len(periods_of_tie[group])):
        periods = periods_of_tie[group]
        names = sorted(system.resources.name[list(group)])
        when = in_periods(system, np.isin(np.arange(system.periods), periods))
        message = f"{listing(names)} offer at the same price and share the margin{when}."
        yield Alert("tie", message, names[0], periods[0] + 1)


def _tied_groups(outcome: Outcome) -> dict[tuple[int, ...], list[int]]:
    """For each group of resources that share the margin of an island, the periods in which they do."""
    system = outcome.system
    resources = system.resources
    can_tie = resources.quadratic_cost == 0  # a quadratic offer has one output for each price
    for part in parts(ResultPart):
        can_tie[:, part.intertemporal_resources(system)] = False

    price = resources.sign * outcome.effective_price(resources)
    step = allowed(POWER, outcome.p)
    cost_above = system.marginal_cost(outcome.p + step)
    cost_below = system.marginal_cost(outcome.p - step)
    could_rise = can_tie & (outcome.p + step < outcome.p_max) & (np.abs(cost_above - price) < PRICE)
    could_fall = can_tie & (outcome.p - step > outcome.p_min) & (np.abs(cost_below - price) < PRICE)
    injects_more = np.where(resources.sign > 0, could_rise, could_fall)
    injects_less = np.where(resources.sign > 0, could_fall, could_rise)
    marginal = could_rise | could_fall
    island = system.island[resources.node]
    offer = np.round(resources.sign * np.where(could_rise, cost_above, cost_below), 6)

    periods_of_tie: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for period in np.flatnonzero(marginal.sum(axis=1) > 1).tolist():
        groups = defaultdict(list)
        for resource in np.flatnonzero(marginal[period]).tolist():
            groups[island[resource], offer[period, resource]].append(resource)
        for group in groups.values():
            if len(group) > 1 and injects_more[period, group].any() and injects_less[period, group].any():
                periods_of_tie[tuple(group)].append(period)
    return periods_of_tie
