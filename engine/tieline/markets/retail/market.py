"""The retail market: each DSO chooses who takes part and their bids, then dispatches and prices its feeder."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from tieline.dispatch.diagnosis import diagnose, require_bounded
from tieline.dispatch.progress import Reporter
from tieline.errors import CannotClearError, Obstacle, SolverError
from tieline.markets.retail.award import Award
from tieline.markets.retail.bidding import Bidding, NoBidsError
from tieline.markets.retail.data import RetailSystem
from tieline.markets.retail.equilibrium import Equilibrium


def clear_retail(
    system: RetailSystem,
    report: Reporter,
    retail_bids: str,
    solver: str,
    gap: float,
    time_limit: float | None,
) -> Award:
    """Choose who takes part and their bids, and clear every feeder on them."""
    deadline = perf_counter() + (np.inf if time_limit is None else time_limit)
    bidding = Bidding(retail_bids, solver, gap, deadline, report)
    try:
        if system.wholesale is None:
            award = bidding.award(system)
        else:
            award = Equilibrium(system, bidding, retail_bids, solver, deadline, report).find()
    except NoBidsError as error:
        raise _cannot_clear(system, error.takes_part, solver, report) from None
    require_bounded(award)
    return award


def _cannot_clear(system: RetailSystem, takes_part: np.ndarray, solver: str, report: Reporter) -> Exception:
    """Why the feeders cannot be served without the retailers that do not take part."""
    floors = []
    for name in system.retailer_names[~takes_part]:
        floors.append(Obstacle("unit", name, f"retailer {name}, whose revenue floor no bids were found to meet"))
    if system.wholesale is None:
        shortfalls = diagnose(system.at_bids(system.retailers.low, takes_part), report, solver)
    else:
        shortfalls = diagnose(system.wholesale_at(system.retailers.low, takes_part), report, solver)
    if shortfalls:
        return CannotClearError([replace(each, obstacles=[*floors, *each.obstacles]) for each in shortfalls])
    if floors and takes_part.any():
        # The feeder can do without these, but then another retailer that it needs misses its floor.
        return _cannot_clear(system, np.zeros_like(takes_part), solver, report)
    return SolverError("The solver found no dispatch, although no shortage could be found either.")
