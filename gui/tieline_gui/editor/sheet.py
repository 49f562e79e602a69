"""What every editable grid shares: the keys, the menu and the clipboard of a spreadsheet."""

import csv
from math import isfinite
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QEvent, QItemSelectionModel, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from tieline.case.cells import NUMBER
from tieline.case.schema import Column
from tieline.errors import counted
from tieline.formats.delimited import csv_rows, unguarded
from tieline_gui.editor.fields import cell_text, is_numeric, line_of, show_text
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.captions import heading_of
from tieline_gui.widgets.controls import Choice, accept_only_numbers, number_in
from tieline_gui.widgets.menus import pop_up
from tieline_gui.widgets.table_model import ArrayModel, Index, Role
from tieline_gui.widgets.table_view import TableView

Cell = tuple[int, str]  # a row of the model's arrays, however the view is sorted, and a column's name
Block = list[list[str]]  # lines of cells
FILL_DOWN_KEYS = "Ctrl+D"
SCALED_DIGITS = 12  # so that 30 times 1.1 is 33


class SheetModel(ArrayModel):
    """Cells that take text. A subclass says what each cell is, and where its text goes."""

    def column(self, row: int, name: str) -> Column:
        """Return the schema of a cell."""
        raise NotImplementedError

    def make_editor(self, cell: Cell, parent: QWidget) -> QWidget:
        """Make the field in which a cell is edited."""
        raise NotImplementedError

    def enter(self, texts: dict[Cell, str], what: str) -> bool:
        """Put text into cells, as one step of the history, which `what` names. Return whether it was accepted."""
        raise NotImplementedError

    def cell(self, index: Index) -> Cell:
        """Return the cell at a place in the view."""
        return int(self.order[index.row()]), self.names[index.column()]

    def text(self, cell: Cell) -> str:
        """Return a cell's exact text."""
        row, name = cell
        return cell_text(self.column(row, name), self.columns[self.names.index(name)][row])

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        """Enter a typed text, unless the cell holds it already."""
        cell = self.cell(index)
        if value != self.text(cell):
            self.enter({cell: value}, f"edit of {heading_of(self.column(*cell))}")
        return True


class SheetView(TableView):
    """Edits a `SheetModel`. Every command acts on the rows as they are shown, and is one step of the history."""

    message_posted = Signal(str)

    def __init__(self, model: SheetModel) -> None:
        super().__init__(model)
        self._sheet = model
        self.more_choices: list[Choice] = []  # for the end of the right-click menu
        self.setItemDelegate(_Delegate(self, model))
        self.setEditTriggers(
            self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed | self.EditTrigger.AnyKeyPressed
        )
        self.setTabKeyNavigation(True)
        self.verticalHeader().show()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Paste, cut, fill down, blank the selected cells, or move on."""
        move = _move_of(event)
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Cut):
            self._cut()
        elif QKeySequence(event.keyCombination()) == QKeySequence(FILL_DOWN_KEYS):
            self.fill_down()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.fill("", "blanking of cells")
        elif move is not None and self.currentIndex().isValid():
            down, right = move
            self.put_cursor(self.currentIndex().row() + down, self.currentIndex().column() + right)
            event.accept()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Offer the clipboard, and the commands for a range."""
        keys = QKeySequence.StandardKey
        paste = (_with_keys("Paste", QKeySequence(keys.Paste)), self.paste)
        choices: list[Choice] = [paste]
        if self.selectionModel().hasSelection():
            choices = [
                (_with_keys("Cut", QKeySequence(keys.Cut)), self._cut),
                (_with_keys("Copy", QKeySequence(keys.Copy)), self.copy),
                paste,
                (_with_keys("Fill down", QKeySequence(FILL_DOWN_KEYS)), self.fill_down),
                ("Scale…", lambda: QTimer.singleShot(0, self, self._ask_to_scale)),  # once the menu has gone
            ]
        choices.append(("Copy the whole table", lambda: self.copy(whole=True)))
        pop_up(self, event.globalPos(), *choices, *self.more_choices)

    def put_cursor(self, place: int, column: int) -> None:
        """Select one cell of the view, or the nearest that there is."""
        model = self._sheet
        place = min(max(place, 0), model.rowCount() - 1)
        column = min(max(column, 0), model.columnCount() - 1)
        only_this = QItemSelectionModel.SelectionFlag.ClearAndSelect  # or a held Shift would extend the selection
        self.selectionModel().setCurrentIndex(model.index(place, column), only_this)

    def selected_cells(self) -> list[Cell]:
        """Return the selected cells, column by column and from the top of the view."""
        model = self._sheet
        return [
            (int(model.order[place]), model.names[column])
            for column, places in self._selected_places().items()
            for place in places
        ]

    def fill(self, text: str, what: str) -> None:
        """Put one text into every selected cell, as a step of the history that `what` names."""
        self._sheet.enter(dict.fromkeys(self.selected_cells(), text), what)

    def fill_down(self) -> None:
        """Copy each column's top selected cell to the others. A cell on its own takes the one above it."""
        model = self._sheet
        texts: dict[Cell, str] = {}
        for column, places in self._selected_places().items():
            source, *targets = places
            if not targets and source > 0:
                targets = [source]
                source -= 1
            name = model.names[column]
            text = model.text((int(model.order[source]), name))
            texts.update({(int(model.order[place]), name): text for place in targets})
        if texts:
            model.enter(texts, "fill down")
        else:
            self.message_posted.emit("To fill down, select a cell together with those below it.")

    def scale(self, factor: float) -> None:
        """Multiply the selected numbers. Blanks, words, periods and unlimited values stay as they are."""
        model = self._sheet
        cells = self.selected_cells()
        texts: dict[Cell, str] = {}
        for cell in cells:
            text = model.text(cell)
            if is_numeric(model.column(*cell)) and NUMBER.fullmatch(text) and isfinite(float(text)):
                texts[cell] = f"{float(text) * factor:.{SCALED_DIGITS}g}"
        scaled = counted(len(texts), "cell")
        if texts and not model.enter(texts, f"scaling of {scaled}"):
            return
        message = f"Scaled {scaled} by {factor:g}."
        if len(texts) < len(cells):
            message += f" {counted(len(cells) - len(texts), 'cell')} had no number to scale."
        self.message_posted.emit(message)

    def paste(self) -> None:
        """Paste from the selection's corner. A single cell fills the selection."""
        block = _clipboard_block()
        is_one_cell = len(block) == 1 and len(block[0]) == 1
        if is_one_cell and self.selectionModel().hasSelection():
            self.fill(block[0][0], "paste")
        else:
            self.paste_block(block)

    def paste_block(self, block: Block) -> None:
        """Paste several cells. A subclass says where they go."""
        raise NotImplementedError

    def enter_block(self, block: Block, rows: list[int], names: list[str]) -> None:
        """Put a block's lines into these rows and columns, unless it is too wide for them."""
        if any(any(line[len(names) :]) for line in block):
            room = counted(len(names), "column")
            self.message_posted.emit(f"Nothing was pasted: the block is wider than the {room} left from here.")
            return
        texts: dict[Cell, str] = {}
        for row, line in zip(rows, block, strict=True):
            for name, text in zip(names, line, strict=False):
                texts[row, name] = text
        what = counted(len(block), "row")
        if any(texts.values()) and self._sheet.enter(texts, f"paste of {what}"):
            self.message_posted.emit(f"Pasted {what}.")

    def _selected_places(self) -> dict[int, list[int]]:
        """By column of the view, its selected rows from the top."""
        places: dict[int, set[int]] = {}
        for block in list(self.selectionModel().selection()):
            for column in range(block.left(), block.right() + 1):
                places.setdefault(column, set()).update(range(block.top(), block.bottom() + 1))
        return {column: sorted(rows) for column, rows in places.items()}

    def _cut(self) -> None:
        self.copy()
        self.fill("", "cut")

    def _ask_to_scale(self) -> None:
        field = QLineEdit("1", accessibleName="Factor")
        accept_only_numbers(field)
        field.selectAll()
        introduction = "Each selected number is multiplied. A factor of 1.1 adds 10%."
        if not dialogs.ask_form(self, "Scale", introduction, {"Factor": field}):
            return
        try:
            factor = number_in(field)
        except ValueError:
            self.message_posted.emit("Nothing was scaled: the factor is not a number.")
            return
        self.scale(factor)


class _Delegate(QStyledItemDelegate):
    """Edits a cell, or the whole range that was selected when the typing began."""

    def __init__(self, view: SheetView, model: SheetModel) -> None:
        super().__init__(view)
        self._view = view
        self._model = model
        self._range: list[Cell] = []

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        cell = self._model.cell(index)
        selected = self._view.selected_cells()
        self._range = selected if cell in selected else [cell]
        return self._model.make_editor(cell, parent)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Only once: the problem list catching up must not wipe what is being typed.
        if not editor.property("filled"):
            editor.setProperty("filled", True)
            show_text(editor, index.data(Role.EditRole))
            line_of(editor).selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        line = line_of(editor)
        if len(self._range) == 1:
            model.setData(index, line.text())
        elif line.isModified() or line.text() != index.data(Role.EditRole):
            what = f"fill of {counted(len(self._range), 'cell')}"
            self._model.enter(dict.fromkeys(self._range, line.text()), what)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        """Enter and Tab end the edit and move on. A range that has been filled stays selected."""
        is_key_press = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        move = _move_of(event) if isinstance(event, QKeyEvent) and is_key_press else None
        if move is None:
            return super().eventFilter(editor, event)
        down, right = move
        place = self._view.currentIndex().row() + down
        column = self._view.currentIndex().column() + right
        self.commitData.emit(editor)
        if self._view.state() == self._view.State.EditingState:  # an edit that adds a column has closed it already
            self.closeEditor.emit(editor, self.EndEditHint.NoHint)
        self._view.setFocus()
        if len(self._range) == 1:
            self._view.put_cursor(place, column)
        return True


def _move_of(event: QKeyEvent) -> tuple[int, int] | None:
    """How many rows down and columns right Enter or Tab moves the cursor. None for any other key."""
    step = -1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
    if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
        return step, 0
    if event.key() == Qt.Key.Key_Tab:
        return 0, step
    if event.key() == Qt.Key.Key_Backtab:
        return 0, -1
    return None


def _with_keys(text: str, keys: QKeySequence) -> str:
    return f"{text}\t{keys.toString(QKeySequence.SequenceFormat.NativeText)}"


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
