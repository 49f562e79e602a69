"""Find and read the CSV files of RTS-GMLC."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from tieline.case.cells import canonical
from tieline.errors import CaseError, listing
from tieline.formats.delimited import csv_rows, with_decimal_points
from tieline.formats.files import read_text, told_plainly
from tieline.formats.grids.records import Record

NEEDED = ("bus.csv", "branch.csv", "gen.csv", "timeseries_pointers.csv")
_TITLE_ROWS = 10
# Columns that the last note of an import covers as a whole.
_NAMED_ELSEWHERE = re.compile(
    r"busname|genid|unitgroup|category|fuel|storage|subarea|zone|length"  # names and descriptions
    r"|vangle|mwinj|mvarinj|vsetpoint.*"  # the solved state
    r"|for|mtt[fr].*|.*outrate|duration|scheduledmaint.*|line(for|outage).*"  # outage rates
    r"|emissions.*|fuelsulfur.*"  # emissions
    r"|dampingratio|inertia.*|basemva|(transformer|unit)x.*"  # dynamic data
    r"|rline|vmagkv|rcompound|margin|meteredend|(from|to)(station|switching|series|m..firing|.commutating|base|t[ra]).*"
)


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """BaseKV, Base kV and base_kv are one column."""
    return re.sub(r"(?<=[a-z])_(?=[a-z])", "", canonical(name))


def find(folder: Path, relative: str) -> Path | None:
    """Letter case is ignored: the published tables point to HYDRO, and the folder is Hydro."""
    for part in filter(None, re.split(r"[/\\]", relative)):
        with told_plainly("read it", folder):
            names = ["..", ".", *(each.name for each in folder.iterdir())] if folder.is_dir() else []
        if not (matches := [name for name in names if name.lower() == part.lower()]):
            return None
        folder /= part if part in matches else matches[0]
    return folder


def _source(folder: Path) -> Path | None:
    places = (find(folder, inside) for inside in ("", "SourceData", "RTS_Data/SourceData"))
    return next((place for place in places if place and all(find(place, name) for name in NEEDED[:3])), None)


def is_rts_gmlc(folder: Path) -> bool:
    """Whether this is the folder SourceData, or one above it."""
    return _source(folder) is not None


def source_folder(folder: Path) -> Path:
    if not (source := _source(folder)) or not find(source, NEEDED[3]):
        raise CaseError(f"RTS-GMLC needs {listing(NEEDED)}, here or in a folder SourceData.", str(folder))
    return source


class Row(Record):
    """Its columns are found whatever their letter case and spacing. One that the file lacks is a fault."""

    def cell(self, key: str) -> Any:
        if not self.has(key):
            raise CaseError(f"{self.place.rpartition(',')[0]} has no column '{key:.60}'.")
        self.used.add(column_key(key))
        value = self.cells[column_key(key)]
        return "" if value == "NA" else value

    def has(self, key: str) -> bool:
        return column_key(key) in self.cells

    def optional(self, key: str, default: float = 0) -> float:
        return self.number(key, default) if self.has(key) else default

    def id(self, key: str) -> str:
        """A spreadsheet may have turned 101 into 101.0."""
        return re.sub(r"^(\d+)\.0+$", r"\1", self.name(key))


class Sheet:
    """A CSV file, whose header is the row with the column `key`."""

    def __init__(self, path: Path, key: str, notes: list[str]) -> None:
        self._name, text = path.name, read_text(path, notes)
        top = re.split(r"\r\n?|\n", text, maxsplit=_TITLE_ROWS)[:_TITLE_ROWS]
        found = [(mark, start) for start, line in enumerate(top) for mark in ",;\t|" if _names(line, mark, key)]
        if not found:
            raise CaseError(f"{self._name} has no header with the column '{key}'.")
        self._delimiter, start = found[0]
        try:
            header, *rows = csv_rows(
                re.split(r"\r\n?|\n", text, maxsplit=start)[-1] if start else text, self._delimiter
            )
        except csv.Error as error:
            raise CaseError(f"{self._name}, {error}") from None
        self.header = [column_key(cell) for cell in header]
        self._titles = dict(zip(self.header, header, strict=True))
        if twice := [name for name, count in Counter(self.header).items() if name and count > 1]:
            raise CaseError(f"{self._name} has the column '{twice[0]:.60}' twice. Remove one.")
        self.cells = {number: row for number, row in enumerate(rows, start=start + 2) if "".join(row).strip()}
        for number, row in self.cells.items():
            if len(row) < len(self.header) - self.header.count("") or "".join(row[len(header) :]).strip():
                raise CaseError(
                    f"{self._name}, row {number}: it has {len(row)} cells, but the header has {len(header)}."
                )

    def rows(self, numbers: Iterable[int] | None = None) -> list[Row]:
        width, chosen = len(self.header), list(self.cells if numbers is None else numbers)
        cells = [cell for number in chosen for cell in (self.cells[number] + [""] * width)[:width]]
        cells = with_decimal_points(cells, "," if self._delimiter == ";" else ".")
        return [
            Row(dict(zip(self.header, cells[start : start + width], strict=True)), f"{self._name}, row {number}")
            for number, start in zip(chosen, range(0, len(cells), width), strict=True)
        ]

    def unread_columns(self, rows: list[Row]) -> list[str]:
        """The columns with values that none of these rows has used."""
        used = {key for row in rows for key in row.used}
        unread = []
        for key, title in self._titles.items():
            if key in used or _NAMED_ELSEWHERE.fullmatch(key):
                continue
            if any(row.cells[key].strip() not in ("", "NA") for row in rows):
                unread.append(f"'{title.strip():.40}'")
        return unread


def _names(line: str, delimiter: str, key: str) -> bool:
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return len(cells) > 1 and column_key(key) in map(column_key, cells)
    return False


class Tables:
    """The source tables, which keep track of the columns that were not read."""

    def __init__(self, source: Path, notes: list[str]) -> None:
        self._source = source
        self._notes = notes
        self._read: dict[str, tuple[Sheet, list[Row]]] = {}

    def read(self, name: str, key: str) -> list[Row]:
        """The rows of the file `name`, whose header has the column `key`. An optional file may be absent."""
        path = find(self._source, name)
        if not path and name not in NEEDED:
            return []
        sheet = Sheet(path or self._source / name, key, self._notes)
        rows = sheet.rows()
        self._read[name] = (sheet, rows)
        return rows

    def note_unread_columns(self) -> None:
        for name, (sheet, rows) in self._read.items():
            columns = sheet.unread_columns(rows)
            if columns:
                self._notes.append(f"Left out these columns of {name}: {listing(columns, most=30)}.")


def read_table(source: Path, name: str, key: str, notes: list[str]) -> list[Row]:
    return Sheet(find(source, name) or source / name, key, notes).rows()
