"""One sheet of a workbook, read as a table. What a sheet shows can differ from what it holds, in several ways."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from tieline.case.cells import canonical
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline.errors import CaseError, Problem, listing
from tieline.formats.sheets import cells_of_type, header_row, settle_decimals

_MAX_PROBLEMS = 20
_RATIO_UNITS = ("", "pu", "1/h")  # in which a percentage means what it says
_RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) "
    "and save it."
)

Position = tuple[int, int]  # a row and a column of the sheet, each counted from 1


@dataclass(slots=True)
class Formatted:
    """A cell that shows other than it holds: 7 as 007, or 1-2 as a date. Its column decides which is meant."""

    value: Any
    shown: str

    @property
    def is_date(self) -> bool:
        """Whether it holds a date, a time or a duration."""
        return not isinstance(self.value, int | float)


@dataclass
class Worksheet:
    """The cells of one sheet, and what else bears on their meaning.

    Attributes:
        title: The name on its tab.
        is_hidden: Whether the whole sheet is hidden.
        rows: The values of each row that holds any, from column A on.
        row_numbers: The sheet's number for each of `rows`.
        hidden_rows: The numbers of the rows that are hidden or filtered out.
        hidden_columns: The numbers of the hidden columns, as ranges.
        merged_ranges: The cells that are merged.
        errors: The cells that hold an error, such as #N/A.
        shown_units: The cells whose format shows a percent sign or a unit such as kW.
        formulas_without_value: The addresses of formulas that have no stored value.
        uncalculated_formulas: The addresses of formulas whose stored value is not their result.
    """

    title: str
    is_hidden: bool = False
    rows: list[list[Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged_ranges: list[CellRange] = field(default_factory=list)
    errors: dict[Position, str] = field(default_factory=dict)
    shown_units: dict[Position, str] = field(default_factory=dict)
    formulas_without_value: list[str] = field(default_factory=list)
    uncalculated_formulas: list[str] = field(default_factory=list)

    def as_table(self, name: str, source: str, notes: list[str]) -> list[list[Any]]:
        """The rows, read as the table of that name. Raises CaseError for cells whose meaning cannot be known."""
        if table_schema(name).columns:
            faults = [*self._formula_faults(), *self._error_faults(name), *self._merge_faults(name)]
            if faults:
                problems = [Problem(fault, name) for fault in faults[:_MAX_PROBLEMS]]
                raise CaseError(problems, f"{source}, sheet {self.title}")
            notes.extend(self._date_notes(name))
            notes.extend(self._unit_notes(name))
            notes.extend(self._hidden_notes())

        rows = [row.copy() for row in self.rows]
        if name != SETTINGS.name:
            for row, index in cells_of_type(name, rows, "number", "integer", "boolean"):
                cell = row[index]
                if isinstance(cell, Formatted) and not cell.is_date:
                    row[index] = cell.value
        rows = [_as_shown(row) for row in rows]
        settle_decimals(name, rows, ".")
        return rows

    def _header(self, name: str) -> tuple[int, dict[int, Column]]:
        """The number of the header's row, and the table's columns by their numbers in the sheet."""
        if not self.rows:
            return 0, {}
        table = table_schema(name)
        index = header_row(name, self.rows)
        columns = {}
        for number, cell in enumerate(self.rows[index], start=1):
            column_name = canonical(cell)
            if column_name in table.by_name or (column_name and table.series):
                columns[number] = table.column(column_name)
        return self.row_numbers[index], columns

    def _formula_faults(self) -> Iterator[str]:
        # Either would pass for an input: a blank limit means no limit, and 0 is a load or a price.
        for address in self.formulas_without_value:
            yield f"cell {address} has a formula but no value. {_RECALCULATE}"
        for address in self.uncalculated_formulas:
            yield f"cell {address} has a formula that was not calculated before the file was saved. {_RECALCULATE}"

    def _error_faults(self, name: str) -> Iterator[str]:
        """An error would pass for an id. Among numbers it is left for validation to name."""
        header_number, columns = self._header(name)
        for (row, column), error in self.errors.items():
            is_text = column in columns and columns[column].type == "text"
            if row == header_number or (row > header_number and is_text):
                yield f"cell {_address(row, column)} holds the error {error}. Mend its formula, or type a value."

    def _merge_faults(self, name: str) -> Iterator[str]:
        """A cell merged across columns seems to fill them all, but only the first holds its value."""
        header_number, columns = self._header(name)
        rows_by_number = dict(zip(self.row_numbers, self.rows, strict=True))
        for merged in self.merged_ranges:
            row = rows_by_number.get(merged.min_row, [])
            has_value = len(row) >= merged.min_col and row[merged.min_col - 1] is not None
            covered = [column.name for number, column in columns.items() if merged.min_col <= number <= merged.max_col]
            if merged.min_row > header_number and has_value and len(covered) > 1:
                yield f"cells {merged.coord} are merged across {listing(covered)}. Unmerge them, and fill in each."

    def _date_notes(self, name: str) -> Iterator[str]:
        if name in (SETTINGS.name, "profiles"):  # where dates are usual, as a name or as a remark
            return
        header = self.rows[header_row(name, self.rows)] if self.rows else []
        of_times = {index for index, cell in enumerate(header) if canonical(cell) in table_schema(name).stand_ins}
        for row in self.rows:
            for index, cell in enumerate(row):
                if isinstance(cell, Formatted) and cell.is_date and index not in of_times:
                    yield (
                        f"Took the dates in {name} as text, such as '{cell.shown}'. A spreadsheet makes a date of an "
                        "id such as 1-2. If it did, format the column as text and type the id again."
                    )
                    return

    def _unit_notes(self, name: str) -> Iterator[str]:
        """A note for each column that is shown in another unit than its own, as a limit of 80% or of 500 kW."""
        header_number, columns = self._header(name)
        noted = set()
        for (row, number), shown_unit in self.shown_units.items():
            if row <= header_number or number not in columns or number in noted:
                continue
            column = columns[number]
            if column.type != "number" or (shown_unit == "%" and column.unit in _RATIO_UNITS):
                continue
            noted.add(number)
            value = self.rows[self.row_numbers.index(row)][number - 1]
            taken = f"{value} {column.unit}".strip()
            yield (
                f"Took cell {_address(row, number)} of the sheet {self.title} as {taken}, though it is shown in "
                f"{shown_unit}. Check the column {column.name}."
            )

    def _hidden_notes(self) -> Iterator[str]:
        if self.is_hidden and self.rows:
            yield f"Took the sheet {self.title} as part of the case, though it is hidden."
        rows = [str(number) for number in self.row_numbers if number in self.hidden_rows]
        if rows:
            yield f"Took the hidden rows of the sheet {self.title} as part of the case: {listing(rows)}."
        letters = []
        for number in range(1, max(map(len, self.rows), default=0) + 1):
            if any(number in hidden for hidden in self.hidden_columns):
                letters.append(get_column_letter(number))
        if letters:
            yield f"Took the hidden columns of the sheet {self.title} as part of the case: {listing(letters)}."


def _address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def _as_shown(row: list[Any]) -> list[Any]:
    return [cell.shown if isinstance(cell, Formatted) else cell for cell in row]
