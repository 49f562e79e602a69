"""The rules of overrides: each names a cell that may vary, and gives it a value that its column allows.

Whether the values of one period go together, as p_min_mw and p_max_mw must, is for the element's own component.
"""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.overrides import Overrides, rows_by_target
from tieline.case.schema import TABLES
from tieline.case.validation.cells import range_breaches
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.case.validation.rules import Level, Rule, within_the_horizon
from tieline.errors import Problem, suggestion


def _flag_rows(
    columns: Columns, rows: np.ndarray | list[int], column: str, message: str | Callable[[int], str]
) -> Iterator[Problem]:
    broken = np.zeros(columns.count("overrides"), dtype=bool)
    broken[rows] = True
    return flag(columns, "overrides", column, broken, message)


def _targets(columns: Columns) -> Iterator[Problem]:
    """Tables and columns that do not exist, or cannot vary. A blank is refused by the schema."""
    for (table, name), rows in rows_by_target(columns).items():
        if table and name and (table, name) not in columns.overrides:
            column, message = _target_fault(table, name)
            yield from _flag_rows(columns, rows, column, message.replace("{", "{{").replace("}", "}}"))


def _target_fault(table: str, name: str) -> tuple[str, str]:
    """The column of `overrides` that is at fault, and why."""
    tables = [each.name for each in TABLES.values() if each.varying_columns]
    choose_table = f" Choose among {', '.join(tables)}."
    if table not in TABLES and table != "settings":
        return "table", f"there is no table '{table}'.{suggestion(table, tables) or choose_table}"
    if table not in tables:
        has_period = table in TABLES and "period" in TABLES[table].by_name
        advice = " Give its rows a period instead." if has_period else choose_table
        return "table", f"{name} of {table} cannot be overridden, nor can any other column there.{advice}"
    allowed = TABLES[table].varying_columns
    choose_column = f" Choose among {', '.join(allowed)}."
    if name not in TABLES[table].by_name:
        return "column", f"the table {table} has no column '{name}'.{suggestion(name, allowed) or choose_column}"
    return "column", f"{name} of {table} cannot vary by period.{choose_column}"


def _elements(columns: Columns, table: str, overrides: Overrides) -> Iterator[Problem]:
    element = columns("overrides", "element")
    unknown = overrides.row[(overrides.element < 0) & (element[overrides.row] != "")]

    def message(row: int) -> str:
        # Suggestions are slow among many ids, and the first few show the mistake.
        hint = suggestion(element[row], columns.ids(table)) if row in unknown[:3] else ""
        return f"the table {table} has no row for '{element[row]}'.{hint or ' Add one, or correct the name.'}"

    return _flag_rows(columns, unknown, "element", message)


def _values(columns: Columns, table: str, name: str, overrides: Overrides) -> Iterator[Problem]:
    column = TABLES[table].column(name)
    unreadable = np.isnan(overrides.value) & (columns("overrides", "value")[overrides.row] != "")
    if column.type == "boolean":
        message = f"'{{}}' is neither true nor false. Write true or false for {name}."
        yield from _flag_rows(columns, overrides.row[unreadable], "value", message)
        return
    message = f"'{{}}' is not a number. Write {name} like 1234.5, with no unit or thousands separator."
    yield from _flag_rows(columns, overrides.row[unreadable], "value", message)
    for broken, message in range_breaches(column, overrides.value):
        yield from _flag_rows(columns, overrides.row[broken], "value", f"for {name}, {message}")


def _periods(columns: Columns) -> Iterator[Problem]:
    first = columns("overrides", "first_period")
    backwards = columns("overrides", "last_period") < first
    yield from flag(columns, "overrides", "last_period", backwards, "{} is before first_period. Correct one of them.")


def _always_replaced(columns: Columns) -> np.ndarray:
    """By row, whether it begins within the horizon, but later rows replace it in all its periods."""
    replaced = columns("overrides", "first_period") <= columns.periods
    for table, name in columns.overrides:
        in_force = columns.overriding_row(table, name)
        replaced[in_force[in_force >= 0]] = False
    return replaced


class OverrideValidation(ValidationPart):
    """The table `overrides`."""

    unused = (
        within_the_horizon("overrides", "first_period"),
        Rule(
            Level.INFO,
            "overrides",
            ("value",),
            lambda scope: _always_replaced(scope.columns),
            "because later rows replace it in all its periods.",
        ),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """Unknown tables, elements and columns, columns that cannot vary, and values that a column does not allow."""
        if not columns.count("overrides"):
            return
        yield from _targets(columns)
        for (table, name), overrides in columns.overrides.items():
            yield from _elements(columns, table, overrides)
            yield from _values(columns, table, name, overrides)
        yield from _periods(columns)


PART = OverrideValidation()
