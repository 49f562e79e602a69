"""A run as one file: a zip of the case, the options and the result's tables, all as text."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.case.frames import TEXT, header
from tieline.case.validation import require_valid
from tieline.errors import CaseError
from tieline.formats.delimited import unguarded
from tieline.formats.files import read_bytes, write_file
from tieline.formats.limits import require_bytes
from tieline.formats.native import native_text, parse_json, parse_native
from tieline.formats.outputs import map_text, table_csv, write_outputs
from tieline.formats.sheets import require_known_version
from tieline.results.alerts.sources import restore_alerts
from tieline.results.result import MarketResults, Result
from tieline.results.verification import verify

RUN_SUFFIX = ".tielinerun"
RUN_VERSION = 1
_NOT_FOLDERS = (".csv", ".html", ".json", ".parquet", ".pdf", ".tieline", ".xlsx")
_DTYPES = {"text": TEXT, "integer": np.dtype(np.int64), "integer or blank": pd.Int64Dtype(), "number": np.dtype(float)}


def is_run(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == RUN_SUFFIX


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result, as one file that holds its case too, or as a folder of CSV tables.

    Args:
        result: The result to save.
        path: A `.tielinerun` file, which `read_result` opens, or else a folder.

    Raises:
        CaseError: The path names another kind of file, or cannot be written.

    Example:
        >>> import pandas, pathlib, tempfile, tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tieline.write_result(result, folder)
        ...     pandas.read_csv(pathlib.Path(folder, "prices.csv"))["bus"].tolist()
        ['T1', 'T2', 'D1', 'D2']
    """
    target = Path(path).expanduser()
    if target.suffix.lower() in _NOT_FOLDERS and not target.is_dir():
        raise CaseError(f"results are saved as a {RUN_SUFFIX} file, or as a folder of CSV tables.", str(target))
    if not is_run(target):
        write_outputs(result, target)
        return
    types = {name: {column: _type(cells) for column, cells in table.items()} for name, table in result.tables.items()}
    run = {"format_version": RUN_VERSION, "options": result.options, "summary": result.summary, "notes": result.notes}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", json.dumps({**run, "tables": types}, indent=2))
        archive.writestr("case.tieline", native_text(result.case))
        for name, table in result.tables.items():
            archive.writestr(f"{name}.csv", table_csv(table))
    write_file(target, buffer.getvalue())


def _type(cells: pd.Series) -> str:
    if isinstance(cells.dtype, pd.Int64Dtype):
        return "integer or blank"
    return {"i": "integer", "f": "number"}.get(cells.dtype.kind, "text")


def read_run(path: str | os.PathLike[str], results_of: Callable[[str], MarketResults]) -> Result:
    """Open a .tielinerun file and verify it again. `results_of` looks up the market that the file names."""
    source = Path(path).expanduser()
    if source.is_dir():
        raise CaseError(f"a folder of results lacks its case. Only a {RUN_SUFFIX} file can be opened.", str(source))
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(source))) as archive:
            return _read_run(archive, str(source), results_of)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise CaseError(f"this is not a saved run, or it is damaged ({error}).", str(source)) from None


def _read_run(archive: zipfile.ZipFile, source: str, results_of: Callable[[str], MarketResults]) -> Result:
    require_bytes(max((each.file_size for each in archive.infolist()), default=0) // 8, source, "it unpacks to 8 times")
    run = parse_json(archive.read("run.json").decode(), source)
    require_known_version(run["format_version"], RUN_VERSION, source)
    case = parse_native(archive.read("case.tieline").decode(), source, [])
    columns = Columns(case)
    warnings = require_valid(columns)
    tables = {name: _read_table(archive.read(f"{name}.csv"), types) for name, types in run["tables"].items()}
    summary = {**run["summary"], **{key: str(run["summary"][key]) for key in ("case", "market")}}
    datetime.fromisoformat(summary["cleared_at"])  # must be a time
    result = Result(
        case,
        dict(run["options"]),
        summary,
        tables,
        list(map(str, run["notes"])),
        market_results=results_of(summary["market"]),
    )
    verify(result)
    if len(result.checks) == 1:
        raise ValueError(result.checks[0].fault)
    restore_alerts(result, columns, warnings)
    result.notes += [note for note in result.market_results.outdated(result) if note not in result.notes]
    return result


def _read_table(data: bytes, types: dict[str, Any]) -> pd.DataFrame:
    dtypes = {name: _DTYPES[kind] for name, kind in types.items()}
    blanks = {name: [""] for name, kind in types.items() if kind in ("number", "integer or blank")}
    table = pd.read_csv(io.BytesIO(data), dtype=dtypes, keep_default_na=False, na_values=blanks)
    return map_text(table, unguarded).set_axis(header(table), axis=1)
