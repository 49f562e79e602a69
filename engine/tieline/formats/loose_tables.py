"""Read the tables in a CSV file or a workbook that is not a whole case, and recognise which table each is."""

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

_ADVICE = (
    "Name the file or sheet after its table, such as offers, and give it a header row with the names of the columns"
)


def is_loose(path: Path) -> bool:
    """Whether a file holds tables to import into a case. One that has buses is a case to open instead."""
    if path.suffix.lower() == ".xlsx":
        from tieline.formats.worksheets import sheet_names  # openpyxl is slow to load

        return "buses" not in map(canonical, sheet_names(path))
    return path.suffix.lower() in TEXT_SUFFIXES and canonical(path.stem) != "buses" and not is_source_table(path)


def read_loose_tables(path: Path, wanted: str | None, names: bytes, notes: list[str]) -> dict[str, Rows]:
    """The rows of each table in a file, by the table's name.

    Args:
        path: A CSV file or a workbook.
        wanted: The one table to read, or None for all that can be recognised.
        names: The ids of the case, in UTF-8. They help to tell a CSV file's code page.
        notes: What was assumed or left out is added to this list.
    """
    if wanted is not None:
        wanted = canonical(wanted)
        if wanted not in TABLES:
            raise CaseError(f"There is no table '{wanted}' to import into.{suggestion(wanted, TABLES)}")
    if path.suffix.lower() == ".xlsx":
        tables = list(_from_workbook(path, wanted, notes))
    elif path.suffix.lower() in TEXT_SUFFIXES:
        tables = list(_from_csv(path, wanted, names, notes))
    else:
        raise CaseError("tables are imported from a CSV file or an .xlsx workbook; this is neither.", str(path))

    found = [name for name, _ in tables]
    if all(name == SETTINGS.name for name in found):
        what = f"the table {wanted}" if wanted else "a table of a case"
        raise CaseError(f"nothing in it could be told to be {what}. {_ADVICE}.", str(path))
    for name in found:
        if found.count(name) > 1:
            raise CaseError(f"more than one sheet holds {name}. Join them, or remove all but one.", str(path))
    return dict(tables)


def _from_csv(path: Path, wanted: str | None, names: bytes, notes: list[str]) -> Iterator[tuple[str, Rows]]:
    text = decode(read_bytes(path, limited=True), path, notes, [names])
    rows, usual_mark = split_table(text, str(path))
    table = wanted or _recognised_table(path.stem, rows, str(path))
    if table:
        settle_decimals(table, rows, usual_mark)
        yield table, rows


def _from_workbook(path: Path, wanted: str | None, notes: list[str]) -> Iterator[tuple[str, Rows]]:
    from tieline.formats.worksheets import read_worksheets  # openpyxl is slow to load

    sheets = {title: sheet for title, sheet in read_worksheets(path).items() if sheet.rows}
    is_only_sheet = len(sheets) == 1
    wanted_titles = [title for title in sheets if is_only_sheet or canonical(title) == wanted]
    for title, sheet in sheets.items():
        if canonical(title) == SETTINGS.name:
            table = SETTINGS.name
        elif wanted and wanted_titles:
            table = wanted if title in wanted_titles else ""
        else:
            full_title = f"{path.stem} {title}" if is_only_sheet else title
            table = _recognised_table(full_title, sheet.rows, f"{path}, sheet {title}")

        if table and (not wanted or table in (wanted, SETTINGS.name)):
            yield table, sheet.as_table(table, str(path), notes)
        else:
            notes.append(f"Left out the sheet {title}: it is not {wanted or 'a table of a case'}.")


def _recognised_table(title: str, rows: Rows, source: str) -> str:
    """The table whose columns the header names best, or "" if it fits none. Tables in the title go first."""
    possible_headers = [set(map(canonical, row)) for row in rows[:TITLE_ROWS]]
    scores = {}
    for name, table in TABLES.items():
        scores[name] = max((_header_score(table, header) for header in possible_headers), default=0)
    fitting = [name for name, score in scores.items() if score > 1]  # more than the id alone
    if canonical(title) in TABLES and not fitting:
        return canonical(title)

    candidates = _tables_in_title(title, scores) or fitting
    if not candidates:
        return ""
    best_score = max(scores[name] for name in candidates)
    best = [name for name in candidates if scores[name] == best_score]
    if len(best) > 1:
        raise CaseError(f"its header fits the tables {listing(best)} alike. {_ADVICE}.", source)
    return best[0]


def _tables_in_title(title: str, scores: dict[str, float]) -> list[str]:
    """The tables that a title may mean, and whose id the header has.

    A title with "reserve offers" does not mean offers. But one with "offers" may mean reserve offers, if the header
    fits those better.
    """
    words = re.sub(r"[^a-z]+", "_", title.lower())
    mentioned = [name for name in TABLES if f"_{name}_" in f"_{words}_"]
    meant = []
    narrower = []
    for name in mentioned:
        longer_names = [other for other in TABLES if other.endswith(f"_{name}")]
        if not any(other in mentioned for other in longer_names):
            meant.append(name)
            narrower += [other for other in longer_names if scores[other] > scores[name]]
    return [name for name in meant + narrower if scores[name]]


def _header_score(table: Table, header: set[str]) -> float:
    """How well a header fits a table: roughly the number of its columns that it names, or 0 without its id."""
    header = {table.stand_ins.get(name, name) for name in header}
    if table.key not in header:
        return 0
    known_count = len(header & table.by_name.keys())
    if table.series and len(header) > 1:
        # The schema knows only the id of a table of series. It beats a bare id, and yields to two known columns.
        return known_count + 0.5
    lacks_required = any(column.required and column.name not in header for column in table.columns)
    if lacks_required and not table.keyed:
        # Such rows are replaced whole, so the file could not be merged.
        return known_count - 0.25
    return known_count
