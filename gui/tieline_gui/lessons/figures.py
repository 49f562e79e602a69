"""Figures in a lesson's text, such as {prices.price | City}, which are read from a run. No Qt here."""

import re
from collections.abc import Iterator
from math import isinf
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tieline.case.cells import as_text, is_blank
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline.results.headlines import rounded
from tieline.results.result import Result
from tieline_gui.lessons.lesson import OPTIONS, Cell, Setup, one_of
from tieline_gui.state.run import ClearedRun, Run

WAITING, UNKNOWN = "…", "?"
_FIGURE = re.compile(r"\{\{|\}\}|\{((?:\\.|[^{}\\])*)\}")
_PART = re.compile(r"(?:\\.|[^|\\])+")
_NAME = re.compile(r"(before\s+)?(case\.)?(\w+)\.(.+)")
_QUALIFIERS = ("phase", "kind", "role")


class Source(NamedTuple):
    """A step's setup, its period, and its run once there is one."""

    setup: Setup
    period: int
    run: Run | None = None

    @property
    def result(self) -> Result | None:
        if self.run is None:
            return None
        if not isinstance(self.run, ClearedRun):
            raise CaseError("the market cannot clear.")
        if not self.run.result.verified:
            raise CaseError("the result failed verification.")
        return self.run.result


def fill(text: str, now: Source, before: Source | None) -> tuple[str, list[str]]:
    """The text with its figures, and why any of them is unknown."""
    faults = []

    def figure(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][0]
        try:
            return _figure(found[1], now, before)
        except CaseError as error:
            faults.append(f"{found[0]}: {error}")
            return UNKNOWN

    return _FIGURE.sub(figure, text), faults


def placeholder(name: str, *row: str) -> str:
    return "{" + " | ".join([name, *(re.sub(r"[\\{}|]", r"\\\g<0>", part) for part in row)]) + "}"


def rows_of(rows: pd.DataFrame, period: int) -> Iterator[list[str]]:
    """What a placeholder must say to name each row of a result's table in this period."""
    key, rows = _key(rows), rows[rows["period"] == period] if _by_period(rows) else rows
    repeated = rows[key].duplicated(keep=False)
    for (_, row), several in zip(rows.iterrows(), repeated, strict=True):
        yield [as_text(row[key]), *(f"{name} {row[name]}" for name in _QUALIFIERS if several and row.get(name))]


def unit_of(column: str) -> str:
    endings = {
        r"reactive_price": "$/Mvarh",
        r"shadow_price": "",
        r"_mwh$": "MWh",
        r"_mw$": "MW",
        r"_mvar$": "Mvar",
        r"_pu$": "pu",
        r"_per_h$": "$/h",
        r"price$|^price_|^(energy|congestion|voltage|loss|bid)$": "$/MWh",
        r"cost|rent|payment|profit|uplift|revenue|floor|make_whole|saving": "$",
    }
    return next((unit for pattern, unit in endings.items() if re.search(pattern, column)), "")


def shown(value: Any, column: str) -> str:
    if is_blank(value):
        raise CaseError("it is blank.")
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if isinf(value):
        return "unlimited"
    if unit_of(column).startswith("$") or column.endswith("price"):
        return rounded(float(value)).removesuffix(".00")
    return rounded(float(value), 3).rstrip("0").removesuffix(".")


def _figure(words: str, now: Source, before: Source | None) -> str:
    name, *row = [re.sub(r"\\(.)", r"\1", part.strip()) for part in _PART.findall(words)] or [""]
    if not (found := _NAME.fullmatch(name)):
        raise CaseError("a figure looks like {summary.total_cost} or {prices.price | BUS}. Write {{ for a brace.")
    earlier, of_case, table, column = found.groups()
    if (source := before if earlier else now) is None:
        raise CaseError("there is no step before this one.")
    if of_case or table == OPTIONS:
        return shown(source.setup.value(Cell(table, " | ".join(row), column)), column)
    if (result := source.result) is None:
        return WAITING
    if table == "summary":
        return shown(result.summary[one_of(column, result.summary, "in the summary")], column)
    return shown(_look_up(result, table, column, row, source.period), column)


def _key(rows: pd.DataFrame) -> str:
    """The column that names a row. In the interface market, most tables also name the period's scenario."""
    names = [name for name in rows if name != "period" and (name != "scenario" or "probability" in rows)]
    return "element" if "element" in names else names[0]


def _by_period(rows: pd.DataFrame) -> bool:
    return "period" in rows and _key(rows) != "scenario"


def _look_up(result: Result, table: str, column: str, row: list[str], period: int) -> Any:
    rows = result.tables[one_of(table, result.tables, "a table of this result")]
    one_of(column, list(rows), f"a column of {table}")
    if not row:
        raise CaseError(f"name the {_key(rows)} after a |.")
    wanted = {_key(rows): row[0]} | ({"period": str(period)} if _by_period(rows) else {})
    for name, _, value in (part.partition(" ") for part in row[1:]):
        wanted[one_of(name, list(rows), f"a column of {table}")] = value.strip()
    found = rows
    for name, value in wanted.items():
        found = found[found[name].map(as_text) == value]
    if found.empty and column == "shadow_price" and _is_slack(result, wanted):
        return 0.0
    if found.empty:
        one_of(row[0], set(rows[_key(rows)].map(as_text)), f"in {table}")
        raise CaseError(f"{table} has no row with {', '.join(map(' '.join, wanted.items()))}.")
    if len(found) > 1:
        apart = next((name for name in (*_QUALIFIERS, *found) if name in found and found[name].nunique() > 1), "phase")
        raise CaseError(f"{len(found)} rows fit. Choose one by its {apart}, after another |.")
    return found[column].iloc[0]


def _is_slack(result: Result, wanted: dict[str, str]) -> bool:
    """The table of limits lists only those that have a price. An element with none there has a price of 0."""
    limits, case = result.limits, result.case
    exists = any(
        wanted["element"] in set(case.tables[name][TABLES[name].key]) for name in ("lines", "buses", "feeders")
    )
    priced = (limits["element"] == wanted["element"]) & (limits["period"].map(as_text) == wanted["period"])
    return exists and wanted["period"] in set(result.prices["period"].map(as_text)) and not priced.any()
