"""The coordinated market: DSOs bid, the ISO clears, DSOs dispatch and price."""

from functools import partial

import numpy as np

from tieline.dispatch.diagnosis import cannot_clear, conic_solver, explained
from tieline.dispatch.dsos import Bids, Dsos
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.iso import IsoDispatch
from tieline.dispatch.parts import couples_periods, finish_dispatch
from tieline.dispatch.price_ties import inherit_ties
from tieline.dispatch.progress import Progress
from tieline.dispatch.self_scheduling import self_schedule
from tieline.dispatch.spans import compiled_spans
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.settlement import settle
from tieline.solvers.base import InfeasibleError

MOST_REFINEMENTS = 60  # each halves the distance to the exact award


@explained
def clear_coordinated(system: System, progress: Progress, curve_error: float, losses: bool, solver: str) -> Outcome:
    """Clear the grid on the DSOs' bid curves, and each feeder at its award.

    `curve_error` is how far, in $/h, a smooth curve may lie above the true cost. `solver` is the conic one, for
    feeders with `losses`.
    """
    outcome = Outcome(system, conic_feeders=losses and len(system.feeders) > 0)
    conic = conic_solver(losses, solver)
    scheduled = self_schedule(system, outcome, progress, conic)
    try:
        dsos = Dsos(scheduled, progress, curve_error, conic)
        _clear_on_bids(outcome, dsos, progress)
    except InfeasibleError:
        raise cannot_clear(scheduled, progress, conic) from None
    finish_dispatch(outcome)
    dsos.record_bids(outcome)
    inherit_ties(outcome)
    if len(outcome.self_scheduled):
        outcome.integrated_cost = _integrated_cost(system, progress, conic)
    return outcome


def _clear_on_bids(outcome: Outcome, dsos: Dsos, progress: Progress) -> None:
    """With exact curves this takes one round. Periods where a smooth curve gained points are cleared again."""
    periods = list(range(outcome.system.periods))
    awards = np.zeros_like(outcome.export)  # MW by period and feeder
    for _ in range(MOST_REFINEMENTS):
        cleared = _clear_grid(outcome, dsos.bids, periods, awards, progress)
        periods = dsos.settle(cleared, dsos.with_own_choices(awards), outcome)
        if not periods:
            return


def _integrated_cost(system: System, progress: Progress, conic: str) -> float:
    """In $: the least cost with no self-schedules, beside which theirs can be judged."""

    def report(_stage: str, done: int, total: int) -> None:
        progress("Comparing with integrated", done, total)

    return float(settle(clear_as_one(system, report, conic))["cost"].sum())


def _clear_grid(outcome: Outcome, bids: Bids, periods: list[int], awards: np.ndarray, progress: Progress) -> list[int]:
    """Fill in the awards. Returns the periods that were cleared: all of them, if a component joins them."""
    system = outcome.system
    if couples_periods(system, ~system.in_feeder):
        periods = list(range(system.periods))
    if not len(system.grid.nodes):
        return periods
    grid_connected = np.flatnonzero(system.feeders.grid_node >= 0)
    max_segments = max((len(bids[period][dso].p) - 1 for period in periods for dso in grid_connected), default=0)
    build = partial(IsoDispatch, system, max_segments=max_segments)
    done: set[int] = set()
    for iso, span in compiled_spans(outcome, build, ~system.in_feeder, periods):
        progress("Clearing the grid", len(done), len(periods))
        iso.set_span(span, bids)
        solution = iso.share_ties(iso.price(outcome))
        iso.record_dispatch(solution, outcome)
        cleared = np.ix_(np.array(span), grid_connected)
        awards[cleared] = outcome.export[cleared]
        done.update(span)
    return periods
