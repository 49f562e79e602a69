"""The retail market's own checks. Each yields its faults."""

from collections.abc import Iterator

import numpy as np

from tieline.markets.retail.award import Award
from tieline.markets.retail.tables import bid_columns, retailer_columns
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import MONEY, POWER, PRICE, allowed, worst
from tieline.results.verification.inputs import match_the_case
from tieline.results.verification.part import InputRules, StatedOffers


class RetailInputs(InputRules):
    """A retailer's offer is its bid, and it has no output if it is excluded. The retail market checks both."""

    def amend_offers(self, offers: StatedOffers) -> None:
        resources = offers.system.resources
        is_retailer = offers.tables.named("retail_offers", resources.name).rows >= 0
        offers.cost_as_offered &= ~is_retailer
        offers.withdrawn |= is_retailer & ~resources.p_max.any(axis=0)


def bids_are_allowed(award: Award, result: Result) -> Iterator[str]:
    """The paper's (2): each bid lies in its interval. The dispatch and the table `retail_bids` use those bids."""
    system = award.system
    names = system.retailer_names
    retail_bids = result.options["retail_bids"]
    interval = system.retailers.narrowed(retail_bids)
    low = interval.low
    high = interval.high
    if retail_bids == "highest":  # an excluded retailer is listed at its lowest bid all the same
        low = np.where(award.takes_part, low, system.retailers.low)
        high = low
    outside = np.maximum(low - award.bids, award.bids - high)
    yield from worst(outside, 1e-9, names, "{name} bids {error} $/MWh outside it")

    error = np.abs(award.bids - system.resources.linear_cost[:, system.retailers.position])
    yield from worst(error, 1e-9, names, "{name} was dispatched {error} $/MWh off its bid")

    stated = by_period(result, "retail_bids")
    for column, due in bid_columns(award).items():
        error = np.abs(stated[column] - due)
        yield from worst(error, allowed(PRICE, due), names, f"the {column} of {{name}} is off by {{error}}")


def floors_hold(award: Award, result: Result) -> Iterator[str]:
    """The paper's (1), (3) and (4): a retailer earns its floor, or is excluded and produces nothing."""
    names = award.system.retailer_names
    shortfalls = (award.floor - award.revenue) * award.takes_part
    for name, shortfall in zip(names, shortfalls, strict=True):
        if not shortfall <= MONEY:
            yield f"{name} earns {shortfall:.4g} $ less than its floor"
    for name in names[~award.takes_part & (award.energy > 0)]:
        yield f"{name} is excluded, but produces"
    has_reason = result.retailers["reason"].to_numpy() != ""
    for name in names[award.takes_part == has_reason]:
        yield f"{name} must have a reason for exclusion if, and only if, it is excluded"
    for column, due in retailer_columns(award).items():
        agrees = np.abs(result.retailers[column].to_numpy() - due) <= allowed(MONEY, due)
        if not agrees.all():
            yield f"the {column} of {names[agrees.argmin()]} does not follow from its dispatch and price"


def grid_delivers(award: Award, result: Result) -> Iterator[str]:
    """The whole system's clearing is optimal at the final bids, with the same exchanges and substation prices."""
    assert award.certificate is not None
    yield from award.certificate.faults()
    whole = award.certificate.outcome
    yield from match_the_case(whole, result)
    names = award.system.feeders.name
    error = np.abs(whole.export - award.export)
    message = "feeder {name} trades {error} MW more or less than the grid delivers"
    yield from worst(error, allowed(POWER, whole.export), names, message)
    error = np.abs(whole.exchange_price - award.exchange_price)
    message = "feeder {name} trades {error} $/MWh off the LMP of its grid bus"
    yield from worst(error, allowed(PRICE, whole.exchange_price), names, message)


def objective_adds_up(award: Award, result: Result) -> Iterator[str]:
    """The summary's objective is the paper's (5) at the tables' figures, and is no less than its lower bound."""
    figures = award.figures(result.summary["total_cost"])
    for name, figure in figures.items():
        if not abs(result.summary[name] - figure) <= allowed(MONEY, figure):
            yield f"the summary gives {name} as {result.summary[name]:,.4f}, but the tables give {figure:,.4f}"
    if not award.bound <= figures["objective"] + 1e-6 * abs(figures["objective"]) + 10 * MONEY:
        yield f"the lower bound of {award.bound:,.4f} $ lies above the objective"
