"""What the market decided for the HVDC links."""

import numpy as np

from tieline.components.links.data import Links
from tieline.network.system import System
from tieline.results.outcome import OutcomePart


class LinkOutcome(OutcomePart):
    """`flow` is the MW sent at `from_bus`, by period and link."""

    def __init__(self, system: System) -> None:
        self.links = system.get(Links)
        self.flow = np.zeros((system.periods, len(self.links)))

    def spread(self, price: np.ndarray) -> np.ndarray:
        """What 1 MW more sent would earn, in $/MWh by period and link. `price` is by period and node.

        spread = efficiency * LMP at to_bus - LMP at from_bus
        """
        known = np.nan_to_num(price)
        return self.links.efficiency * known[:, self.links.end] - known[:, self.links.start]
