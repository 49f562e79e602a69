"""The .tielinelesson file: JSON with the first step's case, and how each step differs from it. No Qt here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from math import isfinite
from pathlib import Path
from typing import Any

from tieline.case.case import Case
from tieline.case.cells import as_text, parse
from tieline.case.edits import ids
from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import CaseError, Problem
from tieline.formats.files import read_text, write_file
from tieline.formats.limits import require_bytes
from tieline.formats.native import native_text, parse_json, parse_native
from tieline.formats.sheets import require_known_version
from tieline.markets import DEFAULT_MARKET, MARKETS
from tieline_gui.lessons.lesson import OPTIONS, PHASES, Cell, Lesson, Scene, Setup, Slider, Step, one_of, row_names

FORMAT_VERSION = 1
MOST_EDITS = 30  # in one table. Past that, the step holds the whole table
_TEXTS = ("title", "text", "question", "answer")
_CELL = {"table": str, "row": str, "column": str}
_LESSON = {"format_version": object, "title": str, "description": str, "case": dict, "steps": list}
_STEP = dict.fromkeys((*_TEXTS, "market"), str) | dict.fromkeys(("options", "tables", "slider", "view"), dict)
_SLIDER = _CELL | {"least": float, "most": float, "step": float, "label": str}
_VIEW = {"panel": str, "period": float, "selection": list, "colouring": str, "phase": str}
_KINDS = {str: "text in quotes", float: "a number", dict: "an object, in { }", list: "a list, in [ ]"}
_SELECTABLE = ("buses", "lines", "resources", "loads", "feeders", "links")


def read_lesson(path: Path) -> Lesson:
    source, guesses = str(path), list[str]()
    content = parse_json(read_text(path, guesses), source)
    if guesses:  # of a code page, and a wrong one would garble the words
        raise CaseError("its text is not Unicode. Save it again as UTF-8.", source)
    if not isinstance(content, dict) or "format_version" not in content:
        raise CaseError("this is not a Tieline lesson: it has no format_version.", source)
    require_known_version(content["format_version"], FORMAT_VERSION, source)
    faults, steps = list[Problem](), []
    with _at("", faults):
        _check(content, _LESSON, required=("title", "case", "steps"))
        if not content["steps"]:
            raise CaseError("steps is empty. A lesson needs at least one.")
        with _at("case", faults):
            case = _case(content["case"])
        for number, given in enumerate([] if faults else content["steps"], 1):
            with _at(f"step {number}", faults):
                steps.append(_step(given, case, content["case"], f"step {number}", faults))
    if faults:
        raise CaseError(faults, source)
    return Lesson(content["title"], content.get("description", ""), tuple(steps))


def write_lesson(lesson: Lesson, path: Path) -> None:
    case = lesson.steps[0].setup.case
    steps = [_object({key: _json(value) for key, value in _fields(step, case).items()}) for step in lesson.steps]
    content = {
        "format_version": str(FORMAT_VERSION),
        "title": _json(lesson.title),
        "description": _json(lesson.description),
        "steps": "[\n  " + ",\n".join(steps).replace("\n", "\n  ") + "\n]",
        "case": native_text(case).strip(),
    }
    data = f"{_object(content)}\n".encode()
    require_bytes(len(data), str(path), "it would be")
    write_file(path, data)


@contextmanager
def _at(place: str, faults: list[Problem]) -> Iterator[None]:
    """Note a fault with its place and go on, so that one reading finds them all."""
    try:
        yield
    except CaseError as error:
        faults += [Problem(f"{place}: {problem}" if place else str(problem)) for problem in error.problems]


def _is(value: Any, kind: type) -> bool:
    if kind is float:
        return type(value) in (int, float) and abs(value) < 1e300
    return isinstance(value, kind)


def _check(given: Any, kinds: dict[str, Any], required: tuple[str, ...] = ()) -> None:
    if not isinstance(given, dict):
        raise CaseError(f"it must be {_KINDS[dict]}.")
    faults = [Problem(f"{name} is missing.") for name in required if name not in given]
    for name, value in given.items():
        with _at("", faults):
            if not _is(value, kinds[one_of(name, kinds, "a field here")]):
                raise CaseError(f"{name} must be {_KINDS[kinds[name]]}.")
    if faults:
        raise CaseError(faults)


def _case(content: dict[str, Any]) -> Case:
    return parse_native(json.dumps(content), "", [])


def _step(given: Any, case: Case, content: dict[str, Any], place: str, faults: list[Problem]) -> Step:
    _check(given, _STEP | {"edits": list})
    setup, view, slider = Setup(case, one_of(given.get("market", DEFAULT_MARKET), MARKETS, "a market")), Scene(), None
    if "tables" in given:
        with _at(f"{place}, tables", faults):
            setup = replace(setup, case=_case(content | {"tables": content.get("tables", {}) | given["tables"]}))
    for number, edit in enumerate(given.get("edits", []), 1):
        with _at(f"{place}, edit {number}", faults):
            _check(edit, _CELL | {"value": object}, required=("table", "column", "value"))
            setup = _edited(setup, _cell(edit), edit["value"])
    for name, value in given.get("options", {}).items():
        with _at(f"{place}, options", faults):
            setup = _edited(setup, Cell(OPTIONS, "", name), value)
    if "slider" in given:
        with _at(f"{place}, slider", faults):
            _check(own := given["slider"], _SLIDER, required=("table", "column", "least", "most", "step"))
            slider = Slider(_cell(own), own["least"], own["most"], own["step"], own.get("label", ""))
            slider.check(setup)
    with _at(f"{place}, view", faults):
        view = _view(given.get("view", {}), setup.case)
    return Step(setup, view=view, slider=slider, **{name: given.get(name, "") for name in _TEXTS})


def _cell(given: dict[str, Any]) -> Cell:
    return Cell(given["table"], given.get("row", ""), given["column"])


def _edited(setup: Setup, cell: Cell, value: Any) -> Setup:
    one_of(cell.column, setup.columns(cell.table), f"in {cell.table}")
    if cell.table == OPTIONS:
        option = setup.option(cell.column)
        if option.choices:
            one_of(str(value), option.choices, f"a choice for {option.name}")
            return setup.with_value(cell, value)
        fits = _is(value, bool) if option.is_switch else _is(value, float) and option.least <= value <= option.most
    else:
        column = TABLES.get(cell.table, SETTINGS).column(cell.column)
        fits = not isinstance(value, list | dict) and (column.type == "text" or not _is(parse(column, value), str))
    if not fits:
        raise CaseError(f"{cell.column} cannot be {json.dumps(value)[:60]}.")
    return setup.with_value(cell, value)


def _view(given: dict[str, Any], case: Case) -> Scene:
    _check(given, _VIEW)
    view = Scene(**given)
    if view.period < 1 or view.period % 1:
        raise CaseError("period must be a whole number, from 1.")
    one_of(view.phase, PHASES, "a phase")
    if view.selection is None:
        return replace(view, period=int(view.period))
    if list(map(type, view.selection)) != [str, str]:
        raise CaseError('selection must be a table and an id, such as ["buses", "City"].')
    table, name = view.selection
    one_of(name, ids(case, one_of(table, _SELECTABLE, "a table to select from")), f"in {table}, so cannot be selected")
    return replace(view, period=int(view.period), selection=(table, name))


def _fields(step: Step, first: Case) -> dict[str, Any]:
    case, slider, edits, tables = step.setup.case, step.slider, [], {}
    for key in {**first.settings, **case.settings}:
        if first.settings.get(key) != case.settings.get(key):
            edits.append(_edit(Cell(SETTINGS.name, "", key), case.settings.get(key)))
    for name in (name for name in TABLES if not case.tables[name].equals(first.tables[name])):
        if own := _edits(first, case, name):
            edits += own
        else:
            tables[name] = json.loads(native_text(case))["tables"].get(name, [[TABLES[name].key]])
    fields = {
        **{name: getattr(step, name) for name in _TEXTS},
        "market": step.setup.market,
        "options": step.setup.options,
        "edits": edits,
        "tables": tables,
        "slider": slider
        and slider.cell._asdict() | {name: each for name, each in asdict(slider).items() if name != "cell"},
        "view": {name: value for name, value in asdict(step.view).items() if value},
    }
    return {name: value for name, value in fields.items() if value}


def _edits(first: Case, case: Case, table: str) -> list[dict[str, Any]]:
    """Nothing if the table differs by more than a few cells."""
    old, new, names = first.tables[table], case.tables[table], row_names(case, table)
    if names != row_names(first, table) or not old.dtypes.equals(new.dtypes) or (new.dtypes == "object").any():
        return []
    differs = old.astype(object).map(as_text) != new.astype(object).map(as_text)
    edits = [
        _edit(
            Cell(table, names[row], new.columns[column]),
            parse(TABLES[table].column(new.columns[column]), new.iat[row, column]),
        )
        for row, column in zip(*differs.to_numpy().nonzero(), strict=True)
    ]
    return edits if len(edits) <= MOST_EDITS else []


def _edit(cell: Cell, value: Any) -> dict[str, Any]:
    endless = isinstance(value, float) and not isfinite(value)
    return cell._asdict() | {"value": as_text(value) if endless else value}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _object(fields: dict[str, str]) -> str:
    lines = ",\n".join(f'"{name}": {text}' for name, text in fields.items())
    return "{\n  " + lines.replace("\n", "\n  ") + "\n}"
