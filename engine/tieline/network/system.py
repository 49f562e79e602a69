"""A valid case as arrays: what the markets clear and what verification checks against."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.storage.data import Storage
from tieline.network import topology
from tieline.network.elements import GRID, Feeder, Feeders, Network
from tieline.network.grid import Grid, Links, Outages
from tieline.network.topology import members, sum_by

Data = TypeVar("Data")


@dataclass(frozen=True)
class System(Network):
    """The grid and every feeder. Its lines are as built: `at(period)` has them as the outages leave them."""

    hours: float
    reference: int  # -1 if none is chosen
    feeders: Feeders
    links: Links
    outages: Outages
    storage: Storage
    reserves: Reserves
    reserve_offers: ReserveOffers
    secure: bool  # against the loss of any one line
    step: ClassVar[str] = "period"  # what the first axis of the arrays runs over

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached: a factorisation cannot be pickled."""
        return self.parts

    @property
    def parts(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def get(self, kind: type[Data]) -> Data:
        """A component's arrays, by their class: `system.get(Links)`."""
        return getattr(self, self._field_of(kind))

    def replacing(self, data: object) -> Self:
        """A copy with a component's arrays replaced by these."""
        changes: dict[str, Any] = {self._field_of(type(data)): data}
        return replace(self, **changes)

    def _field_of(self, kind: type) -> str:
        return next(name for name, value in self.parts.items() if isinstance(value, kind))

    def under(self, options: Mapping[str, Any]) -> Self:
        return replace(self, secure=True) if options.get("security") == "n-1" else self

    def at_prices(self, price: np.ndarray) -> Self:
        """Those at which its stand-alone feeders trade."""
        return replace(self, feeders=replace(self.feeders, price=price))

    def with_closed_links(self, closed: np.ndarray) -> Self:
        """`closed` is by period and link."""
        return replace(self, links=replace(self.links, closed=closed))

    @property
    def weights(self) -> np.ndarray:
        """The hours that each period counts for."""
        return np.full(self.periods, self.hours)

    @cached_property
    def grid(self) -> Network:
        """Without capacitors and whatever else never has active power: in public grids that is most resources."""
        return self.part(self.nodes.feeder == GRID, self.resources.active)

    @cached_property
    def distribution(self) -> Network:
        """All the feeders."""
        return self.part(self.nodes.feeder != GRID)

    @cached_property
    def transmission(self) -> Grid:
        grid, links, offers = self.grid, self.links, self.reserve_offers
        own = np.isin(offers.resource, grid.resources.position)
        return Grid(
            grid,
            replace(links, start=grid.local(links.start), end=grid.local(links.end)),
            self.reserves,
            offers.take(own, resource=np.searchsorted(grid.resources.position, offers.resource[own])),
            self.secure,
        )

    @property
    def in_feeder(self) -> np.ndarray:
        """By resource."""
        return self.nodes.feeder[self.resources.node] != GRID

    @cached_property
    def grid_storage(self) -> Storage:
        return self.storage.take(~self.in_feeder[self.storage.position])

    @cached_property
    def feeder_storage(self) -> Storage:
        return self.storage.take(self.in_feeder[self.storage.position])

    def feeder(self, number: int) -> Feeder:
        own = self.feeders.take(np.array([number]))
        return Feeder(
            number,
            own.name[0],
            self.part(self.nodes.feeder == number),
            own.v_root[0],
            own.balanced[0],
            (-own.max_import[0], own.max_export[0]),
            (-own.max_reactive_import[0], own.max_reactive_export[0]),
        )

    @cached_property
    def island(self) -> np.ndarray:
        """For each node, the number of its island. A feeder, on all its phases, belongs to that of its grid bus."""
        feeders, inner = self.feeders, np.flatnonzero(self.nodes.feeder != GRID)
        hub = np.where(feeders.grid_node >= 0, feeders.grid_node, feeders.root)[self.nodes.feeder[inner]]
        live = self.lines.in_service
        return topology.islands(len(self.nodes), np.r_[self.lines.start[live], inner], np.r_[self.lines.end[live], hub])

    @cached_property
    def reference_node(self) -> np.ndarray:
        """For each node, the grid node whose price is its energy part; -1 in a stand-alone feeder."""
        chosen = np.full(self.island.max() + 1, -1)
        on_grid = np.flatnonzero(self.nodes.feeder == GRID)
        found, first = np.unique(self.island[on_grid], return_index=True)
        chosen[found] = on_grid[first]
        if self.reference >= 0:
            chosen[self.island[self.reference]] = self.reference
        return chosen[self.island]

    @cached_property
    def priced(self) -> np.ndarray:
        """By period and node, whether a price exists: whether anything that it is joined to can move."""
        if len(self.outages):
            return np.array([self.at(period).priced[period] for period in range(self.periods)])
        links, resources = self.links.take(self.links.p_min < self.links.p_max), self.resources
        count = self.island.max() + 1
        area = (
            topology.islands(count, self.island[links.start], self.island[links.end])[self.island]
            if len(links)
            else self.island
        )
        movable = sum_by(area[resources.node], self.movable, count)
        movable += sum_by(area[self.loads.node], self.loads.sheddable, count)
        return (movable > 0)[:, area] | (self.reference_node < 0)

    @cached_property
    def flow_limits(self) -> np.ndarray:
        """Three rows, in MW by line: its rating, and the least and most that its angle limits allow as well."""
        lines, (least, most) = self.lines, self.lines.flow_range(self.base_mva)
        rating = np.where(self.nodes.feeder[lines.start] == GRID, lines.rating, lines.limit_mw)
        return np.array([rating, np.where(lines.in_service, least, -rating), np.where(lines.in_service, most, rating)])

    @property
    def movable(self) -> np.ndarray:
        """By period and resource."""
        return self.resources.p_max > self.resources.p_min

    def at(self, period: int) -> Self:
        if not len(self.outages):
            return self
        number, situations = self._situations
        return situations[number[period]]

    def by_period(self, of: Callable[[Self], np.ndarray]) -> np.ndarray:
        """Something that outages may change. Without any, it has no axis of periods."""
        if not len(self.outages):
            return of(self)
        number, situations = self._situations
        return np.array(list(map(of, situations)))[number]

    @property
    def live(self) -> np.ndarray:
        """By period and line, whether it is in service."""
        return self.by_period(lambda now: now.lines.in_service)

    def spans(self, linked: bool, periods: Sequence[int] | None = None) -> Iterator[list[list[int]]]:
        """Periods that are solved together, in groups that one model serves. If `linked`, all are one span."""
        chosen = np.arange(self.periods) if periods is None or linked else np.array(periods)
        if linked:
            yield [chosen.tolist()]
            return
        number = self._situations[0][chosen] if len(self.outages) else 0 * chosen
        for own in members(number).values():
            yield chosen[own, None].tolist()

    @cached_property
    def _situations(self) -> tuple[np.ndarray, list[Self]]:
        """For each period the number of its set of outages, and the system under each set."""
        period, outages = np.arange(self.periods)[:, None], self.outages
        sets, number = np.unique((outages.first <= period) & (period <= outages.last), axis=0, return_inverse=True)
        none = outages.take(np.arange(0))
        return number, [replace(self, lines=outages.take(own).applied_to(self.lines), outages=none) for own in sets]
