"""Turn what was typed into typed values. A cell that makes no sense stays as text, for validation to name."""

import re
from functools import cache
from math import isnan
from numbers import Real
from sys import intern
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from tieline.case.frames import TEXT, arrays, header
from tieline.case.schema import Column, Table, Value
from tieline.errors import CaseError, Problem

_DTYPES = {"text": TEXT, "number": np.dtype(float), "integer": np.dtype(float), "boolean": pd.BooleanDtype()}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0"), False),
}
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)


def is_blank(value: Any) -> bool:
    """Whether a cell is empty text, or any of the ways in which pandas and NumPy mark a missing value."""
    if isinstance(value, str):
        return not value
    return (
        value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float | np.floating) and isnan(value))
    )


def as_text(value: Any) -> str:
    """The shortest text that reads back as the same value."""
    if is_blank(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def canonical(name: Any) -> str:
    """'From Bus ' is from_bus."""
    return re.sub(r"[\s\-]+", "_", as_text(name).strip().lower())


def parse(column: Column, value: Any) -> Value:
    """One cell in its column's type: None or "" if blank, and text if it is not of that type."""
    if column.type in ("number", "integer") and isinstance(value, Real) and not isinstance(value, bool):
        return None if is_blank(value) else _as_float(value)
    text = normalize("NFC", as_text(value).strip())  # an accent may be typed as one character or as two
    if column.type == "text":
        spellings = (text.lower(), "".join(sorted(text.lower()))) if column.choices else ()  # phases come in any order
        return intern(next((each for each in spellings if each in column.choices), text))  # ids recur in many cells
    if not text:
        return None
    if column.type == "boolean":
        return _TRUTH.get(text.lower(), text)
    plain = text.replace("\N{MINUS SIGN}", "-")
    return float(plain) if NUMBER.fullmatch(plain) else text


def _as_float(number: Real) -> float | str:
    try:
        return float(number)
    except OverflowError:
        return "a number too large to hold"


def typed_column(column: Column, values: pd.Series) -> pd.Series:
    """The cells in the column's type. One that cannot be read stays as text, for validation to name."""
    dtype = _DTYPES[column.type]
    if values.dtype == dtype and not column.choices:
        return values.fillna("") if column.type == "text" else values
    cells = [parse(column, value) for value in values]
    if column.type != "text" and any(isinstance(cell, str) for cell in cells):
        dtype = object
    return pd.Series(cells, dtype=dtype)


def typed_table(table: Table, rows: Any) -> pd.DataFrame:
    """A copy of `rows` with every column of the schema, in order, and then the user's own."""
    if isinstance(rows, tuple | list) and not rows:
        rows = _empty(table)
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, dtype=object)
    if not len(frame.index) and frame.columns.tolist() == list(table.by_name):
        return _empty(table).copy(deep=False)
    if frame.index.identical(pd.RangeIndex(len(frame))) and _is_typed(table, frame):
        return frame.copy(deep=False)  # pandas copies the cells if and when either is changed
    frame = _with_index_as_column(table, frame)
    given = {canonical(name) if canonical(name) in table.by_name else str(name): cells for name, cells in frame.items()}
    if len(given) < len(frame.columns):
        raise CaseError([Problem("two columns have the same name. Remove or rename one.", table.name)])
    columns = {
        name: typed_column(table.column(name), given[name]) if name in given else _blanks(table, name, frame)
        for name in {**table.by_name, **given}
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(frame))).set_axis(header(columns), axis=1)


def _with_index_as_column(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """An index is kept if it is named after a column, or if it holds the times of rows that have no period."""
    name = frame.index.name
    lacks_periods = {"period", *table.stand_ins}.isdisjoint(map(canonical, frame.columns))
    if "period" in table.by_name and lacks_periods:
        if isinstance(frame.index, pd.DatetimeIndex):
            return frame.reset_index(names="time")
        if canonical(name) in table.stand_ins:
            return frame.reset_index()
    return frame.reset_index(drop=name not in table.by_name or name in frame)


@cache
def _empty(table: Table) -> pd.DataFrame:
    columns = {name: _blanks(table, name, pd.DataFrame()) for name in table.by_name}
    return pd.DataFrame(columns, pd.RangeIndex(0)).set_axis(header(columns), axis=1)


def _is_typed(table: Table, frame: pd.DataFrame) -> bool:
    def conforms(name: Any, cells: Any) -> bool:
        dtype = _DTYPES[table.column(name).type]
        if not isinstance(name, str) or (cells.dtype is not dtype and cells.dtype != dtype):
            return False
        return dtype is not TEXT or _all_text(np.asarray(cells))

    columns = arrays(frame)
    in_order = len(columns) == frame.shape[1] and list(columns)[: len(table.columns)] == list(table.by_name)
    return in_order and all(map(conforms, columns, columns.values()))


def _all_text(cells: np.ndarray) -> bool:
    """Joining them is much the quickest way to find a missing value."""
    try:
        "".join(cells.tolist())
    except TypeError:
        return False
    return True


def _blanks(table: Table, name: str, frame: pd.DataFrame) -> pd.Series:
    kind = table.column(name).type
    return pd.Series("" if kind == "text" else np.nan, index=frame.index, dtype=_DTYPES[kind])
