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

    @cached_property
    def flow(self) -> GridFlow:
        """The DC power flow, with its PTDFs."""
        return GridFlow(self.network)

    @cached_property
    def contingencies(self) -> Contingencies:
        """The N-1 contingencies, with their LODFs."""
        return Contingencies(self.network, self.flow)
