"""Reserve requirements, and the offers to meet them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.columns import NO_ROW, Columns
from tieline.case.stacks import has_periods, stacks_of
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import CEILING_MW, GRID, Elements, Nodes, Resources
from tieline.network.topology import sum_by

UP = 1
DOWN = -1


@dataclass(frozen=True)
class Reserves(Elements):
    """Arrays by reserve product. Each product has one requirement."""

    period_fields = ("requirement", "shortage_price")

    name: np.ndarray
    direction: np.ndarray  # UP for more injection, DOWN for less
    requirement: np.ndarray  # MW by period and reserve
    shortage_price: np.ndarray  # $/MWh by period and reserve; infinite if it must be met
    counts: np.ndarray  # by requirement and reserve: 1 if that reserve, held anywhere in its zone, counts toward it


@dataclass(frozen=True)
class ReserveOffers(Elements):
    """Arrays by offer.

    An offer is a row of the table, unless some rows name their period. A resource then has as many offers of a reserve
    as in the period for which it has most rows. They are listed by id and price, and have 0 MW when it has fewer.
    """

    period_fields = ("mw", "price")

    resource: np.ndarray
    reserve: np.ndarray
    raises: np.ndarray  # whether it needs headroom above the resource's p, or else footroom below it
    mw: np.ndarray  # by period and offer
    price: np.ndarray  # $/MWh by period and offer
    counts: np.ndarray  # by requirement and offer: 1 if it counts toward that requirement
    implied: np.ndarray  # whether no one made it. A unit's ramp then limits it, in place of `mw`
    listed_by_id: np.ndarray  # whether the offers are listed so, whatever the order of the case's rows

    def ahead(self, gain: np.ndarray) -> np.ndarray:
        """By period and offer, the MW of the same resource's more profitable offers that need the same room.

        `gain` is the profit in $/MWh, by period and offer. Of two equal offers, the first listed is ahead.
        """
        sharing_room = defaultdict(list)
        for number, room in enumerate(zip(self.resource.tolist(), self.raises.tolist(), strict=True)):
            sharing_room[room].append(number)
        pairs: list[tuple[int, int]] = []
        for offers in sharing_room.values():
            pairs.extend(permutations(offers, 2))
        offer, rival = np.array(pairs, dtype=int).reshape(-1, 2).T
        gains_more = gain[:, rival] > gain[:, offer]
        wins_tie = (gain[:, rival] == gain[:, offer]) & (rival < offer)
        return sum_by(offer, (gains_more | wins_tie) * self.mw[:, rival], len(self))

    def room(self, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        """By period and offer, the MW of room on its side. `above` and `below` are by period and resource."""
        return np.where(self.raises, above[:, self.resource], below[:, self.resource])

    def best(self, gain: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        """By period and offer, the MW that an owner who seeks profit would hold in so much room."""
        room_left = self.room(above, below) - self.ahead(gain)
        return np.clip(room_left, 0, self.mw) * (gain > 0)


@dataclass(frozen=True)
class Risks(Elements):
    """Arrays by risk: a generator whose loss a requirement must cover. One within `requirement_mw` is left out."""

    reserve: np.ndarray
    resource: np.ndarray
    has_offer: np.ndarray  # by offer and risk: whether it is the generator's own, and counts toward that requirement


class ReserveData(DataPart):
    """Builds `system.get(Reserves)`, `system.get(ReserveOffers)` and `system.get(Risks)`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The tables `reserves` and `reserve_offers`."""
        columns = expansion.columns
        nodes = expansion.get(Nodes)
        resources = expansion.get(Resources)
        reserves = _reserves(columns)
        offers = _offers(columns, nodes, resources)
        yield reserves
        yield offers
        yield _risks(columns, nodes, resources, reserves, offers)

    def for_a_day_without_rows(self, columns: Columns) -> dict[str, dict[str, Any]]:
        """An offer of 0 MW. With no rows at all, every generator would offer its room for free."""
        if not columns.count("reserve_offers"):
            return {}
        ids = {name: columns("reserve_offers", name)[0] for name in ("resource", "reserve")}
        return {"reserve_offers": {**ids, "mw": 0}}


def _directions(columns: Columns) -> np.ndarray:
    return np.where(columns("reserves", "direction") == "down", DOWN, UP)


def _counts(columns: Columns, reserve: np.ndarray, held_in: np.ndarray) -> np.ndarray:
    """By requirement and holding, 1 if it counts. A holding is of the product `reserve`, in the zone `held_in`."""
    direction = _directions(columns)
    rank = columns("reserves", "rank")
    zone = columns("reserves", "zone")[:, None]
    same_direction = direction[:, None] == direction[reserve]
    good_enough = rank[:, None] >= rank[reserve]
    in_zone = (zone == "") | (zone == held_in)
    return (same_direction & good_enough & in_zone).astype(float)


def _reserves(columns: Columns) -> Reserves:
    names = columns("reserves", "reserve")
    position = np.arange(len(names))
    requirement = columns.by_period("reserves", "requirement_mw") * columns.multipliers("reserves", "profile")
    return Reserves(
        position=position,
        name=names,
        direction=_directions(columns),
        requirement=np.maximum(requirement, 0),
        shortage_price=columns.by_period("reserves", "shortage_price"),
        counts=_counts(columns, position, columns("reserves", "zone")),
    )


def _offers(columns: Columns, nodes: Nodes, resources: Resources) -> ReserveOffers:
    """If a case has reserves but no offers at all, each generator on the grid offers its room for free."""
    resource_zone = columns.common("resources", "bus", columns("buses", "zone"), "")
    implied = len(columns.case.reserves) > 0 and len(columns.case.reserve_offers) == 0
    by_period = has_periods(columns, "reserve_offers")
    if implied:
        on_grid = nodes.feeder[resources.node] == GRID
        generators = np.flatnonzero((resources.kind == "generator") & on_grid & resources.active)
        resource, reserve = _implied_offers(columns, generators, resource_zone)
        mw = np.full(len(resource), np.inf)
        price = np.zeros(len(resource))
    elif by_period:
        resource, reserve, mw, price = _offers_by_period(columns)
    else:
        resource = columns.rows("reserve_offers", "resource")
        reserve = columns.rows("reserve_offers", "reserve")
        mw = columns("reserve_offers", "mw")
        price = columns("reserve_offers", "price")
    shape = (columns.periods, len(resource))
    return ReserveOffers(
        position=np.arange(len(resource)),
        resource=resource,
        reserve=reserve,
        raises=_directions(columns)[reserve] * resources.sign[resource] > 0,
        mw=np.broadcast_to(np.minimum(mw, 2 * CEILING_MW), shape),
        price=np.broadcast_to(price, shape),
        counts=_counts(columns, reserve, resource_zone[resource]),
        implied=np.full(len(resource), implied),
        listed_by_id=np.full(len(resource), by_period),
    )


def _offers_by_period(columns: Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By offer, its resource and its reserve. By period and offer, its MW and its price."""
    stacks = stacks_of(columns, "reserve_offers")
    rows = pd.DataFrame({name: columns("reserve_offers", name) for name in ("resource", "reserve", "mw", "price")})
    rows = rows.assign(stack=stacks.of_row)[stacks.of_row >= 0].sort_values(["price", "mw"])
    rows["place"] = rows.groupby(["stack", "reserve"]).cumcount()
    offer = rows.groupby(["resource", "reserve", "place"]).ngroup().to_numpy()
    row = rows.index.to_numpy()
    _, first = np.unique(offer, return_index=True)
    resource = columns.rows("reserve_offers", "resource")[row[first]]
    reserve = columns.rows("reserve_offers", "reserve")[row[first]]

    # By stack and by the place of an offer among its resource's, its row. The last stack stands for none.
    _, first_offer, owner = np.unique(resource, return_index=True, return_inverse=True)
    own_place = np.arange(len(resource)) - first_offer[owner]
    row_in_stack = np.full((stacks.of_row.max() + 2, own_place.max(initial=0) + 1), NO_ROW)
    row_in_stack[stacks.of_row[row], own_place[offer]] = row
    in_force = row_in_stack[stacks.in_force[:, resource], own_place]
    mw = np.append(columns("reserve_offers", "mw"), 0)[in_force]
    price = np.append(columns("reserve_offers", "price"), 0)[in_force]
    return resource, reserve, mw, price


def _implied_offers(
    columns: Columns, generators: np.ndarray, resource_zone: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By offer, its resource and its reserve: each generator offers the best of each direction that its zone has."""
    direction = _directions(columns)
    zone = columns("reserves", "zone")
    best_first = np.argsort(columns("reserves", "rank"), kind="stable").tolist()
    resources = []
    reserves = []
    for resource in generators.tolist():
        for wanted in (UP, DOWN):
            for reserve in best_first:
                if direction[reserve] == wanted and zone[reserve] in ("", resource_zone[resource]):
                    resources.append(resource)
                    reserves.append(reserve)
                    break
    return np.array(resources, dtype=int), np.array(reserves, dtype=int)


def _risks(columns: Columns, nodes: Nodes, resources: Resources, reserves: Reserves, offers: ReserveOffers) -> Risks:
    """The generators on the grid, in the zone of each requirement that covers its largest unit."""
    is_risk = np.zeros((len(reserves), len(resources)), dtype=bool)
    for number in np.flatnonzero(columns("reserves", "covers_largest_unit")):
        zone = columns("reserves", "zone")[number]
        in_zone = (columns.common("resources", "bus", columns("buses", "zone"), "") == zone) | (zone == "")
        on_grid = nodes.feeder[resources.node] == GRID
        can_exceed = (resources.p_max > reserves.requirement[:, [number]]).any(axis=0)
        is_risk[number] = (resources.kind == "generator") & on_grid & in_zone & can_exceed
    reserve, resource = np.nonzero(is_risk)
    has_offer = (offers.resource[:, None] == resource) & (offers.counts[reserve].T > 0)
    return Risks(position=np.arange(len(reserve)), reserve=reserve, resource=resource, has_offer=has_offer)


PART = ReserveData()
