"""The commands and their flags. The engine is imported only when one runs, so that --help is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tieline
from tieline.cli.cases import CaseArgument, check, convert, examples
from tieline.cli.display import print_comparison, print_groups, print_notes
from tieline.cli.flags import market_options, with_flags
from tieline.cli.interface import prequalify, scenarios
from tieline.cli.running import (
    CaseOptions,
    MarketFlag,
    Out,
    ReportArgument,
    ReportFlag,
    Scheduler,
    Workers,
    deliver,
    require_verified,
    working,
)
from tieline.cli.studies import study
from tieline.cli.two_party import bid, settle
from tieline.errors import CaseError, listing
from tieline.markets import DEFAULT_MARKET, MARKETS, PRICING, RULE_OPTIONS, RULES
from tieline.markets.options import market_named, options_of_case, require_model

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

BIDS_HELP = "A DSO's bid file, which stands for its feeder. Repeatable."
MODEL_HELP = "Write the problem for another solver, as .lp or .mps. For integrated and commitment."
RUN_HELP = "A .tielinerun file, or any case, which is then cleared in the coordinated market."
RULES_HELP = "For the commitment market. Several rules, joined by commas, or 'all', price one schedule."
Pricing = Annotated[str, typer.Option(metavar="|".join(RULES), help=RULES_HELP)]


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
@with_flags(market_options())
def clear(
    case: CaseArgument,
    market: MarketFlag = DEFAULT_MARKET,
    pricing: Annotated[str | None, typer.Option(metavar="|".join(RULES), help=RULES_HELP)] = None,
    bids: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=BIDS_HELP)] = None,
    out: Out = None,
    report: ReportFlag = None,
    write_model: Annotated[Path | None, typer.Option(metavar="FILE", help=MODEL_HELP)] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    case_options: CaseOptions = True,
    **options: Any,
) -> None:
    """Clear a case, verify the result and print a summary."""
    rules = [] if pricing is None else _rules(pricing)
    if rules:
        options["pricing"] = rules[0]
    if write_model is not None:
        from tieline.markets.model_file import checked_model_file

        checked_model_file(write_model, market_named(market).name, options)
    opened = tieline.read_case(case, check=False)
    print_notes(opened.notes)
    if bids:
        opened = tieline.attach_bids(opened, *bids)
        print_notes(opened.notes)
    if write_model is not None and case_options:
        require_model(market, options_of_case(opened, market_named(market), options))
    intended = opened.settings.get("market")
    if market == DEFAULT_MARKET and intended in MARKETS and intended != market:
        print_notes([f"This case is meant for the {intended} market. For that, add --market {intended}."])
    with working() as progress:
        result = tieline.clear(
            opened,
            market,
            progress=progress,
            workers=workers,
            scheduler=scheduler,
            case_options=case_options,
            **options,
        )
        results = [result]
        for rule in rules[1:]:
            results.append(tieline.reprice(result, rule, progress=progress))
    deliver(results, out, report)
    if write_model is not None:  # last, so that a failure here does not lose the results
        with working() as progress:
            tieline.write_model(result, write_model, progress=progress)
        print(f"Wrote {write_model}")


@app.command()
@with_flags(option for option in RULE_OPTIONS if option.name != PRICING.name)
def price(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A .tielinerun file of the commitment market.")],
    pricing: Pricing,
    out: Out = None,
    report: ReportFlag = None,
    **limits: Any,
) -> None:
    """Price a saved schedule under other rules, without committing the units again."""
    rules = _rules(pricing)
    result = tieline.read_result(run)
    require_verified(result)
    with working() as progress:
        results = [tieline.reprice(result, rule, progress=progress, **limits) for rule in rules]
    deliver(results, out, report)


def _rules(text: str) -> list[str]:
    """The rules that --pricing names, each once."""
    if text == "all":
        return list(RULES)
    rules = []
    for word in text.split(","):
        rule = word.strip()
        if rule not in RULES:
            raise CaseError(f"There is no pricing rule '{rule}'. The rules are {listing(RULES)}.")
        if rule not in rules:
            rules.append(rule)
    return rules


# --help lists the commands in the order in which they are registered.
app.command()(check)
app.command()(convert)


@app.command()
def explain(
    run: Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)],
    bus: Annotated[str, typer.Argument(metavar="BUS", help="The id of a bus or of a hub.")],
    period: Annotated[int, typer.Option(metavar="NUMBER", help="The period, from 1.")] = 1,
    phase: Annotated[str, typer.Option(metavar="a|b|c", help="The phase. Without it, the dearest.")] = "",
) -> None:
    """Say why a bus or a hub has its price."""
    print(tieline.explain_price(_verified_run(run), bus, period, phase=phase))


@app.command()
def compare(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help=RUN_HELP)],
    after: Annotated[str, typer.Argument(metavar="AFTER", help=RUN_HELP)],
    report: ReportFlag = None,
) -> None:
    """Show what differs between two runs: inputs, prices, dispatch and payments."""
    first = _verified_run(before)
    second = _verified_run(after)
    print_comparison(tieline.compare(first, second))
    if report:
        tieline.write_report(second, report, before=first)
        print(f"Wrote {report}")


@app.command()
def group(
    run: Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)],
    by: Annotated[str, typer.Option(metavar="area|owner|fuel", help="What to add up by.")],
    by_period: Annotated[bool, typer.Option("--by-period", help="A row for each period and group.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the table, and do not print it.")] = None,
) -> None:
    """Add up energy, costs and payments by area, owner or fuel."""
    from tieline.formats.files import write_file
    from tieline.formats.outputs import table_csv

    if out is not None and out.suffix.lower() != ".csv":
        raise CaseError("the table is written as CSV. End the name in .csv.", str(out))
    rows = tieline.group_results(_verified_run(run), by, by_period=by_period)
    if out is None:
        print_groups(rows, by)
        return
    write_file(out, table_csv(rows).encode())
    print(f"Wrote {out}")


@app.command()
def report(
    run: Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)],
    file: ReportArgument,
    participant: Annotated[str | None, typer.Option(metavar="NAME", help="Write only its own statement.")] = None,
    role: Annotated[str | None, typer.Option(metavar="NAME", help="Tells apart participants of one name.")] = None,
) -> None:
    """Write the report on a run, or one participant's settlement statement."""
    result = _run(run)
    if participant is None:
        tieline.write_report(result, file)
    else:
        tieline.write_statement(result, participant, file, role=role)
    print(f"Wrote {file}")
    require_verified(result)


def _run(path: str) -> "tieline.Result":
    """A saved run, or a case that is cleared now."""
    from tieline.formats.runs import is_run

    with working() as progress:
        if is_run(path):
            return tieline.read_result(path)
        return tieline.clear(tieline.read_case(path), progress=progress)


def _verified_run(path: str) -> "tieline.Result":
    result = _run(path)
    require_verified(result)
    return result


for command in (study, bid, settle, scenarios, prequalify, examples):
    app.command()(command)
