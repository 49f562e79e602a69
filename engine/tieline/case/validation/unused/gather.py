"""Gather the inputs without effect from the general rules and from every component."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.rules import Finding, Level, Rule, Scope, apply
from tieline.case.validation.unused import markets, tables
from tieline.errors import Problem
from tieline.registry import parts


def warnings(columns: Columns) -> Iterator[Problem]:
    """What was most likely meant to change the result, whatever the market."""
    scope = Scope(columns)
    for finding in apply(_rules_for_any_market(Level.DOUBT), scope):
        yield finding.problem
    for finding in tables.unused_profiles(scope):
        if finding.level is Level.DOUBT:
            yield finding.problem
    yield from misread(columns)


def misread(columns: Columns) -> Iterator[Problem]:
    """What would give a wrong result. These are warnings, so that the case opens, but no market clears it."""
    for part in parts(ValidationPart):
        yield from part.misread(columns)
    yield from tables.period_columns(columns)


def findings(columns: Columns, market: str, options: Mapping[str, Any]) -> Iterator[Finding]:
    """All that `warnings` leaves out: descriptive data, and what this market or these options pass over."""
    scope = Scope(columns, market, options)
    yield from apply(_rules_for_any_market(Level.INFO), scope)
    for finding in tables.unused_profiles(scope):
        if finding.level is Level.INFO:
            yield finding
    yield from tables.rows_of_idle_elements(scope)
    yield from apply(_rules_for_a_run(), scope)
    yield from markets.findings(scope)
    for part in parts(ValidationPart):
        yield from part.findings(scope)


def _rules_for_any_market(level: Level) -> list[Rule]:
    rules = list(markets.UNUSED)
    for part in parts(ValidationPart):
        rules.extend(part.unused)
    return _by_table(rule for rule in rules if rule.level is level)


def _rules_for_a_run() -> list[Rule]:
    rules = list(markets.UNUSED_IN_RUN)
    for part in parts(ValidationPart):
        rules.extend(part.unused_in_run)
    return _by_table(rules)


def _by_table(rules: Iterable[Rule]) -> list[Rule]:
    """A reader meets the findings in the order of the case's tables."""
    return sorted(rules, key=lambda rule: TABLES[rule.table].place)
