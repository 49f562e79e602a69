"""The column `time` of result tables, and its check."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from tieline.case.frames import TEXT, header
from tieline.case.times.clock import Clock, clock_of
from tieline.network.system import System
from tieline.results.result import Figures, Result, system_of

TIMES_FOLLOW = "Times are those of the periods"


def with_times(table: pd.DataFrame, system: System) -> pd.DataFrame:
    """The table with `time` after `period`, if it has periods and the case has a start."""
    if system.clock is None or "period" not in table:
        return table
    period = table["period"].to_numpy(int, na_value=0)
    if system.step != "period":  # every scenario is of the case's one period
        period = np.minimum(period, 1)
    stamps = pd.array(["", *system.clock.stamps], dtype=TEXT)
    timed = table.drop(columns="time", errors="ignore")
    timed.insert(timed.columns.get_loc("period") + 1, "time", stamps.take(period))
    return timed.set_axis(header(timed), axis=1)


def clock_figures(clock: Clock | None) -> Figures:
    """The summary's entries about the clock."""
    if clock is None:
        return {}
    return {"start": clock.stamp(0), "time_zone": clock.zone_name}


def has_times(result: Result) -> bool:
    """Whether it has times, or should have."""
    return "start" in result.case.settings or any("time" in table for table in result.tables.values())


def time_faults(result: Result) -> Iterator[str]:
    """Each stated time, read back, must lie (period - 1) period lengths after the start, and be a local time."""
    clock = clock_of(result.case.settings)
    if clock is None:
        yield "the tables have times, but the case has no start"
        return
    if result.summary.get("start") != clock.stamp(0):
        yield "the summary's start is not the case's"
    is_by_period = system_of(result).step == "period"
    fitting: set[tuple[int, str]] = set()
    for name, table in result.tables.items():
        if "period" not in table:
            continue
        if "time" not in table:
            yield f"the table {name} has no column time"
            continue
        pairs = table[["period", "time"]].drop_duplicates().dropna()
        for period, text in set(zip(pairs["period"].tolist(), pairs["time"].tolist(), strict=True)) - fitting:
            if not _is_time_of(text, period if is_by_period else 1, clock):
                yield f"the table {name} gives period {period} the time '{text}'"
                break
            fitting.add((period, text))


def _is_time_of(text: str, period: int, clock: Clock) -> bool:
    try:
        stated = datetime.fromisoformat(text)
    except ValueError:
        return False
    if (stated.tzinfo is None) != (clock.zone is None):
        return False
    if clock.zone is not None and stated.utcoffset() != stated.astimezone(clock.zone).utcoffset():
        return False
    start = datetime.fromisoformat(clock.stamp(0))  # with a fixed offset, so that the difference is real time
    return abs(stated - start - timedelta(seconds=(period - 1) * clock.step)) <= timedelta(seconds=0.5)
