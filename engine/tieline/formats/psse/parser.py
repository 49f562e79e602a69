"""Split a RAW file into sections of records."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil

from tieline.errors import CaseError
from tieline.formats.grids.records import Record
from tieline.formats.psse import layout

# A quotation ends only before a delimiter, because names such as 'O'HARE' are written unescaped.
_FIELD = re.compile(r"""\s*+(?:(['"])(.*?)\1(?=[\s,/]|$)|([^\s,/'"][^\s,/]*+)|(?=,))\s*+,?""")
_VERSION_IN_COMMENT = re.compile(r"(?:PSS\S{0,5}E[- ]|rawd)(\d\d)", re.IGNORECASE)
_COUNTS = range(10_000)
Entry = list[Record]  # the lines of one record


@dataclass
class Raw:
    version: int
    base_mva: float
    entries: defaultdict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    substations: bool = False
    missing: str = ""  # the first section that the file stops short of

    def records(self, section: str) -> list[Record]:
        return [entry[0] for entry in self.entries[section]]


def fields(line: str, place: str) -> list[str]:
    """Values are parted by a comma or by blanks, and a slash begins a comment."""
    values, position = [], 0
    while found := _FIELD.match(line, position):
        values.append(found[2] or found[3] or "")
        position = found.end()
    if line[position:].lstrip()[:1] not in ("", "/"):
        raise CaseError(f"{place}: a quotation mark has no pair.")
    return values


class _Lines:
    def __init__(self, text: str) -> None:
        numbered = enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a")), start=1)
        self._lines = deque((number, line.strip()) for number, line in numbered if not line.lstrip().startswith("@!"))
        self.section, self.values = "header", [""]

    def peek(self) -> str:
        """The next line with data. Blank at the end of the file."""
        while self._lines and self._lines[0][1][:1] in ("", "/"):
            self._lines.popleft()
        return self._lines[0][1] if self._lines else ""

    def starts_with(self, mark: str) -> bool:
        return re.split(r"[\s,/]", self.peek(), maxsplit=1)[0].upper() == mark

    def skip(self, count: int) -> None:
        for _ in range(min(count, len(self._lines))):
            self._lines.popleft()

    def take(self, names: str = "") -> Record:
        if not self.peek():
            raise CaseError(f"it ends within the {self.section} data. It may have been cut short.")
        number, line = self._lines.popleft()
        place = f"line {number} ({self.section} data)"
        self.values = fields(line, place)
        return Record(dict(zip(names.split(), self.values, strict=False)), place)


def parse(text: str) -> Raw:
    lines = _Lines(text)
    raw = _header(lines)
    if raw.version >= 34 and (lines.peek()[:1].isalpha() or lines.starts_with("0")):
        lines.section = "system-wide"
        while lines.take("I").text("I") != "0":
            pass
    for lines.section, names in layout.sections(raw.version).items():
        if not lines.peek() and "transformer" in raw.entries:  # old programs stop early, and without a Q
            raw.missing = lines.section
            break
        entries = raw.entries[lines.section]
        while not lines.starts_with("Q") and not lines.starts_with("0"):
            first = lines.take(names)
            entries.append([first, *_later_lines(lines, first, raw.version)])
        lines.skip(lines.starts_with("0"))
    raw.substations = bool(lines.peek()) and not lines.starts_with("0") and not lines.starts_with("Q")
    return raw


def _header(lines: _Lines) -> Raw:
    line = lines.peek()
    if not re.match(r"[01][\s,]|,", line):
        raise CaseError("this is not a PSS/E RAW file, whose first line is like '0, 100.0, 33'.")
    header, mentioned = lines.take(layout.HEADER), _VERSION_IN_COMMENT.search(line)
    lines.skip(2)  # the titles, which may be blank
    if header.flag("IC", False):
        raise header.fault("IC is 1, so this file only changes another case. Save the whole case as RAW.")
    if not header.text("REV") and not mentioned:
        raise header.fault("it gives no version. Add it as the third value, as in '0, 100.0, 33'.")
    version = header.number("REV", int(mentioned[1]) if mentioned else None)
    if version not in layout.VERSIONS:
        first, *_, last = layout.VERSIONS
        raise header.fault(f"this is RAW version {version:g}. Save it as a version from {first} to {last}.")
    return Raw(int(version), header.positive("SBASE", 100))


def _later_lines(lines: _Lines, first: Record, version: int) -> Iterator[Record]:
    """The rest of a record that spans lines. These may start with 0 without ending the section."""
    match lines.section:
        case "transformer":
            yield lines.take(layout.IMPEDANCES)
            yield from (lines.take(layout.winding(version)) for _ in range(3 if first.number("K", 0) else 2))
        case "two-terminal DC" | "VSC DC":
            yield from (lines.take(layout.CONVERTER) for _ in range(2))
        case "multi-terminal DC":
            count = sum(first.code(key, _COUNTS) for key in ("NCONV", "NDCBS", "NDCLN"))
            yield from (lines.take() for _ in range(count))
        case "GNE":
            sizes = dict(
                zip(("NREAL", "NINTG", "NCHAR"), lines.values[3 + first.code("NTERM", _COUNTS, 1) :], strict=False)
            )
            count = sum(ceil(Record(sizes, first.place).code(key, _COUNTS, 0) / 10) for key in sizes)
            yield from (lines.take() for _ in range(1 + count))
        case "impedance correction":
            yield from _points(lines, first, ("T", "F", "Im(F)") if version >= 34 else ("T", "F"))


def _points(lines: _Lines, line: Record, names: tuple[str, ...]) -> Iterator[Record]:
    """A point of zeros ends a table. From version 34, a full line of six points goes on to the next."""
    values = lines.values[1:]
    while True:
        for start in range(0, len(values), len(names)):
            point = Record(dict(zip(names, values[start:], strict=False)), line.place)
            if not point.pair("F", "Im(F)"):
                return
            yield point
        if len(names) < 3 or len(values) < 18:
            return
        line, values = lines.take(), lines.values
