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

# Reasons that several components give.
ON_GRID = "on the grid, whose DC power flow has no voltages or reactive power."
BALANCED = "where the buses have no phases."
ON_CAPACITOR = "on a capacitor, which has reactive power only. Change its kind, or leave this out."


class Level(Enum):
    """How much it matters that an input has no effect."""

    DOUBT = auto()  # the user most likely meant it to change the result
    INFO = auto()  # ordinary data that this run has no use for
    TABLE = auto()  # a whole table or setting that belongs to another market


class Finding(NamedTuple):
    """An input without effect."""

    level: Level
    problem: Problem


@dataclass
class Scope:
    """A case without faults and how it is cleared, with the masks by row that several rules need."""

    columns: Columns
    market: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)

    def of(self, table: str, column: str, values: np.ndarray) -> np.ndarray:
        """For each row, the value of the element that it refers to."""
        return values[self.columns.rows(table, column)]

    def named_in(self, table: str, column: str = "resource", target: str = "resources") -> np.ndarray:
        """For each row of `target`, whether a row of `table` refers to it."""
        named = np.zeros(self.columns.count(target), dtype=bool)
        named[self.columns.rows(table, column)] = True
        return named

    def blank(self, table: str, column: str) -> np.ndarray:
        """By row, whether a cell that takes a number is blank."""
        return self.columns.blank(table, column)

    def always_zero(self, table: str, column: str) -> np.ndarray:
        """By row, whether a cell is 0 and no override changes it."""
        return (self.columns(table, column) == 0) & ~self.columns.overridden(table, column)

    def on_grid(self, table: str, column: str = "bus") -> np.ndarray:
        """By row, whether the bus that it names is on the transmission grid."""
        return self.of(table, column, self.grid_buses)

    def balanced(self, table: str, column: str = "bus") -> np.ndarray:
        """By row, whether the bus that it names has no phases."""
        return self.of(table, column, self.columns("buses", "phases") == "")

    @cached_property
    def grid_buses(self) -> np.ndarray:
        """By bus, whether it is on the transmission grid."""
        return self.columns.rows("buses", "feeder") < 0

    @cached_property
    def grid_lines(self) -> np.ndarray:
        """By line, whether it is on the transmission grid."""
        return self.on_grid("lines", "from_bus")

    @cached_property
    def capacitors(self) -> np.ndarray:
        """By resource, whether it is a capacitor."""
        return self.columns("resources", "kind") == "capacitor"


class Rule(NamedTuple):
    """These columns of a table have no effect in the rows that `where` picks."""

    level: Level
    table: str
    columns: tuple[str, ...]
    where: Callable[[Scope], np.ndarray | bool]  # by row. It is asked only if one of the columns is filled in
    reason: str  # follows "has no effect"


def not_for_capacitors(table: str) -> Rule:
    """The rule for a table about resources whose rows need active power."""

    def on_capacitor(scope: Scope) -> np.ndarray:
        return scope.of(table, "resource", scope.capacitors)

    return Rule(Level.DOUBT, table, ("resource",), on_capacitor, ON_CAPACITOR)


def within_the_horizon(table: str, column: str) -> Rule:
    """The rule for a column that gives the period in which its row begins to hold."""

    def too_late(scope: Scope) -> np.ndarray:
        return scope.columns(table, column) > scope.columns.periods

    return Rule(
        Level.DOUBT, table, (column,), too_late, "after the last period. Correct it, or raise the setting periods."
    )


def apply(rules: Iterable[Rule], scope: Scope) -> Iterator[Finding]:
    """One finding for each column, however many rows it concerns. Rows that are out of service raise none."""
    columns = scope.columns
    for rule in rules:
        if not columns.count(rule.table):
            continue
        for name in rule.columns:
            given = _given(columns, rule.table, name)
            if given is None:
                continue
            unused = given & rule.where(scope)
            if "in_service" in TABLES[rule.table].by_name:
                unused &= columns.ever_in_service(rule.table)
            yield from report(rule.level, columns, rule.table, name, unused, rule.reason)


def report(level: Level, columns: Columns, table: str, name: str, unused: np.ndarray, reason: str) -> Iterator[Finding]:
    """One finding for all the rows where `unused` holds, placed at the first."""
    rows = np.flatnonzero(unused)
    if not len(rows):
        return
    message = f"has no effect {reason}"
    if len(rows) > 1:
        message += f" The same holds for {counted(len(rows) - 1, 'later row')}."
    first = int(rows[0])
    label = columns(table, TABLES[table].key)[first]
    yield Finding(level, Problem(message, table, first, label, name, warning=True))


def about_the_run(level: Level, message: str, subject: str = "") -> Finding:
    """A finding that has no place in a table, and whose message is a whole sentence."""
    return Finding(level, Problem(message, label=subject, warning=True))


def _given(columns: Columns, table: str, name: str) -> np.ndarray | None:
    """By row, whether the cell is overridden, or is neither blank nor the default. None if no cell is."""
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
        if (table, name) in columns.overrides:
            given |= columns.overridden(table, name)
    return given if given.any() else None
