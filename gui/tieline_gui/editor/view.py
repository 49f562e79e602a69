"""The editable table: drop-downs, and copy and paste with a spreadsheet."""

import csv
from itertools import count

from PySide6.QtCore import QAbstractItemModel, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QWidget

from tieline.case.cells import as_text, canonical
from tieline.case.schema import table_schema
from tieline.errors import counted
from tieline.formats.delimited import csv_rows, unguarded
from tieline_gui.editor.fields import choices_in_row, line_of, make_field, show_text
from tieline_gui.editor.model import CaseModel, Cell
from tieline_gui.widgets.table_model import Index, Role
from tieline_gui.widgets.table_view import TableView

Block = list[list[str]]  # lines of cells


class _Delegate(QStyledItemDelegate):
    """Edits a cell in the field that its schema calls for."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        row, name = self._model.cell(index)
        case = self._model.document.case
        column = self._model.column(row, name)
        return make_field(column, case, parent, choices_in_row(case, self._model.table, row, column))

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Only once: the problem list catching up must not wipe what is being typed.
        if not editor.property("filled"):
            editor.setProperty("filled", True)
            show_text(editor, index.data(Role.EditRole))
            line_of(editor).selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, line_of(editor).text())


class CaseView(TableView):
    """The view of a `CaseModel`, which it has as `cells`."""

    message_posted = Signal(str)

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model)
        self.cells = model
        self.setAccessibleName("Table of the case")
        self.setItemDelegate(_Delegate(model))
        self.setEditTriggers(
            self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed | self.EditTrigger.AnyKeyPressed
        )
        self.verticalHeader().show()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Paste, cut, blank the selected cells, or begin to edit."""
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Cut):
            self.copy()
            self.fill("", "cut")
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.fill("", "blanking of cells")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.state() != self.State.EditingState:
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def fill(self, text: str, what: str) -> None:
        """Put one text into every selected cell, as a step of the history that `what` names."""
        self.cells.enter({self.cells.cell(index): text for index in self.selectedIndexes()}, what)

    def paste(self) -> None:
        """Paste from the selection's corner, adding rows as needed. Column names and ids in it say where cells go."""
        model = self.cells
        block = _clipboard_block()
        selected_rows, selected_columns = self.selected_block()
        is_one_cell = len(block) == 1 and len(block[0]) == 1
        if is_one_cell and selected_rows:
            self.fill(block[0][0], "paste")
            return

        header = self._header_of(block)
        if header:
            names = header
            block = block[1:]
        else:
            first_column = selected_columns[0] if selected_columns else 0
            names = model.names[first_column:]
        if any(any(line[len(names) :]) for line in block):
            room = counted(len(names), "column")
            self.message_posted.emit(f"Nothing was pasted: the block is wider than the {room} left from here.")
            return

        id_column = model.names[0]
        has_unique_ids = model.is_settings or table_schema(model.table).keyed
        if id_column in header and has_unique_ids:
            rows = self._rows_by_id(block, id_position=header.index(id_column))
        else:
            first_place = selected_rows[0] if selected_rows else len(model.order)
            rows = self._rows_from(first_place, len(block))
        texts: dict[Cell, str] = {}
        for row, line in zip(rows, block, strict=True):
            for name, text in zip(names, line, strict=False):
                texts[row, name] = text
        if any(texts.values()):
            what = counted(len(block), "row")
            model.enter(texts, f"paste of {what}")
            self.message_posted.emit(f"Pasted {what}.")

    def _header_of(self, block: Block) -> list[str]:
        """The columns that the block's first line names, or none if that line is not a header."""
        by_canonical = {canonical(name): name for name in self.cells.names}
        first_line = [canonical(cell) for cell in block[0]]
        if len(block) > 1 and all(cell in by_canonical for cell in first_line):
            return [by_canonical[cell] for cell in first_line]
        return []

    def _rows_from(self, place: int, row_count: int) -> list[int]:
        """So many rows of the case: those shown from a place in the view downward, and then new ones."""
        shown = self.cells.order[place : place + row_count].tolist()
        first_new = len(self.cells.ids)
        new = range(first_new, first_new + row_count - len(shown))
        return [*shown, *new]

    def _rows_by_id(self, block: Block, id_position: int) -> list[int]:
        """The row that has each id, or else a new one: a list sorted in a spreadsheet must not land on other rows."""
        row_of = {as_text(cell): row for row, cell in enumerate(self.cells.ids.tolist())}
        new_rows = count(len(self.cells.ids))
        rows = []
        for line in block:
            name = line[id_position].strip() if id_position < len(line) else ""
            rows.append(row_of[name] if name in row_of else next(new_rows))
        return rows


def _clipboard_block() -> Block:
    """The clipboard's tab-separated cells. There is at least one line, and each line has at least one cell."""
    text = QGuiApplication.clipboard().text().removesuffix("\n").removesuffix("\r")
    try:
        lines = csv_rows(text, "\t")
    except csv.Error:  # a lone quotation mark is just a character
        lines = [[unguarded(cell) for cell in line.split("\t")] for line in text.splitlines()]
    if not lines:
        return [[""]]
    return [line or [""] for line in lines]
