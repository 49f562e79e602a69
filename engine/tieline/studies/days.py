"""Cut a long case into days, each of which starts as the one before it ended."""

from math import ceil
from typing import Any

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.components.storage.data import final_energy, initial_energy
from tieline.errors import CaseError
from tieline.results.result import Result

State = dict[str, dict[str, dict[str, Any]]]  # cells by table, resource and column


def day_length(case: Case) -> int:
    hours = case.setting("period_hours")
    if isinstance(hours, str) or not hours > 0 or abs(24 / hours - round(24 / hours)) > 1e-3 or hours > 24:
        raise CaseError(
            f"a day is no whole number of periods of {hours} h, so it cannot be cut into days.", case.source
        )
    return round(24 / hours)


def day_count(case: Case) -> int:
    if isinstance(periods := case.setting("periods"), str) or not periods >= 1:
        raise CaseError(f"the setting periods is '{periods}', which is no number of periods.", case.source)
    return ceil(periods / day_length(case))


def carries_state(case: Case, market: str) -> bool:
    return len(case.storage) > 0 or (market == "commitment" and len(case.commitment) > 0)


def one_day(case: Case, day: int, state: State) -> Case:
    """`day` counts from 1. Before the last, a store ends each day with the lesser of its initial and final energy."""
    before = (day - 1) * day_length(case)
    periods, columns = min(day_length(case), case.setting("periods") - before), Columns(case)
    period, (first, last) = (
        columns("profiles", "period") - before,
        (columns("outages", f"{end}_period") - before for end in ("first", "last")),
    )
    final = np.minimum(final_energy(columns), np.inf if day == day_count(case) else initial_energy(columns))
    today = case.replace(
        profiles=case.profiles.assign(period=period)[(period >= 1) & (period <= periods)],
        outages=case.outages.assign(first_period=np.maximum(first, 1), last_period=last)[
            (first <= periods) & ~(last < 1)
        ],
        storage=case.storage.assign(final_mwh=final),
        settings={"periods": periods},
    )
    for table, resources in state.items():
        row = columns.ids(table)
        cells = {(row[name], column): value for name, own in resources.items() for column, value in own.items()}
        today = edits.with_cells(today, table, cells) if cells else today
    return today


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
