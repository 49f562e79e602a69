"""The ISO's problem over every period. What the units supply is left for the SCUC or the hull's master to define."""

from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.dsos import Bids
from tieline.dispatch.grid import GridModel
from tieline.dispatch.iso import IsoDispatch
from tieline.dispatch.network import Injections
from tieline.dispatch.parts import constrained_resources
from tieline.markets.commitment.products import Products
from tieline.markets.commitment.tangents import QuadraticCost, Tangents, add_quadratic_costs
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution
from tieline.solvers.program import Program

SPARE_SEGMENTS = 24  # of a smooth bid curve, for the points that it gains near its award


class Horizon(IsoDispatch):
    """A dispatch of all but the units, with a free variable for each product that they supply.

    Attributes:
        products: What the units supply.
        supplied: Those variables, by period and product.
        quadratic_costs: Others may add to them until it is compiled.
        offset: The cost that no decision changes, in $/h summed over the periods.
        bids_version: How often the bid curves have been refined.
    """

    def __init__(self, system: CommittedSystem, bids: Bids, site_at_every_bus: bool = False) -> None:
        """Energy is a product at each pnode that has a unit, or with `site_at_every_bus` at all those of the grid."""
        self._system = system
        self.periods = system.periods
        position = system.units.position
        site_nodes = system.grid.pnodes.position if site_at_every_bus else np.unique(system.resources.pnode[position])
        named_units = np.flatnonzero(np.isin(position, constrained_resources(system)))
        self.products = Products(system, site_nodes, named_units)
        self._first_curves = [list(curves) for curves in bids]
        self._curves = self._first_curves
        self.bids_version = 0

        # The tangents take the place of the grid's quadratic costs.
        super().__init__(_without_quadratic_costs(system), range(system.periods), _most_segments(system, bids))
        self.supplied = [self._supplied_in(grid) for grid in self.grids]
        # It also keeps the program from being empty in a case with no grid, which HiGHS would refuse.
        self.horizon.variable("always_on", None, bounds=(1, 1))
        self.quadratic_costs = self._quadratic_costs_of_grid()

    def add_market_injections(self, grid: GridModel) -> None:
        """The DSOs' bid curves, the units' energy at each site, and the outputs that constraints may name."""
        super().add_market_injections(grid)
        system = self._system
        sites = self.products.site_nodes
        injection = grid.variable("units_injection", range(len(sites)), system.pnodes.name[sites])
        grid.inject(Injections(injection, grid.network.pnodes.local(sites), np.ones(len(sites))))
        named = system.units.position[self.products.named_units]
        output = grid.variable("unit_output", range(len(named)), system.resources.name[named])
        grid.outputs.update(zip(named.tolist(), output.values(), strict=True))

    def _supplied_in(self, grid: GridModel) -> list[Any]:
        """One period's variables, in the order of the products."""
        block = grid.block
        reserves = list(block.supplied.values()) if len(self.products.reserves) else []
        risks = [block.supplied_risk[risk] for risk in self.products.unit_risks.position.tolist()]
        return [*block.units_injection.values(), *reserves, *block.unit_output.values(), *risks]

    def _quadratic_costs_of_grid(self) -> list[QuadraticCost]:
        resources = self._system.grid.resources
        return [
            QuadraticCost(
                name=resources.name[resource],
                period=period,
                output=self.grids[period].output(int(resources.position[resource])),
                on=self.model.always_on,
                coefficient=resources.quadratic_cost[period, resource],
                p_min=resources.p_min[period, resource],
                p_max=resources.p_max[period, resource],
            )
            for period, resource in np.argwhere(resources.quadratic_cost > 0).tolist()
        ]

    def compile(self, copies: int = 0, **highs_options: Any) -> Program:
        """Compile the model, and give the program all its bounds, costs and loads."""
        add_quadratic_costs(self.horizon, self.quadratic_costs)
        program = super().compile(copies, **highs_options)
        supplied = [variable for in_period in self.supplied for variable in in_period]
        program.set_bounds(program.columns(supplied), -np.inf, np.inf)
        self.tangents = Tangents(program, self.model, self.quadratic_costs)
        self._load_curves()
        self.set_demand()
        return program

    def set_bids(self, bids: Bids, awards: np.ndarray) -> None:
        """Take up the points that smooth curves have gained near the awards, which are MW by period and feeder."""
        self._curves = [list(curves) for curves in self._first_curves]
        for period, feeder in np.ndindex(awards.shape):
            first = self._first_curves[period][feeder]
            award = float(awards[period, feeder])
            self._curves[period][feeder] = _refined_near(first, bids[period][feeder], award)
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
        for period, feeder in np.ndindex(system.feeders.price.shape):
            curve = self._curves[period][feeder]
            if system.feeders.grid_node[feeder] >= 0:
                self.offset += float(curve.cost[0])  # the segments are costed from the curve's first point
            else:
                net_cost = curve.cost - system.feeders.price[period, feeder] * curve.p
                self.offset += float(net_cost.min())  # it stands alone, and trades as it likes at its own price

    def true_cost(self, solution: Solution) -> float:
        """In $/h summed over the periods, with quadratic costs in place of their tangents."""
        return solution.cost + self.offset + self.tangents.understatement(solution)

    def add_broken_network_limits(self, solution: Solution) -> bool:
        """Add the components' lazy rows that this solution violates, but no tangents. True if there were any."""
        return super().add_broken_limits(solution)

    def add_broken_limits(self, solution: Solution) -> bool:
        """Add the lazy rows and the tangents that this solution needs. True if there were any."""
        added_limits = self.add_broken_network_limits(solution)
        added_tangents = self.tangents.refine(solution)
        return added_limits or added_tangents

    def add_limits_of(self, other: "Horizon") -> None:
        """Add the lazy rows that another model of this system has needed, which saves finding them again."""
        self.horizon.watch_like(other.horizon)
        for grid, other_grid in zip(self.grids, other.grids, strict=True):
            grid.watch_like(other_grid)

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        """Drop the limits that have room left in this outcome, so that none of them can get a shadow price."""
        for section in (self.horizon, *self.grids):
            section.keep_only_binding_limits(outcome)


def _most_segments(system: CommittedSystem, bids: Bids) -> int:
    """That any bid curve in the program will have."""
    grid_connected = np.flatnonzero(system.feeders.grid_node >= 0)
    segments = max((len(curves[feeder].p) - 1 for curves in bids for feeder in grid_connected), default=0)
    if system.has_smooth_bids:
        segments += SPARE_SEGMENTS
    return segments


def _without_quadratic_costs(system: CommittedSystem) -> CommittedSystem:
    if not system.grid.resources.quadratic_cost.any():
        return system
    resources = replace(system.resources, quadratic_cost=np.zeros_like(system.resources.quadratic_cost))
    return replace(system, resources=resources)


def _refined_near(first: BidCurve, refined: BidCurve, award: float) -> BidCurve:
    """The first curve with as many of the new points as there is room for, the nearest to the award first."""
    kept = np.isin(refined.p, first.p)
    new = np.flatnonzero(~kept)
    nearest_first = new[np.argsort(np.abs(refined.p[new] - award))]
    kept[nearest_first[:SPARE_SEGMENTS]] = True
    return BidCurve(refined.p[kept], refined.cost[kept], refined.error)
