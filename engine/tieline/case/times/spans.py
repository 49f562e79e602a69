"""Which periods the rows of a table hold for, given how long after the start each row begins."""

import numpy as np
import pandas as pd

from tieline.case.times.texts import HOUR
from tieline.case.times.time_columns import TimeColumn

MOST_ROWS = 5_000_000  # once each has been repeated for its periods
_ROUNDING_PERIODS = 1e-6


def duration_text(seconds: float) -> str:
    """'15 minutes' or '2 h'."""
    if seconds < HOUR:
        return f"{seconds / 60:g} minutes"
    return f"{seconds / HOUR:g} h"


def least_step(elapsed: np.ndarray) -> float:
    """The shortest time between two different times. Infinite if there is only one."""
    return float(np.diff(np.unique(elapsed)).astype(float).min(initial=np.inf))


def periods_before(column: TimeColumn, elapsed: np.ndarray, step: float) -> np.ndarray:
    """How many whole periods of `step` seconds lie between the start and each time."""
    count = elapsed / step
    between = np.abs(count - np.round(count)) > _ROUNDING_PERIODS
    column.refuse(between, f"falls within a period of {duration_text(step)}. Correct it, period_hours or start.")
    return np.round(count)


def row_span(column: TimeColumn, elapsed: np.ndarray, step: float, start_second: int) -> float:
    """The seconds for which each row holds: a period, or the spacing of the rows if that is longer, up to an hour.

    `start_second` is the time of day at which the case starts.
    """
    if column.counts_hours:
        span = max(HOUR, step)
    elif column.is_dense:
        spacing = least_step(elapsed)
        span = spacing if step < spacing <= HOUR else step
    else:
        span = _sparse_span(column, elapsed + start_second, step)
    if abs(span / step - round(span / step)) > _ROUNDING_PERIODS:
        message = f"begins {duration_text(span)}, which is no whole number of periods of {duration_text(step)}."
        column.refuse(np.array([0]), f"{message} Correct period_hours.")
    if column.is_dense:
        _require_unbroken(column, elapsed, span)
    return span


def _require_unbroken(column: TimeColumn, elapsed: np.ndarray, span: float) -> None:
    advice = "Remove one of them. If the clocks go back then, set time_zone and give times."
    column.refuse(pd.Index(elapsed).duplicated(), f"is in an earlier row too. {advice}")
    order = np.argsort(elapsed)
    gaps = np.diff(elapsed[order])
    advice = "Add the missing rows, or check the settings period_hours and time_zone."
    faults = []
    for before in np.flatnonzero(gaps > span * (1 + _ROUNDING_PERIODS)):
        place = order[before + 1]
        distance = f"{duration_text(gaps[before])} after '{column.texts[order[before]]}'"
        faults.append((place, f"'{column.texts[place]}' leaves a gap: it is {distance}. {advice}"))
    column.fail(faults)


def _sparse_span(column: TimeColumn, seconds: np.ndarray, step: float) -> float:
    """In a table that need not have every time. `seconds` count from the midnight before the start."""
    if step >= HOUR:
        return step
    spacing = _regular_spacing(seconds)
    advice = "Give a row for each period, or number the hours in a column hour_ending."
    if spacing is None:
        if (seconds % HOUR == 0).all():
            column.refuse(np.array([0]), f"could hold for {duration_text(step)} or for the whole hour. {advice}")
        return step
    for places in column.groups([column.table.key]):
        own_spacing = _regular_spacing(seconds[places])
        if own_spacing is not None and own_spacing > spacing:
            spans = f"{duration_text(spacing)}, as other rows do, or for {duration_text(own_spacing)}"
            column.refuse(places[:1], f"could hold for {spans}. {advice}")
    return spacing


def _regular_spacing(seconds: np.ndarray) -> float | None:
    """An hour or a part of one, if every time is a multiple of it, and two of them are no further apart."""
    spacing = least_step(seconds)
    if spacing <= HOUR and (seconds % spacing == 0).all():
        return spacing
    return None


def with_periods(column: TimeColumn, frame: pd.DataFrame, periods: np.ndarray, repeats: int = 1) -> pd.DataFrame:
    """The table with periods in place of the column. Each row that had a time is repeated for the periods after."""
    if len(periods) * repeats > MOST_ROWS:
        column.refuse(np.array([0]), f"and the other times make over {MOST_ROWS:,} rows. Check period_hours.")
    first = np.full(len(frame), np.nan)
    first[column.rows] = periods
    counts = np.where(np.isnan(first), 1, repeats)
    source = np.repeat(np.arange(len(frame)), counts)
    later = np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)
    rows = frame.drop(columns=[name for name in (column.name, column.date_name) if name])
    return rows.take(source).assign(**{column.target: first[source] + later}).reset_index(drop=True)
