"""Draws a `Table`: rounded for reading, exact when copied, and tied to the shared period and selection."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from tieline.errors import counted
from tieline.results.limit_kinds import limit_kinds
from tieline.results.reading import plain
from tieline.views.blocks import Pointer, Table
from tieline.views.labels import Label, label, readable
from tieline_gui.panels.elsewhere import MOST_LINKS, EmptyNotice, period_in_words, pointers_to_periods
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import money
from tieline_gui.widgets.layouts import STRETCH, hbox, vbox
from tieline_gui.widgets.table_model import LEFT, RIGHT, ArrayModel, Index, Role
from tieline_gui.widgets.table_view import TableView

# The table of the case whose ids a column holds. A row is about the first of these that it has.
_ID_COLUMNS = {
    "resource": "resources",
    "line": "lines",
    "load": "loads",
    "bus": "buses",
    "feeder": "feeders",
    "link": "links",
    "hub": "hubs",
}
# The table that holds a participant of each role. Any other role is a kind of resource.
_ROLES = {"load": "loads", "dso": "feeders", "upstream": "feeders", "link": "links", "iso": None, "reserve": None}
_HIDDEN_IF_BLANK = ("phase", "outage")
_NARROWEST_FILTER = 70  # pixels
_ROOMY_COLUMN = 120
_SCROLL_BAR_ROOM = 16
_ROWS_TO_TRY = 5  # of those with an element's name, which elements of other tables may share


class ResultModel(ArrayModel):
    """Shows columns under their labels, and knows which element each row is about."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: dict[str, Label] = {}

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """Return a cell's rounded text or its alignment."""
        if role == Role.DisplayRole:
            return readable(self.value(index), self._label(index.column()).decimals)
        if role == Role.TextAlignmentRole:
            return self._alignment(index.column())
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        """Return a column's heading over its unit, or its alignment."""
        if orientation == Qt.Orientation.Vertical or section >= len(self.names):
            return None
        if role == Role.DisplayRole:
            column = self._label(section)
            return f"{column.heading}\n{money.text(column.unit) or ' '}"
        if role == Role.TextAlignmentRole:
            return self._alignment(section)
        return None

    def column(self, name: str) -> np.ndarray:
        """Return a column's values, in the order of the arrays."""
        return self.columns[self.names.index(name)]

    def element(self, row: int) -> Element | None:
        """Return what a row of the arrays is about."""
        cells = {name: values[row] for name, values in zip(self.names, self.columns, strict=True)}
        if "participant" in cells:
            table = _ROLES.get(cells.get("role", ""), "resources")
            return Element(table, cells["participant"]) if table else None
        if "element" in cells:
            if cells["kind"] in ("short", "surplus"):
                return Element("buses", cells["element"])
            if cells["kind"] in ("short at hub", "surplus at hub"):
                return Element("hubs", cells["element"])
            kind = limit_kinds().get(cells["kind"])
            return Element(kind.table, cells["element"]) if kind else None
        for name, table in _ID_COLUMNS.items():
            if name in cells:
                return Element(table, cells[name])
        return None

    def row_of(self, element: Element) -> int:
        """Return the first row of the arrays that is about an element, or -1."""
        keys = [name for name in ("participant", "element", *_ID_COLUMNS) if name in self.names]
        if not keys:
            return -1
        named = np.flatnonzero(self.column(keys[0]) == element.name)
        for row in named[:_ROWS_TO_TRY].tolist():
            if self.element(row) == element:
                return row
        return -1

    def _label(self, column: int) -> Label:
        name = self.names[column]
        return self.labels.get(name) or label(name)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return RIGHT if self.is_numeric(column) else LEFT


class ResultTable(QWidget):
    """A table with a filter. Of a table by period it shows the current period, unless the user asks for all."""

    link_followed = Signal()  # one of those that an empty table shows

    def __init__(self, session: Session) -> None:
        super().__init__(minimumWidth=200)
        self._session = session
        self._table = Table("", pd.DataFrame())
        self._loaded_period: int | None = None  # None when the model holds every row
        self._following = False  # whether the view's row is being moved to the session's selection
        self.model = ResultModel()
        self.view = TableView(self.model)
        self.view.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.view.setAccessibleName("Result table")
        self.view.selectionModel().currentRowChanged.connect(self._row_chosen)
        self.filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True, accessibleName="Filter")
        self.filter.setMaximumWidth(220)
        self.filter.textChanged.connect(self.model.set_filter)
        self.all_periods = QCheckBox("All periods")
        self.all_periods.toggled.connect(self.follow_session)
        self.controls = hbox(self.filter, self.all_periods, STRETCH, margin=4)
        self.controls.setStretchFactor(self.filter, 10)
        self.notice = EmptyNotice()
        self.notice.followed.connect(self._follow_link)
        self.notice.hide()
        layout = vbox(self.controls, self.view, self.notice)
        layout.setStretchFactor(self.notice, 1)
        self.setLayout(layout)

    def show_table(self, table: Table) -> None:
        """Show a table. If it has the very rows that are on show, the user keeps their place."""
        self.model.labels = table.labels
        self.all_periods.setText(f"All {self._session.step.lower()}s")
        self.all_periods.setVisible("period" in table.rows and self._session.periods > 1)
        has_other_rows = table.rows is not self._table.rows
        self._table = table
        if has_other_rows:
            self._load(self._period_to_show())
            self._fit_columns()
        self.follow_session()
        self._fit_filter()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Show the filter only where there is room for it, and fit the columns to a new width."""
        if event.size().width() != event.oldSize().width():
            self._fit_columns()
        self._fit_filter()

    def follow_session(self) -> None:
        """Catch up with the session's period and selection."""
        period = self._period_to_show()
        if period != self._loaded_period:
            former_names = self.model.names
            was_empty = self.model.rowCount() == 0
            self._load(period)
            if was_empty or self.model.names != former_names:  # otherwise the columns should not jump
                self._fit_columns()
        self._follow_selection()
        self._explain_if_empty()

    def _explain_if_empty(self) -> None:
        table = self._table
        is_empty = bool(self.model.columns) and not len(self.model.columns[0])
        self.view.setVisible(not is_empty)
        self.notice.setVisible(is_empty)
        if not is_empty:
            return
        if table.rows.empty:
            self.notice.say(table.empty, list(table.elsewhere[:MOST_LINKS]))
            return
        session = self._session
        periods = np.unique(table.rows["period"].to_numpy(dtype=int)) - 1
        count = counted(len(periods), f"other {session.step.lower()}")
        sentence = f"{table.title}: none in {period_in_words(session, session.period)}, but some in {count}."
        self.notice.say(sentence, pointers_to_periods(session, periods))

    def _follow_link(self, pointer: Pointer) -> None:
        self._session.set_period(pointer.period)
        if pointer.element:
            self._session.select(Element(*pointer.element))
        self.link_followed.emit()

    def _fit_columns(self) -> None:
        """Where there is room to spare, the columns share it."""
        share = (self.width() - _SCROLL_BAR_ROOM) // max(len(self.model.names), 1)
        self.view.fit_columns(least=min(share, _ROOMY_COLUMN))
        if self.view.horizontalHeader().length() > self.width() - _SCROLL_BAR_ROOM:
            self.view.fit_columns()

    def _fit_filter(self) -> None:
        """It gives way to the other controls, unless it is hiding rows."""
        room = self.width()
        for control in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            if control not in (self.filter, self.view, self.notice) and not control.isHidden():
                room -= min(control.sizeHint().width(), control.maximumWidth()) + self.controls.spacing()
        self.filter.setVisible(room >= _NARROWEST_FILTER or bool(self.filter.text()))

    def _period_to_show(self) -> int | None:
        wants_all = self.all_periods.isChecked() and self._session.periods > 1
        if wants_all or "period" not in self._table.rows:
            return None
        return self._session.period

    def _load(self, period: int | None) -> None:
        columns = dict(plain(self._table.rows))
        if period is not None:
            in_period = np.flatnonzero(columns.pop("period") == period + 1)
            columns.pop("scenario", None)
            columns.pop("time", None)
            columns = {name: values[in_period] for name, values in columns.items()}
        for name in _HIDDEN_IF_BLANK:
            if name in columns and not any(columns[name].tolist()):
                del columns[name]

        scroll_bar = self.view.verticalScrollBar()
        position = scroll_bar.value()
        self._loaded_period = period
        self.model.load(columns)
        for index, name in enumerate(columns):
            # Beside a scenario's name, its period stays in the model only for a click to go there.
            self.view.setColumnHidden(index, name == "period" and "scenario" in columns)
        scroll_bar.setValue(position)

    def _follow_selection(self) -> None:
        selection = self._session.selection
        current = self.view.currentIndex()
        if selection is None:
            return
        if current.isValid() and self.model.element(self.model.order[current.row()]) == selection:
            return
        place = self.model.place_of(self.model.row_of(selection))
        if place >= 0:
            self._following = True
            self.view.selectRow(place)
            self._following = False

    def _row_chosen(self, index: QModelIndex) -> None:
        if self._following or not index.isValid():
            return
        row = int(self.model.order[index.row()])
        if "period" in self.model.names:
            self._session.set_period(int(self.model.column("period")[row]) - 1)
        element = self.model.element(row)
        if element:
            self._session.select(element)
