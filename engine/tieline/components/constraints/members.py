"""The element that each term names. Its table is in the term's own row, so `Columns.rows` cannot find it."""

import numpy as np

from tieline.case.columns import NO_ROW, Columns
from tieline.components.constraints.schema import TERM_TABLES


def element_rows(columns: Columns) -> np.ndarray:
    """By term, the row of its element in that one's own table; -1 if the table or the element is unknown."""
    ids = {table: columns.ids(table) for table in TERM_TABLES} if columns.count("constraint_terms") else {}
    terms = zip(columns("constraint_terms", "table"), columns("constraint_terms", "element"), strict=True)
    return np.array([ids.get(table, {}).get(element, NO_ROW) for table, element in terms], dtype=int)


def by_term(columns: Columns, table: str, holds: np.ndarray) -> np.ndarray:
    """By term, whether it names an element of this table for which a mask holds."""
    row = element_rows(columns)
    is_known = (columns("constraint_terms", "table") == table) & (row >= 0)
    found = np.zeros(len(row), dtype=bool)
    found[is_known] = holds[row[is_known]]
    return found
