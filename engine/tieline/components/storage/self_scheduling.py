"""Storage in a feeder links the periods, which one curve a period cannot express. So its DSO schedules it first."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from tieline.components.storage.model import StorageModel, add_storage
from tieline.dispatch.integrated import clear_as_one, feeder_model
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import InfeasibleError, Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program

AnySystem = TypeVar("AnySystem", bound=System)


def schedule_batteries(outcome: Outcome, progress: Progress, solver: str = "", convex: System | None = None) -> System:
    """Record the forecasts, and return the system with each feeder's storage held to its DSO's schedule.

    A DSO with no forecast of its own expects the prices of the integrated market, cleared on `convex` if given.
    """
    system, storage = outcome.system, outcome.system.feeder_storage
    if not len(storage):
        return system
    owner, plan = system.nodes.feeder[system.resources.node[storage.position]], Outcome(system)
    forecast = system.feeders.forecast
    if np.isnan(forecast[:, owner]).any():
        forecast = np.where(np.isnan(forecast), _expected_prices(convex or system, progress), forecast)
    for done, number in enumerate(feeders := np.unique(owner).tolist()):
        progress("Scheduling storage", done, len(feeders))
        _schedule(system, number, forecast[:, number], solver, plan)
    outcome.self_scheduled = storage.position
    outcome.forecast[:, system.in_feeder[system.storage.position]] = forecast[:, owner]
    return held_at(system, plan.p[:, storage.position])


def held_at(system: AnySystem, p: np.ndarray | float) -> AnySystem:
    """With the storage in feeders as fixed output."""
    at, limits = (
        system.feeder_storage.position,
        {name: getattr(system.resources, name).copy() for name in ("p_min", "p_max")},
    )
    for limit in limits.values():
        limit[:, at] = p
    return replace(system, resources=replace(system.resources, **limits)).replacing(system.grid_storage)


def _expected_prices(system: System, progress: Progress) -> np.ndarray:
    """With the feeders' storage idle, unless the load cannot be served without it."""

    def report(_: str, done: int, total: int) -> None:
        progress("Forecasting prices", done, total)

    try:
        return clear_as_one(held_at(system, 0), report, "").exchange_price
    except InfeasibleError:
        return clear_as_one(system, report, "").exchange_price


def _schedule(system: System, number: int, forecast: np.ndarray, solver: str, plan: Outcome) -> None:
    feeder, model, (add, held_as) = system.feeder(number), pyomo.ConcreteModel(), feeder_model(solver)
    storage = system.storage.take(np.isin(system.storage.position, feeder.network.resources.position))
    model.period = pyomo.Block(range(system.periods), rule=lambda block, _: add(block, feeder))
    add_storage(model, storage, system.hours, [[(block, feeder.network)] for block in model.period.values()])
    program = ConicProgram(model, solver) if solver else Program(model)
    StorageModel(program, model, storage, system.hours)
    periods = [held_as(program, block, feeder) for block in model.period.values()]
    for period, own in enumerate(periods):
        own.set_period(period)
        own.set_demand()
        own.free_export(forecast[period])

    def add_broken_limits(found: Solution) -> bool:
        return sum(own.add_broken_limits(found) for own in periods) > 0

    shares = [each for own in periods for each in own.shares()]
    solution = program.share_ties(program.solve(add_broken_limits), shares, add_broken_limits)
    for period, own in enumerate(periods):
        own.record_dispatch(solution, plan, period)
