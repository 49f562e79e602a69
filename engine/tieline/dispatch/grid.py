"""The DC grid in PTDF form: one power balance for each island, and flows that follow from the injections."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from tieline.dispatch.network import NetworkModel
from tieline.dispatch.submodel import Submodel, When, fixed_at
from tieline.errors import CaseError
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import name_of

SMALLEST_PTDF = 1e-12


class GridModel(NetworkModel):
    """The transmission grid in one period.

    A component can constrain any mix of `weighted_flow` and `output`, most easily with `LimitRows`. The LMPs then
    include its shadow price.

    Attributes:
        grid: The network with its power flow and contingencies, under this period's outages.
        load_flow: The MW by line that the firm load and the phase shifters cause.
    """

    def __init__(self, block: pyomo.Block, system: System, period: int) -> None:
        self.grid = system.at(period).transmission
        super().__init__(block, system, self.grid.network, period)
        self._flow = self.grid.flow
        self._island_count = int(self._flow.island.max(initial=-1)) + 1
        self._load = np.zeros(len(self.nodes))  # with the extra load
        self.load_flow = np.zeros(len(self.network.lines))

    def output(self, resource: int) -> Any:
        """The MW of a resource on the grid, as a Pyomo expression. `resource` is its position in the system.

        A committed unit is here only if the component lists it in `ModelPart.constrained_resources`.
        """
        resources = self.system.resources
        if self.system.in_feeder[resource]:
            raise CaseError(f"A constraint on the grid cannot use {resources.name[resource]}, which is in a feeder.")
        if not resources.active[resource] and resource not in self.outputs:
            return 0.0
        return self.outputs[resource]

    def weighted_flow(self, family: str, names: Sequence[str] | np.ndarray, weights: np.ndarray) -> pyomo.Var:
        """Declare variables that equal weighted sums of line flows, in MW, one for each name.

        `weights` is by name and line of the system. A line that is out of service counts for nothing.
        """
        flows = WeightedFlows(self, family, names, weights[:, self.network.lines.position])
        self.add(flows)
        return flows.variable

    def add_power_flow(self) -> None:
        """power_balance, for each island: the sum of its injections = its firm demand."""
        islands = range(self._island_count)
        island_of = self._flow.island.tolist()
        supply: list[list[Any]] = [[] for _ in islands]
        for pnode, power in self.injection_terms():
            if pnode < len(island_of):
                supply[island_of[pnode]].append(power)
                continue
            for island, share in self.network.pnodes.shares(pnode, self._flow.island).items():
                supply[island].append(share * power)

        def first_bus(island: int) -> str:
            return self.network.nodes.bus[island_of.index(island)]

        def island_load(_: When) -> tuple[np.ndarray, np.ndarray]:
            return fixed_at(sum_by(self._flow.island, self._load, self._island_count))

        demand = self.variable("demand", islands, first_bus, bounds=island_load, follows_demand=True)
        self.constraint(
            "power_balance", islands, first_bus, rule=lambda island: pyomo.quicksum(supply[island]) == demand[island]
        )

    def bind(self, program: BaseProgram) -> None:
        self._demand = program.columns(self.block.demand)
        self._columns = np.concatenate([program.columns(each.variables) for each in self.injections])
        self._injection_pnodes = np.concatenate([each.nodes for each in self.injections]).astype(int)
        self._mw_per_unit = np.concatenate([each.mw_per_unit for each in self.injections]).astype(float)
        count = len(self._columns)
        entries = (self._mw_per_unit, self._columns, np.arange(count + 1))
        self._injection_matrix = sparse.csr_array(entries, shape=(count, len(program.lower)))
        super().bind(program)

    def firm_load(self) -> np.ndarray:
        loads = self.network.loads
        return self.network.pnodes.at_nodes(loads.pnode, loads.p[self.period])

    def demand_changed(self) -> None:
        self._load = self.firm_load() + self.extra_load
        self.load_flow, _ = self._flow.solve(-self._load)
        super().demand_changed()

    def ptdf(self, lines: np.ndarray) -> np.ndarray:
        """By line and injection: the MW on the line for each MW injected."""
        if not len(self.network.aggregates):
            return self._flow.ptdf(lines, self._injection_pnodes)
        by_node = self._flow.ptdf(lines, np.arange(len(self.nodes)))
        return self.network.pnodes.average(by_node)[:, self._injection_pnodes]

    def weighted_ptdf(self, weights: np.ndarray) -> np.ndarray:
        """By injection: the rise in weights @ flows for each MW injected. `weights` is by line."""
        by_node = self._flow.weighted_ptdf(weights)
        return self.network.pnodes.average(by_node)[self._injection_pnodes]

    def rows_of(self, ptdf: np.ndarray) -> sparse.csr_array:
        """Rows over the program's columns, from factors by row and injection."""
        significant = np.where(np.abs(ptdf) > SMALLEST_PTDF, ptdf, 0)
        return sparse.csr_array(significant) @ self._injection_matrix

    def flows(self, solution: Solution) -> np.ndarray:
        """The MW by line."""
        return self.load_flow + self._flow.flow_change(self._injection(solution))

    def prices(self, solution: Solution) -> np.ndarray:
        """LMP = the price of the island's balance - the sum over lines of shadow price times PTDF."""
        energy_price = solution.reduced_costs[self._demand][self._flow.island]
        shadow_prices = np.zeros(len(self.load_flow)) + self.flow_shadow_prices(solution)
        return energy_price - self._flow.weighted_ptdf(shadow_prices)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        flow, angle = self._flow.solve(self._injection(solution) - self._load)
        outcome.flow[self.period, self.network.lines.position] = flow
        outcome.angle[self.period, self.nodes] = angle
        super().record_dispatch(solution, outcome)

    def _injection(self, solution: Solution) -> np.ndarray:
        """The MW by node that the market decides."""
        return self.network.pnodes.at_nodes(self._injection_pnodes, self._mw_per_unit * solution.values[self._columns])


class WeightedFlows(Submodel):
    """weights @ PTDF @ injections - variable = -weights @ the flow of the firm load."""

    def __init__(self, grid: GridModel, family: str, names: Sequence[str] | np.ndarray, weights: np.ndarray) -> None:
        """`weights` is by name and line of the grid."""
        self._grid = grid
        self._family = family
        self._names = names
        self._weights = weights
        self.variable = grid.variable(family, range(len(names)), names)

    def bind(self, program: BaseProgram) -> None:
        count = len(self._names)
        lines = np.flatnonzero(self._weights.any(axis=0))
        flows = self._grid.rows_of(self._weights[:, lines] @ self._grid.ptdf(lines))
        entries = (np.ones(count), program.columns(self.variable), np.arange(count + 1))
        variables = sparse.csr_array(entries, shape=flows.shape)
        self._rows = program.add_rows(flows - variables, np.zeros(count), np.zeros(count))
        program.name_rows(self._rows, self._row_names)

    def demand_changed(self) -> None:
        from_load = self._weights @ self._grid.load_flow
        self._grid.program.set_row_bounds(self._rows, -from_load, -from_load)

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray:
        return -solution.duals_of(self._rows) @ self._weights

    def _row_names(self) -> list[str]:
        return [name_of(f"{self._family}_definition", name, self._grid.period_label()) for name in self._names]
