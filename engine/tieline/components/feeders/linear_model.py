"""The linear feeder, like the grid: one balance, and a limit only once it has been found broken.

With flows and voltages as variables, the simplex method loses its way among the tiny impedances of switches.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.submodel import When, fixed_at
from tieline.network.elements import Feeder, polygon_faces
from tieline.network.feeder_flow import FeederFlow
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import name_of

BROKEN = 2e-9  # MW, or pu of squared voltage
LIMITS_PER_ROUND = 4  # neighbours break together, and are mended together
SMALLEST_FACTOR = 1e-12


class _Kind(NamedTuple):
    """lower <= rows x <= upper, where x is the state of FeederFlow."""

    name: str
    face: int
    positions: np.ndarray
    rows: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray


def _limits(feeder: Feeder, flow: FeederFlow) -> list[_Kind]:
    nodes, lines, kinds = feeder.network.nodes, feeder.network.lines, []
    p, q, export = flow.picking("flow"), flow.picking("reactive_flow"), flow.picking("export")

    def add(name: str, face: int, positions: np.ndarray, rows: sparse.csr_array, *span: np.ndarray) -> None:
        at = np.flatnonzero(np.isfinite(span).any(axis=0))
        kinds.append(_Kind(name, face, positions[at], rows[at], span[0][at], span[1][at]))

    others = nodes.take(~nodes.is_root)
    add("voltage", 0, others.position, flow.picking("squared_voltage"), others.v_min**2, others.v_max**2)
    for name, rows, most in (("flow", p, lines.limit_mw), ("reactive", q, lines.limit_mvar)):
        if np.isfinite(most).any():
            add(name, 0, lines.position, rows, -most, most)
    angles, share = polygon_faces()
    for face, angle in enumerate(angles if np.isfinite(most := share * lines.nominal_mva).any() else ()):
        add("apparent", face, lines.position, p * np.cos(angle) + q * np.sin(angle), -most, most)
    count = len(feeder.roots)
    if np.isfinite(feeder.reactive_range).any():
        total = sparse.csr_array(np.ones((1, count))) @ flow.picking("reactive_export")
        add("reactive exchange", 0, np.array([feeder.number]), total, *np.reshape(feeder.reactive_range, (2, 1)))
    if feeder.balanced:
        uneven = sparse.csr_array(np.eye(count) - 1 / count) @ export
        add("balance", 0, nodes.position[feeder.roots], uneven, *np.zeros((2, count)))
    return kinds


class LinearFeederModel(FeederModel):
    """LinDistFlow."""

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
        self._demand = program.columns(self.block.demand)
        self._flow = FeederFlow(self.network)
        self._kinds = _limits(self.feeder, self._flow)
        self._limited = sparse.vstack([kind.rows for kind in self._kinds], format="csr")
        self._lower = np.concatenate([kind.lower for kind in self._kinds])
        self._upper = np.concatenate([kind.upper for kind in self._kinds])
        active_columns = [program.columns(family.variables) for family in self.injections]
        self._columns = np.concatenate([*active_columns, self._q], axis=-1)
        self._relief = self._reliefs()
        self._watched = np.empty(0, dtype=int)
        self._rows = np.empty((*program.stack, 0), dtype=np.int32)
        self._strain = np.empty((0, 2 * len(self.nodes)))  # of each watched limit, by MW and Mvar of load at each node
        self._firm = np.empty(0)
        self._idle = np.empty(0)

    def _reliefs(self) -> sparse.csr_array:
        """By node, for MW and then Mvar: the load that one unit of each column makes up for."""
        resources = self.network.resources
        count = len(self.nodes)
        first_nodes = []
        powers = []  # MW + j Mvar, by place among the nodes of the bus, and column
        for family in self.injections:
            share = np.eye(len(resources.share), 1) if family.phase_share is None else family.phase_share
            first_nodes.append(family.nodes)
            powers.append(family.mw_per_unit * share * (1 + 1j * family.mvar_per_mw))
        first_nodes.append(resources.node[self._with_q])
        powers.append(1j * (resources.sign * resources.share)[:, self._with_q])

        first_node = np.concatenate(first_nodes)
        by_place = np.hstack(powers)
        place, column = np.nonzero(by_place)
        node = first_node[column] + place
        power = by_place[place, column]
        entries = np.r_[power.real, power.imag], (np.r_[node, count + node], np.r_[column, column])
        return sparse.csr_array(entries, (2 * count, len(first_node)))

    def demand_changed(self) -> None:
        super().demand_changed()
        self._firm = np.concatenate([self._load + self.extra_load, self._reactive_load], axis=-1)
        self._idle = (self._limited @ self._flow.state(self._firm, self.feeder.v_root).T).T
        self.program.set_row_bounds(self._rows, *self._room(self._watched))

    def add_broken_limits(self, solution: Solution) -> bool:
        added_own = self._add_broken_network_limits(solution)
        added_others = super().add_broken_limits(solution)
        return added_own or added_others

    def _add_broken_network_limits(self, solution: Solution) -> bool:
        """A limit that any copy breaks is added to them all."""
        value = (self._limited @ self._state(solution).T).T
        excess = np.atleast_2d(np.maximum(value - self._upper, self._lower - value)).max(axis=0)
        excess[self._watched] = 0
        if excess.max(initial=0) <= BROKEN:
            return False
        worst = np.argsort(-excess)[:LIMITS_PER_ROUND]
        self._watch(worst[excess[worst] > BROKEN])
        return True

    def _watch(self, limits: np.ndarray) -> None:
        strain = self._flow.load_sensitivity(self._limited[limits].toarray())
        factors = -strain @ self._relief
        kept, columns = np.abs(factors) > SMALLEST_FACTOR, np.atleast_2d(self._columns)
        starts = np.r_[0, np.cumsum(np.tile(kept.sum(axis=1), len(columns)))]
        entries = np.tile(factors[kept], len(columns)), columns[:, np.nonzero(kept)[1]].ravel(), starts
        matrix = sparse.csr_array(entries, (len(starts) - 1, len(self.program.lower)))
        rows = self.program.add_rows(matrix, *map(np.ravel, self._room(limits)))
        self.program.name_rows(rows, lambda: self._row_names(limits))
        self._rows = np.concatenate([self._rows, rows.reshape(*self.program.stack, -1)], axis=-1)
        self._watched, self._strain = np.r_[self._watched, limits], np.vstack([self._strain, strain])

    def _row_names(self, limits: np.ndarray) -> list[str]:
        """For each stacked copy in turn, the names of these limits."""
        every_limit = [(kind, position) for kind in self._kinds for position in kind.positions]
        names = []
        for copy in range(np.size(self.period)):
            for limit in limits:
                kind, position = every_limit[limit]
                family = kind.name.replace(" ", "_") + "_limit"
                names.append(name_of(family, self.feeder.name, *self._ids(kind, position), self.period_label(copy)))
        return names

    def _ids(self, kind: _Kind, position: int) -> tuple[str, ...]:
        nodes = self.system.nodes
        lines = self.system.lines
        if kind.name == "reactive exchange":
            return ()
        if kind.name in ("voltage", "balance"):
            return nodes.bus[position], nodes.phase[position]
        face = f"face{kind.face + 1}" if kind.name == "apparent" else ""
        return lines.name[position], lines.phase[position], face

    def _room(self, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._lower[limits] - self._idle[..., limits], self._upper[limits] - self._idle[..., limits]

    def _state(self, solution: Solution) -> np.ndarray:
        return self._flow.state(self._firm - (self._relief @ solution.values[self._columns].T).T, self.feeder.v_root)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        super().record_dispatch(solution, outcome)
        nodes, lines, state = self.network.nodes, self.network.lines, self._flow.parts(self._state(solution))
        rows = self.period_rows
        outcome.flow[rows, lines.position] = state["flow"]
        outcome.reactive_flow[rows, lines.position] = state["reactive_flow"]
        outcome.voltage[rows, nodes.position] = self.feeder.v_root
        outcome.voltage[rows, nodes.position[~nodes.is_root]] = np.sqrt(np.maximum(state["squared_voltage"], 0))
        outcome.reactive_export[self.period, self.feeder.number] = state["reactive_export"].sum(axis=-1)

    def prices(self, solution: Solution) -> np.ndarray:
        """Price = the balance's price + the sum over limits of shadow price times strain."""
        return solution.reduced_costs[self._demand] - solution.duals_of(self._rows) @ self._strain[:, : len(self.nodes)]

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        super().record_prices(solution, outcome)
        shadow, rows = np.zeros((*self.program.stack, len(self._lower))), self.period_rows
        shadow[..., self._watched] = watched = -solution.duals_of(self._rows)
        outcome.reactive_price[rows, self.nodes] = watched @ self._strain[:, len(self.nodes) :]
        borders = np.cumsum([len(kind.lower) for kind in self._kinds])[:-1]
        for kind, own in zip(self._kinds, np.split(shadow, borders, axis=-1), strict=True):
            if kind.name == "voltage":
                own = self._per_unit_of_voltage(own, kind.lower, kind.upper)
            if kind.name == "balance":
                own = own - own.mean(axis=-1, keepdims=True)
            outcome.shadow(kind.name, kind.face)[rows, kind.positions] = own
