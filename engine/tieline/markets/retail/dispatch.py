"""The lower level: one feeder's least-cost dispatch in one period, at given bids."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import cast

import numpy as np

from tieline.components.feeders.conic_model import ConicFeederModel
from tieline.dispatch.problem import DispatchProblem
from tieline.markets.retail.data import RetailSystem
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution
from tieline.solvers.conic import ConicProgram


@dataclass(frozen=True)
class Clearing:
    """One period at one set of bids. Arrays run over the feeder's retailers."""

    period: int
    bids: np.ndarray  # $/MWh
    p: np.ndarray  # MW
    price: np.ndarray  # $/MWh: the DLMP, and the price of any Mvar that a power factor ties to each MW
    cost: float  # $, of the dispatch at the bids
    imported: float  # MWh; negative for export
    solution: Solution | None  # None if it was cleared only roughly


Plan = list[Clearing]  # one for each period


class Dispatcher:
    """The SOCP of one feeder, compiled once and then solved for any period and bids.

    Attributes:
        retailers: The feeder's retailers. Their intervals are single prices if `retail_bids` fixes the bids.
        places: Their places among all the system's retailers.
        output: By retailer, the program's column of its active power.
        substation_price: $/MWh by period.
        fixed_cost: $/h by period.
    """

    def __init__(self, system: RetailSystem, number: int, solver: str, retail_bids: str = "intervals") -> None:
        self.system = system
        self.substation_price = system.feeders.price[:, number]
        feeder = system.feeder(number)
        resources = feeder.network.resources
        self.fixed_cost = resources.fixed_cost.sum(axis=1)

        self.places = np.flatnonzero(np.isin(system.retailers.position, resources.position))
        offered = system.retailers.take(self.places)
        self.retailers = offered.narrowed(retail_bids)
        self._lowest_offered = offered.low
        among_resources = np.searchsorted(resources.position, offered.position)
        self._resources = resources.take(among_resources)

        self._problem = DispatchProblem(
            system, with_grid=False, feeders=[feeder], conic_solver=solver, join_periods=False
        )
        self.program: ConicProgram = self._problem.compile()
        self.model = cast(ConicFeederModel, self._problem.feeder_models[0])
        model = self.model.block
        self.output = self.program.columns(model.p)[among_resources]
        self._reactive_output = self.program.columns(model.q)[among_resources]
        self._reactive_demand = self.program.columns(model.reactive_demand)

    def prepare(self, period: int, bids: np.ndarray, takes_part: np.ndarray, import_charge: float = 0) -> None:
        """Set the program to this period and these bids. `import_charge` is added to the substation's $/MWh."""
        self._problem.set_periods([period])
        self._problem.set_demand()
        self.model.free_export(self.substation_price[period] + import_charge)
        self.program.set_costs(self.output, bids)
        excluded = np.concatenate([self.output[~takes_part], self._reactive_output[~takes_part]])
        self.program.fix(excluded, 0)

    def clear(
        self, period: int, bids: np.ndarray, takes_part: np.ndarray, exact: bool = True, import_charge: float = 0
    ) -> Clearing:
        """The least-cost dispatch at these bids. One that is not `exact` is quicker, and only guides a search."""
        self.prepare(period, bids, takes_part, import_charge)
        accuracy = nullcontext() if exact else self.program.roughly()
        with accuracy:
            solution = self.program.solve()

        node = self._resources.node
        dlmp = solution.reduced_costs[self.model.demand[node]]
        reactive_price = solution.reduced_costs[self._reactive_demand[node]]
        hours = self.system.hours
        return Clearing(
            period=period,
            bids=np.where(takes_part, bids, self._lowest_offered[period]),
            p=solution.values[self.output],
            price=dlmp + np.nan_to_num(self._resources.q_per_p) * reactive_price,
            cost=hours * (solution.cost + self.fixed_cost[period]),
            imported=-hours * solution.values[self.model.export[0]],
            solution=solution if exact else None,
        )

    def objective(self, clearing: Clearing) -> float:
        """One period of the paper's (5), in $: dispatch cost + carbon cost of imports + the charge for raised bids."""
        carbon = self.system.carbon_cost * max(clearing.imported, 0)
        raised_by = (clearing.bids - self._lowest_offered[clearing.period]).sum()
        return clearing.cost + carbon + self.system.deviation_cost * raised_by

    def margin(self, clearing: Clearing) -> np.ndarray:
        """By retailer, the $ that it earns beyond its unit floor."""
        return self.system.hours * (clearing.price - self.retailers.unit_floor) * clearing.p

    def total_objective(self, plan: Plan) -> float:
        """`objective`, summed over the periods."""
        return sum(self.objective(clearing) for clearing in plan)

    def total_margin(self, plan: Plan) -> np.ndarray:
        """`margin`, summed over the periods."""
        total = np.zeros(len(self.retailers))
        for clearing in plan:
            total += self.margin(clearing)
        return total

    def record(self, clearing: Clearing, takes_part: np.ndarray, outcome: Outcome) -> None:
        """The solution whose floors were checked, with its ties shared. Pricing again only looks for price ranges."""
        assert clearing.solution is not None
        self.prepare(clearing.period, clearing.bids, takes_part)
        # Sharing must not change what a retailer with a floor earns, or the imports that bear the carbon cost.
        has_floor = (self.retailers.floor > 0) | (self.retailers.unit_floor > 0)
        unchanged = np.concatenate([self.output[has_floor], self.model.export])
        shared = self._problem.share_ties(clearing.solution, held=unchanged)
        self._problem.pricer.find_degeneracy(outcome)
        self._problem.record_prices(clearing.solution, outcome)
        self._problem.record_dispatch(shared, outcome)
