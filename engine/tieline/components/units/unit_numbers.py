"""One unit's data as plain numbers, on which Pyomo is quickest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.units.data import CommittedSystem


class OfferBlock(NamedTuple):
    """The part of an offer block that lies above p_min."""

    start: float  # MW
    end: float  # MW
    price: list[float]  # $/MWh by period


@dataclass(frozen=True)
class Unit:
    """`Units` describes the fields that have no comment here."""

    name: str
    periods: range
    hours: float
    sign: float
    p_min: float
    p_max: list[float]  # by period
    blocks: list[OfferBlock]
    cost_while_on: list[float]  # $/h by period: the no-load cost, and that of the offer up to p_min
    shutdown_cost: float
    startup_cost: list[float]  # by tier
    startup_after: list[int]
    first_startup_from: list[int]
    warm_tiers: list[int]  # those that cost less than the coldest
    ramp_up: float
    ramp_down: float
    startup_ramp: float
    shutdown_ramp: float
    shutdown_capacity: float
    min_up: int
    min_down: int
    initial_on: bool
    initial_p: float
    forced_periods: int
    must_run: bool
    reserve_offers: ReserveOffers
    reserve_names: np.ndarray  # by offer
    upward_offers: list[int]
    downward_offers: list[int]


def unit_of(system: CommittedSystem, number: int) -> Unit:
    """The data of the unit with this number."""
    units = system.units
    resources = system.resources
    resource = int(units.position[number])
    p_min = float(resources.p_min[0, resource])
    p_max = resources.p_max[:, resource].tolist()

    edges = np.append(system.unit_offers.start[number], np.inf)
    prices = system.unit_offers.price[number]
    blocks = []
    for block in range(len(edges) - 1):
        start = max(float(edges[block]), p_min)
        end = float(edges[block + 1])
        if min(end, max(p_max)) > start:
            blocks.append(OfferBlock(start, end, prices[:, block].tolist()))
    cost_of_p_min = prices @ np.diff(np.minimum(edges, p_min))

    startup_cost = units.startup_cost[:, number].tolist()
    all_offers = system.get(ReserveOffers)
    offers = all_offers.take(all_offers.resource == resource)
    return Unit(
        name=resources.name[resource],
        periods=range(system.periods),
        hours=system.hours,
        sign=float(resources.sign[resource]),
        p_min=p_min,
        p_max=p_max,
        blocks=blocks,
        cost_while_on=(units.no_load_cost[number] + cost_of_p_min).tolist(),
        shutdown_cost=float(units.shutdown_cost[number]),
        startup_cost=startup_cost,
        startup_after=units.startup_after[:, number].tolist(),
        first_startup_from=units.first_startup_from[:, number].tolist(),
        warm_tiers=[tier for tier, cost in enumerate(startup_cost) if cost < startup_cost[-1]],
        ramp_up=float(units.ramp_up[number]),
        ramp_down=float(units.ramp_down[number]),
        startup_ramp=float(units.startup_ramp[number]),
        shutdown_ramp=float(units.shutdown_ramp[number]),
        shutdown_capacity=float(units.shutdown_capacity[number]),
        min_up=int(units.min_up[number]),
        min_down=int(units.min_down[number]),
        initial_on=bool(units.initial_on[number]),
        initial_p=float(units.initial_p[number]),
        forced_periods=int(units.forced_periods[number]),
        must_run=bool(units.must_run[number]),
        reserve_offers=offers,
        reserve_names=system.get(Reserves).name[offers.reserve],
        upward_offers=np.flatnonzero(offers.raises).tolist(),
        downward_offers=np.flatnonzero(~offers.raises).tolist(),
    )
