"""The resources' limits and costs, worked out again from the case's columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.network.elements import Network
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import POWER
from tieline.results.verification.case_tables import CaseTables, Rows
from tieline.results.verification.part import Figure, StatedOffers, input_rules


class _Steps(NamedTuple):
    """The offer blocks, one entry for each period in which a row holds. Each is a step in its resource's price."""

    period: np.ndarray  # from 0
    resource: np.ndarray  # its place in the system
    mw: np.ndarray
    start: np.ndarray  # MW. A first block holds throughout, and has -inf
    rise: np.ndarray  # $/MWh above the block before it, or above 0 for a first block

    def summed(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """From values by entry, their sums by period and resource."""
        cell = np.ravel_multi_index((self.period, self.resource), shape)
        return np.bincount(cell, values, minlength=shape[0] * shape[1]).reshape(shape)

    def cover(self, shape: tuple[int, ...]) -> np.ndarray:
        """By period and resource, whether it has any block."""
        return self.summed(np.ones(len(self.mw)), shape) > 0


def offer_figures(outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
    """Each figure of `system.resources` and `system.blocks`, beside what the case gives."""
    system = outcome.system
    used = system.resources
    steps = _steps(tables, used.name)
    offers = _stated_offers(system, result, tables, steps)
    for rules in input_rules(result):
        rules.amend_offers(offers)

    yield Figure("bus", used.name, system.pnodes.name[used.pnode], offers.resource("bus"))
    yield Figure("direction", used.name, used.sign, _sign(offers.resource))
    yield Figure("least output", used.name, used.p_min, offers.least)
    yield Figure("capacity", used.name, used.p_max, offers.most, ~offers.withdrawn)
    yield from _reactive_figures(system, offers)
    yield from _cost_figures(outcome, offers, steps)


def _steps(tables: CaseTables, names: np.ndarray) -> _Steps:
    """The table `offers`, for the resources of these names."""
    offer = tables.all("offers")
    place = {name: number for number, name in enumerate(names.tolist())}
    resource = [place.get(name, -1) for name in offer("resource").tolist()]
    stacks = zip(resource, np.nan_to_num(offer("period")).tolist(), strict=True)
    starts = []
    rises = []
    top: dict[tuple[int, float], tuple[float, float]] = {}  # of each stack so far: its MW, and its last price
    for stack, mw, price in zip(stacks, offer("mw").tolist(), offer("price").tolist(), strict=True):
        starts.append(top[stack][0] if stack in top else -np.inf)
        mw_below, price_below = top.get(stack, (0.0, 0.0))
        rises.append(price - price_below)
        top[stack] = (mw_below + mw, price)

    period, row = tables.offers_in_force("offers")
    owner = np.array(resource, dtype=int)[row]
    row = row[owner >= 0]
    return _Steps(period[owner >= 0], owner[owner >= 0], offer("mw")[row], np.array(starts)[row], np.array(rises)[row])


def _stated_offers(system: System, result: Result, tables: CaseTables, steps: _Steps) -> StatedOffers:
    """The offers under the rules that hold for every resource."""
    count = len(system.resources)
    resource = tables.named("resources", system.resources.name)
    least = _with_profile(resource.by_period("p_min_mw"), resource.profile("min_profile"))
    most = _with_profile(resource.by_period("p_max_mw"), resource.profile("profile"))
    most = np.where(steps.cover(most.shape), np.minimum(most, steps.summed(steps.mw, most.shape)), most)
    active = _has_active_power(resource)
    fixed_cost = resource.by_period("fixed_cost") * resource.by_period("in_service")
    return StatedOffers(
        result=result,
        system=system,
        tables=tables,
        resource=resource,
        least=np.where(active, least, 0),
        most=np.where(active, np.maximum(most, least), 0),
        below_least=np.where(active, np.maximum(least - most, 0), 0),
        fixed_cost=fixed_cost * resource.profile("fixed_cost_profile"),
        delivery_only=np.zeros(count, dtype=bool),
        cost_as_offered=np.ones(count, dtype=bool),
        withdrawn=np.zeros(count, dtype=bool),
    )


def _with_profile(limit: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
    """In MW by period and resource. A multiplier of 0 gives 0, even on an infinite limit."""
    return np.where(multiplier != 0, limit, 0) * multiplier


def _has_active_power(resource: Rows) -> np.ndarray:
    """By period and resource."""
    return resource.by_period("in_service") & (resource("kind") != "capacitor")


def _sign(resource: Rows) -> np.ndarray:
    return np.where(resource("kind") == "demand", -1, 1)


def _reactive_figures(system: System, offers: StatedOffers) -> Iterator[Figure]:
    """q_per_p = sqrt(1 - power factor²) / power factor. Without a power factor, Q is free within its limits."""
    used = system.resources
    resource = offers.resource
    factor = resource("power_factor")
    fixed_power_factor = _has_active_power(resource).any(axis=0) & ~np.isnan(factor)
    q_per_p = np.sqrt(1 - factor**2) / np.where(fixed_power_factor & (factor != 0), factor, np.nan)
    yield Figure("power factor", used.name, used.q_per_p, q_per_p, factor != 0)

    has_limits = ~fixed_power_factor & ~offers.withdrawn
    for what, limit, column in (("least", used.q_min, "q_min_mvar"), ("most", used.q_max, "q_max_mvar")):
        stated = np.where(resource.by_period("in_service"), resource.by_period(column), 0)
        yield Figure(f"{what} reactive power", used.name, limit, stated, has_limits)


def _cost_figures(outcome: Outcome, offers: StatedOffers, steps: _Steps) -> Iterator[Figure]:
    """The cost at the dispatch, and the marginal cost on either side of it.

    They are taken from `Network`, since a market's own system may add to them. That market then checks what it adds.
    """
    system = outcome.system
    names = system.resources.name
    variable_cost, _ = _variable_cost(offers, steps, outcome.p)
    stated_cost = offers.fixed_cost + variable_cost
    yield Figure("cost", names, Network.cost(system, outcome.p), stated_cost, offers.cost_as_offered)

    applies = offers.cost_as_offered & _has_active_power(offers.resource)
    for p in (outcome.p - POWER, outcome.p + POWER):
        _, slope = _variable_cost(offers, steps, p)
        yield Figure("marginal cost", names, Network.marginal_cost(system, p), slope, applies)


def _variable_cost(offers: StatedOffers, steps: _Steps, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By period and resource: the $/h at output p, and the $/MWh just above it.

    cost = price profile * (sign * the offer's price integrated from 0 to p + quadratic_price * p²)
    """
    resource = offers.resource
    is_free = offers.delivery_only & (p < 0)
    priced_mw = np.where(is_free, 0, p)
    single_price = np.where(steps.cover(p.shape), 0, resource.by_period("price"))
    # The first block's price holds throughout, and each later block adds its step in price from where it starts.
    output = priced_mw[steps.period, steps.resource]
    beyond = np.where(np.isinf(steps.start), output, np.maximum(output - steps.start, 0))
    amount = single_price * priced_mw + steps.summed(steps.rise * beyond, p.shape)
    slope = single_price + steps.summed(steps.rise * (output >= steps.start), p.shape)
    slope[is_free] = 0

    sign = _sign(resource)
    quadratic = resource.by_period("quadratic_price")
    profile = resource.profile("price_profile")
    cost = profile * (sign * amount + quadratic * p**2)
    marginal_cost = profile * (sign * slope + 2 * quadratic * p)
    return cost, marginal_cost
