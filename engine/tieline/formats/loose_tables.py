"""Read the tables in a CSV file or a workbook that is not a whole case, and tell which table each is."""

import re
from collections.abc import Iterator
from pathlib import Path

from tieline.case.cells import canonical
from tieline.case.schema import SETTINGS, TABLES, Table
from tieline.errors import CaseError, listing, suggestion
from tieline.formats.cases import is_source_table
from tieline.formats.csv_table import TEXT_SUFFIXES, split_table
from tieline.formats.decoding import decode
from tieline.formats.files import read_bytes
from tieline.formats.sheets import TITLE_ROWS, Rows, settle_decimals

_CHOOSE = (
    "Name the file or sheet after its table, such as offers, and give it a header row with the names of the columns"
)


def is_loose(path: Path) -> bool:
    """Whether this holds tables to import, and not a network to open: that has its buses."""
    if path.suffix.lower() == ".xlsx":
        from tieline.formats.worksheets import sheet_names

        return "buses" not in map(canonical, sheet_names(path))
    return path.suffix.lower() in TEXT_SUFFIXES and canonical(path.stem) != "buses" and not is_source_table(path)


def read_loose_tables(path: Path, wanted: str | None, names: bytes, notes: list[str]) -> dict[str, Rows]:
    """The rows of each table. `names` are the case's own, in UTF-8: they help to tell a code page."""
    if wanted is not None and (wanted := canonical(wanted)) not in TABLES:
        raise CaseError(f"There is no table '{wanted}' to import into.{suggestion(wanted, TABLES)}")
    if path.suffix.lower() == ".xlsx":
        sheets = list(_from_workbook(path, wanted, notes))
    elif path.suffix.lower() in TEXT_SUFFIXES:
        rows, usual = split_table(decode(read_bytes(path, limited=True), path, notes, [names]), str(path))
        table = wanted or _told(path.stem, rows, str(path))
        settle_decimals(table, rows, usual)
        sheets = [(table, rows)] if table else []
    else:
        raise CaseError("tables are imported from a CSV file or an .xlsx workbook; this is neither.", str(path))
    found = [table for table, _ in sheets]
    if not set(found) - {SETTINGS.name}:
        what = f"the table {wanted}" if wanted else "a table of a case"
        raise CaseError(f"nothing in it could be told to be {what}. {_CHOOSE}.", str(path))
    if twice := [table for table in found if found.count(table) > 1]:
        raise CaseError(f"more than one sheet holds {twice[0]}. Join them, or remove all but one.", str(path))
    return dict(sheets)


def _from_workbook(path: Path, wanted: str | None, notes: list[str]) -> Iterator[tuple[str, Rows]]:
    from tieline.formats.worksheets import read_worksheets  # openpyxl is slow to load

    sheets = {title: sheet for title, sheet in read_worksheets(path).items() if sheet.rows}
    named = [title for title in sheets if canonical(title) == wanted or len(sheets) == 1]
    for title, sheet in sheets.items():
        if canonical(title) == SETTINGS.name:
            table = SETTINGS.name
        elif wanted and named:
            table = wanted if title in named else ""
        else:
            table = _told(f"{path.stem} {title}" if len(sheets) == 1 else title, sheet.rows, f"{path}, sheet {title}")
        if table and (not wanted or table in (wanted, SETTINGS.name)):
            yield table, sheet.as_table(table, str(path), notes)
        else:
            notes.append(f"Left out the sheet {title}: it is not {wanted or 'a table of a case'}.")


def _told(title: str, rows: Rows, source: str) -> str:
    """The table whose columns the header names best, among those in the title if any fits. Blank if none does."""
    headers = [set(map(canonical, row)) for row in rows[:TITLE_ROWS]]
    fits = {name: max((_fit(table, header) for header in headers), default=0) for name, table in TABLES.items()}
    if canonical(title) in TABLES and not any(fit > 1 for fit in fits.values()):
        return canonical(title)
    candidates = _named(title, fits) or [name for name, fit in fits.items() if fit > 1]
    best = [name for name in candidates if fits[name] == max(map(fits.__getitem__, candidates))]
    if len(best) > 1:
        raise CaseError(f"its header fits the tables {listing(best)} alike. {_CHOOSE}.", source)
    return best[0] if best else ""


def _named(title: str, fits: dict[str, float]) -> list[str]:
    """The tables that a title may mean. Reserve offers are not offers, but offers may be reserve offers."""
    words = f"_{re.sub(r'[^a-z]+', '_', title.lower())}_"
    found = [name for name in TABLES if f"_{name}_" in words]
    whole = [name for name in found if not any(other.endswith(f"_{name}") for other in found)]
    narrower = [other for name in whole for other in TABLES if other.endswith(f"_{name}") and fits[other] > fits[name]]
    return [name for name in (*whole, *narrower) if fits[name]]


def _fit(table: Table, header: set[str]) -> float:
    """Nothing without the id. A table of series knows only its id, so it yields to any with two known columns."""
    if table.key not in header:
        return 0
    whole = all(column.name in header for column in table.columns if column.required)
    known = len(header & table.by_name.keys())
    return known + 0.5 if table.series and len(header) > 1 else known - 0.25 * (not whole and not table.keyed)
