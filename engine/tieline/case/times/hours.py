"""Columns that number the hours: from 0 by their beginnings, or from 1 by their ends."""

from datetime import date, timedelta, tzinfo

import numpy as np

from tieline.case.cells import NUMBER, canonical
from tieline.case.times.clock import Clock, midnight
from tieline.case.times.texts import HOUR
from tieline.case.times.time_columns import TimeColumn

MOST_HOURS = 1_000_000
_FIRST_HOUR_BY_NAME = {"hour_beginning": 0, "hour_ending": 1}


def hour_numbers(column: TimeColumn) -> np.ndarray:
    """The cells as whole numbers."""
    numbers = np.array([float(text) if NUMBER.fullmatch(text) else -1 for text in column.texts])
    is_hour = (numbers >= 0) & (numbers <= MOST_HOURS) & (numbers == np.floor(numbers))
    column.refuse(~is_hour, "is not the number of an hour. Write a whole number, or name the column time.")
    return numbers.astype(int)


def first_hours(columns: list[TimeColumn], horizon_hours: float | None) -> dict[TimeColumn, int]:
    """For each column, the number of the first hour: 0 or 1. A column that does not show it follows the others."""
    shown = {column: _first_hour_shown(column, horizon_hours) for column in columns}
    conventions = {first for first in shown.values() if first is not None}
    firsts = {}
    for column, first in shown.items():
        if first is None and len(conventions) == 1:
            (first,) = conventions
        elif first is None and not conventions and hour_numbers(column).min() == 1:
            first = 1
        elif first is None:
            advice = "Name the column hour_beginning if the first hour is 0, or hour_ending if it is 1."
            column.refuse(np.array([0]), f"could be counted from 0 or from 1. {advice}")
            continue
        column.refuse(hour_numbers(column) < first, "is before the first hour, which is 1.")
        firsts[column] = first
    return firsts


def _first_hour_shown(column: TimeColumn, horizon_hours: float | None) -> int | None:
    numbers = hour_numbers(column)
    if canonical(column.name) in _FIRST_HOUR_BY_NAME:
        return _FIRST_HOUR_BY_NAME[canonical(column.name)]
    if numbers.min() == 0:
        return 0
    last_hour = 24 if column.date_name else horizon_hours
    if numbers.max() == last_hour or (column.is_dense and numbers.min() == 1):
        return 1
    return None


def dated_hours(column: TimeColumn, first: int, zone: tzinfo | None) -> np.ndarray:
    """The instant at which each hour begins, where a column beside it has the date."""
    elapsed = hour_numbers(column) - first
    days = np.array([time.day for time in column.written])
    column.refuse(np.array([day is None for day in days]), f"has no date in the column {column.date_name}.")
    begins = np.zeros(len(elapsed), dtype=int)
    for day in dict.fromkeys(days.tolist()):
        places = np.flatnonzero(days == day)
        hours = _hours_in(day, zone)
        if hours != 24:
            _require_every_hour(column, places, elapsed, hours, f"on a day of {hours} hours")
        column.refuse(places[elapsed[places] >= hours], f"is past the end of its day, which has {hours} hours.")
        begins[places] = midnight(day, zone) + HOUR * elapsed[places]
    return begins


def _hours_in(day: date, zone: tzinfo | None) -> int:
    return round((midnight(day + timedelta(days=1), zone) - midnight(day, zone)) / HOUR)


def hours_from_start(column: TimeColumn, first: int, clock: Clock | None, horizon_hours: float | None) -> np.ndarray:
    """The seconds from the start at which each hour begins, where there are no dates."""
    elapsed = hour_numbers(column) - first
    if clock is None:
        return HOUR * elapsed
    hours = round(horizon_hours or elapsed.max() + 1)
    begin = clock.moment(0)
    hourly = Clock(clock.start, HOUR, hours, clock.zone)
    changes = any(hourly.moment(int(hour)).utcoffset() != begin.utcoffset() for hour in np.unique(elapsed))
    places = np.arange(len(elapsed))
    if begin.hour or begin.minute:
        _require_every_hour(column, places, elapsed, hours, "where the start is not at midnight")
    elif changes:
        _require_every_hour(column, places, elapsed, hours, "where the clocks change")
    return HOUR * elapsed


def _require_every_hour(column: TimeColumn, places: np.ndarray, elapsed: np.ndarray, hours: int, where: str) -> None:
    """The hour on the clock and the count of hours differ here. Only a full count shows that it is a count."""
    if not np.array_equal(np.unique(elapsed[places]), np.arange(hours)):
        advice = f"Number all {hours} hours in turn, or give times in a column time."
        column.refuse(places[:1], f"could be the hour on the clock or a count of hours, {where}. {advice}")
