"""Split an OpenDSS script into statements, and follow the files that it names. Nothing here runs anything."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tieline.errors import CaseError, suggestion
from tieline.formats.files import read_text, told_plainly
from tieline.formats.opendss.notes import Notes

MAX_LINES = 5_000_000
MAX_DEPTH = 50  # of files that redirect to one another
QUOTES = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'"}  # each opener, and its closer

_QUOTED = "|".join(f"{re.escape(left)}[^{re.escape(right)}]*{re.escape(right)}?" for left, right in QUOTES.items())
_BARE = r"(?:(?!//)[^\s,=!])*"  # up to a space, a delimiter or a comment
_TOKEN = re.compile(rf"\s*({_QUOTED}|{_BARE})\s*([,=]?)")
_VARIABLE = re.compile(r"@[^.^]+")

Pair = tuple[str, str]  # a name, which may be blank, and a value


@dataclass(frozen=True)
class Statement:
    """One line of a script.

    Attributes:
        place: Its file and line, for messages.
        folder: Where the files that it names are looked for.
        command: Its command, spelt out in lower case. It is blank in a line such as `Load.x.kW=5`.
        pairs: The names and values after the command.
    """

    place: str
    folder: Path
    command: str
    pairs: list[Pair]

    @property
    def first(self) -> str:
        """The first value, or "" if there is none."""
        return self.pairs[0][1] if self.pairs else ""

    def fault(self, message: str) -> CaseError:
        """An error that names this line."""
        return CaseError(message, self.place)


def split(line: str) -> list[Pair]:
    """The names and unquoted values on a line, up to its comment."""
    pairs = []
    name = ""
    for text, delimiter in _TOKEN.findall(line):
        if not text and not delimiter:
            break
        if text[:1] in QUOTES:
            text = text[1:].removesuffix(QUOTES[text[0]])
        if delimiter == "=" and not name:
            name = text
        else:
            pairs.append((name, text))
            name = ""
    if name:
        pairs.append((name, ""))
    return pairs


def spelt_out(word: str, known: Sequence[str]) -> str:
    """The name in `known`, which is in lower case, that a word stands for, or "" if there is none.

    As in OpenDSS, an abbreviation stands for the first name that begins with it.
    """
    word = word.lower()
    if not word or word in known:
        return word
    for name in known:
        if name.startswith(word):
            return name
    return ""


def find(folder: Path, name: str) -> Path | None:
    """A path as Windows would find it: with either slash, in any letter case."""
    written = Path(name.strip().replace("\\", "/"))
    parts = written.parts[1:] if written.anchor else written.parts
    found = folder / written.anchor
    try:
        for part in parts:
            found = _child(found, part)
        return found.resolve(strict=True)
    except OSError:
        return None


def _child(folder: Path, name: str) -> Path:
    if not (folder / name).exists():
        for child in sorted(folder.iterdir()):
            if child.name.lower() == name.lower():
                return child
    return folder / name


class Script:
    """Gives the statements of a file and of those that it redirects to.

    Args:
        commands: OpenDSS's commands, in its order and in lower case.

    Attributes:
        coordinates: The x and y of each bus that the script has placed so far, by its name in lower case.
        has_latitudes: Whether any of them came from LatLongCoords.
        notes: What was assumed or left out so far.
    """

    def __init__(self, commands: Sequence[str]) -> None:
        self.commands = commands
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.has_latitudes = False
        self.notes = Notes()
        self._variables: dict[str, str] = {}
        self._lines_read = 0

    def statements(self, path: Path, callers: tuple[Path, ...] = ()) -> Iterator[Statement]:
        """Each statement in turn, except those on files, variables and coordinates, which are followed here.

        `callers` are the files that redirected to this one.
        """
        folder = path.absolute().parent
        open_files = (*callers, path.resolve())
        for place, line in self._lines(path):
            pairs = [(name, self._substituted(value)) for name, value in split(line)]
            if not pairs:
                continue
            statement = self._statement(place, folder, pairs)
            match statement.command:
                case "redirect" | "compile":
                    target = self._included_file(statement, open_files)
                    yield from self.statements(target, open_files)
                    if statement.command == "compile":
                        folder = target.parent
                case "cd":
                    folder = self._changed_folder(folder, statement.first)
                case "set" | "solve":
                    for name, value in statement.pairs:
                        if len(name) > 1 and "datapath".startswith(name.lower()):
                            folder = self._changed_folder(folder, value)
                    yield statement
                case "var":
                    for name, value in statement.pairs:
                        self._variables[name.lower()] = value
                case "buscoords" | "latlongcoords":
                    self._read_coordinates(statement)
                case "setbusxy":
                    self._place_bus([value for _, value in statement.pairs], place)
                case _:
                    yield statement

    def file(self, statement: Statement, name: str) -> Path | None:
        """A file that a statement names. One that has moved with the script is found beside it."""
        without_folders = re.split(r"[\\/]", name)[-1]
        for attempt in (name, f"{name}.dss", without_folders):
            found = find(statement.folder, attempt)
            if found and found.is_file():
                if not attempt.startswith(name):
                    self.notes.add("Took the file of the same name beside the script for {}.", name)
                return found
        return None

    def _changed_folder(self, folder: Path, name: str) -> Path:
        found = find(folder, name)
        if found and found.is_dir():
            return found
        self.notes.add("Left out the change to the folder {}: there is no such folder.", name)
        return folder

    def _lines(self, path: Path) -> Iterator[tuple[str, str]]:
        """The place and text of each line outside block comments.

        As in OpenDSS, a block comment begins a line and takes whole lines.
        """
        encoding_notes: list[str] = []
        text = read_text(path, encoding_notes)
        for note in encoding_notes:
            self.notes.add(note)

        comment_start = ""
        for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
            place = f"{path}, line {number}"
            self._lines_read += 1
            if self._lines_read > MAX_LINES:
                raise CaseError(f"the script runs to more than {MAX_LINES:,} lines, which is the limit.", place)
            if not comment_start and line.lstrip().startswith("/*"):
                comment_start = f"line {number} of {path.name}"
            if not comment_start:
                yield place, line.strip("\ufeff\x1a")  # marks left by joining files
            elif "*/" in line:
                comment_start = ""
        if comment_start:
            self.notes.add("Left out all after {}, where a /* comment is never closed.", comment_start)

    def _substituted(self, value: str) -> str:
        """The value, with the variable that begins it replaced."""
        variable = _VARIABLE.match(value)
        if not variable:
            return value
        replacement = self._variables.get(variable[0].lower(), variable[0])
        return replacement + value[variable.end() :]

    def _statement(self, place: str, folder: Path, pairs: list[Pair]) -> Statement:
        name, word = pairs[0]
        if name:
            return Statement(place, folder, "", pairs)
        command = spelt_out(word, self.commands)
        if not command:
            shown = word[:40]
            raise CaseError(f"'{shown}' is not an OpenDSS command.{suggestion(shown, self.commands)}", place)
        return Statement(place, folder, command, pairs[1:])

    def _included_file(self, statement: Statement, open_files: tuple[Path, ...]) -> Path:
        target = self.file(statement, statement.first)
        if not target:
            nearby = []
            with told_plainly("read it", statement.folder):
                if statement.folder.is_dir():
                    nearby = [each.name for each in statement.folder.iterdir()]
            raise statement.fault(f"there is no file '{statement.first}'.{suggestion(statement.first, nearby)}")
        if target in open_files:
            raise statement.fault(f"{target.name} redirects to itself, at once or through others. Remove this line.")
        if len(open_files) > MAX_DEPTH:
            raise statement.fault(f"the files redirect more than {MAX_DEPTH} deep, which is the limit.")
        return target

    def _read_coordinates(self, statement: Statement) -> None:
        path = self.file(statement, statement.first)
        if not path:
            self.notes.add("Left out the coordinates in {}: there is no such file.", statement.first)
            return
        for _, line in self._lines(path):
            cells = [value for _, value in split(line)]
            if not cells:
                continue
            if statement.command == "latlongcoords":  # the latitude comes first, but is y
                cells = [cells[0], *reversed(cells[1:3])]
                self.has_latitudes = True
            self._place_bus(cells, path.name)

    def _place_bus(self, cells: list[str], place: str) -> None:
        """`cells` are a bus's name, x and y."""
        try:
            x, y = map(float, cells[1:3])
        except ValueError:
            x = y = math.nan
        if abs(x) + abs(y) < 1e12:
            self.coordinates[cells[0].lower()] = (x, y)
        else:
            self.notes.add("Left out coordinates that are not two numbers, in {}.", place)
