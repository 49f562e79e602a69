"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation import unused
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, listing
from tieline.markets import UNBALANCED
from tieline.markets.definition import GAP, Market
from tieline.results.alerts.alert import Alert
from tieline.results.outcome import Outcome


def require_supported(columns: Columns, market: Market, lossy: bool) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    problems = [replace(problem, warning=False) for problem in unused.misread(columns)]
    if lossy:
        problems += _unbalanced(columns)
    problems += market.faults(columns)
    if problems:
        raise CaseError(problems, columns.case.source)


def _unbalanced(columns: Columns) -> Iterator[Problem]:
    phased = np.isin(columns("feeders", "feeder"), columns("buses", "feeder")[columns("buses", "phases") != ""])
    return flag(columns, "feeders", "feeder", phased, f"'{{}}' {UNBALANCED}")


def notes(columns: Columns, market: Market, outcome: Outcome) -> Iterator[str]:
    yield from market.notes(columns, outcome)
    yield from _storage_notes(outcome)
    if outcome.curve_error:
        cause = "Losses" if outcome.conic_feeders else "Quadratic offers"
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


def idle_options(columns: Columns, market: Market, options: dict[str, Any]) -> Iterator[Alert]:
    """Options that were changed from their defaults, but that this run has no use for."""
    case = columns.case
    defaults = {option.name: option.default for option in (GAP, *market.options)}
    changed = {name for name, default in defaults.items() if options.get(name) not in (None, default)}
    constrained = options.get("pricing") == "constrained"
    if changed & {"price_floor", "price_cap"} and not constrained:
        message = (
            f"The {options['pricing']} rule ignores the price floor and cap. Only the constrained rule keeps them."
        )
        yield Alert("unused-option", message, "price_cap" if "price_cap" in changed else "price_floor")
    conic = market.conic or (options.get("losses") and len(case.feeders))
    certain = not len(case.scenarios)
    for name, idle, reason in (
        ("gap", all(option.name != "gap" for option in market.options), "in a market that is solved exactly"),
        ("revenue_shortfall", not constrained, "except under the constrained rule"),
        ("solver", not conic, "without feeders that have losses"),
        ("curve_error", not len(case.feeders), "without feeders"),
        ("retail_bids", not len(case.retail_offers), "without retail_offers"),
        ("fresh_scenarios", certain, "without scenarios"),
        ("seed", certain or options.get("fresh_scenarios") == 0, "without fresh scenarios"),
    ):
        if idle and name in changed:
            yield Alert("unused-option", f"The option {name} has no effect {reason}.", name)
