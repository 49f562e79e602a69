"""The .tieline file: JSON with one table row to a line, so that it diffs well."""

import hashlib
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from tieline.case.case import Case
from tieline.case.schema import FORMAT_VERSION, SETTINGS
from tieline.errors import CaseError
from tieline.formats import migration
from tieline.formats.files import read_text, write_file
from tieline.formats.limits import require_bytes, require_table_size
from tieline.formats.sheets import Rows, from_sheets, require_known_version, to_sheets

_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def read_native(path: Path) -> Case:
    """The case in a .tieline file, not yet validated."""
    notes: list[str] = []
    text = read_text(path, notes)
    return parse_native(text, str(path), notes)


def write_native(case: Case, path: Path) -> None:
    """Save a case as a .tieline file."""
    data = native_text(case).encode()
    require_bytes(len(data), str(path), "it would be")
    write_file(path, data)


def native_text(case: Case) -> str:
    """The text of a case's .tieline file. Equal cases give the same text."""
    sheets = dict(to_sheets(case))
    setting_rows = sheets.pop(SETTINGS.name)[1:]  # without the header
    settings = {row[0]: row[1] for row in setting_rows}
    version = settings.pop("format_version")

    setting_lines = [f"{_json(key)}: {_json(value)}" for key, value in settings.items()]
    table_blocks = []
    for name, rows in sheets.items():
        row_lines = [_json(row) for row in rows]
        table_blocks.append(f"{_json(name)}: {_block('[', row_lines, ']', depth=2)}")
    members = [
        f'"format_version": {version}',
        '"settings": ' + _block("{", setting_lines, "}", depth=1),
        '"tables": ' + _block("{", table_blocks, "}", depth=1),
    ]
    return _block("{", members, "}", depth=0) + "\n"


def hash_in_version_1(case: Case) -> str:
    """What `case_hash` was for the file of version 1 that this case was read from."""
    text = native_text(case).replace(f'"format_version": {FORMAT_VERSION}', '"format_version": 1', 1)
    names = [*case.settings, *case.tables, *(name for frame in case.tables.values() for name in frame)]
    for kept, original in migration.original_names(names).items():
        text = text.replace(_json(kept), _json(original))
    return hashlib.sha256(text.encode()).hexdigest()


def case_hash(case: Case) -> str:
    """The SHA-256 of its .tieline file, whichever container it came from."""
    return hashlib.sha256(native_text(case).encode()).hexdigest()


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _block(opener: str, items: list[str], closer: str, depth: int) -> str:
    """A JSON array or object with each item on a line of its own. `depth` counts the blocks around it."""
    if not items:
        return opener + closer
    indent = "  " * depth
    body = ",\n".join(f"{indent}  {item}" for item in items)
    return f"{opener}\n{body}\n{indent}{closer}"


def parse_native(text: str, source: str, notes: list[str]) -> Case:
    """The case in the text of a .tieline file. `source` names the file in messages, and `notes` is added to."""
    document = parse_json(text, source)
    if not isinstance(document, dict) or "format_version" not in document:
        raise CaseError("this is not a Tieline case: it has no format_version.", source)
    require_known_version(document["format_version"], FORMAT_VERSION, source)
    unknown_keys = document.keys() - {"format_version", "settings", "tables"}
    if unknown_keys:
        raise CaseError(f"'{min(unknown_keys)}' is not part of a case, which has settings and tables.", source)
    return from_sheets(_sheets(document, source), source, notes)


def parse_json(text: str, source: str) -> Any:
    """Parse JSON, with NaN and Infinity as text. Raises CaseError for bad JSON, and for a key that is repeated."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            repeated_key, _ = counts.most_common(1)[0]
            raise CaseError(f"{repeated_key!r} appears twice. Remove one.", source)
        return members

    require_table_size(source, cells=text.count(","))
    try:
        content = json.loads(text, object_pairs_hook=without_repeats, parse_constant=str)
        if _ESCAPED_SURROGATE.search(text):  # one without its other half could be neither shown nor saved
            json.dumps(content, ensure_ascii=False).encode()
        return content
    except UnicodeEncodeError as error:
        raise CaseError(f"it holds {error.object[error.start]!a}, which is half a character.", source) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise CaseError(f"{place}: this is not valid JSON ({_cause(error)}).", source) from None
    except (RecursionError, ValueError):
        raise CaseError("its JSON is nested too deeply, or holds too long a number.", source) from None


def _cause(error: json.JSONDecodeError) -> str:
    """The commonest mistakes in plain words, and the parser's own message for the rest."""
    before = error.doc[: error.pos].rstrip()
    after = error.doc[error.pos :].strip()
    if not after:
        return "it is cut short" if before else "it is empty"
    if after.startswith(("//", "/*", "#", "```")):
        return "it cannot hold comments or code fences"
    if before.endswith(",") and after[0] in "]}":
        return "remove the comma before this bracket"
    return error.msg


def _sheets(document: dict[str, Any], source: str) -> dict[str, Rows]:
    settings = document.get("settings", {})
    tables = document.get("tables", {})
    if not isinstance(settings, dict) or not isinstance(tables, dict) or SETTINGS.name in tables:
        raise CaseError("settings and tables must each be a JSON object of their own.", source)
    setting_rows = [[key, value] for key, value in settings.items()]
    if "format_version" not in settings:
        setting_rows.append(["format_version", document["format_version"]])
    sheets = {SETTINGS.name: [["key", "value"], *setting_rows], **tables}
    for name, rows in sheets.items():
        if not isinstance(rows, list) or not all(map(_is_row, rows)):
            raise CaseError(f"table {name} must be a list of rows, each a list of plain values.", source)
    return sheets


def _is_row(row: Any) -> bool:
    return isinstance(row, list) and not any(isinstance(cell, list | dict) for cell in row)
