"""Would each participant choose its dispatch, at its price?

For a variable x with lower <= x <= upper and a convex cost, the optimality conditions are:

    price >= marginal cost just below x    unless x = lower
    price <= marginal cost just above x    unless x = upper

Any other constraint on x enters the marginal cost as an opportunity cost: its shadow price times its slope in x. That
holds for a constraint that joins periods and for a soft limit as well, so neither needs a test of its own here.
"""

from collections.abc import Iterator

import numpy as np

from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import POWER, allowed
from tieline.results.verification.part import CheckPart

Pair = tuple[np.ndarray | float, np.ndarray | float]


def best_responses(outcome: Outcome, result: Result, exempt: np.ndarray | None = None) -> Iterator[str]:
    """Test every component's participants, but for the self-scheduled resources and those at the places `exempt`."""
    judged = np.ones(len(outcome.system.resources), dtype=bool)
    judged[outcome.self_scheduled] = False
    if exempt is not None:
        judged[exempt] = False
    for part in parts(CheckPart):
        yield from part.best_response(outcome, result, judged)


def gain_by_moving(value: np.ndarray, limits: Pair, marginal_costs: Pair, price: np.ndarray) -> np.ndarray:
    """The most to be gained for each unit of a small move down or up, by period and element.

    `limits` are the lower and the upper. `marginal_costs` are those just below `value` and just above it.
    """
    lower, upper = limits
    cost_below, cost_above = marginal_costs
    step = allowed(POWER, value)
    gain_down = np.where(value - step > lower, cost_below - price, 0)
    gain_up = np.where(value + step < upper, price - cost_above, 0)
    return np.maximum(gain_down, gain_up)
