"""Split an OpenDSS script into statements, and follow the files that it names. Nothing here runs anything."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tieline.errors import CaseError, suggestion
from tieline.formats.files import read_text, told_plainly
from tieline.formats.opendss.notes import Notes

MOST_LINES, DEEPEST = 5_000_000, 50
QUOTES = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'"}
_QUOTED = "|".join(f"{re.escape(left)}[^{re.escape(right)}]*{re.escape(right)}?" for left, right in QUOTES.items())
_TOKEN = re.compile(rf"\s*({_QUOTED}|(?:(?!//)[^\s,=!])*)\s*([,=]?)")
Pair = tuple[str, str]


@dataclass(frozen=True)
class Statement:
    """`command` is spelt out, or blank in `Load.x.kW=5`. A pair is a name, which may be blank, and a value."""

    place: str
    folder: Path
    command: str
    pairs: list[Pair]

    @property
    def first(self) -> str:
        return self.pairs[0][1] if self.pairs else ""

    def fault(self, message: str) -> CaseError:
        return CaseError(message, self.place)


def split(line: str) -> list[Pair]:
    """The names and unquoted values on a line, up to its comment."""
    pairs, name = [], ""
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
    return [*pairs, (name, "")] if name else pairs


def spelt_out(word: str, known: Sequence[str]) -> str:
    """As in OpenDSS, an abbreviation stands for the first name that begins with it. `known` is in lower case."""
    word = word.lower()
    return word if word in known or not word else next((name for name in known if name.startswith(word)), "")


def find(folder: Path, name: str) -> Path | None:
    """A path as Windows would find it: with either slash, in any letter case."""
    written = Path(name.strip().replace("\\", "/"))
    found = folder / written.anchor
    try:
        for part in written.parts[bool(written.anchor) :]:
            if not (found / part).exists():
                part = next((each.name for each in sorted(found.iterdir()) if each.name.lower() == part.lower()), part)
            found /= part
        return found.resolve(strict=True)
    except OSError:
        return None


class Script:
    """Gives the statements of a file and of those it redirects to, and gathers coordinates and notes."""

    def __init__(self, commands: Sequence[str]) -> None:
        self.commands = commands
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.notes = Notes()
        self._variables: dict[str, str] = {}
        self._lines = 0

    def statements(self, path: Path, within: tuple[Path, ...] = ()) -> Iterator[Statement]:
        folder = path.absolute().parent
        for place, line in self._code(path):
            if not (pairs := [(name, self._filled(value)) for name, value in split(line)]):
                continue
            statement = self._statement(Statement(place, folder, "", pairs))
            match statement.command:
                case "redirect" | "compile":
                    target = self._included(statement, within := within or (path.resolve(),))
                    yield from self.statements(target, (*within, target))
                    folder = target.parent if statement.command == "compile" else folder
                case "cd":
                    folder = find(folder, statement.first) or folder
                case "var":
                    self._variables |= {name.lower(): value for name, value in statement.pairs}
                case "buscoords" | "latlongcoords":
                    self._read_coordinates(statement)
                case "setbusxy":
                    self._locate([value for _, value in statement.pairs], place)
                case _:
                    yield statement

    def file(self, statement: Statement, name: str) -> Path | None:
        """A file that a statement names. One that has moved with the script is found beside it."""
        for attempt in (name, f"{name}.dss", re.split(r"[\\/]", name)[-1]):
            if (found := find(statement.folder, attempt)) and found.is_file():
                if not attempt.startswith(name):
                    self.notes.add("Took the file of the same name beside the script for {}.", name)
                return found
        return None

    def _code(self, path: Path) -> Iterator[tuple[str, str]]:
        """Each line outside block comments. As in OpenDSS, these begin a line and take whole lines."""
        comment, guesses = "", list[str]()
        text = read_text(path, guesses)
        for guess in guesses:
            self.notes.add(guess)
        for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
            place, self._lines = f"{path}, line {number}", self._lines + 1
            if self._lines > MOST_LINES:
                raise CaseError(f"the script runs to more than {MOST_LINES:,} lines, which is the limit.", place)
            if comment or line.lstrip().startswith("/*"):
                comment = "" if "*/" in line else comment or f"line {number} of {path.name}"
            else:
                yield place, line.strip("\ufeff\x1a")  # marks left by joining files
        if comment:
            self.notes.add("Left out all after {}, where a /* comment is never closed.", comment)

    def _filled(self, value: str) -> str:
        variable = re.match(r"@[^.^]+", value)
        return self._variables.get(variable[0].lower(), variable[0]) + value[variable.end() :] if variable else value

    def _statement(self, raw: Statement) -> Statement:
        (name, word), *rest = raw.pairs
        if name:
            return raw
        if not (command := spelt_out(word, self.commands)):
            raise raw.fault(f"'{word[:40]}' is not an OpenDSS command.{suggestion(word[:40], self.commands)}")
        return replace(raw, command=command, pairs=rest)

    def _included(self, statement: Statement, within: tuple[Path, ...]) -> Path:
        if not (target := self.file(statement, statement.first)):
            with told_plainly("read it", statement.folder):
                nearby = [each.name for each in statement.folder.iterdir()] if statement.folder.is_dir() else []
            raise statement.fault(f"there is no file '{statement.first}'.{suggestion(statement.first, nearby)}")
        if target in within:
            raise statement.fault(f"{target.name} redirects to itself, at once or through others. Remove this line.")
        if len(within) > DEEPEST:
            raise statement.fault(f"the files redirect more than {DEEPEST} deep, which is the limit.")
        return target

    def _read_coordinates(self, statement: Statement) -> None:
        if not (path := self.file(statement, statement.first)):
            self.notes.add("Left out the coordinates in {}: there is no such file.", statement.first)
            return
        for _, line in self._code(path):
            if cells := [value for _, value in split(line)]:
                swapped = statement.command == "latlongcoords"
                self._locate([cells[0], *cells[2:0:-1]] if swapped else cells, path.name)

    def _locate(self, cells: list[str], place: str) -> None:
        try:
            x, y = map(float, cells[1:3])
        except ValueError:
            x = y = math.nan
        if abs(x) + abs(y) < 1e12:
            self.coordinates[cells[0].lower()] = x, y
        else:
            self.notes.add("Left out coordinates that are not two numbers, in {}.", place)
