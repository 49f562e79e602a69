"""A result as a folder: summary.json and a CSV file for each table."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from tieline.formats.delimited import guarded
from tieline.formats.files import saved_files, told_plainly, write_folder
from tieline.results.result import Result

OUTPUT_VERSION = 1
EXCHANGE_VERSION = 1  # of bids and awards, which travel without a summary


def write_outputs(result: Result, folder: Path) -> None:
    summary = {
        "format_version": OUTPUT_VERSION,
        **result.summary,
        "options": result.options,
        "checks": [{**asdict(check), "passed": check.passed} for check in result.checks],
        "notes": result.notes,
        "tables": list(result.tables),
    }
    tables = dict(result.tables)
    if "awards" in tables:
        tables["awards"] = versioned_awards(result)
    files = {f"{name}.csv": table_csv(table).encode() for name, table in tables.items()}
    stale = [path.name for path in _earlier_tables(folder) if path.name not in files]
    write_folder(folder, {**files, "summary.json": json.dumps(summary, indent=2, ensure_ascii=False).encode()})
    with told_plainly("save it", folder):
        for name in stale:
            (folder / name).unlink(missing_ok=True)


def _earlier_tables(folder: Path) -> list[Path]:
    """Only what an earlier result lists as its own. Any other file is the user's."""
    present = {path.name: path for path in saved_files(folder)}
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        names = [f"{name}.csv" for name in json.loads(present["summary.json"].read_bytes())["tables"]]
        return [present[name] for name in names if name in present]
    return []


def versioned_awards(result: Result) -> pd.DataFrame:
    return result.awards.assign(format_version=EXCHANGE_VERSION)


def table_csv(table: pd.DataFrame) -> str:
    return map_text(table, guarded).to_csv(index=False, lineterminator="\n")


def map_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    text = {name: cells for name, cells in table.items() if isinstance(cells.dtype, pd.StringDtype)}
    changes = {
        name: {cell: change(cell) for cell in cells.dropna().unique() if change(cell) != cell}
        for name, cells in text.items()
    }
    return table.assign(**{name: text[name].replace(changed) for name, changed in changes.items() if changed})
