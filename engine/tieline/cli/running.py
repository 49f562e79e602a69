"""What the commands that clear share: progress while they work, and delivery of the result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import tieline
from tieline.cli.display import print_rules, print_summary, progress_bar
from tieline.dispatch.progress import Progress
from tieline.errors import SolverError, UnverifiedWarning
from tieline.markets import MARKETS

OUT_HELP = "Write summary.json and CSV tables to this folder, or the run and its case to a .tielinerun file."
Out = Annotated[Path | None, typer.Option(metavar="DIR", help=OUT_HELP)]
MarketFlag = Annotated[str, typer.Option("--market", metavar="|".join(MARKETS), help="The market to clear.")]
CASE_OPTIONS_HELP = "Whether options that are not given here are taken from the case's settings."
CaseOptions = Annotated[bool, typer.Option("--case-options/--no-case-options", help=CASE_OPTIONS_HELP)]
Workers = Annotated[int | None, typer.Option(metavar="NUMBER", help="Local processes. By default, one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work out.")]


def _known_form(path: Path | None) -> Path | None:
    """Refuse an unknown form of report at once, so that a long clearing does not end in a refusal."""
    if path:
        from tieline.reports.writing import writer_for

        writer_for(path)
    return path


REPORT_HELP = "A report to write: .pdf, .html or .xlsx."
ReportFlag = Annotated[Path | None, typer.Option("--report", metavar="FILE", help=REPORT_HELP, callback=_known_form)]
ReportArgument = Annotated[Path, typer.Argument(metavar="FILE", help=REPORT_HELP, callback=_known_form)]


@contextmanager
def working() -> Iterator[Progress | None]:
    """Show progress, and hold back the warning of a failed verification: `require_verified` tells of that."""
    with progress_bar() as progress, warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
        yield progress


def deliver(results: list["tieline.Result"], out: Path | None, report: Path | None) -> None:
    """Print, write and judge the results of one schedule under each pricing rule.

    The first rule's result goes to `out`, and each other's beside or inside it, under the rule's name.
    """
    print_summary(results[0])
    if len(results) > 1:
        print_rules(results)
    if out is not None:
        _write_results(results, out)
    if report is not None:
        _write_reports(results, report)
    for result in results:
        require_verified(result)


def _write_results(results: list["tieline.Result"], out: Path) -> None:
    from tieline.formats.runs import is_run

    for result in results:
        if result is results[0]:
            path = out
        elif is_run(out):
            path = _named_by_rule(out, result)
        else:
            path = out / result.summary["pricing"]
        tieline.write_result(result, path)
        print(f"Wrote {path}")


def _write_reports(results: list["tieline.Result"], report: Path) -> None:
    for result in results:
        path = report if result is results[0] else _named_by_rule(report, result)
        tieline.write_report(result, path)
        print(f"Wrote {path}")


def _named_by_rule(path: Path, result: "tieline.Result") -> Path:
    return path.with_stem(f"{path.stem}-{result.summary['pricing']}")


def require_verified(result: "tieline.Result") -> None:
    """Raise a SolverError that lists the failed checks, if there are any."""
    if not result.verified:
        faults = [f"{check.name}: {check.fault}" for check in result.checks if not check.passed]
        raise SolverError("\n  ".join(["The result failed verification. Do not use its prices.", *faults]))
