"""The coordinated market: DSOs bid, the ISO clears, DSOs dispatch and price."""

import numpy as np

from tieline.components.storage.self_scheduling import schedule_batteries
from tieline.dispatch.diagnosis import cannot_clear, conic_solver, explained
from tieline.dispatch.dsos import Bids, Dsos
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.iso import IsoDispatch
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.settlement import settle
from tieline.solvers.base import InfeasibleError

MOST_REFINEMENTS = 60  # each halves the distance to the exact award


@explained
def clear_coordinated(system: System, progress: Progress, curve_error: float, losses: bool, solver: str) -> Outcome:
    outcome, conic = Outcome(system, losses and len(system.feeders) > 0), conic_solver(losses, solver)
    scheduled = schedule_batteries(outcome, progress, conic)
    try:
        dsos, periods, awards = (
            Dsos(scheduled, progress, curve_error, conic),
            list(range(system.periods)),
            0 * outcome.export,
        )
        # With exact curves this runs once. Periods where a smooth curve gained points are cleared again.
        for _ in range(MOST_REFINEMENTS):
            periods = _clear_grid(outcome, dsos.bids, periods, awards, progress)
            if not (periods := dsos.settle(periods, dsos.with_own_choices(awards), outcome)):
                break
    except InfeasibleError:
        raise cannot_clear(scheduled, progress, conic) from None
    outcome.release_spare_reserve()
    dsos.record_bids(outcome)
    inherit_ties(outcome)
    if len(system.feeder_storage):
        benchmark = clear_as_one(system, lambda _, *steps: progress("Comparing with integrated", *steps), conic)
        outcome.integrated_cost = float(settle(benchmark)["cost"].sum())
    return outcome


def _clear_grid(outcome: Outcome, bids: Bids, periods: list[int], awards: np.ndarray, progress: Progress) -> list[int]:
    """Fill in the awards. Returns the periods that were cleared: with storage, all of them."""
    system, feeders, storage = outcome.system, outcome.system.feeders, outcome.system.grid_storage
    tied, periods = np.flatnonzero(feeders.grid_node >= 0), list(range(system.periods)) if len(storage) else periods
    segments, done = max((len(bids[period][dso].p) - 1 for period in periods for dso in tied), default=0), 0
    for spans in system.spans(len(storage) > 0, periods) if len(system.grid.nodes) else ():
        grids = [system.at(period).transmission for period in spans[0]]
        (
            iso := IsoDispatch(grids, storage, system.hours, system.grid.local(feeders.grid_node[tied]), segments)
        ).compile()
        for span in spans:
            progress("Clearing the grid", done, len(periods))
            iso.set_span(span, [[bids[period][dso] for dso in tied] for period in span])
            solution = iso.share_ties(iso.price(outcome))
            awards[np.array(span)[:, None], tied] = iso.record_dispatch(solution, outcome)
            done += len(span)
    return periods


def inherit_ties(outcome: Outcome) -> None:
    """A DSO takes the grid's price as given, and with it any tie in that price, unless its substation is full."""
    feeders, owner = outcome.system.feeders, outcome.system.nodes.feeder
    doubtful = (outcome.price_degenerate | outcome.no_headroom)[:, feeders.grid_node] & (feeders.grid_node >= 0)
    outcome.price_degenerate[:, owner >= 0] |= (doubtful & (outcome.shadow("exchange") == 0))[:, owner[owner >= 0]]
