"""Open an .xlsx workbook, and gather each sheet's cells as its user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.worksheet.cell_range import CellRange

from tieline.case.cells import as_text
from tieline.errors import CaseError
from tieline.formats import limits
from tieline.formats.files import read_bytes
from tieline.formats.sheet_table import Formatted, Worksheet

# openpyxl's quick reader tells none of these, so they are looked for in the XML.
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED_RANGE = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)(\s[^<>]*\bhidden=[\"'](?:1|true)[^<>]*)>")
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr(\s[^<>]*)>")
_ATTRIBUTE = re.compile(rb"(\w+)=[\"']([^\"']*)")

_PADDING_FORMAT = re.compile(r"(0{1,30})(?:\.(0{1,30}))?")  # such as 000 or 0.00
_UNIT_IN_FORMAT = re.compile(r"%|[kG](?:Wh?|VA[Rr]?|[Vv]ar)")
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # how an OLE compound file begins


def read_worksheets(path: Path) -> dict[str, Worksheet]:
    """Each sheet of a workbook, by its title."""
    with _reading(path) as data:
        return {sheet.title: sheet for sheet in _worksheets(data, str(path))}


def sheet_names(path: Path) -> list[str]:
    """The titles of a workbook's sheets, without reading their cells."""
    with _reading(path) as data:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True).sheetnames


def require_modest(data: bytes, source: str) -> None:
    """Raise CaseError if a zip file unpacks to too much.

    The stated sizes can be trusted: zipfile unpacks no more than they say.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_size = sum(member.file_size for member in archive.infolist())
    limits.require_bytes(unpacked_size, source, "it unpacks to")
    if unpacked_size > limits.MOST_PACKING * max(len(data), 50_000):
        message = f"it unpacks to over {limits.MOST_PACKING} times its size, which no real workbook does."
        raise CaseError(message, source)


@contextmanager
def _reading(path: Path) -> Iterator[bytes]:
    """A workbook's bytes. Whatever goes wrong while they are being read becomes a CaseError."""
    data = read_bytes(path, limited=True)
    if data.startswith(_OLD_OR_LOCKED):
        raise CaseError("this is an old .xls workbook, or has a password. Save it as .xlsx without one.", str(path))
    try:
        require_modest(data, str(path))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            yield data
    except CaseError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"this is not a workbook that can be read ({error}). Save it again as .xlsx."
        raise CaseError(message, str(path)) from None


def _worksheets(data: bytes, source: str) -> Iterator[Worksheet]:
    value_book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formula_book = None  # loaded only if it is needed
    needs_calculation = _needs_calculation(data)
    for stored in value_book.worksheets:
        with stored._get_source() as stream:
            xml = stream.read()
        sheet = Worksheet(stored.title, is_hidden=stored.sheet_state != "visible")
        sheet.merged_ranges = [CellRange(text.decode()) for text in _MERGED_RANGE.findall(xml)]
        _read_hidden(xml, sheet)
        valueless = _read_values(stored, sheet, source)

        if (valueless or needs_calculation) and _FORMULA.search(xml):
            if formula_book is None:
                formula_book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            for cell in _formula_cells(formula_book[stored.title], source):
                if (cell.row, cell.column) in valueless:
                    sheet.formulas_without_value.append(cell.coordinate)
                elif needs_calculation:
                    sheet.uncalculated_formulas.append(cell.coordinate)
        yield sheet


def _attributes(tag: bytes) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in _ATTRIBUTE.findall(tag)}


def _needs_calculation(data: bytes) -> bool:
    """Whether the workbook says that the values stored with its formulas are not their results.

    A program that writes formulas but cannot calculate them stores 0, or keeps an old value, and asks the spreadsheet
    to calculate on loading. openpyxl cannot be asked: it reports that request where a file makes none.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [archive.read(name) for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
    calculation = _CALCULATION.search(b"".join(parts))
    if not calculation:
        return False
    settings = _attributes(calculation[1])
    is_requested = settings.get("fullCalcOnLoad") in ("1", "true")
    was_interrupted = settings.get("calcCompleted") in ("0", "false")
    is_only_manual = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")
    return is_requested or was_interrupted or is_only_manual


def _read_hidden(xml: bytes, sheet: Worksheet) -> None:
    if b"hidden=" not in xml:
        return
    for kind, tag in _HIDDEN.findall(xml):
        attributes = _attributes(tag)
        if kind == b"row":
            sheet.hidden_rows.add(int(attributes.get("r", 0)))
        else:
            sheet.hidden_columns.append(range(int(attributes["min"]), int(attributes["max"]) + 1))


def _rows(stored: Any, source: str) -> Iterator[list[Any]]:
    """openpyxl's cells, row by row, within the limits on a sheet's size."""
    stored.reset_dimensions()  # some programs state too small a size, and some the largest
    cell_count = 0
    for number, row in enumerate(stored.iter_rows(), start=1):
        if row or number > limits.MOST_ROWS:
            cell_count += len(row)
            limits.require_table_size(source, f"sheet {stored.title}", rows=number, columns=len(row), cells=cell_count)
            yield [cell for cell in row if cell is not EMPTY_CELL]


def _formula_cells(stored: Any, source: str) -> Iterator[Any]:
    for row in _rows(stored, source):
        for cell in row:
            if cell.data_type == "f":
                yield cell


def _read_values(stored: Any, sheet: Worksheet, source: str) -> set[tuple[int, int]]:
    """Fill in the sheet's rows, and return the row and column of each stored cell that has no value.

    A cell merged down a column holds for each of its rows.
    """
    last_merged_rows = {(merged.min_row, merged.min_col): merged.max_row for merged in sheet.merged_ranges}
    carried: dict[int, tuple[int, Any]] = {}  # by column: the last row of its latest merged cell, and the value
    valueless = set()
    for cells in _rows(stored, source):
        values = {}
        for cell in cells:
            if cell.value is not None:
                values[cell.column] = _value(cell, sheet)
            elif cell.data_type == "n":  # a formula that gave empty text has no value either, but is marked as text
                valueless.add((cell.row, cell.column))
        if not values:
            continue

        row = cells[0].row
        for column, value in values.items():
            if (row, column) in last_merged_rows:
                carried[column] = (last_merged_rows[row, column], value)
        for column, (last_row, value) in carried.items():
            if row <= last_row:
                values[column] = value
        sheet.rows.append([values.get(column) for column in range(1, max(values) + 1)])
        sheet.row_numbers.append(row)
    return valueless


def _value(cell: Any, sheet: Worksheet) -> Any:
    """A cell's value. An error, or a unit in its format, is also recorded in the sheet."""
    value = cell.value
    if cell.data_type == "e":
        sheet.errors[cell.row, cell.column] = value
    if isinstance(value, date | time | timedelta):
        return Formatted(value, shown=str(value).removesuffix(" 00:00:00"))
    if cell.data_type != "n" or not cell.has_style:
        return value

    unit = _UNIT_IN_FORMAT.search(cell.number_format)
    if unit:
        sheet.shown_units[cell.row, cell.column] = unit[0]
    padding = _PADDING_FORMAT.fullmatch(cell.number_format)
    if padding:
        width = len(padding[0])
        decimals = len(padding[2] or "")
        shown = f"{value:0{width}.{decimals}f}"
        if float(shown) == value and shown != as_text(value):
            return Formatted(value, shown)
    return value
