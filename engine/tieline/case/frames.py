"""Quick ways between DataFrames and arrays. On a 1,000-bus grid, pandas' usual ways cost more than the solve."""

from collections.abc import Mapping
from functools import cache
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
    count = len(next(iter(columns.values())))

    def block(values: np.ndarray) -> Any:
        times = count // len(values) if len(values) else 1
        if values.dtype.kind in "OU":
            text = pd.arrays.StringArray(values.astype(object), dtype=TEXT)  # checks each cell, so before repeating
            return text if times == 1 else text.take(np.tile(np.arange(len(text)), times))
        return (values if times == 1 else np.tile(values, times))[None, :] + 0  # which also turns -0.0 into 0.0

    blocks = [(block(values), np.array([place])) for place, values in enumerate(columns.values())]
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(count), _header(tuple(columns)).view())


@cache
def _header(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)
