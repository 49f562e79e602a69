"""The trip from a case to a verified result."""

import warnings
from dataclasses import replace
from datetime import UTC, datetime
from os import PathLike
from typing import Any

from tieline import parallel
from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.components.links.directions import clear_one_way
from tieline.dispatch.progress import Bounds, Progress, Reporter
from tieline.errors import CannotClearError, CaseError, Problem, UnverifiedWarning
from tieline.markets import DEFAULT_MARKET, model_file, scope
from tieline.markets.commitment import COMMITMENT, RULE_OPTIONS
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.definition import TIME_LIMIT, Market
from tieline.markets.options import carried_note, checked_options, market_named, options_of_case
from tieline.markets.row_order import RowOrder
from tieline.results.alerts.sources import record_alerts
from tieline.results.outcome import Outcome
from tieline.results.provenance import versions
from tieline.results.result import Result, read_outcome, system_of
from tieline.results.times import clock_figures, with_times
from tieline.results.verification import verify
from tieline.solvers.deadline import time_limit
from tieline.solvers.stopping import stop_requested
from tieline.version import __version__


def clear(
    case: Case,
    market: str = DEFAULT_MARKET,
    *,
    progress: Progress | None = None,
    on_bounds: Bounds | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    write_model: str | PathLike[str] | None = None,
    case_options: bool = True,
    **options: Any,
) -> Result:
    """Clear a case and verify the result.

    Args:
        case: The case to clear. It is not changed.
        market: "coordinated", "integrated", "commitment", "retail" or "interface".
        progress: Is called with the name of a stage, the steps done and the steps in all.
        on_bounds: Is called during a search with the name of a stage, the seconds so far, and a lower and an upper
            bound on the cost in $.
        workers: How many processes to use. By default Tieline chooses.
        scheduler: The address of a Dask scheduler, to send the work to its cluster.
        write_model: An .lp or .mps file for the problem that was solved, as `tieline.write_model` writes it. The path
            is checked before any solving.
        case_options: Whether an option that is not given is taken from the case's settings, such as
            `options.security`. With False it takes the market's default.
        **options: The market's options, named as the command's flags are. Among them are `security` ("none" or
            "n-1"), `losses`, `pricing`, `time_limit` in seconds, the relative `gap`, `curve_error` in $/h, and
            `price_floor` and `price_cap` in $/MWh. docs/command-line.md has them all.

    Returns:
        The result. One that fails verification is returned with `verified` false, and an UnverifiedWarning.

    Raises:
        CaseError: The case or an option is bad.
        CannotClearError: No dispatch meets the demand within the limits.
        SolverError: The solver failed, or time ran out before it found a dispatch.

    Example:
        >>> import tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"), "integrated", time_limit=60)
        >>> round(result.summary["total_cost"], 2)
        104.0
        >>> result.prices.set_index("bus")["price"].round(2).to_dict()
        {'T1': 25.0, 'T2': 25.0, 'D1': 25.0, 'D2': 15.0}
    """
    chosen = market_named(market)
    report = Reporter(progress, on_bounds)
    case = own_copy(case)
    asked = options
    carried = options_of_case(case, chosen, asked) if case_options else {}
    options = checked_options(chosen, asked | carried)
    if write_model is not None:
        model_file.checked_model_file(write_model, market, options)
    report("Checking the case", 0, 1)
    columns = Columns(case)
    doubts = require_valid(columns)
    scope.require_supported(columns, chosen, lossy=chosen.conic or options.get("losses", False))
    # A market with a time limit of its own kind returns its best so far, where the common one gives up.
    seconds = options["time_limit"] if TIME_LIMIT in chosen.options else None
    order = RowOrder(columns)
    with time_limit(seconds), parallel.using(workers, scheduler), order.naming_given_rows():
        system = chosen.expand(order.by_id).under(options)
        try:
            outcome = clear_one_way(lambda directed: chosen.clear(directed, report, options), system)
        except CannotClearError as error:
            error.shortfalls = [replace(each, time=system.time_label(each.period - 1)) for each in error.shortfalls]
            error.hints += scope.ignored_table_hints(columns.case, chosen)
            raise
    result = verified_result(columns, order, chosen, options, outcome, report, doubts, asked, stop_requested())
    if carried:
        result.notes.append(carried_note(carried))
    if write_model is not None:
        model_file.write_model(result, write_model, progress=progress)
    return result


def reprice(
    result: Result, pricing: str, *, progress: Progress | None = None, on_bounds: Bounds | None = None, **options: Any
) -> Result:
    """Price the same schedule under another rule. The SCUC is not solved again.

    Args:
        result: A result of the commitment market. It is not changed.
        pricing: "lmp", "relaxed", "convex-hull" or "constrained".
        progress: Is called with the name of a stage, the steps done and the steps in all.
        on_bounds: As for `clear`.
        **options: For the constrained rule: `price_floor` and `price_cap` in $/MWh, and `revenue_shortfall`
            ("forbidden" or "allowed"). Any that is left out stays as it is in `result`.

    Returns:
        A new result, with the same dispatch and with that rule's prices and uplift.

    Raises:
        CaseError: The result is of another market, or an option is bad.

    Example:
        >>> import tieline
        >>> lmp = tieline.clear(tieline.read_case("two-units"), "commitment")
        >>> hull = tieline.reprice(lmp, "convex-hull")
        >>> hull.dispatch["p_mw"].equals(lmp.dispatch["p_mw"])
        True
        >>> hull.summary["lost_opportunity_cost"] < lmp.summary["lost_opportunity_cost"]
        True
    """
    schedule = read_outcome(result)
    chosen = market_named(result.summary["market"])
    if chosen is not COMMITMENT:
        raise CaseError(f"Only a schedule of the commitment market can be priced again. This run is {chosen.name}.")
    earlier = {option.name: result.options[option.name] for option in RULE_OPTIONS}
    given = {name: value for name, value in options.items() if value is not None}
    rule = checked_options(chosen, earlier | given | {"pricing": pricing}, among=RULE_OPTIONS)
    columns = Columns(result.case.copy())
    report = Reporter(progress, on_bounds)
    order = RowOrder(columns)
    if order.changes:
        schedule = read_outcome(order.sorted_result(result, chosen))
    assert isinstance(schedule, Schedule)
    outcome = COMMITMENT.price_again(schedule, report, rule)
    doubts = require_valid(columns)
    stopped = bool(result.summary.get("stopped"))
    return verified_result(columns, order, chosen, result.options | rule, outcome, report, doubts, stopped=stopped)


def verified_result(
    columns: Columns,
    order: RowOrder,
    market: Market,
    options: dict[str, Any],
    outcome: Outcome,
    report: Reporter,
    doubts: list[Problem],
    asked: dict[str, Any] | None = None,
    stopped: bool = False,
) -> Result:
    """`outcome` is that of `order.by_id`. The result keeps the case of `columns`, and has its rows in that order.

    `asked` has the options as they were given, with any that this market accepts and drops. `stopped` says that
    its search was asked to end.
    """
    report("Verifying", 0, 1)
    outcome.drop_missing_prices()
    market_results = market.results()
    figures, tables = market_results.build_tables(outcome, report.history)
    summary = {
        "case": columns.case.name,
        "market": market.name,
        "status": "unverified",
        "verified": False,
        "verdict": "failed",
        "periods": outcome.system.periods,
        "period_hours": outcome.system.hours,
        **clock_figures(outcome.system.clock),
        **figures,
        "cleared_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "tieline_version": __version__,
        "versions": versions(),
    }
    if stopped and figures.get("timed_out"):
        summary["stopped"] = True
    if "currency" in columns.case.settings:
        summary["currency"] = columns.case.settings["currency"]
    notes = list(scope.notes(order.by_id, market, outcome))
    result = Result(columns.case, options, summary, tables, notes, market_results=market_results)
    if order.changes:
        order.restore(result, market, outcome)
    else:
        system_of(result, outcome.system)
    result.tables = {name: with_times(table, outcome.system) for name, table in result.tables.items()}
    verify(result)
    idle_options = scope.idle_options(columns, market, (asked or {}) | options)
    is_complete = result.checks[0].passed
    record_alerts(result, outcome, columns, doubts, idle_options, reordered=order.changes and is_complete)
    summary["seconds"] = report.seconds
    if not result.verified:
        faults = "; ".join(check.fault for check in result.checks if not check.passed)
        warnings.warn(f"The result failed verification: {faults}", UnverifiedWarning, stacklevel=3)
    return result
