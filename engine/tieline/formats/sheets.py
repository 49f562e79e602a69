"""What the three containers share: a case as named grids of cells, each with a header row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from unicodedata import normalize

import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import NUMBER, as_text, canonical, is_blank
from tieline.case.schema import FORMAT_VERSION, SETTINGS, TABLES, table_schema
from tieline.case.validation.cells import size_fault
from tieline.errors import CaseError, Problem, listing
from tieline.formats.delimited import with_decimal_points
from tieline.formats.limits import require_table_size

Rows = Sequence[Sequence[Any]]
_SETTING_KEYS = (*SETTINGS.by_name, "format_version")
TITLE_ROWS = 10  # how far down the header may be
_TABLE_NAME = re.compile(r"\w([\w\- .]{0,29}\w)?")  # fit for both a file and a sheet


def to_sheets(case: Case) -> Iterator[tuple[str, list[list[Any]]]]:
    """Each table that holds anything, without the optional columns that are wholly blank. Blanks are None."""
    settings = {"format_version": FORMAT_VERSION, **case.settings}
    yield SETTINGS.name, [["key", "value"], *([key, _plain(value)] for key, value in settings.items())]
    for name, frame in case.tables.items():
        if not _TABLE_NAME.fullmatch(name):
            raise CaseError(f"'{name}' cannot be a table's name. Use up to 31 letters, digits and spaces.")
        known = table_schema(name).by_name
        columns = {column: [_plain(cell) for cell in cells.tolist()] for column, cells in frame.items()}
        kept = {
            column: cells
            for column, cells in columns.items()
            if column not in known or known[column].required or any(cell is not None for cell in cells)
        }
        if len(frame) or kept.keys() - known.keys():
            yield name, [list(kept), *map(list, zip(*kept.values(), strict=True))]


def _plain(cell: Any) -> Any:
    if is_blank(cell):
        return None
    if isinstance(cell, float):
        return (
            as_text(cell)
            if abs(cell) == float("inf")
            else int(cell)
            if cell.is_integer() and abs(cell) < 1e15
            else cell
        )
    return cell


def from_sheets(sheets: Mapping[str, Rows], source: str, notes: list[str]) -> Case:
    return Case(*to_frames(sheets, source, notes), source=source, notes=notes)


def to_frames(
    sheets: Mapping[str, Rows], source: str, notes: list[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables, with only the columns that were given and their cells untyped, and the settings."""
    named = _by_table(sheets, source, notes)
    if fault := size_fault(len(buses := named.get("buses", [])) - header_row("buses", buses) - 1):
        raise CaseError(fault, source)
    problems: list[Problem] = []
    settings = _settings(named.pop(SETTINGS.name, []), problems)
    require_known_version(settings.pop("format_version", None), FORMAT_VERSION, source)
    tables = {name: table_frame(name, rows, problems) for name, rows in named.items()}
    if problems:
        raise CaseError(problems, source)
    return tables, settings


def require_known_version(version: Any, newest: int, source: str) -> None:
    """A file with no version is taken to be of the first."""
    text = as_text(version).strip() or "1"
    if not NUMBER.fullmatch(text) or float(text) < 1 or (float(text) <= newest and float(text) % 1):
        raise CaseError(f"format_version '{text}' is not a version. Write {newest}.", source)
    if float(text) > newest:
        raise CaseError(
            f"it has format_version {text}, from a newer Tieline. This one reads up to version {newest}: "
            "upgrade Tieline to open it.",
            source,
        )


def is_case_table(name: str) -> bool:
    return canonical(name) in (*TABLES, SETTINGS.name)


def _by_table(sheets: Mapping[str, Rows], source: str, notes: list[str]) -> dict[str, Rows]:
    if not any(map(is_case_table, sheets)):
        raise CaseError(f"it holds no table of a case, such as {listing(list(TABLES)[:3])}.", source)
    named: dict[str, Rows] = {}
    for given, rows in sheets.items():
        name = canonical(given) if is_case_table(given) else given
        if name in named:
            raise CaseError(f"it holds the table {name} twice. Remove one of them.", source)
        if _TABLE_NAME.fullmatch(name):
            width = max(map(len, rows), default=0)
            require_table_size(source, f"table {name}", rows=len(rows), columns=width, cells=len(rows) * width)
            named[name] = [row for row in rows if any(as_text(cell).strip() for cell in row)]
        else:
            notes.append(f"Left out '{given}': it is not a table of a case.")
    return {name: rows for name, rows in named.items() if rows}


def header_row(name: str, rows: Rows) -> int:
    """The row that names the most known columns: there may be a title above it."""
    known = {"key", "value"} if name == SETTINGS.name else table_schema(name).by_name.keys()
    scores = [
        (len(known & set(map(canonical, row))), sum(not is_blank(cell) for cell in row) > 1)
        for row in rows[:TITLE_ROWS]
    ]
    return scores.index(max(scores)) if scores and max(scores)[0] else 0


def cells_of_type(name: str, rows: Rows, *types: str) -> Iterator[tuple[Any, int]]:
    """The row and place of each cell whose column has one of these types."""
    table, start = table_schema(name), header_row(name, rows)
    if name == SETTINGS.name:
        typed = [row for row in rows if any(table.column(canonical(cell)).type in types for cell in row)]
        yield from ((row, place) for row in typed for place in range(len(row)))
    elif rows:
        places = {place for place, cell in enumerate(rows[start]) if table.column(canonical(cell)).type in types}
        yield from ((row, place) for row in rows[start + 1 :] for place in range(len(row)) if place in places)


def settle_decimals(name: str, rows: Rows, usual: str) -> None:
    """Write each number that is held as text with a decimal point, in place."""
    places = [
        (row, place) for row, place in cells_of_type(name, rows, "number", "integer") if isinstance(row[place], str)
    ]
    numbers = with_decimal_points([row[place] for row, place in places], usual)
    for (row, place), number in zip(places, numbers, strict=True):
        row[place] = number


def table_frame(name: str, rows: Rows, problems: list[Problem]) -> pd.DataFrame:
    known, start = table_schema(name).by_name, header_row(name, rows)
    header = [
        canonical(cell) if canonical(cell) in known else normalize("NFC", as_text(cell).strip()) for cell in rows[start]
    ]
    body, width = rows[start + 1 :], max(map(len, rows))
    columns: dict[str, list[Any]] = {}
    for place, column in enumerate(header + [""] * (width - len(header))):
        cells = [row[place] if place < len(row) else None for row in body]
        if not column and (filled := [row for row, cell in enumerate(cells) if as_text(cell).strip()]):
            if not known:
                columns[f"column {place + 1}"] = cells
                continue
            message = f"'{as_text(cells[filled[0]])}' is in column {place + 1}, which has no header. " + (
                "Name it, or remove it: pandas writes one unless given index=False."
                if place == 0
                else "Name it, or look for a stray separator or a decimal comma in the row."
            )
            problems.append(Problem(message, name, filled[0], as_text(body[filled[0]][0])))
        elif column in columns and known:
            problems.append(Problem("appears twice in the header. Remove or rename one.", name, column=column))
        elif column:
            columns[f"{column} {place + 1}" if column in columns else column] = cells
    if (
        known
        and (missing := [each.name for each in known.values() if each.required and each.name not in columns])
        and not known.keys() & columns.keys()
    ):
        problems.append(Problem(f"it has no header row. Add one that names {listing(missing)}.", name))
    return pd.DataFrame(columns, dtype=object)


def _settings(rows: Rows, problems: list[Problem]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    start = header_row(SETTINGS.name, rows)
    header = [canonical(cell) for cell in rows[start]] if rows else []
    has_header = {"key", "value"} <= set(header)
    if not has_header and rows and (max(map(len, rows)) < 2 or all(name in _SETTING_KEYS for name in header if name)):
        problems.append(Problem("needs two columns, key and value, with a row for each setting.", SETTINGS.name))
        return {}
    key_at, value_at = (header.index("key"), header.index("value")) if has_header else (0, 1)
    for row in rows[start + 1 :] if has_header else rows:
        cells = [*row, *[None] * (max(key_at, value_at) + 1)]
        key = canonical(cells[key_at])
        key = key if key in _SETTING_KEYS else as_text(cells[key_at]).strip()
        if key in settings or not key:
            message = "is set twice. Remove one." if key else f"'{as_text(cells[value_at])}' has no key. Give it one."
            problems.append(Problem(message, SETTINGS.name, label=key))
        if any(not is_blank(cell) for cell in row[max(len(header) if has_header else 0, 2) :]):
            message = "has more cells than the header. Look for a stray separator or a decimal comma."
            problems.append(Problem(message, SETTINGS.name, label=key))
        settings[key] = cells[value_at]
    return settings
