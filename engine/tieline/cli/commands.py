"""The commands and their flags. The engine is imported only when one runs, so that --help is quick."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import tieline
from tieline.cli.display import print_notes, print_summary, progress_bar
from tieline.errors import CaseError, SolverError, UnverifiedWarning, counted, listing
from tieline.markets import CURVE_ERROR, DEFAULT_MARKET, GAP, MARKETS, PRICING, TIME_LIMIT
from tieline_resources import examples as bundled_examples

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

CASE_HELP = "A .tieline file, a folder of CSV tables, an .xlsx workbook, a MATPOWER .m file, or an example's name."
CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help=CASE_HELP)]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tieline {tieline.__version__}")
        raise typer.Exit


@app.callback()
def tieline_command(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Clear electricity markets across transmission and distribution."""


@app.command()
def clear(
    case: CaseArgument,
    market: Annotated[str, typer.Option(metavar="|".join(MARKETS), help="The market to clear.")] = DEFAULT_MARKET,
    pricing: Annotated[str | None, typer.Option(metavar="|".join(PRICING.choices), help=PRICING.help)] = None,
    gap: Annotated[float | None, typer.Option(metavar="RELATIVE", help=f"{GAP.help} Exact markets ignore it.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help=TIME_LIMIT.help)] = None,
    curve_error: Annotated[float | None, typer.Option(metavar="$/H", help=CURVE_ERROR.help)] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json and CSV tables here.")] = None,
) -> None:
    """Clear a case, verify the result and print a summary."""
    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    options = {"pricing": pricing, "gap": gap, "time_limit": time_limit, "curve_error": curve_error}
    with progress_bar() as progress, warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
        result = tieline.clear(opened, market, progress=progress, **options)
    print_summary(result)
    if out:
        tieline.write_result(result, out)
        print(f"Wrote {out}")
    if not result.verified:
        faults = [f"{check.name}: {check.fault}" for check in result.checks if not check.passed]
        raise SolverError("\n  ".join(["The result failed verification. Do not use its prices.", *faults]))


@app.command()
def check(case: CaseArgument) -> None:
    """List every fault and warning in a case, without clearing it."""
    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    problems = tieline.check_case(opened)
    for warning in (problem for problem in problems if problem.warning):
        print(f"Warning: {warning}", file=sys.stderr)
    if faults := [problem for problem in problems if not problem.warning]:
        raise CaseError(faults, opened.source)
    sizes = [f"{len(rows):,} in {name}" for name, rows in opened.tables.items() if len(rows)]
    print(
        f"{opened.name} has no faults. {counted(int(opened.setting('periods')), 'period')}; rows: {listing(sizes, 20)}."
    )


@app.command()
def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help=CASE_HELP)],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A .tieline file, an .xlsx workbook, or a folder.")],
    attach: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=CASE@BUS", help="Attach a radial case at a grid bus, as the feeder NAME. Repeatable."
        ),
    ] = None,
) -> None:
    """Save a case in another form."""
    case = tieline.read_case(source, check=False)
    print_notes(case.notes)
    for request in attach or ():
        name, _, rest = request.partition("=")
        path, _, bus = rest.rpartition("@")
        if not path:
            raise CaseError(f"--attach '{request}' is not of the form NAME=CASE@BUS, such as D=case33bw.m@87.")
        case = tieline.attach_feeder(case, tieline.read_case(path), name=name, bus=bus)
        print_notes([f"Feeder {name}: {note}" for note in case.notes])
    tieline.write_case(case, target)
    print(f"Wrote {target}")
    for problem in tieline.check_case(case):
        print(f"{'Warning' if problem.warning else 'To mend before clearing'}: {problem}", file=sys.stderr)


@app.command()
def examples() -> None:
    """List the bundled examples. Any command takes their names in place of a file."""
    width = max(map(len, bundled_examples()))
    for example in bundled_examples().values():
        print(f"{example.name:{width}}  {example.description}")
