"""The steps of the interface market that stand alone."""

from pathlib import Path
from typing import Annotated

import typer

import tieline
from tieline.cli.cases import TARGET_HELP, CaseArgument
from tieline.cli.display import print_notes

Price = Annotated[float, typer.Option(metavar="$/MWH")]
Limit = Annotated[float, typer.Option(metavar="MW", show_default=False)]


def scenarios(
    case: CaseArgument,
    target: Annotated[Path, typer.Argument(metavar="OUT", help=TARGET_HELP)],
    count: Annotated[int, typer.Option(metavar="NUMBER", help="How many to draw.")] = 20,
    seed: Annotated[int, typer.Option(metavar="NUMBER", help="The same seed gives the same scenarios.")] = 0,
) -> None:
    """Save a case with new scenarios, drawn from its table forecasts."""
    drawn = tieline.generate_scenarios(tieline.read_case(case, check=False), count, seed=seed)
    writer_notes = tieline.write_case(drawn, target)
    print_notes([*drawn.notes, *writer_notes])
    print(f"Wrote {target}")


def prequalify(
    case: CaseArgument,
    feeder: Annotated[str, typer.Option(metavar="NAME", help="The DSO's feeder.")],
    price: Price,
    up_premium: Price = 0,
    down_premium: Price = 0,
    min_export_mw: Limit = float("-inf"),
    max_export_mw: Limit = float("inf"),
) -> None:
    """Run one DSO's own market at an interface price, and print its caps as CSV."""
    from tieline.formats.outputs import table_csv

    caps = tieline.prequalify(
        tieline.read_case(case),
        feeder,
        price=price,
        up_premium=up_premium,
        down_premium=down_premium,
        min_export_mw=min_export_mw,
        max_export_mw=max_export_mw,
    )
    print(table_csv(caps), end="")
