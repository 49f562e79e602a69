"""HVDC links as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import CEILING_MW, Elements
from tieline.network.system import System

AnySystem = TypeVar("AnySystem", bound=System)


@dataclass(frozen=True)
class Corridor:
    """The one-way links between two buses, some of them lossy, that together make a reversible link."""

    forward: np.ndarray  # the numbers of the links in one direction
    backward: np.ndarray  # and in the other

    def counterflow(self, flow: np.ndarray) -> np.ndarray:
        """By period, the MW sent both ways at once. `flow` is by period and link."""
        return np.minimum(flow[:, self.forward].sum(axis=1), flow[:, self.backward].sum(axis=1))

    def net_flow(self, flow: np.ndarray) -> np.ndarray:
        """By period, the MW sent forward less those sent backward."""
        return flow[:, self.forward].sum(axis=1) - flow[:, self.backward].sum(axis=1)


@dataclass(frozen=True)
class Links(Elements):
    """Arrays by link. A flow p leaves the node `start`, and efficiency times p arrives at the node `end`."""

    period_fields = ("p_min", "p_max", "price", "joins", "closed")

    name: np.ndarray
    start: np.ndarray
    end: np.ndarray
    p_min: np.ndarray  # MW by period and link
    p_max: np.ndarray  # MW by period and link
    joins: (
        np.ndarray
    )  # by period and link, whether its flow is free to move. In `System.at`, all periods are as that one
    price: np.ndarray  # $/MWh sent either way, by period and link
    efficiency: np.ndarray
    closed: np.ndarray  # by period and link: whether it is idle because its corridor runs the other way

    @property
    def available(self) -> np.ndarray:
        """The most MW, by period and link."""
        return np.where(self.closed, 0, self.p_max)

    def repeated(self, count: int) -> Self:
        """With every link open, so that each of the new periods chooses its own directions."""
        return replace(super().repeated(count), closed=np.zeros((count, len(self)), dtype=bool))

    def corridors(self) -> list[Corridor]:
        """Links that are both made to carry power, in opposite directions, are separate links and no corridor."""
        one_way = (self.p_min >= 0).all(axis=0) & (self.p_max > 0).any(axis=0)
        routes = set(zip(self.start[one_way].tolist(), self.end[one_way].tolist(), strict=True))
        found = []
        for start, end in sorted(routes):
            forward = np.flatnonzero(one_way & (self.start == start) & (self.end == end))
            backward = np.flatnonzero(one_way & (self.start == end) & (self.end == start))
            if start > end or not len(backward):
                continue
            has_losses = (self.efficiency[np.concatenate([forward, backward])] < 1).any()
            both_forced = (self.p_min[:, forward].any(axis=1) & self.p_min[:, backward].any(axis=1)).any()
            if has_losses and not both_forced:
                found.append(Corridor(forward, backward))
        return found


def with_closed_links(system: AnySystem, closed: np.ndarray) -> AnySystem:
    """A copy of the system in which links are idle where `closed`, by period and link, says so."""
    return system.replacing(replace(system.get(Links), closed=closed))


class LinkData(DataPart):
    """Builds `system.get(Links)`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `links`. One that is out of service has limits of 0 MW."""
        columns = expansion.columns
        in_service = columns.by_period("links", "in_service")
        p_min = np.clip(columns.resolved("links", "p_min_mw"), -CEILING_MW, CEILING_MW) * in_service
        p_max = np.clip(columns.by_period("links", "p_max_mw"), -CEILING_MW, CEILING_MW) * in_service
        yield Links(
            position=np.arange(columns.count("links")),
            name=columns("links", "link"),
            start=expansion.wiring.first_node("links", "from_bus"),
            end=expansion.wiring.first_node("links", "to_bus"),
            p_min=p_min,
            p_max=p_max,
            joins=p_min < p_max,
            price=columns.by_period("links", "price"),
            efficiency=columns("links", "efficiency"),
            closed=np.zeros(p_max.shape, dtype=bool),
        )

    def joined_nodes(self, system: System) -> Iterator[tuple[int, int]]:
        """The ends of each link whose flow is not fixed."""
        links = system.get(Links)
        is_free = links.joins.any(axis=0)
        return zip(links.start[is_free].tolist(), links.end[is_free].tolist(), strict=True)

    def network_states(self, system: System) -> np.ndarray | None:
        """While a link is out, or its flow is fixed, it gives no price to the island at its far end."""
        joins = system.get(Links).joins
        return None if (joins == joins[0]).all() else joins

    def in_period(self, system: System, period: int) -> System:
        """With the links joining their ends as they do in this period."""
        links = system.get(Links)
        return system.replacing(replace(links, joins=np.broadcast_to(links.joins[period], links.joins.shape)))


PART = LinkData()
