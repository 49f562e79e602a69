"""A result's alerts as an overview ranks and words them, and the verdict that follows."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tieline.case import edits
from tieline.case.names import with_noun
from tieline.errors import counted, listing
from tieline.results.alert_records import ATTENTION, Alert
from tieline.results.alerts.table import alerts_of, attention_kinds
from tieline.results.charts.run_view import RunView
from tieline.results.limit_kinds import limit_kinds
from tieline.results.overview.records import Notice, Tone, Verdict
from tieline.results.overview.words import amount, capitalised, when
from tieline.results.result import Result
from tieline.results.tolerance import POWER
from tieline.views.chart import ElementKey

MOST_PER_KIND = 3


class _Kind(NamedTuple):
    title: str
    tables: tuple[str, ...] = ()  # where its element may be, unless the message says
    clause: str = ""  # for the verdict


_KINDS = {
    "outdated-rules": _Kind("Outdated rules", (), "it was cleared under a rule that has since been corrected"),
    "load-shed": _Kind("Load shed", ("loads",), "firm load is shed"),
    "limit-violated": _Kind("Limit violated", (), "a limit is violated"),
    "reserve-short": _Kind("Reserve short", ("reserves",), "reserve is short"),
    "ac-violation": _Kind("AC check", ("feeders",), "the dispatch fails the AC check"),
    "no-offers": _Kind("No offers", (), "all supply is offered for nothing"),
    "gap-open": _Kind("Gap open", (), "a better answer may exist"),
    "doubtful-input": _Kind("Doubtful input", ("hubs",), "some input looks like a slip"),
    "no-price": _Kind("No price", ("buses", "hubs")),
    "price-above-voll": _Kind("Price above VOLL", ("buses",)),
}
_ROUTINE = {
    "tie": "tied offers",
    "price-not-unique": "prices that are not unique",
    "islanding": "outages that N-1 leaves out",
    "unused-input": "inputs with no effect",
    "unused-table": "tables with no effect",
    "unused-option": "options with no effect",
}


def verdict(run: RunView) -> Verdict:
    """Green, amber or red, as the summary's verdict is `ok`, `attention` or `failed`."""
    result = run.result
    checks = counted(len(result.checks), "check")
    if not result.verified:
        failures = sum(not check.passed for check in result.checks)
        sentence = f"It is not verified: {failures} of {checks} failed, so its prices and payments may be wrong."
        return Verdict(Tone.BAD, "Do not accept this run", sentence)
    kinds = attention_kinds(result)
    if not kinds:
        sentence = f"All {checks} passed, no firm load is shed and no limit is violated."
        return Verdict(Tone.GOOD, "This run can be accepted", sentence)
    clauses = [_clause(run, kind) for kind in kinds]
    return Verdict(Tone.WARNING, "Review before accepting", f"All {checks} passed, but {listing(clauses)}.")


def _clause(run: RunView, kind: str) -> str:
    if kind == "load-shed" and shed_mw(run).any():
        return f"{_shed_energy(run)} of firm load is shed"
    if kind == "limit-violated" and sum(alert.kind == kind for alert in alerts_of(run.result)) > 1:
        return "several limits are violated"
    return _KINDS[kind].clause


def notices(run: RunView) -> list[Notice]:
    """The failed checks, and then the worst alerts of each kind that is not routine."""
    result = run.result
    found = []
    for check in result.checks:
        if not check.passed:
            found.append(Notice(Tone.BAD, "Check failed", f"{check.name}: {check.fault}"))
    by_kind = defaultdict(list)
    for alert in alerts_of(result):
        if alert.kind not in _ROUTINE:
            by_kind[alert.kind].append(alert)
    for kind, alerts in by_kind.items():
        if kind == "load-shed" and shed_mw(run).any():
            found.append(_load_shed(run))
            # The one notice stands for every load's alert, but not for a market's own.
            found += [notice_of(result, alert) for alert in alerts_of(result) if _is_day_ahead_shedding(alert)]
            continue
        found += [notice_of(result, alert) for alert in alerts[:MOST_PER_KIND]]
        if len(alerts) > MOST_PER_KIND:
            found.append(Notice(found[-1].tone, found[-1].title, "There are more of this kind among the alerts."))
    return found


def routine_line(result: Result) -> str:
    """The kinds of routine alert that the result has, in one sentence."""
    kinds = {alert.kind for alert in alerts_of(result)}
    named = [words for kind, words in _ROUTINE.items() if kind in kinds]
    return f"For information: {listing(named)}." if named else ""


def shed_mw(run: RunView) -> np.ndarray:
    """The firm load that is shed, [period, load], without what is only the solver's rounding."""
    shed = run.outcome.shed
    return np.where(shed > POWER, shed, 0)


def worst_shedding(run: RunView) -> tuple[int, int]:
    """The period in which most is shed, and the load that loses most in it. Of equal ones, each is the first."""
    shed = shed_mw(run)
    total = shed.sum(axis=1)
    period = int((total > total.max() - POWER).argmax())
    return period, int((shed[period] > shed[period].max() - POWER).argmax())


def _is_day_ahead_shedding(alert: Alert) -> bool:
    return alert.kind == "load-shed" and not alert.element and not alert.message.startswith("Not listed")


def _shed_energy(run: RunView) -> str:
    unit = "MWh (expected)" if run.system.step == "scenario" else "MWh"
    return f"{amount(run.result.summary['shed_mwh'])} {unit}"


def _load_shed(run: RunView) -> Notice:
    system = run.system
    shed = shed_mw(run)
    period, load = worst_shedding(run)
    name = system.loads.name[load]
    text = f"{amount(shed[period].sum())} MW is shed{when(system, period)}"
    period_count = int(shed.any(axis=1).sum())
    if period_count > 1:
        text += f", the worst of {counted(period_count, system.step)}"
    load_count = np.count_nonzero(shed[period])
    pnode = system.loads.pnode[load]
    place = f"{name} at {'bus' if pnode < len(system.nodes) else 'hub'} {system.pnodes.name[pnode]}"
    if load_count > 1:
        text += f". Of {load_count:,} loads, {place} loses most: {amount(shed[period, load])} MW."
    else:
        text += f", all of it from load {place}."
    return Notice(Tone.WARNING, _KINDS["load-shed"].title, text, ("loads", name), period)


def notice_of(result: Result, alert: Alert) -> Notice:
    """An alert with its title, and the place and period that it leads to."""
    tables = () if alert.kind in _ROUTINE else ("resources",)  # a component's own alert is about one of its resources
    kind = _KINDS.get(alert.kind) or _Kind(capitalised(alert.kind.replace("-", " ")), tables)
    tone = Tone.WARNING if alert.severity == ATTENTION else Tone.PLAIN
    period = None if alert.period is None else alert.period - 1
    return Notice(tone, kind.title, capitalised(alert.message), _element(result, alert, kind), period)


def _element(result: Result, alert: Alert, kind: _Kind) -> ElementKey | None:
    """An alert gives only an id, which a line and a bus may share. Its message tells them apart."""
    if not alert.element:
        return None
    nouns = [(f"table {table}, row", table) for table in result.case.tables]
    nouns += [(limit.noun, limit.table) for limit in limit_kinds().values()]
    nouns.append(("hub", "hubs"))
    message = alert.message.casefold()
    named = [table for noun, table in nouns if with_noun(noun, alert.element).casefold() in message]
    for table in [*named, *kind.tables]:
        if alert.element in edits.ids(result.case, table):
            return table, alert.element
    return None
