"""Quick ways between DataFrames and arrays. On a 1,000-bus grid, pandas' usual ways cost more than the solve."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

TEXT = pd.StringDtype("python", na_value=np.nan)


def arrays(table: pd.DataFrame) -> dict[str, Any]:
    """Each column's own array, for reading only, without making a Series of it.

    The quick way is private to pandas, so the public one stands by. That takes a third longer to clear a small case.
    """
    if hasattr(table, "_iter_column_arrays"):
        return dict(zip(table.columns.tolist(), table._iter_column_arrays(), strict=True))
    return {name: cells.values for name, cells in table.items()}


def frame(columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A table of copies of these arrays of numbers or text. One that is shorter than the first is repeated."""
    count = len(next(iter(columns.values())))
    table = pd.DataFrame({name: _cells(values, count) for name, values in columns.items()}, copy=False)
    table.columns = header(columns)
    return table


def _cells(values: np.ndarray, count: int) -> Any:
    is_text = values.dtype.kind in "OU"
    if not is_text:
        return _repeated(values, count) + 0  # a copy, in which -0.0 becomes 0.0 and booleans become integers
    text = pd.arrays.StringArray(values.astype(object), dtype=TEXT)  # checks each cell, so before repeating
    if len(text) == count:
        return text
    return text.take(_repeated(np.arange(len(text)), count))


def _repeated(values: np.ndarray, count: int) -> np.ndarray:
    if len(values) == count:
        return values
    return np.tile(values, count // len(values))


def header(names: Iterable[str]) -> pd.Index:
    """Held as Python's strings, which are read much faster than Arrow's."""
    return _header(tuple(names)).view()


@lru_cache(maxsize=256)
def _header(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, dtype=TEXT)
