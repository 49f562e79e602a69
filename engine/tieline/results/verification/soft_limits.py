"""Is each violation of a soft limit reported, and priced as its penalty requires?"""

from collections.abc import Iterator

import numpy as np

from tieline.results.limits import has_soft_limits, network_limits, soft_limits, violations_with_prices
from tieline.results.outcome import Outcome
from tieline.results.reading import locate_limits, plain
from tieline.results.result import Result
from tieline.results.tolerance import POWER, PRICE, allowed, worst


def violations_are_listed(outcome: Outcome, result: Result) -> Iterator[str]:
    """The table `limits` gives each violation and its penalty price, and no other."""
    if not has_soft_limits(outcome.system):
        return
    table = plain(result.tables["limits"])
    if not {"violation", "penalty_price"} <= table.keys():
        yield "the table limits lacks the violations of soft limits"
        return
    for limits in network_limits(outcome):
        stated = np.zeros(limits.value.shape)
        penalty_price = np.broadcast_to(np.where(limits.is_soft, limits.penalty_price, np.nan), stated.shape)
        for _, rows, places in locate_limits(table, [limits]):
            cells = (table["period"][rows] - 1, places)
            np.add.at(stated, cells, table["violation"][rows])
            if not np.allclose(table["penalty_price"][rows], penalty_price[cells], rtol=1e-9, equal_nan=True):
                yield f"the table limits misstates the penalty price of a {limits.kind} limit"
        error = np.abs(stated - np.abs(limits.violation))
        message = f"the table limits misstates the violation of {{name}} by {{error}} {limits.unit}"
        yield from worst(error, allowed(2 * POWER, limits.value), limits.names, message)


def penalties_cap_shadow_prices(outcome: Outcome) -> Iterator[str]:
    """|shadow price| <= penalty price, under every pricing rule."""
    for limits in soft_limits(outcome):
        excess = np.abs(limits.shadow) - limits.penalty_price
        message = f"the {limits.kind} limit of {{name}} has a shadow price {{error}} $/MWh above its penalty price"
        yield from worst(excess, allowed(PRICE, limits.shadow), limits.names, message)


def violations_are_priced_at_the_penalty(outcome: Outcome) -> Iterator[str]:
    """Test complementary slackness: a limit is passed only where its shadow price equals its penalty price."""
    for limits in soft_limits(outcome):
        violation = violations_with_prices(outcome.system, limits)
        is_violated = np.abs(violation) > allowed(POWER, limits.value)
        due = np.sign(violation) * np.where(limits.is_soft, limits.penalty_price, 0)
        error = np.abs(limits.shadow - due) * is_violated
        message = f"{{name}} is past its {limits.kind} limit at a shadow price {{error}} $/MWh off its penalty price"
        yield from worst(error, allowed(PRICE, due), limits.names, message)
