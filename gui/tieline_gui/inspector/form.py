"""The editable fields of one row of the case, or of its settings."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from tieline.case import edits
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline.case.schema.options import is_option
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
from tieline_gui.inspector.relevance import fields_that_matter
from tieline_gui.state.session import Session
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.captions import caption_of, heading_of, with_headings
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label, tip

WRAPPED_FROM = 21  # characters of a caption


class Form(QWidget):
    """A field for each column of a table but the one named `without`. Each edit is one step of the history."""

    def __init__(self, session: Session, table: str, without: str = "") -> None:
        super().__init__()
        self._session = session
        self.table = table
        self._row = -1
        columns = table_schema(table).columns
        # A case's options have a dialog of their own.
        self._columns = [column for column in columns if column.name != without and not is_option(column.name)]
        self._currency = money.currency
        self._choices = self._current_choices()
        self._shown: dict[str, str] = {}  # by column, the field's text before any typing
        self.fields: dict[str, Field] = {}
        self._mattering: set[str] = set()  # the fields that are shown even when not all are
        self._market = ""  # the one that they matter in
        self._layout = QFormLayout(
            self, verticalSpacing=3, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow
        )
        self._layout.setContentsMargins(0, 0, 0, 0)
        for column in self._columns:
            self._add_field(column)

    def fits(self, table: str) -> bool:
        """Return whether this form can be used again: the same table, currency and things to choose from."""
        return table == self.table and self._currency == money.currency and self._choices == self._current_choices()

    def retire(self) -> None:
        """Remove the form, and drop whatever is being typed in it."""
        self._shown.clear()  # so that losing the focus commits nothing
        self.hide()
        self.deleteLater()

    def show_row(self, row: int, market: str, all_fields: bool) -> None:
        """Fill the fields from a row, and tint those that have a fault. The settings have no rows, so any will do."""
        is_another_row = row != self._row
        self._row = row
        faults = self._faults()
        if is_another_row or market != self._market:  # otherwise a field would vanish as it is emptied
            self._mattering = set()
        self._market = market
        self._mattering |= fields_that_matter(self._session.case, self.table, row, market) | faults.keys()
        for column in self._columns:
            field = self.fields[column.name]
            self._layout.setRowVisible(field, all_fields or column.name in self._mattering)
            line = line_of(field)
            text = cell_text(column, self._value(column))
            # What is being typed is left alone, unless the cell itself has changed.
            if is_another_row or text != self._shown.get(column.name) or not field.hasFocus():
                show_text(field, text)
            # A field shows a line break in its own way, which must not count as an edit.
            self._shown[column.name] = line.text() if "\n" in text else text
            line.setPlaceholderText(blank_text_at(self._session.case, self.table, row, column))
            field.setToolTip(tip(with_headings(faults.get(column.name, "")) or help_text(column)))
            tint = f"background: {theme.current.bad_tint}" if column.name in faults else ""
            if tint != line.styleSheet():  # setting a style sheet is slow
                line.setStyleSheet(tint)

    def _add_field(self, column: Column) -> None:
        field = make_field(column, self._session.case)
        self.fields[column.name] = field
        text = caption_of(column)
        caption = label(text, wrap=len(text) >= WRAPPED_FROM)
        caption.setToolTip(tip(help_text(column)))
        self._layout.addRow(caption, field)
        line_of(field).editingFinished.connect(partial(self._commit, column))
        if isinstance(field, QComboBox):
            field.activated.connect(lambda _index: self._commit(column))

    def _value(self, column: Column) -> Any:
        case = self._session.case
        if self.table == SETTINGS.name:
            return case.settings.get(column.name)
        return case.tables[self.table][column.name].iat[self._row]

    def _faults(self) -> dict[str, str]:
        """By field, the message of its fault."""
        faults = [fault for fault in self._session.document.faults if fault.table == self.table]
        if self.table == SETTINGS.name:
            return {fault.label: fault.message for fault in faults}
        return {fault.column: fault.message for fault in faults if fault.row == self._row}

    def _current_choices(self) -> list[list[str] | None]:
        return [choices(column, self._session.case) for column in self._columns]

    def _commit(self, column: Column) -> None:
        line = line_of(self.fields[column.name])
        text = line.text()
        if column.name not in self._shown or text == self._shown[column.name]:
            return
        self._shown[column.name] = text
        line.setText(text)  # forgets the typing, so that Ctrl+Z reaches the case
        (value,) = as_entered([(column, text)])
        case = self._session.case
        if self.table == SETTINGS.name:
            edited = case.replace(settings={column.name: value})
        elif self._row < len(case.tables[self.table]):
            edited = edits.with_cells(case, self.table, {(self._row, column.name): value})
        else:
            return  # the row has just been deleted
        self._session.document.edit(f"edit of {heading_of(column)}", edited)


class FormHolder(QWidget):
    """Holds one form, and replaces it when the table, or what its drop-downs offer, is no longer the same."""

    def __init__(self, session: Session, table: str, without: str = "") -> None:
        super().__init__()
        self._session = session
        self._without = without
        self.form = Form(session, table, without)
        self._layout = vbox(self.form)
        self.setLayout(self._layout)

    def show_row(self, table: str, row: int, market: str, all_fields: bool) -> None:
        """Show a row of a table. Within one table, the focus stays on the same field.

        Unless `all_fields` are wanted, it has those that matter in this market, and any with a fault.
        """
        if self.form.fits(table):
            self.form.show_row(row, market, all_fields)
            return
        old = self.form
        self.form = Form(self._session, table, self._without)
        self._layout.insertWidget(0, self.form)
        self.form.show_row(row, market, all_fields)
        self.form.show()
        for name, field in old.fields.items():
            if old.table == table and field.hasFocus():
                self.form.fields[name].setFocus()
        old.retire()
