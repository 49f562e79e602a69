"""The lower level: one feeder's least-cost dispatch in one period, at given bids."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from tieline.components.feeders.conic_model import ConicFeederModel, add_conic_feeder
from tieline.dispatch.pricing import Pricer
from tieline.markets.retail.data import RetailSystem
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.conic import ConicProgram

FULL_MW = 1e-5


@dataclass(frozen=True)
class Clearing:
    """One period at one set of bids. Arrays run over the feeder's retailers."""

    period: int
    bids: np.ndarray
    p: np.ndarray
    worth: np.ndarray  # of each one's MWh
    cost: float  # $, of the dispatch at the bids
    imported: float  # MWh; negative for export
    solution: Solution | None  # None if it was cleared only roughly


class Dispatcher:
    def __init__(self, system: RetailSystem, number: int, solver: str, fixed_at: str = "") -> None:
        """`fixed_at` may narrow each interval to its lowest or its highest price."""
        self.system, self.feeder, self.price = system, system.feeder(number), system.feeders.price[:, number]
        resources = self.feeder.network.resources
        self.places = np.flatnonzero(np.isin(system.retailers.position, resources.position))
        own = system.retailers.take(self.places)
        self.retailers = replace(own, **{"lowest": {"high": own.low}, "highest": {"low": own.high}}.get(fixed_at, {}))
        self._lowest = own.low
        self._own = resources.take(local := np.searchsorted(resources.position, self.retailers.position))
        add_conic_feeder(model := pyomo.ConcreteModel(), self.feeder)
        self.program = ConicProgram(model, solver)
        self.model = ConicFeederModel(self.program, model, self.feeder)
        self.output, self._reactive = self.program.columns(model.p)[local], self.program.columns(model.q)[local]
        self._reactive_demand = self.program.columns(model.reactive_demand)
        self.fixed_cost = resources.fixed_cost.sum(axis=1)

    def prepare(self, period: int, bids: np.ndarray, takes_part: np.ndarray, import_charge: float = 0) -> None:
        self.model.set_period(period)
        self.model.set_demand()
        self.model.free_export(self.price[period] + import_charge)
        self.program.set_costs(self.output, bids)
        self.program.fix(np.r_[self.output[~takes_part], self._reactive[~takes_part]], 0)

    def clear(
        self, period: int, bids: np.ndarray, takes_part: np.ndarray, exact: bool = True, import_charge: float = 0
    ) -> Clearing:
        self.prepare(period, bids, takes_part, import_charge)
        with nullcontext() if exact else self.program.roughly():
            solution = self.program.solve()
        prices, node, hours = solution.reduced_costs, self._own.node, self.system.hours
        worth = prices[self.model.demand[node]] + np.nan_to_num(self._own.q_per_p) * prices[self._reactive_demand[node]]
        cost, imported = (
            hours * (solution.cost + self.fixed_cost[period]),
            -hours * solution.values[self.model.export[0]],
        )
        bids = np.where(takes_part, bids, self._lowest[period])
        return Clearing(period, bids, solution.values[self.output], worth, cost, imported, solution if exact else None)

    def objective(self, clearing: Clearing) -> float:
        raised = (clearing.bids - self._lowest[clearing.period]).sum()
        return clearing.cost + self.system.carbon_cost * max(clearing.imported, 0) + self.system.deviation_cost * raised

    def margin(self, clearing: Clearing) -> np.ndarray:
        """What each earns beyond its unit floor."""
        return self.system.hours * (clearing.worth - self.retailers.unit_floor) * clearing.p

    def record(self, clearing: Clearing, takes_part: np.ndarray, outcome: Outcome) -> None:
        """The solution whose floors were checked, with its ties shared. Pricing again only looks for price ranges."""
        assert clearing.solution is not None
        self.prepare(clearing.period, clearing.bids, takes_part)
        # Sharing must not change what a retailer with a floor earns, or the imports that bear the carbon cost.
        has_floor = (self.retailers.floor > 0) | (self.retailers.unit_floor > 0)
        held = np.r_[self.output[has_floor], self.model.export]
        shared = self.program.share_ties(clearing.solution, self.model.shares(), held=held)
        Pricer(self.program, [self.model]).find_ties(outcome)
        self.model.record_prices(clearing.solution, outcome, clearing.period)
        self.model.record_dispatch(shared, outcome, clearing.period)
