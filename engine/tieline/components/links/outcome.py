"""What the market decided for the HVDC links."""

import numpy as np

from tieline.components.links.data import Links
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.limit_records import Quantity
from tieline.results.outcome import Outcome, OutcomePart


class LinkOutcome(OutcomePart):
    """`flow` is the MW sent at `from_bus`, by period and link."""

    quantities = ("flow",)

    def __init__(self, system: System) -> None:
        self.links = system.get(Links)
        self.flow = np.zeros((system.periods, len(self.links)))

    def injection(self, node_count: int) -> np.ndarray | float:
        links = self.links
        if not len(links):
            return 0.0
        return sum_by(links.end, links.efficiency * self.flow, node_count) - sum_by(links.start, self.flow, node_count)

    @property
    def cost(self) -> np.ndarray:
        """price * |flow|, in $/h by period and link."""
        return self.links.price * np.abs(self.flow)

    def spread(self, price: np.ndarray) -> np.ndarray:
        """What 1 MW more sent would earn, in $/MWh by period and link. `price` is by period and node.

        spread = efficiency * LMP at to_bus - LMP at from_bus
        """
        known = np.nan_to_num(price)
        return self.links.efficiency * known[:, self.links.end] - known[:, self.links.start]


def link_flow(outcome: Outcome) -> np.ndarray:
    """The MW sent, by period and link."""
    return outcome.get(LinkOutcome).flow


LINK_FLOW = Quantity("links", link_flow)  # for the `other_terms` of a limit
