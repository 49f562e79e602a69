"""When each period begins. Periods are equal steps of real time, whatever the local clocks do.

An instant is a number of seconds from 1970 in UTC. A wall time is the same count as a local clock shows it.
Where a case has neither a time zone nor an offset, its zone is None and the two are equal.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, cached_property
from importlib.resources import files
from math import ceil, inf
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from tieline.case.durations import as_seconds
from tieline.case.times.texts import DAY, TimeError, WrittenTime, read_time
from tieline.errors import Problem, suggestion

LONGEST_HORIZON = 1000 * 365 * DAY  # keeps every date within what Python can hold
REPEATED = "comes twice, because the clocks go back."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Clock:
    """The times of a case's periods. Its methods count periods from 0."""

    start: int  # the instant at which the first period begins
    step: float  # the length of a period, in seconds
    periods: int
    zone: tzinfo | None

    def moment(self, period: int) -> datetime:
        """The local time at which a period begins."""
        return local_time(self.start + round(period * self.step), self.zone)

    def stamp(self, period: int) -> str:
        """'2026-11-01 01:00-05:00', as in result tables. Without a zone there is no offset."""
        return self.moment(period).isoformat(" ", self._precision)

    @cached_property
    def stamps(self) -> np.ndarray:
        """The stamp of each period."""
        return np.array([self.stamp(period) for period in range(self.periods)], dtype=object)

    def label(self, period: int) -> str:
        """'13:00' for a reader, or '15 Jul 13:00' if the periods span several days."""
        if self.spans_days:
            return f"{self.day_label(period)} {self.time_label(period)}"
        return self.time_label(period)

    def time_label(self, period: int) -> str:
        """'13:00'. A time that comes twice has the name of its offset: '01:00 EST'."""
        moment = self.moment(period)
        text = moment.time().isoformat(self._precision)
        if moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset():
            text += f" {moment.tzname()}"
        return text

    def day_label(self, period: int) -> str:
        """'15 Jul'."""
        moment = self.moment(period)
        return f"{moment.day} {_MONTHS[moment.month - 1]}"

    @property
    def zone_name(self) -> str:
        """'America/New_York' or 'UTC+02:00', or nothing."""
        return "" if self.zone is None else str(self.zone)

    @property
    def spans_days(self) -> bool:
        """Whether the periods begin on more than one local date."""
        return self.moment(0).date() != self.moment(self.periods - 1).date()

    def day_starts(self) -> list[int]:
        """The first period of each local calendar day. A period belongs to the day on which it begins."""
        day = self.moment(0).date()
        starts = [0]
        while True:
            day += timedelta(days=1)
            first = ceil((midnight(day, self.zone) - self.start) / self.step - 1e-9)
            if first >= self.periods:
                return starts
            if first > starts[-1]:
                starts.append(first)

    @property
    def _precision(self) -> str:
        return "seconds" if self.start % 60 or self.step % 60 else "minutes"


def clock_of(settings: Mapping[str, Any]) -> Clock | None:
    """The clock of a case with these settings. None if it has no start, or if a setting that it needs is faulty."""
    if "start" not in settings:
        return None
    hours = settings.get("period_hours", 1)
    periods = settings.get("periods", 1)
    if not is_positive(hours) or not is_positive(periods) or any(setting_faults(settings)):
        return None
    start, zone = read_start(settings["start"], zone_of(settings))
    return Clock(start, float(as_seconds(hours)), ceil(periods), zone)


def is_positive(value: Any) -> bool:
    """Whether a setting holds a finite number above 0."""
    return not isinstance(value, str) and 0 < value < inf


def setting_faults(settings: Mapping[str, Any]) -> Iterator[Problem]:
    """What is wrong with the settings `time_zone` and `start`."""
    key = "time_zone"
    try:
        zone = zone_of(settings)
        key = "start"
        if key in settings:
            read_start(settings[key], zone)
            _require_calendar(settings.get("periods", 1), settings.get("period_hours", 1))
    except TimeError as error:
        yield Problem(f"'{settings[key]}' {error}", "settings", label=key, column="value")


def _require_calendar(periods: Any, hours: Any) -> None:
    if is_positive(periods) and is_positive(hours) and ceil(periods) * hours * 3600 > LONGEST_HORIZON:
        raise TimeError("begins a horizon of over 1,000 years. Correct periods or period_hours.")


def zone_of(settings: Mapping[str, Any]) -> tzinfo | None:
    """The zone that the setting `time_zone` names. Raises TimeError."""
    name = settings.get("time_zone")
    if name is None:
        return None
    if name not in _zone_names():
        by_city = {each.rpartition("/")[2].replace("_", " ").lower(): each for each in sorted(_zone_names())}
        city = by_city.get(name.lower())
        advice = f" Did you mean '{city}'?" if city else suggestion(name, _zone_names())
        raise TimeError(f"is not an IANA time zone.{advice or ' Write a name such as America/New_York or UTC.'}")
    return ZoneInfo(name)


@cache
def _zone_names() -> frozenset[str]:
    """Those of the tzdata package. They are the same on every machine, and quicker to list than the system's."""
    return frozenset(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


def read_start(text: str, zone: tzinfo | None) -> tuple[int, tzinfo | None]:
    """The instant of the setting `start`, and the case's zone: `zone`, or else the start's own offset."""
    written = read_time(text)
    if written.day is None:
        raise TimeError("has no date. Write it like 2026-07-15 00:00.")
    instant, *later = instants_of(written, written.day, zone)
    if later:
        raise TimeError(f"{REPEATED} Add its offset, as in {local_time(instant, zone).isoformat(' ', 'minutes')}.")
    if zone is None and written.offset is not None:
        zone = fixed_zone(written.offset)
    return instant, zone


def fixed_zone(offset: int) -> tzinfo:
    """A zone that is always so many seconds ahead of UTC."""
    return timezone(timedelta(seconds=offset))


def instants_of(written: WrittenTime, day: date, zone: tzinfo | None) -> list[int]:
    """The instant that a time stands for, or both of a repeated one. Raises TimeError for one that is skipped."""
    wall = written.wall(day)
    if written.offset is not None:
        return [wall - written.offset]
    if zone is None:
        return [wall]
    moment = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone)
    earlier = _instant(moment)
    later = _instant(moment.replace(fold=1))
    if later < earlier:
        raise TimeError(f"does not exist in {zone}, because the clocks go forward. Remove it, or check time_zone.")
    return sorted({earlier, later})


def local_time(instant: int, zone: tzinfo | None) -> datetime:
    """What the clocks of a zone show at an instant."""
    moment = _EPOCH + timedelta(seconds=instant)
    return moment.replace(tzinfo=None) if zone is None else moment.astimezone(zone)


def midnight(day: date, zone: tzinfo | None) -> int:
    """The instant at which a local day begins."""
    return _instant(datetime.combine(day, time(), zone or UTC))


def _instant(moment: datetime) -> int:
    return round((moment - _EPOCH).total_seconds())
