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
    plain_number = text[-1:].isdigit() and NUMBER.fullmatch(text.replace(",", ".", 1))
    return f"'{text}" if _FORMULA.match(text) and not plain_number else text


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


def with_decimal_points(numbers: list[str], usual: str) -> list[str]:
    """The cells of one table or paste, each written with a point.

    What 1,234 or 1.234 means is settled by the other cells. Failing that, its mark must be among the `usual`
    decimal marks. A cell that stays in doubt is marked so, and validation refuses it.
    """
    texts = [cell.strip() for cell in numbers]
    clear = [text for text in texts if not _EITHER.fullmatch(text)]
    commas = any(_COMMA_DECIMAL.fullmatch(text) for text in clear)
    points = any("." in text and NUMBER.fullmatch(text) for text in clear)
    shown = "." * points + "," * commas or ("," if "," in usual and any("," in text for text in texts) else usual)
    settled = shown if len(shown) == 1 or not (points and commas) else "."

    def rewritten(text: str) -> str:
        if _EITHER.fullmatch(text) and ("," if "," in text else ".") not in settled:
            return f"{text} (decimals or thousands?)"
        return text.replace(",", ".") if _COMMA_DECIMAL.fullmatch(text) else text

    return [rewritten(text) for text in texts]
