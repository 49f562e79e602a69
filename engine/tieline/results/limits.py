"""Every limit of an outcome, and what the limits together charge for each line, resource and other element."""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.registry import parts
from tieline.results.limit_records import Limits, Quantity, Terms
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart


def network_limits(outcome: Outcome) -> Iterator[Limits]:
    """The limits of all components, with their values and shadow prices."""
    for part in parts(ResultPart):
        yield from part.limits(outcome)


def flow_shadow_prices(outcome: Outcome) -> np.ndarray:
    """What the limits charge for 1 MW more on a grid line, in $/MWh by period and line.

    Times the flows, this is the congestion rent. Times the PTDFs, it is the fall in each LMP from the reference's.
    """
    return _charges(outcome, outcome.flow, lambda limits: limits.flow_terms)


def output_shadow_prices(outcome: Outcome) -> np.ndarray:
    """What the limits that name a resource charge for 1 MW more of its p, in $/MWh by period and resource."""
    return _charges(outcome, outcome.p, lambda limits: limits.output_terms)


def shadow_prices_of(outcome: Outcome, quantity: Quantity) -> np.ndarray:
    """What the limits charge for one unit more of another quantity, by period and element."""
    return _charges(outcome, quantity.values(outcome), lambda limits: limits.other_terms.get(quantity))


def _charges(outcome: Outcome, values: np.ndarray, terms_of: Callable[[Limits], Terms | None]) -> np.ndarray:
    total = np.zeros(values.shape)
    element_count = values.shape[1]
    if not element_count:
        return total
    for limits in network_limits(outcome):
        terms = terms_of(limits)
        if terms is not None and limits.shadow.any():
            total += terms.charges(limits.shadow, element_count)
    return total
