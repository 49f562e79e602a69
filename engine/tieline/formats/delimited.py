"""CSV text, as people and spreadsheets write it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from tieline.case.cells import NUMBER, as_text

# A spreadsheet runs a cell that starts like this. An apostrophe in front keeps it text, and is removed on reading.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_COMMA_DECIMAL = re.compile(r"[+\-\N{MINUS SIGN}]?\d*,\d+([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+\-\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not (NUMBER.fullmatch(text) and text[-1] not in "fFyY") else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    buffer = io.StringIO()
    cells = ([guarded(cell) if isinstance(cell, str) else as_text(cell) for cell in row] for row in rows)
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(cells)
    return buffer.getvalue()


def csv_rows(text: str, delimiter: str) -> list[list[str]]:
    """Raises csv.Error, with the line, where quotes do not match."""
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
    )
    try:
        return [[unguarded(cell) for cell in row] for row in reader]
    except csv.Error as error:
        raise csv.Error(f"line {reader.line_num}: {error}. Look for a quotation mark without its pair.") from None


def decimal_mark(numbers: Iterable[str], presumed: str) -> str:
    """'.' or ',' as these cells show it, 'both' if they mix, and `presumed` if none of them settles it."""
    clear = [cell for cell in map(str.strip, numbers) if not _EITHER.fullmatch(cell)]
    commas = any(_COMMA_DECIMAL.fullmatch(cell) for cell in clear)
    points = any("." in cell and NUMBER.fullmatch(cell) for cell in clear)
    return "both" if commas and points else "," if commas else "." if points else presumed


def with_decimal_point(cell: str, mark: str) -> str:
    """A number written with a point. One that could be read two ways is left for validation to refuse."""
    text = cell.strip()
    if _EITHER.fullmatch(text) and mark not in text:
        return f"{text} (decimals or thousands?)" if "," in text or mark == "," else cell
    return text.replace(",", ".") if _COMMA_DECIMAL.fullmatch(text) else cell
