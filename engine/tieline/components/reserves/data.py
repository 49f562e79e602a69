"""Reserve requirements, and the offers to meet them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tieline.case.columns import Columns
from tieline.network.elements import CEILING_MW, Elements, Nodes, Resources
from tieline.network.topology import members, sum_by


@dataclass(frozen=True)
class Reserves(Elements):
    name: np.ndarray
    direction: np.ndarray  # 1 for more injection, -1 for less
    requirement: np.ndarray  # MW by period
    shortage_price: np.ndarray  # infinite if it must be met
    counts: np.ndarray  # by requirement and reserve: whether 1 MW of that reserve, held anywhere in its zone, counts


@dataclass(frozen=True)
class ReserveOffers(Elements):
    resource: np.ndarray
    reserve: np.ndarray
    raises: np.ndarray  # whether it needs room above the resource's p, or else below
    mw: np.ndarray
    price: np.ndarray
    counts: np.ndarray  # by requirement and offer
    implied: np.ndarray  # made by no one. A unit's ramp then limits it, in place of `mw`

    def ahead(self, gain: np.ndarray) -> np.ndarray:
        """By period and offer: the MW of more gainful offers that want the same room."""
        rivals = members(2 * self.resource + self.raises).values()
        pairs = [(one, other) for own in rivals for one in own for other in own if one != other]
        one, other = np.array(pairs, dtype=int).reshape(-1, 2).T
        better = (gain[:, other] > gain[:, one]) | ((gain[:, other] == gain[:, one]) & (other < one))
        return sum_by(one, better * self.mw[other], len(self))

    def room(self, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        """From arrays by resource."""
        return np.where(self.raises, above[:, self.resource], below[:, self.resource])

    def best(self, gain: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        """What would be held in so much room."""
        return np.clip(self.room(above, below) - self.ahead(gain), 0, self.mw) * (gain > 0)


def expand_reserves(columns: Columns, nodes: Nodes, resources: Resources) -> tuple[Reserves, ReserveOffers]:
    column = partial(columns, "reserves")
    direction, rank, zone = np.where(column("direction") == "down", -1, 1), column("rank"), column("zone")

    def counts(reserve: np.ndarray, where: np.ndarray) -> np.ndarray:
        serves = (direction[:, None] == direction[reserve]) & (rank[:, None] >= rank[reserve])
        return 1.0 * (serves & ((zone[:, None] == "") | (zone[:, None] == where)))

    every, requirement = np.arange(len(rank)), column("requirement_mw") * columns.multipliers("reserves", "profile")
    reserves = Reserves(
        every, column("reserve"), direction, np.maximum(requirement, 0), column("shortage_price"), counts(every, zone)
    )
    where = columns("buses", "zone")[nodes.row[resources.node]]
    if implied := bool(len(rank)) and not len(columns.case.reserve_offers):
        holders = (resources.kind == "generator") & (nodes.feeder[resources.node] < 0) & resources.active
        resource, reserve = _implied_offers(np.flatnonzero(holders), where, direction, rank, zone)
        mw, price = np.full(len(resource), np.inf), np.zeros(len(resource))
    else:
        resource, reserve = (columns.rows("reserve_offers", name) for name in ("resource", "reserve"))
        mw, price = (columns("reserve_offers", name) for name in ("mw", "price"))
    return reserves, ReserveOffers(
        position=np.arange(len(resource)),
        resource=resource,
        reserve=reserve,
        raises=direction[reserve] * resources.sign[resource] > 0,
        mw=np.minimum(mw, 2 * CEILING_MW),
        price=price,
        counts=counts(reserve, where[resource]),
        implied=np.full(len(resource), implied),
    )


def _implied_offers(
    holders: np.ndarray, where: np.ndarray, direction: np.ndarray, rank: np.ndarray, zone: np.ndarray
) -> np.ndarray:
    """Each generator offers the best reserve of each direction that its zone has."""
    by_rank, found = np.argsort(rank, kind="stable").tolist(), []
    for resource in holders.tolist():
        for way in (1, -1):
            within = [each for each in by_rank if direction[each] == way and zone[each] in ("", where[resource])]
            found += [(resource, each) for each in within[:1]]
    return np.array(found, dtype=int).reshape(-1, 2).T
