"""The transmission grid as its operator sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tieline.network.contingencies import Contingencies
from tieline.network.data_part import Arrays
from tieline.network.dc_flow import GridFlow
from tieline.network.elements import Elements, Network


@dataclass(frozen=True)
class Grid:
    """All that the ISO knows. Nodes and resources have the numbers of `network`."""

    network: Network
    components: Mapping[type[Elements], Elements]  # each component's arrays, as `DataPart.for_grid` leaves them
    secure: bool  # whether flows must also be within their limits after the loss of any one line (N-1)

    def get(self, kind: type[Arrays]) -> Arrays:
        """A component's arrays, by their class."""
        found = self.components[kind]
        assert isinstance(found, kind)
        return found

    @cached_property
    def flow(self) -> GridFlow:
        """The DC power flow, with its PTDFs."""
        return GridFlow(self.network)

    @cached_property
    def contingencies(self) -> Contingencies:
        """The N-1 contingencies, with their LODFs."""
        return Contingencies(self.network, self.flow)

    # BEGIN LEFTOVERS
    def _named(self, name: str) -> Any:
        return next(arrays for kind, arrays in self.components.items() if kind.__name__ == name)

    links = property(lambda self: self._named("Links"))
    reserves = property(lambda self: self._named("Reserves"))
    reserve_offers = property(lambda self: self._named("ReserveOffers"))
    # END LEFTOVERS
