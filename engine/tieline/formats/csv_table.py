"""One table from the text of a CSV file, whatever its separator."""

import csv
import re
from contextlib import suppress

from tieline.case.cells import canonical
from tieline.case.schema import BIDS, TABLES
from tieline.errors import CaseError
from tieline.formats.delimited import csv_rows
from tieline.formats.limits import require_table_size
from tieline.formats.sheets import TITLE_ROWS

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
DELIMITERS = ",;\t|"
_KNOWN = {"key", "value", *(name for table in (*TABLES.values(), BIDS) for name in table.by_name)}


def split_table(text: str, source: str) -> tuple[list[list[str]], str]:
    """The rows that hold anything, and the decimal mark that is usual with their separator."""
    if declared := re.match(r"sep=([^\"\r\n ])\r?\n", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda each: _header_width(text, each))
    lines = max(text.count("\n"), text.count("\r"))
    require_table_size(source, rows=lines, cells=lines + text.count(delimiter))
    try:
        rows = [row for row in csv_rows(text, delimiter) if any(map(str.strip, row))]
    except csv.Error as error:
        raise CaseError(str(error), source) from None
    # Semicolons are what a spreadsheet writes where the comma marks decimals.
    return rows, "," if delimiter == ";" else "."


def _header_width(text: str, delimiter: str) -> tuple[int, int]:
    """How many known columns, and how many cells, the top of the file has with this delimiter."""
    with suppress(csv.Error):
        top = [line for line in text[:100_000].splitlines() if line.strip(DELIMITERS + " ")][:TITLE_ROWS]
        rows = list(csv.reader(top, delimiter=delimiter, skipinitialspace=True))
        return max(((len(_KNOWN & set(map(canonical, row))), len(row)) for row in rows), default=(0, 0))
    return 0, 0
