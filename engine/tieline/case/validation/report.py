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


def doubt(
    columns: Columns, table: str, column: str, odd: np.ndarray, message: str, advice: str = "Write 0 if that is meant."
) -> Iterator[Problem]:
    """One warning for all the rows in service whose cell is allowed, but is more often a slip."""
    if "in_service" in table_schema(table).by_name:
        odd = odd & columns(table, "in_service")
    rows = np.flatnonzero(odd)
    if not len(rows):
        return
    if len(rows) > 1:
        message += f", as in {counted(len(rows) - 1, 'later row')}"
    first = int(rows[0])
    label = columns(table, table_schema(table).key)[first]
    yield Problem(f"{message}. {advice}", table, first, label, column, warning=True)
