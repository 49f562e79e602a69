"""The transmission grid as its operator sees it, with its DC links and planned outages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.network.contingencies import Contingencies
from tieline.network.dc_flow import GridFlow
from tieline.network.elements import Elements, Lines, Network


@dataclass(frozen=True)
class Corridor:
    """The one-way links between two buses, some of them lossy, that together make a reversible link."""

    forward: np.ndarray
    backward: np.ndarray

    def counterflow(self, flow: np.ndarray) -> np.ndarray:
        """By period, the MW sent both ways at once. `flow` is by period and link."""
        return np.minimum(flow[:, self.forward].sum(axis=1), flow[:, self.backward].sum(axis=1))

    def net_flow(self, flow: np.ndarray) -> np.ndarray:
        """By period, the MW sent forward less those sent backward."""
        return flow[:, self.forward].sum(axis=1) - flow[:, self.backward].sum(axis=1)


@dataclass(frozen=True)
class Links(Elements):
    """p leaves `start`, and efficiency times p arrives at `end`."""

    name: np.ndarray
    start: np.ndarray
    end: np.ndarray
    p_min: np.ndarray
    p_max: np.ndarray
    efficiency: np.ndarray
    closed: np.ndarray  # by period: whether it is idle because its corridor runs the other way

    @property
    def available(self) -> np.ndarray:
        """The most MW, by period and link."""
        return np.where(self.closed, 0, self.p_max)

    def corridors(self) -> list[Corridor]:
        """Links that are both made to carry power, in opposite directions, are separate links and no corridor."""
        one_way = (self.p_min >= 0) & (self.p_max > 0)
        found = []
        for start, end in sorted(set(zip(self.start[one_way].tolist(), self.end[one_way].tolist(), strict=True))):
            forward = np.flatnonzero(one_way & (self.start == start) & (self.end == end))
            backward = np.flatnonzero(one_way & (self.start == end) & (self.end == start))
            if start > end or not len(backward):
                continue
            lossy = (self.efficiency[np.r_[forward, backward]] < 1).any()
            both_forced = self.p_min[forward].any() and self.p_min[backward].any()
            if lossy and not both_forced:
                found.append(Corridor(forward, backward))
        return found


@dataclass(frozen=True)
class Outages(Elements):
    """`position` is that of the line. Periods count from 0, and the last is included."""

    first: np.ndarray
    last: np.ndarray
    share: np.ndarray  # of its ratings that the line keeps; 0 takes it out

    def applied_to(self, lines: Lines) -> Lines:
        share = np.ones(len(lines))
        np.minimum.at(share, self.position, self.share)
        ratings = ("limit_mw", "limit_mva", "limit_a", "emergency_mw")
        derated = {name: getattr(lines, name) * np.where(share > 0, share, 1) for name in ratings}
        return replace(lines, in_service=lines.in_service & (share > 0), **derated)


@dataclass(frozen=True)
class Grid:
    """All that the ISO knows. Nodes and resources have the numbers of `network`."""

    network: Network
    links: Links
    reserves: Reserves
    reserve_offers: ReserveOffers
    secure: bool

    @cached_property
    def flow(self) -> GridFlow:
        return GridFlow(self.network)

    @cached_property
    def contingencies(self) -> Contingencies:
        return Contingencies(self.network, self.flow)
