"""Run each reversible HVDC link one way at a time.

A link with losses is entered as two rows, one for each direction. At negative prices a linear program runs both at
once, because that wastes energy. No link can do so, and "one or the other" is not convex. So the direction is chosen
here, by clearing the market each way, and is then held fixed for pricing, as a unit's commitment is.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from tieline.components.links.data import Corridor, Links, with_closed_links
from tieline.components.links.outcome import LinkOutcome
from tieline.errors import CannotClearError
from tieline.network.system import System
from tieline.results.limits import limit_penalties
from tieline.results.outcome import Outcome

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)
AnySystem = TypeVar("AnySystem", bound=System)

FLOWING_MW = 1e-6
NOTICEABLE_SAVING = 1e-7  # $/h
# Each corridor that is tried both ways doubles the clearings. Those beyond this many follow their net flow.
MOST_BRANCHINGS = 4


def clear_one_way(market: Callable[[AnySystem], AnyOutcome], system: AnySystem, depth: int = 0) -> AnyOutcome:
    """Clear `market` so that no corridor carries power both ways in one period.

    Where the periods are independent, this is the least cost over all directions, for up to `MOST_BRANCHINGS`
    corridors. Where anything joins the periods, it is the best of the directions tried.
    """
    outcome = market(system)
    for corridor in outcome.system.get(Links).corridors():
        periods = corridor.counterflow(outcome.get(LinkOutcome).flow) > FLOWING_MW
        if periods.any():
            return _choose_direction(market, system, corridor, periods, outcome, depth)
    return outcome


def _choose_direction(
    market: Callable[[AnySystem], AnyOutcome],
    system: AnySystem,
    corridor: Corridor,
    periods: np.ndarray,
    relaxed: Outcome,
    depth: int,
) -> AnyOutcome:
    """Try the direction of the net flow, the opposite one, and the cheaper of the two in each of `periods`."""
    # A link with a least flow settles the direction, in the periods in which it has one.
    links = system.get(Links)
    forced_forward = np.asarray(links.p_min[:, corridor.forward].any(axis=1))
    forced_backward = np.asarray(links.p_min[:, corridor.backward].any(axis=1))
    is_forced = forced_forward | forced_backward
    if (is_forced & periods).any():
        return clear_one_way(market, _directed(system, corridor, is_forced, forced_forward), depth)

    def clear_with(forward: np.ndarray) -> AnyOutcome:
        """`forward` is by period. A period that cannot clear in its direction is given the other."""
        try:
            return clear_one_way(market, _directed(system, corridor, periods, forward), depth + 1)
        except CannotClearError as error:
            period_numbers = np.arange(1, len(periods) + 1)
            failed = np.isin(period_numbers, [shortfall.period for shortfall in error.shortfalls])
            if not (failed & periods).any():
                raise
            return clear_one_way(market, _directed(system, corridor, periods, forward ^ failed), depth + 1)

    net_forward = corridor.net_flow(relaxed.get(LinkOutcome).flow) >= 0
    first = clear_with(net_forward)
    if depth >= MOST_BRANCHINGS:
        return first
    try:
        second = clear_with(~net_forward)
    except CannotClearError:
        return first

    candidates = [first, second]
    second_is_cheaper = periods & (_cost_per_hour(second) < _cost_per_hour(first) - NOTICEABLE_SAVING)
    if second_is_cheaper.any() and (periods & ~second_is_cheaper).any():
        closed_in_first = first.system.get(Links).closed
        closed_in_second = second.system.get(Links).closed
        closed = np.where(second_is_cheaper[:, None], closed_in_second, closed_in_first)
        with suppress(CannotClearError):  # what joins the periods may rule the mixture out
            candidates.append(clear_one_way(market, with_closed_links(system, closed), depth + 1))
    return min(candidates, key=_total_cost)


def _directed(system: AnySystem, corridor: Corridor, periods: np.ndarray, forward: np.ndarray) -> AnySystem:
    """The system with the corridor's other direction closed in these periods."""
    closed = system.get(Links).closed.copy()
    closed[np.ix_(periods & forward, corridor.backward)] = True
    closed[np.ix_(periods & ~forward, corridor.forward)] = True
    return with_closed_links(system, closed)


def _total_cost(outcome: Outcome) -> float:
    """In $, rounded so that the solver's error does not decide between equals."""
    return round(float(outcome.system.weights @ _cost_per_hour(outcome)), 6)


def _cost_per_hour(outcome: Outcome) -> np.ndarray:
    """By period, in $/h: offers, penalties and what stand-alone feeders buy."""
    offers = outcome.cost.sum(axis=1) + outcome.get(LinkOutcome).cost.sum(axis=1)
    purchases = -(outcome.system.feeders.price * outcome.export).sum(axis=1)
    return offers + outcome.penalty_cost + limit_penalties(outcome) + purchases
