"""The selected element's row in a table that extends its own (see `Table.extends`), or a button that adds one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tieline.case import edits
from tieline.case.schema import TABLES
from tieline.case.schema.tables import Extension, Table
from tieline_gui.inspector.form import FormHolder
from tieline_gui.state.session import Session
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label


class ExtensionForm(QWidget):
    """It is hidden unless the selected element has a row in the table, or is of the kind that needs one."""

    row_added = Signal()

    def __init__(self, session: Session, table: Table, extension: Extension) -> None:
        super().__init__()
        self._session = session
        self._table = table
        self._kind = extension.kind
        self._element_name = ""
        self.holder = FormHolder(session, table.name, without=table.key)
        self._add_button = push_button(extension.invitation, self._add_row)
        heading = label(extension.heading, "heading")
        heading.setContentsMargins(0, 8, 0, 2)
        self.setLayout(vbox(heading, self._add_button, self.holder, spacing=2))

    def follow_selection(self, market: str, all_fields: bool) -> None:
        """Show the form, the button or nothing, to suit the selected element and the market."""
        session = self._session
        element = session.selection
        extended_table = self._table.column(self._table.key).refers
        if element is None or element.table != extended_table or not element.name:
            self.hide()
            return
        if not all_fields and not self._table.is_read_by(market):
            self.hide()
            return
        self._element_name = element.name
        names = edits.ids(session.case, self._table.name)
        has_row = element.name in names
        if has_row:
            self.holder.show_row(self._table.name, names.index(element.name), market, all_fields)
        self.holder.setVisible(has_row)
        self._add_button.setVisible(not has_row)
        self.setVisible(has_row or self._needs_row(extended_table))

    def _needs_row(self, extended_table: str) -> bool:
        elements = self._session.case.tables[extended_table]
        if "kind" not in elements:
            return False
        kind = elements["kind"].iat[self._session.selected_row] or TABLES[extended_table].column("kind").default
        return kind == self._kind

    def _add_row(self) -> None:
        table = self._table
        case = edits.with_row(self._session.case, table.name, **{table.key: self._element_name})
        self._session.document.edit(f"new {table.noun} {self._element_name}", case)
        self.row_added.emit()
        first_field = next(iter(self.holder.form.fields.values()))
        first_field.setFocus()
