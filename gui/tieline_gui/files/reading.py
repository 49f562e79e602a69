"""What the worker process does to open a file, or to tell what dropped files hold. No Qt here."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import tieline
from tieline.case.case import Case
from tieline.case.schema import AWARDS, BIDS
from tieline.formats.cases import has_days, is_container, locate
from tieline.formats.csv_table import TEXT_SUFFIXES
from tieline.formats.files import read_bytes
from tieline.formats.loose_tables import is_loose
from tieline.formats.runs import is_run
from tieline_gui.files.run_folder import Index, read_index
from tieline_gui.state.run import Run, cleared_run


class OpenedFile(NamedTuple):
    """A case that has been read, with its run if the file was a saved run."""

    case: Case
    path: Path
    savable: bool = False  # whether Save may write back to the path
    run: Run | None = None
    kept_runs: Index | None = None  # the runs that are saved with the case, not yet read


def open_file(path: Path, day: date | None = None, may_ask: bool = False) -> OpenedFile | None:
    """Read a case or a saved run. With `may_ask`, data of many days gives None: the user should choose a day first."""
    if is_run(path):
        run = cleared_run(tieline.read_result(path), saved_as=path.stem)
        return OpenedFile(run.case, path, run=run)
    found = locate(path)
    if may_ask and has_days(found):
        return None
    case = tieline.read_case(found, check=False, day=day)
    if not is_container(found):
        return OpenedFile(case, found)
    return OpenedFile(case, found, savable=True, kept_runs=read_index(found))


def available_days(path: Path) -> tuple[date, date]:
    """Return the first and the last day of RTS-GMLC's source tables."""
    from tieline.formats import rts_gmlc

    return rts_gmlc.days(locate(path))


def classify_files(paths: Sequence[Path]) -> str:
    """Say what dropped files hold: "bids", "awards", "tables", or "" for nothing that goes into an open case."""
    headings = [_headings(path) for path in paths]
    for table in (BIDS, AWARDS):
        required = {column.name for column in table.columns if column.required}
        if all(required <= found for found in headings):
            return table.name
    if all(is_loose(path) for path in paths):
        return "tables"
    return ""


def _headings(path: Path) -> set[str]:
    """The words on a text file's first line."""
    if not path.is_file() or path.suffix.lower() not in TEXT_SUFFIXES:
        return set()
    first_line = read_bytes(path, limited=True).partition(b"\n")[0]
    first_line = first_line.replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    text = first_line.decode("ascii", "ignore").lower()
    return set(re.findall(r"\w+", text))
