"""One table from the text of a CSV file, whatever its separator."""

import csv
import re

from tieline.case.cells import canonical
from tieline.case.schema import BIDS, TABLES
from tieline.errors import CaseError
from tieline.formats.delimited import csv_rows
from tieline.formats.limits import require_table_size
from tieline.formats.sheets import TITLE_ROWS

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
DELIMITERS = ",;\t|"
_KNOWN_COLUMNS = {"key", "value"}.union(BIDS.by_name, BIDS.stand_ins, *(table.by_name for table in TABLES.values()))
_DECLARED_DELIMITER = re.compile(r"sep=([^\"\r\n ])\r?\n")  # a first line that Excel obeys


def split_table(text: str, source: str) -> tuple[list[list[str]], str]:
    """The rows that hold anything, and the decimal mark that is usual with their separator."""
    declaration = _DECLARED_DELIMITER.match(text)
    if declaration:
        delimiter = declaration[1]
        text = text[declaration.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _delimiter_score(text, candidate))

    line_count = max(text.count("\n"), text.count("\r"))
    require_table_size(source, rows=line_count, cells=line_count + text.count(delimiter))
    try:
        rows = [row for row in csv_rows(text, delimiter) if any(map(str.strip, row))]
    except csv.Error as error:
        raise CaseError(str(error), source) from None
    # Semicolons are what a spreadsheet writes where the comma marks decimals.
    usual_mark = "," if delimiter == ";" else "."
    return rows, usual_mark


def _delimiter_score(text: str, delimiter: str) -> tuple[int, int]:
    """How many known columns, and how many cells, the best of the top rows has with this delimiter."""
    lines = [line for line in text[:100_000].splitlines() if line.strip(DELIMITERS + " ")]
    try:
        rows = list(csv.reader(lines[:TITLE_ROWS], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return 0, 0
    best = (0, 0)
    for row in rows:
        known_count = len(_KNOWN_COLUMNS.intersection(map(canonical, row)))
        best = max(best, (known_count, len(row)))
    return best
