"""What the market decided for the N-1 limits. They are too many for an array by period, line and lost line."""

import numpy as np

from tieline.components.flow_limits.screening import OVERLOAD_MW
from tieline.network.system import System
from tieline.results.outcome import OutcomePart


class ContingencyOutcome(OutcomePart):
    """`shadow_prices[period][monitored line, lost line]` is in $/MWh, and positive at the upper limit."""

    def __init__(self, system: System) -> None:
        self.shadow_prices: dict[int, dict[tuple[int, int], float]] = {}
        self._screened_flow = np.empty(0)
        self._violated: set[tuple[int, int]] = set()

    def violated_pairs(self, system: System, flow: np.ndarray) -> set[tuple[int, int]]:
        """The monitored and lost lines of each soft limit that these flows, by period and line, ever violate.

        It takes a pass over all outages, so the answer for the last flows is kept.
        """
        if not system.secure or not system.lines.is_soft.any():
            return set()
        if not np.array_equal(flow, self._screened_flow):
            self._screened_flow = flow.copy()
            self._violated = set()
            for period in range(system.periods):
                grid = system.at(period).transmission
                position = grid.network.lines.position
                soft_lines = np.flatnonzero(grid.network.lines.is_soft)
                pairs = grid.contingencies.reaching(flow[period, position], -OVERLOAD_MW, soft_lines)
                self._violated.update(zip(position[pairs.line].tolist(), position[pairs.outage].tolist(), strict=True))
        return self._violated

    def drop_missing_prices(self, system: System) -> None:
        for period, by_pair in self.shadow_prices.items():
            priced = system.priced[period, system.lines.start]
            self.shadow_prices[period] = {
                (monitored, lost): shadow for (monitored, lost), shadow in by_pair.items() if priced[monitored]
            }
