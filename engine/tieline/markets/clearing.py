"""The trip from a case to a verified result."""

import warnings
from dataclasses import replace
from datetime import UTC, datetime
from math import inf, isfinite
from numbers import Real
from pkgutil import resolve_name
from typing import Any

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import CaseError, Problem, UnverifiedWarning, listing, suggestion
from tieline.markets import COMMON_OPTIONS, DEFAULT_MARKET, MARKETS, RULE_OPTIONS, SECURITY, Market, Option, scope
from tieline.markets.reporting import Bounds, Progress, Reporter
from tieline.results.ac_check import ac_warnings
from tieline.results.ledger import ledger, read_outcome
from tieline.results.outcome import Outcome
from tieline.results.provenance import versions
from tieline.results.result import Result, system_of
from tieline.results.verification import verify
from tieline.solvers.deadline import time_limit
from tieline.version import __version__


def clear(
    case: Case,
    market: str = DEFAULT_MARKET,
    *,
    progress: Progress | None = None,
    on_bounds: Bounds | None = None,
    **options: Any,
) -> Result:
    """Clear a case and verify the result. The case is never changed.

    Raises CaseError for bad input, CannotClearError if no dispatch exists, and SolverError if none was found.
    A result that fails verification is returned with `verified` false, and an UnverifiedWarning.
    """
    chosen, report = _market(market), Reporter(progress, on_bounds)
    options = _options(chosen, options)
    report("Checking the case", 0, 1)
    columns = Columns(own_copy(case))
    doubts = require_valid(columns)
    scope.require_supported(columns, chosen, lossy=chosen.conic or options.get("losses", False))
    own = {option.name: options[option.name] for option in chosen.options if option not in (*COMMON_OPTIONS, SECURITY)}
    # A market with a time limit of its own kind returns its best so far, where the common one gives up.
    with time_limit(None if "time_limit" in own else options["time_limit"]):
        outcome = resolve_name(chosen.function)(resolve_name(chosen.expand)(columns).under(options), report, **own)
    return verified_result(columns, chosen, options, outcome, report, doubts)


def reprice(
    result: Result, pricing: str, *, progress: Progress | None = None, on_bounds: Bounds | None = None, **options: Any
) -> Result:
    """The same schedule under another pricing rule. The commitment is not solved again."""
    schedule, chosen = read_outcome(result), _market(result.summary["market"])
    if chosen.name != "commitment":
        raise CaseError(f"Only a schedule of the commitment market can be priced again. This run is {chosen.name}.")
    given = {name: value for name, value in options.items() if value is not None}
    rule = _options(
        replace(chosen, options=RULE_OPTIONS),
        {**{each.name: result.options[each.name] for each in RULE_OPTIONS}, **given, "pricing": pricing},
    )
    columns, report = Columns(result.case.copy()), Reporter(progress, on_bounds)
    outcome = resolve_name("tieline.markets.commitment.market:price_again")(schedule, report, **rule)
    return verified_result(columns, chosen, result.options | rule, outcome, report, require_valid(columns))


def _market(name: str) -> Market:
    if name not in MARKETS:
        raise CaseError(f"There is no market '{name}'. The markets are {listing(list(MARKETS))}.")
    return MARKETS[name]


def _options(market: Market, given: dict[str, Any]) -> dict[str, Any]:
    known = {option.name: option for option in (*COMMON_OPTIONS, *market.options)}
    given = {name: value for name, value in given.items() if value is not None}
    for name, value in given.items():
        if name not in known:
            raise CaseError(f"The {market.name} market has no option '{name}'.{suggestion(name, known)}")
        _require_allowed(market, known[name], value)
    if given.get("price_floor", -inf) > given.get("price_cap", inf):
        raise CaseError("The price floor is above the price cap. Swap or correct them.")
    chosen = {option.name: given.get(option.name, option.default) for option in market.options}
    return {
        name: float(value) if isinstance(value, Real) and not known[name].is_switch else value
        for name, value in chosen.items()
    }


def _require_allowed(market: Market, option: Option, value: Any) -> None:
    if option.is_switch and not isinstance(value, bool):
        raise CaseError(f"The option {option.name} must be True or False, not {value!r}.")
    if option.choices and value not in option.choices:
        allowed = listing(option.choices)
        raise CaseError(f"The {market.name} market has no {option.name} '{value}'. It has {allowed}.")
    least = f" of at least {option.least:g}" if isfinite(option.least) else ""
    least += f" and at most {option.most:,g}" if isfinite(option.most) else ""
    within = isinstance(value, Real) and isfinite(value) and option.least <= float(value) <= option.most
    if not option.choices and not within:
        raise CaseError(f"The option {option.name} must be a number{least}, not {value!r}.")


def verified_result(
    columns: Columns, market: Market, options: dict[str, Any], outcome: Outcome, report: Reporter, doubts: list[Problem]
) -> Result:
    report("Verifying", 0, 1)
    outcome.drop_missing_prices()
    figures, tables = ledger(market.name).lay_out(outcome, report.history)
    summary = {
        "case": columns.case.name,
        "market": market.name,
        "status": "unverified",
        "verified": False,
        "periods": outcome.system.periods,
        "period_hours": outcome.system.hours,
        **figures,
        "cleared_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "tieline_version": __version__,
        "versions": versions(),
    }
    notes = [
        *map(str, doubts),
        *scope.notes(columns, market, outcome),
        *scope.idle_options(options),
        *ac_warnings(tables),
    ]
    result = Result(columns.case, options, summary, tables, notes)
    system_of(result, outcome.system)
    verify(result)
    summary["seconds"] = report.seconds
    if not result.verified:
        faults = "; ".join(check.fault for check in result.checks if not check.passed)
        warnings.warn(f"The result failed verification: {faults}", UnverifiedWarning, stacklevel=3)
    return result
