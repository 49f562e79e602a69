"""A result in a few lines, for the terminal and the window."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tieline.errors import counted, listing
from tieline.registry import parts
from tieline.results.alert_records import Alert
from tieline.results.alerts.table import alerts_of, attention_kinds
from tieline.results.binding import binding_count, costliest_limits
from tieline.results.dearest import dearest
from tieline.results.limit_words import with_phase
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import by_position
from tieline.results.result import Headline, Result, system_of

NOTICEABLE_GAP = 1e-6
MOST_LIMITS_NAMED = 4


def rounded(value: float, decimals: int = 2) -> str:
    """With thousands separators, and never '-0.00'."""
    return f"{value:z,.{decimals}f}"


def horizon(result: Result) -> str:
    """'24 periods of 1 h', with the start and the scenarios if there are any."""
    summary = result.summary
    text = f"{counted(summary['periods'], 'period')} of {summary['period_hours']:g} h"
    if "start" in summary:
        text += f" from {summary['start']}"
    if "scenarios" in summary:
        text += f", {counted(summary['scenarios'], 'scenario')}"
    return text


def headlines(result: Result) -> Iterator[Headline]:
    """The overview: cost and prices, the market's own lines, those of the components, and the binding limits."""
    yield _total_cost(result)
    yield _price_range(result)
    yield from result.market_results.headlines(result)
    yield from by_position(part.headlines(result) for part in parts(ResultPart))
    yield _binding_limits(result)


def _total_cost(result: Result) -> Headline:
    summary = result.summary
    gap = summary.get("gap", 0)
    detail = ""
    if gap > NOTICEABLE_GAP and "objective" not in summary:  # otherwise the gap is that of the objective
        detail = f"within {gap:.3%} of the least"
    return Headline("Total cost", f"{rounded(summary['total_cost'])} $", detail)


def _price_range(result: Result) -> Headline:
    system = system_of(result)
    price = result.prices["price"].to_numpy().reshape(system.periods, -1)
    highest = dearest(price)
    if highest is None:
        return Headline("Prices", "none")
    low = rounded(np.nanmin(price))
    high = rounded(highest.price)
    if low == high:
        return Headline("Prices", f"{low} $/MWh", "the same everywhere")
    detail = f"highest at bus {with_phase(system.nodes.bus[highest.node], system.nodes.phase[highest.node])}"
    if system.periods > 1:
        detail += f" in {system.step} {system.period_label(highest.period)}"
    return Headline("Prices", f"{low} to {high} $/MWh", detail)


def _binding_limits(result: Result) -> Headline:
    """Those that cost most come first."""
    count = binding_count(result)
    names = [limit.name for limit in costliest_limits(result, MOST_LIMITS_NAMED)]
    if count > len(names):
        names.append(f"{count - len(names):,} more")
    return Headline("Binding limits", f"{count:,}" if count else "none", listing(names))


def component_notes(outcome: Outcome) -> list[str]:
    """What the components say about how the result was found."""
    return by_position(part.notes(outcome) for part in parts(ResultPart))


def proof_lines(result: Result) -> list[str]:
    """What the checks prove and what they do not, to be shown beside them."""
    return [f"Proved: {result.summary['proved']}", f"Rests on the solver: {result.summary['rests_on_solver']}"]


def verdict(result: Result) -> str:
    """The verdict in a line."""
    checks = counted(len(result.checks), "check")
    if not result.verified:
        failures = sum(not check.passed for check in result.checks)
        return f"NOT VERIFIED: {failures} of {checks} failed"
    kinds = attention_kinds(result)
    if kinds:
        return f"Verified: {checks} passed. NEEDS ATTENTION: {', '.join(kinds)}"
    return f"Verified: {checks} passed"


def leading_alerts(result: Result, most_per_kind: int = 5) -> Iterator[Alert]:
    """The worst of each kind, and a line that counts the rest."""
    by_kind = defaultdict(list)
    for alert in alerts_of(result):
        by_kind[alert.kind].append(alert)
    for kind, alerts in by_kind.items():
        if kind == "unused-input":
            names = listing(list(dict.fromkeys(alert.element for alert in alerts if alert.element)))
            yield Alert(kind, f"Some or all of {names} has no effect in this run. The table alerts says why.")
        elif kind in ("doubtful-input", "unused-table"):
            yield from alerts  # each is another matter, so none can stand for the others
        else:
            yield from alerts[:most_per_kind]
            left_out = len(alerts) - most_per_kind
            if left_out > 0:
                yield Alert(kind, f"The table alerts has {counted(left_out, 'more row')} of the kind {kind}.")
