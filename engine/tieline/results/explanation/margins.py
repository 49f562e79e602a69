"""Which offers would serve one more MW, while every binding limit stays at its limit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.results.best_response import BestResponse
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE, allowed


class Margin(NamedTuple):
    """An offer at the margin, and the MW more that it supplies for 1 MW more load: NaN if that is not unique."""

    table: str
    element: str
    price: float
    mw: float
    opportunity_cost: float = 0  # the part of the price that is not in its offer

    @property
    def remark(self) -> str:
        forgone = abs(self.opportunity_cost) >= 0.005
        return f", of which {self.opportunity_cost:,.2f} is the worth of its reserve or stored energy" * forgone

    @property
    def name(self) -> str:
        return {"loads": "shedding ", "links": "link ", "feeders": "the supplier of feeder "}.get(
            self.table, ""
        ) + self.element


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
    opportunity_cost: float = 0


def candidates(outcome: Outcome, period: int, node: int) -> list[Candidate]:
    system = outcome.system.at(period)
    found = [*_resources(outcome, period), *_shedding(outcome, period)]
    found = [each for each in found if system.island[getattr(system, each.table).node[each.row]] == system.island[node]]
    if system.reference_node[node] < 0:
        feeders, number = system.feeders, system.nodes.feeder[node]
        found.append(Candidate("feeders", feeders.name[number], number, feeders.price[period, number], 1, 0))
    return [*found, *_links(outcome, period, node)]


def _links(outcome: Outcome, period: int, node: int) -> Iterator[Candidate]:
    """One that has room, within the island or into it. Its price is that of its far end, or 0 if it has none."""
    system, flow, links = outcome.system.at(period), outcome.link_flow[period], outcome.system.links
    for each in np.flatnonzero((links.p_min + POWER < flow) & (flow < links.p_max - POWER)).tolist():
        if (ends := _ends(system, each, node)).any():
            price = ends @ outcome.price[period, [links.start[each], links.end[each]]]
            yield Candidate("links", links.name[each], each, price, 1, 0)


def _ends(system: System, link: int, node: int) -> np.ndarray:
    """What 1 MW more on a link brings to its two ends, as far as they are in the node's island."""
    inside = system.island[[system.links.start[link], system.links.end[link]]] == system.island[node]
    return np.array([-1, system.links.efficiency[link]]) if inside.all() else 1.0 * inside


def _resources(outcome: Outcome, period: int) -> Iterator[Candidate]:
    system, resources, p, q = outcome.system, outcome.system.resources, outcome.p[period], outcome.q[period]
    q_per_p, reactive_price = np.nan_to_num(resources.q_per_p), outcome.prices_for(resources)[1][period]
    worth, step = outcome.effective_price(resources)[period], resources.sign * POWER

    choices = BestResponse(outcome)

    def opportunity(step: np.ndarray) -> np.ndarray:
        return resources.sign * choices.opportunity_cost(outcome.p + step)[period]

    def indifferent(step: np.ndarray) -> np.ndarray:
        moved = p + step
        slack = allowed(PRICE, worth) + 4 * POWER * resources.quadratic_cost[period]
        fair = np.abs(resources.sign * system.marginal_cost(moved, period) + opportunity(step) - worth) <= slack
        fair[outcome.self_scheduled] = False
        return fair & (moved > outcome.p_min[period]) & (moved < outcome.p_max[period])

    more, less = indifferent(step), indifferent(-step)
    offer, forgone = resources.sign * system.marginal_cost(p + step / 10, period), opportunity(step)
    for each in np.flatnonzero(more).tolist():
        cells = resources.name[each], each, offer[each] + forgone[each], 1, q_per_p[each]
        yield Candidate("resources", *cells, resources.quadratic_cost[period, each], less[each], forgone[each])
    free = np.isnan(resources.q_per_p) & (system.nodes.feeder[resources.node] != GRID)
    for each in np.flatnonzero(free & (resources.q_min < resources.q_max) & (np.abs(reactive_price) <= PRICE)).tolist():
        inside = resources.q_min[each] + POWER < q[each] < resources.q_max[each] - POWER
        yield Candidate("resources", resources.name[each], each, 0, 0, 1, both_ways=inside)


def _shedding(outcome: Outcome, period: int) -> Iterator[Candidate]:
    loads, voll, shed = outcome.system.loads, outcome.system.voll, outcome.shed[period]
    worth = outcome.effective_price(loads)[period]
    for each in np.flatnonzero((loads.sheddable[period] > 0) & (np.abs(worth - voll) <= allowed(PRICE, voll))).tolist():
        yield Candidate("loads", loads.name[each], each, voll, 1, loads.q_per_p[each], 0, shed[each] > POWER)


def margins(system: System, offers: list[Candidate], strain: np.ndarray, node: int) -> list[Margin]:
    p, q, curvature, both_ways = np.array([offer[4:8] for offer in offers], dtype=float).reshape(-1, 4).T
    relief, needed = np.zeros((strain.shape[1], len(offers))), strain[0, :, node]
    for place, offer in enumerate(offers):
        if offer.table == "feeders":  # beyond every limit
            relief[0, place] = 1
            continue
        if offer.table == "links":
            ends = [system.links.start[offer.row], system.links.end[offer.row]]
            relief[:, place] = strain[0][:, ends] @ _ends(system, offer.row, node)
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
        Margin(offer.table, offer.element, float(offer.price), float(mw), float(offer.opportunity_cost))
        for offer, mw in zip(offers, supply, strict=True)
        if offer.p and not abs(mw) < 1e-6
    ]
    return sorted(found, key=lambda margin: -np.nan_to_num(abs(margin.mw)))
