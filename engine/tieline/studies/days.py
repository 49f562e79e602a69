"""Cut a long case into days, each of which starts as the one before it ended."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.case.times.clock import clock_of
from tieline.errors import CaseError
from tieline.network.data_part import DataPart
from tieline.registry import parts
from tieline.results.part import ResultPart, State
from tieline.results.result import Result


def day_length(case: Case) -> int:
    """The number of periods in 24 hours."""
    hours = case.setting("period_hours")
    is_duration = not isinstance(hours, str) and 0 < hours <= 24
    if not is_duration or abs(24 / hours - round(24 / hours)) > 1e-3:
        message = f"a day is no whole number of periods of {hours} h, so it cannot be cut into days."
        raise CaseError(message, case.source)
    return round(24 / hours)


def day_starts(case: Case) -> Sequence[int]:
    """For each day, the number of periods before it. The last day may be short.

    With a start, these are local calendar days, of 23, 24 or 25 hours, and the first may be short too.
    """
    periods = case.setting("periods")
    if isinstance(periods, str) or not periods >= 1:
        raise CaseError(f"the setting periods is '{periods}', which is no number of periods.", case.source)
    length = day_length(case)
    clock = clock_of(case.settings)
    if clock is None:
        return range(0, ceil(periods), length)
    return clock.day_starts()


def day_count(case: Case) -> int:
    """The number of days."""
    return len(day_starts(case))


def carries_state(case: Case, market: str) -> bool:
    """Whether a day depends on how the day before ended, so that the days must be cleared in turn."""
    return any(part.carries_state(case, market) for part in parts(ResultPart))


def one_day(case: Case, day: int, state: State) -> Case:
    """The case for one day, counted from 1. `state` has the cells that the day before left."""
    columns = Columns(case)
    tables: dict[str, Any] = dict(case.tables)
    for part in parts(DataPart):
        for (table, column), cells in part.for_one_day(columns, day == day_count(case)).items():
            tables[table] = tables[table].assign(**{column: cells})

    bounds = [*day_starts(case), case.setting("periods")]
    periods_before = bounds[day - 1]
    periods = bounds[day] - periods_before
    settings = {"periods": periods}
    clock = clock_of(case.settings)
    if clock is not None:
        settings["start"] = clock.stamp(periods_before)
    for table in TABLES:
        tables[table] = _within_day(tables[table], columns, table, periods_before, periods)
    for part in parts(DataPart):
        for table, row in part.for_a_day_without_rows(columns).items():
            if tables[table].empty:
                tables[table] = [row]
    return _starting_from(case.replace(settings=settings, **tables), state)


def _within_day(rows: pd.DataFrame, columns: Columns, table: str, periods_before: int, periods: int) -> pd.DataFrame:
    """The rows that hold at some time of the day, with their periods counted from its start.

    A blank period, in a row that holds at all times or until the end, stays blank.
    """
    names = TABLES[table].by_name
    if "period" in names:
        period = columns(table, "period") - periods_before
        on_another_day = (period < 1) | (period > periods)
        return rows.assign(period=period)[~on_another_day]
    if "first_period" in names and "last_period" in names:
        first = columns(table, "first_period") - periods_before
        last = columns(table, "last_period") - periods_before
        on_another_day = (last < 1) | (first > periods)
        return rows.assign(first_period=np.maximum(first, 1), last_period=last)[~on_another_day]
    return rows


def _starting_from(case: Case, state: State) -> Case:
    for table, cells_by_id in state.items():
        row_of = Columns(case).ids(table)
        cells = {}
        for name, own_cells in cells_by_id.items():
            for column, value in own_cells.items():
                cells[row_of[name], column] = value
        if cells:
            case = edits.with_cells(case, table, cells)
    return case


def state_after(result: Result) -> State:
    """The cells that make the next day start as this one ended."""
    state: State = {}
    for part in parts(ResultPart):
        for table, cells_by_id in part.state_after(result).items():
            for name, cells in cells_by_id.items():
                state.setdefault(table, {}).setdefault(name, {}).update(cells)
    return state
