"""The names, fuels and areas of a MATPOWER file, which it keeps in cell arrays and in the column BUS_AREA."""

import re
from dataclasses import dataclass

import numpy as np

from tieline.case.cells import as_text
from tieline.errors import counted
from tieline.formats.matpower.script import Script
from tieline.formats.matpower.statements import STRING

NO_FUEL = "unknown"  # MATPOWER's word in mpc.genfuel
LABEL_FIELDS = ("bus_name", "gen_name", "genfuel", "area_name")
_TEXT_OR_ROW_END = re.compile(rf"(?P<text>{STRING})|(?P<row_end>[;\n])|[^\s,;]+")


@dataclass(frozen=True)
class Labels:
    """Each list is by row of its matrix, and holds "" where the file says nothing."""

    bus_names: list[str]
    areas: list[str]  # by bus
    generator_names: list[str]
    fuels: list[str]  # by generator


def read_labels(script: Script, area_numbers: np.ndarray, generator_count: int, notes: list[str]) -> Labels:
    """The labels that a script has defined. A cell array that does not fit its matrix is left out, with a note."""
    bus_count = len(area_numbers)
    fuels = _by_row(script, "genfuel", generator_count, notes)
    return Labels(
        bus_names=_by_row(script, "bus_name", bus_count, notes),
        areas=_areas(area_numbers, _texts(script, "area_name", notes) or []),
        generator_names=_by_row(script, "gen_name", generator_count, notes),
        fuels=["" if fuel == NO_FUEL else fuel for fuel in fuels],
    )


def _areas(numbers: np.ndarray, names: list[str]) -> list[str]:
    """By bus, its area's name or else its number. A file that has no areas puts every bus in area 0 or 1."""
    if not names and set(numbers.tolist()) in ({0}, {1}):
        return [""] * len(numbers)
    name_by_number = dict(enumerate(names, start=1))
    return [name_by_number.get(number, as_text(number)) for number in numbers.tolist()]


def _by_row(script: Script, field: str, count: int, notes: list[str]) -> list[str]:
    texts = _texts(script, field, notes)
    if texts is None:
        return [""] * count
    if len(texts) != count:
        notes.append(f"Left out mpc.{field}: it has {counted(len(texts), 'row')}, and should have {count:,}.")
        return [""] * count
    return texts


def _texts(script: Script, field: str, notes: list[str]) -> list[str] | None:
    """The texts of a cell array that is one row or one column, or else those of its first column."""
    source = script.cell_arrays.get(f"{script.struct_name}.{field}")
    if source is None:
        return None
    rows = _rows(source)
    if rows is None:
        notes.append(f"Left out mpc.{field}: it holds more than plain text.")
        return None
    if len(rows) == 1:
        return rows[0]
    if any(len(row) > 1 for row in rows):
        notes.append(f"Left out all but the first column of mpc.{field}.")
    return [row[0] for row in rows]


def _rows(source: str) -> list[list[str]] | None:
    """The rows of what stands between a cell array's braces, or None if a cell is not a quoted text."""
    rows: list[list[str]] = [[]]
    for match in _TEXT_OR_ROW_END.finditer(source):
        if match["row_end"]:
            rows.append([])
        elif match["text"]:
            quote = match["text"][0]
            rows[-1].append(match["text"][1:-1].replace(2 * quote, quote).strip())
        else:
            return None
    return [row for row in rows if row]
