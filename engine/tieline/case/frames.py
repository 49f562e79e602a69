"""Quick ways between DataFrames and arrays. On a 1,000-bus grid, pandas' usual ways cost more than the solve."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

TEXT = pd.StringDtype("python", na_value=np.nan)


def arrays(table: pd.DataFrame) -> dict[str, Any]:
    """Each column's own array, for reading only, without making a Series of it."""
    quick = getattr(table, "_iter_column_arrays", None)  # private to pandas, so it may go
    columns = quick() if quick else (cells.values for _, cells in table.items())
    return dict(zip(table.columns.tolist(), columns, strict=True))


def frame(columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A table of copies of these arrays of numbers or text. One that is shorter than the first is repeated."""
    given = list(columns.values())
    count, floats = len(given[0]), [place for place, values in enumerate(given) if values.dtype == float]
    numbers = np.empty((len(floats), count))
    for row, place in zip(numbers, floats, strict=True):
        row[:] = _repeated(given[place], count)
    numbers += 0  # turns -0.0 into 0.0
    blocks = [(_block(values, count), np.array([place])) for place, values in enumerate(given) if place not in floats]
    blocks += [(numbers, np.array(floats))] if floats else []
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(count), header(columns))


def _repeated(values: np.ndarray, count: int) -> np.ndarray:
    return values if len(values) == count else np.tile(values, count // len(values))


def _block(values: np.ndarray, count: int) -> Any:
    if values.dtype.kind not in "OU":
        return _repeated(values, count)[None, :] + 0  # a copy, in which booleans become integers
    text = pd.arrays.StringArray(values.astype(object), dtype=TEXT)  # checks each cell, so before repeating
    return text if len(text) == count else text.take(_repeated(np.arange(len(text)), count))


def header(names: Iterable[str]) -> pd.Index:
    """Held as Python's strings, which are read much faster than Arrow's."""
    return _header(tuple(names)).view()


@lru_cache(maxsize=256)
def _header(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, dtype=TEXT)
