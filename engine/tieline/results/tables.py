"""Build the tidy tables that users see from an outcome."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limit_records import Limits
from tieline.results.limits import has_soft_limits, network_limits
from tieline.results.network_tables import NETWORK_TABLES
from tieline.results.outcome import SMALLEST_SHADOW_PRICE, Outcome
from tieline.results.part import ResultPart
from tieline.results.records import LAST, NamedArrays, PeriodTable
from tieline.results.result import Figures, Tables
from tieline.results.tolerance import POWER

LIMITS_POSITION = 70
SETTLEMENT_POSITION = 90


def _declared_tables() -> list[PeriodTable]:
    declared = list(NETWORK_TABLES)
    for part in parts(ResultPart):
        declared.extend(part.period_tables)
    return sorted(declared, key=lambda table: table.position)


def period_tables(system: System) -> list[tuple[PeriodTable, NamedArrays]]:
    """The tables by period and element that a result of this system has, each with the columns that name its rows."""
    found = []
    for table in _declared_tables():
        keys = table.keys(system)
        if table.always or element_count(keys):
            found.append((table, keys))
    return found


def case_tables_followed() -> dict[str, str]:
    """For each table of a result that keeps the order of a table of the case, the name of that one."""
    followed = {table.name: table.follows for table in _declared_tables() if table.follows}
    for part in parts(ResultPart):
        followed.update(part.other_tables_follow)
    return followed


def element_count(keys: NamedArrays) -> int:
    """How many elements these columns name."""
    first_column = next(iter(keys.values()))
    return len(first_column)


def tabulate(outcome: Outcome, settlement: NamedArrays) -> Tables:
    """The tables of the network and of every component, with the limits and the settlement, in their order."""
    tables = {"limits": limits_table(outcome), "settlement": frame(settlement)}
    position = {"limits": LIMITS_POSITION, "settlement": SETTLEMENT_POSITION}
    for table, keys in period_tables(outcome.system):
        tables[table.name] = period_table(outcome.system.periods, keys, table.values(outcome))
        position[table.name] = table.position
    for part in parts(ResultPart):
        for name, rows in part.other_tables(outcome).items():
            tables[name] = rows
            position[name] = part.positions.get(name, LAST)
    return {name: tables[name] for name in sorted(tables, key=position.__getitem__)}


def appendix(outcome: Outcome) -> tuple[Figures, Tables]:
    """The summary figures and the tables of every further study of the dispatch."""
    figures: Figures = {}
    tables: Tables = {}
    for part in parts(ResultPart):
        own_figures, own_tables = part.appendix(outcome)
        figures.update(own_figures)
        tables.update(own_tables)
    return figures, tables


def period_table(periods: int, keys: NamedArrays, values: NamedArrays) -> pd.DataFrame:
    """One row for each period and element, from `keys` by element and `values` by period and element."""
    period = np.repeat(np.arange(1, periods + 1), element_count(keys))
    flattened = {name: column.ravel() for name, column in values.items()}
    return frame({"period": period, **keys, **flattened})


def stacked(groups: list[NamedArrays]) -> NamedArrays:
    """Groups of rows that have the same columns, one below the other."""
    return {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}


def limits_table(outcome: Outcome) -> pd.DataFrame:
    """The limits that have a shadow price, and the soft ones that are violated, by period and then by kind."""
    columns = stacked([_binding_rows(limits) for limits in network_limits(outcome)])
    if not has_soft_limits(outcome.system):
        del columns["violation"], columns["penalty_price"]
    order = np.argsort(columns["period"], kind="stable")
    return frame({name: column[order] for name, column in columns.items()})


def _binding_rows(limits: Limits) -> NamedArrays:
    is_priced = np.abs(limits.shadow) > SMALLEST_SHADOW_PRICE
    all_violations = limits.violation
    period, element = np.nonzero(is_priced | (np.abs(all_violations) > POWER))
    shadow = limits.shadow[period, element]
    violation = all_violations[period, element]
    is_upper = np.where(is_priced[period, element], shadow > 0, violation > 0)
    penalty_price = np.broadcast_to(limits.penalty_price, is_priced.shape)[period, element]
    count = len(period)
    return {
        "period": period + 1,
        "kind": np.full(count, limits.kind),
        "element": limits.names[element],
        "phase": limits.phases[element],
        "side": np.where(is_upper, "upper", "lower"),
        "limit": limits.limit(period, element, is_upper).astype(float),
        "unit": np.full(count, limits.unit),
        "shadow_price": np.abs(shadow),
        "face_deg": np.full(count, limits.face_deg),
        "end": np.full(count, limits.end),
        "outage": limits.outage_names[element],
        "violation": np.where(np.abs(violation) > POWER, np.abs(violation), 0.0),
        "penalty_price": np.where(np.isfinite(penalty_price), penalty_price, np.nan),
    }


def convergence_table(history: list[tuple[str, float, float, float]]) -> pd.DataFrame:
    """The bounds that a search reported: its stage, the seconds so far, and the lower and upper bound in $."""
    stage, *figures = np.array(history, dtype=object).reshape(-1, 4).T
    columns = {"stage": stage}
    for name, cells in zip(("seconds", "lower", "upper"), figures, strict=True):
        numbers = cells.astype(float)
        columns[name] = np.where(np.isfinite(numbers), numbers, np.nan)
    return frame(columns)
