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
Workers = Annotated[int | None, typer.Option(metavar="NUMBER", help="Local processes. By default, one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work out.")]


def _known_form(path: Path | None) -> Path | None:
    """So that a long clearing does not end in a refusal."""
    if path:
        from tieline.reports.writing import writer_for

        writer_for(path)
    return path


REPORT_HELP = "A report to write: .pdf, .html or .xlsx."
ReportFlag = Annotated[Path | None, typer.Option("--report", metavar="FILE", help=REPORT_HELP, callback=_known_form)]
ReportArgument = Annotated[Path, typer.Argument(metavar="FILE", help=REPORT_HELP, callback=_known_form)]


@contextmanager
def working() -> Iterator[Progress | None]:
    with progress_bar() as progress, warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
        yield progress


def deliver(results: list["tieline.Result"], out: Path | None, report: Path | None) -> None:
    """The first rule's result goes to `out`, and each other's beside or inside it, under the rule's name."""
    from tieline.formats.runs import is_run

    print_summary(results[0])
    if len(results) > 1:
        print_rules(results)
    for result in results if out else ():
        assert out is not None
        rule = result.summary.get("pricing", "")
        path = out if result is results[0] else out.with_stem(f"{out.stem}-{rule}") if is_run(out) else out / rule
        tieline.write_result(result, path)
        print(f"Wrote {path}")
    for result in results if report else ():
        assert report is not None
        path = report if result is results[0] else report.with_stem(f"{report.stem}-{result.summary['pricing']}")
        tieline.write_report(result, path)
        print(f"Wrote {path}")
    for result in results:
        require_verified(result)


def require_verified(result: "tieline.Result") -> None:
    if not result.verified:
        faults = [f"{check.name}: {check.fault}" for check in result.checks if not check.passed]
        raise SolverError("\n  ".join(["The result failed verification. Do not use its prices.", *faults]))
