"""The rules that the schema states: types, ranges, ids and references."""

from collections.abc import Iterator
from math import inf

import numpy as np
import pandas as pd

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.schema import SETTINGS, TABLES, Column, Table
from tieline.case.validation.report import flag
from tieline.errors import Problem, listing, suggestion

LARGEST = 1e12  # beyond this the solver's arithmetic means nothing
MOST_CELLS = 50_000_000  # periods times elements
MOST_BUSES = 500_000  # six times the largest public grid
_BLANK = "is blank, but every row needs it. Fill it in."
_NOT_A_NUMBER = "'{}' is not a number. Write it like 1234.5, with no unit or thousands separator."
_NOT_A_TRUTH = "'{}' is neither true nor false. Write true or false."


def problems(columns: Columns) -> Iterator[Problem]:
    if fault := size_fault(len(columns.case.buses)):
        yield Problem(fault, "buses")
    yield from _settings(columns)
    for name, frame in columns.case.tables.items():
        if name not in TABLES:
            yield Problem(f"unknown table, kept but not used.{suggestion(name, TABLES)}", name, warning=True)
        elif len(frame):
            yield from table_problems(columns, TABLES[name])


def size_fault(buses: int) -> str:
    return f"{buses:,} buses are too many. A case may have up to {MOST_BUSES:,}." if buses > MOST_BUSES else ""


def horizon_fault(columns: Columns) -> str:
    """What is wrong with the number of periods. Nothing may be laid out by period unless this is empty."""
    periods = columns.case.setting("periods")
    if fault := _setting_fault(columns, SETTINGS.by_name["periods"], periods):
        return fault
    elements = sum(len(columns.case.tables[name]) for name in ("buses", "lines", "loads", "resources"))
    if periods * elements > MOST_CELLS:
        most = MOST_CELLS // elements
        return f"{periods:,.0f} periods of {elements:,} elements are too many at once. Use {most:,} or fewer."
    return ""


def used_profiles(columns: Columns) -> set[str]:
    if not columns.ids("profiles"):
        return set()
    users = (
        (table.name, column.name)
        for table in TABLES.values()
        for column in table.columns
        if column.refers == "profiles"
    )
    return {name for user in users for name in columns(*user).tolist()} & columns.ids("profiles").keys()


def _settings(columns: Columns) -> Iterator[Problem]:
    for key, value in columns.case.settings.items():
        if key not in SETTINGS.by_name:
            message = f"unknown setting, kept but not used.{suggestion(key, SETTINGS.by_name)}"
            yield Problem(message, "settings", label=key, warning=True)
            continue
        column = SETTINGS.by_name[key]
        if fault := horizon_fault(columns) if key == "periods" else _setting_fault(columns, column, value):
            yield Problem(fault, "settings", label=key, column="value")


def _setting_fault(columns: Columns, column: Column, value: str | float) -> str:
    if column.refers:
        return "" if value in columns.ids(column.refers) else _unknown(columns, column, str(value))
    if column.type == "text":
        return ""
    if isinstance(value, str):
        return _NOT_A_NUMBER.format(value)
    faults = (message for broken, message in _ranges(column, np.array([value])) if broken[0])
    return next(faults, "").format(as_text(value))


def table_problems(columns: Columns, table: Table) -> Iterator[Problem]:
    for name in columns.case.tables[table.name].columns.tolist():
        remarks = (
            table.name == "profiles"
            and columns.cells(table.name, name).dtype == object
            and name not in used_profiles(columns)
        )
        if name not in table.by_name and (remarks or not table.series):
            message = f"unknown column, kept but not used.{suggestion(name, table.by_name)}"
            yield Problem(message, table.name, column=name, warning=True)
            continue
        column = table.column(name)
        cells = columns.cells(table.name, name)
        rules = _text(column, cells) if column.type == "text" else _values(column, cells)
        for broken, message in rules:
            yield from flag(columns, table.name, name, broken, message)
        if column.refers:
            yield from _references(columns, table, column)
    if table.keyed and len(set(columns(table.name, table.key).tolist())) < len(columns.case.tables[table.name]):
        keys = columns(table.name, table.key)
        repeated = pd.Index(keys, dtype=keys.dtype).duplicated() & (keys != "") & (keys == keys)
        message = f"'{{}}' is used by an earlier row too. Give each row its own {table.key}."
        yield from flag(columns, table.name, table.key, repeated, message)


def _text(column: Column, cells: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    if column.required and not all(cells.tolist()):
        yield cells == "", _BLANK
    if column.choices and (wrong := set(cells.tolist()) - {"", *column.choices}):
        yield (
            np.array([cell in wrong for cell in cells]),
            f"'{{}}' is not allowed. Choose among {listing(column.choices)}.",
        )


def _values(column: Column, cells: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    if column.required:
        yield pd.isna(cells), _BLANK
    if cells.dtype == object:
        text = np.array([isinstance(cell, str) for cell in cells])
        yield text, _NOT_A_TRUTH if column.type == "boolean" else _NOT_A_NUMBER
        cells = np.where(text, np.nan, cells).astype(float)
    if column.type != "boolean":
        yield from _ranges(column, cells)


def _ranges(column: Column, values: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    inside = not (
        low < max(column.least, -LARGEST) or high > min(column.most, LARGEST) or (column.positive and low <= 0)
    )
    if inside and column.type != "integer":
        return
    huge = np.abs(values) > LARGEST
    if column.unlimited is None:
        yield huge, f"{{}} is too large. Keep it within ±{LARGEST:g}."
    else:
        yield huge & (values * np.sign(column.unlimited) < 0), "{} leaves no room. Give a finite limit."
    values = np.where(huge, np.nan, values)
    if column.type == "integer":
        yield values % 1 > 0, "{} is not a whole number."
    if column.positive:
        yield values <= 0, "{} is too small. It must be above 0."
    if column.least > -inf:
        yield values < column.least, f"{{}} is too small. It must be at least {column.least:,g}."
    if column.most < inf:
        yield values > column.most, f"{{}} is too large. It must be at most {column.most:,g}."


def _references(columns: Columns, table: Table, column: Column) -> Iterator[Problem]:
    cells, unknown = columns(table.name, column.name), columns.rows(table.name, column.name) < 0
    if not any(cells[unknown].tolist()):
        return
    unknown &= cells != ""
    # Suggestions are slow among many ids, and the first few show the mistake.
    helped = set(np.flatnonzero(unknown)[: 100 if len(columns.ids(column.refers)) < 1000 else 3].tolist())
    yield from flag(
        columns, table.name, column.name, unknown, lambda row: _unknown(columns, column, cells[row], row in helped)
    )


def _unknown(columns: Columns, column: Column, name: str, suggest: bool = True) -> str:
    hint = suggestion(name, columns.ids(column.refers)) if suggest else ""
    advice = hint or f" Add it to the table {column.refers}, or correct the name."
    return f"there is no {TABLES[column.refers].noun} '{name}'.{advice}"
