"""What the market decided for the N-1 limits. They are too many for an array by period, line and lost line."""

from tieline.network.system import System
from tieline.results.outcome import OutcomePart


class ContingencyOutcome(OutcomePart):
    """`shadow_prices[period][monitored line, lost line]` is in $/MWh, and positive at the upper limit."""

    def __init__(self, system: System) -> None:
        self.shadow_prices: dict[int, dict[tuple[int, int], float]] = {}

    def drop_missing_prices(self, system: System) -> None:
        for period, by_pair in self.shadow_prices.items():
            priced = system.priced[period, system.lines.start]
            self.shadow_prices[period] = {
                (monitored, lost): shadow for (monitored, lost), shadow in by_pair.items() if priced[monitored]
            }
