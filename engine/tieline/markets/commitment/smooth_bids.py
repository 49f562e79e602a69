"""Quadratic offers in a feeder make its bid curve smooth. Its chords are refined around each award."""

from collections.abc import Callable

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.bid_curves import Point
from tieline.dispatch.dsos import Bids, Dsos
from tieline.markets.commitment.horizon import Horizon
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution

CURVE_ERROR = 1e-3  # $/h by which a curve may at first lie above the true cost
ERROR_AT_AWARD = 1e-7  # $/h
MOST_REFINEMENTS = 60  # each halves the distance to the exact award


def solve_with_exact_bids(
    system: CommittedSystem, dsos: Dsos, horizon: Horizon, solve: Callable[[], Solution]
) -> Solution:
    """Call `solve` until each award is the DSO's own choice at its price, and costs what its curve says."""
    solution = solve()
    if not system.has_smooth_bids:
        return solution
    for _ in range(MOST_REFINEMENTS):
        trial = Outcome(system)
        horizon.record_dispatch(solution, trial)
        horizon.record_prices(solution, trial)
        awards = dsos.with_own_choices(trial.export)
        coarse_periods = dsos.settle(list(range(system.periods)), awards, trial)
        include_dispatch(dsos.bids, trial)
        if not coarse_periods and horizon.overstatement(dsos.bids, awards) <= ERROR_AT_AWARD:
            break
        horizon.set_bids(dsos.bids, awards)
        solution = solve()
    return solution


def include_dispatch(bids: Bids, trial: Outcome) -> None:
    """Add to each curve the point that was dispatched, where a chord has its price but overstates its cost."""
    system = trial.system
    feeder_of_resource = system.nodes.feeder[system.resources.node]
    feeder_of_load = system.nodes.feeder[system.loads.node]
    offer_cost = system.cost(trial.p)
    for period, feeder in np.ndindex(trial.export.shape):
        offers = offer_cost[period, feeder_of_resource == feeder].sum()
        shedding = system.voll * trial.shed[period, feeder_of_load == feeder].sum()
        point = Point(float(trial.export[period, feeder]), float(offers + shedding))
        curve = bids[period][feeder]
        if np.interp(point.p, curve.p, curve.cost) - point.cost > ERROR_AT_AWARD:
            bids[period][feeder] = curve.including([point])
