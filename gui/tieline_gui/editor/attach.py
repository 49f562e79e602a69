"""Ask where an imported feeder should join the grid."""

from PySide6.QtWidgets import QLineEdit, QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema import TABLES
from tieline.errors import counted
from tieline_gui.editor.fields import line_of, make_field, show_text
from tieline_gui.state.session import Element
from tieline_gui.widgets import dialogs

SUGGESTED_NAMES = "DEFGHIJKLMNOPQRSTUVWXYZ"  # from D, for distribution


def ask_where_to_attach(parent: QWidget, case: Case, feeder: Case, selection: Element | None) -> tuple[str, str] | None:
    """Return the new feeder's name and its grid bus, or None if the user cancels."""
    grid = case.replace(buses=case.buses[case.buses["feeder"] == ""])
    name_field = QLineEdit(_suggested_name(case))
    bus_field = make_field(TABLES["lines"].column("from_bus"), grid)
    show_text(bus_field, _suggested_bus(grid, selection))
    size = counted(len(feeder.buses), "bus")
    introduction = f"{feeder.name} has {size}. Its ids will get the feeder's name in front."
    if dialogs.ask_form(parent, "Attach a feeder", introduction, {"Feeder name": name_field, "Grid bus": bus_field}):
        return name_field.text().strip(), line_of(bus_field).text()
    return None


def _suggested_name(case: Case) -> str:
    taken = edits.ids(case, "feeders")
    for letter in SUGGESTED_NAMES:
        if letter not in taken:
            return letter
    return edits.fresh_id(case, "feeders", "F")


def _suggested_bus(grid: Case, selection: Element | None) -> str:
    buses = edits.ids(grid, "buses")
    if selection and selection.table == "buses" and selection.name in buses:
        return selection.name
    return buses[0] if buses else ""
