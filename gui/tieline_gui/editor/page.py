"""The Tables page: one table of the case at a time, with a chart beside it where one helps."""

from collections.abc import Callable

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QAction, QIcon, QShowEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QStackedWidget

from tieline.case import edits
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline_gui.editor.fields import heading_in, help_text, remark_on
from tieline_gui.editor.model import NO_ROW, CaseModel
from tieline_gui.editor.offer_page import OFFERS_BY_HOUR, OfferPage
from tieline_gui.editor.preview import PREVIEWED, preview_chart
from tieline_gui.editor.removal import delete_rows
from tieline_gui.editor.sheet import Cell
from tieline_gui.editor.view import CaseView
from tieline_gui.state.session import ELEMENT_TABLES, Element, Session, View
from tieline_gui.widgets import dialogs, icons
from tieline_gui.widgets.captions import in_words
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import small_toolbar
from tieline_gui.widgets.layouts import frame_around, spacer, split, vbox
from tieline_gui.widgets.text import ElidedLabel, title_of

NARROWEST_COLUMN = 58  # pixels
_CONTINUED = ("hubs", "constraint_terms", "offers")
_NAMING_HINTS = {
    "profiles": "A profile's name is what loads and resources refer to.",
    "scenarios": "Name the column after its resource.",
}


class EditorPage(View):
    """A toolbar, the table with its preview, and a line of help on the column under the cursor."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.changed, session.document.validated)
        self.model = CaseModel(session.document)
        self.view = CaseView(self.model)
        self._preview: ChartView | None = None
        self._offers: OfferPage | None = None
        self._table_actions: list[QAction] = []
        self._selection_missed = False  # it changed while this page was hidden

        self.toolbar = small_toolbar()
        self.tables = QComboBox(accessibleName="Table", maxVisibleItems=20)
        self.tables.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.filter = QLineEdit(
            placeholderText="Filter rows", clearButtonEnabled=True, maximumWidth=170, accessibleName="Filter"
        )
        self.toolbar.addWidget(self.tables)
        self.add_row = self._add_action("Add row", "add", self._add_row)
        self.delete_rows = self._add_action("Delete rows", "delete", self._delete_rows)
        self.add_column = self._add_action("Add column", "add", lambda: self._name_column(""))
        self.rename_column = self._add_action("Rename column", "", lambda: self._name_column(self._users_column))
        self.delete_column = self._add_action("Delete column", "delete", self._delete_column)
        self.by_hour = self._add_action(title_of(OFFERS_BY_HOUR), "", self._show_offers_of_cursor)
        self.toolbar.addWidget(spacer())
        self._filter_action = self.toolbar.addWidget(self.filter)

        self._help = ElidedLabel("muted")
        self._help.setContentsMargins(8, 4, 8, 4)
        self._split = split((self.view, 7))
        layout = vbox(self._split, self._help)
        layout.setStretchFactor(self._split, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(frame_around(layout))
        self.setLayout(vbox(self.toolbar, self._pages))
        self.setFocusProxy(self.view)
        self._connect()

    @property
    def preview(self) -> ChartView:
        """The chart beside the table. It is made on first use, since that takes a while."""
        if self._preview is None:
            self._preview = ChartView()
            self._split.addWidget(self._preview)
            self._split.setStretchFactor(1, 3)
            self._split.setSizes([7300, 2700])
        return self._preview

    @property
    def offers(self) -> OfferPage:
        """The grid of one resource's offers, which takes the table's place. It is made on first use."""
        if self._offers is None:
            self._offers = OfferPage(self.session)
            self._pages.addWidget(self._offers)
        return self._offers

    @property
    def shows_offers(self) -> bool:
        """Whether the grid of offers is in the table's place."""
        return self._pages.currentWidget() is self._offers

    def refresh(self) -> None:
        """Read the table from the case again, and keep the cursor where it is."""
        model = self.model
        tables = [SETTINGS.name, *self.session.case.tables]
        table = model.table if model.table in tables else "buses"
        tables.insert(tables.index("offers") + 1, OFFERS_BY_HOUR)
        self._list_tables(tables, current=OFFERS_BY_HOUR if self.shows_offers else table)
        if self.shows_offers:
            return

        row = self.view.currentIndex().row()
        column = self.view.currentIndex().column()
        names_before = model.names
        had_rows = model.rowCount() > 0
        model.show_table(table)
        has_rows = model.rowCount() > 0
        if model.names != names_before or has_rows != had_rows:
            self.view.fit_columns(least=NARROWEST_COLUMN)
        if row >= 0 and not self.view.currentIndex().isValid():
            last_row = model.rowCount() - 1
            self.view.setCurrentIndex(model.index(min(row, last_row), column))
        self._follow_cursor()

    def go_to(self, table: str, row: int = NO_ROW, column: str = "", focus: bool = True) -> None:
        """Show a table with the cursor on a cell. A setting is found by its key, given as `column`."""
        if table == OFFERS_BY_HOUR:
            self._show_offers(row, focus)
            return
        self._put_offers_away()
        model = self.model
        if table != model.table:
            self.filter.clear()
            self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            model.show_table(table)
            self.view.fit_columns(least=NARROWEST_COLUMN)
            self.view.horizontalHeader().setStretchLastSection(model.is_settings)
        self.refresh()
        if focus:
            self.view.setFocus()
        if model.is_settings and column in model.ids:
            self._put_cursor_on(model.ids.tolist().index(column), "value")
        elif row >= 0:
            self._put_cursor_on(row, column)

    def showEvent(self, event: QShowEvent) -> None:
        """Catch up with the selection."""
        super().showEvent(event)
        if self._selection_missed:
            self._show_selection()

    def _add_action(self, text: str, icon: str, slot: Callable[[], object]) -> QAction:
        action = self.toolbar.addAction(icons.icon(icon) if icon else QIcon(), text, slot)
        action.setProperty("icon_name", icon)
        self._table_actions.append(action)
        return action

    def _connect(self) -> None:
        self.tables.activated.connect(lambda: self.go_to(self.tables.currentData(), focus=False))
        self.filter.textChanged.connect(self.model.set_filter)
        self.view.selectionModel().currentChanged.connect(self._cursor_moved)
        self.view.message_posted.connect(self.session.message_posted)
        self.session.selection_changed.connect(self._follow_selection)
        self.session.document.loaded.connect(self.filter.clear)

    def _show_offers(self, resource_row: int, focus: bool) -> None:
        if resource_row >= 0:
            self.session.select(Element("resources", edits.ids(self.session.case, "resources")[resource_row]))
        self._pages.setCurrentWidget(self.offers)
        self.setFocusProxy(self.offers)
        for action in (*self._table_actions, self._filter_action):
            action.setVisible(False)
        self.refresh()
        self.offers.refresh()
        self.offers.go_to_current_period()
        if focus:
            self.offers.setFocus()

    def _show_offers_of_cursor(self) -> None:
        row, _ = self._cursor
        resources = edits.ids(self.session.case, "resources")
        name = self.model.ids[row] if row >= 0 else None
        self._show_offers(resources.index(name) if name in resources else NO_ROW, focus=True)

    def _put_offers_away(self) -> None:
        self._pages.setCurrentIndex(0)
        self.setFocusProxy(self.view)
        for action in (self.add_row, self.delete_rows, self._filter_action):
            action.setVisible(True)

    def _list_tables(self, tables: list[str], current: str) -> None:
        listed = [self.tables.itemData(index) for index in range(self.tables.count())]
        if tables != listed:
            self.tables.clear()
            for table in tables:
                self.tables.addItem(title_of(table), table)
        self.tables.setCurrentIndex(tables.index(current))

    # The cursor and the selection

    @property
    def _cursor(self) -> Cell:
        current = self.view.currentIndex()
        return self.model.cell(current) if current.isValid() else (NO_ROW, "")

    @property
    def _users_column(self) -> str:
        """The column under the cursor if the schema does not have it, as with a profile. Otherwise blank."""
        _, name = self._cursor
        return "" if name in table_schema(self.model.table).by_name else name

    def _put_cursor_on(self, row: int, column: str) -> None:
        model = self.model
        if model.place_of(row) < 0:  # the filter may hide it
            self.filter.clear()
        place = model.place_of(row)
        if place >= 0:
            column_index = model.names.index(column) if column in model.names else 0
            self.view.setCurrentIndex(model.index(place, column_index))
            self.view.scrollTo(self.view.currentIndex())

    def _cursor_moved(self, index: QModelIndex) -> None:
        model = self.model
        if index.isValid() and model.table in ELEMENT_TABLES and self.view.hasFocus():
            row, _ = model.cell(index)
            self.session.select(Element(model.table, model.ids[row]))
        self._follow_cursor()

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.session.schedule_refresh(self._show_selection)
        else:
            self._selection_missed = True

    def _show_selection(self) -> None:
        self._selection_missed = False
        selection = self.session.selection
        if selection is None or self.view.hasFocus():
            return
        if self.shows_offers and selection.table == "resources":
            return
        row, column = self._cursor
        is_under_cursor = row >= 0 and selection == Element(self.model.table, self.model.ids[row])
        if not is_under_cursor or self.shows_offers:
            self.go_to(selection.table, self.session.selected_row, column, focus=False)

    def _follow_cursor(self) -> None:
        """Suit the help, the actions and the preview to the cell under the cursor."""
        model = self.model
        schema = table_schema(model.table)
        row, name = self._cursor
        if name and not model.is_settings:
            remark = remark_on(self.session.case, model.table, row, name)
            self._help.setText(f"{heading_in(model.table, name)}: {help_text(schema.column(name))} {remark}")
        else:
            self._help.setText(in_words(schema.help))

        self.add_row.setEnabled(not model.is_settings and bool(model.names))
        self.delete_rows.setEnabled(not model.is_settings and row >= 0)
        names_resources = model.table in ("resources", "offers")
        self.by_hour.setVisible(names_resources)
        self.view.more_choices = [(self.by_hour.text(), self._show_offers_of_cursor)] if names_resources else []
        holds_series = bool(schema.series)
        on_users_column = bool(self._users_column)
        self.add_column.setVisible(holds_series)
        for action in (self.rename_column, self.delete_column):
            action.setVisible(holds_series or (model.table in TABLES and on_users_column))
            action.setEnabled(on_users_column)

        if model.table in PREVIEWED:
            self.preview.draw(preview_chart(self.session.case, model.table, row, name))
        if self._preview is not None:
            self._preview.setVisible(model.table in PREVIEWED)

    # Edits

    def _add_row(self) -> None:
        """In a table that has several rows for each id, the new row continues the id under the cursor."""
        table = self.model.table
        case = self.session.case
        row, _ = self._cursor
        cells = {self.model.names[0]: self.model.ids[row]} if table in _CONTINUED and row >= 0 else {}
        self.session.document.edit(f"new row in {title_of(table)}", edits.with_row(case, table, **cells))
        self.go_to(table, row=len(case.tables[table]))

    def _delete_rows(self) -> None:
        places, _ = self.view.selected_block()
        rows = self.model.order[places].tolist()
        if rows:
            delete_rows(self.session, self.model.table, rows)

    def _name_column(self, old_name: str) -> None:
        """Ask for a column's new name. With no old name, add a column."""
        table = self.model.table
        field = QLineEdit(old_name)
        accepted = dialogs.ask_form(self, "Name the column", _NAMING_HINTS.get(table, ""), {"Name": field})
        if not accepted or field.text() == old_name:
            return
        name = field.text()
        edited = edits.with_series(self.session.case, table, name, old_name)
        self.session.document.edit(f"naming of column {name}", edited)
        self.go_to(table, row=0, column=name.strip())

    def _delete_column(self) -> None:
        table = self.model.table
        case = self.session.case
        name = self._users_column
        remaining = case.tables[table].drop(columns=name)
        self.session.document.edit(f"deletion of column {name}", case.replace(**{table: remaining}))
