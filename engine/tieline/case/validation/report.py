"""Turn the rows that break a rule into problems."""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.errors import Problem

MOST_PER_RULE = 100  # a wrong column in a 70,000-bus case is one mistake, not 70,000


def flag(
    columns: Columns,
    table: str,
    column: str,
    broken: np.ndarray,
    message: str | Callable[[int], str],
    warning: bool = False,
) -> Iterator[Problem]:
    """A problem for each row where `broken` holds. In a message, {} stands for the cell."""
    if not broken.any():
        return
    rows, frame = np.flatnonzero(broken).tolist(), columns.case.tables[table]
    for row in rows[:MOST_PER_RULE]:
        text = message(row) if callable(message) else message.format(as_text(frame[column].iat[row]))
        label = as_text(frame[TABLES[table].key].iat[row])
        if label and not TABLES[table].keyed:
            label = f"{row + 1} ({label})"
        yield Problem(text, table, row, label, column, warning)
    if more := rows[MOST_PER_RULE:]:
        yield Problem(f"the same holds for {len(more):,} later rows.", table, more[0], "", column, warning)
