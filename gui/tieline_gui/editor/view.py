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
from tieline_gui.editor.fields import line_of, make_field, show_text
from tieline_gui.editor.model import CaseModel, Cell
from tieline_gui.widgets.table_model import Index, Role
from tieline_gui.widgets.table_view import TableView


class _Delegate(QStyledItemDelegate):
    def __init__(self, model: CaseModel) -> None:
        super().__init__(model)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        return make_field(self._model.column(*self._model.cell(index)), self._model.document.case, parent)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Only once: the problem list catching up must not wipe what is being typed.
        if not editor.property("filled"):
            editor.setProperty("filled", True)
            show_text(editor, index.data(Role.EditRole))
            line_of(editor).selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, line_of(editor).text())


class CaseView(TableView):
    told = Signal(str)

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
        self.cells.enter({self.cells.cell(index): text for index in self.selectedIndexes()}, what)

    def paste(self) -> None:
        """From the selection's corner, adding rows as needed. Column names and ids in it say where cells go."""
        model, block, (rows, columns) = self.cells, _clipboard_block(), self.selected_block()
        if len(block) == len(block[0]) == 1 and rows:
            self.fill(block[0][0], "paste")
            return
        known = {canonical(name): name for name in model.names}
        if headed := len(block) > 1 and all(canonical(cell) in known for cell in block[0]):
            names, block = [known[canonical(cell)] for cell in block[0]], block[1:]
        else:
            names = model.names[columns[0] if columns else 0 :]
        if any(any(line[len(names) :]) for line in block):
            self.told.emit(
                f"Nothing was pasted: the block is wider than the {counted(len(names), 'column')} left from here."
            )
            return
        end = len(model.columns[0])
        targets = [*model.order[rows[0] if rows else len(model.order) :].tolist(), *range(end, end + len(block))]
        if headed and model.names[0] in names and (model.is_settings or table_schema(model.table).keyed):
            targets = self._rows_by_id([[*line, *[""] * len(names)][names.index(model.names[0])] for line in block])
        texts: dict[Cell, str] = {
            (row, name): text
            for row, line in zip(targets, block, strict=False)
            for name, text in zip(names, line, strict=False)
        }
        if any(texts.values()):
            model.enter(texts, f"paste of {counted(len(block), 'row')}")
            self.told.emit(f"Pasted {counted(len(block), 'row')}.")

    def _rows_by_id(self, ids: list[str]) -> list[int]:
        """The row that has each id, or else a new one: a list sorted in a spreadsheet must not land on other rows."""
        rows, new = (
            {as_text(cell): row for row, cell in enumerate(self.cells.columns[0].tolist())},
            count(len(self.cells.columns[0])),
        )
        return [rows[name] if name in rows else next(new) for name in map(str.strip, ids)]


def _clipboard_block() -> list[list[str]]:
    text = QGuiApplication.clipboard().text().removesuffix("\n").removesuffix("\r")
    try:
        rows = csv_rows(text, "\t")
    except csv.Error:  # a lone quotation mark is just a character
        rows = [[unguarded(cell) for cell in line.split("\t")] for line in text.splitlines()]
    return [row or [""] for row in rows] or [[""]]
