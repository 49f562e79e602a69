"""The .tieline file: JSON with one table row to a line, so that it diffs well."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tieline.case.case import Case
from tieline.case.schema import FORMAT_VERSION, SETTINGS
from tieline.errors import CaseError
from tieline.formats.files import read_text, write_file
from tieline.formats.limits import require_bytes, require_table_size
from tieline.formats.sheets import Rows, from_sheets, require_known_version, to_sheets

_HALF_CHARACTER = re.compile(r"\\u[dD][89a-fA-F]")


def read_native(path: Path) -> Case:
    notes: list[str] = []
    return parse_native(read_text(path, notes), str(path), notes)


def write_native(case: Case, path: Path) -> None:
    data = native_text(case).encode()
    require_bytes(len(data), str(path), "it would be")
    write_file(path, data)


def native_text(case: Case) -> str:
    (_, [_, (_, version), *settings]), *tables = to_sheets(case)
    parts = [
        f'  "format_version": {version}',
        '  "settings": {' + _lines([f"{_json(key)}: {_json(value)}" for key, value in settings], 4) + "}",
        '  "tables": {'
        + _lines([f"{_json(name)}: [{_lines(list(map(_json, rows)), 6)}]" for name, rows in tables], 4)
        + "}",
    ]
    return "{\n" + ",\n".join(parts) + "\n}\n"


def case_hash(case: Case) -> str:
    """The SHA-256 of its .tieline file, whichever container it came from."""
    return hashlib.sha256(native_text(case).encode()).hexdigest()


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _lines(items: list[str], indent: int) -> str:
    return ",".join(f"\n{' ' * indent}{item}" for item in items) + f"\n{' ' * (indent - 2)}" if items else ""


def parse_native(text: str, source: str, notes: list[str]) -> Case:
    document = parse_json(text, source)
    if not isinstance(document, dict) or "format_version" not in document:
        raise CaseError("this is not a Tieline case: it has no format_version.", source)
    require_known_version(document["format_version"], FORMAT_VERSION, source)
    if unknown := document.keys() - {"format_version", "settings", "tables"}:
        raise CaseError(f"'{min(unknown)}' is not part of a case, which has settings and tables.", source)
    return from_sheets(dict(_sheets(document, source)), source, notes)


def parse_json(text: str, source: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise CaseError(f"{key!r} appears twice. Remove one.", source)
        return found

    require_table_size(source, cells=text.count(","))
    try:
        content = json.loads(text, object_pairs_hook=without_repeats, parse_constant=str)
        if _HALF_CHARACTER.search(text):  # one without its other half could be neither shown nor saved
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
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        return "it is cut short" if before else "it is empty"
    if after.startswith(("//", "/*", "#", "```")):
        return "it cannot hold comments or code fences"
    return "remove the comma before this bracket" if before.endswith(",") and after[0] in "]}" else error.msg


def _sheets(document: dict[str, Any], source: str) -> Iterator[tuple[str, Rows]]:
    settings, tables = document.get("settings", {}), document.get("tables", {})
    if not isinstance(settings, dict) or not isinstance(tables, dict) or SETTINGS.name in tables:
        raise CaseError("settings and tables must each be a JSON object of their own.", source)
    for name, rows in {SETTINGS.name: [["key", "value"], *map(list, settings.items())], **tables}.items():
        if not isinstance(rows, list) or not all(map(_is_row, rows)):
            raise CaseError(f"table {name} must be a list of rows, each a list of plain values.", source)
        yield name, rows


def _is_row(row: Any) -> bool:
    return isinstance(row, list) and not any(isinstance(cell, list | dict) for cell in row)
