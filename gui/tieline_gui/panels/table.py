"""A result table: rounded for reading, exact when copied, and tied to the shared selection."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from tieline.results.limit_words import limit_table
from tieline.results.reading import plain
from tieline.views.labels import label, readable
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.table_model import LEFT, RIGHT, ArrayModel, Index, Role
from tieline_gui.widgets.table_view import TableView

Format = tuple[str, str, int]  # heading, unit and decimals
_ID_COLUMNS = {
    "resource": "resources",
    "line": "lines",
    "load": "loads",
    "bus": "buses",
    "feeder": "feeders",
    "link": "links",
}
_ROLES = {"load": "loads", "dso": "feeders", "upstream": "feeders", "link": "links", "iso": "", "reserve": ""}


class ResultModel(ArrayModel):
    def __init__(self) -> None:
        super().__init__()
        self.formats: dict[str, Format] = {}

    def format(self, column: int) -> Format:
        name = self.names[column]
        return self.formats.get(name) or label(name)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return readable(self.value(index), self.format(index.column())[2])
        return (RIGHT if self.is_numeric(index.column()) else LEFT) if role == Role.TextAlignmentRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical or section >= len(self.names):
            return None
        if role == Role.DisplayRole:
            heading, unit, _ = self.format(section)
            return f"{heading}\n{unit or ' '}"
        return (RIGHT if self.is_numeric(section) else LEFT) if role == Role.TextAlignmentRole else None

    def element(self, row: int) -> Element | None:
        """What a row of the arrays is about."""
        cells = {name: values[row] for name, values in zip(self.names, self.columns, strict=True)}
        if "participant" in cells:
            table = _ROLES.get(cells.get("role", ""), "resources")
            return Element(table, cells["participant"]) if table else None
        if "element" in cells:
            return Element(
                "buses" if cells["kind"] in ("short", "surplus") else limit_table(cells["kind"]), cells["element"]
            )
        return next((Element(table, cells[name]) for name, table in _ID_COLUMNS.items() if name in cells), None)

    def row_of(self, element: Element) -> int:
        key = next((name for name in ("participant", "element", *_ID_COLUMNS) if name in self.names), None)
        rows = np.flatnonzero(self.columns[self.names.index(key)] == element.name)[:5].tolist() if key else list[int]()
        return next((int(row) for row in rows if self.element(row) == element), -1)


class ResultTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(minimumWidth=200)
        self._session, self.model = session, ResultModel()
        self.view = TableView(self.model)
        self.view.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.view.setAccessibleName("Result table")
        self.filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True, accessibleName="Filter")
        self.all_periods = QCheckBox("All periods")
        self.controls = hbox(self.filter, self.all_periods, margin=3)
        self.setLayout(vbox(self.controls, self.view))
        self._table, self._hidden, self._following = pd.DataFrame(), tuple[str, ...](), False
        self._loaded: tuple[pd.DataFrame | None, int | None] = None, None
        self.filter.textChanged.connect(self.model.set_filter)
        self.all_periods.toggled.connect(self._load)
        self.view.selectionModel().currentRowChanged.connect(self._chosen)

    def show_rows(
        self, table: pd.DataFrame, hidden: tuple[str, ...] = (), formats: dict[str, Format] | None = None
    ) -> None:
        """Of a table by period, only the current period, unless the user asks for all."""
        self._table, self._hidden, self.model.formats = table, hidden, formats or {}
        self.all_periods.setText(f"All {self._session.step.lower()}s")
        self.all_periods.setVisible("period" in table and self._session.periods > 1)
        self._load()

    def _load(self) -> None:
        session, model, bar = self._session, self.model, self.view.verticalScrollBar()
        one_period = "period" in self._table and not (self.all_periods.isChecked() and session.periods > 1)
        # Loading the same rows again would lose the user's place and selection.
        if self._loaded[0] is not self._table or self._loaded[1] != (session.period if one_period else None):
            layout, position = self._loaded[0] is self._table and (model.names, model.rowCount() > 0), bar.value()
            self._loaded = self._table, session.period if one_period else None
            model.load(self._columns(one_period))
            if layout != (model.names, model.rowCount() > 0):
                self.view.fit_columns()
            for place, name in enumerate(model.names):  # it stays in the model, for a click to go to its scenario
                self.view.setColumnHidden(place, name == "period" and "scenario" in model.names)
            bar.setValue(position)
        self._follow_selection()

    def _columns(self, one_period: bool) -> dict[str, np.ndarray]:
        columns = {name: values for name, values in plain(self._table).items() if name not in self._hidden}
        if one_period:
            now = np.flatnonzero(columns.pop("period") == self._session.period + 1)
            columns = {name: values[now] for name, values in columns.items() if name != "scenario"}
        for name in ("phase", "outage"):
            if name in columns and not any(columns[name].tolist()):
                del columns[name]
        return columns

    def _follow_selection(self) -> None:
        chosen, model, current = self._session.selection, self.model, self.view.currentIndex()
        if chosen is None or (current.isValid() and model.element(model.order[current.row()]) == chosen):
            return
        if (row := model.row_of(chosen)) >= 0 and (place := model.place_of(row)) >= 0:
            self._following = True
            self.view.selectRow(place)
            self._following = False

    def _chosen(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            row = int(self.model.order[index.row()])
            if "period" in self.model.names:
                self._session.set_period(int(self.model.columns[self.model.names.index("period")][row]) - 1)
            if element := self.model.element(row):
                self._session.select(element)
