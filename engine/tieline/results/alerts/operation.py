"""Alerts about the dispatch: what is not served, not held or not secure."""

from collections.abc import Iterator

import numpy as np

from tieline.errors import counted, listing
from tieline.markets.interface.data import UncertainSystem
from tieline.results.alerts.alert import Alert, Evidence, first_period, in_periods, largest_first
from tieline.results.limit_words import limit_noun
from tieline.results.limits import UNITS, network_limits
from tieline.results.verification.tolerance import POWER

NOTICEABLE = 1e-4  # a limit is violated beyond this much, and this share of it again


def load_shed(evidence: Evidence) -> Iterator[Alert]:
    system = evidence.outcome.system
    loads = system.loads
    shed = np.where(evidence.outcome.shed > POWER, evidence.outcome.shed, 0)
    energy = system.weights @ shed
    unit = "MWh expected" if isinstance(system, UncertainSystem) else "MWh"
    for load in largest_first(energy):
        name = loads.name[load]
        bus = system.nodes.bus[loads.node[load]]
        when = in_periods(system, shed[:, load] > 0)
        message = f"Firm load is shed at {bus}{when}: {energy[load]:,.6g} {unit} of load {name}."
        yield Alert("load-shed", message, name, int(shed[:, load].argmax()) + 1)


def day_ahead_load_shed(evidence: Evidence) -> Iterator[Alert]:
    system = evidence.outcome.system
    if isinstance(system, UncertainSystem) and system.day_ahead_shed > POWER:
        yield Alert("load-shed", f"The day-ahead market leaves {system.day_ahead_shed:,.6g} MW of firm load unserved.")


def limits_violated(evidence: Evidence) -> Iterator[Alert]:
    """One alert for each element and kind of limit, in its worst period."""
    system = evidence.outcome.system
    found = []
    for limits in network_limits(evidence.outcome):
        if limits.kind in ("balance", "contingency"):
            continue
        limit = np.clip(limits.value, limits.lower, limits.upper)
        excess = np.abs(limits.value - limit)
        share = excess / (1 + np.abs(limit))
        violated = share > NOTICEABLE
        for place in np.flatnonzero(violated.any(axis=0)):
            period = int(excess[:, place].argmax())
            name = limits.names[place]
            message = (
                f"The {limits.kind} limit is violated for {limit_noun(limits.kind, name, limits.phases[place])}"
                f"{in_periods(system, violated[:, place])}, by up to {excess[period, place]:,.6g} {UNITS[limits.kind]}."
            )
            found.append((share[period, place], limits.kind, Alert("limit-violated", message, name, period + 1)))
    seen = set()
    for _, kind, alert in sorted(found, key=lambda each: -each[0]):
        if (kind, alert.element) not in seen:
            seen.add((kind, alert.element))
            yield alert


def contingency_limits_violated(evidence: Evidence) -> Iterator[Alert]:
    table = evidence.result.tables.get("contingencies")
    if table is None:
        return
    table = table.assign(excess=table["p_mw"].abs() - table["limit_mw"])
    violated = table[(table["excess"] > NOTICEABLE * (1 + table["limit_mw"])) & (table["outage"] != "")]
    for row in violated.sort_values("excess", ascending=False, kind="stable").drop_duplicates("line").itertuples():
        message = f"Line {row.line} is {row.excess:,.6g} MW over its emergency limit if line {row.outage} is lost."
        yield Alert("limit-violated", message, row.line, row.period)


def reserve_short(evidence: Evidence) -> Iterator[Alert]:
    system = evidence.outcome.system
    shortage = np.where(evidence.outcome.shortage > POWER, evidence.outcome.shortage, 0)
    for reserve in largest_first(shortage.sum(axis=0)):
        name = system.reserves.name[reserve]
        own = shortage[:, reserve]
        message = (
            f"There is a shortage of reserve {name}{in_periods(system, own > 0)}, of up to {own.max():,.6g} MW, "
            "so a shortage price sets the price."
        )
        yield Alert("reserve-short", message, name, int(own.argmax()) + 1)


def ac_violations(evidence: Evidence) -> Iterator[Alert]:
    """The worst alone: the table `ac_violations` has them all."""
    broken = evidence.ac_tables.get("ac_violations")
    if broken is None or broken.empty:
        return
    worst = broken.loc[(broken["excess"] / broken["limit"].abs().clip(lower=1e-3)).idxmax()]
    count = len(broken.drop_duplicates(["kind", "element", "phase"]))
    message = (
        f"In an AC power flow this dispatch breaks {counted(count, 'limit')} that the market's model keeps. The "
        f"worst is {limit_noun(worst.kind, worst.element, worst.phase)} in period {worst.period}: "
        f"{worst.value:,.4f} {worst.unit} against {worst.limit:,.6g}."
    )
    yield Alert("ac-violation", message, worst.element, int(worst.period))


def ac_divergence(evidence: Evidence) -> Iterator[Alert]:
    exchanges = evidence.ac_tables.get("ac_exchanges")
    if exchanges is None or not exchanges["p_mw"].hasnans:
        return
    unsolved = exchanges[exchanges["p_mw"].isna()]
    feeders = unsolved["feeder"].unique().tolist()
    periods = unsolved["period"].unique().tolist()
    message = (
        f"The AC power flow found no solution for feeder {listing(feeders)} in period "
        f"{listing([str(period) for period in periods])}: the voltage may collapse under this dispatch."
    )
    yield Alert("ac-violation", message, feeders[0], periods[0])


def islanding(evidence: Evidence) -> Iterator[Alert]:
    table = evidence.result.tables.get("islanding")
    if table is not None and len(table):
        lines = table["line"].tolist()
        message = f"The loss of line {listing(lines)} would split the grid, so the dispatch is not secured against it."
        yield Alert("islanding", message, lines[0])


def storage_waste(evidence: Evidence) -> Iterator[Alert]:
    outcome = evidence.outcome
    system = outcome.system
    storage = system.storage
    if not len(storage):
        return
    wasted = storage.drawn(outcome.stored, system.hours) - storage.least_drawn(outcome.p[:, storage.position]) > POWER
    if wasted.any():
        stores = system.resources.name[storage.position[wasted.any(axis=0)]].tolist()
        periods = listing([str(period + 1) for period in np.flatnonzero(wasted.any(axis=1))])
        message = (
            f"{listing(stores)} both charges and discharges in period {periods}, to waste energy that has a negative "
            "value. A real store would have to switch within the period. Its offer is charged on its net output alone."
        )
        yield Alert("storage-waste", message, stores[0], first_period(wasted))
