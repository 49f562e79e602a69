"""The resources that are at the margin, for "Why this price?"."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tieline.registry import parts
from tieline.results.best_response import BestResponse
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import Candidate, Sensitivity, Share
from tieline.results.tolerance import POWER, PRICE, allowed

POSITION = 10
QUADRATIC_SLACK = 4 * POWER  # MW: a step, and the dispatch's own error, each climb 2 * quadratic cost for each MW


def marginal_resources(outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
    """Those in the node's island that could inject more MW, or more Mvar, at no gain or loss."""
    in_island = rows.in_island[outcome.system.resources.pnode]
    yield from _for_active_power(outcome, period, in_island, rows)
    yield from _for_reactive_power(outcome, period, in_island, rows)


def _for_active_power(outcome: Outcome, period: int, in_island: np.ndarray, rows: Sensitivity) -> Iterator[Candidate]:
    """Prices are for 1 MW injected, which for a demand is 1 MW less of p."""
    system = outcome.system
    resources = system.resources
    response = BestResponse(outcome)
    step = resources.sign * POWER
    could_supply_more = _is_indifferent(outcome, response, period, step)
    could_supply_less = _is_indifferent(outcome, response, period, -step)
    offer = resources.sign * system.marginal_cost(outcome.p[period] + step / 10, period)
    # The declared limits are rows of the sensitivity, so their charges are left out of the price.
    of_components = response.opportunity_cost(outcome.p + step) - response.limit_charges
    opportunity_cost = resources.sign * of_components[period]
    q_per_p = np.nan_to_num(resources.q_per_p)
    holds = _holds(outcome, period)
    for place in np.flatnonzero(could_supply_more & in_island).tolist():
        yield Candidate(
            table="resources",
            element=resources.name[place],
            price=offer[place] + opportunity_cost[place],
            relief=rows.relief(resources, place, mw=1, mvar=q_per_p[place]),
            own_terms=resources.sign[place] * rows.output[:, place],
            curvature=resources.quadratic_cost[period, place],
            both_ways=could_supply_less[place] and not holds[place],
            opportunity_cost=opportunity_cost[place],
            paid_elsewhere=rows.paid_elsewhere[resources.pnode[place]],
            holds=tuple(holds[place]),
            position=POSITION,
        )


def _holds(outcome: Outcome, period: int) -> dict[int, list[Share]]:
    """By resource, what ties it to other periods, for 1 MW injected. It then moves only if no other resource can."""
    sign = outcome.system.resources.sign
    found = defaultdict(list)
    for part in parts(ResultPart):
        for place, hold in part.holds(outcome, period):
            found[place].append(hold._replace(amount=float(sign[place] * hold.amount)))
    return found


def _is_indifferent(outcome: Outcome, response: BestResponse, period: int, step: np.ndarray) -> np.ndarray:
    """By resource: whether p + step is within its limits, and its marginal cost there equals its price."""
    moved = outcome.p + step
    price = response.net_price[period]
    marginal_cost = outcome.system.marginal_cost(moved[period], period) + response.opportunity_cost(moved)[period]
    tolerance = allowed(PRICE, price) + QUADRATIC_SLACK * outcome.system.resources.quadratic_cost[period]
    indifferent = np.abs(marginal_cost - price) <= tolerance
    indifferent[outcome.self_scheduled] = False
    has_room = (outcome.p_min[period] < moved[period]) & (moved[period] < outcome.p_max[period])
    return indifferent & has_room


def _for_reactive_power(outcome: Outcome, period: int, in_island: np.ndarray, rows: Sensitivity) -> Iterator[Candidate]:
    """Where Mvar have no price, a DER whose Q is free helps to keep the limits for nothing."""
    resources = outcome.system.resources
    q = outcome.q[period]
    _, reactive_price = outcome.prices_for(resources)
    q_min = resources.q_min[period]
    q_max = resources.q_max[period]
    is_free = np.isnan(resources.q_per_p) & outcome.system.in_feeder & (q_min < q_max)
    unpriced = np.abs(reactive_price[period]) <= PRICE
    between_limits = (q_min + POWER < q) & (q < q_max - POWER)
    for place in np.flatnonzero(is_free & unpriced & in_island).tolist():
        yield Candidate(
            table="resources",
            element=resources.name[place],
            price=0,
            relief=rows.relief(resources, place, mw=0, mvar=1),
            supplies_mw=False,
            both_ways=between_limits[place],
            position=POSITION,
        )
