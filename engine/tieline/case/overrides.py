"""The rows of the table `overrides`, with their elements found and their values typed."""

from collections import defaultdict
from typing import NamedTuple, Protocol

import numpy as np

from tieline.case.cells import canonical, parse
from tieline.case.schema import TABLES, Column


class _Reader(Protocol):
    """What is needed here of `Columns`, which imports this module."""

    def __call__(self, table: str, name: str) -> np.ndarray:
        """A column, with its defaults."""

    def ids(self, table: str) -> dict[str, int]:
        """The row of each id."""


class Overrides(NamedTuple):
    """The overrides of one column of one table, in the order listed. The arrays are by override."""

    row: np.ndarray  # in the table `overrides`
    element: np.ndarray  # the row of the element in its own table; -1 if there is no such element
    first: np.ndarray  # the first period, from 1
    last: np.ndarray  # the last period; infinite if it holds to the end
    value: np.ndarray  # a switch is 1 or 0. NaN if the cell is not of the column's type

    def winners(self, periods: int, elements: int) -> np.ndarray:
        """By period and element, the place here of the override that holds; -1 where none does."""
        winner = np.full((periods, elements), -1, dtype=np.int32)
        start = np.clip(self.first - 1, 0, periods).astype(int).tolist()
        stop = np.clip(self.last, 0, periods).astype(int).tolist()
        element = self.element.tolist()
        for place in np.flatnonzero((self.element >= 0) & ~np.isnan(self.value)).tolist():
            winner[start[place] : stop[place], element[place]] = place
        return winner


def rows_by_target(columns: _Reader) -> dict[tuple[str, str], list[int]]:
    """The rows of `overrides` by the table and column that they name, whether or not those exist."""
    tables = columns("overrides", "table").tolist()
    names = columns("overrides", "column").tolist()
    spelling = {name: canonical(name) for name in {*tables, *names}}
    rows = defaultdict(list)
    for row, (table, name) in enumerate(zip(tables, names, strict=True)):
        rows[spelling[table], spelling[name]].append(row)
    return dict(rows)


def read_overrides(columns: _Reader) -> dict[tuple[str, str], Overrides]:
    """By table and column, the overrides of each column that may vary. It is safe on a faulty case."""
    found = {}
    for (table, name), rows in rows_by_target(columns).items():
        if table not in TABLES or not TABLES[table].column(name).varies:
            continue
        row_of = columns.ids(table)
        elements = columns("overrides", "element")[rows].tolist()
        last = columns("overrides", "last_period")[rows]
        found[table, name] = Overrides(
            row=np.array(rows),
            element=np.array([row_of.get(element, -1) for element in elements]),
            first=columns("overrides", "first_period")[rows],
            last=np.where(np.isnan(last), np.inf, last),
            value=_typed(TABLES[table].column(name), columns("overrides", "value")[rows].tolist()),
        )
    return found


def _typed(column: Column, cells: list[str]) -> np.ndarray:
    parsed = {cell: parse(column, cell) for cell in set(cells)}
    values = [parsed[cell] for cell in cells]
    return np.array([None if isinstance(value, str) else value for value in values], dtype=float)
