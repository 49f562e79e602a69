"""Cut a long case into days, each of which starts as the one before it ended."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline.network.data_part import DataPart
from tieline.registry import parts
from tieline.results.part import State
from tieline.results.result import Result


def day_length(case: Case) -> int:
    """The number of periods in a day."""
    hours = case.setting("period_hours")
    is_duration = not isinstance(hours, str) and 0 < hours <= 24
    if not is_duration or abs(24 / hours - round(24 / hours)) > 1e-3:
        message = f"a day is no whole number of periods of {hours} h, so it cannot be cut into days."
        raise CaseError(message, case.source)
    return round(24 / hours)


def day_count(case: Case) -> int:
    """The number of days, of which the last may be short."""
    periods = case.setting("periods")
    if isinstance(periods, str) or not periods >= 1:
        raise CaseError(f"the setting periods is '{periods}', which is no number of periods.", case.source)
    return ceil(periods / day_length(case))


def carries_state(case: Case, market: str) -> bool:
    return len(case.storage) > 0 or (market == "commitment" and len(case.commitment) > 0)


def one_day(case: Case, day: int, state: State) -> Case:
    """The case for one day, counted from 1. `state` has the cells that the day before left."""
    columns = Columns(case)
    tables: dict[str, Any] = dict(case.tables)
    for part in parts(DataPart):
        for (table, column), cells in part.for_one_day(columns, day == day_count(case)).items():
            tables[table] = tables[table].assign(**{column: cells})

    periods_before = (day - 1) * day_length(case)
    periods = min(day_length(case), case.setting("periods") - periods_before)
    for table in TABLES:
        tables[table] = _within_day(tables[table], columns, table, periods_before, periods)
    return _starting_from(case.replace(settings={"periods": periods}, **tables), state)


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
    state: State = {}
    if "storage" in result.tables:
        stores = result.case.filled("storage").set_index("resource")
        last = result.storage.groupby("resource")["energy_mwh"].last()
        last = last.clip(stores["min_energy_mwh"][last.index], stores["energy_mwh"][last.index])  # a solver's dust
        state["storage"] = {name: {"initial_mwh": energy} for name, energy in last.items()}
    if "commitment" in result.tables:
        began, hours = result.case.filled("commitment").set_index("resource"), result.summary["period_hours"]
        units = result.commitment.groupby("resource")
        state["commitment"] = {
            name: _unit_state(own["on"].to_numpy(), own["p_mw"].iat[-1], began.loc[name], hours) for name, own in units
        }
    return state


def _unit_state(on: np.ndarray, p: float, began: Any, hours: float) -> dict[str, Any]:
    other = np.flatnonzero(np.r_[began["initial_on"], on] != on[-1])
    time = hours * (len(on) - other[-1]) if len(other) else began["initial_hours"] + hours * len(on)
    return {
        "initial_on": bool(on[-1]),
        "initial_p_mw": round(float(p), 9),
        "initial_hours": None if np.isnan(time) else float(time),
    }
