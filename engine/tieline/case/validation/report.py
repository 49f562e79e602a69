"""Turn the rows that break a rule into problems."""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.schema import table_schema
from tieline.errors import Problem, counted

MOST_PER_RULE = 100  # a wrong column in a 70,000-bus case is one mistake, not 70,000


def flag(
    columns: Columns,
    table: str,
    column: str,
    broken: np.ndarray,
    message: str | Callable[[int], str],
) -> Iterator[Problem]:
    """A fault for each row where `broken` holds.

    In `message`, {} stands for the cell. It may also be a function from the row's number to the text.
    """
    if not broken.any():
        return
    schema = table_schema(table)
    frame = columns.case.tables[table]
    rows = np.flatnonzero(broken).tolist()
    for row in rows[:MOST_PER_RULE]:
        text = message(row) if callable(message) else message.format(as_text(frame[column].iat[row]))
        label = as_text(frame[schema.key].iat[row])
        if label and not schema.keyed:
            label = f"{row + 1} ({label})"
        yield Problem(text, table, row, label, column)
    unlisted = rows[MOST_PER_RULE:]
    if unlisted:
        yield Problem(f"the same holds for {len(unlisted):,} later rows.", table, unlisted[0], "", column)


def flag_overrides(
    columns: Columns, table: str, name: str, unfit: np.ndarray, column: str, message: str
) -> Iterator[Problem]:
    """A fault in this `column` of each override of `table.name` whose element is `unfit`, which is by row."""
    if (table, name) in columns.overrides:
        overrides = columns.overrides[table, name]
        broken = np.zeros(columns.count("overrides"), dtype=bool)
        broken[overrides.row] = np.append(unfit, False)[overrides.element]
        yield from flag(columns, "overrides", column, broken, message)


def flag_by_period(
    columns: Columns, table: str, names: tuple[str, ...], broken: np.ndarray, message: Callable[[int, int], str]
) -> Iterator[Problem]:
    """A fault for each row whose cells do not go together in some period. `broken` is by period and row.

    The fault is placed at the last override of the columns `names` that holds in the first such period. Without one,
    it is in the row itself, at the first of `names`. `message` is a function of that period, from 0, and the row.
    """
    is_broken = broken.any(axis=0)
    if not is_broken.any():
        return
    period = broken.argmax(axis=0)
    rows = np.arange(len(period))
    override = np.max([columns.overriding_row(table, name)[period, rows] for name in names], axis=0)
    yield from flag(columns, table, names[0], is_broken & (override < 0), lambda row: message(period[row], row))

    row_of = {int(override[row]): int(row) for row in np.flatnonzero(is_broken & (override >= 0))}
    ids = columns(table, table_schema(table).key)

    def of_override(override_row: int) -> str:
        row = row_of[override_row]
        return f"for {ids[row]}, {message(period[row], row)}"

    is_blamed = np.isin(np.arange(columns.count("overrides")), list(row_of))
    yield from flag(columns, "overrides", "value", is_blamed, of_override)


def doubt(
    columns: Columns, table: str, column: str, odd: np.ndarray, message: str, advice: str = "Write 0 if that is meant."
) -> Iterator[Problem]:
    """One warning for all the rows in service whose cell is allowed, but is more often a slip."""
    if "in_service" in table_schema(table).by_name:
        odd = odd & columns.ever_in_service(table)
    rows = np.flatnonzero(odd)
    if not len(rows):
        return
    if len(rows) > 1:
        message += f", as in {counted(len(rows) - 1, 'later row')}"
    first = int(rows[0])
    label = columns(table, table_schema(table).key)[first]
    yield Problem(f"{message}. {advice}", table, first, label, column, warning=True)
