"""Inputs that are allowed, but have no effect or would be misread. Everything here takes a case without faults."""

from collections.abc import Iterator, Mapping
from typing import Any

from tieline.case.columns import Columns
from tieline.case.validation.unused import markets, network, participants, tables
from tieline.case.validation.unused.rule import Finding, Level, Scope, apply
from tieline.errors import Problem

_RULES = (*network.RULES, *participants.RULES)


def warnings(columns: Columns) -> Iterator[Problem]:
    """What was most likely meant to change the result, whatever the market."""
    scope = Scope(columns)
    doubts = [rule for rule in _RULES if rule.level is Level.DOUBT]
    for finding in (*apply(doubts, scope), *tables.unused_profiles(scope)):
        if finding.level is Level.DOUBT:
            yield finding.problem
    yield from misread(columns)


def misread(columns: Columns) -> Iterator[Problem]:
    """What would give a wrong result. These are warnings, so that the case opens, but no market clears it."""
    yield from tables.profiles_without_capacity(columns)
    yield from tables.period_columns(columns)


def findings(columns: Columns, market: str, options: Mapping[str, Any]) -> Iterator[Finding]:
    """All that `warnings` leaves out: descriptive data, and what this market or these options pass over."""
    scope = Scope(columns, market, options)
    yield from apply([rule for rule in _RULES if rule.level is Level.INFO], scope)
    yield from (finding for finding in tables.unused_profiles(scope) if finding.level is Level.INFO)
    yield from tables.rows_of_idle_elements(scope)
    yield from apply(markets.RULES, scope)
    yield from markets.unread_tables(scope)
    yield from markets.unread_settings(scope)
    yield from markets.unread_scenarios(scope)
    yield from markets.options_without_data(scope)
