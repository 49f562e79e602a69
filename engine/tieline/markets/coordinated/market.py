"""The coordinated market: DSOs bid, the ISO clears, DSOs dispatch and price."""

import numpy as np

from tieline.dispatch.diagnosis import cannot_clear, conic_solver, explained
from tieline.dispatch.dsos import Bids, Dsos
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.iso import IsoDispatch
from tieline.dispatch.parts import couples_periods, finish_dispatch, self_schedule
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.settlement import settle
from tieline.solvers.base import InfeasibleError

MOST_REFINEMENTS = 60  # each halves the distance to the exact award


@explained
def clear_coordinated(system: System, progress: Progress, curve_error: float, losses: bool, solver: str) -> Outcome:
    outcome, conic = Outcome(system, losses and len(system.feeders) > 0), conic_solver(losses, solver)
    scheduled = self_schedule(system, outcome, progress, conic)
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
    finish_dispatch(outcome)
    dsos.record_bids(outcome)
    inherit_ties(outcome)
    if len(outcome.self_scheduled):
        benchmark = clear_as_one(system, lambda _, *steps: progress("Comparing with integrated", *steps), conic)
        outcome.integrated_cost = float(settle(benchmark)["cost"].sum())
    return outcome


def _clear_grid(outcome: Outcome, bids: Bids, periods: list[int], awards: np.ndarray, progress: Progress) -> list[int]:
    """Fill in the awards. Returns the periods that were cleared: all of them, if a component joins them."""
    system = outcome.system
    are_coupled = couples_periods(system, ~system.in_feeder)
    if are_coupled:
        periods = list(range(system.periods))
    if not len(system.grid.nodes):
        return periods
    grid_connected = np.flatnonzero(system.feeders.grid_node >= 0)
    max_segments = max((len(bids[period][dso].p) - 1 for period in periods for dso in grid_connected), default=0)
    done = 0
    for spans in system.spans(are_coupled, periods):
        iso = IsoDispatch(system, spans[0], max_segments)
        iso.compile()
        for span in spans:
            progress("Clearing the grid", done, len(periods))
            iso.set_span(span, bids)
            solution = iso.share_ties(iso.price(outcome))
            iso.record_dispatch(solution, outcome)
            cleared = np.ix_(span, grid_connected)
            awards[cleared] = outcome.export[cleared]
            done += len(span)
    return periods


def inherit_ties(outcome: Outcome) -> None:
    """A DSO takes the grid's price as given, and with it any tie in that price, unless its substation is full."""
    feeders, owner = outcome.system.feeders, outcome.system.nodes.feeder
    doubtful = (outcome.price_degenerate | outcome.no_headroom)[:, feeders.grid_node] & (feeders.grid_node >= 0)
    outcome.price_degenerate[:, owner >= 0] |= (doubtful & (outcome.shadow("exchange") == 0))[:, owner[owner >= 0]]
