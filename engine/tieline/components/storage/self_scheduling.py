"""Storage in a feeder joins the periods, which one bid curve a period cannot express. So its DSO schedules it first."""

from dataclasses import replace

import numpy as np

from tieline.components.storage.data import Storage
from tieline.components.storage.outcome import StorageOutcome
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.parts import AnySystem
from tieline.dispatch.problem import DispatchProblem
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import InfeasibleError


def schedule_feeder_storage(
    system: AnySystem, outcome: Outcome, progress: Progress, conic_solver: str, convex: System | None
) -> AnySystem:
    """Record the forecasts, and return the system with each feeder's storage fixed at its DSO's schedule.

    A DSO with no forecast of its own expects the prices of the integrated market, cleared on `convex` if given.
    """
    storage = system.get(Storage)
    in_feeder = system.in_feeder[storage.position]
    positions = storage.position[in_feeder]
    feeder_of_store = system.nodes.feeder[system.resources.node[positions]]
    forecast = system.feeders.forecast
    if np.isnan(forecast[:, feeder_of_store]).any():
        forecast = np.where(np.isnan(forecast), _expected_prices(convex or system, progress), forecast)

    plan = Outcome(system)
    at_forecast = system.at_prices(forecast)
    feeders = np.unique(feeder_of_store).tolist()
    for done, number in enumerate(feeders):
        progress("Scheduling storage", done, len(feeders))
        _schedule(at_forecast, number, conic_solver, plan)
    outcome.self_scheduled = positions
    outcome.get(StorageOutcome).forecast[:, in_feeder] = forecast[:, feeder_of_store]
    return with_fixed_output(system, plan.p)


def with_fixed_output(system: AnySystem, p: np.ndarray) -> AnySystem:
    """The system in which the stores in feeders are plain resources, fixed at `p` (MW by period and resource)."""
    storage = system.get(Storage)
    in_feeder = system.in_feeder[storage.position]
    fixed = np.isin(system.resources.position, storage.position[in_feeder])
    resources = replace(
        system.resources,
        p_min=np.where(fixed, p, system.resources.p_min),
        p_max=np.where(fixed, p, system.resources.p_max),
    )
    return replace(system, resources=resources).replacing(storage.take(~in_feeder))


def _expected_prices(system: System, progress: Progress) -> np.ndarray:
    """By period and feeder, with the feeders' storage idle, unless the load cannot be served without it."""

    def report(_: str, done: int, total: int) -> None:
        progress("Forecasting prices", done, total)

    idle = with_fixed_output(system, np.zeros(system.resources.p_max.shape))
    try:
        return clear_as_one(idle, report, "").exchange_price
    except InfeasibleError:
        return clear_as_one(system, report, "").exchange_price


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
