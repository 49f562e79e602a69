"""Offers by hour: one resource's grid of hours by blocks, with its plots."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QCheckBox, QComboBox

from tieline.case import edits
from tieline.case.columns import Columns
from tieline.case.times.clock import is_positive
from tieline.case.validation.cells import horizon_fault
from tieline.errors import counted
from tieline_gui.editor.offer_charts import curve_chart, prices_chart
from tieline_gui.editor.offer_model import OfferModel, column_name
from tieline_gui.editor.offer_stacks import DEFAULT, FIELDS
from tieline_gui.editor.sheet import Block, SheetView
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import commit_pending_edit, push_button
from tieline_gui.widgets.layouts import STRETCH, hbox, split, vbox
from tieline_gui.widgets.text import ElidedLabel, label

OFFERS_BY_HOUR = "offers_by_hour"  # in place of a table's name, with a row of `resources`
NARROWEST_COLUMN = 62  # pixels
_RESET = "Reset to the default"


class OfferView(SheetView):
    """The view of an `OfferModel`. Its rows are fixed, so a paste adds none."""

    def __init__(self, model: OfferModel) -> None:
        super().__init__(model)
        self.setAccessibleName("Offers by hour")
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setSortIndicatorShown(False)

    def paste_block(self, block: Block) -> None:
        """Paste from the selection's corner, or from the first cell under the header of a whole grid."""
        places, columns = self.selected_block()
        first_row = places[0] if places else 0
        first_column = columns[0] if columns else 0
        names = self.rows.names[first_column:]
        if len(block) > 1 and block[0][:2] == self.rows.names[:2]:
            names = [column_name(place, field) for place in range(len(block[0]) // 2) for field in FIELDS]
            block = block[1:]
            first_row = 0
        room = self.rows.rowCount() - first_row
        if len(block) > room:
            self.message_posted.emit(f"Nothing was pasted: only {counted(room, 'row')} can go from here.")
            return
        self.enter_block(block, list(range(first_row, first_row + len(block))), names)


class OfferPage(View):
    """Shows the selected resource, or else the one last shown. Its cursor sets the session's period."""

    def __init__(self, session: Session) -> None:
        document = session.document
        super().__init__(session, document.changed, document.validated, session.selection_changed)
        self.model = OfferModel(document)
        self.view = OfferView(self.model)
        self.resources = QComboBox(accessibleName="Resource", maxVisibleItems=20, minimumContentsLength=18)
        self.resources.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._listed: list[str] = []
        self.each_period = QCheckBox("Each period", toolTip="A row for each period, and not for each hour")
        self.reset = push_button(_RESET, self._reset_selected_rows)
        self.reset.setToolTip("Delete the selected hours' own offers")
        self.curve = ChartView()
        self.prices = ChartView()
        self._help = ElidedLabel("muted")
        self._help.setContentsMargins(8, 4, 8, 4)
        self._obstacle = label(style="muted", wrap=True)
        self._obstacle.setContentsMargins(8, 8, 8, 8)

        controls = hbox(label("Resource"), self.resources, self.each_period, STRETCH, self.reset, margin=6)
        self._body = split((self.view, 13), (split((self.curve, 1), (self.prices, 1), vertical=True), 7))
        layout = vbox(controls, self._obstacle, self._body, self._help)
        layout.setStretchFactor(self._body, 1)
        layout.setStretchFactor(self._obstacle, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.view)

        self.view.more_choices = [(_RESET, self._reset_selected_rows)]
        self.view.message_posted.connect(session.message_posted)
        self.model.refused.connect(session.message_posted)
        self.view.selectionModel().currentChanged.connect(self._cursor_moved)
        self.view.selectionModel().selectionChanged.connect(self._enable_reset)
        self.resources.activated.connect(self._select_resource)
        self.each_period.toggled.connect(self.refresh)
        self.prices.period_clicked.connect(session.set_period)
        session.period_changed.connect(self._follow_period)

    def refresh(self) -> None:
        """Read the offers from the case again, and keep the cursor where it is."""
        self._list_resources()
        obstacle = self._why_there_is_no_grid()
        self._obstacle.setText(obstacle)
        self._obstacle.setVisible(bool(obstacle))
        for widget in (self._body, self._help, self.reset):
            widget.setVisible(not obstacle)
        if obstacle:
            self.model.stacks = None
            self.each_period.hide()
            return

        model = self.model
        cursor = self.view.currentIndex()
        place = cursor.row()
        column = cursor.column() if cursor.isValid() else 1
        rows_before = model.rowCount()
        model.show_resource(self.resources.currentText(), by_hour=not self.each_period.isChecked())
        self.each_period.setVisible(model.groups_periods or self.each_period.isChecked())
        self.view.fit_columns(least=NARROWEST_COLUMN)
        if not self.view.currentIndex().isValid():
            keeps_place = place >= 0 and model.rowCount() == rows_before
            self.view.put_cursor(place if keeps_place else model.row_of(self.session.period + 1), column)
        self._follow_cursor()

    def go_to_current_period(self) -> None:
        """Put the cursor on the row of the session's period."""
        row = self.model.row_of(self.session.period + 1)
        cursor = self.view.currentIndex()
        if self.model.stacks is not None and row != cursor.row():
            self.view.put_cursor(row, cursor.column())

    def _list_resources(self) -> None:
        names = [name for name in edits.ids(self.session.case, "resources") if name]
        selection = self.session.selection
        is_resource = selection is not None and selection.table == "resources"
        wanted = selection.name if selection and is_resource else self.resources.currentText()
        if names != self._listed:
            self._listed = names
            self.resources.clear()
            self.resources.addItems(names)
        self.resources.setCurrentIndex(names.index(wanted) if wanted in names else 0)

    def _why_there_is_no_grid(self) -> str:
        if not self._listed:
            return "The case has no resources. Add one in the table Resources."
        case = self.session.case
        if horizon_fault(Columns(case)) or not is_positive(case.setting("period_hours")):
            return "Correct the number of periods and their length in the settings first."
        return ""

    def _select_resource(self) -> None:
        self.session.select(Element("resources", self.resources.currentText()))

    def _follow_period(self) -> None:
        if self.isVisible():
            self.go_to_current_period()

    def _cursor_moved(self, index: QModelIndex) -> None:
        if not index.isValid():
            return
        periods = self.model.periods_of(index.row())
        is_elsewhere = index.row() != DEFAULT and self.session.period + 1 not in periods
        if is_elsewhere and periods[0] <= self.session.periods:
            self.session.set_period(periods[0] - 1)
        self.session.schedule_refresh(self._follow_cursor)

    def _follow_cursor(self) -> None:
        """Suit the plots and the help to the row under the cursor."""
        stacks = self.model.stacks
        cursor = self.view.currentIndex()
        if stacks is None or not cursor.isValid():
            return
        row = cursor.row()
        period = self.model.periods_of(row)[0]
        self.curve.draw(curve_chart(stacks, period, self.model.label(row)))
        self.prices.setVisible(stacks.periods > 1)
        self.prices.draw(prices_chart(stacks), None if row == DEFAULT else period - 1)
        fault = self.model.fault_at(self.model.cell(cursor))
        self._help.setText(fault.message if fault else self._describe(row))
        self._enable_reset()

    def _describe(self, row: int) -> str:
        if row == DEFAULT:
            text = "The default offer holds whenever the resource has no other."
        elif self.model.has_own_offer(row):
            text = f"{self.model.label(row)} has an offer of its own."
        else:
            text = f"{self.model.label(row)} inherits the default offer. Type to give it one of its own."
        resources = self.session.case.resources
        profiles = resources["price_profile"][resources["resource"] == self.resources.currentText()]
        if any(profiles):
            text += f" The profile {profiles.iloc[0]} multiplies these prices."
        return text

    def _enable_reset(self) -> None:
        rows, _ = self.view.selected_block()
        self.reset.setEnabled(any(row != DEFAULT and self.model.has_own_offer(row) for row in rows))

    def _reset_selected_rows(self) -> None:
        commit_pending_edit(self)
        rows, _ = self.view.selected_block()
        self.model.reset_rows(rows)
        self.view.setFocus()
