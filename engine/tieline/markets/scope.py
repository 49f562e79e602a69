"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.edits import ignored_tables
from tieline.case.schema import SETTINGS, TABLES
from tieline.case.schema.options import OPTION_PREFIX, carried_options
from tieline.case.validation import unused
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, listing
from tieline.markets import UNBALANCED
from tieline.markets.definition import GAP, Market
from tieline.registry import parts
from tieline.results.alert_records import Alert
from tieline.results.headlines import component_notes
from tieline.results.outcome import Outcome


def require_supported(columns: Columns, market: Market, lossy: bool) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    problems = [replace(problem, warning=False) for problem in unused.misread(columns)]
    if lossy:
        problems += _unbalanced(columns)
    for part in parts(ValidationPart):
        problems += part.unsupported(columns, market.name)
    problems += market.faults(columns)
    if problems:
        raise CaseError(problems, columns.case.source)


def _unbalanced(columns: Columns) -> Iterator[Problem]:
    has_phases = columns("buses", "phases") != ""
    phased = np.isin(columns("feeders", "feeder"), columns("buses", "feeder")[has_phases])
    return flag(columns, "feeders", "feeder", phased, f"'{{}}' {UNBALANCED}")


def ignored_table_hints(case: Case, market: Market) -> list[str]:
    """For a case that cannot clear: the tables that this market left aside, and the markets that read them."""
    tables_by_readers: dict[tuple[str, ...], list[str]] = {}
    for name in ignored_tables(case, market.name):
        tables_by_readers.setdefault(TABLES[name].markets, []).append(name)
    hints = []
    for readers, names in tables_by_readers.items():
        tables = "table" if len(names) == 1 else "tables"
        markets = "market" if len(readers) == 1 else "markets"
        hints.append(
            f"The {market.name} market ignores the {tables} {listing(names)}, "
            f"which the {listing(readers)} {markets} would use."
        )
    return hints


def notes(columns: Columns, market: Market, outcome: Outcome) -> Iterator[str]:
    """Sentences about how the result was found."""
    yield from market.notes(columns, outcome)
    yield from component_notes(outcome)


def idle_options(columns: Columns, market: Market, options: dict[str, Any]) -> Iterator[Alert]:
    """Options that were changed from their defaults, but that this run has no use for."""
    defaults = {option.name: option.default for option in (GAP, *market.options)}
    changed = {name for name, default in defaults.items() if options.get(name) not in (None, default)}
    if changed & {"price_floor", "price_cap"} and options.get("pricing") != "constrained":
        message = (
            f"The {options['pricing']} rule ignores the price floor and cap. Only the constrained rule keeps them."
        )
        yield Alert("unused-option", message, "price_cap" if "price_cap" in changed else "price_floor")
    offered = {option.name for option in market.options}
    for name in carried_options(columns.case.settings):
        if name not in offered and OPTION_PREFIX + name in SETTINGS.by_name:
            yield Alert("unused-option", f"The {market.name} market has no use for the case's option {name}.", name)
    for name, reason in _reasons_for_no_effect(columns, market, options):
        if name in changed:
            yield Alert("unused-option", f"The option {name} has no effect {reason}.", name)


def _reasons_for_no_effect(columns: Columns, market: Market, options: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each option that cannot matter in this run, with words that follow "has no effect"."""
    if all(option.name != "gap" for option in market.options):
        yield "gap", "in a market that is solved exactly"
    if options.get("pricing") != "constrained":
        yield "revenue_shortfall", "except under the constrained rule"
    has_losses = market.conic or (options.get("losses") and columns.count("feeders"))
    if not has_losses:
        yield "solver", "without feeders that have losses"
    for option in market.options:
        if option.needs_table and not columns.count(option.needs_table):
            yield option.name, f"without {option.needs_table}"
    if not columns.count("scenarios") or options.get("fresh_scenarios") == 0:
        yield "seed", "without fresh scenarios"
