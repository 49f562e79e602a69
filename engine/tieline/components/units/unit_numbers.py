"""One unit's data as plain numbers, on which Pyomo is quickest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.units.data import CommittedSystem


class OfferBlock(NamedTuple):
    """The part of an offer block that lies between p_min and p_max."""

    start: list[float]  # MW by period
    end: list[float]  # MW by period
    price: list[float]  # $/MWh by period


@dataclass(frozen=True)
class Unit:
    """`Units` describes the fields that have no comment here."""

    name: str
    periods: range
    hours: float
    sign: float
    unavailable: list[bool]
    p_min: list[float]  # by period
    p_max: list[float]  # by period
    blocks: list[OfferBlock]
    cost_while_on: list[float]  # $/h by period: the no-load cost, and that of the offer up to p_min
    shutdown_cost: list[float]
    startup_cost: np.ndarray
    startup_after: list[int]
    first_startup_from: list[int]
    warm_tiers: list[int]  # those that cost less than the coldest in some period
    ramp_up: list[float]
    ramp_down: list[float]
    startup_ramp: float
    shutdown_ramp: list[float]
    shutdown_capacity: list[float]
    min_up: int
    min_down: int
    initial_on: bool
    initial_p: float
    forced_periods: int
    must_run: list[bool]
    reserve_offers: ReserveOffers
    reserve_names: np.ndarray  # by offer
    upward_offers: list[int]
    downward_offers: list[int]


def unit_of(system: CommittedSystem, number: int) -> Unit:
    """The data of the unit with this number."""
    units = system.units
    resources = system.resources
    resource = int(units.position[number])
    p_min = resources.p_min[:, resource]
    p_max = resources.p_max[:, resource]

    # By period and block, with one more column for the end of the last block.
    edges = np.column_stack([system.unit_offers.start[number], np.full(system.periods, np.inf)])
    prices = system.unit_offers.price[number]
    edges_in_range = np.clip(edges, p_min[:, None], p_max[:, None])
    blocks = []
    for start, end, price in zip(edges_in_range.T[:-1], edges_in_range.T[1:], prices.T, strict=True):
        if (end > start).any():
            blocks.append(OfferBlock(start.tolist(), end.tolist(), price.tolist()))
    cost_of_p_min = (prices * np.diff(np.minimum(edges, p_min[:, None]))).sum(axis=1)

    startup_cost = units.startup_cost[:, :, number]
    all_offers = system.get(ReserveOffers)
    offers = all_offers.take(all_offers.resource == resource)
    return Unit(
        name=resources.name[resource],
        periods=range(system.periods),
        hours=system.hours,
        sign=float(resources.sign[resource]),
        p_min=p_min.tolist(),
        p_max=p_max.tolist(),
        unavailable=units.unavailable[:, number].tolist(),
        blocks=blocks,
        cost_while_on=(units.no_load_cost[:, number] + cost_of_p_min).tolist(),
        shutdown_cost=units.shutdown_cost[:, number].tolist(),
        startup_cost=startup_cost,
        startup_after=units.startup_after[:, number].tolist(),
        first_startup_from=units.first_startup_from[:, number].tolist(),
        warm_tiers=np.flatnonzero((startup_cost < startup_cost[:, -1:]).any(axis=0)).tolist(),
        ramp_up=units.ramp_up[:, number].tolist(),
        ramp_down=units.ramp_down[:, number].tolist(),
        startup_ramp=float(units.startup_ramp[number]),
        shutdown_ramp=units.shutdown_ramp[:, number].tolist(),
        shutdown_capacity=units.shutdown_capacity[:, number].tolist(),
        min_up=int(units.min_up[number]),
        min_down=int(units.min_down[number]),
        initial_on=bool(units.initial_on[number]),
        initial_p=float(units.initial_p[number]),
        forced_periods=int(units.forced_periods[number]),
        must_run=units.must_run[:, number].tolist(),
        reserve_offers=offers,
        reserve_names=system.get(Reserves).name[offers.reserve],
        upward_offers=np.flatnonzero(offers.raises).tolist(),
        downward_offers=np.flatnonzero(~offers.raises).tolist(),
    )
