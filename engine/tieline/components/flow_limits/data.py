"""How lines change from period to period: by overrides, and then by planned outages and derates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.case.columns import Columns
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Lines
from tieline.network.system import System

_RATINGS = ("limit_mw", "reverse_limit_mw", "limit_mva", "limit_a", "emergency_mw")
# The columns of `lines` that may be overridden with a number. Each is a field of `Lines` too.
_OVERRIDDEN_RATINGS = (*_RATINGS, "limit_mvar")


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


@dataclass(frozen=True)
class LineOverrides(Elements):
    """Arrays by conductor, for the lines that have an override. `position` is each one's in the system."""

    period_fields = ("in_service", "ratings")

    in_service: np.ndarray  # by period and conductor
    ratings: np.ndarray  # by period, kind of rating and conductor, each in its column's unit

    def among(self, lines: Lines) -> Self:
        """Those of some lines alone, such as one feeder's."""
        return self.take(np.isin(self.position, lines.position))

    def rated(self, lines: Lines, period: int | np.ndarray) -> Lines:
        """Lines that include all of these, with this period's ratings. An array of periods gives those a first axis."""
        place = np.searchsorted(lines.position, self.position)
        now = self.ratings[period]
        ratings = {}
        for kind, name in enumerate(_OVERRIDDEN_RATINGS):
            ratings[name] = np.broadcast_to(getattr(lines, name), (*np.shape(period), len(lines))).copy()
            ratings[name][..., place] = now[..., kind, :]
        return replace(lines, **ratings)

    def applied_to(self, lines: Lines, period: int) -> Lines:
        """All the system's lines, as they are in this period."""
        in_service = lines.in_service.copy()
        in_service[self.position] = self.in_service[period]
        return replace(self.rated(lines, period), in_service=in_service)

    def as_built(self, lines: Lines) -> Lines:
        """The lines with all that they ever have, so that models and tables make room for it.

        One is in service if it ever is. A rating that only overrides give has its lowest value.
        """
        in_service = lines.in_service.copy()
        in_service[self.position] = self.in_service.any(axis=0)
        lowest = np.fmin.reduce(self.ratings, axis=0)
        ratings = {}
        for kind, name in enumerate(_OVERRIDDEN_RATINGS):
            ratings[name] = getattr(lines, name).copy()
            only_overridden = ~np.isfinite(ratings[name][self.position]) & np.isfinite(lowest[kind])
            ratings[name][self.position[only_overridden]] = lowest[kind, only_overridden]
        return replace(lines, in_service=in_service, **ratings)


def _line_overrides(columns: Columns, lines: Lines) -> LineOverrides:
    position = np.flatnonzero(columns.overridden("lines", "in_service", *_OVERRIDDEN_RATINGS)[lines.row])
    row = lines.row[position]
    return LineOverrides(
        position=position,
        in_service=columns.by_period("lines", "in_service")[:, row],
        ratings=np.stack([columns.by_period("lines", name)[:, row] for name in _OVERRIDDEN_RATINGS], axis=1),
    )


class OutageData(DataPart):
    """Overrides and outages change the network from period to period."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The overrides of lines, and the table `outages`."""
        columns = expansion.columns
        overrides = _line_overrides(columns, expansion.get(Lines))
        yield overrides
        if len(overrides):
            yield overrides.as_built(expansion.get(Lines))
        last_period = np.nan_to_num(columns("outages", "last_period"), nan=np.inf)
        yield Outages(
            position=np.searchsorted(expansion.get(Lines).row, columns.rows("outages", "line")),
            first=columns("outages", "first_period") - 1,
            last=last_period - 1,
            share=columns("outages", "rating_share"),
        )

    def network_states(self, system: System) -> np.ndarray | None:
        """By period, whether each outage is in force, and all that overrides give."""
        outages = system.get(Outages)
        overrides = system.get(LineOverrides)
        if not len(outages) and not len(overrides):
            return None
        in_force = outages.in_force(np.arange(system.periods)[:, None])
        if not len(overrides):
            return in_force
        ratings = overrides.ratings.reshape(system.periods, -1)
        comparable = np.where(np.isnan(ratings), -1, ratings)  # a NaN is not equal to itself
        return np.hstack([in_force, overrides.in_service, comparable])

    def in_period(self, system: System, period: int) -> System:
        """With this period's overrides and outages applied to the lines, and none left to apply."""
        outages = system.get(Outages)
        overrides = system.get(LineOverrides)
        lines = overrides.applied_to(system.lines, period) if len(overrides) else system.lines
        lines = outages.take(outages.in_force(period)).applied_to(lines)
        none = np.arange(0)
        return replace(system, lines=lines).replacing(outages.take(none)).replacing(overrides.take(none))


PART = OutageData()
