"""A small form over the diagram, for changing an element's main values in front of a class."""

from typing import NamedTuple

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFormLayout, QFrame, QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.names import with_noun
from tieline.case.schema import TABLES, Column
from tieline.case.validation.cells import horizon_fault
from tieline_gui.editor.fields import Field, as_entered, cell_text, line_of, make_field, show_text
from tieline_gui.editor.offer_stacks import OfferStacks
from tieline_gui.widgets.captions import caption_of
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import STRETCH, hbox, vbox
from tieline_gui.widgets.text import label

MOST_VALUES = 8
_MAIN_COLUMNS = {
    "resources": ("price", "p_max_mw"),
    "loads": ("p_mw",),
    "lines": ("in_service",),  # after the limits that the line has
    "links": ("p_max_mw", "in_service"),
}
_LINE_LIMITS = ("limit_mw", "limit_mva", "limit_a")


class Value(NamedTuple):
    """A cell of the case, with the caption and the schema of what it sets."""

    caption: str
    column: Column
    table: str
    row: int
    name: str  # of its own column: "value" in an override


def main_values(case: Case, table: str, row: int, period: int) -> list[Value]:
    """Return the cells that decide an element's main values in a period, counted from 0.

    Where an offer or an override takes the place of the element's own cell, it is listed instead, so that every
    value has an effect. A bus has those of its loads and resources.
    """
    columns = Columns(case)
    if horizon_fault(columns):
        return []
    period = min(period, columns.periods - 1)
    if table != "buses":
        return _values_of(columns, table, row, period)[:MOST_VALUES]
    values = []
    for attached in ("loads", "resources"):
        for each, bus in enumerate(columns(attached, "bus")):
            if bus == columns("buses", "bus")[row]:
                owner = edits.ids(case, attached)[each]
                own = _values_of(columns, attached, each, period)
                values += [value._replace(caption=f"{owner}: {value.caption}") for value in own]
    return values[:MOST_VALUES]


def _values_of(columns: Columns, table: str, row: int, period: int) -> list[Value]:
    names = list(_MAIN_COLUMNS.get(table, ()))
    values = []
    if table == "lines":
        given = [name for name in _LINE_LIMITS if not columns.blank(table, name)[row]]
        names = [*(given or ["limit_mw"]), *names]
    resource = columns(table, "resource")[row] if table == "resources" else ""
    if resource:
        price = TABLES["offers"].column("price")
        for block, offer in enumerate(OfferStacks(columns.case, resource).rows_in_force(period + 1), 1):
            values.append(Value(f"{caption_of(price)}, block {block}", price, "offers", offer, "price"))
        if values:
            names.remove("price")
    for name in names:
        column = TABLES[table].column(name)
        override = int(columns.overriding_row(table, name)[period, row])
        if override >= 0:
            values.append(Value(f"{caption_of(column)}, overridden", column, "overrides", override, "value"))
        else:
            values.append(Value(caption_of(column), column, table, row, name))
    return values


class InPlaceForm(QFrame):
    """Enter applies it. Esc, Cancel or a click elsewhere closes it, and changes nothing."""

    applied = Signal(str, object)  # the name of the edit, and the edited case

    def __init__(self, parent: QWidget, case: Case, table: str, row: int, values: list[Value]) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setObjectName("card")
        self._case = case
        self._title = with_noun(TABLES[table].noun.capitalize(), edits.ids(case, table)[row])
        self.fields: dict[Value, Field] = {}
        form = QFormLayout()
        for value in values:
            field = make_field(value.column, case)
            show_text(field, self._text_of(value))
            form.addRow(label(value.caption), field)
            self.fields[value] = field
        apply = push_button("Apply and clear", self._apply)
        apply.setObjectName("primary")
        buttons = hbox(STRETCH, push_button("Cancel", self.close), apply)
        self.setLayout(vbox(label(self._title, "heading"), form, buttons, margin=12, spacing=10))

    def open_at(self, place: QPoint, within: QWidget) -> None:
        """Show the form beside a place on the screen, but inside a widget, with its first value ready to type over."""
        self.adjustSize()
        corner = within.mapFromGlobal(place) + QPoint(16, 16)
        x = max(0, min(corner.x(), within.width() - self.width()))
        y = max(0, min(corner.y(), within.height() - self.height()))
        self.move(within.mapToGlobal(QPoint(x, y)))
        self.show()
        first = next(iter(self.fields.values()))
        first.setFocus()
        line_of(first).selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._apply()
        else:
            super().keyPressEvent(event)

    def _text_of(self, value: Value) -> str:
        return cell_text(value.column, self._case.tables[value.table][value.name].iat[value.row])

    def _apply(self) -> None:
        case = self._case
        for value, field in self.fields.items():
            text = line_of(field).text()
            if text != self._text_of(value):
                (entered,) = as_entered([(value.column, text)])
                case = edits.with_cells(case, value.table, {(value.row, value.name): entered})
        self.close()
        self.applied.emit(f"edit of {self._title}", case)
