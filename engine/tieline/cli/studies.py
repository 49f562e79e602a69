"""The command for studies."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tieline
from tieline.cli.display import progress_bar
from tieline.cli.flags import market_options, with_flags
from tieline.cli.running import CaseOptions, MarketFlag, Scheduler, Workers
from tieline.errors import CaseError, SolverError
from tieline.markets import DEFAULT_MARKET, PRICING, RULES

SWEEP_HELP = (
    "Give an input these values in turn. INPUT is TABLE.COLUMN, TABLE.COLUMN:ID, settings.KEY or options.NAME. "
    "VALUES are such as 60,70,80 or FROM:TO:COUNT. Repeatable."
)
MOST_FAILURES = 5  # that are told here; runs.csv has them all
LONGEST_CAUSE = 300  # characters


@with_flags(market_options())
def study(
    cases: Annotated[str, typer.Argument(metavar="CASES", help="A case, or a folder of cases.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results. A study that is there resumes.")],
    sweep: Annotated[list[str] | None, typer.Option(metavar="INPUT=VALUES", help=SWEEP_HELP)] = None,
    scale: Annotated[list[str] | None, typer.Option(metavar="INPUT=VALUES", help="Multiply an input instead.")] = None,
    days: Annotated[bool, typer.Option("--days", help="Cut each case into days.")] = False,
    market: MarketFlag = DEFAULT_MARKET,
    pricing: Annotated[str | None, typer.Option(metavar="|".join(RULES), help=PRICING.help)] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    case_options: CaseOptions = True,
    **options: Any,
) -> None:
    """Clear many runs: a sweep of inputs, a folder of cases, or a year cut into days."""
    from tieline.studies.summary import study_verdict

    swept = _by_input(sweep)
    scaled = _by_input(scale)
    with progress_bar() as progress:
        runs = tieline.study(
            cases,
            out,
            market,
            sweep=swept,
            scale=scaled,
            days=days,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            case_options=case_options,
            pricing=pricing,
            **options,
        )
    print(study_verdict(runs))
    print(f"Wrote {out}. Open {out / 'summary.html'} for the plots.")

    failed = runs[~runs["verified"]]
    if len(failed):
        lines = [f"Some runs failed. {out / 'runs.csv'} has each cause."]
        for row in failed[:MOST_FAILURES].itertuples():
            cause = " ".join(row.error.split())
            lines.append(f"Run {row.run}: {cause[:LONGEST_CAUSE]}")
        raise SolverError("\n  ".join(lines))


def _by_input(requests: list[str] | None) -> dict[str, str]:
    """From the texts INPUT=VALUES to the values of each input."""
    found: dict[str, str] = {}
    for request in requests or ():
        target, _, values = request.rpartition("=")
        if not target or target in found:
            raise CaseError(f"'{request}' must be INPUT=VALUES, such as loads.p_mw=0.9,1,1.1, with each input once.")
        found[target] = values
    return found
