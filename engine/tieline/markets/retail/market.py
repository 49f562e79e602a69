"""The retail market: each DSO chooses who takes part and their bids, then dispatches and prices its feeder."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from tieline.case.retail import RetailSystem
from tieline.errors import CannotClearError, Obstacle, SolverError
from tieline.markets import CURVE_ERROR
from tieline.markets.coordinated.diagnosis import diagnose, require_bounded
from tieline.markets.coordinated.market import clear_coordinated
from tieline.markets.reporting import Reporter
from tieline.markets.retail.dispatch import Dispatcher
from tieline.markets.retail.participation import Participation
from tieline.results.retail.award import Award
from tieline.solvers.base import InfeasibleError

SMALL = 24  # retailers times periods: so few are searched to the end, whatever gap is allowed


def clear_retail(
    system: RetailSystem,
    report: Reporter,
    retail_bids: str,
    solver: str,
    gap: float,
    time_limit: float | None,
) -> Award:
    deadline, system = perf_counter() + (np.inf if time_limit is None else time_limit), _priced(system, report)
    award = Award(system)
    for number in range(len(system.feeders)):
        dispatcher = Dispatcher(system, number, solver, fixed_at=retail_bids)
        own_gap = min(gap, 1e-6) if dispatcher.retailers.low.size <= SMALL else gap
        search = Participation(dispatcher, own_gap, deadline, report)
        try:
            search.run()
        except InfeasibleError:
            raise _cannot_clear(system, np.ones(len(system.retailers), dtype=bool), solver, report) from None
        if not search.best.plan:
            reaching = np.ones(len(system.retailers), dtype=bool)
            short = search.most_margin < dispatcher.retailers.floor
            reaching[dispatcher.places] = ~short if short.any() else False
            raise _cannot_clear(system, reaching, solver, report)
        _record(dispatcher, search, award)
    award.system = system.at_bids(award.bids, award.takes_part)
    require_bounded(award)
    return award


def _priced(system: RetailSystem, report: Reporter) -> RetailSystem:
    if system.wholesale is None:
        return system
    stage = report.as_stage("Clearing the wholesale market")
    price = clear_coordinated(system.wholesale, stage, curve_error=CURVE_ERROR.default, losses=False, solver="")
    if not system.wholesale.priced[:, system.wholesale.feeders.root].all():
        raise SolverError("The wholesale market has no price at a substation: nothing there can change its output.")
    return system.at_prices(price.exchange_price)


def _record(dispatcher: Dispatcher, search: Participation, award: Award) -> None:
    best, at = search.best, dispatcher.places
    for clearing in best.plan:
        dispatcher.record(clearing, best.takes_part, award)
        award.bids[clearing.period, at] = clearing.bids
    award.takes_part[at], award.most_margin[at] = best.takes_part, search.most_margin
    award.bound, award.timed_out = float(award.bound + search.bound), bool(award.timed_out or search.timed_out)
    if search.price_error is not None:
        award.price_error = max(award.price_error or 0, search.price_error)


def _cannot_clear(system: RetailSystem, takes_part: np.ndarray, solver: str, report: Reporter) -> Exception:
    names = system.resources.name[system.retailers.position[~takes_part]]
    floors = [
        Obstacle("unit", name, f"retailer {name}, whose revenue floor no bids were found to meet") for name in names
    ]
    found = diagnose(system.at_bids(system.retailers.low, takes_part), report, solver)
    if not found:
        return SolverError(
            "No bids were found that meet the floors of the retailers that the feeder cannot do without."
        )
    return CannotClearError([replace(each, obstacles=[*floors, *each.obstacles]) for each in found])
