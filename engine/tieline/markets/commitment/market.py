"""The commitment market, and why it cannot clear when it cannot."""

from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.diagnosis import diagnose, require_bounded, shortfalls, with_relief
from tieline.dispatch.parts import fix_self_schedules, self_schedule
from tieline.dispatch.progress import Reporter
from tieline.errors import CannotClearError, Obstacle, Shortfall, SolverError
from tieline.markets.commitment.auction import Auction
from tieline.markets.commitment.schedule import Schedule
from tieline.solvers.base import InfeasibleError


def clear_commitment(
    system: CommittedSystem, report: Reporter, gap: float, time_limit: float | None, **rule: Any
) -> Schedule:
    seconds = np.inf if time_limit is None else time_limit
    schedule, scheduled = Schedule(system), system
    try:
        scheduled = self_schedule(system, schedule, report, convex=_convex(system))
        auction = Auction(scheduled, report)
        auction.schedule(schedule, gap, seconds)
    except InfeasibleError:
        raise CannotClearError(_diagnose(scheduled, report, seconds)) from None
    require_bounded(schedule)
    auction.price(schedule, **rule)
    return schedule


def price_again(schedule: Schedule, report: Reporter, **rule: Any) -> Schedule:
    unpriced = schedule.without_prices()
    Auction(fix_self_schedules(schedule.system, schedule), report).price(unpriced, **rule)
    return unpriced


def _convex(system: CommittedSystem) -> CommittedSystem:
    """For a forecast: every unit is always available, from 0 MW."""
    p_min = np.where(system.is_unit, 0, system.resources.p_min)
    return replace(system, resources=replace(system.resources, p_min=p_min), units=system.units.take(np.arange(0)))


def _diagnose(system: CommittedSystem, report: Reporter, seconds: float) -> list[Shortfall]:
    """Schedule a system in which everything is free, except for each MW of an obligation that is not met."""
    units, resources, quiet = system.units, system.resources, report.as_stage("Finding why it cannot clear")
    if len(system.feeder_storage):  # it could not even be scheduled
        return diagnose(_convex(system), quiet)
    forced = np.clip(0, resources.p_min, resources.p_max)
    forced[:, units.position] = resources.p_max[:, units.position]
    free = {name: 0 * getattr(units, name) for name in ("no_load_cost", "startup_cost", "shutdown_cost")}
    schedule = Schedule(relaxed := replace(with_relief(system, forced), units=replace(units, **free)))
    try:
        auction = Auction(relaxed, quiet)
        auction.schedule(schedule, 0.01, seconds, pro_rata=False)
        auction.price(schedule, "lmp")
    except InfeasibleError:  # the network's limits conflict, whatever the units do
        return diagnose(replace(system, units=units.take(np.arange(0))), quiet)
    found = [
        replace(each, obstacles=[*each.obstacles, *_held_units(schedule, each)])
        for each in shortfalls(system, schedule, set())
    ]
    if not found:
        raise SolverError("The solver found no schedule, although no shortage could be found either.")
    return found


def _held_units(schedule: Schedule, shortfall: Shortfall) -> list[Obstacle]:
    """Units in the islands concerned that their own rules keep from helping."""
    period, found = shortfall.period - 1, []
    system = schedule.system.at(period)
    resources, islands = system.resources, dict(zip(system.nodes.bus, system.island, strict=True))
    for resource in system.units.position[resources.sign[system.units.position] > 0]:
        p, most, node = schedule.p[period, resource], resources.p_max[period, resource], resources.node[resource]
        near = [
            system.island[node] in {islands[bus] for bus in buses} for buses in (shortfall.short, shortfall.surplus)
        ]
        worth = schedule.price[period, node]
        if (near[0] and p < most - 1e-6 and worth > 1e-6) or (near[1] and p > 1e-6 and worth < -1e-6):
            words = f"unit {resources.name[resource]} held at {p:,.6g} of {most:,.6g} MW by its commitment rules"
            found.append(Obstacle("unit", resources.name[resource], words))
    return found
