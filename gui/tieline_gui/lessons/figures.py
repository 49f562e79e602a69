"""Figures in a lesson's text, such as {prices.price | City}, which are read from a run. No Qt here."""

import re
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
from tieline_gui.lessons.lesson import OPTIONS, Cell, Setup, require_one_of
from tieline_gui.state.run import ClearedRun, Run

WAITING = "…"  # in place of a figure whose step has not been cleared yet
UNKNOWN = "?"  # in place of a figure that cannot be found or trusted
_FIGURE = re.compile(r"\{\{|\}\}|\{((?:\\.|[^{}\\])*)\}")  # a doubled brace, or a placeholder and its contents
_PART = re.compile(r"(?:\\.|[^|\\])+")  # between the bars of a placeholder; a backslash escapes
_NAME = re.compile(r"(?P<before>before\s+)?(?P<case>case\.)?(?P<table>\w+)\.(?P<column>.+)")
_QUALIFIERS = ("phase", "kind", "role")  # the columns that tell apart the rows of one element
# The first pattern that is found in a result column's name gives its unit.
_UNITS = {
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


class Source(NamedTuple):
    """A step's setup, its period counted from 1, and its run once there is one."""

    setup: Setup
    period: int
    run: Run | None = None

    @property
    def result(self) -> Result | None:
        """The result, or None if there is no run yet. Raises CaseError if its figures must not be shown."""
        if self.run is None:
            return None
        if not isinstance(self.run, ClearedRun):
            raise CaseError("the market cannot clear.")
        if not self.run.result.verified:
            raise CaseError("the result failed verification.")
        return self.run.result


def fill(text: str, now: Source, before: Source | None) -> tuple[str, list[str]]:
    """Return the text with its figures, and why any of them is unknown."""
    faults = []

    def substitute(match: re.Match[str]) -> str:
        whole = match[0]
        if whole in ("{{", "}}"):
            return whole[0]
        try:
            return _figure(match[1], now, before)
        except CaseError as error:
            faults.append(f"{whole}: {error}")
            return UNKNOWN

    return _FIGURE.sub(substitute, text), faults


def placeholder(name: str, *selector: str) -> str:
    """Write a placeholder, such as {prices.price | City | phase a}."""
    escaped = [re.sub(r"[\\{}|]", r"\\\g<0>", part) for part in selector]
    return "{" + " | ".join([name, *escaped]) + "}"


def row_selectors(rows: pd.DataFrame, period: int) -> list[list[str]]:
    """Return what a placeholder must say to name each row of a result's table in this period."""
    key = _key_column(rows)
    if _is_by_period(rows):
        rows = rows[rows["period"] == period]
    is_ambiguous = rows[key].duplicated(keep=False)
    selectors = []
    for (_, row), ambiguous in zip(rows.iterrows(), is_ambiguous, strict=True):
        selector = [as_text(row[key])]
        if ambiguous:
            selector += [f"{name} {row[name]}" for name in _QUALIFIERS if row.get(name)]
        selectors.append(selector)
    return selectors


def unit_of(column: str) -> str:
    """Return the unit of a result's column, or "" if it has none."""
    for pattern, unit in _UNITS.items():
        if re.search(pattern, column):
            return unit
    return ""


def format_figure(value: Any, column: str) -> str:
    """Write a value for a sentence: money to the cent and other numbers to three decimals, without idle zeros."""
    if is_blank(value):
        raise CaseError("it is blank.")
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if isinf(value):
        return "unlimited"
    is_money = unit_of(column).startswith("$") or column.endswith("price")
    if is_money:
        return rounded(float(value)).removesuffix(".00")
    return rounded(float(value), 3).rstrip("0").removesuffix(".")


def _figure(contents: str, now: Source, before: Source | None) -> str:
    """The text for one placeholder, from what stands between its braces."""
    parts = [re.sub(r"\\(.)", r"\1", part.strip()) for part in _PART.findall(contents)]
    name = _NAME.fullmatch(parts[0]) if parts else None
    if name is None:
        raise CaseError("a figure looks like {summary.total_cost} or {prices.price | BUS}. Write {{ for a brace.")
    table = name["table"]
    column = name["column"]
    selector = parts[1:]

    source = before if name["before"] else now
    if source is None:
        raise CaseError("there is no step before this one.")
    if name["case"] or table == OPTIONS:
        cell = Cell(table, " | ".join(selector), column)
        return format_figure(source.setup.value(cell), column)
    result = source.result
    if result is None:
        return WAITING
    if table == "summary":
        require_one_of(column, result.summary, "in the summary")
        return format_figure(result.summary[column], column)
    return format_figure(_look_up(result, table, column, selector, source.period), column)


def _key_column(rows: pd.DataFrame) -> str:
    """The column that names a row."""
    if "element" in rows:
        return "element"
    not_keys = ["period"]
    if "probability" not in rows:  # in the interface market, most tables name each period's scenario as well
        not_keys.append("scenario")
    return next(name for name in rows if name not in not_keys)


def _is_by_period(rows: pd.DataFrame) -> bool:
    return "period" in rows and _key_column(rows) != "scenario"


def _look_up(result: Result, table: str, column: str, selector: list[str], period: int) -> Any:
    require_one_of(table, result.tables, "a table of this result")
    rows = result.tables[table]
    require_one_of(column, list(rows), f"a column of {table}")
    conditions = _conditions(table, rows, selector, period)
    found = rows
    for name, value in conditions.items():
        found = found[found[name].map(as_text) == value]

    if len(found) == 1:
        return found[column].iloc[0]
    if len(found) > 1:
        raise CaseError(f"{len(found)} rows fit. Choose one by its {_differing_column(found)}, after another |.")
    if column == "shadow_price" and _is_slack(result, conditions):
        return 0.0
    require_one_of(selector[0], set(rows[_key_column(rows)].map(as_text)), f"in {table}")
    described = ", ".join(f"{name} {value}" for name, value in conditions.items())
    raise CaseError(f"{table} has no row with {described}.")


def _conditions(table: str, rows: pd.DataFrame, selector: list[str], period: int) -> dict[str, str]:
    """The text that the wanted row has in each of some columns."""
    key = _key_column(rows)
    if not selector:
        raise CaseError(f"name the {key} after a |.")
    conditions = {key: selector[0]}
    if _is_by_period(rows):
        conditions["period"] = str(period)
    for qualifier in selector[1:]:
        name, _, value = qualifier.partition(" ")
        require_one_of(name, list(rows), f"a column of {table}")
        conditions[name] = value.strip()
    return conditions


def _differing_column(rows: pd.DataFrame) -> str:
    for name in (*_QUALIFIERS, *rows.columns):
        if name in rows and rows[name].nunique() > 1:
            return name
    return "phase"


def _is_slack(result: Result, conditions: dict[str, str]) -> bool:
    """The table of limits lists only those that have a price. An element with none there has a price of 0."""
    element = conditions["element"]
    period = conditions["period"]
    ids: set[str] = set()
    for table in ("lines", "buses", "feeders"):
        ids.update(result.case.tables[table][TABLES[table].key])
    periods = set(result.prices["period"].map(as_text))
    limits = result.limits
    is_priced = (limits["element"] == element) & (limits["period"].map(as_text) == period)
    return element in ids and period in periods and not is_priced.any()
