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
    """A problem for each row where `broken` holds. In a message, {} stands for the cell."""
    if not broken.any():
        return
    rows, frame = np.flatnonzero(broken).tolist(), columns.case.tables[table]
    for row in rows[:MOST_PER_RULE]:
        text = message(row) if callable(message) else message.format(as_text(frame[column].iat[row]))
        label = as_text(frame[table_schema(table).key].iat[row])
        if label and not table_schema(table).keyed:
            label = f"{row + 1} ({label})"
        yield Problem(text, table, row, label, column)
    if more := rows[MOST_PER_RULE:]:
        yield Problem(f"the same holds for {len(more):,} later rows.", table, more[0], "", column)


def doubt(
    columns: Columns, table: str, column: str, odd: np.ndarray, message: str, advice: str = "Write 0 if that is meant."
) -> Iterator[Problem]:
    """One warning for all the rows in service whose cell is allowed, but is more often a slip."""
    if len(rows := np.flatnonzero(odd & columns(table, "in_service"))):
        others = f", as in {counted(len(rows) - 1, 'later row')}" if len(rows) > 1 else ""
        label = columns(table, table_schema(table).key)[rows[0]]
        yield Problem(f"{message}{others}. {advice}", table, int(rows[0]), label, column, warning=True)
