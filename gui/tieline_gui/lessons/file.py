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
from tieline.formats import migration
from tieline.formats.files import read_text, write_file
from tieline.formats.limits import require_bytes
from tieline.formats.native import native_text, parse_json, parse_native
from tieline.formats.sheets import require_known_version
from tieline.markets import DEFAULT_MARKET, MARKETS, Option
from tieline_gui.lessons.lesson import (
    OPTIONS,
    PHASES,
    Cell,
    Lesson,
    Scene,
    Setup,
    Slider,
    Step,
    require_one_of,
    row_names,
)

FORMAT_VERSION = 1
MAX_EDITS = 30  # in one table. Past that, the step holds the whole table
_TEXTS = ("title", "text", "question", "answer")
_SELECTABLE = ("buses", "lines", "resources", "loads", "feeders", "links", "hubs")

# The fields that each kind of JSON object may have, and their types. `object` allows any.
_LESSON_FIELDS = {"format_version": object, "title": str, "description": str, "case": dict, "steps": list}
_STEP_FIELDS = {
    "title": str,
    "text": str,
    "question": str,
    "answer": str,
    "market": str,
    "options": dict,
    "tables": dict,
    "slider": dict,
    "view": dict,
    "edits": list,
}
_CELL_FIELDS = {"table": str, "row": str, "column": str}
_EDIT_FIELDS = _CELL_FIELDS | {"value": object}
_SLIDER_FIELDS = _CELL_FIELDS | {"least": float, "most": float, "step": float, "label": str}
_VIEW_FIELDS = {"panel": str, "period": float, "selection": list, "colouring": str, "phase": str}
_TYPE_NAMES = {str: "text in quotes", float: "a number", dict: "an object, in { }", list: "a list, in [ ]"}


def read_lesson(path: Path) -> Lesson:
    """Read a lesson. Raises CaseError with every fault, each named by its step and field."""
    content = _read_json(path)
    faults: list[Problem] = []
    steps = []
    with _collecting(faults):
        _check_fields(content, _LESSON_FIELDS, required=("title", "case", "steps"))
        if not content["steps"]:
            raise CaseError("steps is empty. A lesson needs at least one.")
        with _collecting(faults, "case"):
            case = _parse_case(content["case"])
    if faults:
        raise CaseError(faults, str(path))

    for number, given in enumerate(content["steps"], 1):
        place = f"step {number}"
        with _collecting(faults, place):
            steps.append(_parse_step(given, case, content["case"], place, faults))
    if faults:
        raise CaseError(faults, str(path))
    return Lesson(content["title"], content.get("description", ""), tuple(steps))


def write_lesson(lesson: Lesson, path: Path) -> None:
    """Write a lesson, with a line for each field of a step, so that it can be read and edited as text."""
    case = lesson.steps[0].setup.case
    steps = []
    for step in lesson.steps:
        fields = _step_fields(step, case)
        steps.append(_object_text({name: _json(value) for name, value in fields.items()}))
    text = _object_text(
        {
            "format_version": str(FORMAT_VERSION),
            "title": _json(lesson.title),
            "description": _json(lesson.description),
            "steps": _block("[", steps, "]"),
            "case": native_text(case).strip(),
        }
    )
    data = f"{text}\n".encode()
    require_bytes(len(data), str(path), "it would be")
    write_file(path, data)


# Reading


def _read_json(path: Path) -> dict[str, Any]:
    source = str(path)
    code_page_guesses: list[str] = []
    content = parse_json(read_text(path, code_page_guesses), source)
    if code_page_guesses:  # a wrong one would garble the words
        raise CaseError("its text is not Unicode. Save it again as UTF-8.", source)
    if not isinstance(content, dict) or "format_version" not in content:
        raise CaseError("this is not a Tieline lesson: it has no format_version.", source)
    require_known_version(content["format_version"], FORMAT_VERSION, source)
    return content


@contextmanager
def _collecting(faults: list[Problem], place: str = "") -> Iterator[None]:
    """Note a fault with its place and go on, so that one reading finds them all."""
    try:
        yield
    except CaseError as error:
        for problem in error.problems:
            faults.append(Problem(f"{place}: {problem}" if place else str(problem)))


def _has_type(value: Any, expected: type) -> bool:
    """Any finite number counts as a float, but true and false do not."""
    if expected is float:
        return type(value) in (int, float) and abs(value) < 1e300
    return isinstance(value, expected)


def _check_fields(given: Any, types: dict[str, Any], required: tuple[str, ...] = ()) -> None:
    if not isinstance(given, dict):
        raise CaseError(f"it must be {_TYPE_NAMES[dict]}.")
    faults = [Problem(f"{name} is missing.") for name in required if name not in given]
    for name, value in given.items():
        with _collecting(faults):
            require_one_of(name, types, "a field here")
            if not _has_type(value, types[name]):
                raise CaseError(f"{name} must be {_TYPE_NAMES[types[name]]}.")
    if faults:
        raise CaseError(faults)


def _parse_case(content: dict[str, Any]) -> Case:
    return parse_native(json.dumps(content), "", [])


def _parse_step(given: Any, case: Case, case_content: dict[str, Any], place: str, faults: list[Problem]) -> Step:
    """`case` is the lesson's, and `case_content` its JSON. A part with a fault is added to `faults` and left out."""
    _check_fields(given, _STEP_FIELDS)
    market = given.get("market", DEFAULT_MARKET)
    require_one_of(market, MARKETS, "a market")
    if "tables" in given:
        with _collecting(faults, f"{place}, tables"):
            tables = case_content.get("tables", {}) | given["tables"]
            case = _parse_case(case_content | {"tables": tables})

    setup = Setup(case, market)
    if as_text(case_content["format_version"]) == "1":
        given = _from_version_1(given)
    for number, edit in enumerate(given.get("edits", []), 1):
        with _collecting(faults, f"{place}, edit {number}"):
            _check_fields(edit, _EDIT_FIELDS, required=("table", "column", "value"))
            setup = _apply_edit(setup, _parse_cell(edit), edit["value"])
    for name, value in given.get("options", {}).items():
        with _collecting(faults, f"{place}, options"):
            setup = _apply_edit(setup, Cell(OPTIONS, "", name), value)

    slider = None
    if "slider" in given:
        with _collecting(faults, f"{place}, slider"):
            slider = _parse_slider(given["slider"], setup)
    scene = Scene()
    with _collecting(faults, f"{place}, view"):
        scene = _parse_scene(given.get("view", {}), setup.case)
    texts = {name: given.get(name, "") for name in _TEXTS}
    return Step(setup, view=scene, slider=slider, **texts)


def _from_version_1(step: dict[str, Any]) -> dict[str, Any]:
    """Make a step's edits and slider follow the columns that were renamed in its case."""

    def followed(cell: Any) -> Any:
        if isinstance(cell, dict) and migration.is_new_column(str(cell.get("table")), cell.get("column")):
            return cell | {"column": migration.kept_name(cell["column"])}
        return cell

    changed = {"edits": [followed(edit) for edit in step.get("edits", [])]}
    if "slider" in step:
        changed["slider"] = followed(step["slider"])
    return step | changed


def _parse_cell(given: dict[str, Any]) -> Cell:
    return Cell(given["table"], given.get("row", ""), given["column"])


def _parse_slider(given: dict[str, Any], setup: Setup) -> Slider:
    _check_fields(given, _SLIDER_FIELDS, required=("table", "column", "least", "most", "step"))
    slider = Slider(_parse_cell(given), given["least"], given["most"], given["step"], given.get("label", ""))
    slider.check(setup)
    return slider


def _parse_scene(given: dict[str, Any], case: Case) -> Scene:
    _check_fields(given, _VIEW_FIELDS)
    scene = Scene(**given)
    if scene.period < 1 or scene.period % 1 != 0:
        raise CaseError("period must be a whole number, from 1.")
    scene = replace(scene, period=int(scene.period))
    require_one_of(scene.phase, PHASES, "a phase")
    if scene.selection is None:
        return scene
    if [type(part) for part in scene.selection] != [str, str]:
        raise CaseError('selection must be a table and an id, such as ["buses", "City"].')
    table, name = scene.selection
    require_one_of(table, _SELECTABLE, "a table to select from")
    require_one_of(name, ids(case, table), f"in {table}, so cannot be selected")
    return replace(scene, selection=(table, name))


def _apply_edit(setup: Setup, cell: Cell, value: Any) -> Setup:
    require_one_of(cell.column, setup.columns(cell.table), f"in {cell.table}")
    if not _fits(setup, cell, value):
        raise CaseError(f"{cell.column} cannot be {json.dumps(value)[:60]}.")
    return setup.with_value(cell, value)


def _fits(setup: Setup, cell: Cell, value: Any) -> bool:
    if cell.table == OPTIONS:
        return _fits_option(setup.option(cell.column), value)
    return _fits_column(cell, value)


def _fits_option(option: Option, value: Any) -> bool:
    if option.choices:
        require_one_of(str(value), option.choices, f"a choice for {option.name}")  # which suggests the nearest
        return True
    if option.is_switch:
        return isinstance(value, bool)
    return _has_type(value, float) and option.least <= value <= option.most


def _fits_column(cell: Cell, value: Any) -> bool:
    if isinstance(value, list | dict):
        return False
    column = TABLES.get(cell.table, SETTINGS).column(cell.column)
    if column.type == "text":
        return True
    return not isinstance(parse(column, value), str)  # what cannot be parsed comes back as text


# Writing


def _step_fields(step: Step, first: Case) -> dict[str, Any]:
    """A step's fields for JSON, with its case as changes to `first`. Empty ones are left out."""
    case = step.setup.case
    edits = _setting_edits(first, case)
    whole_tables = {}
    for name in TABLES:
        if case.tables[name].equals(first.tables[name]):
            continue
        cell_edits = _cell_edits(first, case, name)
        if cell_edits:
            edits += cell_edits
        else:
            whole_tables[name] = _table_content(case, name)

    fields: dict[str, Any] = {name: getattr(step, name) for name in _TEXTS}
    fields["market"] = step.setup.market
    fields["options"] = step.setup.options
    fields["edits"] = edits
    fields["tables"] = whole_tables
    if step.slider:
        fields["slider"] = _slider_fields(step.slider)
    fields["view"] = _without_empty(asdict(step.view))
    return _without_empty(fields)


def _without_empty(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def _slider_fields(slider: Slider) -> dict[str, Any]:
    own_fields = {"least": slider.least, "most": slider.most, "step": slider.step, "label": slider.label}
    return slider.cell._asdict() | own_fields


def _table_content(case: Case, table: str) -> list[list[Any]]:
    """As in a case's file. That leaves out an empty table, which is written here as a header alone."""
    tables = json.loads(native_text(case))["tables"]
    return tables.get(table, [[TABLES[table].key]])


def _setting_edits(first: Case, case: Case) -> list[dict[str, Any]]:
    edits = []
    for name in {**first.settings, **case.settings}:
        value = case.settings.get(name)
        if value != first.settings.get(name):
            edits.append(_edit_fields(Cell(SETTINGS.name, "", name), value))
    return edits


def _cell_edits(first: Case, case: Case, table: str) -> list[dict[str, Any]]:
    """Nothing if the table differs by more than a few cells."""
    old = first.tables[table]
    new = case.tables[table]
    names = row_names(case, table)
    same_rows = names == row_names(first, table)
    same_columns = old.dtypes.equals(new.dtypes)
    has_mixed_column = (new.dtypes == "object").any()
    if not same_rows or not same_columns or has_mixed_column:
        return []
    differs = old.astype(object).map(as_text) != new.astype(object).map(as_text)
    rows, columns = differs.to_numpy().nonzero()
    if len(rows) > MAX_EDITS:
        return []
    edits = []
    for row, column in zip(rows, columns, strict=True):
        column_name = new.columns[column]
        value = parse(TABLES[table].column(column_name), new.iat[row, column])
        edits.append(_edit_fields(Cell(table, names[row], column_name), value))
    return edits


def _edit_fields(cell: Cell, value: Any) -> dict[str, Any]:
    if isinstance(value, float) and not isfinite(value):  # JSON has no such number
        value = as_text(value)
    return cell._asdict() | {"value": value}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _object_text(fields: dict[str, str]) -> str:
    """A JSON object with a line for each field. The values are JSON already."""
    return _block("{", [f'"{name}": {text}' for name, text in fields.items()], "}")


def _block(opening: str, items: list[str], closing: str) -> str:
    indented = ",\n".join(items).replace("\n", "\n  ")
    return f"{opening}\n  {indented}\n{closing}"
