"""A table of arrays that sorts and filters by reordering an index, so that 200,000 rows cost no more than 20."""

import re
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from tieline.case.cells import as_text

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
NATURAL_UP_TO = 10_000  # distinct texts; beyond that, by length and then by letter, which is much quicker


def _natural_key(text: str) -> list[Any]:
    """So that bus 9 comes before bus 10."""
    key: list[Any] = []
    for index, part in enumerate(re.split(r"([0-9]+)", text.casefold())):
        is_number = index % 2 == 1  # the parts are text and digits in turn
        if is_number:
            key.append((len(part.lstrip("0")), part))
        else:
            key.append(part)
    return key


class ArrayModel(QAbstractTableModel):
    """Named columns of equal length. A subclass says how cells and headers are shown."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.columns: list[np.ndarray] = []
        self.order = np.zeros(0, dtype=int)  # the row of the arrays at each row of the view
        self._sort_column: str | None = None
        self._descending = False
        self._filter = ""
        self._factorized: dict[int, tuple[np.ndarray, list[str]]] = {}

    def load(self, columns: dict[str, np.ndarray], keep_order: bool = False) -> None:
        """Show these columns.

        With `keep_order`, rows stay where they are if their number is unchanged: an edited row must not jump.
        """
        names = list(columns)
        arrays = list(columns.values())
        same_shape = bool(names) and names == self.names and len(arrays[0]) == len(self.columns[0])
        self._factorized = {}
        if keep_order and same_shape:
            self.columns = arrays
            self.repaint()
            return
        self.beginResetModel()
        self.names = names
        self.columns = arrays
        self.order = self._filtered_and_sorted_rows()
        self.endResetModel()

    def repaint(self) -> None:
        """Tell the view that any cell may look different."""
        if len(self.order):
            last_cell = self.index(len(self.order) - 1, len(self.names) - 1)
            self.dataChanged.emit(self.index(0, 0), last_cell)

    def set_filter(self, text: str) -> None:
        """Show only the rows in which some column of text contains this, in either case."""
        self._filter = text.strip().casefold()
        self._reorder()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sort_column = self.names[column] if 0 <= column < len(self.names) else None
        self._descending = order == Qt.SortOrder.DescendingOrder
        self._reorder()

    def place_of(self, row: int) -> int:
        """Return where a row of the arrays is in the view, or -1 if it is filtered out."""
        places = np.flatnonzero(self.order == row)
        return int(places[0]) if len(places) else -1

    def value(self, index: Index) -> Any:
        """Return the unformatted value of a cell of the view."""
        return self.columns[index.column()][self.order[index.row()]]

    def widest_rows(self, column: int) -> list[int]:
        """Return the rows of the view that are likely to hold the column's longest texts."""
        if not len(self.order):
            return []
        if self.is_numeric(column):
            values = np.nan_to_num(self.columns[column][self.order], posinf=0, neginf=0)
            return [int(values.argmin()), int(values.argmax())]
        first_cells = self.columns[column][self.order[:2000]]
        lengths = [len(str(cell)) for cell in first_cells]
        return [int(np.argmax(lengths))]

    def is_numeric(self, column: int) -> bool:
        """Return whether a column holds floats or integers."""
        return self.columns[column].dtype.kind in "fi"

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def _reorder(self) -> None:
        self.beginResetModel()
        self.order = self._filtered_and_sorted_rows()
        self.endResetModel()

    def _filtered_and_sorted_rows(self) -> np.ndarray:
        row_count = len(self.columns[0]) if self.columns else 0
        rows = np.arange(row_count)
        if self._filter:
            rows = rows[self._matches_filter(row_count)]
        if self._sort_column in self.names:
            keys = self._sort_keys(self.names.index(self._sort_column))[rows]
            if self._descending:
                keys = -keys
            rows = rows[np.argsort(keys, kind="stable")]
        return rows

    def _matches_filter(self, row_count: int) -> np.ndarray:
        matches = np.zeros(row_count, dtype=bool)
        for column, values in enumerate(self.columns):
            if values.dtype == object:
                codes, texts = self._factorize(column)
                text_matches = np.array([self._filter in text.casefold() for text in texts], dtype=bool)
                matches |= text_matches[codes]
        return matches

    def _factorize(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's index into the column's distinct texts, and those texts."""
        if column not in self._factorized:
            codes, distinct = pd.factorize(self.columns[column], use_na_sentinel=False)
            texts = [value if isinstance(value, str) else as_text(value) for value in distinct.tolist()]
            self._factorized[column] = (codes, texts)
        return self._factorized[column]

    def _sort_keys(self, column: int) -> np.ndarray:
        """A number for each row: its value, or the rank of its text."""
        if self.columns[column].dtype != object:
            return self.columns[column]
        codes, texts = self._factorize(column)
        if len(texts) <= NATURAL_UP_TO:
            natural_order = sorted(range(len(texts)), key=lambda index: _natural_key(texts[index]))
            order = np.array(natural_order, dtype=int)
        else:
            letters = np.array(texts)
            order = np.lexsort([letters, np.strings.str_len(letters)])
        ranks = np.argsort(order)
        if len(texts) < 2**15:
            ranks = ranks.astype(np.int16)  # NumPy sorts 16-bit integers by radix, which is quicker
        return ranks[codes]
