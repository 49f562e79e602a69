"""Gather the alerts of a result from every source.

Each source of alerts is a function from the evidence to its alerts. A component lists its own in its `ResultPart`.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.case.currency import in_currency
from tieline.case.import_warnings import import_warnings
from tieline.case.validation import problems
from tieline.case.validation.cells import used_profiles
from tieline.errors import Problem, counted
from tieline.registry import parts
from tieline.results.alert_records import Alert, Evidence, Source
from tieline.results.alerts import inputs, operation, prices, search
from tieline.results.alerts.table import alerts_of, store_alerts
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import by_position
from tieline.results.result import Result, Tables, read_outcome
from tieline.results.tables import appendix

MOST_PER_SOURCE = 50

# By position among the components' sources. These follow from the case and the tables, so a saved run cannot hide them.
SOURCES: dict[int, Source] = {
    0: inputs.doubtful_imports,
    10: inputs.validation_warnings,
    20: inputs.unused_inputs,
    30: search.gap_open,
    40: search.outdated_rules,
    60: prices.no_price,
    70: prices.price_above_voll,
    100: operation.market_alerts,
    110: operation.limits_violated,
}
# Only the solver can tell that a price is not unique, so a saved run's word is taken for it.
SOLVER_SOURCES: dict[int, Source] = {10: prices.degenerate_prices, 20: prices.no_headroom}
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
    alerts = list(_gather(_solver_sources(), evidence))
    if reordered:
        evidence = _evidence(result, read_outcome(result), columns, warnings, result.tables)
    alerts += _gather(_sources(), evidence)
    alerts += idle_options
    result.notes += [alert.message for alert in alerts if alert.kind not in _TOO_COMMON_FOR_NOTES]
    result.notes = [in_currency(note, result.case.setting("currency")) for note in result.notes]
    store_alerts(result, alerts)


def restore_alerts(result: Result, columns: Columns, warnings: list[Problem]) -> None:
    """Find the alerts and the verdict of a saved run again, whatever its file says of them."""
    kept = [alert for alert in alerts_of(result) if alert.kind in KEPT_KINDS]
    # A case is saved without its notes, so its importer's warnings are taken from the run's.
    result.case.notes = list(dict.fromkeys([*result.case.notes, *import_warnings(result.notes)]))
    outcome = read_outcome(result)
    _, further_tables = appendix(outcome)
    evidence = _evidence(result, outcome, columns, warnings, further_tables)
    store_alerts(result, [*kept, *_gather(_sources(), evidence)])


def _sources() -> list[Source]:
    return by_position([SOURCES, *(part.alert_sources for part in parts(ResultPart))])


def _solver_sources() -> list[Source]:
    return by_position([SOLVER_SOURCES, *(part.solver_alert_sources for part in parts(ResultPart))])


def _evidence(
    result: Result, outcome: Outcome, columns: Columns, warnings: list[Problem], further_tables: Tables
) -> Evidence:
    if result.summary["market"] == "settlement":  # it reads the awarded feeders, and nothing else of the case
        columns = _awarded_part(result, outcome)
        warnings = [problem for problem in problems(columns) if problem.warning]
    return Evidence(result, outcome, columns, warnings, further_tables)


def _awarded_part(result: Result, outcome: Outcome) -> Columns:
    """The awarded feeders as a valid case of their own, with only the profiles that they use."""
    alone = standing_alone(result.case, outcome.system.feeders.name.tolist())
    used = used_profiles(Columns(alone))
    profiles = alone.profiles[[name for name in alone.profiles if name == "period" or name in used]]
    return Columns(alone.replace(feeders=alone.feeders.fillna({"price": 0}), profiles=profiles))


def _gather(sources: list[Source], evidence: Evidence) -> Iterator[Alert]:
    for source in sources:
        alerts = iter(source(evidence))
        yield from islice(alerts, MOST_PER_SOURCE)
        rest = list(alerts)
        if rest:
            kind = rest[0].kind
            yield Alert(kind, f"Not listed: {counted(len(rest), 'more alert')} of the kind {kind}.")
