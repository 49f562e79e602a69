"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, listing
from tieline.markets import MARKETS, UNBALANCED, Market
from tieline.results.outcome import Outcome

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
    case = columns.case
    if market.rules:
        yield from import_module(market.rules).notes(columns, outcome)
    for name in (name for name in OPTIONAL if name not in market.reads):
        if len(case.tables[name]) if name in case.tables else case.setting(name):
            yield f"The {market.name} market ignores the {'table' if name in case.tables else 'setting'} {name}."
    yield from _storage_notes(outcome)
    if outcome.curve_error:
        cause = "Losses" if outcome.lossy else "Quadratic offers"
        yield (
            f"{cause} make a bid curve smooth. The curves lie within {outcome.curve_error:.2g} $/h of "
            "the true cost, and were refined around each award until its price was exact."
        )


def _storage_notes(outcome: Outcome) -> Iterator[str]:
    system = outcome.system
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
