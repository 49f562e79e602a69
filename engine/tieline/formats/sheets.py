"""What the three containers share: a case as named grids of cells, each with a header row."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from unicodedata import normalize

import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import NUMBER, as_text, canonical, is_blank
from tieline.case.schema import FORMAT_VERSION, SETTINGS, TABLES, Table, table_schema
from tieline.case.validation.cells import size_fault
from tieline.errors import CaseError, Problem, listing
from tieline.formats import migration
from tieline.formats.delimited import with_decimal_points
from tieline.formats.limits import require_table_size

Rows = Sequence[Sequence[Any]]  # cells by row and column; rows may differ in length
TITLE_ROWS = 10  # how far down the header may be
_SETTING_KEYS = (*SETTINGS.by_name, "format_version")
_TABLE_NAME = re.compile(r"\w([\w\- .]{0,29}\w)?")  # fit for both a file and a sheet
_ABOVE_HEADER = "is above the header, as happens when a header is sorted with its rows. Move the header to the top."


def to_sheets(case: Case) -> Iterator[tuple[str, list[list[Any]]]]:
    """The name and rows of the settings, and then of each table that holds anything.

    The first row is the header. Optional columns that are wholly blank are left out, and a blank cell is None.
    """
    settings = {"format_version": FORMAT_VERSION, **case.settings}
    setting_rows = [[key, _saved_value(value)] for key, value in settings.items()]
    yield SETTINGS.name, [["key", "value"], *setting_rows]

    for name, frame in case.tables.items():
        if not _TABLE_NAME.fullmatch(name):
            raise CaseError(f"'{name}' cannot be a table's name. Use up to 31 letters, digits and spaces.")
        known = table_schema(name).by_name
        columns = {}
        for column, series in frame.items():
            cells = [_saved_value(cell) for cell in series.tolist()]
            is_optional = column in known and not known[column].required
            if not is_optional or any(cell is not None for cell in cells):
                columns[column] = cells
        has_own_columns = any(column not in known for column in columns)
        if len(frame) or has_own_columns:
            body = [list(row) for row in zip(*columns.values(), strict=True)]
            yield name, [list(columns), *body]


def _saved_value(cell: Any) -> Any:
    """None for a blank, an integer for a whole number, and text for infinity, which JSON and sheets lack."""
    if is_blank(cell):
        return None
    if not isinstance(cell, float):
        return cell
    if math.isinf(cell):
        return as_text(cell)
    if cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return cell


def from_sheets(sheets: Mapping[str, Rows], source: str, notes: list[str]) -> Case:
    """The case in these rows, by the name of their table. `source` is the file, and `notes` is added to."""
    tables, settings = to_frames(sheets, source, notes)
    return Case(tables, settings, source=source, notes=notes)


def to_frames(
    sheets: Mapping[str, Rows], source: str, notes: list[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables, with only the columns that were given and their cells untyped, and the settings."""
    rows_by_table = _by_table(sheets, source, notes)
    bus_rows = rows_by_table.get("buses", [])
    too_many_buses = size_fault(len(bus_rows) - header_row("buses", bus_rows) - 1)
    if too_many_buses:
        raise CaseError(too_many_buses, source)

    problems: list[Problem] = []
    settings = _settings(rows_by_table.pop(SETTINGS.name, []), problems, notes)
    version = require_known_version(settings.pop("format_version", None), FORMAT_VERSION, source)
    if version == 1:
        rows_by_table, settings = _from_version_1(rows_by_table, settings, notes)
    tables = {name: table_frame(name, rows, problems, notes) for name, rows in rows_by_table.items()}
    if problems:
        raise CaseError(problems, source)
    return tables, settings


def _from_version_1(
    rows_by_table: dict[str, Rows], settings: dict[str, Any], notes: list[str]
) -> tuple[dict[str, Rows], dict[str, Any]]:
    """Rename what version 1 ignored and version 2 would read."""
    renamed: list[tuple[str, str, str]] = []

    def kept(table: str, name: Any, beside: Iterable[Any]) -> Any:
        is_new = migration.is_new_column(table, name) if table else migration.is_new_table(name)
        if not is_new:
            return name
        new_name = migration.kept_name(name, set(map(as_text, beside)))
        renamed.append((table, as_text(name), new_name))
        return new_name

    settings = {kept(SETTINGS.name, key, settings): value for key, value in settings.items()}
    tables: dict[str, Rows] = {}
    for name, rows in rows_by_table.items():
        index = header_row(name, rows)
        header = [kept(name, cell, rows[index]) for cell in rows[index]]
        tables[kept("", name, rows_by_table)] = [*rows[:index], header, *rows[index + 1 :]]
    if renamed:
        notes.append(migration.migration_note(renamed))
    return tables, settings


def require_known_version(version: Any, newest: int, source: str) -> int:
    """A file's format_version. Raises CaseError if it cannot be read. A file with none is of the newest."""
    text = as_text(version).strip() or str(newest)
    number = float(text) if NUMBER.fullmatch(text) else 0.0
    if number > newest:
        raise CaseError(
            f"it has format_version {text}, from a newer Tieline. This one reads up to version {newest}: "
            "upgrade Tieline to open it.",
            source,
        )
    if number < 1 or not number.is_integer():
        raise CaseError(f"format_version '{text}' is not a version. Write {newest}.", source)
    return int(number)


def is_case_table(name: str) -> bool:
    """Whether a file or a sheet of this name holds a table of a case, or its settings."""
    return canonical(name) in (*TABLES, SETTINGS.name)


def _is_filled(cell: Any) -> bool:
    return bool(as_text(cell).strip())


def _cell_at(row: Sequence[Any], index: int) -> Any:
    return row[index] if index < len(row) else None


def _by_table(sheets: Mapping[str, Rows], source: str, notes: list[str]) -> dict[str, Rows]:
    """The rows that hold anything, by the proper name of each table that has any."""
    if not any(is_case_table(title) for title in sheets):
        raise CaseError(f"it holds no table of a case, such as {listing(list(TABLES)[:3])}.", source)
    rows_by_table: dict[str, Rows] = {}
    for title, rows in sheets.items():
        name = canonical(title) if is_case_table(title) else title
        if name in rows_by_table:
            raise CaseError(f"it holds the table {name} twice. Remove one of them.", source)
        if not _TABLE_NAME.fullmatch(name):
            notes.append(f"Left out '{title}': it is not a table of a case.")
            continue
        width = max(map(len, rows), default=0)
        require_table_size(source, f"table {name}", rows=len(rows), columns=width, cells=len(rows) * width)
        rows_by_table[name] = [row for row in rows if any(map(_is_filled, row))]
    return {name: rows for name, rows in rows_by_table.items() if rows}


def header_row(name: str, rows: Rows) -> int:
    """The index of a table's header, which may have a title above it.

    It is the first row that names the most known columns. A row of one cell yields to a longer one that names as many.
    """
    table = table_schema(name)
    known = {"key", "value"} if name == SETTINGS.name else set(table.by_name)
    best_index = 0
    best_score: tuple[float, bool] = (0, True)
    for index, row in enumerate(rows[:TITLE_ROWS]):
        names = [canonical(cell) for cell in row]
        known_count: float = len(known.intersection(names))
        if not table.stand_ins.keys().isdisjoint(names):
            known_count += 0.5  # a title such as "Date, 15 July" must yield to a header that has a known column
        has_several_cells = sum(not is_blank(cell) for cell in row) > 1
        score = (known_count, has_several_cells)
        if score > best_score:
            best_index = index
            best_score = score
    return best_index


def cells_of_type(name: str, rows: Rows, *types: str) -> Iterator[tuple[Any, int]]:
    """The row and the index in it of each cell whose column has one of these types.

    Among the settings, those are all the cells in the row of such a key.
    """
    table = table_schema(name)

    def indexes_of_type(names: Sequence[Any]) -> list[int]:
        columns = [table.column(canonical(cell)) for cell in names]
        written_as = ["number" if column.written_as_number else column.type for column in columns]
        return [index for index, kind in enumerate(written_as) if kind in types]

    if name == SETTINGS.name:
        for row in rows:
            if indexes_of_type(row):
                for index in range(len(row)):
                    yield row, index
    elif rows:
        header_index = header_row(name, rows)
        indexes = indexes_of_type(rows[header_index])
        for row in rows[header_index + 1 :]:
            for index in indexes:
                if index >= len(row):
                    break
                yield row, index


def settle_decimals(name: str, rows: Rows, usual: str) -> None:
    """Write each number that is held as text with a decimal point, in place. `usual` is the file's usual mark."""
    numeric_cells = cells_of_type(name, rows, "number", "integer")
    text_cells = [(row, index) for row, index in numeric_cells if isinstance(row[index], str)]
    numbers = with_decimal_points([row[index] for row, index in text_cells], usual)
    for (row, index), number in zip(text_cells, numbers, strict=True):
        row[index] = number


def table_frame(name: str, rows: Rows, problems: list[Problem], notes: list[str]) -> pd.DataFrame:
    """A table's untyped cells under its header. Faults in its layout are added to `problems`.

    A table that the schema does not know is only kept, so it has no faults: its columns get what names they need.
    """
    table = table_schema(name)
    is_known = bool(table.columns)
    header_index = header_row(name, rows)
    header = [_column_name(table, cell) for cell in rows[header_index]]
    body = rows[header_index + 1 :]
    _check_titles(table, header, rows[:header_index], problems, notes)

    columns: dict[str, list[Any]] = {}
    for index in range(max(map(len, rows))):
        column = _cell_at(header, index)
        cells = [row[index] if index < len(row) else None for row in body]
        if not column:
            if not any(map(_is_filled, cells)):
                continue
            if is_known:
                problems.append(_headless_column(name, body, index))
            else:
                columns[f"column {index + 1}"] = cells
        elif column not in columns:
            columns[column] = cells
        elif is_known:
            problems.append(Problem("appears twice in the header. Remove or rename one.", name, column=column))
        else:
            columns[f"{column} {index + 1}"] = cells

    required = [column.name for column in table.columns if column.required]
    has_times = any(canonical(column) in table.stand_ins for column in columns)
    if required and columns.keys().isdisjoint(table.by_name) and not has_times:
        problems.append(Problem(f"it has no header row. Add one that names {listing(required)}.", name))
    return pd.DataFrame(columns, dtype=object)


def _column_name(table: Table, cell: Any) -> str:
    """The schema's name for a cell of the header, or else the cell as it was written."""
    if canonical(cell) in table.by_name:
        return canonical(cell)
    return normalize("NFC", as_text(cell).strip())


def _headless_column(name: str, body: Rows, index: int) -> Problem:
    row_index = next(number for number, row in enumerate(body) if _is_filled(_cell_at(row, index)))
    row = body[row_index]
    if index == 0:
        advice = "Name it, or remove it: pandas writes one unless given index=False."
    else:
        advice = "Name it, or look for a stray separator or a decimal comma in the row."
    message = f"'{as_text(row[index])}' is in column {index + 1}, which has no header. {advice}"
    return Problem(message, name, row_index, as_text(row[0]))


def _check_titles(table: Table, header: list[str], titles: Rows, problems: list[Problem], notes: list[str]) -> None:
    """What is above a header is left out. Refuse it if it is plainly data, and note it if it could be."""
    header_width = sum(map(_is_filled, header))
    doubtful = []
    for row in titles:
        texts = [as_text(cell).strip() for cell in row if _is_filled(cell)]
        shown = f"'{', '.join(texts)[:60]}'"
        if len(texts) > 2 and _fits_columns(table, header, row):
            problems.append(Problem(f"the row {shown} {_ABOVE_HEADER}", table.name))
        elif len(texts) > 1 or header_width == 1:
            doubtful.append(shown)
    if doubtful:
        notes.append(f"Left out what is above the header of {table.name}: {listing(doubtful)}.")


def _fits_columns(table: Table, header: list[str], row: Sequence[Any]) -> bool:
    """Whether a row fills every required column, and has numbers, and nothing else, where numbers belong."""
    has_number = False
    for index, name in enumerate(header):
        column = table.column(name)
        text = as_text(_cell_at(row, index)).strip()
        if column.required and not text:
            return False
        if text and column.type in ("number", "integer"):
            if not NUMBER.fullmatch(text.replace(",", ".")):
                return False
            has_number = True
    return has_number


def _settings(rows: Rows, problems: list[Problem], notes: list[str]) -> dict[str, Any]:
    """The untyped value of each key. The header `key, value` is optional."""
    if not rows:
        return {}
    header_index = header_row(SETTINGS.name, rows)
    header = [canonical(cell) for cell in rows[header_index]]
    if "key" in header and "value" in header:
        _check_settings_header(header, rows[:header_index], problems, notes)
        body = rows[header_index + 1 :]
    elif max(map(len, rows)) < 2 or all(name in _SETTING_KEYS for name in header if name):
        problems.append(Problem("needs two columns, key and value, with a row for each setting.", SETTINGS.name))
        return {}
    else:
        header = ["key", "value"]
        body = rows

    settings: dict[str, Any] = {}
    for row in body:
        written_key = _cell_at(row, header.index("key"))
        value = _cell_at(row, header.index("value"))
        key = canonical(written_key)
        if key not in _SETTING_KEYS:
            key = as_text(written_key).strip()
        if not key:
            problems.append(Problem(f"'{as_text(value)}' has no key. Give it one.", SETTINGS.name))
        elif key in settings:
            problems.append(Problem("is set twice. Remove one.", SETTINGS.name, label=key))
        if any(not is_blank(cell) for cell in row[len(header) :]):
            message = "has more cells than the header. Look for a stray separator or a decimal comma."
            problems.append(Problem(message, SETTINGS.name, label=key))
        settings[key] = value
    return settings


def _check_settings_header(header: list[str], titles: Rows, problems: list[Problem], notes: list[str]) -> None:
    for name in ("key", "value"):
        if header.count(name) > 1:
            problems.append(Problem("appears twice in the header. Remove or rename one.", SETTINGS.name, column=name))
    other_columns = [name for name in header if name not in ("key", "value", "")]
    if other_columns:
        notes.append(f"Left out the columns of settings other than key and value: {listing(other_columns)}.")
    for row in titles:
        key = canonical(_cell_at(row, header.index("key")))
        if key in _SETTING_KEYS:
            problems.append(Problem(_ABOVE_HEADER, SETTINGS.name, label=key))
