"""A case as a folder of <table>.csv."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline.formats.csv_table import split_table
from tieline.formats.decoding import decode
from tieline.formats.delimited import csv_text
from tieline.formats.files import read_bytes, saved_files, write_folder
from tieline.formats.limits import require_bytes
from tieline.formats.sheets import Rows, from_sheets, is_case_table, settle_decimals, to_sheets


def read_csv_folder(folder: Path) -> Case:
    """The case in a folder, not yet validated. Other readable CSV files there are kept as unknown tables."""
    notes: list[str] = []
    paths = _csv_files(folder)
    case_files = {path: read_bytes(path, limited=True) for path in paths if is_case_table(path.stem)}
    related = list(case_files.values())  # together they tell the code page better than one alone
    sheets = {path.stem: _rows(path, data, notes, related) for path, data in case_files.items()}
    for path in paths:
        if case_files and path not in case_files:
            with suppress(CaseError):
                sheets[path.stem] = _rows(path, read_bytes(path, limited=True), notes, related)
    notes.extend(_left_out(folder, sheets))
    return from_sheets(sheets, str(folder), notes)


def write_csv_folder(case: Case, folder: Path) -> None:
    """Save a case as a CSV file for each table. A file that is there already keeps the spelling of its name."""
    sheets = dict(to_sheets(case))
    file_names = {}
    if folder.is_dir():
        file_names = {canonical(path.stem): path.name for path in _csv_files(folder)}
    for name in file_names:
        # A table that has become empty is written as a header, or its old rows would come back.
        if name in TABLES and name not in sheets:
            sheets[name] = [[TABLES[name].key]]

    files = {}
    for name, rows in sheets.items():
        file_name = file_names.get(canonical(name), f"{name}.csv")
        files[file_name] = csv_bytes(csv_text(rows))
    require_bytes(max(map(len, files.values())), str(folder), "a table would be")
    write_folder(folder, files)


def csv_bytes(text: str) -> bytes:
    """UTF-8, marked as such where Excel would otherwise garble it."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_files(folder: Path) -> list[Path]:
    """Without hidden files and spreadsheets' lock files."""
    return [path for path in saved_files(folder) if path.suffix.lower() == ".csv" and path.name[0] not in ".~"]


def _rows(path: Path, data: bytes, notes: list[str], related: list[bytes]) -> list[list[str]]:
    text = decode(data, path, notes, related)
    rows, usual_mark = split_table(text, str(path))
    settle_decimals(canonical(path.stem), rows, usual_mark)
    return rows


def _left_out(folder: Path, sheets: Mapping[str, Rows]) -> Iterator[str]:
    for path in _csv_files(folder):
        if path.stem not in sheets:
            yield f"Left out {path.name}: it is not a table of a case."
    for name, rows in sheets.items():
        if is_case_table(name) and not rows:
            yield f"Left out {name}.csv: it is empty."
    for path in saved_files(folder):
        if is_case_table(path.stem) and path.suffix.lower() != ".csv":
            yield f"Left out {path.name}: the tables of a folder must be .csv files."
