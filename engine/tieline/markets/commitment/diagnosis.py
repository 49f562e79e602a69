"""Say why no schedule exists: which periods are short or in surplus, and which limits and units are in the way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tieline.case.names import with_noun
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.diagnosis import diagnose, shortfalls
from tieline.dispatch.parts import couples_periods
from tieline.dispatch.progress import Reporter
from tieline.dispatch.relief import with_relief
from tieline.errors import Obstacle, Shortfall, SolverError
from tieline.markets.commitment.auction import Auction
from tieline.markets.commitment.schedule import Schedule
from tieline.solvers.base import InfeasibleError

GAP = 0.01
NOTICEABLE = 1e-6  # MW or $/MWh


def why_it_cannot_clear(system: CommittedSystem, report: Reporter, seconds: float) -> list[Shortfall]:
    """Schedule a system in which everything is free, except for each MW of an obligation that is not met."""
    quiet = report.as_stage("Finding why it cannot clear")
    if couples_periods(system, system.in_feeder):  # the DSOs could not even fix their own schedules
        return diagnose(system.always_available(), quiet)
    relaxed = with_relief(system, np.clip(0, system.resources.p_min, system.resources.p_max))
    schedule = Schedule(relaxed)
    try:
        auction = Auction(relaxed, quiet)
        auction.schedule(schedule, GAP, seconds, pro_rata=False)
        auction.price(schedule, "lmp")
    except InfeasibleError:  # the network's limits conflict, whatever the units do
        return diagnose(system.without_units(), quiet)
    found = []
    for shortfall in shortfalls(system, schedule, set()):
        obstacles = [*shortfall.obstacles, *_units_in_the_way(schedule, shortfall)]
        found.append(replace(shortfall, obstacles=obstacles))
    if not found:
        raise SolverError("The solver found no schedule, although no shortage could be found either.")
    return found


def _units_in_the_way(schedule: Schedule, shortfall: Shortfall) -> list[Obstacle]:
    """Generating units in the islands concerned that their own rules, or an outage, keep from helping."""
    period = shortfall.period - 1
    system = schedule.system.at(period)
    resources = system.resources
    pnode_of = {name: pnode for pnode, name in enumerate(system.pnodes.name)}

    def islands_of(places: Iterable[str]) -> set[int]:
        return {island for place in places for island in system.pnodes.shares(pnode_of[place], system.island)}

    short_islands = islands_of(shortfall.short)
    surplus_islands = islands_of(shortfall.surplus)
    pnode_price = system.pnodes.settlement_prices(schedule.price[period])
    obstacles = []
    for unit in np.flatnonzero(resources.sign[system.units.position] > 0):
        resource = system.units.position[unit]
        name = resources.name[resource]
        pnode = resources.pnode[resource]
        islands = system.pnodes.shares(pnode, system.island).keys()
        p = schedule.p[period, resource]
        p_max = resources.p_max[period, resource]
        price = pnode_price[pnode]
        should_rise = islands & short_islands and p < p_max - NOTICEABLE and price > NOTICEABLE
        should_fall = islands & surplus_islands and p > NOTICEABLE and price < -NOTICEABLE
        if system.units.unavailable[period, unit] and islands & short_islands and price > NOTICEABLE:
            obstacles.append(
                Obstacle("unit", name, f"{with_noun('unit', name)} out of service, or derated below its minimum")
            )
        elif should_rise or should_fall:
            words = f"{with_noun('unit', name)} held at {p:,.6g} of {p_max:,.6g} MW by its commitment rules"
            obstacles.append(Obstacle("unit", name, words))
    return obstacles
