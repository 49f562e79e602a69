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

# Modules of this package. Each is loaded only when it is used, because its library is slow to import.
_WRITERS = {".pdf": "pdf", ".html": "web_page", ".xlsx": "workbook"}


def write_report(result: Result, path: str | os.PathLike[str], *, before: Result | None = None) -> None:
    """Write a report on a result, or on how it differs from an earlier one.

    Args:
        result: The run to report on.
        path: The file to write. Its name ends in .pdf, .html or .xlsx.
        before: An earlier run to compare it with.

    Raises:
        CaseError: If the name has another ending, or the file cannot be written.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "report.html")
        ...     tieline.write_report(result, path)
        ...     b"Total cost" in path.read_bytes()
        True
    """
    if before is None:
        write_document(run_report(result), path)
    else:
        write_document(comparison_report(before, result), path)


def write_statement(result: Result, participant: str, path: str | os.PathLike[str], *, role: str | None = None) -> None:
    """Write one participant's settlement statement, which names no one else.

    Args:
        result: The run that was settled.
        participant: A name in `result.settlement`.
        path: The file to write. Its name ends in .pdf, .html or .xlsx.
        role: Tells apart two participants of one name, such as "load" and "generator".

    Raises:
        CaseError: If no participant, or more than one, has that name and role.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "statement.html")
        ...     tieline.write_statement(result, result.settlement["participant"][0], path)
        ...     b"To receive" in path.read_bytes()
        True
    """
    write_document(statement(result, str(participant), role), path)


def writer_for(path: str | os.PathLike[str]) -> str:
    """Return the name of the module that writes this path's form. Raises CaseError if there is none."""
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise CaseError(f"a report is one of {listing(list(_WRITERS))}. End its name in one of them.", str(path))
    return _WRITERS[suffix]


def write_document(report: Report, path: str | os.PathLike[str]) -> None:
    """Write any report."""
    writer = import_module(f"tieline.reports.{writer_for(path)}")
    write_file(Path(path).expanduser(), writer.written(report.finished()))
