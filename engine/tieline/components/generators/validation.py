"""The rules of resources and their offers: ranges that exist, and costs that are convex."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tieline.case.columns import Columns
from tieline.case.stacks import stacks_of
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import doubt, flag, flag_by_period
from tieline.case.validation.rules import (
    BALANCED,
    ON_CAPACITOR,
    ON_GRID,
    Level,
    Rule,
    Scope,
    not_for_capacitors,
    within_the_horizon,
)
from tieline.errors import Problem, listing
from tieline.network.output_limits import below_least_output, capacity, least_output


def _named_in(columns: Columns, table: str) -> np.ndarray:
    """By resource, how many rows of this table name it."""
    resource = columns.rows(table, "resource")
    return np.bincount(resource[resource >= 0], minlength=columns.count("resources"))


def _has_active_power(columns: Columns) -> np.ndarray:
    return columns.ever_in_service("resources") & (columns("resources", "kind") != "capacitor")


def _reactive_ranges(columns: Columns) -> Iterator[Problem]:
    names = ("q_min_mvar", "q_max_mvar")
    crossed = columns.by_period("resources", "q_min_mvar") > columns.by_period("resources", "q_max_mvar")

    def message(period: int, row: int) -> str:
        if columns.overridden("resources", *names)[row]:
            return f"q_min_mvar is above q_max_mvar in period {period + 1}. Correct one of them."
        return "is above q_max_mvar. Correct one of them."

    yield from flag_by_period(columns, "resources", names, crossed, message)


def _power_factors(columns: Columns) -> Iterator[Problem]:
    message = "0 would mean endless reactive power. Leave it blank, or give a value such as 0.95."
    yield from flag(columns, "resources", "power_factor", columns("resources", "power_factor") == 0, message)


def _offer_order(columns: Columns) -> Iterator[Problem]:
    """A convex cost needs a seller's blocks by rising price, and a buyer's by falling price."""
    resource = columns.rows("offers", "resource")
    price = columns("offers", "price")
    is_demand = columns("resources", "kind")[resource] == "demand"
    cost = np.where(is_demand, -price, price)

    period = np.nan_to_num(columns("offers", "period"))
    by_stack = np.lexsort([period, resource])
    block = by_stack[1:]
    previous = by_stack[:-1]
    same_stack = (resource[block] == resource[previous]) & (period[block] == period[previous])
    out_of_order = np.zeros(len(resource), dtype=bool)
    out_of_order[block] = same_stack & (cost[block] < cost[previous])
    out_of_order &= resource >= 0

    message = "{} is below the block before it. List this resource's blocks by rising price."
    yield from flag(columns, "offers", "price", out_of_order & ~is_demand, message)
    message = "{} is above the block before it. List this resource's blocks by falling price."
    yield from flag(columns, "offers", "price", out_of_order & is_demand, message)


def _doubtful_prices(columns: Columns) -> Iterator[Problem]:
    """A resource's price holds in the periods for which it has no offers, and in no others."""
    has_offers = stacks_of(columns, "offers").sizes > 0  # by period and resource
    replaced = has_offers.all(axis=0) & (columns("resources", "price") != 0)
    advice = "Change the table offers instead, and leave this blank."
    yield from doubt(columns, "resources", "price", replaced, "is not used, because its offers replace it", advice)

    override = columns.overriding_row("resources", "price")
    if ("resources", "price") in columns.overrides:
        idle = np.isin(np.arange(columns.count("overrides")), override[(override >= 0) & has_offers])
        message = "is not used while the resource has offers, which replace its price"
        yield from doubt(columns, "overrides", "value", idle, message, "Give its offers for those periods instead.")

    is_retailer = _named_in(columns, "retail_offers") > 0
    is_blank = columns.blank("resources", "price") & ~is_retailer & (columns("resources", "quadratic_price") == 0)
    if not is_blank.any():
        return
    needs_price = np.isin(columns("resources", "kind"), ("generator", "demand"))
    unpriced = is_blank & needs_price & ~has_offers & (override < 0) & columns.by_period("resources", "in_service")
    is_ever_priced = (has_offers | (override >= 0)).any(axis=0)
    message = "is blank and there are no offers, so the price is 0"
    yield from doubt(columns, "resources", "price", unpriced.any(axis=0) & ~is_ever_priced, message)

    with_gaps = unpriced.any(axis=0) & is_ever_priced
    if with_gaps.any():
        periods = np.flatnonzero(unpriced[:, with_gaps.argmax()]) + 1
        message = (
            f"is blank and there are no offers for period {listing(list(map(str, periods)))}, so the price is then 0"
        )
        advice = "Give it a price or offers, or an offer of 0 MW if it is not available."
        yield from doubt(columns, "resources", "price", with_gaps, message, advice)


def _may_be_switched_off(columns: Columns) -> np.ndarray:
    """By resource, whether it is a unit with hourly limits. It is off where they cross, if the market can switch it."""
    has_profile = (columns("resources", "profile") != "") | (columns("resources", "min_profile") != "")
    is_overridden = columns.overridden("resources", "p_min_mw", "p_max_mw")
    offering_by_period = columns.rows("offers", "resource")[~columns.blank("offers", "period")]
    has_hourly_offers = np.isin(np.arange(columns.count("resources")), offering_by_period)
    has_hourly_limits = has_profile | is_overridden | has_hourly_offers
    return (_named_in(columns, "commitment") > 0) & has_hourly_limits & (capacity(columns) >= 0).all(axis=0)


def _output_ranges(columns: Columns, judged: np.ndarray, advice: str = "") -> Iterator[Problem]:
    """`judged` is by resource."""
    names = ("p_min_mw", "p_max_mw", "in_service")
    p_min = least_output(columns)
    p_max = capacity(columns)
    crossed = below_least_output(columns) & _has_active_power(columns) & judged
    crossed &= columns.by_period("resources", "in_service")

    def message(period: int, row: int) -> str:
        when = "" if crossed[:, row].all() else f" in period {period + 1}"
        subject = "the least output of " if columns.overridden("resources", *names)[row] else ""
        return (
            f"{subject}{p_min[period, row]:g} MW is above the {p_max[period, row]:g} MW available{when}. "
            f"Lower it, or raise p_max_mw, its profile or its offers.{advice}"
        )

    yield from flag_by_period(columns, "resources", names, crossed, message)


def _price_profiles(columns: Columns) -> Iterator[Problem]:
    goes_negative = columns.multipliers("resources", "price_profile") < 0
    if not goes_negative.any():
        return
    is_curved = (stacks_of(columns, "offers").sizes > 1) | (columns.by_period("resources", "quadratic_price") > 0)
    upside_down = np.asarray(is_curved.any(axis=0) & goes_negative.any(axis=0))
    message = (
        "'{}' goes negative, which would turn this resource's cost curve upside down. Use it with a single price only."
    )
    yield from flag(columns, "resources", "price_profile", upside_down, message)


def _idle_profile(profile: str, target: str, is_zero: Callable[[Scope], np.ndarray]) -> Iterator[Rule]:
    """A profile times 0. A blank was most likely overlooked, where a written 0 was meant."""
    yield Rule(
        Level.DOUBT,
        "resources",
        (profile,),
        lambda scope: is_zero(scope) & scope.blank("resources", target),
        f"without a {target} to multiply. Give one: 1, if the profile holds the values themselves.",
    )
    yield Rule(
        Level.INFO,
        "resources",
        (profile,),
        lambda scope: is_zero(scope) & ~scope.blank("resources", target),
        f"where {target} is 0.",
    )


def _no_minimum(scope: Scope) -> np.ndarray:
    return scope.always_zero("resources", "p_min_mw") & ~scope.capacitors


def _no_price(scope: Scope) -> np.ndarray:
    free = scope.always_zero("resources", "price") & scope.always_zero("resources", "quadratic_price")
    return free & ~scope.named_in("offers") & ~scope.capacitors


def _no_fixed_cost(scope: Scope) -> np.ndarray:
    return scope.always_zero("resources", "fixed_cost")


def _outside_retail_market(scope: Scope) -> np.ndarray:
    return scope.on_grid("resources") & (scope.market == "retail")


def _fixed_power_factor(scope: Scope) -> np.ndarray:
    return ~scope.blank("resources", "power_factor") & ~scope.capacitors & ~scope.on_grid("resources")


class GeneratorValidation(ValidationPart):
    """The tables `resources` and `offers`."""

    unused = (
        Rule(
            Level.INFO,
            "resources",
            ("power_factor", "q_min_mvar", "q_max_mvar"),
            lambda scope: scope.on_grid("resources"),
            ON_GRID,
        ),
        Rule(Level.INFO, "resources", ("connection",), lambda scope: scope.balanced("resources"), BALANCED),
        Rule(
            Level.DOUBT,
            "resources",
            ("q_min_mvar", "q_max_mvar"),
            _fixed_power_factor,
            "beside a power_factor, which sets Q from P. Leave one of them blank.",
        ),
        Rule(
            Level.DOUBT,
            "resources",
            ("p_min_mw", "price", "quadratic_price", "profile", "min_profile", "price_profile", "power_factor"),
            lambda scope: scope.capacitors,
            ON_CAPACITOR,
        ),
        Rule(
            Level.DOUBT,
            "resources",
            ("p_max_mw",),
            lambda scope: scope.capacitors & (scope.columns("resources", "p_max_mw") != 0),
            ON_CAPACITOR,
        ),
        *_idle_profile("min_profile", "p_min_mw", _no_minimum),
        *_idle_profile("price_profile", "price", _no_price),
        *_idle_profile("fixed_cost_profile", "fixed_cost", _no_fixed_cost),
        not_for_capacitors("offers"),
        within_the_horizon("offers", "period"),
    )
    unused_in_run = (
        Rule(
            Level.INFO,
            "resources",
            ("fixed_cost",),
            _outside_retail_market,
            "on the grid in the retail market, which counts only the feeders' costs.",
        ),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """Limits that cross, costs that are not convex, and prices that were probably forgotten."""
        if not columns.count("resources"):
            return
        yield from _power_factors(columns)
        if columns.count("offers"):
            yield from _offer_order(columns)
        if not horizon_fault(columns):
            yield from _reactive_ranges(columns)
            yield from _doubtful_prices(columns)
            yield from _output_ranges(columns, judged=~_may_be_switched_off(columns))
            yield from _price_profiles(columns)

    def unsupported(self, columns: Columns, market: str) -> Iterator[Problem]:
        """Only the commitment market can switch off a unit that has less available than its minimum."""
        if market != "commitment" and columns.count("commitment"):
            advice = " The commitment market would switch it off."
            yield from _output_ranges(columns, _may_be_switched_off(columns), advice)

    def misread(self, columns: Columns) -> Iterator[Problem]:
        """A share of no limit is no limit. Only 0 and 1 have a meaning there: they switch the resource off and on."""
        unlimited = np.isinf(columns.by_period("resources", "p_max_mw")) & (columns.rows("resources", "profile") >= 0)
        if not unlimited.any():
            return
        only_switches = np.isin(columns.multipliers("resources", "profile"), (0, 1))
        meaningless = (unlimited & ~only_switches).any(axis=0) & _has_active_power(columns)
        message = (
            "'{}' multiplies p_max_mw, which is blank, so it would limit nothing. "
            "Give p_max_mw: the capacity, or 1 if the profile is in MW."
        )
        for problem in flag(columns, "resources", "profile", meaningless, message):
            yield replace(problem, warning=True)


PART = GeneratorValidation()
