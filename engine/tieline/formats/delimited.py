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
# 1,234 is either a thousand and more, or one and a bit.
_AMBIGUOUS = re.compile(r"[+\-\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")


def guarded(text: str) -> str:
    """Text for a CSV cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    is_signed_number = text[-1:].isdigit() and NUMBER.fullmatch(text.replace(",", ".", 1))
    if _FORMULA.match(text) and not is_signed_number:
        return f"'{text}"
    return text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return text


def csv_text(rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    """The text of a CSV file, with numbers at full precision and no cell that a spreadsheet would run."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        writer.writerow([guarded(cell) if isinstance(cell, str) else as_text(cell) for cell in row])
    return buffer.getvalue()


def csv_rows(text: str, delimiter: str) -> list[list[str]]:
    """The cells of CSV text, by row. Raises csv.Error, with the line, where quotes do not match."""
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True)
    try:
        return [list(map(unguarded, row)) for row in reader]
    except csv.Error as error:
        raise csv.Error(f"line {reader.line_num}: {error}. Look for a quotation mark without its pair.") from None


def with_decimal_points(numbers: list[str], usual: str) -> list[str]:
    """The cells of one table or paste, each written with a point.

    What 1,234 or 1.234 means is settled by the other cells. Failing that, its mark must be among the `usual`
    decimal marks. A cell that stays in doubt is marked so, and validation refuses it.
    """
    texts = [cell.strip() for cell in numbers]
    decimal_marks = _decimal_marks(texts, usual)
    rewritten = []
    for text in texts:
        mark = "," if "," in text else "."
        if _AMBIGUOUS.fullmatch(text) and mark not in decimal_marks:
            rewritten.append(f"{text} (decimals or thousands?)")
        elif _COMMA_DECIMAL.fullmatch(text):
            rewritten.append(text.replace(",", "."))
        else:
            rewritten.append(text)
    return rewritten


def _decimal_marks(texts: list[str], usual: str) -> str:
    """The marks that can be taken as decimal in the ambiguous ones among these cells."""
    unambiguous = [text for text in texts if not _AMBIGUOUS.fullmatch(text)]
    if any("." in text and NUMBER.fullmatch(text) for text in unambiguous):
        return "."
    if any(_COMMA_DECIMAL.fullmatch(text) for text in unambiguous):
        return ","
    if "," in usual and any("," in text for text in texts):
        return ","
    return usual
