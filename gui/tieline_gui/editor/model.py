"""A table of the case as an editable model. Every change goes through the document, and can be undone."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from tieline.case import edits
from tieline.case.cells import is_blank
from tieline.case.frames import arrays
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline.errors import Problem
from tieline_gui.editor.fields import as_entered, blank_text_at, cell_text, help_text
from tieline_gui.state.document import Document
from tieline_gui.widgets import theme
from tieline_gui.widgets.table_model import LEFT, RIGHT, ArrayModel, Index, Role
from tieline_gui.widgets.text import tip

Cell = tuple[int, str]


class CaseModel(ArrayModel):
    """The settings appear as a table too, with a row for each and only `value` to edit."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.table = document, "buses"
        self._problems: dict[Cell, Problem] = {}

    @property
    def is_settings(self) -> bool:
        return self.table == SETTINGS.name

    def show_table(self, table: str) -> None:
        same, self.table, case = table == self.table, table, self.document.case
        if self.is_settings:
            columns = [SETTINGS.column(key) for key in {**SETTINGS.by_name, **case.settings}]
            rows = [(each.name, case.settings.get(each.name), each.unit, each.help) for each in columns]
            cells = dict(zip(("key", "value", "unit", "meaning"), np.array(rows, dtype=object).T, strict=True))
        else:
            cells = {
                name: np.asarray(values, dtype=object if values.dtype == "boolean" else None)
                for name, values in arrays(case.tables[table]).items()
            }
        keys = list(cells["key"]) if self.is_settings else []
        self._problems = {
            (
                (keys.index(each.label), "value")
                if each.label in keys
                else (-1 if each.row is None else each.row, each.column)
            ): each
            for each in reversed(self.document.problems)
            if each.table == table
        }
        self.load(cells, keep_order=same)

    def column(self, row: int, name: str) -> Column:
        """The schema of a cell, by its row in the case."""
        if not self.is_settings:
            return table_schema(self.table).column(name)
        return SETTINGS.column(self.columns[0][row]) if name == "value" else Column(name, "text", "")

    def cell(self, index: Index) -> Cell:
        return int(self.order[index.row()]), self.names[index.column()]

    def enter(self, texts: dict[Cell, str], what: str) -> None:
        """Put typed or pasted text into cells, as one step."""
        case = self.document.case
        if self.is_settings:
            texts = {
                (row, name): text
                for (row, name), text in texts.items()
                if name == "value" and row < len(self.columns[0])
            }
        values = dict(zip(texts, as_entered([(self.column(*cell), text) for cell, text in texts.items()]), strict=True))
        if self.is_settings:
            self.document.edit(
                what, case.replace(settings={self.columns[0][row]: value for (row, _), value in values.items()})
            )
        elif values:
            self.document.edit(what, edits.with_cells(case, self.table, values))
        self.show_table(self.table)

    def flags(self, index: Index) -> Qt.ItemFlag:
        fixed = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return fixed if self.is_settings and index.column() != 1 else fixed | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index, Role.EditRole):
            self.enter({self.cell(index): value}, f"edit of {self.column(*self.cell(index)).name}")
        return True

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        cell, value = self.cell(index), self.value(index)
        column, problem, colours = self.column(*cell), self._problems.get(cell), theme.current
        if role == Role.EditRole:
            return cell_text(column, value)
        if role == Role.DisplayRole:
            return (
                blank_text_at(self.document.case, self.table, cell[0], column)
                if is_blank(value)
                else f"{value:.8g}"
                if isinstance(value, float)
                else cell_text(column, value)
            )
        if role == Role.TextAlignmentRole:
            return RIGHT if column.type in ("number", "integer") and not self.is_settings else LEFT
        if role == Role.ForegroundRole:
            return QColor(colours.wire) if is_blank(value) else None
        if role == Role.BackgroundRole:
            return problem and QColor(colours.warning_tint if problem.warning else colours.bad_tint)
        return tip(problem.message if problem else str(value) if len(str(value)) > 30 else "")

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self.order[section] + 1) if role == Role.DisplayRole and section < len(self.order) else None
        if section >= len(self.names):
            return None
        column = Column(self.names[section], "text", "") if self.is_settings else self.column(0, self.names[section])
        return {
            Role.DisplayRole: column.name if self.is_settings else f"{column.name}\n{column.unit or ' '}",
            Role.ToolTipRole: tip(help_text(column)),
            Role.TextAlignmentRole: RIGHT if column.type in ("number", "integer") else LEFT,
        }.get(Role(role))


_ROLES = {
    Role.DisplayRole,
    Role.EditRole,
    Role.TextAlignmentRole,
    Role.ForegroundRole,
    Role.BackgroundRole,
    Role.ToolTipRole,
}
