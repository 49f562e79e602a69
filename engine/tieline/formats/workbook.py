"""A case as an .xlsx workbook with a sheet for each table."""

import io
import warnings
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.exceptions import IllegalCharacterError

from tieline.case.case import Case
from tieline.errors import CaseError, Problem
from tieline.formats.files import read_bytes, write_file
from tieline.formats.sheets import from_sheets, is_case_table, to_sheets

_UNCALCULATED = "has a formula but no value. Open and save the workbook in a spreadsheet program."


def read_workbook(path: Path) -> Case:
    data = read_bytes(path)
    try:
        values, formulas = _cells(data, data_only=True), _cells(data, data_only=False)
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"this is not a workbook that can be read ({error}). Save it again as .xlsx."
        raise CaseError(message, str(path)) from None
    # A formula that no spreadsheet has calculated reads as blank, and a blank limit would mean no limit.
    problems = [
        Problem(
            f"cell {get_column_letter(column + 1)}{row + 1} {_UNCALCULATED}",
            name,
        )
        for name, rows in formulas.items()
        if is_case_table(name)
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if cell is not None and values[name][row][column] is None
    ]
    if problems:
        raise CaseError(problems[:20], str(path))
    return from_sheets(values, str(path), [])


def _cells(data: bytes, data_only: bool) -> dict[str, list[list[Any]]]:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state too small a size
        return {sheet.title: [list(map(_value, row)) for row in sheet.iter_rows()] for sheet in book.worksheets}


def _value(cell: Any) -> Any:
    """A formula that gave empty text has no value either, but is marked as text."""
    return "" if cell.value is None and cell.data_type in ("s", "str", "inlineStr") else cell.value


def write_workbook(case: Case, path: Path) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in to_sheets(case):
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        try:
            for row in rows:
                sheet.append([None if value is None else _cell(sheet, value) for value in row])
        except IllegalCharacterError:
            message = f"table {name} holds a control character, which a workbook cannot. Remove it."
            raise CaseError(message, str(path)) from None
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(12, len(str(cell.value)) + 3)
    buffer = io.BytesIO()
    book.save(buffer)
    write_file(path, buffer.getvalue())


def _cell(sheet: Any, value: Any) -> WriteOnlyCell:
    # openpyxl would round a float to 16 digits, and take text that starts with "=" for a formula.
    cell = WriteOnlyCell(sheet, repr(value) if isinstance(value, float) else value)
    if isinstance(value, float | str):
        cell.data_type = "s" if isinstance(value, str) else "n"
    return cell
