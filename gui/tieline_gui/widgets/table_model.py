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


def _natural(text: str) -> list[Any]:
    """So that bus 9 comes before bus 10."""
    return [
        (len(part.lstrip("0")), part) if place % 2 else part
        for place, part in enumerate(re.split(r"([0-9]+)", text.casefold()))
    ]


class ArrayModel(QAbstractTableModel):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.columns: list[np.ndarray] = []
        self.order = np.zeros(0, dtype=int)  # the row of the arrays at each row of the view
        self._sorting: tuple[str, bool] | None = None
        self._filter = ""
        self._codes: dict[int, tuple[np.ndarray, list[str]]] = {}

    def load(self, columns: dict[str, np.ndarray], keep_order: bool = False) -> None:
        """With `keep_order`, rows stay where they are if their number is unchanged: an edited row must not jump."""
        arrays = list(columns.values())
        same = keep_order and self.names == list(columns) and bool(arrays) and len(arrays[0]) == len(self.columns[0])
        if same:
            self.columns, self._codes = arrays, {}
            self.repaint()
            return
        self.beginResetModel()
        self.names, self.columns, self._codes = list(columns), arrays, {}
        self.order = self._arranged()
        self.endResetModel()

    def repaint(self) -> None:
        if len(self.order):
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, len(self.names) - 1))

    def set_filter(self, text: str) -> None:
        self._filter = text.strip().casefold()
        self._rearrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (
            (self.names[column], order == Qt.SortOrder.DescendingOrder) if 0 <= column < len(self.names) else None
        )
        self._rearrange()

    def place_of(self, row: int) -> int:
        """Where a row of the arrays is in the view; -1 if it is filtered out."""
        return int(places[0]) if len(places := np.flatnonzero(self.order == row)) else -1

    def value(self, index: Index) -> Any:
        return self.columns[index.column()][self.order[index.row()]]

    def widest_rows(self, column: int) -> list[int]:
        """Rows of the view that are likely to hold the column's longest texts."""
        if not len(self.order):
            return []
        if self.is_numeric(column):
            values = np.nan_to_num(self.columns[column][self.order], posinf=0, neginf=0)
            return [int(values.argmin()), int(values.argmax())]
        return [int(np.argmax([len(str(cell)) for cell in self.columns[column][self.order[:2000]]]))]

    def is_numeric(self, column: int) -> bool:
        return self.columns[column].dtype.kind in "fi"

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def _rearrange(self) -> None:
        self.beginResetModel()
        self.order = self._arranged()
        self.endResetModel()

    def _arranged(self) -> np.ndarray:
        rows = np.arange(len(self.columns[0]) if self.columns else 0)
        if self._filter:
            wanted = np.zeros(len(rows), dtype=bool)
            for column in (place for place, values in enumerate(self.columns) if values.dtype == object):
                codes, texts = self._coded(column)
                wanted |= np.array([self._filter in text.casefold() for text in texts], dtype=bool)[codes]
            rows = rows[wanted]
        if self._sorting and self._sorting[0] in self.names:
            keys = self._keys(self.names.index(self._sorting[0]))[rows]
            rows = rows[np.argsort(-keys if self._sorting[1] else keys, kind="stable")]
        return rows

    def _coded(self, column: int) -> tuple[np.ndarray, list[str]]:
        if column not in self._codes:
            codes, distinct = pd.factorize(self.columns[column], use_na_sentinel=False)
            self._codes[column] = (
                codes,
                [each if isinstance(each, str) else as_text(each) for each in distinct.tolist()],
            )
        return self._codes[column]

    def _keys(self, column: int) -> np.ndarray:
        if self.columns[column].dtype != object:
            return self.columns[column]
        codes, texts = self._coded(column)
        if len(texts) <= NATURAL_UP_TO:
            order = np.array(sorted(range(len(texts)), key=lambda each: _natural(texts[each])), dtype=int)
        else:
            order = np.lexsort([letters := np.array(texts), np.strings.str_len(letters)])
        return np.argsort(order).astype(np.int16 if len(texts) < 2**15 else int)[codes]  # 16 bits sort by radix
