"""The commands that check, convert and list cases."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import tieline
from tieline.case.schema import TABLES
from tieline.cli.display import print_notes
from tieline.errors import CaseError, counted, listing
from tieline_resources import examples as bundled_examples

CASE_HELP = (
    "A .tieline file, a folder of CSV tables, a workbook or an example's name; "
    "or a MATPOWER, PSS/E, OpenDSS, pandapower or PGLib-UC file, or RTS-GMLC's folder."
)
TARGET_HELP = "A .tieline file, an .xlsx workbook, a folder, or a MATPOWER .m file."
ATTACH_HELP = "Attach a radial case at a grid bus, as the feeder NAME. Repeatable."
ADD_HELP = "Merge in offers, loads, profiles or other tables from a CSV file or a workbook. Repeatable."
CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help=CASE_HELP)]


def check(case: CaseArgument) -> None:
    """List every fault and warning in a case, without clearing it."""
    from tieline.formats.native import case_hash

    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    problems = tieline.check_case(opened)
    for problem in problems:
        if problem.warning:
            print(f"Warning: {problem}", file=sys.stderr)
    faults = [problem for problem in problems if not problem.warning]
    if faults:
        raise CaseError(faults, opened.source)

    periods = counted(int(opened.setting("periods")), "period")
    sizes = [f"{len(rows):,} in {name}" for name, rows in opened.tables.items() if len(rows)]
    print(f"{opened.name} has no faults. {periods}; rows: {listing(sizes, most=20)}.")
    print(f"SHA-256: {case_hash(opened)}")


def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help=CASE_HELP)],
    target: Annotated[Path, typer.Argument(metavar="OUT", help=TARGET_HELP)],
    attach: Annotated[list[str] | None, typer.Option(metavar="NAME=CASE@BUS", help=ATTACH_HELP)] = None,
    add: Annotated[list[str] | None, typer.Option(metavar="[TABLE=]FILE", help=ADD_HELP)] = None,
    day: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day to take from RTS-GMLC.")] = None,
    balanced: Annotated[bool, typer.Option("--balanced", help="Give feeders their balanced equivalents.")] = False,
) -> None:
    """Save a case in another form, with feeders attached and then tables merged in."""
    case = tieline.read_case(source, check=False, day=day)
    print_notes(case.notes)
    for request in attach or ():
        case = _attached(case, request)
    for request in add or ():
        case = _added(case, request)
    if balanced:
        case = tieline.balanced_equivalent(case)
        print_notes(case.notes)
    writer_notes = tieline.write_case(case, target)
    print_notes(writer_notes)
    print(f"Wrote {target}")
    for problem in tieline.check_case(case):
        heading = "Warning" if problem.warning else "To mend before clearing"
        print(f"{heading}: {problem}", file=sys.stderr)


def _attached(case: "tieline.Case", request: str) -> "tieline.Case":
    name, _, rest = request.partition("=")
    path, _, bus = rest.rpartition("@")
    if not path:
        raise CaseError(f"--attach '{request}' is not of the form NAME=CASE@BUS, such as D=case33bw.m@87.")
    joined = tieline.attach_feeder(case, tieline.read_case(path), name=name, bus=bus)
    print_notes([f"Feeder {name}: {note}" for note in joined.notes])
    return joined


def _added(case: "tieline.Case", request: str) -> "tieline.Case":
    table = None
    path = request
    before, _, after = request.partition("=")
    if after and before in TABLES:  # otherwise the "=" belongs to the file's name
        table = before
        path = after
    merged = tieline.import_tables(case, path, table=table)
    print_notes([f"{Path(path).name}: {note}" for note in merged.notes])
    return merged


def examples() -> None:
    """List the bundled examples. Any command takes their names in place of a file."""
    width = max(len(name) for name in bundled_examples())
    for example in bundled_examples().values():
        print(f"{example.name:{width}}  {example.description}")
