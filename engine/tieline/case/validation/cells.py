"""The rules that the schema states: types, ranges, ids and references."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.schema import SETTINGS, TABLES, Column, Table
from tieline.case.schema.options import OPTION_PREFIX
from tieline.case.validation.report import flag
from tieline.errors import Problem, listing, suggestion

LARGEST = 1e12  # beyond this the solver's arithmetic means nothing
MOST_CELLS = 50_000_000  # periods times elements
MOST_BUSES = 500_000  # six times the largest public grid
_BLANK = "is blank, but every row needs it. Fill it in."
_NOT_A_NUMBER = "'{}' is not a number. Write it like 1234.5, with no unit or thousands separator."
_NOT_A_TRUTH = "'{}' is neither true nor false. Write true or false."

Breach = tuple[np.ndarray, str]  # by row, whether it breaks a rule; and the message, in which {} is the cell


def problems(columns: Columns) -> Iterator[Problem]:
    """Faults and warnings in the settings and in every table."""
    too_large = size_fault(columns.count("buses"))
    if too_large:
        yield Problem(too_large, "buses")
    yield from _settings(columns)
    for name in columns.case.tables:
        if name not in TABLES:
            yield Problem(f"unknown table, kept but not used.{suggestion(name, TABLES)}", name, warning=True)
        elif columns.count(name):
            yield from table_problems(columns, TABLES[name])


def size_fault(buses: int) -> str:
    """What is wrong with this number of buses, if anything."""
    if buses > MOST_BUSES:
        return f"{buses:,} buses are too many. A case may have up to {MOST_BUSES:,}."
    return ""


def horizon_fault(columns: Columns) -> str:
    """What is wrong with the number of periods. Nothing may be laid out by period unless this is empty."""
    periods = columns.case.setting("periods")
    fault = _setting_fault(columns, SETTINGS.by_name["periods"], periods)
    if fault:
        return fault
    elements = sum(columns.count(name) for name in ("buses", "lines", "loads", "resources"))
    if periods * elements > MOST_CELLS:
        most = MOST_CELLS // elements
        return f"{periods:,.0f} periods of {elements:,} elements are too many at once. Use {most:,} or fewer."
    return ""


def used_profiles(columns: Columns) -> set[str]:
    """The profiles that exist and that some row names."""
    profiles = columns.ids("profiles")
    if not profiles:
        return set()
    named = set()
    for table in TABLES.values():
        for column in table.columns:
            if column.refers == "profiles":
                named.update(columns(table.name, column.name).tolist())
    return named & profiles.keys()


def table_problems(columns: Columns, table: Table) -> Iterator[Problem]:
    """Faults and warnings in one table, which must have rows."""
    for name in columns.case.tables[table.name].columns.tolist():
        if _is_unknown(columns, table, name):
            message = f"unknown column, kept but not used.{suggestion(name, table.by_name)}"
            yield Problem(message, table.name, column=name, warning=True)
            continue
        column = table.column(name)
        cells = columns.cells(table.name, name)
        breaches = _text(column, cells) if column.type == "text" else _values(column, cells)
        for broken, message in breaches:
            for problem in flag(columns, table.name, name, broken, message):
                yield replace(problem, warning=column.descriptive)
        if column.refers:
            yield from _references(columns, table, column)
    if table.keyed:
        yield from _repeated_keys(columns, table)


def _settings(columns: Columns) -> Iterator[Problem]:
    for key, value in columns.case.settings.items():
        if key not in SETTINGS.by_name:
            meant = OPTION_PREFIX + key if OPTION_PREFIX + key in SETTINGS.by_name else key
            message = f"unknown setting, kept but not used.{suggestion(meant, SETTINGS.by_name)}"
            yield Problem(message, "settings", label=key, warning=True)
            continue
        fault = horizon_fault(columns) if key == "periods" else _setting_fault(columns, SETTINGS.by_name[key], value)
        if fault:
            yield Problem(fault, "settings", label=key, column="value")


def _setting_fault(columns: Columns, column: Column, value: str | float) -> str:
    if column.refers and value not in columns.ids(column.refers):
        return _unknown_id(columns, column, str(value))
    if column.choices and value not in column.choices:
        return f"'{value}' is not allowed. Choose among {listing(column.choices)}."
    if column.type == "text":
        return ""
    if column.type == "boolean":
        return _NOT_A_TRUTH.format(value) if isinstance(value, str) else ""
    if isinstance(value, str):
        return _NOT_A_NUMBER.format(value)
    for broken, message in range_breaches(column, np.array([value])):
        if broken[0]:
            return message.format(as_text(value))
    return ""


def _is_unknown(columns: Columns, table: Table, name: str) -> bool:
    """Among the profiles, a column of text that no row names is a remark, and not a faulty profile."""
    if name in table.by_name:
        return False
    if table.name == "profiles":
        return columns.cells(table.name, name).dtype == object and name not in used_profiles(columns)
    return not table.series


def _repeated_keys(columns: Columns, table: Table) -> Iterator[Problem]:
    keys = columns(table.name, table.key)
    if len(set(keys.tolist())) == len(keys):
        return
    is_given = (keys != "") & ~pd.isna(keys)
    repeated = pd.Index(keys, dtype=keys.dtype).duplicated() & is_given
    message = f"'{{}}' is used by an earlier row too. Give each row its own {table.key}."
    yield from flag(columns, table.name, table.key, repeated, message)


def _text(column: Column, cells: np.ndarray) -> Iterator[Breach]:
    if column.required and not all(cells.tolist()):
        yield cells == "", _BLANK
    if column.choices:
        wrong = set(cells.tolist()) - {"", *column.choices}
        if wrong:
            message = f"'{{}}' is not allowed. Choose among {listing(column.choices)}."
            yield np.array([cell in wrong for cell in cells]), message


def _values(column: Column, cells: np.ndarray) -> Iterator[Breach]:
    if column.required:
        yield pd.isna(cells), _BLANK
    if cells.dtype == object:
        is_text = np.array([isinstance(cell, str) for cell in cells])
        message = _NOT_A_TRUTH if column.type == "boolean" else _NOT_A_NUMBER
        yield is_text, message
        cells = np.where(is_text, np.nan, cells).astype(float)
    if column.type != "boolean":
        yield from range_breaches(column, cells)


def range_breaches(column: Column, values: np.ndarray) -> Iterator[Breach]:
    """The rules of a numeric column that these values may break. A NaN breaks none."""
    lowest = np.fmin.reduce(values)
    highest = np.fmax.reduce(values)
    too_low = lowest < max(column.least, -LARGEST) or (column.positive and lowest <= 0)
    too_high = highest > min(column.most, LARGEST)
    if not too_low and not too_high and column.type != "integer":
        return
    huge = np.abs(values) > LARGEST
    if column.unlimited is None:
        yield huge, f"{{}} is too large. Keep it within ±{LARGEST:g}."
    else:
        on_wrong_side = values * np.sign(column.unlimited) < 0
        yield huge & on_wrong_side, "{} leaves no room. Give a finite limit."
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
    cells = columns(table.name, column.name)
    not_found = columns.rows(table.name, column.name) < 0
    if not any(cells[not_found].tolist()):
        return
    # A group without any known member has faults of its own.
    unknown = not_found & (cells != "") & ~columns.names_group(table.name, column.name)
    # Suggestions are slow among many ids, and the first few show the mistake.
    most_suggestions = 100 if len(columns.ids(column.refers)) < 1000 else 3
    with_suggestion = set(np.flatnonzero(unknown)[:most_suggestions].tolist())

    def message(row: int) -> str:
        return _unknown_id(columns, column, cells[row], suggest=row in with_suggestion)

    yield from flag(columns, table.name, column.name, unknown, message)


def _unknown_id(columns: Columns, column: Column, name: str, suggest: bool = True) -> str:
    known = columns.ids(column.refers)
    noun = TABLES[column.refers].noun
    if column.groups and columns.count(column.groups.table):
        known = known | columns.ids(column.groups.table)
        noun += f" or {TABLES[column.groups.table].noun}"
    hint = suggestion(name, known) if suggest else ""
    advice = hint or f" Add it to the table {column.refers}, or correct the name."
    return f"there is no {noun} '{name}'.{advice}"
