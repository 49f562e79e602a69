"""The checks of a schedule and of its uplift."""

from collections.abc import Iterator

import numpy as np

from tieline.case.durations import LONG_AGO
from tieline.components.units.data import CommittedSystem
from tieline.markets.commitment.best_profit_checks import UnitBestProfit
from tieline.markets.commitment.mix import MIX_TABLES
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.uplift import settle, totals
from tieline.network.elements import GRID
from tieline.results.best_response import BestResponse
from tieline.results.result import Result
from tieline.results.verification import best_response as answers
from tieline.results.verification import money, prices
from tieline.results.verification.tolerance import MONEY, POWER, PRICE, allowed, worst

HULL_RULES = ("convex-hull", "constrained")
HULL_GAP = 1e-7
MOST_BEST_RESPONSE_WORK = 300_000  # units times periods squared: some seconds at worst


def unit_rules(schedule: Schedule, _: Result) -> Iterator[str]:
    yield from broken_rules(
        schedule, schedule.on, schedule.p[:, schedule.system.units.position], schedule.held, "unit {name}"
    )


def broken_rules(schedule: Schedule, on: np.ndarray, p: np.ndarray, held: np.ndarray, who: str) -> Iterator[str]:
    system, units, resources = schedule.system, schedule.system.units, schedule.system.resources
    (starts, stops, time), period = system.switches(on), np.arange(system.periods)[:, None]
    names, staying = resources.name[units.position], on & ~starts
    offers = system.reserve_offers
    reserve, down, beyond = (
        schedule.by_holder(each)[:, units.position]
        for each in (held * offers.raises, held * ~offers.raises, np.abs(held - np.clip(held, 0, offers.mw)))
    )
    before, reserve_before = np.vstack([units.initial_p, p[:-1]]), np.vstack([0 * units.initial_p, reserve[:-1]])
    excess = {
        "is under its least output by": on * resources.p_min[:, units.position] - p + down,
        "with its reserve is over its capacity by": p + reserve - on * resources.p_max[:, units.position],
        "holds a reserve that it cannot, of": beyond,
        "exceeds its ramp up by": staying * (p + offers.implied.any() * reserve - before - units.ramp_up),
        "exceeds its ramp down by": staying * (before - p - units.ramp_down),
        "exceeds its start-up limit by": starts * (p + reserve - units.startup_ramp),
        "exceeds its shut-down limit by": stops * (before - units.shutdown_ramp),
        "with its reserve exceeds its shut-down limit by": stops * (before + reserve_before - units.shutdown_capacity),
    }
    for words, error in excess.items():
        yield from worst(error, allowed(POWER, p), names, f"{who} {words} {{error}} MW")
    minimum_time = np.where(stops, units.min_up, units.min_down)
    too_soon = np.where(time >= LONG_AGO, units.held - period, minimum_time - time)
    yield from worst((starts | stops) * too_soon, 0, names, f"{who} switches {{error}} periods too soon")
    yield from worst(1.0 * (units.must_run & ~on), 0, names, f"{who} is off although it must run")


def own_schedules(schedule: Schedule, result: Result) -> Iterator[str]:
    """Each is possible, and at least as profitable as what was instructed."""
    yield from broken_rules(schedule, schedule.own_on, schedule.own_p, schedule.own_held, "the own schedule of {name}")
    accounts = settle(schedule)
    loss = -accounts["lost_opportunity_cost"]
    if not (loss <= money_tolerance(schedule, accounts["cost"]) + allowed(0, accounts["payment"])).all():
        yield f"{accounts['participant'][np.argmax(loss)]} makes {loss.max():.4g} $ more than its best profit"
    if schedule.pricing == "lmp":
        # With the states fixed, all but the units are at their best, and no limit with a price has room.
        yield from answers.best_answers(schedule, result, exempt=schedule.system.units.position)
        yield from prices.only_binding_limits_are_priced(schedule)
        yield from _units_follow_lmps(schedule)
    if can_check_best_responses(schedule.system):
        yield from _best_responses(schedule, accounts)


def can_check_best_responses(system: CommittedSystem) -> bool:
    return len(system.units) * system.periods**2 <= MOST_BEST_RESPONSE_WORK


def _best_responses(schedule: Schedule, accounts: dict[str, np.ndarray]) -> Iterator[str]:
    """No schedule beats a unit's stated best profit. At LMPs, no dispatch with the same states beats its own."""
    system = schedule.system
    switching_cost = system.switching_cost(schedule.on).sum(axis=0)
    for unit, resource in enumerate(system.units.position):
        name = system.resources.name[resource]
        response = UnitBestProfit(schedule, unit)
        stated = accounts["best_profit"][resource]
        tolerance = money_tolerance(schedule, abs(stated) + abs(accounts["cost"][resource]))
        best = -system.hours * response.least_net_cost(good_enough=-(stated + tolerance / 2) / system.hours)
        if not best <= stated + tolerance:
            yield f"{name} could make {best - stated:.4g} $ more than its stated best profit"
            return
        if schedule.pricing == "lmp":
            best = -system.hours * response.least_net_cost_with_states(schedule.on[:, unit]) - switching_cost[unit]
            gain = best - accounts["profit"][resource]
            energy = system.hours * schedule.on[:, unit] @ system.resources.p_max[:, resource]
            if not gain <= tolerance + PRICE * energy:
                yield f"unit {name} would gain {gain:.4g} $ by another dispatch with the same states"
                return


def _units_follow_lmps(schedule: Schedule) -> Iterator[str]:
    """A unit that is on, with no ramp in the way, must not gain by moving or by holding other reserve."""
    system, units, resources = schedule.system, schedule.system.units, schedule.system.resources
    at, on, (starts, stops, _) = units.position, schedule.on, system.switches(schedule.on)
    p = schedule.p[:, at]
    top, before = (
        p + system.reserve_offers.implied.any() * schedule.room_held[0][:, at],
        np.vstack([units.initial_p, p[:-1]]),
    )
    ramping = on & ~starts & ((top - before > units.ramp_up - 2 * POWER) | (before - p > units.ramp_down - 2 * POWER))
    next_ramping, next_stop = (np.vstack([each[1:], np.zeros_like(each[:1])]) for each in (ramping, stops))
    two_stop_limits = next_stop & (units.shutdown_ramp < units.shutdown_capacity)
    free = schedule.by_resource(on & ~ramping & ~next_ramping & ~two_stop_limits)
    most = np.minimum(np.where(starts, units.startup_ramp, np.inf), np.where(next_stop, units.shutdown_ramp, np.inf))
    most = np.minimum(schedule.by_resource(most, np.inf), resources.p_max)
    choices = BestResponse(schedule, p_max=most)
    costs = choices.marginal_cost(schedule.p - POWER), choices.marginal_cost(schedule.p + POWER)
    gain = free * answers.gain_by_moving(schedule.p, (resources.p_min, most), costs, choices.net_price)
    yield from worst(
        gain, allowed(PRICE, choices.net_price), resources.name, "unit {name} would gain {error} $/MWh by moving"
    )
    yield from answers.best_reserves(schedule, choices, free)


def prices_follow_the_rule(schedule: Schedule, result: Result) -> Iterator[str]:
    yield from prices.explained_by_limits(schedule, result)
    names, options = schedule.system.nodes.bus, result.options
    if schedule.pricing != options["pricing"]:
        yield f"the summary names the rule {schedule.pricing}, but the options name {options['pricing']}"
    if schedule.pricing not in HULL_RULES and (schedule.dual_bounds or MIX_TABLES[0] in result.tables):
        yield f"the rule {schedule.pricing} has no dual bounds and no mix of schedules, but this result has"
    if schedule.pricing == "constrained":
        price = np.where((schedule.system.nodes.feeder == GRID) & schedule.system.priced, schedule.price, np.nan)
        for sign, option in ((1, "price_cap"), (-1, "price_floor")):
            if options[option] is not None:
                yield from worst(
                    np.nan_to_num(sign * (price - options[option])),
                    PRICE,
                    names,
                    f"bus {{name}} is past {option} by {{error}}",
                )
        accounts = settle(schedule)
        shortfall = accounts["revenue_shortfall"][accounts["role"] == "iso"].sum()
        if (
            options["revenue_shortfall"] == "forbidden"
            and not shortfall <= money_tolerance(schedule, result.summary["congestion_rent"]) * 100
        ):
            yield f"the ISO has a revenue shortfall of {shortfall:,.4f} $"


def adds_up(schedule: Schedule, result: Result) -> Iterator[str]:
    yield from money.follows_from_prices(
        schedule, result, accounts := settle(schedule), figures := totals(schedule, accounts)
    )
    cost, dual_value = figures["total_cost"], figures["dual_value"]
    tolerance = money_tolerance(schedule, np.abs(accounts["payment"]).sum() + abs(dual_value))
    if not abs(gap := cost - dual_value - figures["uplift"]) <= tolerance:
        yield f"cost less dual value differs from the uplift by {gap:,.4f} $"
    if not abs((cost - schedule.bound) - schedule.gap * max(abs(cost), 1)) <= tolerance:
        yield f"the cost of {cost:,.2f} $ does not fit the stated bound and gap"
    if not schedule.bound <= cost + tolerance:
        yield f"the lower bound of {schedule.bound:,.2f} $ is above the cost"
    if schedule.pricing in HULL_RULES:
        lower, upper = schedule.dual_bounds or (np.nan, np.nan)
        if not (
            abs(dual_value - lower) <= tolerance and -tolerance <= upper - lower <= HULL_GAP * abs(lower) + tolerance
        ):
            yield f"the dual value of {dual_value:,.4f} $ does not meet its bounds, {lower:,.4f} and {upper:,.4f}"


def money_tolerance(schedule: Schedule, size: np.ndarray | float) -> np.ndarray:
    return allowed(MONEY * schedule.system.periods * max(schedule.system.hours, 1), size)
