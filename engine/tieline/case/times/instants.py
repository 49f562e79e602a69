"""From a column of written times to instants, through the hour that is repeated when the clocks go back."""

from collections import Counter
from datetime import date, tzinfo

import numpy as np

from tieline.case.times.clock import REPEATED, instants_of, local_time
from tieline.case.times.texts import DAY, TimeError
from tieline.case.times.time_columns import TimeColumn


def instants(column: TimeColumn, day: date, zone: tzinfo | None) -> np.ndarray:
    """The instant of each of the column's times. `day` serves for those without a date."""
    if column.target == "period":
        is_end_of_day = np.array([time.second == DAY for time in column.written]) & _shows_24(column)
        column.refuse(is_end_of_day, "is the end of a period. Give the time at which each period begins.")
    readings = {}
    faults = {}
    for time in set(column.written):
        try:
            readings[time] = instants_of(time, day, zone)
        except TimeError as error:
            faults[time] = str(error)
    column.fail(
        (place, f"'{column.texts[place]}' {faults[time]}")
        for place, time in enumerate(column.written)
        if time in faults
    )
    earlier = np.array([readings[time][0] for time in column.written])
    later = np.array([readings[time][-1] for time in column.written])
    if (earlier == later).all():
        return earlier
    return _in_order(column, earlier, later, zone)


def _shows_24(column: TimeColumn) -> np.ndarray:
    """Tells 24:00 from a spreadsheet's 23:59:59.999, which is the next day's 00:00."""
    return np.array(["24:00" in text for text in column.texts])


def _in_order(column: TimeColumn, earlier: np.ndarray, later: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    """Each element's rows for a repeated time are first the earlier one's, and then the later one's."""
    chosen = earlier.copy()
    identity = [each.name for each in column.table.columns if each.type == "text"]
    for places in column.groups(identity):
        repeated = places[earlier[places] != later[places]]
        if not len(repeated):
            continue
        is_settled = column.target == "period"
        # A long table has a repeated hour in each year.
        year = np.array([local_time(int(instant), zone).year for instant in earlier[repeated]])
        for each in np.unique(year):
            own = repeated[year == each]
            is_later = _second_pass(column, earlier[own], earlier[np.setdiff1d(places, repeated)])
            if is_later is None:
                is_settled = False
            else:
                chosen[own] = np.where(is_later, later[own], earlier[own])
        if not is_settled or (np.diff(chosen[places]) < 0).any():
            example = local_time(int(later[repeated[0]]), zone).isoformat(" ", "minutes")
            advice = f"The order of the rows does not tell which is meant. Add the offset, as in {example}."
            column.refuse(repeated, f"{REPEATED} {advice}")
    return chosen


def _second_pass(column: TimeColumn, repeated: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    """Which of one element's rows in the repeated hour are its second pass. None if that cannot be told.

    Where periods are short, the clock is seen to go back. Otherwise every time must have the same number of rows,
    such as three blocks of an offer, and the repeated one twice that number.
    """
    place = np.arange(len(repeated))
    steps_back = np.flatnonzero(np.diff(repeated) < 0)
    if len(steps_back) == 1:
        return place > steps_back[0]
    if column.is_dense:
        return np.diff(repeated, prepend=repeated[0] - 1) == 0  # a missing pass is then found as a gap
    rows_per_time = set(Counter(others.tolist()).values())
    is_one_time = (repeated == repeated[0]).all()
    if is_one_time and rows_per_time == {len(repeated) / 2}:
        return place >= len(repeated) / 2
    return None
