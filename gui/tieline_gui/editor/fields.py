"""How one cell of the schema is shown and edited, in a table or in the inspector."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.cells import as_text, is_blank
from tieline.case.schema import Column
from tieline.formats.delimited import with_decimal_points

MOST_CHOICES = 3000  # beyond this a reference is typed
Field = QLineEdit | QComboBox


def cell_text(column: Column, value: Any) -> str:
    """Exact. A truth value arrives from its array as 0 or 1."""
    is_truth = column.type == "boolean" and not isinstance(value, str) and not is_blank(value)
    return as_text(bool(value) if is_truth else value)


def blank_text(column: Column) -> str:
    """What a blank cell means."""
    if column.unlimited is not None and column.default == column.unlimited:
        return "no limit"
    return as_text(column.default)


def blank_text_at(case: Case, table: str, row: int, column: Column) -> str:
    """A store with no least power can charge as fast as it delivers."""
    mirrored = (table, column.name) == ("resources", "p_min_mw") and case.resources["kind"].get(row) == "storage"
    return "-p_max_mw" if mirrored else blank_text(column)


def help_text(column: Column) -> str:
    unit, blank = f" In {column.unit}." if column.unit else "", blank_text(column)
    return f"{column.help}{unit}" + (f" Blank: {blank}." if blank else "")


def as_entered(cells: Sequence[tuple[Column, str]]) -> list[str]:
    """Typed or pasted text, with decimal commas in numeric columns turned into points."""
    numeric = [text for column, text in cells if column.type == "number"]
    numbers = iter(with_decimal_points(numeric, usual="." + QLocale().decimalPoint()))
    return [next(numbers) if column.type == "number" else text for column, text in cells]


def choices(column: Column, case: Case) -> list[str] | None:
    if column.refers:
        return edits.ids(case, column.refers)
    if column.name == "zone":
        return sorted(set(case.buses["zone"]) - {""})
    return ["true", "false"] if column.type == "boolean" else list(column.choices) or None


def make_field(column: Column, case: Case, parent: QWidget | None = None) -> Field:
    """A drop-down where there is something to choose from. It can always be typed in as well."""
    options = choices(column, case)
    if options is None or len(options) > MOST_CHOICES:
        return _Line(parent, placeholderText=blank_text(column), accessibleName=column.name)
    box = _QuietComboBox(
        parent, editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert, accessibleName=column.name
    )
    box.setLineEdit(_Line())
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.addItems([""] * (not column.required) + options)
    line_of(box).setPlaceholderText(blank_text(column))
    # Completing in place would turn a typed "1" into "10", and a list of suggestions would swallow the Enter key.
    box.setCompleter(None)  # type: ignore[arg-type]
    return box


def line_of(field: QWidget) -> QLineEdit:
    line = field.lineEdit() if isinstance(field, QComboBox) else field
    assert isinstance(line, QLineEdit)
    return line


def show_text(field: QWidget, text: str) -> None:
    if isinstance(field, QComboBox):
        field.setCurrentIndex(field.findText(text))
    line_of(field).setText(text)
    line_of(field).setCursorPosition(0)


class _QuietComboBox(QComboBox):
    """Scrolling past it must not edit the case."""

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class _Line(QLineEdit):
    """Leaves Undo and Redo to the window while it has no typing of its own to undo."""

    def event(self, event: QEvent) -> bool:
        claiming = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
        if claiming and not self.isUndoAvailable() and any(map(event.matches, keys)):  # type: ignore[attr-defined]
            return False
        return super().event(event)
