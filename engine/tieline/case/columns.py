"""A case's columns as NumPy arrays with defaults filled in, and its references as row numbers."""

from functools import cached_property

import numpy as np
import pandas as pd

from tieline.case.case import Case
from tieline.case.schema import TABLES


class Columns:
    """Safe on a faulty case: a cell that is not of its type reads as blank, and an unknown id as row -1."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._values: dict[tuple[str, str], np.ndarray] = {}
        self._rows: dict[str, dict[str, int]] = {}

    def __call__(self, table: str, name: str) -> np.ndarray:
        if (table, name) not in self._values:
            self._values[table, name] = self._read(table, name)
        return self._values[table, name]

    def _read(self, table: str, name: str) -> np.ndarray:
        column, cells = TABLES[table].column(name), self.case.tables[table][name]
        if column.type == "text":
            text = np.asarray(cells.array, dtype=object)
            return np.where(text == "", column.default, text) if column.default else text
        if cells.dtype == object:
            cells = pd.Series([None if isinstance(cell, str) else cell for cell in cells], dtype=float)
        values = cells.to_numpy(dtype=float, na_value=np.nan)
        if column.default is not None:
            values = np.where(np.isnan(values), column.default, values)
        return values.astype(bool) if column.type == "boolean" else values

    def ids(self, table: str) -> dict[str, int]:
        """The row of each id. The ids of `profiles` are its columns."""
        if table not in self._rows:
            names = self.case.profiles.columns[1:] if table == "profiles" else self(table, TABLES[table].key)
            self._rows[table] = {name: row for row, name in enumerate(names) if name}
        return self._rows[table]

    def rows(self, table: str, name: str) -> np.ndarray:
        """For each cell of a column of references, the row that it refers to."""
        key = table, f"rows of {name}"
        if key not in self._values:
            find = self.ids(TABLES[table].column(name).refers).get
            self._values[key] = np.array([find(cell, -1) for cell in self(table, name).tolist()], dtype=int)
        return self._values[key]

    @cached_property
    def profiles(self) -> np.ndarray:
        """Multipliers by period and profile. The last column, which a blank reference finds, is all ones."""
        periods, period = int(self.case.setting("periods")), self("profiles", "period")
        inside = (period >= 1) & (period <= periods)
        values = np.full((periods, len(self.ids("profiles")) + 1), np.nan)
        for name, place in self.ids("profiles").items():
            values[period[inside].astype(int) - 1, place] = self("profiles", name)[inside]
        values[:, -1] = 1
        return values

    def multipliers(self, table: str, name: str) -> np.ndarray:
        """By period and row, the multiplier of the profile that a column names."""
        return self.profiles[:, self.rows(table, name)]
