"""Let through only what describes a circuit.

The engine never sees the user's text. Each command is written anew with every name spelt out and every value
quoted, so an abbreviation or a value given by position cannot reach anything that writes a file or loads a library.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from tieline.errors import CaseError, suggestion
from tieline.formats.opendss import commands
from tieline.formats.opendss.script import QUOTES, Pair, Script, Statement, spelt_out

# One snapshot needs no data of these classes, so their files may be missing.
_SHAPES = {"loadshape", "tshape", "priceshape", "spectrum"}
# The property `action` of these classes can save files.
_RECORDERS = {*_SHAPES, "growthshape", "monitor", "energymeter"}
_UNSAFE_PROPERTY = re.compile(r"(user|shaft|dyna)(model|data)|.*(dll|trace)|memorymapping")
_ARRAY_FROM_FILE = re.compile(r"\s*(?P<key>\w*file)\s*=\s*(?P<file>\"[^\"]*\"|'[^']*'|[^\s,]*)(?P<rest>.*)", re.I)

_SKIPPED = "Left out what the script runs, shows or saves, and its other settings: {}."
_STUDY = "Left out the study that the script sets up, and took one snapshot at the stated powers: {}."


class Screen:
    """Turns a script's statements into commands that are safe to give to OpenDSS.

    Each command must be run before the next statement is screened, since the engine is asked for its active element.

    Args:
        script: The source of the statements. It finds files and keeps the notes.
        options: The options of Set, in OpenDSS's order and in lower case.
        properties: The properties of each class, in OpenDSS's order and in lower case.
        active_element: Returns the element, as `class.name`, that a line beginning with `~` would now edit.

    Attributes:
        places: The file and line where each element was defined.
        rated: The elements whose normamps the script states.
        last_named: The element that the script last defined, edited or selected by name.
    """

    def __init__(
        self,
        script: Script,
        options: Sequence[str],
        properties: Mapping[str, Sequence[str]],
        active_element: Callable[[], str],
    ) -> None:
        self.script = script
        self.options = options
        self.properties = properties
        self._active_element = active_element
        self._forget_circuit()

    def _forget_circuit(self) -> None:
        self.places: dict[str, str] = {}
        self.rated: set[str] = set()
        self.last_named = ""
        self._active_lost_by = ""  # what has made the active element unknown, if anything has
        self._duplicates_allowed = False
        self._shapes_in_kw: set[str] = set()
        self._shapes_without_file: dict[str, str] = {}

    def commands(self, statement: Statement) -> Iterator[str]:
        """The commands that stand for one statement. Raises CaseError if it can be neither followed nor dropped."""
        match statement.command:
            case "new":
                yield self._new(statement)
            case "edit":
                element = self._element(statement, statement.first)
                yield self._edit_named(statement, element, statement.pairs[1:])
            case "select":
                element = self._element(statement, statement.first)
                yield self._edit_named(statement, element, [])
            case "more" | "m" | "~":
                yield self._edit_active(statement, statement.pairs)
            case "":
                yield self._assignment(statement)
            case "batchedit":
                pattern = self._element(statement, statement.first, keep_case=True)
                values = self._values(statement, pattern, statement.pairs[1:])
                yield f"batchedit {_quoted(statement, pattern)} {values}"
            case "?":
                yield from self._query(statement)
            case "set":
                yield from self._set(statement)
            case "solve" | "solveall":
                yield from self._set(statement)
                yield "solve"
            case "estimate":  # it allocates the loads, and then exports a report
                yield "allocateloads"
            case "clear" | "clearall":
                self._forget_circuit()
                yield "clear"
            case command if command in commands.CIRCUIT_COMMANDS:
                yield _requoted(statement)
            case _:
                self._drop(statement)

    def _drop(self, statement: Statement) -> None:
        """Note a command that leaves the circuit alone, and refuse any other."""
        command = statement.command
        starts_first_circuit = command == "newactor" and not self.places
        if command in commands.PASSIVE_COMMANDS or starts_first_circuit:
            self.script.notes.add(_SKIPPED, command)
        elif command in commands.REPORT_COMMANDS:
            self.script.notes.add(_SKIPPED, command)
            self._active_lost_by = f"the command '{command}'"
        elif command in commands.STUDY_COMMANDS:
            self.script.notes.add(_STUDY, command)
        else:
            effect = commands.REFUSED_COMMANDS.get(command, "may change the circuit")
            raise _refusal(statement, f"the command '{command}'", effect)

    def _element(self, statement: Statement, written: str, keep_case: bool = False) -> str:
        """An element's full name, as `class.name`."""
        kind, _, name = written.partition(".")
        kind = kind.lower()
        if not name.strip():
            raise statement.fault(f"'{written}' names no element. Write its class and name, as in Line.L1.")
        if kind == "circuit" and statement.command == "new":
            return f"circuit.{name}"
        if kind not in self.properties:
            raise statement.fault(f"OpenDSS has no class '{kind}'.{suggestion(kind, self.properties)}")
        if not keep_case:
            name = name.lower()
        return f"{kind}.{name}"

    def _is_defined(self, element: str) -> bool:
        return element in self.places or element.endswith(".default")

    def _name(self, element: str) -> None:
        """Record that the script has made this element the active one."""
        self.last_named = element
        self._active_lost_by = ""

    def _new(self, statement: Statement) -> str:
        written = self._element(statement, statement.first)
        pairs = statement.pairs[1:]
        if written in self.places:
            return self._redefinition(statement, written, pairs)
        # The properties of New Circuit are those of its source.
        element = "vsource.source" if written.startswith("circuit.") else written
        self.places[element] = statement.place
        self._name(element)
        return f"new {_quoted(statement, written)} {self._values(statement, element, pairs)}"

    def _redefinition(self, statement: Statement, element: str, pairs: list[Pair]) -> str:
        # Data such as a line code has no `enabled`, and is never duplicated.
        is_in_circuit = "enabled" in self.properties[_class_of(element)]
        if self._duplicates_allowed and is_in_circuit:
            raise statement.fault(
                f"{element} is defined already, at {self.places[element]}, and AllowDuplicates makes this a second "
                "element of that name. A case needs a name for each: rename one of them."
            )
        self.script.notes.add("Took the second definition of {} as an edit of the first.", element)
        return self._edit_named(statement, element, pairs)

    def _assignment(self, statement: Statement) -> str:
        """A line with no command: `Load.a.kW=5` for that load, or `kW=5` for the active element."""
        target, value = statement.pairs[0]
        owner, _, name = target.rpartition(".")
        pairs = [(name, value), *statement.pairs[1:]]
        if owner:
            return self._edit_named(statement, self._element(statement, owner), pairs)
        return self._edit_active(statement, pairs)

    def _edit_named(self, statement: Statement, element: str, pairs: list[Pair]) -> str:
        self._name(element)
        if not self._is_defined(element):
            self.script.notes.add("Left out the edit of {}, which the script has not defined.", element)
            self._active_lost_by = f"an edit of the undefined {element}"
        return f"edit {_quoted(statement, element)} {self._values(statement, element, pairs)}"

    def _edit_active(self, statement: Statement, pairs: list[Pair]) -> str:
        """Many commands move the active element, as Open, BatchEdit and `like=` do, so the engine is asked for it."""
        if not self.last_named:
            raise statement.fault("this line continues an element, but none comes before it.")
        if self._active_lost_by:
            raise statement.fault(
                f"this line continues the active element, which is not known after {self._active_lost_by}. "
                "Begin it with Edit and the element's name."
            )
        element = self._active_element()
        if "." in self.last_named and element != self.last_named:
            self.script.notes.add(
                "Took lines that continue an element as OpenDSS does, as edits of the one that it had made active: {}.",
                f"{element} (not {self.last_named})",
            )
        return f"edit {_quoted(statement, element)} {self._values(statement, element, pairs)}"

    def _query(self, statement: Statement) -> Iterator[str]:
        """`? Load.a.kW` shows a value, and also makes its element the active one."""
        self.script.notes.add(_SKIPPED, "?")
        element = statement.first.rpartition(".")[0].lower()
        if self._is_defined(element):
            yield self._activate(statement, element)
        elif element:
            self._active_lost_by = f"the query of {statement.first}"

    def _activate(self, statement: Statement, element: str) -> str:
        self._name(element.lower())
        return f"set object={_quoted(statement, element)}"

    def _values(self, statement: Statement, element: str, pairs: list[Pair]) -> str:
        """The properties of an element that are safe to set, as `name=[value]`."""
        kind = _class_of(element)
        assignments = []
        for name, written in _with_names(statement, pairs, self.properties[kind], f"{kind} has no property"):
            acts_on_missing_data = name == "action" and element in self._shapes_without_file
            if acts_on_missing_data or not _is_safe(statement, kind, name, written):
                self.script.notes.add(_SKIPPED, f"{name} of {element}")
                continue
            value = self._with_full_path(statement, element, name, written)
            if value:
                assignments.append(f"{name}={_quoted(statement, value)}")
                self._record(element, name, value)
        if element in self._shapes_in_kw and element in self._shapes_without_file:
            missing = self._shapes_without_file[element]
            raise statement.fault(f"there is no file '{missing}', from which {element} gives its loads their kW.")
        return " ".join(assignments)

    def _record(self, element: str, name: str, value: str) -> None:
        """Keep what the engine cannot tell afterwards."""
        copies_a_rating = name == "like" and f"{_class_of(element)}.{value.lower()}" in self.rated
        if name == "normamps" or copies_a_rating:
            self.rated.add(element)
        if name == "useactual" and _is_yes(value):
            self._shapes_in_kw.add(element)

    def _with_full_path(self, statement: Statement, element: str, name: str, value: str) -> str:
        """The value, with the full path of a file that it names, as in `csvfile=x.csv` or `mult=(file=x.csv)`.

        It is "" for a shape whose file is missing.
        """
        array = _ARRAY_FROM_FILE.fullmatch(value)
        if array:
            written = array["file"].strip("\"'")
        elif value and name.endswith("file"):
            written = value
        else:
            return value

        path = self.script.file(statement, written)
        if path and array:
            # The whole value will be put in brackets, so the path inside it takes quotes.
            quoted_path = _quoted(statement, str(path), reversed(QUOTES))
            return f"{array['key']}={quoted_path}{array['rest']}"
        if path:
            return str(path)
        if _class_of(element) not in _SHAPES:
            raise statement.fault(f"there is no file '{written}'.")
        self.script.notes.add("Left out the shapes in {}: there is no such file.", written)
        self._shapes_without_file[element] = written
        return ""

    def _set(self, statement: Statement) -> Iterator[str]:
        for option, value in _with_names(statement, statement.pairs, self.options, "Set has no option"):
            effect = commands.refused_setting(option, value)
            if effect:
                raise _refusal(statement, f"'set {option}={value}'", effect)
            if option in commands.CIRCUIT_OPTIONS:
                yield f"set {option}={_quoted(statement, value)}"
            elif option in ("element", "object"):
                yield self._activate(statement, value)
            elif option == "allowduplicates":
                self._duplicates_allowed = _is_yes(value)
            elif option == "datapath":
                continue  # the script has already moved to that folder
            elif option in commands.STUDY_OPTIONS:
                self.script.notes.add(_STUDY, f"set {option}")
            elif option in commands.PASSIVE_OPTIONS:
                self.script.notes.add(_SKIPPED, f"set {option}")
            else:
                raise _refusal(statement, f"'set {option}'", "may change the circuit")


def _class_of(element: str) -> str:
    return element.partition(".")[0]


def _is_yes(value: str) -> bool:
    return value.strip().lower().startswith(("y", "t"))


def _is_safe(statement: Statement, kind: str, name: str, value: str) -> bool:
    """Whether setting this property neither writes a file nor loads a library."""
    if name != "action" or kind not in _RECORDERS:
        return not _UNSAFE_PROPERTY.fullmatch(name)
    action = value.strip().lower()
    if kind == "energymeter" and action.startswith("r"):
        raise _refusal(statement, f"'action={value}'", commands.REFUSED_COMMANDS["reduce"])
    # These two change the loads' power, and save nothing.
    normalises = kind == "loadshape" and action.startswith("n")
    allocates = kind == "energymeter" and action.startswith("a")
    return normalises or allocates


def _refusal(statement: Statement, what: str, effect: str) -> CaseError:
    return statement.fault(
        f"{what} {effect}, which an import cannot follow. Remove it, or import what OpenDSS's Save Circuit writes."
    )


def _requoted(statement: Statement) -> str:
    """A command as it stands, with every value quoted."""
    words = [statement.command]
    for written_name, value in statement.pairs:
        name = re.sub(r"\W", "", written_name)
        quoted = _quoted(statement, value)
        words.append(f"{name}={quoted}" if name else quoted)
    return " ".join(words)


def _with_names(statement: Statement, pairs: list[Pair], known: Sequence[str], complaint: str) -> Iterator[Pair]:
    """Each value with its name spelt out. A value without a name belongs to the name after the last one."""
    position = -1
    for written, value in pairs:
        if written:
            name = spelt_out(written, known)
        elif position + 1 < len(known):
            name = known[position + 1]
        else:
            name = ""
        if not name:
            raise statement.fault(f"{complaint} '{written or value}'.{suggestion(written, known)}")
        position = known.index(name)
        yield name, value


def _quoted(statement: Statement, value: str, openers: Iterable[str] = QUOTES) -> str:
    """The value inside the first kind of bracket or quote that it does not itself close."""
    for opener in openers:
        closer = QUOTES[opener]
        if closer not in value:
            return f"{opener}{value}{closer}"
    raise statement.fault(f"{value[:40]} holds every kind of bracket and quote, so its end cannot be told.")
