"""What the worker processes do. No Qt here."""

import warnings
from pathlib import Path
from typing import Any

import tieline
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.validation import problems
from tieline.errors import CannotClearError, Problem, UnverifiedWarning
from tieline.formats.cases import locate
from tieline.formats.runs import is_run
from tieline.results.comparison import compare as compare
from tieline_gui.diagram.sketch import Sketch, sketch_of
from tieline_gui.run import Run, cleared_run


def open_file(path: str) -> tuple[Case, Path, Run | None]:
    if is_run(path):
        run = cleared_run(tieline.read_result(path), saved_as=Path(path).stem)
        return run.case, Path(path), run
    return tieline.read_case(path, check=False), locate(path), None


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


def write_case(case: Case, path: Path) -> None:
    tieline.write_case(case, path)


def write_result(result: tieline.Result, path: Path) -> None:
    tieline.write_result(result, path)
