"""One resource's offers as an editable grid of hours by blocks."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QWidget

from tieline.case.cells import as_text, is_blank, parse
from tieline.case.schema import TABLES, Column
from tieline.case.times.clock import Clock, clock_of
from tieline.errors import Problem, counted
from tieline_gui.editor.fields import as_entered, make_field
from tieline_gui.editor.offer_stacks import DEFAULT, FIELDS, WIDEST_BLOCK_MW, OfferStacks, hour_starts
from tieline_gui.editor.sheet import Cell, SheetModel
from tieline_gui.state.document import Document
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.table_model import RIGHT, Index, Role
from tieline_gui.widgets.text import tip

VARIES = "varies"  # in a cell of an hour whose periods differ there
_TITLES = {"mw": "Block", "price": "Price"}


class OfferModel(SheetModel):
    """Row 0 is the default offer, and each other row an hour or a period. The last block is spare, for adding one."""

    refused = Signal(str)  # why an edit was not made

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.stacks: OfferStacks | None = None
        self.clock: Clock | None = None
        self._by_hour = True
        self._edges = np.array([DEFAULT, 1])  # by row, its first period; and then one past the last period
        self._faults: dict[Cell, Problem] = {}  # by row and column of the table `offers`

    @property
    def groups_periods(self) -> bool:
        """Whether any row stands for several periods."""
        return bool((np.diff(self._edges) > 1).any())

    def show_resource(self, resource: str, by_hour: bool) -> None:
        """Read a resource's offers from the document, with a row for each hour or for each period."""
        case = self._document.case
        stacks = OfferStacks(case, resource)
        self.stacks = stacks
        self.clock = clock_of(case.settings)
        self._by_hour = by_hour
        starts = hour_starts(case) if by_hour else np.arange(1, stacks.periods + 1)
        self._edges = np.concatenate([[DEFAULT], starts, [stacks.periods + 1]])
        faults = [fault for fault in self._document.faults if fault.table == "offers"]
        self._faults = {(fault.row, fault.column): fault for fault in faults if fault.row is not None}
        columns = {}
        for block in range(stacks.most_blocks + 1):
            for field in FIELDS:
                columns[column_name(block, field)] = self._by_row(stacks.by_period(block, field))
        self.load(columns, keep_order=True)
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, self.rowCount() - 1)

    def periods_of(self, row: int) -> range:
        """Return the periods that a row stands for, counted from 1."""
        return range(self._edges[row], self._edges[row + 1])

    def row_of(self, period: int) -> int:
        """Return the row that holds a period, counted from 1."""
        return int(np.searchsorted(self._edges[:-1], period, side="right")) - 1

    def label(self, row: int) -> str:
        """Return a row's heading: its clock time, or else the number of its hour or period."""
        if row == DEFAULT:
            return "Default"
        if self.clock is not None:
            return self.clock.label(self.periods_of(row)[0] - 1)
        return f"Hour {row}" if self.groups_periods else f"Period {row}"

    def has_own_offer(self, row: int) -> bool:
        """Return whether any period of a row has rows of its own in the table `offers`."""
        stacks = self.stacks
        return stacks is not None and any(period in stacks.own_rows for period in self.periods_of(row))

    def fault_at(self, cell: Cell) -> Problem | None:
        """Return the fault of any offer behind a cell."""
        row, name = cell
        block, field = _block_and_field(name)
        if self.stacks is None or not self._faults:
            return None
        for period in self.periods_of(row):
            for offer in self.stacks.own_rows.get(period, [])[block : block + 1]:
                if (offer, field) in self._faults:
                    return self._faults[offer, field]
        return None

    def column(self, row: int, name: str) -> Column:
        _, field = _block_and_field(name)
        return TABLES["offers"].column(field)

    def make_editor(self, cell: Cell, parent: QWidget) -> QWidget:
        return make_field(self.column(*cell), self._document.case, parent)

    def enter(self, texts: dict[Cell, str], what: str) -> bool:
        """Change each period of the cells' rows. If any text is not a number, change nothing."""
        if self.stacks is None:
            return False
        entered = as_entered([(self.column(*cell), text) for cell, text in texts.items()])
        changes: dict[int, dict[tuple[int, str], float | None]] = {}
        for (row, name), text in zip(texts, entered, strict=True):
            value = parse(self.column(row, name), text)
            if isinstance(value, str):
                self.refused.emit(f"Nothing was changed: '{text}', for {self.label(row)}, is not a number.")
                return False
            for period in self.periods_of(row):
                changes.setdefault(period, {})[_block_and_field(name)] = value
        resource = self.stacks.resource
        self._document.edit(what, OfferStacks(self._document.case, resource).with_changes(changes))
        self.show_resource(resource, self._by_hour)
        return True

    def reset_rows(self, rows: list[int]) -> None:
        """Let these hours inherit the default offer again, as one step of the history."""
        if self.stacks is None:
            return
        rows = [row for row in rows if row != DEFAULT and self.has_own_offer(row)]
        periods = [period for row in rows for period in self.periods_of(row)]
        resource = self.stacks.resource
        case = OfferStacks(self._document.case, resource).without_periods(periods)
        self._document.edit(f"reset of {counted(len(rows), 'offer')}", case)
        self.show_resource(resource, self._by_hour)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """The hours stay in their order."""

    def flags(self, index: Index) -> Qt.ItemFlag:
        """Every cell can be edited."""
        return Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """An inherited offer is in grey italics. A cell with a fault is tinted, and its tool tip says why."""
        if role == Role.DisplayRole:
            return _display_text(self.value(index))
        if role == Role.EditRole:
            return self.text(self.cell(index))
        if role == Role.TextAlignmentRole:
            return RIGHT
        if role in (Role.ForegroundRole, Role.FontRole):
            return self._style(index.row(), role)
        if role not in (Role.BackgroundRole, Role.ToolTipRole):
            return None
        fault = self.fault_at(self.cell(index))
        if fault is None:
            return None
        return QColor(theme.current.bad_tint) if role == Role.BackgroundRole else tip(fault.message)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        """A row is headed by its time, with a dot if it has its own offer, and a column by its block over its unit."""
        if orientation == Qt.Orientation.Vertical:
            if role != Role.DisplayRole or section >= self.rowCount():
                return None
            is_marked = section != DEFAULT and self.has_own_offer(section)
            return self.label(section) + (" •" if is_marked else "")
        if role == Role.TextAlignmentRole:
            return RIGHT
        if role != Role.DisplayRole or section >= len(self.names):
            return None
        block, field = _block_and_field(self.names[section])
        return f"{_TITLES[field]} {block + 1}\n{money.text(TABLES['offers'].column(field).unit)}"

    def _style(self, row: int, role: int) -> QColor | QFont | None:
        if row == DEFAULT or self.has_own_offer(row):
            return None
        if role == Role.ForegroundRole:
            return QColor(theme.current.muted)
        font = QFont()
        font.setItalic(True)
        return font

    def _by_row(self, by_period: np.ndarray) -> np.ndarray:
        """The value that all the periods of each row share, or VARIES."""
        starts = self._edges[:-1]
        codes, _ = pd.factorize(by_period)
        differs = np.minimum.reduceat(codes, starts) != np.maximum.reduceat(codes, starts)
        values = by_period[starts].astype(object)
        values[differs] = VARIES
        return values


def column_name(block: int, field: str) -> str:
    """Return the name of the grid's column for a block, counted from 0: price_2 for the price of block 1."""
    return f"{field}_{block + 1}"


def _block_and_field(name: str) -> tuple[int, str]:
    """(1, "price") for the column price_2."""
    field, _, number = name.partition("_")
    return int(number) - 1, field


def _display_text(value: Any) -> str:
    if is_blank(value) or isinstance(value, str):
        return as_text(value)
    return "no limit" if value == WIDEST_BLOCK_MW else f"{value:.8g}"
