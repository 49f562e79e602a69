"""What the retail market cannot model, and what a reader of its result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.report import flag
from tieline.errors import Problem, listing
from tieline.markets.retail.award import Award
from tieline.network.output_limits import capacity


def faults(columns: Columns) -> Iterator[Problem]:
    if not len(columns.case.feeders):
        yield Problem("the retail market clears feeders, and this case has none. Add or attach one.", "feeders")
    resource, live = columns.rows("retail_offers", "resource"), columns("resources", "in_service")
    in_feeder = columns.rows("buses", "feeder")[columns.rows("resources", "bus")] >= 0
    message = "the retail market clears each period alone, so it cannot clear storage. Take it out of service."
    yield from flag(
        columns, "resources", "kind", (columns("resources", "kind") == "storage") & live & in_feeder, message
    )
    in_blocks = np.isin(np.arange(len(live)), columns.rows("offers", "resource"))
    no_zero = (columns("resources", "q_min_mvar") > 0) | (columns("resources", "q_max_mvar") < 0)
    for broken, message in (
        (~in_feeder, "is on the grid. Move it to a feeder."),
        (~np.isin(columns("resources", "kind"), ["generator", "renewable"]), "must be a generator or a renewable."),
        (np.isinf(capacity(columns)).any(axis=0), "has no p_max_mw. A retailer needs one."),
        (
            (columns("resources", "p_min_mw") != 0) | no_zero,
            "could not be excluded. Let its MW start at 0, and its Mvar include 0.",
        ),
        (
            in_blocks | (columns("resources", "quadratic_price") > 0),
            "bids one price, so remove its offers and quadratic_price.",
        ),
    ):
        yield from flag(columns, "retail_offers", "resource", (broken & live)[resource], f"'{{}}' {message}")


def notes(columns: Columns, award: Award) -> Iterator[str]:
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
    if names := listing(list(system.resources.name[system.retailers.position[~award.takes_part]])):
        yield f"Excluded: {names}. The table retailers gives the reason."
