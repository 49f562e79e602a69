"""A feeder under LinDistFlow (Baran and Wu, 1989), which is the branch flow model without losses.

With P and Q the MW and Mvar that enter a conductor, and v a squared voltage in pu:

    at each node:       sum of P arriving - sum of P leaving - export = net MW of load, and likewise for Q
    on each conductor:  v_end = v_start / tap² - 2 (r P + x Q)

`FeederFlow` solves these outside the program: with flows and voltages as variables, the simplex method loses its way
among the tiny impedances of switches. So, like the grid, the program has one power balance. Each limit of
`linear_limits.py` becomes a row over the injections only once it has been found violated:

    lower <= its value under the firm load - load sensitivity @ injections <= upper
"""

import numpy as np
from scipy import sparse

from tieline.components.feeders.linear_limits import LimitFamily, bounds_under, limit_families
from tieline.components.flow_limits.data import LineOverrides
from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.submodel import When, fixed_at
from tieline.network.feeder_flow import FeederFlow
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import name_of

VIOLATION = 2e-9  # MW, or pu of squared voltage
LIMITS_PER_ROUND = 4  # neighbours break together, and are mended together
SMALLEST_FACTOR = 1e-12


class LinearFeederModel(FeederModel):
    """LinDistFlow. In a stacked program, whatever depends on the period has a first axis for the copies.

    A load vector, as in `FeederFlow`, holds the MW at each node and then the Mvar at each node.
    """

    def add_power_flow(self) -> None:
        """power_balance: the injections - export = the firm demand, because nothing is lost."""
        self._add_reactive_output(np.flatnonzero(np.isnan(self.network.resources.q_per_p)))
        self._add_export()

        def total_load(_: When) -> tuple[np.ndarray, np.ndarray]:
            return fixed_at((self._load + self.extra_load).sum(axis=-1, keepdims=True))

        demand = self.variable("demand", None, bounds=total_load, follows_demand=True)
        supply = pyomo.quicksum(power for _, power in self.injection_terms())
        self.constraint("power_balance", None, rule=lambda: supply - self.block.export == demand)

    def bind(self, program: BaseProgram) -> None:
        super().bind(program)
        self._flow = FeederFlow(self.network)
        self._demand = program.columns(self.block.demand)
        active_columns = [program.columns(family.variables) for family in self.injections]
        self._injection_columns = np.concatenate([*active_columns, self._q], axis=-1)
        self._injection_matrix = self._injections_as_load_vectors()
        self._firm_load_vector = np.empty(0)

        # By limit, with the families one after another.
        self._families = limit_families(self.feeder, self._flow)
        self._gradients = sparse.vstack([family.gradients for family in self._families], format="csr")
        self._lower = np.concatenate([family.lower for family in self._families])
        self._upper = np.concatenate([family.upper for family in self._families])
        self._under_firm_load = np.empty(0)
        self._line_overrides = self.system.get(LineOverrides).among(self.network.lines)

        # By limit that has a row.
        self._added_limits = np.empty(0, dtype=int)
        self._rows = np.empty((*program.stack, 0), dtype=np.int32)
        self._load_sensitivity = np.empty((0, 2 * len(self.nodes)))  # and by entry of the load vector

    def _injections_as_load_vectors(self) -> sparse.csr_array:
        """By entry of the load vector and injection column: the MW or Mvar that one unit of the column injects."""
        resources = self.network.resources
        first_nodes = []
        powers = []  # MW + j Mvar, by place among the nodes of the bus, and column
        all_on_first_node = np.eye(len(resources.share), 1)
        for family in self.injections:
            share = all_on_first_node if family.phase_share is None else family.phase_share
            first_nodes.append(family.nodes)
            powers.append(family.mw_per_unit * share * (1 + 1j * family.mvar_per_mw))
        first_nodes.append(resources.node[self._with_q])
        powers.append(1j * (resources.sign * resources.share)[:, self._with_q])

        first_node = np.concatenate(first_nodes)
        by_place = np.hstack(powers)
        place, column = np.nonzero(by_place)
        node = first_node[column] + place
        power = by_place[place, column]
        node_count = len(self.nodes)
        values = np.concatenate([power.real, power.imag])
        rows = np.concatenate([node, node_count + node])
        columns = np.concatenate([column, column])
        return sparse.csr_array((values, (rows, columns)), shape=(2 * node_count, len(first_node)))

    def demand_changed(self) -> None:
        super().demand_changed()
        self._firm_load_vector = np.concatenate([self._load + self.extra_load, self._reactive_load], axis=-1)
        state = self._flow.state(self._firm_load_vector, self.feeder.v_root)
        self._under_firm_load = self._limited_values(state)
        if len(self._line_overrides):
            lines = self._line_overrides.rated(self.network.lines, self.period)
            self._lower, self._upper = bounds_under(self._families, lines)
        self.program.set_row_bounds(self._rows, *self._row_bounds(self._added_limits))

    def _state(self, solution: Solution) -> np.ndarray:
        """The flows and squared voltages of a solution."""
        injected = (self._injection_matrix @ solution.values[self._injection_columns].T).T
        return self._flow.state(self._firm_load_vector - injected, self.feeder.v_root)

    def _limited_values(self, state: np.ndarray) -> np.ndarray:
        """By limit, the value of what it limits."""
        return (self._gradients @ state.T).T

    # Lazy rows

    def add_broken_limits(self, solution: Solution) -> bool:
        added_own = self._add_broken_network_limits(solution)
        added_others = super().add_broken_limits(solution)
        return added_own or added_others

    def _add_broken_network_limits(self, solution: Solution) -> bool:
        """A limit that any copy violates is added to them all."""
        value = self._limited_values(self._state(solution))
        excess_by_copy = np.atleast_2d(np.maximum(value - self._upper, self._lower - value))
        excess = excess_by_copy.max(axis=0)
        excess[self._added_limits] = 0
        if excess.max(initial=0) <= VIOLATION:
            return False
        worst = np.argsort(-excess)[:LIMITS_PER_ROUND]
        self._add_rows(worst[excess[worst] > VIOLATION])
        return True

    def _add_rows(self, limits: np.ndarray) -> None:
        load_sensitivity = self._flow.load_sensitivity(self._gradients[limits].toarray())
        factors = -load_sensitivity @ self._injection_matrix
        lower, upper = self._row_bounds(limits)
        rows = self.program.add_rows(self._rows_for_each_copy(factors), lower.ravel(), upper.ravel())
        self.program.name_rows(rows, lambda: self._row_names(limits))
        self._added_limits = np.append(self._added_limits, limits)
        self._rows = np.concatenate([self._rows, rows.reshape(*self.program.stack, -1)], axis=-1)
        self._load_sensitivity = np.vstack([self._load_sensitivity, load_sensitivity])

    def _rows_for_each_copy(self, factors: np.ndarray) -> sparse.csr_array:
        """Rows over the program's columns, for each copy in turn, from factors by limit and injection column."""
        copies = self.program.copies
        is_significant = np.abs(factors) > SMALLEST_FACTOR
        _, injection = np.nonzero(is_significant)
        values = np.tile(factors[is_significant], copies)
        columns = self._injection_columns[..., injection].ravel()
        row_lengths = np.tile(is_significant.sum(axis=1), copies)
        row_starts = np.append(0, np.cumsum(row_lengths))
        return sparse.csr_array((values, columns, row_starts), shape=(len(row_lengths), len(self.program.lower)))

    def _row_bounds(self, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These limits, less their values under the firm load alone."""
        from_load = self._under_firm_load[..., limits]
        return self._lower[..., limits] - from_load, self._upper[..., limits] - from_load

    def _row_names(self, limits: np.ndarray) -> list[str]:
        """For each stacked copy in turn, the names of these limits."""
        every_limit = [(family, position) for family in self._families for position in family.positions]
        names = []
        for copy in range(self.program.copies):
            for limit in limits:
                family, position = every_limit[limit]
                word = family.kind.replace(" ", "_") + "_limit"
                names.append(name_of(word, self.feeder.name, *self._ids(family, position), self.period_label(copy)))
        return names

    def _ids(self, family: LimitFamily, position: int) -> tuple[str, ...]:
        nodes = self.system.nodes
        lines = self.system.lines
        if family.kind == "reactive exchange":
            return ()
        if family.kind in ("voltage", "balance"):
            return nodes.bus[position], nodes.phase[position]
        face = f"face{family.face + 1}" if family.kind == "apparent" else ""
        return lines.name[position], lines.phase[position], face

    # Results

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        super().record_dispatch(solution, outcome)
        nodes = self.network.nodes
        lines = self.network.lines
        periods = self.period_rows
        state = self._flow.parts(self._state(solution))
        outcome.flow[periods, lines.position] = state["flow"]
        outcome.reactive_flow[periods, lines.position] = state["reactive_flow"]
        outcome.voltage[periods, nodes.position[nodes.is_root]] = self.feeder.v_root
        outcome.voltage[periods, nodes.position[~nodes.is_root]] = np.sqrt(np.maximum(state["squared_voltage"], 0))
        outcome.reactive_export[self.period, self.feeder.number] = state["reactive_export"].sum(axis=-1)

    def prices(self, solution: Solution) -> np.ndarray:
        """DLMP = the balance's price + the sum over limits of shadow price times sensitivity to the node's MW."""
        per_mw = self._load_sensitivity[:, : len(self.nodes)]
        return solution.reduced_costs[self._demand] + self._shadow_prices(solution) @ per_mw

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        super().record_prices(solution, outcome)
        periods = self.period_rows
        of_rows = self._shadow_prices(solution)
        per_mvar = self._load_sensitivity[:, len(self.nodes) :]
        outcome.reactive_price[periods, self.nodes] = of_rows @ per_mvar

        by_limit = np.zeros((*self.program.stack, self._gradients.shape[0]))
        by_limit[..., self._added_limits] = of_rows
        start = 0
        for family in self._families:
            end = start + len(family.positions)
            shadow = by_limit[..., start:end]
            if family.kind == "voltage":
                shadow = self._per_unit_of_voltage(shadow, family.lower, family.upper)
            if family.kind == "balance":  # its rows sum to zero, so only the differences of their duals are fixed
                shadow = shadow - shadow.mean(axis=-1, keepdims=True)
            outcome.shadow(family.kind, family.face)[periods, family.positions] = shadow
            start = end

    def _shadow_prices(self, solution: Solution) -> np.ndarray:
        """By limit that has a row. They are positive at an upper limit."""
        return -solution.duals_of(self._rows)
