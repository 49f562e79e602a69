"""Let through only what describes a circuit.

The engine never sees the user's text. Each command is written anew with every name spelt out and every value
quoted, so an abbreviation or a value given by position cannot reach anything that writes a file or loads a library.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from tieline.errors import suggestion
from tieline.formats.opendss.script import QUOTES, Pair, Script, Statement, spelt_out

# These take only names of elements and numbers.
_PLAIN = {
    *("allocateloads", "calcvoltagebases", "close", "disable", "enable", "makebuslist", "open", "reconductor"),
    *("remove", "reprocessbuses", "setkvbase", "setloadandgenkv"),
}
_OPTIONS = {
    *("%normal", "algorithm", "allocationfactors", "basefrequency", "cfactors", "cktmodel", "controlmode"),
    *("defaultbasefrequency", "earthmodel", "genmult", "loadmult", "longlinecorrection", "maxcontroliter"),
    *("maxiterations", "numallociterations", "voltagebases"),
}
_SHAPES = {"loadshape", "tshape", "priceshape", "growthshape", "spectrum"}
_RECORDERS = {*_SHAPES, "monitor", "energymeter"}  # their `action` saves files
_UNSAFE = re.compile(r"(user|shaft|dyna)(model|data)|.*(dll|trace)|memorymapping")
_FROM_FILE = re.compile(r"\s*(\w*file)\s*=\s*(\"[^\"]*\"|'[^']*'|[^\s,]*)(.*)", re.IGNORECASE)
_SKIPPED = "Left out what the script runs, shows or saves, and its other settings: {}."


class Screen:
    """`properties` lists each class's properties in order, and `options` those of Set, in lower case."""

    def __init__(self, script: Script, options: Sequence[str], properties: Mapping[str, Sequence[str]]) -> None:
        self.script, self.options, self.properties = script, options, properties
        self.places: dict[str, str] = {}  # where each element was defined
        self.rated: set[str] = set()  # the elements whose normamps the script states
        self._active = ""

    def commands(self, statement: Statement) -> Iterator[str]:
        match statement.command:
            case "new":
                yield self._new(statement)
            case "edit" | "select":
                self._active = self._element(statement, statement.first)
                yield self._edit(statement, statement.pairs[1:] if statement.command == "edit" else [])
            case "more" | "m" | "~":
                yield self._edit(statement, statement.pairs)
            case "":
                element, _, name = statement.pairs[0][0].rpartition(".")
                self._active = self._element(statement, element) if element else self._active
                yield self._edit(statement, [(name, statement.first), *statement.pairs[1:]])
            case "batchedit":
                pattern = self._element(statement, statement.first, keep_case=True)
                yield f"batchedit {_quoted(statement, pattern)} {self._values(statement, pattern, statement.pairs[1:])}"
            case "set" | "solve":
                yield from self._set(statement)
                yield from ["solve"] * (statement.command == "solve")
            case "clear" | "clearall":
                self.places, self.rated, self._active = {}, set(), ""
                yield "clear"
            case command if command in _PLAIN:
                named = [(re.sub(r"\W", "", name), _quoted(statement, value)) for name, value in statement.pairs]
                yield " ".join([command, *(f"{name}={value}" if name else value for name, value in named)])
            case command:
                self.script.notes.add(_SKIPPED, command)

    def _element(self, statement: Statement, written: str, keep_case: bool = False) -> str:
        kind, _, name = written.partition(".")
        if not name.strip():
            raise statement.fault(f"'{written}' names no element. Write its class and name, as in Line.L1.")
        if (kind := kind.lower()) == "circuit" and statement.command == "new":
            return f"circuit.{name}"
        if kind not in self.properties:
            raise statement.fault(f"OpenDSS has no class '{kind}'.{suggestion(kind, self.properties)}")
        return f"{kind}.{name if keep_case else name.lower()}"

    def _new(self, statement: Statement) -> str:
        element = self._active = self._element(statement, statement.first)
        if element.startswith("circuit."):
            self._active = "vsource.source"
        elif element in self.places:
            self.script.notes.add("Took the second definition of {} as an edit of the first.", element)
            return self._edit(statement, statement.pairs[1:])
        self.places[self._active] = statement.place
        return f"new {_quoted(statement, element)} {self._values(statement, self._active, statement.pairs[1:])}"

    def _edit(self, statement: Statement, pairs: list[Pair]) -> str:
        if not self._active:
            raise statement.fault("this line continues an element, but none comes before it.")
        if self._active not in self.places and not self._active.endswith(".default"):
            self.script.notes.add("Left out the edit of {}, which the script has not defined.", self._active)
        return f"edit {_quoted(statement, self._active)} {self._values(statement, self._active, pairs)}"

    def _values(self, statement: Statement, element: str, pairs: list[Pair]) -> str:
        kind, safe = element.partition(".")[0], []
        for name, value in _named(statement, pairs, self.properties[kind], f"{kind} has no property"):
            if _UNSAFE.fullmatch(name) or (name == "action" and kind in _RECORDERS):
                self.script.notes.add(_SKIPPED, f"{name} of {element}")
            elif value := self._with_full_path(statement, kind, name, value):
                safe.append(f"{name}={_quoted(statement, value)}")
                if name == "normamps" or (name == "like" and f"{kind}.{value.lower()}" in self.rated):
                    self.rated.add(element)
        return " ".join(safe)

    def _with_full_path(self, statement: Statement, kind: str, name: str, value: str) -> str:
        """Data may come from a file, as `csvfile=x.csv` or `mult=(file=x.csv)`. One solution needs no shape's."""
        array = _FROM_FILE.fullmatch(value)
        if not value or not (array or name.endswith("file")):
            return value
        written = array[2].strip("\"'") if array else value
        if path := self.script.file(statement, written):
            return f"{array[1]}={_quoted(statement, str(path), reversed(QUOTES))}{array[3]}" if array else str(path)
        if kind not in _SHAPES:
            raise statement.fault(f"there is no file '{written}'.")
        self.script.notes.add("Left out the shapes in {}: there is no such file.", written)
        return ""

    def _set(self, statement: Statement) -> Iterator[str]:
        known = [(name, value) for name, value in statement.pairs if not name or spelt_out(name, self.options)]
        for name, _ in [pair for pair in statement.pairs if pair not in known]:
            self.script.notes.add(_SKIPPED, f"set {name}")
        for name, value in _named(statement, known, self.options, "Set has no option"):
            if name in _OPTIONS:
                yield f"set {name}={_quoted(statement, value)}"
            else:
                self.script.notes.add(_SKIPPED, f"set {name}")


def _named(statement: Statement, pairs: list[Pair], known: Sequence[str], lacks: str) -> Iterator[Pair]:
    """A value without a name belongs to the property after the last one."""
    position = -1
    for written, value in pairs:
        name = spelt_out(written, known) if written else "".join(known[position + 1 : position + 2])
        if not name:
            raise statement.fault(f"{lacks} '{written or value}'.{suggestion(written, known)}")
        position = known.index(name)
        yield name, value


def _quoted(statement: Statement, value: str, quotes: Iterator[str] | None = None) -> str:
    for left in quotes or QUOTES:
        if QUOTES[left] not in value:
            return f"{left}{value}{QUOTES[left]}"
    raise statement.fault(f"{value[:40]} holds every kind of bracket and quote, so its end cannot be told.")
