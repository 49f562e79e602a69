"""A case's columns as NumPy arrays with defaults filled in, and its references as row numbers."""

from functools import cached_property
from itertools import repeat

import numpy as np
from pandas.arrays import BooleanArray

from tieline.case.case import Case
from tieline.case.frames import arrays
from tieline.case.schema import table_schema


class Columns:
    """Safe on a faulty case: a cell that is not of its type reads as blank, and an unknown id as row -1."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._cells: dict[str, dict[str, np.ndarray]] = {}
        self._empty = {name for name, rows in case.tables.items() if not len(rows.index)}
        self._values: dict[tuple[str, str], np.ndarray] = {}
        self._rows: dict[str, dict[str, int]] = {}

    def __call__(self, table: str, name: str) -> np.ndarray:
        if (table, name) not in self._values:
            self._values[table, name] = self._read(table, name)
        return self._values[table, name]

    def cells(self, table: str, name: str) -> np.ndarray:
        """A column as it stands: blanks are "" or NaN, and one with a faulty cell holds objects."""
        if table not in self._cells:
            if table in self._empty:
                return np.empty(0, object if table_schema(table).column(name).type == "text" else float)
            self._cells[table] = {
                name: cells.to_numpy(float, na_value=np.nan) if isinstance(cells, BooleanArray) else np.asarray(cells)
                for name, cells in arrays(self.case.tables[table]).items()
            }
        return self._cells[table][name]

    def _read(self, table: str, name: str) -> np.ndarray:
        column, values = table_schema(table).column(name), self.cells(table, name)
        if column.type == "text":
            return np.where(values == "", column.default, values) if column.default else values.view()
        if values.dtype == object:
            values = np.array([None if isinstance(cell, str) else cell for cell in values], dtype=float)
        values = np.where(np.isnan(values), np.nan if column.default is None else column.default, values)
        return values.astype(bool) if column.type == "boolean" else values

    def ids(self, table: str) -> dict[str, int]:
        """The row of each id. The ids of `profiles` are its columns."""
        if table not in self._rows:
            names = self.case.profiles.columns[1:] if table == "profiles" else self(table, table_schema(table).key)
            self._rows[table] = dict(zip(names.tolist(), range(len(names)), strict=True))
            self._rows[table].pop("", None)
        return self._rows[table]

    def rows(self, table: str, name: str) -> np.ndarray:
        """For each cell of a column of references, the row that it refers to."""
        key = table, f"rows of {name}"
        if key not in self._values:
            cells = self(table, name)
            ids = self.ids(table_schema(table).column(name).refers) if len(cells) else {}
            rows = map(ids.get, cells.tolist(), repeat(-1))
            self._values[key] = np.fromiter(rows, dtype=int, count=len(cells)) if ids else np.full(len(cells), -1)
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
