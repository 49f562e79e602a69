"""The DSO's commands, for when the ISO is another party."""

from pathlib import Path
from typing import Annotated

import typer

import tieline
from tieline.cli.cases import CaseArgument
from tieline.cli.display import print_notes
from tieline.cli.running import Out, ReportFlag, deliver, working


def bid(
    case: CaseArgument,
    feeder: Annotated[str, typer.Option(metavar="NAME", help="The DSO's feeder.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The bid file to write.")],
    blocks: Annotated[int | None, typer.Option(metavar="NUMBER", help="The most blocks in a period.")] = None,
    bus: Annotated[str | None, typer.Option("--bus", metavar="BUS", help="The ISO's bus, if not the grid_bus.")] = None,
) -> None:
    """Write a feeder's bid: blocks and limits by period, with nothing about its network or its DERs."""
    from tieline.formats.exchange import describe_bids, write_bids

    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    with working() as progress:
        bids = tieline.bid(opened, feeder, blocks=blocks, bus=bus, progress=progress)
    write_bids(bids, out)
    print(describe_bids(bids))
    print(f"Wrote {out}")


def settle(
    case: CaseArgument,
    awards: Annotated[Path, typer.Option(metavar="FILE", help="The ISO's awards.csv.")],
    out: Out = None,
    report: ReportFlag = None,
) -> None:
    """Dispatch, price and pay the DERs of each feeder at its award."""
    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    with working() as progress:
        result = tieline.settle(opened, awards, progress=progress)
    deliver([result], out, report)
