"""A rule says in which rows of a table some columns have no effect, and how much that matters."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.errors import Problem, counted


class Level(Enum):
    DOUBT = auto()  # the user most likely meant it to change the result
    INFO = auto()  # ordinary data that this run has no use for
    TABLE = auto()  # a whole table or setting that belongs to another market


class Finding(NamedTuple):
    level: Level
    problem: Problem


@dataclass
class Scope:
    """A case and how it is cleared, with the masks by row that several rules need."""

    columns: Columns
    market: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)

    def of(self, table: str, column: str, values: np.ndarray) -> np.ndarray:
        """For each row, the value of the element that it refers to."""
        return values[self.columns.rows(table, column)]

    def named_in(self, table: str, column: str = "resource", target: str = "resources") -> np.ndarray:
        """For each row of `target`, whether a row of `table` refers to it."""
        named = np.zeros(len(self.columns.case.tables[target]), dtype=bool)
        named[self.columns.rows(table, column)] = True
        return named

    def blank(self, table: str, column: str) -> np.ndarray:
        return np.isnan(self.columns.cells(table, column).astype(float))

    def on_grid(self, table: str, column: str = "bus") -> np.ndarray:
        return self.of(table, column, self.grid_buses)

    def balanced(self, table: str, column: str = "bus") -> np.ndarray:
        return self.of(table, column, self.columns("buses", "phases") == "")

    @cached_property
    def grid_buses(self) -> np.ndarray:
        return self.columns.rows("buses", "feeder") < 0

    @cached_property
    def grid_lines(self) -> np.ndarray:
        return self.on_grid("lines", "from_bus")

    @cached_property
    def rated_lines(self) -> np.ndarray:
        """Those with a normal or an emergency rating."""
        ratings = ("limit_mw", "limit_mva", "limit_a", "emergency_mw")
        return np.logical_or.reduce([np.isfinite(self.columns("lines", name)) for name in ratings])

    @cached_property
    def capacitors(self) -> np.ndarray:
        return self.columns("resources", "kind") == "capacitor"

    @property
    def secure(self) -> bool:
        return self.options.get("security") == "n-1"


class Rule(NamedTuple):
    level: Level
    table: str
    columns: tuple[str, ...]
    where: Callable[[Scope], np.ndarray | bool]  # by row. It is asked only if one of the columns is filled in
    reason: str  # follows "has no effect"


def apply(rules: Iterable[Rule], scope: Scope) -> Iterator[Finding]:
    """One finding for each column, however many rows it concerns. Rows that are out of service raise none."""
    columns = scope.columns
    for rule in rules:
        if not len(columns.cells(rule.table, TABLES[rule.table].key)):
            continue
        for name in rule.columns:
            given = _given(columns, rule.table, name)
            if given is None:
                continue
            unused = given & rule.where(scope)
            if "in_service" in TABLES[rule.table].by_name:
                unused &= columns(rule.table, "in_service")
            yield from report(rule.level, columns, rule.table, name, unused, rule.reason)


def report(level: Level, columns: Columns, table: str, name: str, unused: np.ndarray, reason: str) -> Iterator[Finding]:
    rows = np.flatnonzero(unused)
    if len(rows):
        others = f" The same holds for {counted(len(rows) - 1, 'later row')}." if len(rows) > 1 else ""
        label = columns(table, TABLES[table].key)[rows[0]]
        problem = Problem(f"has no effect {reason}{others}", table, int(rows[0]), label, name, warning=True)
        yield Finding(level, problem)


def _given(columns: Columns, table: str, name: str) -> np.ndarray | None:
    """By row, whether the cell is neither blank nor the default. None if no cell is."""
    column = TABLES[table].by_name[name]
    cells = columns.cells(table, name)
    if column.type == "text":
        if not any(cells.tolist()):
            return None
        given = (cells != "") & (cells != column.default)
    else:
        given = ~np.isnan(cells.astype(float, copy=False))
        if column.default is not None:
            given &= cells != column.default
    return given if given.any() else None
