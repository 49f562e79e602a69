"""Could a unit do better at these prices than the result says? `accounts` is the settlement, with the best profits."""

from collections.abc import Iterator

import numpy as np

from tieline.components.reserves.checks import best_reserves
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.best_profit_checks import UnitBestProfit
from tieline.components.units.data import CommittedSystem
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.results import unit_prices
from tieline.components.units.rule_checks import broken_rules
from tieline.results.best_response import BestResponse
from tieline.results.records import NamedArrays
from tieline.results.tolerance import MONEY, POWER, PRICE, allowed, worst
from tieline.results.verification.best_response import gain_by_moving

MOST_BEST_RESPONSE_WORK = 300_000  # units times periods squared: some seconds at worst


def money_tolerance(system: CommittedSystem, size: np.ndarray | float) -> np.ndarray:
    """In $, for an amount of this size that is summed over the horizon."""
    return allowed(MONEY * system.periods * max(system.hours, 1), size)


def own_schedules_keep_the_rules(outcome: CommittedOutcome) -> Iterator[str]:
    """A best profit counts only if the unit could run the schedule that makes it."""
    who = "the own schedule of {name}"
    return broken_rules(outcome.system, outcome.own_on, outcome.own_p, outcome.own_reserve_mw, who)


def can_check_best_profits(system: CommittedSystem) -> bool:
    """Whether the case is small enough for `best_profits_are_right`."""
    return len(system.units) * system.periods**2 <= MOST_BEST_RESPONSE_WORK


def best_profits_are_right(outcome: CommittedOutcome, accounts: NamedArrays, at_lmps: bool) -> Iterator[str]:
    """No schedule beats a unit's stated best profit. At LMPs, no dispatch with the same states beats its own."""
    system = outcome.system
    hours = system.hours
    prices = unit_prices(outcome)
    switching_cost = system.switching_cost(outcome.on).sum(axis=0)
    for unit, resource in enumerate(system.units.position):
        name = system.resources.name[resource]
        search = UnitBestProfit(system, unit, prices.output[:, unit], prices.award)
        stated = accounts["best_profit"][resource]
        tolerance = money_tolerance(system, abs(stated) + abs(accounts["cost"][resource]))
        rent = prices.rent[unit]
        good_enough = (rent - stated - tolerance / 2) / hours
        best = rent - hours * search.least_net_cost(good_enough)
        if not best <= stated + tolerance:
            yield f"{name} could make {best - stated:.4g} $ more than its stated best profit"
            return
        if at_lmps:
            on = outcome.on[:, unit]
            best_with_states = rent - hours * search.least_net_cost_with_states(on) - switching_cost[unit]
            gain = best_with_states - accounts["profit"][resource]
            most_energy = hours * on @ system.resources.p_max[:, resource]
            if not gain <= tolerance + PRICE * most_energy:
                yield f"unit {name} would gain {gain:.4g} $ by another dispatch with the same states"
                return


def units_follow_lmps(outcome: CommittedOutcome) -> Iterator[str]:
    """A unit that is on, with no ramp in the way, must not gain by moving or by holding other reserve."""
    system = outcome.system
    resources = system.resources
    judged = system.by_resource(_moves_freely(outcome))
    p_max = np.minimum(system.by_resource(_switching_limit(outcome), others=np.inf), resources.p_max)
    response = BestResponse(outcome, p_max=p_max)
    marginal_costs = (response.marginal_cost(outcome.p - POWER), response.marginal_cost(outcome.p + POWER))
    gain = judged * gain_by_moving(outcome.p, (resources.p_min, p_max), marginal_costs, response.net_price)
    message = "unit {name} would gain {error} $/MWh by moving"
    yield from worst(gain, allowed(PRICE, response.net_price), resources.name, message)
    yield from best_reserves(outcome, p_max, judged)


def _moves_freely(outcome: CommittedOutcome) -> np.ndarray:
    """By period and unit: whether it is on, with one upper limit and no binding ramp from or to this period."""
    system = outcome.system
    units = system.units
    reserves = outcome.get(ReserveOutcome)
    switches = system.switches(outcome.on)
    p = outcome.unit_p
    p_before = np.vstack([units.initial_p, p[:-1]])
    ramped_to = p + reserves.headroom_held[:, units.position] if reserves.offers.implied.any() else p
    at_ramp_up = ramped_to - p_before > units.ramp_up - 2 * POWER
    at_ramp_down = p_before - p > units.ramp_down - 2 * POWER
    ramp_binds = outcome.on & ~switches.starts & (at_ramp_up | at_ramp_down)
    has_two_limits = _in_next_period(switches.stops & (units.shutdown_ramp < units.shutdown_capacity))
    return outcome.on & ~ramp_binds & ~_in_next_period(ramp_binds) & ~has_two_limits


def _switching_limit(outcome: CommittedOutcome) -> np.ndarray:
    """By period and unit: the most MW that a start, or a stop in the next period, allows."""
    units = outcome.system.units
    switches = outcome.system.switches(outcome.on)
    after_start = np.where(switches.starts, units.startup_ramp, np.inf)
    before_stop = np.full(after_start.shape, np.inf)
    before_stop[:-1] = np.where(switches.stops, units.shutdown_ramp, np.inf)[1:]
    return np.minimum(after_start, before_stop)


def _in_next_period(happens: np.ndarray) -> np.ndarray:
    """Nothing happens after the last period."""
    shifted = np.zeros_like(happens)
    shifted[:-1] = happens[1:]
    return shifted
