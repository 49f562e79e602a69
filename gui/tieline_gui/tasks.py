"""What the worker processes do. No Qt here."""

import re
import warnings
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import tieline
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.schema import AWARDS, BIDS
from tieline.case.validation import problems
from tieline.errors import CannotClearError, Problem, UnverifiedWarning
from tieline.formats.cases import has_days, is_container, locate
from tieline.formats.csv_table import TEXT_SUFFIXES
from tieline.formats.exchange import describe_bids, write_bids
from tieline.formats.files import read_bytes, write_file
from tieline.formats.loose_tables import is_loose
from tieline.formats.outputs import table_csv, versioned_awards
from tieline.formats.runs import is_run
from tieline.results.comparison import compare as compare
from tieline_gui.lessons.file import read_lesson as read_lesson
from tieline_gui.lessons.file import write_lesson as write_lesson
from tieline_gui.state.run import Run, cleared_run
from tieline_gui.state.sketch import Sketch, sketch_of
from tieline_gui.studies.work import count_runs as count_runs
from tieline_gui.studies.work import read_study as read_study
from tieline_gui.studies.work import run_study as run_study


class Opened(NamedTuple):
    case: Case
    path: Path
    savable: bool = False  # whether Save may write back to the path
    run: Run | None = None


def open_file(path: Path, day: date | None = None, may_ask: bool = False) -> Opened | None:
    """None if the user should be asked for a day first."""
    if is_run(path):
        run = cleared_run(tieline.read_result(path), saved_as=path.stem)
        return Opened(run.case, path, run=run)
    found = locate(path)
    if may_ask and has_days(found):
        return None
    return Opened(tieline.read_case(found, check=False, day=day), found, is_container(found))


def days(path: Path) -> tuple[date, date]:
    from tieline.formats import rts_gmlc

    return rts_gmlc.days(locate(path))


def kind_of(paths: Sequence[Path]) -> str:
    """What dropped files hold: "bids", "awards", "tables", or else nothing that goes into an open case."""
    headings = list(map(_headings, paths))
    for table in (BIDS, AWARDS):
        if all(own >= {column.name for column in table.columns if column.required} for own in headings):
            return table.name
    return "tables" * all(map(is_loose, paths))


def _headings(path: Path) -> set[str]:
    is_text = path.is_file() and path.suffix.lower() in TEXT_SUFFIXES
    first = read_bytes(path, limited=True).partition(b"\n")[0] if is_text else b""
    return set(re.findall(r"\w+", first.replace(b"\0", b"").decode("ascii", "ignore").lower()))


def write_bid(case: Case, feeder: str, blocks: int | None, bus: str, path: Path, **reports: Any) -> str:
    write_bids(bids := tieline.bid(case, feeder, blocks=blocks, bus=bus, progress=reports["progress"]), path)
    return describe_bids(bids)


def attach_bids(grid: Case, paths: Sequence[Path]) -> Case:
    return tieline.attach_bids(grid, *paths)


def write_awards(result: tieline.Result, path: Path) -> None:
    write_file(path, table_csv(versioned_awards(result)).encode())


def settle(case: Case, awards: Path, **reports: Any) -> Run:
    with warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
        run = cleared_run(tieline.settle(case, awards, progress=reports["progress"]))
    run.case = case  # the result may hold only its feeders, and would seem out of date
    return run


def import_tables(case: Case, paths: Sequence[Path]) -> Case:
    notes = []
    for path in paths:
        case = tieline.import_tables(case, path)
        notes += case.notes
    case.notes = notes
    return case


def survey(case: Case, before: Sketch | None) -> tuple[list[Problem], Sketch]:
    columns = Columns(case)
    return problems(columns), sketch_of(columns, before)


def clear(case: Case, market: str, options: dict[str, Any], **reports: Any) -> Run:
    try:
        with warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
            return cleared_run(tieline.clear(case, market, **reports, **options))
    except CannotClearError as failure:
        return Run(case, market, options, failure=failure)


def reprice(result: tieline.Result, options: dict[str, Any], **reports: Any) -> Run:
    with warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
        return cleared_run(tieline.reprice(result, **reports, **options))


def attach(grid: Case, feeder: Case, name: str, bus: str) -> Case:
    return tieline.attach_feeder(grid, feeder, name=name, bus=bus)


def write_case(case: Case, path: Path) -> list[str]:
    return tieline.write_case(case, path)


def write_report(path: Path, result: tieline.Result, before: tieline.Result | None) -> None:
    tieline.write_report(result, path, before=before)


def write_statement(path: Path, result: tieline.Result, participant: str, role: str) -> None:
    tieline.write_statement(result, participant, path, role=role)


def write_result(result: tieline.Result, path: Path) -> None:
    tieline.write_result(result, path)


def balanced_equivalent(case: Case) -> Case:
    return tieline.balanced_equivalent(case)


def generate_scenarios(case: Case, count: int, seed: int) -> Case:
    return tieline.generate_scenarios(case, count, seed=seed)
