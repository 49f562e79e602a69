"""Every function that a job can name. They run in the worker processes, so nothing here may load Qt.

Each is listed in `jobs/task_names.py`. A task that takes `**reports` is given the callbacks `progress` and `on_bounds`.
"""

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import tieline
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.validation import problems
from tieline.errors import CannotClearError, Problem, UnverifiedWarning
from tieline.formats.exchange import describe_bids, write_bids
from tieline.formats.files import write_file
from tieline.formats.outputs import table_csv, versioned_awards
from tieline.results.comparison import compare as compare
from tieline_gui.files.reading import available_days as available_days
from tieline_gui.files.reading import classify_files as classify_files
from tieline_gui.files.reading import open_file as open_file
from tieline_gui.files.run_folder import read_kept_run as read_kept_run
from tieline_gui.files.run_folder import write_work as write_work
from tieline_gui.lessons.file import read_lesson as read_lesson
from tieline_gui.lessons.file import write_lesson as write_lesson
from tieline_gui.state.run import Run, cleared_run
from tieline_gui.state.sketch import Sketch, sketch_of
from tieline_gui.studies.work import count_runs as count_runs
from tieline_gui.studies.work import read_study as read_study
from tieline_gui.studies.work import run_study as run_study


def load_solvers() -> None:
    """Import Pyomo and the common markets, so that a first clearing starts at once."""
    import tieline.markets.warm_up  # noqa: F401


def validate(case: Case, previous_sketch: Sketch | None) -> tuple[list[Problem], Sketch]:
    """Find the case's problems and lay it out. The previous layout is kept if the network is the same."""
    columns = Columns(case)
    return problems(columns), sketch_of(columns, previous_sketch)


def clear(case: Case, market: str, options: dict[str, Any], **reports: Any) -> Run:
    """Clear a market. One that cannot clear gives a run too, which holds the reason.

    The window has already taken its `options` from the case, or from a lesson's step.
    """
    try:
        with _without_unverified_warning():
            result = tieline.clear(case, market, case_options=False, **reports, **options)
            return cleared_run(result)
    except CannotClearError as failure:
        return Run(case, market, options, failure=failure)


def reprice(result: tieline.Result, options: dict[str, Any], **reports: Any) -> Run:
    """Price a commitment's schedule under another rule."""
    with _without_unverified_warning():
        repriced = tieline.reprice(result, **reports, **options)
        return cleared_run(repriced)


def settle(case: Case, awards: Path, **reports: Any) -> Run:
    """Dispatch and price the case's feeders at the ISO's awards."""
    with _without_unverified_warning():
        result = tieline.settle(case, awards, progress=reports["progress"])
        run = cleared_run(result)
    run.case = case  # the result may hold only its feeders, and would seem out of date
    return run


def attach_feeder(grid: Case, feeder: Case, name: str, bus: str) -> Case:
    """Return the grid with the feeder attached at this bus."""
    return tieline.attach_feeder(grid, feeder, name=name, bus=bus)


def attach_bids(grid: Case, paths: Sequence[Path]) -> Case:
    """Return the grid with a feeder of one bus for each bid file."""
    return tieline.attach_bids(grid, *paths)


def import_tables(case: Case, paths: Sequence[Path]) -> Case:
    """Return the case with the tables of these files, and with the notes of them all."""
    notes = []
    for path in paths:
        case = tieline.import_tables(case, path)
        notes += case.notes
    case.notes = list(dict.fromkeys(notes))
    return case


def balanced_equivalent(case: Case) -> Case:
    """Return the case with balanced feeders in place of those that have phases."""
    return tieline.balanced_equivalent(case)


def generate_scenarios(case: Case, count: int, seed: int) -> Case:
    """Return the case with new scenarios, drawn from its forecasts."""
    return tieline.generate_scenarios(case, count, seed=seed)


def write_case(case: Case, path: Path) -> list[str]:
    """Write a case, and return notes on what the format could not hold."""
    return tieline.write_case(case, path)


def write_result(result: tieline.Result, path: Path) -> None:
    """Write a saved run, or a folder of result tables."""
    tieline.write_result(result, path)


def write_report(path: Path, result: tieline.Result, before: tieline.Result | None) -> None:
    """Write a report on a result, or on how it differs from `before`."""
    tieline.write_report(result, path, before=before)


def write_statement(path: Path, result: tieline.Result, participant: str, role: str) -> None:
    """Write one participant's settlement statement."""
    tieline.write_statement(result, participant, path, role=role)


def write_bid(case: Case, feeder: str, max_blocks: int | None, bus: str, path: Path, **reports: Any) -> str:
    """Write a feeder's bid at one of the ISO's buses, and return a description of it."""
    bids = tieline.bid(case, feeder, blocks=max_blocks, bus=bus, progress=reports["progress"])
    write_bids(bids, path)
    return describe_bids(bids)


def write_model(result: tieline.Result, path: Path) -> None:
    """Write the problem behind a result as an LP or MPS file."""
    tieline.write_model(result, path)


def write_awards(result: tieline.Result, path: Path) -> None:
    """Write each feeder's award and price, for its DSO."""
    text = table_csv(versioned_awards(result))
    write_file(path, text.encode())


def _without_unverified_warning() -> AbstractContextManager[object]:
    """The window shows a failed verification itself."""
    return warnings.catch_warnings(action="ignore", category=UnverifiedWarning)
