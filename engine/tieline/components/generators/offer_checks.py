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


class _Stack(NamedTuple):
    """One resource's offer blocks, in their order."""

    mw: np.ndarray
    price: np.ndarray  # $/MWh


def offer_figures(outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
    """Each figure of `system.resources` and `system.blocks`, beside what the case gives."""
    system = outcome.system
    used = system.resources
    stacks = _stacks(tables, used.name)
    offers = _stated_offers(system, result, tables, stacks)
    for rules in input_rules(result):
        rules.amend_offers(offers)

    yield Figure("bus", used.name, system.nodes.bus[used.node], offers.resource("bus"))
    yield Figure("direction", used.name, used.sign, _sign(offers.resource))
    yield Figure("least output", used.name, used.p_min, offers.least)
    yield Figure("capacity", used.name, used.p_max, offers.most, ~offers.withdrawn)
    yield from _reactive_figures(system, offers)
    yield from _cost_figures(outcome, offers, stacks)


def _stacks(tables: CaseTables, names: np.ndarray) -> dict[int, _Stack]:
    """By the resource's place among `names`, for those that have rows in the table `offers`."""
    place = {name: number for number, name in enumerate(names.tolist())}
    offer = tables.all("offers")
    rows: dict[int, list[int]] = {}
    for row, name in enumerate(offer("resource").tolist()):
        if name in place:
            rows.setdefault(place[name], []).append(row)
    mw = offer("mw")
    price = offer("price")
    return {resource: _Stack(mw[own], price[own]) for resource, own in rows.items()}


def _stated_offers(system: System, result: Result, tables: CaseTables, stacks: dict[int, _Stack]) -> StatedOffers:
    """The offers under the rules that hold for every resource."""
    count = len(system.resources)
    resource = tables.named("resources", system.resources.name)
    least = _with_profile(resource("p_min_mw"), resource.profile("min_profile"))
    most = _with_profile(resource("p_max_mw"), resource.profile("profile"))
    for place, stack in stacks.items():
        most[:, place] = np.minimum(most[:, place], stack.mw.sum())
    active = _has_active_power(resource)
    return StatedOffers(
        result=result,
        system=system,
        tables=tables,
        resource=resource,
        least=np.where(active, least, 0),
        most=np.where(active, np.maximum(most, least), 0),
        fixed_cost=resource("fixed_cost") * resource("in_service") * resource.profile("fixed_cost_profile"),
        delivery_only=np.zeros(count, dtype=bool),
        cost_as_offered=np.ones(count, dtype=bool),
        withdrawn=np.zeros(count, dtype=bool),
    )


def _with_profile(limit: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
    """In MW by period and resource. A multiplier of 0 gives 0, even on an infinite limit."""
    return np.where(multiplier != 0, limit, 0) * multiplier


def _has_active_power(resource: Rows) -> np.ndarray:
    return resource("in_service") & (resource("kind") != "capacitor")


def _sign(resource: Rows) -> np.ndarray:
    return np.where(resource("kind") == "demand", -1, 1)


def _reactive_figures(system: System, offers: StatedOffers) -> Iterator[Figure]:
    """q_per_p = sqrt(1 - power factor²) / power factor. Without a power factor, Q is free within its limits."""
    used = system.resources
    resource = offers.resource
    factor = resource("power_factor")
    fixed_power_factor = _has_active_power(resource) & ~np.isnan(factor)
    q_per_p = np.sqrt(1 - factor**2) / np.where(fixed_power_factor & (factor != 0), factor, np.nan)
    yield Figure("power factor", used.name, used.q_per_p, q_per_p, factor != 0)

    has_limits = ~fixed_power_factor & ~offers.withdrawn
    for what, limit, column in (("least", used.q_min, "q_min_mvar"), ("most", used.q_max, "q_max_mvar")):
        stated = np.where(resource("in_service"), resource(column), 0)
        yield Figure(f"{what} reactive power", used.name, limit, stated, has_limits)


def _cost_figures(outcome: Outcome, offers: StatedOffers, stacks: dict[int, _Stack]) -> Iterator[Figure]:
    """The cost at the dispatch, and the marginal cost on either side of it.

    They are taken from `Network`, since a market's own system may add to them. That market then checks what it adds.
    """
    system = outcome.system
    names = system.resources.name
    variable_cost, _ = _variable_cost(offers, stacks, outcome.p)
    stated_cost = offers.fixed_cost + variable_cost
    yield Figure("cost", names, Network.cost(system, outcome.p), stated_cost, offers.cost_as_offered)

    applies = offers.cost_as_offered & _has_active_power(offers.resource)
    for p in (outcome.p - POWER, outcome.p + POWER):
        _, slope = _variable_cost(offers, stacks, p)
        yield Figure("marginal cost", names, Network.marginal_cost(system, p), slope, applies)


def _variable_cost(offers: StatedOffers, stacks: dict[int, _Stack], p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By period and resource: the $/h at output p, and the $/MWh just above it.

    cost = price profile * (sign * the offer's price integrated from 0 to p + quadratic_price * p²)
    """
    resource = offers.resource
    is_free = offers.delivery_only & (p < 0)
    priced_mw = np.where(is_free, 0, p)
    amount = resource("price") * priced_mw
    slope = resource("price") * np.ones(p.shape)
    for place, stack in stacks.items():
        # The first block's price holds throughout, and each later block adds its step in price from where it starts.
        later_starts = np.cumsum(stack.mw)[:-1]
        price_steps = np.diff(stack.price)
        beyond = priced_mw[:, [place]] - later_starts
        amount[:, place] = stack.price[0] * priced_mw[:, place] + np.maximum(beyond, 0) @ price_steps
        slope[:, place] = stack.price[0] + (beyond >= 0) @ price_steps
    slope[is_free] = 0

    sign = _sign(resource)
    quadratic = resource("quadratic_price")
    profile = resource.profile("price_profile")
    cost = profile * (sign * amount + quadratic * p**2)
    marginal_cost = profile * (sign * slope + 2 * quadratic * p)
    return cost, marginal_cost
