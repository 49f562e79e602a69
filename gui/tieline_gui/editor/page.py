"""The Tables page: one table of the case at a time, with a plot beside it where one helps."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QAction, QIcon, QShowEvent
from PySide6.QtWidgets import QComboBox, QLineEdit

from tieline.case import edits
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline_gui.editor.fields import help_text
from tieline_gui.editor.model import CaseModel
from tieline_gui.editor.preview import PREVIEWED, preview_chart
from tieline_gui.editor.removal import delete_rows
from tieline_gui.editor.view import CaseView
from tieline_gui.state.session import ELEMENT_TABLES, Element, Session, View
from tieline_gui.widgets import dialogs, icons
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import small_toolbar
from tieline_gui.widgets.layouts import spacer, split, vbox
from tieline_gui.widgets.text import ElidedLabel, title_of


class EditorPage(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.changed, session.document.validated)
        self.model, self._behind = CaseModel(session.document), False  # behind the selection, while hidden
        self.view, self.toolbar, self._help = CaseView(self.model), small_toolbar(), ElidedLabel("muted")
        self.tables = QComboBox(accessibleName="Table", maxVisibleItems=20)
        self.tables.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.filter = QLineEdit(
            placeholderText="Filter rows", clearButtonEnabled=True, maximumWidth=170, accessibleName="Filter"
        )
        self.toolbar.addWidget(self.tables)
        self.add_row = self._action("Add row", "add", self._add_row)
        self.delete_rows = self._action("Delete rows", "delete", self._delete_rows)
        self._series_actions = [
            self._action("Add column", "add", lambda: self._name_series("")),
            self._action("Rename column", "", lambda: self._name_series(self._series)),
            self._action("Delete column", "delete", self._delete_series),
        ]
        self.toolbar.addWidget(spacer())
        self.toolbar.addWidget(self.filter)
        self._help.setContentsMargins(8, 4, 8, 4)
        self._split = split((self.view, 7))
        layout = vbox(self.toolbar, self._split, self._help)
        layout.setStretchFactor(self._split, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.view)
        self._connect()

    @cached_property
    def preview(self) -> ChartView:
        chart = ChartView()
        self._split.addWidget(chart)
        self._split.setStretchFactor(1, 3)
        self._split.setSizes([7300, 2700])
        return chart

    def refresh(self) -> None:
        case, model, current = self.session.case, self.model, self.view.currentIndex()
        table = model.table if model.table in (*case.tables, SETTINGS.name) else "buses"
        names, shape = [SETTINGS.name, *case.tables], (model.names, model.rowCount() > 0)
        if names != [self.tables.itemData(place) for place in range(self.tables.count())]:
            self.tables.clear()
            for name in names:
                self.tables.addItem(title_of(name), name)
        self.tables.setCurrentIndex(names.index(table))
        row, column = current.row(), current.column()
        model.show_table(table)
        if shape != (model.names, model.rowCount() > 0):
            self.view.fit_columns(least=58)
        if row >= 0 and not self.view.currentIndex().isValid():
            self.view.setCurrentIndex(model.index(min(row, model.rowCount() - 1), column))
        self._show_context()

    def go_to(self, table: str, row: int = -1, column: str = "", focus: bool = True) -> None:
        """Show a table with the cursor on a cell. A setting is found by its key, given as `column`."""
        model = self.model
        if table != model.table:
            self.filter.clear()
            self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            model.show_table(table)
            self.view.fit_columns(least=58)
            self.view.horizontalHeader().setStretchLastSection(model.is_settings)
        self.refresh()
        if focus:
            self.view.setFocus()
        if model.is_settings and column in (keys := list(model.columns[0])):
            row, column = keys.index(column), "value"
        if row >= 0 and model.place_of(row) < 0:
            self.filter.clear()
        if row >= 0 and model.place_of(row) >= 0:
            self.view.setCurrentIndex(
                model.index(model.place_of(row), model.names.index(column) if column in model.names else 0)
            )
            self.view.scrollTo(self.view.currentIndex())

    def _action(self, text: str, icon: str, slot: Callable[[], object]) -> QAction:
        action = self.toolbar.addAction(icons.icon(icon) if icon else QIcon(), text, slot)
        action.setProperty("icon_name", icon)
        return action

    def _connect(self) -> None:
        self.tables.activated.connect(lambda: self.go_to(self.tables.currentData(), focus=False))
        self.filter.textChanged.connect(self.model.set_filter)
        self.view.selectionModel().currentChanged.connect(self._cursor_moved)
        self.view.told.connect(self.session.message_posted)
        self.session.selection_changed.connect(self._follow_selection)
        self.session.document.loaded.connect(self.filter.clear)

    def _cursor_moved(self, index: QModelIndex) -> None:
        if index.isValid() and self.model.table in ELEMENT_TABLES and self.view.hasFocus():
            self.session.select(Element(self.model.table, self.model.columns[0][self.model.cell(index)[0]]))
        self._show_context()

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.session.schedule_refresh(self._show_selection)
        else:
            self._behind = True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._behind:
            self._show_selection()

    def _show_selection(self) -> None:
        chosen, row, self._behind = self.session.selection, self.session.selected_row, False
        here = chosen and chosen.table == self.model.table and self._cell[0] >= 0
        if chosen and not (here and self.model.columns[0][self._cell[0]] == chosen.name) and not self.view.hasFocus():
            self.go_to(chosen.table, row, self._cell[1], focus=False)

    @property
    def _cell(self) -> tuple[int, str]:
        current = self.view.currentIndex()
        return self.model.cell(current) if current.isValid() else (-1, "")

    @property
    def _series(self) -> str:
        """The user's own column under the cursor, if it is one."""
        return "" if self._cell[1] in table_schema(self.model.table).by_name else self._cell[1]

    def _show_context(self) -> None:
        model, (row, name), schema = self.model, self._cell, table_schema(self.model.table)
        self._help.setText(
            f"{name}: {help_text(model.column(row, name))}" if name and not model.is_settings else schema.help
        )
        self.add_row.setEnabled(not model.is_settings and bool(model.names))
        self.delete_rows.setEnabled(not model.is_settings and row >= 0)
        for place, action in enumerate(self._series_actions):
            action.setVisible(bool(schema.series) or (place > 0 and model.table in TABLES and bool(self._series)))
            action.setEnabled(place == 0 or bool(self._series))
        if model.table in PREVIEWED:
            self.preview.draw(preview_chart(self.session.case, model.table, row, name))
        if "preview" in vars(self):
            self.preview.setVisible(model.table in PREVIEWED)

    def _add_row(self) -> None:
        table, case = self.model.table, self.session.case
        self.session.document.edit(f"new row in {table}", edits.with_row(case, table))
        self.go_to(table, len(case.tables[table]))

    def _delete_rows(self) -> None:
        if rows := self.model.order[self.view.selected_block()[0]].tolist():
            delete_rows(self.session, self.model.table, rows)

    def _name_series(self, old: str) -> None:
        table, name = self.model.table, QLineEdit(old)
        about = {
            "profiles": "A profile's name is what loads and resources refer to.",
            "scenarios": "Name the column after its resource.",
        }
        if dialogs.ask_form(self, "Name the column", about.get(table, ""), {"Name": name}) and name.text() != old:
            self.session.document.edit(
                f"naming of column {name.text()}", edits.with_series(self.session.case, table, name.text(), old)
            )
            self.go_to(table, 0, name.text().strip())

    def _delete_series(self) -> None:
        table, case = self.model.table, self.session.case
        self.session.document.edit(
            f"deletion of column {self._series}", case.replace(**{table: case.tables[table].drop(columns=self._series)})
        )
