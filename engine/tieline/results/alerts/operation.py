"""Alerts about the dispatch that belong to no one component."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.network.system import System
from tieline.results.alert_records import NOTICEABLE, Alert, Evidence, in_periods
from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_records import Limits
from tieline.results.limit_words import limit_noun
from tieline.results.limits import network_limits
from tieline.results.tolerance import POWER


class _Violation(NamedTuple):
    share: float  # the excess, relative to 1 + |limit|
    kind: str
    alert: Alert


def market_alerts(evidence: Evidence) -> Iterator[Alert]:
    """Those that only the result's market knows of."""
    for kind, message in evidence.result.market_results.alerts(evidence.outcome):
        yield Alert(kind, message)


def limits_violated(evidence: Evidence) -> Iterator[Alert]:
    """One alert for each element and kind of limit, in its worst period."""
    violations: list[_Violation] = []
    for limits in network_limits(evidence.outcome):
        if limit_kind(limits.kind).alerts:
            violations.extend(_violations(evidence.outcome.system, limits))
    violations.sort(key=lambda violation: -violation.share)
    seen = set()
    for violation in violations:
        key = (violation.kind, violation.alert.element)
        if key not in seen:
            seen.add(key)
            yield violation.alert


def _violations(system: System, limits: Limits) -> Iterator[_Violation]:
    nearest_allowed = np.clip(limits.value, limits.lower, limits.upper)
    excess = np.abs(limits.value - nearest_allowed)
    share = excess / (1 + np.abs(nearest_allowed))
    violated = (share > NOTICEABLE) | (limits.is_soft & (excess > POWER))
    if not violated.any():
        return
    penalty_cost = limits.penalty_cost
    for place in np.flatnonzero(violated.any(axis=0)):
        period = int(excess[:, place].argmax())
        name = limits.names[place]
        message = (
            f"The {limits.kind} limit is violated for {limit_noun(limits.kind, name, limits.phases[place])}"
            f"{in_periods(system, violated[:, place])}, by up to {excess[period, place]:,.6g} {limits.unit}."
        )
        penalty = system.weights @ penalty_cost[:, place]
        if penalty:
            message += f" At its penalty price, that costs {penalty:,.2f} $."
        yield _Violation(share[period, place], limits.kind, Alert("limit-violated", message, name, period + 1))
