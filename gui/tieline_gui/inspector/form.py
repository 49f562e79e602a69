"""The editable fields of one row of the case, or of its settings."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from tieline.case import edits
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline_gui.editor.fields import (
    Field,
    as_entered,
    blank_text_at,
    cell_text,
    choices,
    help_text,
    line_of,
    make_field,
    show_text,
)
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.text import label, tip


class Form(QWidget):
    def __init__(self, session: Session, table: str, without: str = "") -> None:
        super().__init__()
        self._session, self.table, self._row = session, table, -1
        self._columns = [column for column in table_schema(table).columns if column.name != without]
        self._choices = self._current_choices()
        self._shown: dict[str, str] = {}
        self.fields: dict[str, Field] = {}
        layout = QFormLayout(
            self, verticalSpacing=3, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow
        )
        layout.setContentsMargins(0, 0, 0, 0)
        for column in self._columns:
            self.fields[column.name] = field = make_field(column, session.case)
            name = label(_caption(column), wrap=len(_caption(column)) > 20)
            name.setToolTip(tip(f"{column.name}: {help_text(column)}"))
            layout.addRow(name, field)
            line_of(field).editingFinished.connect(partial(self._commit, column))
            if isinstance(field, QComboBox):
                field.activated.connect(lambda _, column=column: self._commit(column))

    def fits(self, table: str) -> bool:
        """Whether this form can be used again: the same table, and the same things to choose from."""
        return table == self.table and self._choices == self._current_choices()

    def retire(self) -> None:
        self._shown.clear()  # so that losing the focus commits nothing
        self.hide()
        self.deleteLater()

    def show_row(self, row: int) -> None:
        case, moved, self._row = self._session.case, row != self._row, row
        is_settings = self.table == SETTINGS.name
        problems = {
            each.label if is_settings else each.column: each.message
            for each in self._session.document.faults
            if each.table == self.table and (is_settings or each.row == row)
        }
        for column in self._columns:
            field = self.fields[column.name]
            text = cell_text(
                column, case.settings.get(column.name) if is_settings else case.tables[self.table][column.name].iat[row]
            )
            # What is being typed is left alone, unless the cell itself has changed.
            if moved or text != self._shown.get(column.name) or not field.hasFocus():
                show_text(field, text)
            self._shown[column.name] = line_of(field).text() if "\n" in text else text
            line_of(field).setPlaceholderText(blank_text_at(case, self.table, row, column))
            field.setToolTip(tip(problems.get(column.name) or help_text(column)))
            tint = f"background: {theme.current.bad_tint}" if column.name in problems else ""
            if tint != line_of(field).styleSheet():
                line_of(field).setStyleSheet(tint)

    def _current_choices(self) -> list[list[str] | None]:
        return [choices(column, self._session.case) for column in self._columns]

    def _commit(self, column: Column) -> None:
        text, case = line_of(self.fields[column.name]).text(), self._session.case
        if text == self._shown.get(column.name, text):
            return
        self._shown[column.name] = text
        line_of(self.fields[column.name]).setText(text)  # forgets the typing, so that Ctrl+Z reaches the case
        (value,) = as_entered([(column, text)])
        if self.table == SETTINGS.name:
            self._session.document.edit(f"edit of {column.name}", case.replace(settings={column.name: value}))
        elif self._row < len(case.tables[self.table]):
            self._session.document.edit(
                f"edit of {column.name}", edits.with_cells(case, self.table, {(self._row, column.name): value})
            )


def _caption(column: Column) -> str:
    """'P max (MW)' for p_max_mw."""
    words = column.name.split("_")
    if column.unit and len(words) > 1 and words[-1] in ("mw", "mwh", "mvar", "mva", "pu", "deg", "hours"):
        words.pop()
    text = {"voll": "VOLL", "kv": "Nominal"}.get(column.name, " ".join(words).capitalize())
    return f"{text} ({column.unit})" if column.unit else text
