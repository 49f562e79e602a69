"""Every limit of an outcome, and what the limits together charge for each line, resource and other element."""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_records import Limits, Quantity, Terms
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart


def network_limits(outcome: Outcome) -> Iterator[Limits]:
    """The limits of all components, with their values and shadow prices."""
    for part in parts(ResultPart):
        yield from part.limits(outcome)


def has_soft_limits(system: System) -> bool:
    """Whether any component has a limit with a penalty price."""
    return any(part.has_soft_limits(system) for part in parts(ResultPart))


def soft_limits(outcome: Outcome) -> Iterator[Limits]:
    """Those of `network_limits` among which some have a penalty price."""
    for part in parts(ResultPart):
        if part.has_soft_limits(outcome.system):
            yield from (limits for limits in part.limits(outcome) if limits.is_soft.any())


def violations_with_prices(system: System, limits: Limits) -> np.ndarray:
    """`Limits.violation`, but 0 where nothing can move: the violation is then unavoidable, and has no shadow price."""
    nodes_of = limit_kind(limits.kind).nodes
    if nodes_of is None:
        return limits.violation
    return limits.violation * system.priced[:, nodes_of(system)[limits.positions]]


def limit_penalties(outcome: Outcome) -> np.ndarray:
    """What the violations of soft limits cost, in $/h by period."""
    cost = np.zeros(outcome.system.periods)
    for limits in soft_limits(outcome):
        cost += limits.penalty_cost.sum(axis=1)
    return cost


def flow_shadow_prices(outcome: Outcome) -> np.ndarray:
    """What the limits charge for 1 MW more on a grid line, in $/MWh by period and line.

    Times the flows, this is the congestion rent. Times the PTDFs, it is the fall in each LMP from the reference's.
    """
    charges = _charges(outcome, outcome.flow, lambda limits: limits.flow_terms)
    priced = outcome.system.priced
    if not priced.all():  # a soft limit can be violated in an island that has no LMPs
        charges *= priced[:, outcome.system.lines.start]
    return charges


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
