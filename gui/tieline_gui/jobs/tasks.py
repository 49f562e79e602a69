"""What the worker processes do. No Qt here."""

import warnings
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import tieline
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.validation import problems
from tieline.errors import CannotClearError, Problem, UnverifiedWarning
from tieline.formats.cases import has_days, is_container, locate
from tieline.formats.loose_tables import is_loose
from tieline.formats.runs import is_run
from tieline.results.comparison import compare as compare
from tieline_gui.diagram.sketch import Sketch, sketch_of
from tieline_gui.run import Run, cleared_run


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


def are_tables(paths: Sequence[Path]) -> bool:
    return all(map(is_loose, paths))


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


def write_result(result: tieline.Result, path: Path) -> None:
    tieline.write_result(result, path)


def balanced_equivalent(case: Case) -> Case:
    return tieline.balanced_equivalent(case)


def generate_scenarios(case: Case, count: int, seed: int) -> Case:
    return tieline.generate_scenarios(case, count, seed=seed)
