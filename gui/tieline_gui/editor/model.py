"""A table of the case as an editable model. Every change goes through the document, and can be undone."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.cells import is_blank
from tieline.case.frames import arrays
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline.errors import Problem
from tieline_gui.editor.fields import (
    as_entered,
    blank_text_at,
    cell_text,
    choices_in_row,
    heading_in,
    help_text,
    make_field,
)
from tieline_gui.editor.sheet import Cell, SheetModel
from tieline_gui.state.document import Document
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.captions import heading_of, in_words
from tieline_gui.widgets.table_model import LEFT, RIGHT, Index, Role
from tieline_gui.widgets.text import tip, title_of

NO_ROW = -1
TOOL_TIP_FROM = 31  # characters of a cell
_ROLES = {
    Role.DisplayRole,
    Role.EditRole,
    Role.TextAlignmentRole,
    Role.ForegroundRole,
    Role.BackgroundRole,
    Role.ToolTipRole,
}


class CaseModel(SheetModel):
    """One table of the case. The settings appear as a table too, with a row for each and only `value` to edit."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.table = "buses"
        self._problems: dict[Cell, Problem] = {}

    @property
    def is_settings(self) -> bool:
        """Whether it shows the settings."""
        return self.table == SETTINGS.name

    @property
    def ids(self) -> np.ndarray:
        """The first column, by row of the case: the ids, or the settings' keys."""
        return self.columns[0]

    def show_table(self, table: str) -> None:
        """Read a table from the document. If it is the one shown already, its rows stay in their order."""
        is_same_table = table == self.table
        self.table = table
        case = self.document.case
        columns = _settings_columns(case) if self.is_settings else _table_columns(case, table)
        setting_keys = columns["key"].tolist() if self.is_settings else []
        self._problems = {}
        for problem in self.document.problems:
            if problem.table == table:
                self._problems.setdefault(_cell_of(problem, setting_keys), problem)
        self.load(columns, keep_order=is_same_table)

    def column(self, row: int, name: str) -> Column:
        """Return the schema of a cell, by its row in the case."""
        if not self.is_settings:
            return table_schema(self.table).column(name)
        if name == "value":
            return SETTINGS.column(self.ids[row])
        return Column(name, "text", "")

    def make_editor(self, cell: Cell, parent: QWidget) -> QWidget:
        row, name = cell
        case = self.document.case
        column = self.column(row, name)
        return make_field(column, case, parent, choices_in_row(case, self.table, row, column))

    def enter(self, texts: dict[Cell, str], what: str) -> bool:
        """Put typed or pasted text into cells, as one step of the history, which `what` names."""
        case = self.document.case
        if self.is_settings:
            texts = {(row, name): text for (row, name), text in texts.items() if self._is_setting(row, name)}
        entered = as_entered([(self.column(row, name), text) for (row, name), text in texts.items()])
        values = dict(zip(texts, entered, strict=True))
        if self.is_settings:
            settings = {self.ids[row]: value for (row, _), value in values.items()}
            self.document.edit(what, case.replace(settings=settings))
        elif values:
            self.document.edit(what, edits.with_cells(case, self.table, values))
        self.show_table(self.table)
        return True

    def flags(self, index: Index) -> Qt.ItemFlag:
        """Every cell can be edited, but for a setting's key, unit and meaning."""
        read_only = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if self.is_settings and self.names[index.column()] != "value":
            return read_only
        return read_only | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """A blank cell shows what it means, in grey. A cell with a problem is tinted, and its tool tip says why."""
        if role not in _ROLES:
            return None
        row, name = self.cell(index)
        value = self.value(index)
        column = self.column(row, name)
        if role == Role.EditRole:
            return cell_text(column, value)
        if role == Role.DisplayRole and self.is_settings and name == "key":
            return heading_of(SETTINGS.column(value)) if value in SETTINGS.by_name else value
        if role == Role.DisplayRole:
            return self._display_text(row, column, value)
        if role == Role.TextAlignmentRole:
            return self._alignment(column)
        if role == Role.ForegroundRole:
            return QColor(theme.current.wire) if is_blank(value) else None
        problem = self._problems.get((row, name))
        if role == Role.BackgroundRole:
            return _tint(problem) if problem else None
        if problem:
            return tip(problem.message)
        return tip(str(value) if len(str(value)) >= TOOL_TIP_FROM else "")

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        """A row is headed by its number in the case, from 1, and a column by its heading over its unit."""
        if orientation == Qt.Orientation.Vertical:
            if role == Role.DisplayRole and section < len(self.order):
                return str(self.order[section] + 1)
            return None
        if section >= len(self.names):
            return None
        name = self.names[section]
        column = Column(name, "text", "") if self.is_settings else table_schema(self.table).column(name)
        if role == Role.DisplayRole:
            return self._heading(column)
        if role == Role.ToolTipRole:
            return tip(f"{help_text(column)}\nIn files: {name}")
        if role == Role.TextAlignmentRole:
            return self._alignment(column)
        return None

    def _heading(self, column: Column) -> str:
        if self.is_settings:
            return title_of(column.name)
        return f"{heading_in(self.table, column.name)}\n{money.text(column.unit) or ' '}"

    def _is_setting(self, row: int, name: str) -> bool:
        return name == "value" and row < len(self.ids)

    def _display_text(self, row: int, column: Column, value: Any) -> str:
        if is_blank(value):
            return blank_text_at(self.document.case, self.table, row, column)
        if isinstance(value, float):
            return f"{value:.8g}"
        return cell_text(column, value)

    def _alignment(self, column: Column) -> Any:
        is_numeric = column.type in ("number", "integer")
        return RIGHT if is_numeric and not self.is_settings else LEFT


def _settings_columns(case: Case) -> dict[str, np.ndarray]:
    """Every setting of the schema, and then any unknown one that the case has."""
    settings = [SETTINGS.column(key) for key in {**SETTINGS.by_name, **case.settings}]
    columns: dict[str, list[Any]] = {
        "key": [setting.name for setting in settings],
        "value": [case.settings.get(setting.name) for setting in settings],
        "unit": [money.text(setting.unit) for setting in settings],
        "meaning": [in_words(setting.help) for setting in settings],
    }
    return {name: np.array(cells, dtype=object) for name, cells in columns.items()}


def _table_columns(case: Case, table: str) -> dict[str, np.ndarray]:
    columns = {}
    for name, values in arrays(case.tables[table]).items():
        dtype = object if values.dtype == "boolean" else None  # NumPy's own truth values cannot be blank
        columns[name] = np.asarray(values, dtype=dtype)
    return columns


def _cell_of(problem: Problem, setting_keys: list[str]) -> Cell:
    if problem.label in setting_keys:
        return setting_keys.index(problem.label), "value"
    row = NO_ROW if problem.row is None else problem.row
    return row, problem.column


def _tint(problem: Problem) -> QColor:
    return QColor(theme.current.warning_tint if problem.warning else theme.current.bad_tint)
