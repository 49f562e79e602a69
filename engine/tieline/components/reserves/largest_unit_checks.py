"""The checks of reserve that covers the loss of the largest generator."""

from collections.abc import Iterator

import numpy as np

from tieline.components.reserves.largest_unit import price_of_risks
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import POWER, PRICE, allowed, worst
from tieline.results.verification.case_tables import CaseTables


def each_loss_is_covered(outcome: Outcome, result: Result) -> Iterator[str]:
    """From the case's own tables, for every generator on the grid in the reserve's zone:

    the reserve that the others hold + the shortage >= its output
    """
    own = outcome.get(ReserveOutcome)
    tables = CaseTables(result.case, outcome.system)
    names = outcome.system.resources.name
    resource = tables.named("resources", names)
    resource_zone = tables.at_buses(resource("bus"), "zone")
    is_grid_generator = (resource("kind") == "generator") & ~outcome.system.in_feeder
    reserve = tables.named("reserves", own.requirements.name)
    for number in np.flatnonzero(reserve("covers_largest_unit")):
        zone = reserve("zone")[number]
        is_risk = is_grid_generator & ((resource_zone == zone) | (zone == ""))
        held = own.by_resource(own.reserve_mw * own.offers.counts[number])
        held_by_others = held.sum(axis=1, keepdims=True) - held
        uncovered = is_risk * (outcome.p - held_by_others - own.shortage_mw[:, [number]])
        message = "the others' reserve falls {error} MW short of the output of {name}"
        yield from worst(uncovered, allowed(POWER, outcome.p), names, message)


def risks_are_within_the_price(outcome: Outcome) -> Iterator[str]:
    """Under every pricing rule: the sum of the risks' shadow prices <= the requirement's shadow price."""
    own = outcome.get(ReserveOutcome)
    excess = price_of_risks(outcome) - own.shadow_price
    message = "the reserve {name} charges its largest units {error} $/MWh more than its price"
    yield from worst(excess, allowed(PRICE, own.shadow_price), own.requirements.name, message)


def risks_make_up_the_price(outcome: Outcome) -> Iterator[str]:
    """Complementary slackness: the two are equal where a risk has raised the requirement."""
    own = outcome.get(ReserveOutcome)
    is_raised = own.extra_mw > allowed(POWER, own.required_mw)
    unexplained = is_raised * (own.shadow_price - price_of_risks(outcome))
    message = "the reserve {name} has a price {error} $/MWh above what its largest units are charged"
    yield from worst(unexplained, allowed(PRICE, own.shadow_price), own.requirements.name, message)
