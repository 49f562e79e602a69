"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.case.system import System
from tieline.case.topology import sum_by
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, listing
from tieline.markets import MARKETS, UNBALANCED, Market
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE

OPTIONAL = tuple(dict.fromkeys(name for market in MARKETS.values() for name in market.reads))


def require_supported(columns: Columns, market: Market, lossy: bool) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    problems = list(_unbalanced(columns)) if lossy else []
    storage = (columns("resources", "kind") == "storage") & columns("resources", "in_service")
    message = "this version cannot clear storage. Take it out of service, or offer it as a generator."
    problems += flag(columns, "resources", "kind", storage, message)
    if problems := [*problems, *(import_module(market.rules).faults(columns) if market.rules else ())]:
        raise CaseError(problems, columns.case.source)


def _unbalanced(columns: Columns) -> Iterator[Problem]:
    phased = np.isin(columns("feeders", "feeder"), columns("buses", "feeder")[columns("buses", "phases") != ""])
    return flag(columns, "feeders", "feeder", phased, f"'{{}}' {UNBALANCED}")


def notes(columns: Columns, market: Market, outcome: Outcome) -> Iterator[str]:
    case, system = columns.case, outcome.system
    if market.rules:
        yield from import_module(market.rules).notes(columns, outcome)
    for name in (name for name in OPTIONAL if name not in market.reads):
        if len(case.tables[name]) if name in case.tables else case.setting(name):
            yield f"The {market.name} market ignores the {'table' if name in case.tables else 'setting'} {name}."
    if buses := _buses(system, ~system.priced):
        yield f"No price exists at {buses}, in some or all periods: nothing there can change its output."
    if buses := _buses(system, outcome.tied & system.priced, with_periods=True):
        shown = "lie inside it" if outcome.lossy else "hold for a little more load at all buses together"
        yield (
            f"The price is not unique at {buses}: load ends exactly on a limit, so a range of prices fits. "
            f"Those shown {shown}."
        )
    if "voll" not in case.settings and (buses := _buses(system, outcome.full & system.priced, with_periods=True)):
        yield f"No more load can be served at {buses}. Any price above the last MWh's cost would fit."
    if buses := _buses(system, sum_by(system.loads.node, outcome.shed, len(system.nodes)) > POWER):
        yield f"Firm load is shed at {buses}."
    if "voll" in case.settings and (buses := _buses(system, outcome.price > system.voll + PRICE)):
        yield f"The price at {buses} is above voll. It is the worth of an injection there; more load would be shed."
    if outcome.curve_error:
        cause = "Losses" if outcome.lossy else "Quadratic offers"
        yield (
            f"{cause} make a bid curve smooth. The curves lie within {outcome.curve_error:.2g} $/h of "
            "the true cost, and were refined around each award until its price was exact."
        )


def idle_options(options: dict[str, Any]) -> Iterator[str]:
    if options.get("pricing") != "constrained" and any(
        options.get(name) is not None for name in ("price_floor", "price_cap")
    ):
        yield f"The {options['pricing']} rule ignores the price floor and cap. Only the constrained rule keeps them."


def _buses(system: System, chosen: np.ndarray, with_periods: bool = False) -> str:
    buses, periods = list(dict.fromkeys(system.nodes.bus[chosen.any(axis=0)])), np.flatnonzero(chosen.any(axis=1)) + 1
    varies = int(chosen.sum() < chosen.any(axis=0).sum() * len(periods))
    when = (
        f", {'variously ' * varies}in {system.step} {listing(list(map(str, periods)))}"
        if buses and with_periods and system.periods > 1
        else ""
    )
    return listing(buses) + when
