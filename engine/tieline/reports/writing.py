"""Write a report in the form that its path names."""

import os
from importlib import import_module
from pathlib import Path

from tieline.errors import CaseError, listing
from tieline.formats.files import write_file
from tieline.reports.comparison import comparison_report
from tieline.reports.description import Report
from tieline.reports.run import run_report
from tieline.reports.statement import statement
from tieline.results.result import Result

_WRITERS = {".pdf": "pdf", ".html": "web_page", ".xlsx": "workbook"}


def write_report(result: Result, path: str | os.PathLike[str], *, before: Result | None = None) -> None:
    """A report on a result as .pdf, .html or .xlsx. With `before`, it compares the two."""
    write_document(comparison_report(before, result) if before else run_report(result), path)


def write_statement(result: Result, participant: str, path: str | os.PathLike[str], *, role: str | None = None) -> None:
    """One participant's own settlement. `role` tells apart two of one name."""
    write_document(statement(result, str(participant), role), path)


def writer_for(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in _WRITERS:
        raise CaseError(f"a report is one of {listing(list(_WRITERS))}. End its name in one of them.", str(path))
    return _WRITERS[suffix]


def write_document(report: Report, path: str | os.PathLike[str]) -> None:
    write_file(Path(path).expanduser(), import_module(f"tieline.reports.{writer_for(path)}").written(report))
