"""The SCUC as one mixed-integer linear program, for a model file.

The run's schedule is feasible in it, so its optimum is at most the run's cost. But without the lazy rows and tangents
that rule them out, other schedules would look cheaper than they are. So those are found again here.
"""

from contextlib import suppress
from time import perf_counter

import numpy as np

from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.dsos import Bids
from tieline.dispatch.progress import Reporter
from tieline.dispatch.self_scheduling import fix_self_schedules
from tieline.dispatch.written import in_dollars
from tieline.markets.commitment.auction import BOUND_GAP, SMALL
from tieline.markets.commitment.hull.column_generation import Hull
from tieline.markets.commitment.hull.master import PriceConditions
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.smooth_bids import include_dispatch
from tieline.solvers.base import InfeasibleError, Solution
from tieline.solvers.named_problem import NamedProblem
from tieline.solvers.search import Task, search


def final_problem(schedule: Schedule, report: Reporter, gap: float, time_limit: float | None) -> NamedProblem:
    """The SCUC with the DSOs' bid curves, their own schedules and the links' directions as they were in the run.

    `gap` and `time_limit` are the run's options. They hold for the search for lazy rows as they did for its own.
    """
    seconds = np.inf if time_limit is None else time_limit
    deadline = perf_counter() + seconds
    system = fix_self_schedules(schedule.system, schedule)
    bids = _bids(schedule)
    scuc = CommitmentProblem(system, bids, report)
    horizon = scuc.horizon
    dispatch = scuc.dispatch(schedule.on)
    cost_per_hour = horizon.true_cost(dispatch)

    lower_bound = -np.inf  # in $, on the optimum of the problem with the rows that it has so far
    if len(system.units) * system.periods <= SMALL:
        gap = 0
    else:
        hull = Hull(system, bids, PriceConditions())
        hull.converge(BOUND_GAP, report, "Bounding the cost", seconds / 2)
        horizon.add_limits_of(hull.horizon)
        if not len(horizon.tangents):  # the hull's bound is on the true quadratic costs, which tangents understate
            lower_bound = hull.lower
    proves_as_much_as_the_run = lower_bound >= schedule.bound - BOUND_GAP * abs(schedule.bound)
    if gap == 0 or not proves_as_much_as_the_run:
        searched = _add_rows_of_cheapest_schedules(scuc, dispatch, gap, deadline, report)
        lower_bound = max(lower_bound, system.hours * searched)

    scuc.free_states()
    problem = scuc.program.named_problem().with_integers(scuc.on.ravel()).with_constant(horizon.offset)
    lower_bound = min(lower_bound, system.hours * cost_per_hour)
    remark = f"The optimum of this problem lies between {lower_bound:.15g} $ and that."
    return in_dollars(problem, schedule, cost_per_hour).with_remarks(remark)


def _add_rows_of_cheapest_schedules(
    scuc: CommitmentProblem, start: Solution, gap: float, deadline: float, report: Reporter
) -> float:
    """Search until the best schedule needs no more rows. Returns a lower bound, in $/h summed over the periods."""
    program = scuc.program
    horizon = scuc.horizon
    scuc.free_states()
    lower_bound = horizon.solve().cost + horizon.offset  # the rows of the relaxation are cheap to find
    best = start
    while scuc.on.size and perf_counter() < deadline:
        scuc.free_states()
        rows_before = program.row_count
        options = {"mip_rel_gap": gap, "mip_abs_gap": 1e-9}
        task = Task(program.problem(), scuc.on.ravel(), horizon.offset, best.values, options)
        found = search(task, deadline - perf_counter(), lambda _: report("Searching", 0, 1))
        lower_bound = max(lower_bound, found.bound)
        if found.values is not None:
            with suppress(InfeasibleError):  # it has then gained the rows that rule this schedule out
                best = min(best, scuc.dispatch(scuc.states(found.values)), key=horizon.true_cost)
        if program.row_count == rows_before:
            break
    return lower_bound


def _bids(schedule: Schedule) -> Bids:
    """The run's bid curves. A smooth one gains the point that was dispatched, if it lacks it."""
    system = schedule.system
    feeders = range(len(system.feeders))
    bids = [[BidCurve(*schedule.curves[period, feeder]) for feeder in feeders] for period in range(system.periods)]
    if system.has_smooth_bids:
        include_dispatch(bids, schedule)
    return bids
