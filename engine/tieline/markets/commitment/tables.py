"""The tables and summary figures that a schedule adds, and reading them back."""

from typing import Any

import numpy as np
import pandas as pd

from tieline.markets.commitment.mix import mix_tables
from tieline.markets.commitment.schedule import Schedule
from tieline.results.reading import IncompleteError, by_period, fill_outcome
from tieline.results.result import Result
from tieline.results.tables import convergence_table, period_table

_COLUMNS = {"on": "on", "own_on": "own_on", "own_p_mw": "own_p"}


def schedule_tables(schedule: Schedule, history: list[tuple[str, float, float, float]]) -> dict[str, pd.DataFrame]:
    system, (starts, stops, _) = schedule.system, schedule.system.switches(schedule.on)
    at, periods = system.units.position, system.periods
    states = {"on": schedule.on, "start": starts, "stop": stops, "p_mw": schedule.p[:, at]}
    values = states | {column: getattr(schedule, name) for column, name in _COLUMNS.items()}
    return {
        "commitment": period_table(periods, {"resource": system.resources.name[at]}, values),
        "convergence": convergence_table(history),
        **(mix_tables(system, schedule.mix) if schedule.mix else {}),
    }


def schedule_summary(schedule: Schedule) -> dict[str, Any]:
    lower, upper = schedule.dual_bounds or (None, None)
    search = {"gap": schedule.gap, "cost_lower_bound": schedule.bound, "timed_out": schedule.timed_out}
    return {
        "pricing": schedule.pricing,
        **search,
        "dual_lower_bound": lower,
        "dual_upper_bound": upper,
        "curve_error_per_h": schedule.curve_error,
        "model_version": schedule.system.model_version,
    }


def predates_certificates(result: Result) -> bool:
    """Whether it was saved before runs named their model's version and carried a mix of schedules."""
    return "model_version" not in result.summary


def read_schedule(result: Result, schedule: Schedule) -> None:
    fill_outcome(result, schedule)
    system, summary, units = schedule.system, result.summary, by_period(result, "commitment")
    names, at = system.resources.name[system.units.position], system.units.position
    if (
        units["resource"].tolist() != [names.tolist()] * system.periods
        or not np.isin([units["on"], units["own_on"]], (0, 1)).all()
    ):
        raise IncompleteError("the table commitment does not give each unit a state of 0 or 1 in each period")
    for column, name in _COLUMNS.items():
        setattr(schedule, name, units[column].astype(getattr(schedule, name).dtype))
    repeated = zip(("start", "stop", "p_mw"), (*system.switches(schedule.on)[:2], schedule.p[:, at]), strict=True)
    if not all(np.array_equal(units[column], values) for column, values in repeated):
        raise IncompleteError("the table commitment disagrees with its own states or with the table dispatch")
    if len(system.reserve_offers):
        schedule.own_held = by_period(result, "reserve_awards")["own_mw"]
    schedule.pricing, schedule.gap, schedule.bound = summary["pricing"], summary["gap"], summary["cost_lower_bound"]
    if schedule.pricing not in ("lmp", "relaxed", "convex-hull", "constrained"):
        raise IncompleteError(f"there is no pricing rule {schedule.pricing}")
    schedule.timed_out = summary["timed_out"]
    if summary["dual_lower_bound"] is not None:
        schedule.dual_bounds = summary["dual_lower_bound"], summary["dual_upper_bound"]
