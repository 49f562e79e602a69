"""A valid case as arrays: what the markets clear and what verification checks against."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from tieline.case.times.clock import Clock
from tieline.network import topology
from tieline.network.elements import GRID, Arrays, Elements, Feeder, Feeders, Network
from tieline.network.grid import Grid
from tieline.network.topology import members, sum_by
from tieline.registry import Part, parts


class _NetworkStates(NamedTuple):
    """The distinct states that the network passes through, as lines go out of service or change their ratings."""

    of_period: np.ndarray  # by period, the number of its state
    systems: list[Any]  # by state, the system in it
    topology: np.ndarray  # by state, the first one in which the same lines are in service


@dataclass(frozen=True)
class System(Network):
    """The grid and every feeder. Its lines are as built: `at(period)` has them as they then are."""

    hours: float  # the length of a period
    reference: int  # the node of the reference bus, or -1 if none is chosen
    feeders: Feeders
    components: Mapping[type[Elements], Elements]  # the components' other arrays: use `get` and `replacing`
    secure: bool  # whether flows must also be within their limits after the loss of any one line (N-1)
    clock: Clock | None  # when each period begins, if the case has a start
    step: ClassVar[str] = "period"  # what the first axis of the arrays runs over

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached: a factorisation cannot be pickled."""
        return self.parts

    @property
    def parts(self) -> dict[str, Any]:
        """Its fields by name, from which a market builds a system of its own class."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def get(self, kind: type[Arrays]) -> Arrays:
        """A component's arrays, by their class."""
        found = self.components[kind]
        assert isinstance(found, kind)
        return found

    def replacing(self, arrays: Elements) -> Self:
        """A copy in which these take the place of a component's arrays of the same class."""
        if type(arrays) not in self.components:
            raise KeyError(f"No component has arrays of the class {type(arrays).__name__}.")
        return replace(self, components={**self.components, type(arrays): arrays})

    def under(self, options: Mapping[str, Any]) -> Self:
        """The system as a market with these options sees it."""
        if options.get("security") == "n-1":
            return replace(self, secure=True)
        return self

    def time_label(self, period: int) -> str:
        """When a period, counted from 0, begins: '13:00'. Nothing without a start, or for a scenario."""
        if self.clock is None or self.step != "period":
            return ""
        return self.clock.label(period)

    def period_label(self, period: int) -> str:
        """A period that is counted from 0 as a reader knows it: '14', or '14 (13:00)' if the case has a start."""
        time = self.time_label(period)
        return f"{period + 1} ({time})" if time else str(period + 1)

    def at_prices(self, price: np.ndarray) -> Self:
        """A copy whose stand-alone feeders trade at `price`, in $/MWh by period and feeder."""
        return replace(self, feeders=replace(self.feeders, price=price))

    def repeated(self, count: int) -> Self:
        """A system of `count` periods, each like this one's first."""
        return replace(
            self,
            periods=count,
            loads=self.loads.repeated(count),
            resources=self.resources.repeated(count),
            blocks=self.blocks.repeated(count),
            feeders=self.feeders.repeated(count),
            components={kind: arrays.repeated(count) for kind, arrays in self.components.items()},
        )

    @property
    def weights(self) -> np.ndarray:
        """By period, the hours that it counts for."""
        return np.full(self.periods, self.hours)

    @cached_property
    def grid(self) -> Network:
        """The transmission grid, without resources that never have active power: in public grids that is most."""
        return self.part(self.nodes.feeder == GRID, self.resources.active)

    @cached_property
    def distribution(self) -> Network:
        """All the feeders."""
        return self.part(self.nodes.feeder != GRID)

    @cached_property
    def transmission(self) -> Grid:
        """The grid with its PTDFs and LODFs."""
        return Grid(self.grid, self.secure)

    def feeder(self, number: int) -> Feeder:
        """All that one DSO knows."""
        feeders = self.feeders
        return Feeder(
            number=number,
            name=feeders.name[number],
            network=self.part(self.nodes.feeder == number),
            v_root=feeders.v_root[number],
            balanced=feeders.balanced[number],
            export_range=(-feeders.max_import[:, number], feeders.max_export[:, number]),
            reactive_range=(-feeders.max_reactive_import[number], feeders.max_reactive_export[number]),
        )

    @property
    def in_feeder(self) -> np.ndarray:
        """By resource, whether it is in a feeder."""
        return self.nodes.feeder[self.resources.node] != GRID

    @property
    def movable(self) -> np.ndarray:
        """By period and resource, whether the market can choose its output."""
        return self.resources.p_max > self.resources.p_min

    @cached_property
    def island(self) -> np.ndarray:
        """By node, the number of its island. A feeder, on all its phases, belongs to that of its grid bus."""
        feeders = self.feeders
        substation = np.where(feeders.grid_node >= 0, feeders.grid_node, feeders.root)
        feeder_nodes = np.flatnonzero(self.nodes.feeder != GRID)
        in_service = self.lines.in_service
        start = np.concatenate([self.lines.start[in_service], feeder_nodes])
        end = np.concatenate([self.lines.end[in_service], substation[self.nodes.feeder[feeder_nodes]]])
        return topology.islands(len(self.nodes), start, end)

    @cached_property
    def reference_node(self) -> np.ndarray:
        """By node, the grid node whose LMP is the energy part of its own; -1 in a stand-alone feeder."""
        of_island = np.full(self.island.max() + 1, -1)
        grid_nodes = np.flatnonzero(self.nodes.feeder == GRID)
        islands, first = np.unique(self.island[grid_nodes], return_index=True)
        of_island[islands] = grid_nodes[first]
        if self.reference >= 0:
            of_island[self.island[self.reference]] = self.reference
        return of_island[self.island]

    @cached_property
    def priced(self) -> np.ndarray:
        """By period and node, whether a price exists: whether anything that it is joined to can move."""
        movable_at_node = self.pnodes.at_nodes(self.resources.pnode, self.movable)
        movable_at_node += self.pnodes.at_nodes(self.loads.pnode, self.loads.sheddable)
        states = self._network_states
        if states is None:
            return self._joined_to(movable_at_node)
        priced = np.empty(movable_at_node.shape, dtype=bool)
        for state, periods in members(states.of_period).items():
            priced[periods] = states.systems[state]._joined_to(movable_at_node[periods])
        return priced

    def _joined_to(self, movable_at_node: np.ndarray) -> np.ndarray:
        """By period and node, whether its trading area has anything that can move, or it has a price of its own."""
        area = self._trading_area()
        movable = sum_by(area, movable_at_node, self.island.max() + 1)
        stands_alone = self.reference_node < 0
        return (movable > 0)[:, area] | stands_alone

    def _trading_area(self) -> np.ndarray:
        """By node, a number that is the same in all the islands between which the market can move power."""
        pairs: list[tuple[int, int]] = []
        for part in parts(NetworkPart):
            pairs.extend(part.joined_nodes(self))
        if not pairs:
            return self.island
        start, end = self.island[np.array(pairs)].T
        return topology.islands(self.island.max() + 1, start, end)[self.island]

    @cached_property
    def flow_limits(self) -> np.ndarray:
        """Four rows, in MW by line: its rating, its reverse rating, and the least and most of `Lines.flow_range`."""
        lines = self.lines
        least, most = lines.flow_range(self.base_mva)
        on_grid = self.nodes.feeder[lines.start] == GRID
        rating = np.where(on_grid, lines.rating, lines.limit_mw)
        reverse_rating = np.where(on_grid, lines.reverse_rating, lines.limit_mw)
        least = np.where(lines.in_service, least, -reverse_rating)
        most = np.where(lines.in_service, most, rating)
        return np.array([rating, reverse_rating, least, most])

    def at(self, period: int) -> Self:
        """The system with its network as it is in this period. Its arrays still cover all periods."""
        states = self._network_states
        if states is None:
            return self
        return states.systems[states.of_period[period]]

    def by_period(self, of: Callable[[Self], np.ndarray]) -> np.ndarray:
        """`of(self.at(period))` for each period. If the network never changes, there is no axis of periods."""
        states = self._network_states
        if states is None:
            return of(self)
        by_state = np.array([of(system) for system in states.systems])
        return by_state[states.of_period]

    @property
    def live(self) -> np.ndarray:
        """Whether each line is in service: by line, and by period too if the network changes."""
        return self.by_period(lambda system: system.lines.in_service)

    def spans(self, linked: bool, periods: Sequence[int] | None = None) -> Iterator[list[list[int]]]:
        """Groups of spans. A span's periods are solved together, and one model serves all the spans of a group.

        If `linked`, all periods are one span. Otherwise each of `periods` is a span, grouped by the lines
        that are in service.
        """
        if linked:
            yield [list(range(self.periods))]
            return
        chosen = np.arange(self.periods) if periods is None else np.array(periods)
        if self._network_states is None:
            state = np.zeros(len(chosen), dtype=int)
        else:
            state = self._network_states.topology[self._network_states.of_period[chosen]]
        for places in members(state).values():
            yield [[period] for period in chosen[places].tolist()]

    @cached_property
    def _network_states(self) -> _NetworkStates | None:
        """None if no component changes the network."""
        descriptions = [part.network_states(self) for part in parts(NetworkPart)]
        changing = [description for description in descriptions if description is not None]
        if not changing:
            return None
        _, first_periods, of_period = np.unique(
            np.column_stack(changing), axis=0, return_index=True, return_inverse=True
        )
        systems = []
        for period in first_periods.tolist():
            system: System = self
            for part in parts(NetworkPart):
                system = part.in_period(system, period)
            systems.append(system)

        first_with_lines: dict[bytes, int] = {}
        topologies = []
        for state, system in enumerate(systems):
            first = first_with_lines.setdefault(system.lines.in_service.tobytes(), state)
            topologies.append(first)
            if first != state:
                system._share_topology_of(systems[first])
        return _NetworkStates(of_period, systems, np.array(topologies))

    def _share_topology_of(self, other: "System") -> None:
        """Fill its caches from a system with the same lines in service.

        So a rating that changes every period costs neither a factorisation nor a copy of the grid's arrays by period.
        """
        lines = other.grid.lines
        grid = replace(other.grid, lines=self.lines.take(lines.position, start=lines.start, end=lines.end))
        transmission = Grid(grid, self.secure, same_topology=other.transmission)
        vars(self).update(grid=grid, transmission=transmission, island=other.island)


class NetworkPart(Part):
    """The hooks of `DataPart` that a `System` itself calls: how a component changes the network."""

    file = "data"

    def joined_nodes(self, system: System) -> Iterable[tuple[int, int]]:
        """Pairs of nodes between which it can move power. An island that is joined so to a priced one has an LMP."""
        return ()

    def network_states(self, system: System) -> np.ndarray | None:
        """If it changes the network from period to period, an array by period whose rows are equal where that is.

        Periods with the same lines in service share their PTDFs and their model, so all else that it changes must
        be in bounds. None if it never changes the network.
        """
        return None

    def in_period(self, system: System, period: int) -> System:
        """The system with the network as it is in this period, for which `network_states` is None."""
        return system
