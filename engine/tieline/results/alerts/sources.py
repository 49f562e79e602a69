"""Gather the alerts of a result from every source.

Each source of alerts is a function from the evidence to its alerts. To add one, list it in SOURCES.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.case.validation import problems
from tieline.case.validation.cells import used_profiles
from tieline.components.feeders.ac_check import ac_check
from tieline.errors import Problem, counted
from tieline.results.alerts import inputs, operation, prices, search
from tieline.results.alerts.alert import Alert, Evidence, Source
from tieline.results.alerts.table import alerts_of, store_alerts
from tieline.results.outcome import Outcome
from tieline.results.result import Result, Tables, read_outcome

MOST_PER_SOURCE = 50

# These follow from the case and the tables, so a saved run cannot hide them.
SOURCES: tuple[Source, ...] = (
    inputs.validation_warnings,
    inputs.unused_inputs,
    search.gap_open,
    search.outdated_rules,
    prices.no_offers,
    prices.no_price,
    prices.price_above_voll,
    prices.ties,
    operation.load_shed,
    operation.day_ahead_load_shed,
    operation.limits_violated,
    operation.contingency_limits_violated,
    operation.reserve_short,
    operation.islanding,
    operation.storage_waste,
    operation.ac_violations,
    operation.ac_divergence,
)
# Only the solver can tell that a price is not unique, so a saved run's word is taken for it.
SOLVER_SOURCES: tuple[Source, ...] = (prices.degenerate_prices, prices.no_headroom, prices.degenerate_reserve_prices)
KEPT_KINDS = ("price-not-unique", "unused-option")  # both are information, and bear on no verdict
_TOO_COMMON_FOR_NOTES = ("tie", "unused-input")


def record_alerts(
    result: Result,
    outcome: Outcome,
    columns: Columns,
    warnings: list[Problem],
    idle_options: Iterable[Alert],
    reordered: bool = False,
) -> None:
    """Give a result that was just cleared and checked its table of alerts and its verdict, and add to its notes.

    `reordered` says that `outcome` has its elements in another order than the result and its case.
    """
    evidence = _evidence(result, outcome, columns, warnings, result.tables)
    alerts = list(_gather(SOLVER_SOURCES, evidence))
    if reordered:
        evidence = _evidence(result, read_outcome(result), columns, warnings, result.tables)
    alerts += _gather(SOURCES, evidence)
    alerts += idle_options
    result.notes += [alert.message for alert in alerts if alert.kind not in _TOO_COMMON_FOR_NOTES]
    store_alerts(result, alerts)


def restore_alerts(result: Result, columns: Columns, warnings: list[Problem]) -> None:
    """Find the alerts and the verdict of a saved run again, whatever its file says of them."""
    kept = [alert for alert in alerts_of(result) if alert.kind in KEPT_KINDS]
    outcome = read_outcome(result)
    _, ac_tables = ac_check(outcome)
    store_alerts(result, [*kept, *_gather(SOURCES, _evidence(result, outcome, columns, warnings, ac_tables))])


def _evidence(
    result: Result, outcome: Outcome, columns: Columns, warnings: list[Problem], ac_tables: Tables
) -> Evidence:
    if result.summary["market"] == "settlement":  # it reads the awarded feeders, and nothing else of the case
        columns = _awarded_part(result, outcome)
        warnings = [problem for problem in problems(columns) if problem.warning]
    return Evidence(result, outcome, columns, warnings, ac_tables)


def _awarded_part(result: Result, outcome: Outcome) -> Columns:
    """The awarded feeders as a valid case of their own, with only the profiles that they use."""
    alone = standing_alone(result.case, outcome.system.feeders.name.tolist())
    used = used_profiles(Columns(alone))
    profiles = alone.profiles[[name for name in alone.profiles if name == "period" or name in used]]
    return Columns(alone.replace(feeders=alone.feeders.fillna({"price": 0}), profiles=profiles))


def _gather(sources: tuple[Source, ...], evidence: Evidence) -> Iterator[Alert]:
    for source in sources:
        alerts = iter(source(evidence))
        yield from islice(alerts, MOST_PER_SOURCE)
        rest = list(alerts)
        if rest:
            kind = rest[0].kind
            yield Alert(kind, f"Not listed: {counted(len(rest), 'more alert')} of the kind {kind}.")
