"""Are links, storage and reserves within their limits, and is the dispatch secure?"""

from collections.abc import Iterator

import numpy as np

from tieline.components.flow_limits.security_checks import secure
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Checks, Result
from tieline.results.tables import period_tables
from tieline.results.verification.tolerance import POWER, allowed, within, worst


def checks(outcome: Outcome) -> Checks:
    system = outcome.system
    wanted = (
        (len(system.storage), "Storage keeps within its energy", storage_within_limits),
        (system.links.corridors() or system.links.closed.any(), "Each reversible link runs one way", _one_way),
        (len(system.reserves), "Reserves are held", reserves_held),
        (system.secure, "No line is overloaded after an outage", secure),
    )
    return {name: check for present, name, check in wanted if present}


def tables_follow(outcome: Outcome, result: Result) -> Iterator[str]:
    """Most of their columns are derived from others. The table contingencies has a check of its own."""
    for table, _ in period_tables(outcome.system):
        if not table.recomputed:
            continue
        stated = by_period(result, table.name)
        for name, due in table.values(outcome).items():
            same = np.isclose(stated[name], due, 1e-8, POWER, True) if due.dtype == float else stated[name] == due
            if not same.all():
                yield f"period {np.argmin(same.all(axis=1)) + 1}: {name} in the table {table.name} does not follow"


def _one_way(outcome: Outcome, _: Result) -> Iterator[str]:
    """No corridor carries power both ways, and a link is closed only while the opposite direction is open."""
    links = outcome.system.links
    may_close = np.zeros(links.closed.shape, dtype=bool)
    for corridor in links.corridors():
        counterflow = corridor.counterflow(outcome.link_flow)[:, None]
        yield from worst(counterflow, POWER, links.name[corridor.forward], "link {name} sends {error} MW both ways")
        may_close[:, corridor.forward] = ~links.closed[:, corridor.backward].any(axis=1, keepdims=True)
        may_close[:, corridor.backward] = ~links.closed[:, corridor.forward].any(axis=1, keepdims=True)
    yield from worst(1.0 * (links.closed & ~may_close), 0, links.name, "link {name} is closed for no reason")


def storage_within_limits(outcome: Outcome, _: Result) -> Iterator[str]:
    system, storage, energy, (lost, gained) = outcome.system, outcome.system.storage, outcome.stored, outcome.backing
    names = system.resources.name[storage.position]
    yield from within(energy, storage.floor + lost, storage.ceiling - gained, names, "energy", "MWh")
    for name in names[energy[-1] < storage.final - allowed(POWER, storage.final)]:
        yield f"{name} ends below its final energy"


def reserves_held(outcome: Outcome, _: Result) -> Iterator[str]:
    system, reserves, offers, (above, below) = (
        outcome.system,
        outcome.system.reserves,
        outcome.system.reserve_offers,
        outcome.room_held,
    )
    names = system.resources.name
    yield from within(outcome.held, 0.0, offers.mw, names[offers.resource], "reserve offer's", "MW")
    yield from within(outcome.p, outcome.p_min + below, outcome.p_max - above, names, "output and reserve", "MW")
    lacking, tolerance = outcome.shortage * np.isinf(reserves.shortage_price), allowed(POWER, reserves.requirement)
    yield from worst(lacking, tolerance, reserves.name, "the reserve {name} is short by {error} MW")
    yield from within(outcome.reserve_shadow, 0.0, reserves.shortage_price, reserves.name, "price", "$/MWh")
