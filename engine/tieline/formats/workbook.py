"""A case as an .xlsx workbook with a sheet for each table."""

import io
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils.exceptions import IllegalCharacterError

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.errors import CaseError
from tieline.formats.files import write_file
from tieline.formats.sheets import from_sheets, to_sheets
from tieline.formats.worksheets import read_worksheets, require_modest

# The most that a sheet can hold.
SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384


def read_workbook(path: Path) -> Case:
    """The case in a workbook, not yet validated."""
    notes: list[str] = []
    sheets = {}
    for title, sheet in read_worksheets(path).items():
        sheets[title] = sheet.as_table(canonical(title), str(path), notes)
    return from_sheets(sheets, str(path), notes)


def write_workbook(case: Case, path: Path) -> None:
    """Save a case as a workbook of plain values, each sheet with a bold header that stays in view."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in to_sheets(case):
        if len(rows) > SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
            raise CaseError(f"table {name} is too large for a sheet. Save the case as .tieline.", str(path))
        try:
            _fill_sheet(book.create_sheet(name), rows)
        except IllegalCharacterError:
            message = f"table {name} holds a control character, which a workbook cannot. Remove it."
            raise CaseError(message, str(path)) from None
    buffer = io.BytesIO()
    book.save(buffer)
    data = buffer.getvalue()
    require_modest(data, str(path))  # or it would not open again
    write_file(path, data)


def _fill_sheet(sheet: Any, rows: list[list[Any]]) -> None:
    sheet.freeze_panes = "A2"
    for row in rows:
        sheet.append([None if value is None else exact_cell(sheet, value) for value in row])
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = max(12, len(str(cell.value)) + 3)


def exact_cell(sheet: Any, value: Any) -> WriteOnlyCell:
    """A cell that reads back as this very value.

    Left to itself, openpyxl would round a float to 16 digits, and take text that starts with "=" for a formula.
    """
    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
    else:
        cell = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"
    return cell
