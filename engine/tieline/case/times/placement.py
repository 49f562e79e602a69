"""Turn columns of times into periods, and fill in the settings that those times imply.

A case holds only periods. If any time is at fault, no table is changed, so that validation can name the cell and the
user can mend it. docs/time.md has the rules.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.durations import as_seconds
from tieline.case.schema import table_schema
from tieline.case.times import hours, spans
from tieline.case.times.clock import (
    Clock,
    clock_of,
    fixed_zone,
    is_positive,
    local_time,
    read_start,
    setting_faults,
    zone_of,
)
from tieline.case.times.instants import instants
from tieline.case.times.texts import DAY, HOUR, read_time
from tieline.case.times.time_columns import TimeColumn, time_columns, times_beside_periods
from tieline.errors import CaseError, Problem, counted

Frames = Mapping[str, pd.DataFrame]
_REMOVE_OR_MOVE = "Remove the row, or make the setting start earlier."
_ANY_DAY = date(2000, 1, 1)  # for times of day in a case that has no date at all


@dataclass
class Placement:
    """The tables that had times, now with periods; the settings that were blank; and what was assumed."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def place_times(tables: Frames, settings: Mapping[str, Any], others: Frames | None = None) -> Placement:
    """Place the times in these typed tables. Raises CaseError, with the rows at fault.

    `others` are further tables of the same case. If they number their periods, the length of a period is not inferred.
    """
    columns: list[TimeColumn] = []
    for name, frame in tables.items():
        table = table_schema(name)
        if table.stand_ins and frame.shape[1] > len(table.columns):
            columns += time_columns(table, frame)
    if not columns:
        return Placement()
    _require_settings(settings)
    is_numbered = _numbers_periods(tables) or _numbers_periods(others or {})
    return _Placer(columns, settings, is_numbered).place()


def disagreements(tables: Frames, settings: Mapping[str, Any]) -> list[Problem]:
    """Where a row has both a period and a time, and the case's clock gives that period another time."""
    clock = clock_of(settings)
    if clock is None:
        return []
    problems = []
    for name, frame in tables.items():
        for column in times_beside_periods(table_schema(name), frame):
            try:
                _require_agreement(column, clock)
            except CaseError as error:
                problems += error.problems
    return problems


def _require_agreement(column: TimeColumn, clock: Clock) -> None:
    periods = pd.to_numeric(column.frame["period"], errors="coerce").to_numpy(float)[column.rows]
    faults = []
    for place in np.flatnonzero((periods >= 1) & (periods <= clock.periods)).tolist():
        period = int(periods[place])
        moment = clock.moment(period - 1)
        time = column.written[place]
        shown = moment if time.offset is None or clock.zone is None else moment.astimezone(fixed_zone(time.offset))
        due = read_time(shown.isoformat(" ", "seconds"))
        if time.wall(shown.date()) != due.wall(shown.date()):
            begins = f"period {period} begins at {clock.stamp(period - 1)}"
            faults.append((place, f"'{column.texts[place]}' is another time: {begins}. Correct one, or remove one."))
    column.fail(faults)


def _require_settings(settings: Mapping[str, Any]) -> None:
    problems = list(setting_faults(settings))
    for key in ("periods", "period_hours"):
        if not is_positive(settings.get(key, 1)):
            problems.append(Problem("must be a number above 0 before times can be read.", "settings", label=key))
    if problems:
        raise CaseError(problems)


def _numbers_periods(tables: Frames) -> bool:
    for name, frame in tables.items():
        for target in set(table_schema(name).stand_ins.values()):
            if frame[target].notna().any():
                return True
    return False


class _Placer:
    """Settles in turn the zone, the start, the length of a period, each row's periods, and the number of periods."""

    def __init__(self, columns: list[TimeColumn], settings: Mapping[str, Any], is_numbered: bool) -> None:
        self._columns = columns
        self._timed = [column for column in columns if not column.counts_hours]
        self._settings = settings
        self._is_numbered = is_numbered
        self._placement = Placement()
        self._zone = zone_of(settings)
        self._start: int | None = None
        if "start" in settings:
            self._start, self._zone = read_start(settings["start"], self._zone)
        self._horizon_hours: float | None = None
        if "periods" in settings:
            self._horizon_hours = settings["periods"] * float(as_seconds(settings.get("period_hours", 1))) / HOUR

    def place(self) -> Placement:
        """The tables, settings and notes."""
        if "time_zone" not in self._settings:
            self._take_zone_from_offsets()
        elapsed = self._elapsed()
        step = self._period_seconds(elapsed)
        for column in self._columns:
            if column.target == "period":
                self._place_periods(column, elapsed[column], step)
            else:
                self._place_bound(column, elapsed[column], step)
        if "periods" not in self._settings:
            self._count_periods()
        for column in self._timed:
            self._require_one_day(column, elapsed[column])
        return self._placement

    def _assume(self, key: str, value: Any, note: str) -> None:
        self._placement.settings[key] = value
        self._placement.notes.append(note)

    def _take_zone_from_offsets(self) -> None:
        """Without a time zone, local times and times with an offset can be compared only if there is one offset."""
        times = [time for column in self._timed for time in column.written]
        with_offset = [time for time in times if time.offset is not None]
        if not with_offset:
            return
        first = min(with_offset, key=lambda time: time.wall(_ANY_DAY) - (time.offset or 0))
        offset = first.offset or 0
        is_mixed = len(with_offset) < len(times) or any(column.date_name for column in self._columns)
        if self._zone is None and self._start is None:
            self._zone = fixed_zone(offset)
        elif self._zone is None and self._start == first.wall(_ANY_DAY):
            self._zone = fixed_zone(offset)
            self._start = first.wall(_ANY_DAY) - offset
            self._placement.settings["start"] = Clock(self._start, HOUR, 1, self._zone).stamp(0)
        zones = {fixed_zone(time.offset or 0) for time in with_offset}
        if self._zone is None or (is_mixed and zones != {self._zone}):
            for column in self._timed:
                message = "has an offset, but the start or other times are local. Set time_zone."
                column.refuse(np.flatnonzero([time.offset is not None for time in column.written])[:1], message)

    def _elapsed(self) -> dict[TimeColumn, np.ndarray]:
        """For each column, the seconds from the start to each of its times."""
        first_hours = hours.first_hours([each for each in self._columns if each.counts_hours], self._horizon_hours)
        day = self._only_day()
        absolute = {column: instants(column, day or _ANY_DAY, self._zone) for column in self._timed}
        for column, first in first_hours.items():
            self._placement.notes.append(f"Counted the hours of {column.table.name} from {first}.")
            if column.date_name:
                absolute[column] = hours.dated_hours(column, first, self._zone)
        if absolute and self._start is None:
            self._start_at_first(absolute, has_date=day is not None)

        elapsed = {column: times - self._start for column, times in absolute.items()}
        clock = None if self._start is None else Clock(self._start, HOUR, 1, self._zone)
        for column, first in first_hours.items():
            if not column.date_name:
                elapsed[column] = hours.hours_from_start(column, first, clock, self._horizon_hours)
        return elapsed

    def _only_day(self) -> date | None:
        """The date of any time of day that is given alone: that of the start, or else the first in any table."""
        if self._start is not None:
            return local_time(self._start, self._zone).date()
        dated = [column for column in self._columns if column.date_name or not column.counts_hours]
        return min((time.day for column in dated for time in column.written if time.day), default=None)

    def _require_one_day(self, column: TimeColumn, elapsed: np.ndarray) -> None:
        """A time of day without a date means something only in a case of one day."""
        undated = np.flatnonzero([time.day is None for time in column.written])
        if not len(undated):
            return
        settings = {**self._settings, **self._placement.settings}
        if settings.get("periods", 1) * as_seconds(settings.get("period_hours", 1)) > DAY + HOUR:
            column.refuse(undated[:1], "has no date, but the case has several days. Add the dates.")
        if column.is_dense:
            steps_back = np.flatnonzero(np.diff(elapsed) < 0) + 1
            column.refuse(steps_back, "is earlier than the row above, so it may be on the next day. Add the dates.")

    def _start_at_first(self, absolute: dict[TimeColumn, np.ndarray], has_date: bool) -> None:
        by_period = [column for column in absolute if column.target == "period"]
        dense = [column for column in by_period if column.is_dense]
        if not by_period or not (has_date or dense):
            next(iter(absolute)).refuse(np.array([0]), "cannot be placed, because the case has no start. Set start.")
        first = min(by_period, key=lambda column: absolute[column].min())
        self._start = int(absolute[first].min())
        if not has_date:
            time = first.texts[absolute[first].argmin()]
            self._placement.notes.append(
                f"Took {time} as period 1. With a setting start, results would show the clock."
            )
            return
        stamp = Clock(self._start, HOUR, 1, self._zone).stamp(0)
        note = f"Took the first time in {first.table.name}, {stamp}, as the start."
        if not dense and self._is_numbered:  # nothing shows that this is the time of the other tables' period 1
            note = (
                f"Warning: {note[0].lower()}{note[1:]} If period 1 begins earlier, set start and read the file again."
            )
        self._assume("start", stamp, note)

    def _period_seconds(self, elapsed: dict[TimeColumn, np.ndarray]) -> float:
        """The setting, or else the spacing of the profiles if nothing else counts on periods of an hour."""
        if "period_hours" in self._settings:
            return float(as_seconds(self._settings["period_hours"]))
        for column in self._timed:
            spacing = spans.least_step(elapsed[column])
            if not column.is_dense or spacing >= HOUR:
                continue
            length = spans.duration_text(spacing)
            count = len(column.rows)
            if self._is_numbered or self._settings.get("periods", count) != count:
                message = f"is {length} from another time, but a blank period_hours is 1 h. Set period_hours."
                column.refuse(np.flatnonzero(elapsed[column] % HOUR)[:1], message)
            self._assume(
                "period_hours", spacing / HOUR, f"Took periods of {length} from the times in {column.table.name}."
            )
            return spacing
        return HOUR

    def _frame(self, column: TimeColumn) -> pd.DataFrame:
        return self._placement.tables.get(column.table.name, column.frame)

    def _place_periods(self, column: TimeColumn, elapsed: np.ndarray, step: float) -> None:
        start_second = 0
        if self._start is not None:
            begin = local_time(self._start, self._zone)
            start_second = begin.hour * HOUR + begin.minute * 60 + begin.second
            column.refuse(elapsed < 0, f"is before the start, {begin.isoformat(' ', 'minutes')}. {_REMOVE_OR_MOVE}")
        if column.counts_hours and not column.date_name and step < HOUR and self._horizon_hours:
            could_be_period = hours.hour_numbers(column).max() <= self._settings["periods"]
            past_the_end = (elapsed >= self._horizon_hours * HOUR) & could_be_period
            column.refuse(past_the_end, "is past the last hour. If these are periods, name the column period.")
        periods = spans.periods_before(column, elapsed, step) + 1
        span = spans.row_span(column, elapsed, step, start_second)
        repeats = round(span / step)
        self._placement.tables[column.table.name] = spans.with_periods(column, self._frame(column), periods, repeats)
        if repeats > 1:
            held = f"{spans.duration_text(span)}, which is {repeats} periods"
            self._placement.notes.append(f"Took each row of {column.table.name} that has a time to hold for {held}.")

    def _place_bound(self, column: TimeColumn, elapsed: np.ndarray, step: float) -> None:
        """A row holds from its start_time until just before its end_time. It may have begun before the case does."""
        periods = spans.periods_before(column, np.maximum(elapsed, 0), step)
        if column.target == "first_period":
            periods += 1
        else:
            column.refuse(periods < 1, f"is not after the start of the case. {_REMOVE_OR_MOVE}")
        self._placement.tables[column.table.name] = spans.with_periods(column, self._frame(column), periods)

    def _count_periods(self) -> None:
        by_period = [column for column in self._columns if column.target == "period"]
        deciding = [column for column in by_period if column.is_dense] or by_period
        last = max((self._frame(column)["period"].max() for column in deciding), default=1)
        if last > 1:
            self._assume("periods", float(last), f"Took {counted(int(last), 'period')} from the times given.")
