"""A case's columns as NumPy arrays with defaults filled in, and its references as row numbers."""

from collections.abc import Mapping
from functools import cached_property
from itertools import repeat

import numpy as np
import pandas as pd
from pandas.arrays import BooleanArray

from tieline.case.case import Case
from tieline.case.frames import arrays
from tieline.case.overrides import Overrides, read_overrides
from tieline.case.schema import table_schema

NO_ROW = -1


class Columns:
    """Reads a case for validation and expansion: `columns("lines", "limit_mw")` is an array by row.

    It is safe on a faulty case: a cell that is not of its type reads as blank, and an unknown id as row -1.
    It keeps what it has read, so the case must not be changed afterwards, and neither must the arrays.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._empty_tables = {name for name, rows in case.tables.items() if not len(rows.index)}
        self._cells: dict[str, dict[str, np.ndarray]] = {}
        self._values: dict[tuple[str, str], np.ndarray] = {}
        self._rows: dict[tuple[str, str], np.ndarray] = {}
        self._ids: dict[str, dict[str, int]] = {}
        self._by_period: dict[tuple[str, str], np.ndarray] = {}

    def __call__(self, table: str, name: str) -> np.ndarray:
        """A column with its default in each blank cell. Without a default, a blank is "" or NaN."""
        if (table, name) not in self._values:
            self._values[table, name] = self._read(table, name)
        return self._values[table, name]

    def resolved(self, table: str, name: str) -> np.ndarray:
        """A column of numbers whose blanks depend on other cells, with them worked out by its `blank_rule`.

        A column that may vary is given by period and row.
        """
        column = table_schema(table).column(name)
        values = self.by_period(table, name) if column.varies else self(table, name)
        rule = column.blank_rule
        if rule is None:
            return values
        return np.where(np.isnan(values), rule(self), values)

    def by_period(self, table: str, name: str) -> np.ndarray:
        """A column of numbers or switches by period and row, with its overrides applied and no profile.

        The array is read-only. If nothing overrides the column, it is a view that takes no memory for its periods.
        """
        if (table, name) not in self._by_period:
            given = self(table, name)
            values = np.broadcast_to(given, (self.periods, len(given)))
            if (table, name) in self.overrides:
                overrides = self.overrides[table, name]
                winner = overrides.winners(self.periods, len(given))
                values = np.where(winner >= 0, overrides.value.astype(given.dtype)[winner], given)
                values.flags.writeable = False
            self._by_period[table, name] = values
        return self._by_period[table, name]

    def overriding_row(self, table: str, name: str) -> np.ndarray:
        """By period and row, the row of the table `overrides` that replaces this column's cell; -1 where none does."""
        shape = (self.periods, self.count(table))
        if (table, name) not in self.overrides:
            return np.broadcast_to(NO_ROW, shape)
        overrides = self.overrides[table, name]
        return np.append(overrides.row, NO_ROW)[overrides.winners(*shape)]

    def overridden(self, table: str, *names: str) -> np.ndarray:
        """By row, whether an override names its cell in any of these columns. Nothing is laid out by period."""
        named = np.zeros(self.count(table), dtype=bool)
        for name in names:
            if (table, name) in self.overrides:
                element = self.overrides[table, name].element
                named[element[element >= 0]] = True
        return named

    def ever_in_service(self, table: str) -> np.ndarray:
        """By row, whether it is in service, or an override puts it in service. Nothing is laid out by period."""
        in_service = self(table, "in_service")
        if (table, "in_service") not in self.overrides:
            return in_service
        overrides = self.overrides[table, "in_service"]
        switched_on = overrides.element[overrides.value == 1]
        return in_service | np.isin(np.arange(len(in_service)), switched_on)

    @cached_property
    def overrides(self) -> dict[tuple[str, str], Overrides]:
        """The overrides of each column that has any, by table and column."""
        return read_overrides(self) if self.count("overrides") else {}

    @property
    def periods(self) -> int:
        """How many periods the case has. On a faulty case, ask only if `cells.horizon_fault` is empty."""
        return int(self.case.setting("periods"))

    def reordered(self, orders: Mapping[str, np.ndarray]) -> "Columns":
        """A reader of the case with some tables' rows in another order: for each, the present row of each new one."""
        tables = {name: self.case.tables[name].take(order).reset_index(drop=True) for name, order in orders.items()}
        reordered = Columns(self.case.replace(**tables))
        # What has been read already need not be read again.
        for (table, name), values in self._values.items():
            reordered._values[table, name] = values[orders[table]] if table in orders else values
        return reordered

    def count(self, table: str) -> int:
        """How many rows a table has."""
        return len(self.case.tables[table].index)

    def cells(self, table: str, name: str) -> np.ndarray:
        """A column as it stands: blanks are "" or NaN, and one with a faulty cell holds objects."""
        if table in self._empty_tables:
            is_text = table_schema(table).column(name).type == "text"
            return np.empty(0, object if is_text else float)
        if table not in self._cells:
            stored = arrays(self.case.tables[table])
            self._cells[table] = {column: _as_numpy(cells) for column, cells in stored.items()}
        return self._cells[table][name]

    def blank(self, table: str, name: str) -> np.ndarray:
        """By row, whether the cell of a column of numbers or truth values was left blank."""
        return pd.isna(self.cells(table, name))

    def ids(self, table: str) -> dict[str, int]:
        """The row of each id. The ids of `profiles` are its columns."""
        if table not in self._ids:
            if table == "profiles":
                names = self.case.profiles.columns.tolist()[1:]
            else:
                names = self(table, table_schema(table).key).tolist()
            row_of = dict(zip(names, range(len(names)), strict=True))
            row_of.pop("", None)
            self._ids[table] = row_of
        return self._ids[table]

    def rows(self, table: str, name: str) -> np.ndarray:
        """For each cell of a column of references, the row that it refers to; -1 if it is blank or unknown.

        For a cell that names a group, such as a hub in place of a bus, it is the row of the group's heaviest member.
        """
        if (table, name) not in self._rows:
            self._rows[table, name] = self._find_rows(table, name)
        return self._rows[table, name]

    def referred(self, table: str, name: str, values: np.ndarray, missing: object) -> np.ndarray:
        """For each cell of a column of references, the entry of `values` for its row, or else `missing`."""
        padded = np.concatenate([values, np.array([missing], dtype=values.dtype)])
        return padded[self.rows(table, name)]

    def groups(self, table: str, name: str) -> dict[str, dict[int, float]]:
        """For each group that a column of references may name, its members' rows and shares, the heaviest first.

        Members that are unknown or have no weight are left out, and so is a group that has the id of an element.
        """
        column = table_schema(table).column(name)
        groups = column.groups
        if groups is None or not self.count(groups.table):
            return {}
        group_ids = self(groups.table, table_schema(groups.table).key).tolist()
        member_rows = self.rows(groups.table, groups.member).tolist()
        weights = self(groups.table, groups.weight).tolist()
        element_ids = self.ids(column.refers)
        found: dict[str, dict[int, float]] = {group: {} for group in self.ids(groups.table) if group not in element_ids}
        for group, member, weight in zip(group_ids, member_rows, weights, strict=True):
            if group in found and member != NO_ROW and weight > 0:
                found[group][member] = found[group].get(member, 0) + weight
        member_ids = self(column.refers, table_schema(column.refers).key)
        return {group: _as_shares(members, member_ids) for group, members in found.items()}

    def shares(self, table: str, name: str) -> list[dict[int, float]]:
        """For each cell of a column of references, the rows that it stands for with their shares, which sum to 1."""
        groups = self.groups(table, name)
        cells = zip(self(table, name).tolist(), self.rows(table, name).tolist(), strict=True)
        return [groups.get(cell, {row: 1.0}) for cell, row in cells]

    def names_group(self, table: str, name: str) -> np.ndarray:
        """For each cell of a column of references, whether it names a group."""
        groups = self.groups(table, name)
        if not groups:
            return np.zeros(self.count(table), dtype=bool)
        return np.array([cell in groups for cell in self(table, name).tolist()], dtype=bool)

    def common(self, table: str, name: str, values: np.ndarray, missing: object) -> np.ndarray:
        """As `referred`, but a group has an entry only if all its members have the same one."""
        found = self.referred(table, name, values, missing)
        for group, members in self.groups(table, name).items():
            if len(set(values[list(members)].tolist())) > 1:
                found[self(table, name) == group] = missing
        return found

    @cached_property
    def profiles(self) -> np.ndarray:
        """Multipliers by period and profile. The last column, which a blank reference finds, is all ones."""
        periods = int(self.case.setting("periods"))
        period = self("profiles", "period")
        in_horizon = (period >= 1) & (period <= periods)
        period_index = period[in_horizon].astype(int) - 1
        values = np.full((periods, len(self.ids("profiles")) + 1), np.nan)
        for name, place in self.ids("profiles").items():
            values[period_index, place] = self("profiles", name)[in_horizon]
        values[:, NO_ROW] = 1
        return values

    def multipliers(self, table: str, name: str) -> np.ndarray:
        """By period and row, the multiplier of the profile that a column names."""
        return self.profiles[:, self.rows(table, name)]

    def _read(self, table: str, name: str) -> np.ndarray:
        column = table_schema(table).column(name)
        values = self.cells(table, name)
        if column.type == "text":
            if column.default:
                return np.where(values == "", column.default, values)
            return values.view()
        if values.dtype == object:
            values = np.array([None if isinstance(cell, str) else cell for cell in values], dtype=float)
        default = np.nan if column.default is None else column.default
        values = np.where(np.isnan(values), default, values)
        if column.type == "boolean":
            return values.astype(bool)
        return values

    def _find_rows(self, table: str, name: str) -> np.ndarray:
        cells = self(table, name)
        if not len(cells):
            return np.empty(0, dtype=int)
        row_of = self.ids(table_schema(table).column(name).refers)
        if not row_of:
            return np.full(len(cells), NO_ROW)
        heaviest = {group: next(iter(members)) for group, members in self.groups(table, name).items() if members}
        if heaviest:
            row_of = row_of | heaviest
        rows = map(row_of.get, cells.tolist(), repeat(NO_ROW))
        return np.fromiter(rows, dtype=int, count=len(cells))


def _as_shares(weights: dict[int, float], ids: np.ndarray) -> dict[int, float]:
    """By row, the heaviest first. Ids settle equal weights, so that the order of the rows does not."""
    total = sum(weights.values())
    heaviest_first = sorted(weights, key=lambda row: (-weights[row], ids[row]))
    return {row: weights[row] / total for row in heaviest_first}


def _as_numpy(cells: object) -> np.ndarray:
    """Truth values become 1, 0 and NaN."""
    if isinstance(cells, BooleanArray):
        return cells.to_numpy(float, na_value=np.nan)
    return np.asarray(cells)
