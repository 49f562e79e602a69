"""A case as a folder of <table>.csv."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline.errors import CaseError
from tieline.formats.delimited import csv_rows, csv_text, with_decimal_points
from tieline.formats.files import read_text, saved_files, write_folder
from tieline.formats.sheets import TITLE_ROWS, from_sheets, header_row, is_case_table, to_sheets

DELIMITERS = ",;\t|"


def read_csv_folder(folder: Path) -> Case:
    notes: list[str] = []
    sheets = {}
    for path in _csv_files(folder):
        try:
            sheets[path.stem] = _read_table(path, notes)
        except CaseError:
            if is_case_table(path.stem):
                raise
            notes.append(f"{path.name} is not a table of a case, and was left out.")
    notes += [f"{name}.csv is empty." for name, rows in sheets.items() if is_case_table(name) and not rows]
    strays = [path for path in saved_files(folder) if is_case_table(path.stem) and path.suffix.lower() != ".csv"]
    notes += [f"{path.name} was not read: the tables of a folder must be .csv files." for path in strays]
    return from_sheets(sheets, str(folder), notes)


def write_csv_folder(case: Case, folder: Path) -> None:
    sheets = dict(to_sheets(case))
    present = {canonical(path.stem): path.name for path in _csv_files(folder)} if folder.is_dir() else {}
    # A table that has become empty is written as a header, or its old rows would come back.
    sheets |= {name: [[TABLES[name].key]] for name in present if name in TABLES and name not in sheets}
    files = {present.get(canonical(name), f"{name}.csv"): csv_bytes(csv_text(rows)) for name, rows in sheets.items()}
    write_folder(folder, files)


def csv_bytes(text: str) -> bytes:
    """UTF-8, marked as such where Excel would otherwise garble it."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_files(folder: Path) -> list[Path]:
    return [path for path in saved_files(folder) if path.suffix.lower() == ".csv" and path.name[0] not in ".~"]


def _read_table(path: Path, notes: list[str]) -> list[list[str]]:
    name, text = canonical(path.stem), read_text(path, notes)
    if declared := re.match(r"sep=(.)\r?\n", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda each: _header_width(name, text, each))
    try:
        rows = [row for row in csv_rows(text, delimiter) if any(map(str.strip, row))]
    except csv.Error as error:
        raise CaseError(str(error), str(path)) from None
    places = list(_number_cells(name, rows))
    # Semicolons are what a spreadsheet writes where the comma marks decimals.
    numbers = with_decimal_points([row[place] for row, place in places], "," if delimiter == ";" else ".")
    for (row, place), number in zip(places, numbers, strict=True):
        row[place] = number
    return rows


def _header_width(name: str, text: str, delimiter: str) -> tuple[int, int]:
    """How many known columns, and how many cells, the top of the file has with this delimiter."""
    known = {"key", "value"} if name == SETTINGS.name else table_schema(name).by_name.keys()
    with suppress(csv.Error):
        top = [line for line in text[:100_000].splitlines() if line.strip(DELIMITERS + " ")][:TITLE_ROWS]
        rows = list(csv.reader(top, delimiter=delimiter, skipinitialspace=True))
        return max(((len(known & set(map(canonical, row))), len(row)) for row in rows), default=(0, 0))
    return 0, 0


def _number_cells(name: str, rows: list[list[str]]) -> Iterator[tuple[list[str], int]]:
    table, start = table_schema(name), header_row(name, rows)
    if name == SETTINGS.name:
        numeric = [row for row in rows if any(table.column(canonical(cell)).type != "text" for cell in row)]
        yield from ((row, place) for row in numeric for place in range(len(row)))
    elif rows:
        places = [place for place, cell in enumerate(rows[start]) if table.column(canonical(cell)).type == "number"]
        yield from ((row, place) for row in rows[start + 1 :] for place in places if place < len(row))
