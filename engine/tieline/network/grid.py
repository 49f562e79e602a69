"""The transmission grid as its operator sees it."""

from dataclasses import dataclass
from functools import cached_property

from tieline.network.contingencies import Contingencies
from tieline.network.dc_flow import GridFlow
from tieline.network.elements import Network


@dataclass(frozen=True)
class Grid:
    """The grid with its DC power flow. Nodes and resources have the numbers of `network`."""

    network: Network
    secure: bool  # whether flows must also be within their limits after the loss of any one line (N-1)
    same_topology: "Grid | None" = None  # one that differs only in its ratings, and lends its PTDFs and LODFs

    @cached_property
    def flow(self) -> GridFlow:
        """The DC power flow, with its PTDFs."""
        if self.same_topology is not None:
            return self.same_topology.flow
        return GridFlow(self.network)

    @cached_property
    def contingencies(self) -> Contingencies:
        """The N-1 contingencies, with their LODFs."""
        if self.same_topology is not None:
            return self.same_topology.contingencies.rerated(self.network.lines)
        return Contingencies(self.network, self.flow)
