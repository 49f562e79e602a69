"""The transmission grid as its operator sees it, with its DC links and planned outages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tieline.case.contingencies import Contingencies
from tieline.case.elements import Elements, Lines, Network
from tieline.case.power_flow import GridFlow
from tieline.case.reserves import ReserveOffers, Reserves


@dataclass(frozen=True)
class Links(Elements):
    """p leaves `start`, and efficiency times p arrives at `end`."""

    name: np.ndarray
    start: np.ndarray
    end: np.ndarray
    p_min: np.ndarray
    p_max: np.ndarray
    efficiency: np.ndarray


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
