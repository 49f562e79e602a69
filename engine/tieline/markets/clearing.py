"""The trip from a case to a verified result."""

import warnings
from numbers import Real
from pkgutil import resolve_name
from time import perf_counter
from typing import Any

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.expansion import expand
from tieline.case.validation import require_valid
from tieline.errors import CaseError, UnverifiedWarning, listing, suggestion
from tieline.markets import COMMON_OPTIONS, DEFAULT_MARKET, MARKETS, Market, Option, Progress, scope
from tieline.results.outcome import Outcome
from tieline.results.result import Result, system_of
from tieline.results.settlement import settle, totals
from tieline.results.tables import tabulate
from tieline.results.verification import verify
from tieline.solvers.deadline import time_limit
from tieline.version import __version__


def clear(case: Case, market: str = DEFAULT_MARKET, *, progress: Progress | None = None, **options: Any) -> Result:
    """Clear a case and verify the result. The case is never changed.

    Raises CaseError for bad input, CannotClearError if no dispatch exists, and SolverError if none was found.
    A result that fails verification is returned with `verified` false, and an UnverifiedWarning.
    """
    started, chosen = perf_counter(), _market(market)
    options = _options(chosen, options)
    report = progress or (lambda stage, done, total: None)
    report("Checking the case", 0, 1)
    columns = Columns(own_copy(case))
    doubts = require_valid(columns)
    scope.require_supported(columns)
    own = {option.name: options[option.name] for option in chosen.options if option not in COMMON_OPTIONS}
    with time_limit(options["time_limit"]):
        outcome = resolve_name(chosen.function)(expand(columns), report, **own)
    report("Verifying", 0, 1)
    result = _result(columns.case, chosen, options, outcome)
    result.notes = [*map(str, doubts), *scope.notes(columns, chosen, outcome)]
    verify(result)
    result.summary["seconds"] = perf_counter() - started
    if not result.verified:
        faults = "; ".join(check.fault for check in result.checks if not check.passed)
        warnings.warn(f"The result failed verification: {faults}", UnverifiedWarning, stacklevel=2)
    return result


def _market(name: str) -> Market:
    if name not in MARKETS:
        raise CaseError(f"There is no market '{name}'. The markets are {listing(list(MARKETS))}.")
    return MARKETS[name]


def _options(market: Market, given: dict[str, Any]) -> dict[str, Any]:
    known = {option.name: option for option in (*market.options, *COMMON_OPTIONS)}
    given = {name: value for name, value in given.items() if value is not None}
    for name, value in given.items():
        if name not in known:
            raise CaseError(f"The {market.name} market has no option '{name}'.{suggestion(name, known)}")
        _require_allowed(market, known[name], value)
    chosen = {option.name: given.get(option.name, option.default) for option in market.options}
    return {name: float(value) if isinstance(value, Real) else value for name, value in chosen.items()}


def _require_allowed(market: Market, option: Option, value: Any) -> None:
    if option.choices and value not in option.choices:
        allowed = listing(option.choices)
        raise CaseError(f"The {market.name} market has no {option.name} '{value}'. It has {allowed}.")
    if not option.choices and not (isinstance(value, Real) and option.least <= float(value) < float("inf")):
        raise CaseError(f"The option {option.name} must be a number of at least {option.least:g}, not {value!r}.")


def _result(case: Case, market: Market, options: dict[str, Any], outcome: Outcome) -> Result:
    outcome.drop_missing_prices()
    settlement = settle(outcome)
    summary = {
        "case": case.name,
        "market": market.name,
        "status": "unverified",
        "verified": False,
        "periods": outcome.system.periods,
        "period_hours": outcome.system.hours,
        **totals(outcome, settlement),
        "curve_error_per_h": outcome.curve_error,
        "tieline_version": __version__,
    }
    result = Result(case, options, summary, tabulate(outcome, settlement))
    system_of(result, outcome.system)
    return result
