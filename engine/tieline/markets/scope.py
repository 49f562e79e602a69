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
from tieline.results.extras import islanding
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE

OPTIONAL = tuple(dict.fromkeys(name for market in MARKETS.values() for name in market.reads))


def require_supported(columns: Columns, market: Market, lossy: bool) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    problems = list(_unbalanced(columns)) if lossy else []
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
    yield from _wholesale_notes(outcome)
    if outcome.curve_error:
        cause = "Losses" if outcome.lossy else "Quadratic offers"
        yield (
            f"{cause} make a bid curve smooth. The curves lie within {outcome.curve_error:.2g} $/h of "
            "the true cost, and were refined around each award until its price was exact."
        )


def _wholesale_notes(outcome: Outcome) -> Iterator[str]:
    system, storage = outcome.system, outcome.system.storage
    if system.secure and (lines := listing(islanding(system)["line"].tolist())):
        yield f"The loss of line {lines} would split the grid, so the dispatch is not secured against it."
    if reserves := listing(system.reserves.name[(outcome.shortage > POWER).any(axis=0)].tolist()):
        yield f"There is a shortage of reserve {reserves}, so a shortage price sets the price."
    if reserves := listing(system.reserves.name[outcome.reserve_tied.any(axis=0)].tolist()):
        periods = listing([str(each + 1) for each in np.flatnonzero(outcome.reserve_tied.any(axis=1))])
        yield (
            f"The price of reserve {reserves} is not unique in period {periods}: a limit is met exactly, so a range of "
            "prices fits. Those shown hold for a little more load and reserve."
        )
    if links := listing(system.links.name[system.links.closed.any(axis=0)].tolist()):
        yield (
            f"Link {links} is closed in some periods, as it would otherwise run both ways at once to waste energy. "
            "Prices hold with each direction fixed as shown."
        )
    if not len(storage):
        return
    wasted = storage.drawn(outcome.stored, system.hours) - storage.least_drawn(outcome.p[:, storage.position]) > POWER
    if stores := listing(system.resources.name[storage.position[wasted.any(axis=0)]].tolist()):
        periods = listing([str(each + 1) for each in np.flatnonzero(wasted.any(axis=1))])
        yield (
            f"{stores} both charges and discharges in period {periods}, to waste energy that has a negative value. "
            "A real store would have to switch within the period. Its offer is charged on its net output alone."
        )
    if stores := listing(system.resources.name[outcome.self_scheduled].tolist()):
        guessed = np.isnan(
            system.feeders.forecast[0, system.nodes.feeder[system.resources.node[outcome.self_scheduled]]]
        ).any()
        source = " A feeder with no price of its own expects that of the integrated market." * bool(guessed)
        yield f"Storage in feeders ({stores}) is scheduled by its DSO on forecast prices, not the cleared ones.{source}"


def idle_options(options: dict[str, Any]) -> Iterator[str]:
    if options.get("pricing") != "constrained" and any(
        options.get(name) is not None for name in ("price_floor", "price_cap")
    ):
        yield f"The {options['pricing']} rule ignores the price floor and cap. Only the constrained rule keeps them."


def _buses(system: System, chosen: np.ndarray, with_periods: bool = False) -> str:
    if not chosen.any():
        return ""
    buses, periods = list(dict.fromkeys(system.nodes.bus[chosen.any(axis=0)])), np.flatnonzero(chosen.any(axis=1)) + 1
    varies = int(chosen.sum() < chosen.any(axis=0).sum() * len(periods))
    when = (
        f", {'variously ' * varies}in {system.step} {listing(list(map(str, periods)))}"
        if with_periods and system.periods > 1
        else ""
    )
    return listing(buses) + when
