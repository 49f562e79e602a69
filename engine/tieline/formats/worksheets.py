"""The cells of an .xlsx workbook, as its user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils import column_index_from_string

from tieline.case.cells import as_text
from tieline.case.schema import SETTINGS, table_schema
from tieline.errors import CaseError, Problem
from tieline.formats import limits
from tieline.formats.files import read_bytes
from tieline.formats.sheets import cells_of_type, settle_decimals

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGE = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_ZEROS = re.compile(r"(0{1,30})(?:\.(0{1,30}))?")
_UNCALCULATED = "has a formula but no value. Open and save the workbook in a spreadsheet program."
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"


@dataclass(slots=True)
class _Formatted:
    """A cell that shows other than it holds: 7 as 007, or 1-2 as a date. Its column decides which is meant."""

    value: Any
    shown: str


@dataclass
class Worksheet:
    rows: list[list[Any]] = field(default_factory=list)
    uncalculated: list[str] = field(default_factory=list)

    def as_table(self, name: str, source: str, notes: list[str]) -> list[list[Any]]:
        """The rows, read as the table of that name."""
        known = bool(table_schema(name).columns)
        if known and self.uncalculated:  # it would read as blank, and a blank limit means no limit
            raise CaseError([Problem(f"cell {each} {_UNCALCULATED}", name) for each in self.uncalculated[:20]], source)
        rows = [row.copy() for row in self.rows]
        numbers = [] if name == SETTINGS.name else list(cells_of_type(name, rows, "number", "integer", "boolean"))
        for row, place in numbers:
            if isinstance(cell := row[place], _Formatted) and isinstance(cell.value, int | float):
                row[place] = cell.value
        dates = [cell.shown for row in rows for cell in row if _is_date(cell)]
        if known and dates and name not in (SETTINGS.name, "profiles"):
            notes.append(
                f"Took the dates in {name} as text, such as '{dates[0]}'. A spreadsheet makes a date of an id such "
                "as 1-2. If it did, format the column as text and type the id again."
            )
        rows = [[cell.shown if isinstance(cell, _Formatted) else cell for cell in row] for row in rows]
        settle_decimals(name, rows, ".")
        return rows


def _is_date(cell: Any) -> bool:
    return isinstance(cell, _Formatted) and not isinstance(cell.value, int | float)


def read_worksheets(path: Path) -> dict[str, Worksheet]:
    with _reading(path) as data:
        return dict(_worksheets(data, str(path)))


def sheet_names(path: Path) -> list[str]:
    with _reading(path) as data:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True).sheetnames


@contextmanager
def _reading(path: Path) -> Iterator[bytes]:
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


def require_modest(data: bytes, source: str) -> None:
    """The stated sizes can be trusted: zipfile unpacks no more than they say."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.require_bytes(size, source, "it unpacks to")
    if size > limits.MOST_PACKING * max(len(data), 50_000):
        message = f"it unpacks to over {limits.MOST_PACKING} times its size, which no real workbook does."
        raise CaseError(message, source)


def _worksheets(data: bytes, source: str) -> Iterator[tuple[str, Worksheet]]:
    formulas = None
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        with sheet._get_source() as stream:  # openpyxl's quick reader tells neither merges nor formulas
            xml = stream.read()
        read, blanks = _values(sheet, _merges(xml), source)
        if blanks and _FORMULA.search(xml):
            formulas = formulas or openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            cells = (cell for row in _rows(formulas[sheet.title], source) for cell in row if cell.data_type == "f")
            read.uncalculated = [cell.coordinate for cell in cells if (cell.row, cell.column) in blanks]
        yield sheet.title, read


def _merges(xml: bytes) -> dict[tuple[int, int], int]:
    """The last row of each merged range, by its first row and column."""
    return {
        (int(first), column_index_from_string(column.decode())): int(last)
        for column, first, last in _MERGE.findall(xml)
    }


def _rows(sheet: Any, source: str) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs state too small a size, and some the largest
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row or number > limits.MOST_ROWS:
            cells += len(row)
            limits.require_table_size(source, f"sheet {sheet.title}", rows=number, columns=len(row), cells=cells)
            yield [cell for cell in row if cell is not EMPTY_CELL]


def _values(sheet: Any, merges: dict[tuple[int, int], int], source: str) -> tuple[Worksheet, set[tuple[int, int]]]:
    """The values, and the places that have none. A cell merged down a column holds for each of its rows."""
    read, blanks, merged = Worksheet(), set[tuple[int, int]](), dict[int, tuple[int, Any]]()
    for cells in _rows(sheet, source):
        # A formula that gave empty text has no value either, but is marked as text.
        blanks.update((cell.row, cell.column) for cell in cells if cell.value is None and cell.data_type == "n")
        values = {cell.column: _value(cell) for cell in cells if cell.value is not None}
        if values:
            row = cells[0].row
            merged = {column: (last, value) for column, (last, value) in merged.items() if last >= row}
            merged |= {column: (merges[row, column], values[column]) for column in values if (row, column) in merges}
            values |= {column: value for column, (_, value) in merged.items()}
            read.rows.append([values.get(column) for column in range(1, max(values) + 1)])
    return read, blanks


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, date | time | timedelta):
        return _Formatted(value, str(value).removesuffix(" 00:00:00"))
    if cell.data_type == "n" and cell.has_style and (zeros := _ZEROS.fullmatch(cell.number_format)):
        shown = f"{value:0{len(zeros[0])}.{len(zeros[2] or '')}f}"
        if float(shown) == value and shown != as_text(value):
            return _Formatted(value, shown)
    return value
