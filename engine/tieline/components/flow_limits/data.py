"""Planned outages and derates of grid lines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Lines
from tieline.network.system import System

_RATINGS = ("limit_mw", "limit_mva", "limit_a", "emergency_mw")


@dataclass(frozen=True)
class Outages(Elements):
    """Arrays by outage. `position` is that of its line."""

    first: np.ndarray  # its first period, counted from 0
    last: np.ndarray  # its last period, which is included. Infinite if it does not end
    share: np.ndarray  # of its ratings that the line keeps; 0 takes it out

    def in_force(self, period: int | np.ndarray) -> np.ndarray:
        """By outage, whether it covers this period."""
        return (self.first <= period) & (period <= self.last)

    def applied_to(self, lines: Lines) -> Lines:
        """The lines with all these outages at once. Where several concern one line, the lowest share holds."""
        share = np.ones(len(lines))
        np.minimum.at(share, self.position, self.share)
        remains = share > 0
        derated = {name: getattr(lines, name) * np.where(remains, share, 1) for name in _RATINGS}
        return replace(lines, in_service=lines.in_service & remains, **derated)


class OutageData(DataPart):
    """Outages change the network from period to period."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `outages`."""
        columns = expansion.columns
        last_period = np.nan_to_num(columns("outages", "last_period"), nan=np.inf)
        yield Outages(
            position=np.searchsorted(expansion.get(Lines).row, columns.rows("outages", "line")),
            first=columns("outages", "first_period") - 1,
            last=last_period - 1,
            share=columns("outages", "rating_share"),
        )

    def network_states(self, system: System) -> np.ndarray | None:
        """By period and outage, whether it is in force."""
        outages = system.get(Outages)
        if not len(outages):
            return None
        return outages.in_force(np.arange(system.periods)[:, None])

    def in_period(self, system: System, period: int) -> System:
        """With this period's outages applied to the lines, and none left to apply."""
        outages = system.get(Outages)
        lines = outages.take(outages.in_force(period)).applied_to(system.lines)
        no_outages = outages.take(np.arange(0))
        return replace(system, lines=lines).replacing(no_outages)


PART = OutageData()
