"""Split a RAW file into sections of records."""

import re
from collections import defaultdict, deque
from dataclasses import dataclass, field
from math import ceil

from tieline.errors import CaseError
from tieline.formats.grids.records import Record
from tieline.formats.psse import layout

_FIELD = re.compile(
    r"""\s*+
    (?: (?P<quote>['"]) (?P<quoted>.*?) (?P=quote) (?=[\s,/]|$)  # ends only before a delimiter: 'O'HARE' is one name
      | (?P<bare>[^\s,/'"][^\s,/]*+)
      | (?=,)                                                    # an omitted value
    )
    \s*+ ,?""",
    re.VERBOSE,
)
_VERSION_IN_COMMENT = re.compile(r"(?:PSS\S{0,5}E[- ]|rawd)(\d\d)", re.IGNORECASE)
_COUNTS = range(10_000)
_END_OF_SECTION = "0"
_END_OF_FILE = "Q"
_GNE_VALUES_PER_LINE = 10
_CORRECTION_POINTS_PER_LINE = 6

Entry = list[Record]  # one element of the grid, with a Record for each of its lines


@dataclass
class RawFile:
    """The content of a RAW file. `entries` holds the elements by the name of their section."""

    version: int
    base_mva: float
    entries: defaultdict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    has_substations: bool = False
    first_missing_section: str = ""  # blank if the file is whole

    def records(self, section: str) -> list[Record]:
        """The first line of each element in a section, which for most sections is the only one."""
        return [entry[0] for entry in self.entries[section]]


def parse(text: str) -> RawFile:
    """Parse the text of a RAW file. Raises a CaseError that names the line of any fault."""
    reader = _LineReader(text)
    raw = _read_header(reader)
    if raw.version >= 34:
        _skip_system_wide_data(reader)
    for section, field_names in layout.sections(raw.version).items():
        reader.section = section
        if not reader.peek() and "transformer" in raw.entries:  # old programs stop early, and without a Q
            raw.first_missing_section = section
            break
        raw.entries[section] = _read_section(reader, field_names, raw.version)
    raw.has_substations = bool(reader.peek()) and reader.first_value() not in (_END_OF_SECTION, _END_OF_FILE)
    return raw


def _split_values(line: str, place: str) -> list[str]:
    """Values are parted by a comma or by blanks, and a slash begins a comment."""
    values = []
    position = 0
    while True:
        match = _FIELD.match(line, position)
        if not match:
            break
        values.append(match["quoted"] or match["bare"] or "")
        position = match.end()
    rest = line[position:].lstrip()
    if rest and not rest.startswith("/"):
        raise CaseError(f"{place}: a quotation mark has no pair.")
    return values


class _LineReader:
    """Hands out the lines of a file in turn."""

    def __init__(self, text: str) -> None:
        self.section = "header"
        self.last_values: list[str] = []  # all the values of the line last taken, even those without a name
        self._lines: deque[tuple[int, str]] = deque()
        text = text.rstrip("\x1a")  # the end-of-file mark of DOS
        for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
            if not line.lstrip().startswith("@!"):  # a heading of the columns
                self._lines.append((number, line.strip()))

    def peek(self) -> str:
        """The next line with data, after dropping blank lines and comments. It is "" at the end of the file."""
        while self._lines:
            _, line = self._lines[0]
            if line and not line.startswith("/"):
                return line
            self._lines.popleft()
        return ""

    def first_value(self) -> str:
        """The first value on the next line with data, in upper case."""
        return re.split(r"[\s,/]", self.peek(), maxsplit=1)[0].upper()

    def skip_line(self) -> None:
        """Drop the next line, even if it is blank."""
        if self._lines:
            self._lines.popleft()

    def take(self, field_names: str = "") -> Record:
        """The next line with data, as a record with these fields."""
        if not self.peek():
            raise CaseError(f"it ends within the {self.section} data. It may have been cut short.")
        number, line = self._lines.popleft()
        place = f"line {number} ({self.section} data)"
        self.last_values = _split_values(line, place)
        cells = dict(zip(field_names.split(), self.last_values, strict=False))
        return Record(cells, place)


def _read_header(reader: _LineReader) -> RawFile:
    line = reader.peek()
    if not re.match(r"[01][\s,]|,", line):
        raise CaseError("this is not a PSS/E RAW file, whose first line is like '0, 100.0, 33'.")
    header = reader.take(layout.HEADER)
    reader.skip_line()  # two lines of titles follow
    reader.skip_line()
    if header.flag("IC", False):
        raise header.fault("IC is 1, so this file only changes another case. Save the whole case as RAW.")
    comment = _VERSION_IN_COMMENT.search(line)
    if header.text("REV"):
        version = header.number("REV")
    elif comment:
        version = int(comment[1])
    else:
        raise header.fault("it gives no version. Add it as the third value, as in '0, 100.0, 33'.")
    if version not in layout.VERSIONS:
        oldest = layout.VERSIONS[0]
        newest = layout.VERSIONS[-1]
        raise header.fault(f"this is RAW version {version:g}. Save it as a version from {oldest} to {newest}.")
    return RawFile(int(version), base_mva=header.positive("SBASE", 100))


def _skip_system_wide_data(reader: _LineReader) -> None:
    """This optional section holds solver options, on lines that begin with a keyword."""
    is_present = reader.peek()[:1].isalpha() or reader.first_value() == _END_OF_SECTION
    if not is_present:
        return
    reader.section = "system-wide"
    while reader.take("I").text("I") != _END_OF_SECTION:
        pass


def _read_section(reader: _LineReader, field_names: str, version: int) -> list[Entry]:
    entries = []
    while reader.first_value() not in (_END_OF_SECTION, _END_OF_FILE):
        first_line = reader.take(field_names)
        entries.append([first_line, *_read_later_lines(reader, first_line, version)])
    if reader.first_value() == _END_OF_SECTION:  # a Q stays, and so ends all later sections too
        reader.skip_line()
    return entries


def _read_later_lines(reader: _LineReader, first_line: Record, version: int) -> list[Record]:
    """The rest of an element that spans several lines. These may start with 0 without ending the section."""
    match reader.section:
        case "transformer":
            impedances = reader.take(layout.TRANSFORMER_IMPEDANCES)
            winding_count = 3 if first_line.number("K", 0) else 2
            windings = [reader.take(layout.winding(version)) for _ in range(winding_count)]
            return [impedances, *windings]
        case "two-terminal DC" | "VSC DC":
            return [reader.take(layout.CONVERTER) for _ in range(2)]
        case "multi-terminal DC":
            line_count = sum(first_line.integer(key, _COUNTS) for key in ("NCONV", "NDCBS", "NDCLN"))
            return [reader.take() for _ in range(line_count)]
        case "GNE":
            line_count = _gne_line_count(first_line, reader.last_values)
            return [reader.take() for _ in range(line_count)]
        case "impedance correction":
            return _read_correction_points(reader, first_line, version)
    return []


def _gne_line_count(first_line: Record, values: list[str]) -> int:
    """The first line is NAME, MODEL, NTERM, that many buses, and then the numbers of real, integer and text values."""
    terminal_count = first_line.integer("NTERM", _COUNTS, 1)
    after_buses = values[3 + terminal_count :]
    sizes = Record(dict(zip(("NREAL", "NINTG", "NCHAR"), after_buses, strict=False)), first_line.place)
    line_count = 1  # of the status and the owner
    for key in sizes.cells:
        line_count += ceil(sizes.integer(key, _COUNTS, 0) / _GNE_VALUES_PER_LINE)
    return line_count


def _read_correction_points(reader: _LineReader, first_line: Record, version: int) -> list[Record]:
    """The points of an impedance correction table, each a tap or angle T with its factor F.

    A factor of 0 ends the table. From version 34, F is complex, and a full line is continued on the next.
    """
    keys = ("T", "F", "Im(F)") if version >= 34 else ("T", "F")
    place = first_line.place
    values = reader.last_values[1:]  # after the table's number
    points: list[Record] = []
    while True:
        for start in range(0, len(values), len(keys)):
            point = Record(dict(zip(keys, values[start:], strict=False)), place)
            if not point.complex_number("F", "Im(F)"):
                return points
            points.append(point)
        is_continued = version >= 34 and len(values) >= _CORRECTION_POINTS_PER_LINE * len(keys)
        if not is_continued:
            return points
        place = reader.take().place
        values = reader.last_values
