"""The table view: compact, sortable, and copied to a spreadsheet with Ctrl+C."""

from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from tieline.case.cells import as_text
from tieline.formats.delimited import csv_text
from tieline_gui.widgets.menus import pop_up
from tieline_gui.widgets.table_model import ArrayModel, Role

WIDEST_COLUMN = 230


class TableView(QTableView):
    def __init__(self, model: ArrayModel) -> None:
        super().__init__(alternatingRowColors=True, wordWrap=False, tabKeyNavigation=False, cornerButtonEnabled=False)
        self.rows = model
        model.setParent(self)
        self.setModel(model)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        across, down = self.horizontalHeader(), self.verticalHeader()
        for header in (across, down):
            header.setHighlightSections(False)  # to know what to highlight, Qt would ask about every row
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setMinimumSectionSize(10)
        down.setDefaultSectionSize(self.fontMetrics().height() + 7)
        down.hide()
        across.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        across.setSortIndicatorClearable(True)
        across.setSortIndicatorShown(True)
        across.setSectionsClickable(True)
        across.sectionPressed.disconnect()
        across.sortIndicatorChanged.connect(model.sort)

    def fit_columns(self, least: int = 0) -> None:
        """To the headers and a sample of the rows."""
        model, width = self.rows, self.fontMetrics().horizontalAdvance
        sample = range(0, model.rowCount(), max(1, model.rowCount() // 12))
        for column in range(model.columnCount()):
            heading = str(model.headerData(column, Qt.Orientation.Horizontal, Role.DisplayRole)).splitlines()
            rows = (*sample, *model.widest_rows(column))
            cells = [model.data(model.index(row, column), Role.DisplayRole) or "" for row in rows]
            self.setColumnWidth(
                column, min(max(least, *(width(text) + 16 for text in (*heading, *cells, ""))), WIDEST_COLUMN)
            )

    def selected_block(self) -> tuple[list[int], list[int]]:
        """The rows and columns of the view that the selection touches."""
        blocks = list(self.selectionModel().selection())
        rows = sorted({row for block in blocks for row in range(block.top(), block.bottom() + 1)})
        return rows, sorted({column for block in blocks for column in range(block.left(), block.right() + 1)})

    def copy(self, whole: bool = False) -> None:
        """At full precision and with the user's decimal mark. The whole table comes with its header."""
        model, mark = self.rows, QLocale().decimalPoint()
        rows, columns = (
            (list(range(model.rowCount())), list(range(model.columnCount()))) if whole else self.selected_block()
        )
        chosen = [model.columns[column][model.order[rows]].tolist() for column in columns]
        cells = [
            [as_text(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in each] for each in chosen
        ]
        whole = (len(rows), len(columns)) == (model.rowCount(), model.columnCount())
        lines = [model.names] * whole + list(zip(*cells, strict=True))
        if rows:
            QGuiApplication.clipboard().setText(csv_text(lines, "\t"))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        choices = [("Copy", self.copy)] * self.selectionModel().hasSelection()
        pop_up(self, event.globalPos(), *choices, ("Copy the whole table", lambda: self.copy(whole=True)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
