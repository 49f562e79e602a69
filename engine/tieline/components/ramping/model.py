"""Ramp limits, which join each period to the one before."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from tieline.components.ramping.data import Ramps, enforced_ramps
from tieline.components.ramping.outcome import RampOutcome, binding_ramps
from tieline.dispatch.parts import AnySystem, ModelPart, Scope
from tieline.dispatch.submodel import Section, Submodel
from tieline.errors import Obstacle
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import Period

SLACK_MW = 1e-4  # well above a solver's error, and the nudge by which prices are found


class RampModel(Submodel):
    """ramp_limit, by period and resource: -down <= ramp = p[t] - p[t - 1] <= up.

    In a span's first period, `ramp` is p itself. It is bounded about the initial output if that is the case's first
    period, and is otherwise free: `slack_borders` then tells whether the ramp that was left out holds.
    """

    def __init__(self, problem: Scope, horizon: Section, ramps: Ramps) -> None:
        self._horizon = horizon
        self._ramps = ramps
        outputs = [problem.outputs(place) for place in range(len(problem.networks_by_period))]
        position = ramps.position.tolist()
        index = list(product(range(len(outputs)), range(len(ramps))))
        ids = (Period, problem.system.resources.name[ramps.position])
        ramp = horizon.variable("ramp", index, *ids, bounds=self._bounds)

        def ramp_limit(t: int, place: int) -> Any:
            before = outputs[t - 1][position[place]] if t else 0
            return ramp[t, place] == outputs[t][position[place]] - before

        horizon.constraint("ramp_limit", index, *ids, rule=ramp_limit)

    def _bounds(self, span: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """In MW, by period of the span and then by resource."""
        periods = list(span)
        lower = -self._ramps.down[periods]
        upper = self._ramps.up[periods]
        if periods[0] == 0:
            initial = np.nan_to_num(self._ramps.initial)
            lower[0] += initial
            upper[0] += initial
        else:
            lower[0] = -np.inf
            upper[0] = np.inf
        return lower.ravel(), upper.ravel()

    def bind(self, program: BaseProgram) -> None:
        self._columns = program.columns(self._horizon.block.ramp).reshape(-1, len(self._ramps))

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        recorded = outcome.get(RampOutcome)
        periods = list(self._horizon.period)
        cells = np.ix_(periods, np.searchsorted(recorded.ramps.position, self._ramps.position))
        reduced_cost = solution.reduced_costs[self._columns]
        # A bound that is not there has no price, whatever the solver's rounding says.
        recorded.up_price[cells] = np.maximum(-reduced_cost, 0) * np.isfinite(self._ramps.up[periods])
        recorded.down_price[cells] = np.maximum(reduced_cost, 0) * np.isfinite(self._ramps.down[periods])


class RampingPart(ModelPart):
    """Only the ramps that can bind are modelled, so the others leave the periods independent."""

    joins_only_neighbours = True

    def add_across_periods(self, problem: Scope, horizon: Section) -> None:
        ramps = enforced_ramps(problem.system)
        if not len(ramps):
            return
        ramps = ramps.take(np.isin(ramps.position, list(problem.outputs(0))))
        if len(ramps):
            horizon.add(RampModel(problem, horizon, ramps))

    def joining_resources(self, system: System) -> np.ndarray:
        return enforced_ramps(system).position

    def slack_borders(self, outcome: Outcome, resources: np.ndarray, periods: np.ndarray) -> np.ndarray:
        ramps = outcome.get(RampOutcome).ramps
        change = outcome.p[np.ix_(periods, ramps.position)] - outcome.p[np.ix_(periods - 1, ramps.position)]
        room = np.minimum(ramps.up[periods] - change, ramps.down[periods] + change)
        return (room[:, resources[ramps.position]] > SLACK_MW).all(axis=1)

    def without_resources(self, system: AnySystem, fixed: np.ndarray) -> AnySystem:
        ramps = system.get(Ramps)
        return system.replacing(ramps.take(~fixed[ramps.position]))

    def forced_output(self, system: System, forced: np.ndarray) -> np.ndarray:
        """A resource may have to run because it is still ramping down, or must be ready for a later minimum."""
        ramps = enforced_ramps(system)
        if not len(ramps):
            return forced
        lowest, highest = ramps.output_range(system.resources)
        forced = forced.copy()
        forced[:, ramps.position] = np.clip(forced[:, ramps.position], lowest, highest)
        return forced

    def obstacles(self, system: System, relaxed: Outcome, period: int, is_short: bool) -> list[Obstacle]:
        """The ramps into and out of the period that bind."""
        return [
            Obstacle("unit", ramp.element, f"{ramp.element} at {ramp.description}")
            for _, ramp in binding_ramps(relaxed, period)
        ]


PART = RampingPart()
