"""A case's cells as they stand in its first period, for formats that have only one."""

from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.stacks import has_periods, stacks_of


def with_first_values(columns: Columns) -> Case:
    """A valid case with the overrides of period 1 written into their cells, and only the offers that hold then.

    Its profiles still apply, and its table `overrides` is empty.
    """
    tables: dict[str, Any] = {"overrides": ()}
    for table, name in columns.overrides:
        rows = tables.get(table, columns.case.tables[table])
        is_replaced = columns.overriding_row(table, name)[0] >= 0
        cells = np.where(is_replaced, columns.by_period(table, name)[0], rows[name].to_numpy(object))
        tables[table] = rows.assign(**{name: cells})
    if has_periods(columns, "offers"):
        stacks = stacks_of(columns, "offers")
        holds = np.isin(stacks.of_row, stacks.in_force[0]) & (stacks.of_row >= 0)
        tables["offers"] = columns.case.offers[holds].assign(period=np.nan)
    return columns.case.replace(**tables)
