"""Ask where an imported feeder should join the grid."""

from string import ascii_uppercase

from PySide6.QtWidgets import QLineEdit, QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema import TABLES
from tieline.errors import counted
from tieline_gui.editor.fields import line_of, make_field, show_text
from tieline_gui.state.session import Element
from tieline_gui.widgets import dialogs


def ask_where_to_attach(parent: QWidget, case: Case, feeder: Case, selection: Element | None) -> tuple[str, str] | None:
    """The new feeder's name and its grid bus."""
    grid = case.replace(buses=case.buses[case.buses["feeder"] == ""])
    buses, taken = edits.ids(grid, "buses"), edits.ids(case, "feeders")
    name = QLineEdit(
        next((letter for letter in ascii_uppercase[3:] if letter not in taken), edits.fresh_id(case, "feeders", "F"))
    )
    bus = make_field(TABLES["loads"].by_name["bus"], grid)
    show_text(
        bus,
        selection.name
        if selection and selection.table == "buses" and selection.name in buses
        else next(iter(buses), ""),
    )
    introduction = (
        f"{feeder.name} has {counted(len(feeder.buses), 'bus')}. Its ids will get the feeder's name in front."
    )
    if dialogs.ask_form(parent, "Attach a feeder", introduction, {"Feeder name": name, "Grid bus": bus}):
        return name.text().strip(), line_of(bus).text()
    return None
