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

SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


def read_workbook(path: Path) -> Case:
    notes: list[str] = []
    sheets = {name: sheet.as_table(canonical(name), str(path), notes) for name, sheet in read_worksheets(path).items()}
    return from_sheets(sheets, str(path), notes)


def write_workbook(case: Case, path: Path) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in to_sheets(case):
        if len(rows) > SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
            raise CaseError(f"table {name} is too large for a sheet. Save the case as .tieline.", str(path))
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        try:
            for row in rows:
                sheet.append([None if value is None else exact_cell(sheet, value) for value in row])
        except IllegalCharacterError:
            message = f"table {name} holds a control character, which a workbook cannot. Remove it."
            raise CaseError(message, str(path)) from None
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(12, len(str(cell.value)) + 3)
    buffer = io.BytesIO()
    book.save(buffer)
    require_modest(buffer.getvalue(), str(path))  # or it would not open again
    write_file(path, buffer.getvalue())


def exact_cell(sheet: Any, value: Any) -> WriteOnlyCell:
    # openpyxl would round a float to 16 digits, and take text that starts with "=" for a formula.
    cell = WriteOnlyCell(sheet, repr(value) if isinstance(value, float) else value)
    if isinstance(value, float | str):
        cell.data_type = "s" if isinstance(value, str) else "n"
    return cell
