"""The table view: compact, sortable, and copied to a spreadsheet with Ctrl+C."""

from typing import Any

from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from tieline.case.cells import as_text
from tieline.formats.delimited import csv_text
from tieline_gui.widgets.controls import Choice
from tieline_gui.widgets.menus import pop_up
from tieline_gui.widgets.table_model import ArrayModel, Role

MAX_COLUMN_CHARACTERS = 36
ROW_PADDING = 7
COLUMN_PADDING = 16
SAMPLED_ROWS = 12


class TableView(QTableView):
    """Shows an ArrayModel, which it owns and keeps as `rows`."""

    def __init__(self, model: ArrayModel) -> None:
        super().__init__(alternatingRowColors=True, wordWrap=False, tabKeyNavigation=False, cornerButtonEnabled=False)
        self.rows = model
        self._least_width = 0
        model.setParent(self)
        self.setModel(model)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)

        row_header = self.verticalHeader()
        row_header.setHighlightSections(False)  # to know what to highlight, Qt would ask about every row
        row_header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        row_header.setMinimumSectionSize(10)
        row_header.setDefaultSectionSize(self.fontMetrics().height() + ROW_PADDING)
        row_header.hide()

        column_header = self.horizontalHeader()
        column_header.setHighlightSections(False)
        column_header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        column_header.setSortIndicatorClearable(True)
        column_header.setSortIndicatorShown(True)
        column_header.setSectionsClickable(True)
        column_header.sectionPressed.disconnect()  # a click sorts, and does not select the column
        column_header.sortIndicatorChanged.connect(model.sort)

    def fit_columns(self, least: int = 0) -> None:
        """Fit each column to its header and a sample of its rows, but make it at least `least` pixels wide."""
        model = self.rows
        self._least_width = least
        metrics = self.fontMetrics()
        stride = max(1, model.rowCount() // SAMPLED_ROWS)
        sample = list(range(0, model.rowCount(), stride))
        for column in range(model.columnCount()):
            heading = model.headerData(column, Qt.Orientation.Horizontal, Role.DisplayRole)
            texts = str(heading).splitlines()
            for row in sample + model.widest_rows(column):
                texts.append(model.data(model.index(row, column), Role.DisplayRole) or "")
            widest = max((metrics.horizontalAdvance(text) for text in texts), default=0)
            width = max(widest + COLUMN_PADDING, least)
            self.setColumnWidth(column, min(width, MAX_COLUMN_CHARACTERS * metrics.averageCharWidth()))

    def changeEvent(self, event: QEvent) -> None:
        """Rows and columns follow the size of the text, which a presentation enlarges."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and self.model() is not None:
            self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + ROW_PADDING)
            self.fit_columns(self._least_width)

    def selected_block(self) -> tuple[list[int], list[int]]:
        """Return the rows and the columns of the view that the selection touches."""
        rows: set[int] = set()
        columns: set[int] = set()
        for block in list(self.selectionModel().selection()):
            rows.update(range(block.top(), block.bottom() + 1))
            columns.update(range(block.left(), block.right() + 1))
        return sorted(rows), sorted(columns)

    def copy(self, whole: bool = False) -> None:
        """Copy the selection at full precision, with the user's decimal mark. The whole table comes with its header."""
        model = self.rows
        if whole:
            rows = list(range(model.rowCount()))
            columns = list(range(model.columnCount()))
        else:
            rows, columns = self.selected_block()
        if not rows:
            return
        cells_by_column = [self._cells_to_copy(rows, column) for column in columns]
        lines: list[Any] = list(zip(*cells_by_column, strict=True))
        if len(rows) == model.rowCount() and len(columns) == model.columnCount():
            lines.insert(0, model.names)
        QGuiApplication.clipboard().setText(csv_text(lines, "\t"))

    def _cells_to_copy(self, rows: list[int], column: int) -> list[Any]:
        decimal_mark = QLocale().decimalPoint()
        cells = self.rows.columns[column][self.rows.order[rows]].tolist()
        return [as_text(cell).replace(".", decimal_mark) if isinstance(cell, float) else cell for cell in cells]

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        choices: list[Choice] = []
        if self.selectionModel().hasSelection():
            choices.append(("Copy", self.copy))
        choices.append(("Copy the whole table", lambda: self.copy(whole=True)))
        pop_up(self, event.globalPos(), *choices)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
