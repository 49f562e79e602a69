"""What joins a feeder's periods, such as a ramp limit, cannot be expressed by one bid curve for each period.

So the DSO first schedules those resources on forecast prices, and then bids with them fixed.
"""

from dataclasses import replace

import numpy as np

from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.parts import AnySystem, ModelPart, couples_periods, idle_at_zero
from tieline.dispatch.problem import DispatchProblem
from tieline.dispatch.progress import Progress
from tieline.errors import CaseError
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.solvers.base import InfeasibleError


def self_schedule(
    system: AnySystem, outcome: Outcome, progress: Progress, conic_solver: str = "", convex: System | None = None
) -> AnySystem:
    """Record the DSOs' own schedules in the outcome, and return the system that they bid on, with those fixed.

    A DSO with no forecast of its own expects the prices of the integrated market. Those are found on `convex`, if the
    system itself is not convex.
    """
    scheduled = _self_scheduled(system)
    if scheduled.any():
        plan = Outcome(system)
        forecast = _plan(system, scheduled, plan, progress, conic_solver, convex or system)
        outcome.self_scheduled = np.flatnonzero(scheduled)
        for part in parts(ModelPart):
            part.record_self_schedule(plan, forecast, outcome)
        system = _with_fixed_output(system, scheduled, plan.p)
    if couples_periods(system, system.in_feeder):
        raise CaseError("A limit joins the periods of a resource in a feeder, which its DSO's bids cannot express.")
    return system


def fix_self_schedules(system: AnySystem, outcome: Outcome) -> AnySystem:
    """The system that the DSOs bid on, from a finished outcome."""
    return _with_fixed_output(system, _self_scheduled(system), outcome.p)


def _self_scheduled(system: System) -> np.ndarray:
    """By resource, whether it is in a feeder and joins the periods."""
    joins = np.zeros(len(system.resources), dtype=bool)
    for part in parts(ModelPart):
        joins[part.joining_resources(system)] = True
    return joins & system.in_feeder


def _with_fixed_output(system: AnySystem, fixed: np.ndarray, p: np.ndarray) -> AnySystem:
    """The system in which the resources of a mask are plain ones, fixed at `p` (MW by period and resource)."""
    if not fixed.any():
        return system
    resources = replace(
        system.resources,
        p_min=np.where(fixed, p, system.resources.p_min),
        p_max=np.where(fixed, p, system.resources.p_max),
    )
    system = replace(system, resources=resources)
    for part in parts(ModelPart):
        system = part.without_resources(system, fixed)
    return system


def _plan(
    system: System, scheduled: np.ndarray, plan: Outcome, progress: Progress, conic_solver: str, convex: System
) -> np.ndarray:
    """Fill in the plan, and return the forecasts in $/MWh by period and feeder."""
    feeder_of_resource = system.nodes.feeder[system.resources.node]
    feeders = np.unique(feeder_of_resource[scheduled])
    forecast = system.feeders.forecast
    without_forecast = feeders[np.isnan(forecast[:, feeders]).any(axis=0)]
    if len(without_forecast):
        stores = scheduled & idle_at_zero(system.resources)
        only_stores = np.array_equal(stores, scheduled)
        expected = _expected_market(convex, stores, progress, "" if only_stores else conic_solver)
        forecast = np.where(np.isnan(forecast), expected.exchange_price, forecast)
        # With no store, that market's dispatch is itself a best answer to its prices. A marginal DER has many such
        # answers, and the grid may be unable to take the others.
        settled = np.setdiff1d(without_forecast, feeder_of_resource[stores])
        plan.p = np.where(np.isin(feeder_of_resource, settled), expected.p, plan.p)
        feeders = np.setdiff1d(feeders, settled)

    at_forecast = system.at_prices(forecast)
    for done, number in enumerate(feeders.tolist()):
        progress("Scheduling DERs", done, len(feeders))
        _schedule(at_forecast, number, conic_solver, plan)
    return forecast


def _expected_market(system: System, stores: np.ndarray, progress: Progress, conic_solver: str) -> Outcome:
    """The integrated market with the stores of a mask idle, unless the load cannot be served without them."""

    def report(_: str, done: int, total: int) -> None:
        progress("Forecasting prices", done, total)

    idle = _with_fixed_output(system, stores, np.zeros(system.resources.p_max.shape))
    try:
        return clear_as_one(idle, report, conic_solver)
    except InfeasibleError:
        if not stores.any():
            raise
        return clear_as_one(system, report, conic_solver)


def _schedule(system: System, number: int, conic_solver: str, plan: Outcome) -> None:
    """Dispatch one feeder over all periods, trading at its price."""
    periods = range(system.periods)
    feeder = system.feeder(number)
    problem = DispatchProblem(system, periods, with_grid=False, feeders=[feeder], conic_solver=conic_solver)
    problem.compile()
    problem.set_periods(periods)
    problem.set_demand()
    solution = problem.share_ties(problem.solve())
    problem.record_dispatch(solution, plan)
