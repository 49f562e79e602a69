"""The energy of a resource of the kind storage: its row in the table storage, or a button that adds one."""

from PySide6.QtWidgets import QWidget

from tieline.case import edits
from tieline_gui.inspector.form import Form
from tieline_gui.state.session import Session
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label


class StoreForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._resource = session, ""
        self.form = Form(session, "storage", without="resource")
        self._add = push_button("Give it an energy capacity", self._add_row)
        heading = label("Energy", "heading")
        heading.setContentsMargins(0, 8, 0, 2)
        self.setLayout(vbox(heading, self._add, self.form, spacing=2))

    def follow_selection(self) -> None:
        session, element = self._session, self._session.selection
        self._resource = element.name if element and element.table == "resources" else ""
        stores = edits.ids(session.case, "storage")
        listed = bool(self._resource) and self._resource in stores
        wanted = bool(self._resource) and session.case.resources["kind"].iat[session.selected_row] == "storage"
        if listed:
            self.form.show_row(stores.index(self._resource))
        self.form.setVisible(listed)
        self._add.setVisible(not listed)
        self.setVisible(listed or wanted)

    def _add_row(self) -> None:
        case = edits.with_row(self._session.case, "storage", resource=self._resource)
        self._session.document.edit(f"new store {self._resource}", case)
        self.follow_selection()
        self.form.fields["energy_mwh"].setFocus()
