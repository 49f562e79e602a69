"""Which offers would serve one more MW, while every binding limit stays at its limit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.case.system import GRID, System
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE, allowed


class Margin(NamedTuple):
    """An offer at the margin, and the MW more that it supplies for 1 MW more load: NaN if that is not unique."""

    table: str
    element: str
    price: float
    mw: float

    @property
    def name(self) -> str:
        return {"loads": "shedding ", "feeders": "the supplier of feeder "}.get(self.table, "") + self.element


class Candidate(NamedTuple):
    """Something that can inject more at no gain or loss: `p` MW with `q` Mvar. `row` is its place in its table."""

    table: str
    element: str
    row: int
    price: float
    p: float
    q: float
    curvature: float = 0
    both_ways: bool = True


def candidates(outcome: Outcome, period: int, node: int) -> list[Candidate]:
    system = outcome.system
    found = [*_resources(outcome, period), *_shedding(outcome, period)]
    found = [each for each in found if system.island[getattr(system, each.table).node[each.row]] == system.island[node]]
    if system.reference_node[node] < 0:
        feeders, number = system.feeders, system.nodes.feeder[node]
        found.append(Candidate("feeders", feeders.name[number], number, feeders.price[period, number], 1, 0))
    return found


def _resources(outcome: Outcome, period: int) -> Iterator[Candidate]:
    system, resources, p, q = outcome.system, outcome.system.resources, outcome.p[period], outcome.q[period]
    q_per_p, reactive_price = np.nan_to_num(resources.q_per_p), outcome.prices_for(resources)[1][period]
    worth, step = outcome.worth(resources)[period], resources.sign * POWER

    def indifferent(moved: np.ndarray) -> np.ndarray:
        slack = allowed(PRICE, worth) + 4 * POWER * resources.quadratic_cost[period]
        fair = np.abs(resources.sign * system.marginal_cost(moved, period) - worth) <= slack
        return fair & (moved > outcome.p_min[period]) & (moved < outcome.p_max[period])

    more, less = indifferent(p + step), indifferent(p - step)
    offer = resources.sign * system.marginal_cost(p + step / 10, period)
    for each in np.flatnonzero(more).tolist():
        cells = resources.name[each], each, offer[each], 1, q_per_p[each]
        yield Candidate("resources", *cells, resources.quadratic_cost[period, each], less[each])
    free = np.isnan(resources.q_per_p) & (system.nodes.feeder[resources.node] != GRID)
    for each in np.flatnonzero(free & (resources.q_min < resources.q_max) & (np.abs(reactive_price) <= PRICE)).tolist():
        inside = resources.q_min[each] + POWER < q[each] < resources.q_max[each] - POWER
        yield Candidate("resources", resources.name[each], each, 0, 0, 1, both_ways=inside)


def _shedding(outcome: Outcome, period: int) -> Iterator[Candidate]:
    loads, voll, shed = outcome.system.loads, outcome.system.voll, outcome.shed[period]
    worth = outcome.worth(loads)[period]
    for each in np.flatnonzero((loads.sheddable[period] > 0) & (np.abs(worth - voll) <= allowed(PRICE, voll))).tolist():
        yield Candidate("loads", loads.name[each], each, voll, 1, loads.q_per_p[each], 0, shed[each] > POWER)


def margins(system: System, offers: list[Candidate], strain: np.ndarray, node: int) -> list[Margin]:
    p, q, curvature, both_ways = np.array([offer[4:] for offer in offers], dtype=float).reshape(-1, 4).T
    relief, needed = np.zeros((strain.shape[1], len(offers))), strain[0, :, node]
    for place, offer in enumerate(offers):
        if offer.table == "feeders":  # beyond every limit
            relief[0, place] = 1
            continue
        active, reactive = getattr(system, offer.table).take(np.array([offer.row])).terminals.prices(*strain)
        relief[:, place] = active[:, 0] * p[place] + reactive[:, 0] * q[place]
    size = np.maximum(np.abs(np.column_stack([relief, needed])).max(axis=1), 1e-6)
    relief, needed, supply = relief / size[:, None], needed / size, np.full(len(offers), np.nan)
    # Of all the ways to do it, the one that climbs the quadratic costs least. Offers at a limit help only if needed.
    for usable in (both_ways, np.ones(len(offers))):
        ease = usable / np.sqrt(curvature + 1e-9)
        moves = ease * np.linalg.lstsq(relief * ease, needed)[0]
        if np.allclose(relief @ moves, needed, atol=1e-6):
            supply = moves
            break
    found = [
        Margin(offer.table, offer.element, float(offer.price), float(mw))
        for offer, mw in zip(offers, supply, strict=True)
        if offer.p and not abs(mw) < 1e-6
    ]
    return sorted(found, key=lambda margin: -np.nan_to_num(abs(margin.mw)))
