"""How one cell of the schema is shown and edited, in a table or in the inspector."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.cells import as_text, canonical, is_blank
from tieline.case.schema import TABLES, Column, table_schema
from tieline.case.times.clock import clock_of
from tieline.formats.delimited import with_decimal_points
from tieline_gui.widgets import money
from tieline_gui.widgets.captions import caption_of, heading_of, in_words, with_headings

MOST_CHOICES = 3000  # beyond this a reference is typed
Field = QLineEdit | QComboBox
_BLANK_WORDS = {
    ("overrides", "last_period"): "the end",
    ("constraints", "penalty_price"): "hard",
    ("offers", "period"): "default",
    ("reserve_offers", "period"): "default",
}
_PERIOD_COLUMNS = ("period", "first_period", "last_period")


def cell_text(column: Column, value: Any) -> str:
    """Return a cell's exact text, for editing."""
    if column.type == "boolean" and not isinstance(value, str) and not is_blank(value):
        return as_text(bool(value))  # it arrives from its array as 0 or 1
    return as_text(value)


def blank_text(column: Column) -> str:
    """Return what a blank cell of this column usually means."""
    if column.unlimited is not None and column.default == column.unlimited:
        return "no limit"
    return as_text(column.default)


def blank_text_at(case: Case, table: str, row: int, column: Column) -> str:
    """Return what a blank cell means in one row, which may depend on the row's kind."""
    for special in column.special_blanks:
        if case.tables[table]["kind"].get(row) == special.kind:
            return with_headings(special.meaning)
    return _BLANK_WORDS.get((table, column.name)) or blank_text(column)


def help_text(column: Column) -> str:
    """Return a column's description, with its unit and what a blank means."""
    text = in_words(column.help)
    if column.unit:
        text += f" In {money.text(column.unit)}."
    if blank_text(column):
        text += f" Blank: {blank_text(column)}."
    return text


def heading_in(table: str, name: str) -> str:
    """Return a column's heading: in words if the schema has it, and otherwise as the user named it."""
    schema = table_schema(table)
    return heading_of(schema.column(name)) if name in schema.by_name else name


def remark_on(case: Case, table: str, row: int, name: str) -> str:
    """Return what a cell means that its column cannot say: a period's clock time, or what an override's value is."""
    rows = case.tables[table]
    if not 0 <= row < len(rows):
        return ""
    value = rows[name].iat[row]
    clock = clock_of(case.settings)
    if name in _PERIOD_COLUMNS and clock is not None and isinstance(value, float) and 1 <= value <= clock.periods:
        return f"Period {value:g} begins at {clock.label(int(value) - 1)}."
    if (table, name) == ("overrides", "value"):
        target = TABLES.get(canonical(rows["table"].iat[row]))
        column = canonical(rows["column"].iat[row])
        if target is not None and column in target.by_name:
            return f"Here it is {caption_of(target.column(column))}."
    return ""


def as_entered(cells: Sequence[tuple[Column, str]]) -> list[str]:
    """Return typed or pasted texts, with decimal commas in numeric columns turned into points.

    The numbers are read together, since one of them may show which mark the others use.
    """
    numeric = [text for column, text in cells if is_numeric(column)]
    numbers = iter(with_decimal_points(numeric, usual="." + QLocale().decimalPoint()))
    return [next(numbers) if is_numeric(column) else text for column, text in cells]


def is_numeric(column: Column) -> bool:
    """Return whether a column holds quantities, and not counts or words."""
    return column.type == "number" or column.written_as_number


def choices(column: Column, case: Case) -> list[str] | None:
    """Return what a column's drop-down offers, or None if it has no drop-down."""
    if column.refers:
        return edits.choices(case, column)
    if column.name == "hub":
        return list(dict.fromkeys(edits.ids(case, "hubs")))
    if column.name == "zone":
        return sorted(set(case.buses["zone"]) - {""})
    if column.type == "boolean":
        return ["true", "false"]
    return list(column.choices) or None


def choices_in_row(case: Case, table: str, row: int, column: Column) -> list[str] | None:
    """Return what a cell's drop-down offers, where that depends on the table that its row names. Otherwise None."""
    naming_column = column.refers_by or ("table" if table == "overrides" else "")
    if not naming_column:
        return None
    if column.name == naming_column:
        return list(column.choices) or [name for name, schema in TABLES.items() if schema.varying_columns]
    rows = case.tables[table]
    named = canonical(rows[naming_column].iat[row]) if row < len(rows) else ""
    if named not in TABLES:
        return None
    if column.refers_by:
        return edits.ids(case, named)
    if column.name == "column":
        return TABLES[named].varying_columns
    if column.name == "value" and TABLES[named].column(canonical(rows["column"].iat[row])).type == "boolean":
        return ["true", "false"]
    return None


def make_field(column: Column, case: Case, parent: QWidget | None = None, options: list[str] | None = None) -> Field:
    """Make a drop-down where there is something to choose from, or else a line. Either can be typed in."""
    options = options or choices(column, case)
    if options is None or len(options) > MOST_CHOICES:
        return _Line(parent, placeholderText=blank_text(column), accessibleName=column.name)
    box = _QuietComboBox(
        parent, editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert, accessibleName=column.name
    )
    box.setLineEdit(_Line())
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    if not column.required:
        box.addItem("")
    box.addItems(options)
    line_of(box).setPlaceholderText(blank_text(column))
    # Completing in place would turn a typed "1" into "10", and a list of suggestions would swallow the Enter key.
    box.setCompleter(None)  # type: ignore[arg-type]
    return box


def line_of(field: QWidget) -> QLineEdit:
    """Return the part of a field that holds its text."""
    line = field.lineEdit() if isinstance(field, QComboBox) else field
    assert isinstance(line, QLineEdit)
    return line


def show_text(field: QWidget, text: str) -> None:
    """Put a text into a field, with its beginning in view."""
    if isinstance(field, QComboBox):
        field.setCurrentIndex(field.findText(text))
    line_of(field).setText(text)
    line_of(field).setCursorPosition(0)


class _QuietComboBox(QComboBox):
    """Scrolling past it must not edit the case."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _Line(QLineEdit):
    """Leaves Undo and Redo to the window while it has no typing of its own to undo."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = QKeySequence.StandardKey
            is_undo_or_redo = event.matches(keys.Undo) or event.matches(keys.Redo)
            if is_undo_or_redo and not self.isUndoAvailable():
                return False
        return super().event(event)
