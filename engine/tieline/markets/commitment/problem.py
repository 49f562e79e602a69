"""The unit commitment problem, as a linear program whose on states can be fixed, relaxed or searched."""

from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.components.units.model import Unit, UnitModel, add_unit, output
from tieline.dispatch.dsos import Bids
from tieline.dispatch.progress import Reporter
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.tangents import QuadraticCost
from tieline.network.topology import members
from tieline.solvers.algebra import PauseGC, pyomo
from tieline.solvers.base import Solution


def _add_units(horizon: Horizon, units: list[Unit], site: np.ndarray) -> None:
    """What is supplied at each site = its units' output; and of each reserve = what they hold that counts."""
    model, own, sites = horizon.model, members(site), len(horizon.sites)

    def supply(t: int, place: int) -> Any:
        if place < sites:
            return sum(units[each].sign * output(model.unit[each], units[each], t) for each in own[place])
        counting = (np.flatnonzero(unit.offers.counts[place - sites]).tolist() for unit in units)
        return sum(model.unit[each].held[t, offer] for each, offers in enumerate(counting) for offer in offers)

    places = range(len(horizon.supplied)), range(len(horizon.supplied[0]))
    model.supply = pyomo.Constraint(*places, rule=lambda _, t, place: horizon.supplied[t][place] == supply(t, place))


def _quadratic_costs(block: pyomo.Block, unit: Unit, coefficients: np.ndarray) -> list[QuadraticCost]:
    """`coefficients` is by period."""
    return [
        QuadraticCost(output(block, unit, t), block.on[t], coefficients[t], unit.p_min, unit.p_max[t])
        for t in np.flatnonzero(coefficients).tolist()
    ]


class CommitmentProblem:
    def __init__(self, system: CommittedSystem, bids: Bids, report: Reporter) -> None:
        self._system, count = system, len(system.units)
        sites, site = np.unique(system.resources.node[system.units.position], return_inverse=True)
        units = [Unit(system, number) for number in range(count)]
        with PauseGC():
            self.horizon = Horizon(system, bids, sites)
            model = self.horizon.model
            model.unit = pyomo.Block(range(count))
            for number, unit in enumerate(units):
                report("Building the commitment model", number, count)
                add_unit(model.unit[number], unit)
                coefficients = system.resources.quadratic_cost[:, unit.position]
                self.horizon.quadratic_costs += _quadratic_costs(model.unit[number], unit, coefficients)
            _add_units(self.horizon, units, site)
            # With the states fixed, presolve removes nearly everything. HiGHS skips it once there is a basis.
            self.program = self.horizon.compile(presolve="choose")
        self._units = [
            UnitModel(self.program, model.unit[number], unit, system.hours) for number, unit in enumerate(units)
        ]
        self.on = np.array([unit.on for unit in self._units], dtype=np.int32).reshape(count, system.periods).T

    def allow(self, least: np.ndarray | float = 0, most: np.ndarray | float = 1) -> None:
        """Bound the states, by period and unit, within what the initial state and must_run leave open."""
        units = self._system.units
        held = np.arange(self._system.periods)[:, None] < units.forced_periods
        floor, ceiling = (held & units.initial_on) | units.must_run, ~held | units.initial_on
        self.program.set_bounds(
            self.on.ravel(), *(np.clip(each, floor * 1.0, ceiling * 1.0).ravel() for each in (least, most))
        )

    def dispatch(self, on: np.ndarray) -> Solution:
        self.allow(on, on)
        self.program.forget_basis()
        return self.program.solve(self.horizon.add_broken_limits)

    def share_ties(self, solution: Solution) -> Solution:
        """Pro rata among the units that are on. The states stay as they are."""
        on = solution.values[self.on] > 0.5
        self.allow(on, on)
        return self.horizon.share_ties(solution, [each for unit in self._units for each in unit.shares()])

    def record_dispatch(self, solution: Solution, schedule: Schedule) -> None:
        self.horizon.record_dispatch(solution, schedule)
        schedule.on = solution.values[self.on] > 0.5
        for unit, resource in zip(self._units, self._system.units.position, strict=True):
            schedule.p[:, resource] = unit.output(solution)
            schedule.held[:, self._system.reserve_offers.resource == resource] = unit.held(solution)
