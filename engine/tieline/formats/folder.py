"""A case as a folder of <table>.csv."""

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
from tieline.formats.sheets import from_sheets, is_case_table, settle_decimals, to_sheets


def read_csv_folder(folder: Path) -> Case:
    notes: list[str] = []
    paths = _csv_files(folder)
    own = {path: read_bytes(path, limited=True) for path in paths if is_case_table(path.stem)}
    sheets = {path.stem: _table(path, data, notes, [*own.values()]) for path, data in own.items()}
    for path in paths if own else ():
        with suppress(CaseError):
            if path not in own:
                sheets[path.stem] = _table(path, read_bytes(path, limited=True), notes, [*own.values()])
    notes += [f"Left out {path.name}: it is not a table of a case." for path in paths if path.stem not in sheets]
    notes += [f"Left out {name}.csv: it is empty." for name, rows in sheets.items() if is_case_table(name) and not rows]
    strays = [path for path in saved_files(folder) if is_case_table(path.stem) and path.suffix.lower() != ".csv"]
    notes += [f"Left out {path.name}: the tables of a folder must be .csv files." for path in strays]
    return from_sheets(sheets, str(folder), notes)


def write_csv_folder(case: Case, folder: Path) -> None:
    sheets = dict(to_sheets(case))
    present = {canonical(path.stem): path.name for path in _csv_files(folder)} if folder.is_dir() else {}
    # A table that has become empty is written as a header, or its old rows would come back.
    sheets |= {name: [[TABLES[name].key]] for name in present if name in TABLES and name not in sheets}
    files = {present.get(canonical(name), f"{name}.csv"): csv_bytes(csv_text(rows)) for name, rows in sheets.items()}
    require_bytes(max(map(len, files.values())), str(folder), "a table would be")
    write_folder(folder, files)


def csv_bytes(text: str) -> bytes:
    """UTF-8, marked as such where Excel would otherwise garble it."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_files(folder: Path) -> list[Path]:
    return [path for path in saved_files(folder) if path.suffix.lower() == ".csv" and path.name[0] not in ".~"]


def _table(path: Path, data: bytes, notes: list[str], related: list[bytes]) -> list[list[str]]:
    rows, usual = split_table(decode(data, path, notes, related), str(path))
    settle_decimals(canonical(path.stem), rows, usual)
    return rows
