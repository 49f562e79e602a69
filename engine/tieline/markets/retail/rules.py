"""What the retail market cannot model, and what a reader of its result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import couplings
from tieline.case.validation.report import flag
from tieline.errors import Problem, listing
from tieline.markets.retail.award import Award
from tieline.network.output_limits import capacity


def faults(columns: Columns) -> Iterator[Problem]:
    """It needs feeders whose periods are independent, and retailers that can be excluded."""
    if not columns.count("feeders"):
        yield Problem("the retail market clears feeders, and this case has none. Add or attach one.", "feeders")
    in_feeder = columns.rows("buses", "feeder")[columns.rows("resources", "bus")] >= 0
    for coupling in couplings(columns, "retail"):
        message = (
            f"the retail market clears each period alone, so it cannot clear {coupling.noun}. Take it out of service."
        )
        yield from flag(columns, "resources", coupling.column, coupling.resources & in_feeder, message)

    yield from _refuse_retailers(columns, ~in_feeder, "is on the grid. Move it to a feeder.")
    generates = np.isin(columns("resources", "kind"), ["generator", "renewable"])
    yield from _refuse_retailers(columns, ~generates, "must be a generator or a renewable.")
    unlimited = np.isinf(capacity(columns)).any(axis=0)
    yield from _refuse_retailers(columns, unlimited, "has no p_max_mw. A retailer needs one.")

    forced_mw = columns.by_period("resources", "p_min_mw") != 0
    forced_mvar = (columns.by_period("resources", "q_min_mvar") > 0) | (
        columns.by_period("resources", "q_max_mvar") < 0
    )
    message = "could not be excluded. Let its MW start at 0, and its Mvar include 0."
    yield from _refuse_retailers(columns, (forced_mw | forced_mvar).any(axis=0), message)

    in_blocks = np.isin(np.arange(columns.count("resources")), columns.rows("offers", "resource"))
    quadratic = (columns.by_period("resources", "quadratic_price") > 0).any(axis=0)
    message = "bids one price, so remove its offers and quadratic_price."
    yield from _refuse_retailers(columns, in_blocks | quadratic, message)


def _refuse_retailers(columns: Columns, unfit: np.ndarray, message: str) -> Iterator[Problem]:
    """A fault for each retail offer of a resource that is in service and `unfit`, which is by resource."""
    broken = (unfit & columns.ever_in_service("resources"))[columns.rows("retail_offers", "resource")]
    return flag(columns, "retail_offers", "resource", broken, f"'{{}}' {message}")


def notes(columns: Columns, award: Award) -> Iterator[str]:
    """Where the substation prices come from, and who was excluded."""
    system = award.system
    if system.wholesale is not None:
        yield "Substation prices are the LMPs of the whole case, cleared with losses at the retailers' final bids."
    if award.moves_grid_price:
        yield (
            "The retailers' bids move the grid's prices, so the bids were searched for on the whole case. "
            "The floors hold, but cheaper bids may exist."
        )
    if not len(system.retailers):
        yield "The table retail_offers is empty, so every resource offers at its own price."
    excluded = system.retailer_names[~award.takes_part].tolist()
    if excluded:
        yield f"Excluded: {listing(excluded)}. The table retailers gives the reason."
