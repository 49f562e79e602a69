"""The checks of a schedule's prices, uplift and bounds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tieline.components.units import response_checks as units
from tieline.components.units.response_checks import money_tolerance
from tieline.markets.commitment.mix import MIX_TABLES
from tieline.markets.commitment.schedule import HULL_RULES, DualBounds, Schedule
from tieline.markets.commitment.uplift import settle, totals
from tieline.network.elements import GRID
from tieline.results.records import NamedArrays
from tieline.results.result import Result
from tieline.results.tolerance import PRICE, allowed, worst
from tieline.results.verification import best_response, money, prices

HULL_GAP = 1e-7  # the relative distance between the dual bounds that is promised
SHORTFALL_TOLERANCES = 100  # a forbidden revenue shortfall is a sum over many limits, each with its rounding


def lost_opportunity_costs(schedule: Schedule, result: Result) -> Iterator[str]:
    """Each participant's own choice is possible, is its best, and is at least as profitable as its instruction."""
    system = schedule.system
    at_lmps = schedule.pricing == "lmp"
    accounts = settle(schedule)
    yield from units.own_schedules_keep_the_rules(schedule)
    yield from _none_is_negative(schedule, accounts)
    if at_lmps:
        # With the states fixed, all but the units are at their best, and no limit with a price has room.
        yield from best_response.best_responses(schedule, result, exempt=system.units.position)
        yield from prices.only_binding_limits_are_priced(schedule)
        yield from units.units_follow_lmps(schedule)
    if units.can_check_best_profits(system):
        yield from units.best_profits_are_right(schedule, accounts, at_lmps)


def _none_is_negative(schedule: Schedule, accounts: NamedArrays) -> Iterator[str]:
    excess = -accounts["lost_opportunity_cost"]
    tolerance = money_tolerance(schedule.system, accounts["cost"]) + allowed(0, accounts["payment"])
    if not (excess <= tolerance).all():
        participant = accounts["participant"][np.argmax(excess)]
        yield f"{participant} makes {excess.max():.4g} $ more than its best profit"


def prices_follow_the_rule(schedule: Schedule, result: Result) -> Iterator[str]:
    """The prices are made of the limits' shadow prices, and meet the conditions of the rule that the result names."""
    yield from prices.explained_by_limits(schedule, result)
    options = result.options
    if schedule.pricing != options["pricing"]:
        yield f"the summary names the rule {schedule.pricing}, but the options name {options['pricing']}"
    has_certificate = schedule.dual_bounds is not None or any(name in result.tables for name in MIX_TABLES)
    if has_certificate and schedule.pricing not in HULL_RULES:
        yield f"the rule {schedule.pricing} has no dual bounds and no mix of schedules, but this result has"
    if schedule.pricing == "constrained":
        yield from _within_cap_and_floor(schedule, options)
        if options["revenue_shortfall"] == "forbidden":
            yield from _no_revenue_shortfall(schedule, result)


def _within_cap_and_floor(schedule: Schedule, options: dict[str, Any]) -> Iterator[str]:
    system = schedule.system
    has_lmp = (system.nodes.feeder == GRID) & system.priced
    for option, sign in (("price_cap", 1), ("price_floor", -1)):
        if options[option] is not None:
            beyond = np.where(has_lmp, sign * (schedule.price - options[option]), 0)
            yield from worst(beyond, PRICE, system.nodes.bus, f"bus {{name}} is past {option} by {{error}}")


def _no_revenue_shortfall(schedule: Schedule, result: Result) -> Iterator[str]:
    accounts = settle(schedule)
    shortfall = accounts["revenue_shortfall"][accounts["role"] == "iso"].sum()
    tolerance = SHORTFALL_TOLERANCES * money_tolerance(schedule.system, result.summary["congestion_rent"])
    if not shortfall <= tolerance:
        yield f"the ISO has a revenue shortfall of {shortfall:,.4f} $"


def adds_up(schedule: Schedule, result: Result) -> Iterator[str]:
    """The settlement follows from the prices, and the cost, uplift, gap and bounds agree. NaN fails each test."""
    accounts = settle(schedule)
    figures = totals(schedule, accounts)
    yield from money.follows_from_prices(schedule, result, accounts, figures)

    cost = figures["total_cost"]
    dual_value = figures["dual_value"]
    tolerance = money_tolerance(schedule.system, np.abs(accounts["payment"]).sum() + abs(dual_value))
    unexplained = cost - dual_value - figures["uplift"]
    if not abs(unexplained) <= tolerance:
        yield f"cost less dual value differs from the uplift by {unexplained:,.4f} $"
    stated_gap = schedule.gap * max(abs(cost), 1)
    if not abs(cost - schedule.bound - stated_gap) <= tolerance:
        yield f"the cost of {cost:,.2f} $ does not fit the stated bound and gap"
    if not schedule.bound <= cost + tolerance:
        yield f"the lower bound of {schedule.bound:,.2f} $ is above the cost"
    if schedule.pricing in HULL_RULES:
        lower, upper = schedule.dual_bounds or DualBounds(np.nan, np.nan)
        is_lower_bound = abs(dual_value - lower) <= tolerance
        bounds_meet = -tolerance <= upper - lower <= HULL_GAP * abs(lower) + tolerance
        if not (is_lower_bound and bounds_meet):
            yield f"the dual value of {dual_value:,.4f} $ does not meet its bounds, {lower:,.4f} and {upper:,.4f}"
