"""Run each reversible HVDC link one way at a time.

A link with losses is entered as two rows, one for each direction. At negative prices a linear program runs both at
once, because that wastes energy. No link can do so, and "one or the other" is not convex. So the direction is chosen
here, by clearing the market each way, and is then held fixed for pricing, as a unit's commitment is.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from tieline.components.links.data import Corridor
from tieline.errors import CannotClearError
from tieline.network.system import System
from tieline.results.outcome import Outcome

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)
AnySystem = TypeVar("AnySystem", bound=System)

FLOWING_MW = 1e-6
# Each corridor that is tried both ways doubles the clearings. Those beyond this many follow their net flow.
MOST_BRANCHINGS = 4


def clear_one_way(market: Callable[[AnySystem], AnyOutcome], system: AnySystem, depth: int = 0) -> AnyOutcome:
    """Clear `market` so that no corridor carries power both ways in one period.

    Where the periods are independent, this is the least cost over all directions, for up to `MOST_BRANCHINGS`
    corridors. Where storage or commitment links the periods, it is the best of the directions tried.
    """
    outcome = market(system)
    for corridor in outcome.system.links.corridors():
        periods = corridor.counterflow(outcome.link_flow) > FLOWING_MW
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

    # A link with a least flow settles the direction.
    for forced, forward in ((corridor.forward, True), (corridor.backward, False)):
        if system.links.p_min[forced].any():
            every = np.ones(len(periods), dtype=bool)
            return clear_one_way(market, _directed(system, corridor, every, every == forward), depth)

    def clear_with(forward: np.ndarray) -> AnyOutcome:
        """`forward` is by period. A period that cannot clear in its direction is given the other."""
        try:
            return clear_one_way(market, _directed(system, corridor, periods, forward), depth + 1)
        except CannotClearError as error:
            failed = np.isin(np.arange(len(periods)) + 1, [each.period for each in error.shortfalls])
            if not (failed & periods).any():
                raise
            return clear_one_way(market, _directed(system, corridor, periods, forward ^ failed), depth + 1)

    net_forward = corridor.net_flow(relaxed.link_flow) >= 0
    first = clear_with(net_forward)
    if depth >= MOST_BRANCHINGS:
        return first
    try:
        second = clear_with(~net_forward)
    except CannotClearError:
        return first

    candidates = [first, second]
    second_is_cheaper = periods & (_cost_per_hour(second) < _cost_per_hour(first) - 1e-7)
    if second_is_cheaper.any() and (periods & ~second_is_cheaper).any():
        closed = np.where(second_is_cheaper[:, None], second.system.links.closed, first.system.links.closed)
        try:
            candidates.append(clear_one_way(market, system.with_closed_links(closed), depth + 1))
        except CannotClearError:  # linked periods may rule the mixture out
            candidates = [first, second]
    return min(candidates, key=lambda each: round(float(each.system.weights @ _cost_per_hour(each)), 6))


def _directed(system: AnySystem, corridor: Corridor, periods: np.ndarray, forward: np.ndarray) -> AnySystem:
    """The system with the corridor's other direction closed in these periods."""
    closed = system.links.closed.copy()
    closed[np.ix_(periods & forward, corridor.backward)] = True
    closed[np.ix_(periods & ~forward, corridor.forward)] = True
    return system.with_closed_links(closed)


def _cost_per_hour(outcome: Outcome) -> np.ndarray:
    """By period, in $/h: offers, shed load, reserve shortages and what stand-alone feeders buy."""
    system = outcome.system
    offers = outcome.cost.sum(axis=1)
    shedding = system.voll * outcome.shed.sum(axis=1)
    shortages = outcome.shortage @ np.nan_to_num(system.reserves.shortage_price, posinf=0)
    purchases = -(system.feeders.price * outcome.export).sum(axis=1)
    return offers + shedding + shortages + purchases
