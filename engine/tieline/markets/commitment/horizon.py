"""The ISO's problem over every period. What the units supply is left for others to define."""

from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.dsos import Bids
from tieline.dispatch.grid import GridModel
from tieline.dispatch.iso import IsoDispatch
from tieline.dispatch.network import Injections
from tieline.markets.commitment.tangents import QuadraticCost, Tangents, add_quadratic_costs
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program

SPARE_SEGMENTS = 24  # of a smooth bid curve, for the points that it gains near its award


class Horizon(IsoDispatch):
    """`supplied` has, for each period, the variables of the energy at each site and then of each reserve.

    Others may add to `quadratic_costs` until it is compiled. `offset` is the cost in $/h that no decision changes.
    """

    def __init__(self, system: CommittedSystem, bids: Bids, sites: np.ndarray) -> None:
        self._system = system
        self.sites = sites
        self._tied = np.flatnonzero(system.feeders.grid_node >= 0)
        self._first_curves = [list(curves) for curves in bids]
        self._curves = self._first_curves
        self.bids_version = 0
        segments = max((len(curves[dso].p) - 1 for curves in bids for dso in self._tied), default=0)
        if system.has_smooth_bids:
            segments += SPARE_SEGMENTS
        linear = _without_quadratic_costs(system)
        super().__init__(linear, range(system.periods), segments)
        self.supplied: list[list[Any]] = [
            [*block.injection.values(), *(block.supplied.values() if len(system.reserves) else ())]
            for block in self.model.period.values()
        ]
        # It also keeps the program from being empty in a case with no grid, which HiGHS would refuse.
        self.model.always_on = pyomo.Var()
        self.quadratic_costs = self._quadratic_costs_of_grid()

    def add_market_injections(self, grid: GridModel) -> None:
        super().add_market_injections(grid)
        injection = grid.variable("injection", range(len(self.sites)), self._system.nodes.bus[self.sites])
        grid.inject(Injections(injection, grid.network.local(self.sites), np.ones(len(self.sites))))

    def _quadratic_costs_of_grid(self) -> list[QuadraticCost]:
        resources = self._system.grid.resources
        return [
            QuadraticCost(
                self.model.period[period].p[resource],
                self.model.always_on,
                resources.quadratic_cost[period, resource],
                resources.p_min[period, resource],
                resources.p_max[period, resource],
            )
            for period, resource in np.argwhere(resources.quadratic_cost > 0).tolist()
        ]

    def compile(self, copies: int = 0, **options: Any) -> Program:
        add_quadratic_costs(self.model, self.quadratic_costs)
        program = super().compile(copies, **options)
        program.fix(program.columns(self.model.always_on), 1)
        program.set_bounds(program.columns([each for own in self.supplied for each in own]), -np.inf, np.inf)
        self.tangents = Tangents(program, self.model, self.quadratic_costs)
        self._load_curves()
        for grid in self.grids:
            grid.set_demand()
        return program

    def set_bids(self, bids: Bids, awards: np.ndarray) -> None:
        """Take up the points that smooth curves have gained near the awards, which are by period and feeder."""
        self._curves = [
            list(map(_refined_near, first, refined, own))
            for first, refined, own in zip(self._first_curves, bids, awards, strict=True)
        ]
        self.bids_version += 1
        self._load_curves()

    def overstatement(self, bids: Bids, awards: np.ndarray) -> float:
        """The most by which a curve in the program lies above that of `bids` at its award, in $/h."""
        errors = [0.0]
        for period, feeder in np.ndindex(awards.shape):
            used = self._curves[period][feeder]
            known = bids[period][feeder]
            award = awards[period, feeder]
            errors.append(np.interp(award, used.p, used.cost) - np.interp(award, known.p, known.cost))
        return max(errors)

    def _load_curves(self) -> None:
        system = self._system
        self.set_span(range(system.periods), self._curves)
        self.offset = float(system.resources.fixed_cost[:, ~system.in_feeder].sum())
        for curves, prices in zip(self._curves, system.feeders.price, strict=True):
            for curve, price, grid_node in zip(curves, prices, system.feeders.grid_node, strict=True):
                stands_alone = grid_node < 0
                self.offset += float((curve.cost - price * curve.p).min() if stands_alone else curve.cost[0])

    def true_cost(self, solution: Solution) -> float:
        """In $/h summed over the periods, with quadratic costs in place of their tangents."""
        return solution.cost + self.offset + self.tangents.understatement(solution)

    def add_broken_line_limits(self, solution: Solution) -> bool:
        return super().add_broken_limits(solution)

    def add_broken_limits(self, solution: Solution) -> bool:
        """Line limits and tangents."""
        added_lines = self.add_broken_line_limits(solution)
        added_tangents = self.tangents.refine(solution)
        return added_lines or added_tangents


def _without_quadratic_costs(system: CommittedSystem) -> CommittedSystem:
    if not system.grid.resources.quadratic_cost.any():
        return system
    return replace(system, resources=replace(system.resources, quadratic_cost=0 * system.resources.quadratic_cost))


def _refined_near(first: BidCurve, refined: BidCurve, award: float) -> BidCurve:
    """The first curve with as many of the new points as there is room for, the nearest to the award first."""
    kept = np.isin(refined.p, first.p)
    new = np.flatnonzero(~kept)
    nearest_first = new[np.argsort(np.abs(refined.p[new] - award))]
    kept[nearest_first[:SPARE_SEGMENTS]] = True
    return BidCurve(refined.p[kept], refined.cost[kept], refined.error)
