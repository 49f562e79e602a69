"""Which of a resource's offers hold in each period: its rows for that period, or else those with a blank period."""

from typing import NamedTuple

import numpy as np

from tieline.case.columns import Columns

NO_STACK = -1


class Stacks(NamedTuple):
    """A stack is the rows of a table that have the same resource and the same period, which may be blank.

    Arrays by period have a single period if no row names one.
    """

    of_row: np.ndarray  # by row, its stack; -1 if its resource is unknown, or its period is not one of the case's
    in_force: np.ndarray  # by period and resource, the stack that holds; -1 if there is none

    def total(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """By period and resource, the sum of `values`, which are by row, over the stack in force."""
        used = self.of_row != NO_STACK
        sums = np.bincount(self.of_row[used], values[used])
        return np.append(sums, otherwise)[self.in_force]

    @property
    def sizes(self) -> np.ndarray:
        """By period and resource, how many rows are in force."""
        return self.total(np.ones(len(self.of_row)), otherwise=0).astype(int)

    def row(self, resource: np.ndarray, place: np.ndarray) -> np.ndarray:
        """By period and listed resource, the row at this place in its stack. It means nothing where there is none."""
        by_stack = np.argsort(self.of_row, kind="stable")
        first = np.searchsorted(self.of_row[by_stack], np.arange(self.of_row.max(initial=0) + 1))
        return by_stack.take(first[self.in_force[:, resource]] + place, mode="clip")


def has_periods(columns: Columns, table: str) -> bool:
    """Whether any row of the table names a period."""
    return not np.isnan(columns(table, "period")).all()


def stacks_of(columns: Columns, table: str) -> Stacks:
    """The stacks of a table that has the columns `resource` and `period`. It is safe on a case that has faults."""
    count = columns.count("resources")
    periods = columns.periods if has_periods(columns, table) else 1
    resource = columns.rows(table, "resource")
    period = columns(table, "period")
    standing = np.isnan(period)
    used = (resource >= 0) & (standing | ((period >= 1) & (period <= periods)))

    # A cell of this grid is a period, with 0 for a blank, and a resource.
    cell = np.where(standing, 0, period)[used].astype(int) * count + resource[used]
    is_filled = np.bincount(cell, minlength=(periods + 1) * count) > 0
    stack_of_cell = np.where(is_filled, np.cumsum(is_filled) - 1, NO_STACK)
    of_row = np.full(len(resource), NO_STACK)
    of_row[used] = stack_of_cell[cell]

    grid = stack_of_cell.reshape(periods + 1, count)
    return Stacks(of_row, np.where(grid[1:] != NO_STACK, grid[1:], grid[0]))
