"""Find and read the CSV files of RTS-GMLC."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from tieline.case.cells import canonical
from tieline.errors import CaseError, listing
from tieline.formats.delimited import csv_rows, with_decimal_points
from tieline.formats.files import read_text, told_plainly
from tieline.formats.grids.records import Record

POINTERS_FILE = "timeseries_pointers.csv"
_GRID_FILES = ("bus.csv", "branch.csv", "gen.csv")
REQUIRED_FILES = (*_GRID_FILES, POINTERS_FILE)
OPTIONAL_FILES = ("dc_branch.csv", "storage.csv")
_LINE_END = re.compile(r"\r\n?|\n")
_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 10
# Columns that need no note of their own, because the last note of an import covers them.
_NOTED_ELSEWHERE = re.compile(
    r"busname|genid|unitgroup|category|fuel|storage|subarea|zone|length"  # names and descriptions
    r"|vangle|mwinj|mvarinj|vsetpoint.*"  # the solved state
    r"|for|mtt[fr].*|.*outrate|duration|scheduledmaint.*|line(for|outage).*"  # outage rates
    r"|emissions.*|fuelsulfur.*"  # emissions
    r"|dampingratio|inertia.*|basemva|(transformer|unit)x.*"  # dynamic data
    r"|rline|vmagkv|rcompound|margin|meteredend"  # the DC circuit
    r"|(from|to)(station|switching|series|m..firing|.commutating|base|t[ra]).*"  # its converters
)


@lru_cache(maxsize=4096)
def column_key(title: str) -> str:
    """A column's title in a form that makes BaseKV, Base kV and base_kv the same."""
    return re.sub(r"(?<=[a-z])_(?=[a-z])", "", canonical(title))


def find(folder: Path, relative_path: str) -> Path | None:
    """The file or folder at a relative path, if there is one.

    Letter case is ignored, because the published tables point to HYDRO, and the folder is Hydro.
    """
    path = folder
    for part in re.split(r"[/\\]", relative_path):
        if not part:
            continue
        with told_plainly("read it", path):
            if not path.is_dir():
                return None
            names = ["..", ".", *(entry.name for entry in path.iterdir())]
        matches = [name for name in names if name.lower() == part.lower()]
        if not matches:
            return None
        best_match = part if part in matches else matches[0]
        path = path / best_match
    return path


def is_rts_gmlc(folder: Path) -> bool:
    """Whether this is the folder SourceData, or one above it."""
    return _find_grid_files(folder) is not None


def source_folder(folder: Path) -> Path:
    """The folder with the source tables, at or below this one. Raises a CaseError if a required file is missing."""
    source = _find_grid_files(folder)
    if source is None or not find(source, POINTERS_FILE):
        raise CaseError(f"RTS-GMLC needs {listing(REQUIRED_FILES)}, here or in a folder SourceData.", str(folder))
    return source


def _find_grid_files(folder: Path) -> Path | None:
    for relative_path in ("", "SourceData", "RTS_Data/SourceData"):
        candidate = find(folder, relative_path)
        if candidate and all(find(candidate, name) for name in _GRID_FILES):
            return candidate
    return None


class CsvRow(Record):
    """A row whose columns are found whatever their letter case and spacing. Its place is like "bus.csv, row 2"."""

    def cell(self, key: str) -> Any:
        """The cell's text, with NA as blank. A column that the file lacks is a fault."""
        if not self.has(key):
            file_name, _, _ = self.place.rpartition(",")
            raise CaseError(f"{file_name} has no column '{key:.60}'.")
        self.used.add(column_key(key))
        value = self.cells[column_key(key)]
        return "" if value == "NA" else value

    def has(self, key: str) -> bool:
        """Whether the file has this column."""
        return column_key(key) in self.cells

    def optional_text(self, key: str) -> str:
        """The text in a column that the file may lack."""
        return self.text(key) if self.has(key) else ""

    def optional_number(self, key: str, default: float = 0) -> float:
        """The number in a column that the file may lack."""
        return self.number(key, default) if self.has(key) else default

    def id(self, key: str) -> str:
        """A required id. A spreadsheet may have turned 101 into 101.0, which is undone."""
        return re.sub(r"^(\d+)\.0+$", r"\1", self.required_text(key))


class CsvFile:
    """A CSV file whose header is the first line with the column `key`. Titles may stand above it.

    `header` holds the column_key of each column, and `cells` the rows that are not blank, by their row numbers.
    """

    def __init__(self, path: Path, key: str, notes: list[str]) -> None:
        self.name = path.name
        text = read_text(path, notes)
        self._delimiter, title_lines = self._find_header(text, key)
        if title_lines:
            text = _LINE_END.split(text, maxsplit=title_lines)[-1]
        try:
            self._titles, *rows = csv_rows(text, self._delimiter)
        except csv.Error as error:
            raise CaseError(f"{self.name}, {error}") from None
        self.header = [column_key(title) for title in self._titles]
        self.cells: dict[int, list[str]] = {}
        for number, row in enumerate(rows, start=title_lines + 2):
            if not _is_blank(row):
                self.cells[number] = row
        self._require_unique_columns()
        self._require_whole_rows()

    def rows(self, numbers: Iterable[int]) -> list[CsvRow]:
        """The rows with these numbers. In a file with semicolons, decimal commas become points."""
        numbers = list(numbers)
        width = len(self.header)
        cells = []
        for number in numbers:
            padded = self.cells[number] + [""] * width
            cells += padded[:width]
        decimal_mark = "," if self._delimiter == ";" else "."
        cells = with_decimal_points(cells, decimal_mark)
        rows = []
        for position, number in enumerate(numbers):
            values = cells[position * width : (position + 1) * width]
            rows.append(CsvRow(dict(zip(self.header, values, strict=True)), f"{self.name}, row {number}"))
        return rows

    def unread_columns(self, rows: list[CsvRow]) -> list[str]:
        """The titles, in quotes, of the columns with values that none of these rows has used."""
        used: set[str] = set()
        for row in rows:
            used |= row.used
        unread = []
        for key, title in dict(zip(self.header, self._titles, strict=True)).items():
            if key in used or _NOTED_ELSEWHERE.fullmatch(key):
                continue
            if any(row.cells[key].strip() not in ("", "NA") for row in rows):
                unread.append(f"'{title.strip():.40}'")
        return unread

    def _find_header(self, text: str, key: str) -> tuple[str, int]:
        """The delimiter, and the number of lines above the header."""
        first_lines = _LINE_END.split(text, maxsplit=_HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
        for lines_above, line in enumerate(first_lines):
            for delimiter in _DELIMITERS:
                if _is_header(line, delimiter, key):
                    return delimiter, lines_above
        raise CaseError(f"{self.name} has no header with the column '{key}'.")

    def _require_unique_columns(self) -> None:
        for key, count in Counter(self.header).items():
            if key and count > 1:
                raise CaseError(f"{self.name} has the column '{key:.60}' twice. Remove one.")

    def _require_whole_rows(self) -> None:
        width = len(self.header)
        named_columns = width - self.header.count("")
        for number, row in self.cells.items():
            if len(row) < named_columns or not _is_blank(row[width:]):
                raise CaseError(f"{self.name}, row {number}: it has {len(row)} cells, but the header has {width}.")


class SourceTables:
    """Reads the tables in the folder SourceData, and keeps them so that it can name the columns that went unread."""

    def __init__(self, folder: Path, notes: list[str]) -> None:
        self._folder = folder
        self._notes = notes
        self._read: dict[str, tuple[CsvFile, list[CsvRow]]] = {}

    def read(self, name: str, key: str) -> list[CsvRow]:
        """The rows of the file `name`, whose header has the column `key`. An optional file may be absent."""
        path = find(self._folder, name)
        if not path and name in OPTIONAL_FILES:
            return []
        file = CsvFile(path or self._folder / name, key, self._notes)
        rows = file.rows(file.cells)
        self._read[name] = (file, rows)
        return rows

    def note_unread_columns(self) -> None:
        """Add a note for each table with values that have not been used."""
        for name, (file, rows) in self._read.items():
            columns = file.unread_columns(rows)
            if columns:
                self._notes.append(f"Left out these columns of {name}: {listing(columns, most=30)}.")


def _is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def _is_header(line: str, delimiter: str, key: str) -> bool:
    try:
        titles = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return False
    return len(titles) > 1 and column_key(key) in map(column_key, titles)
