"""The linear feeder, like the grid: one balance, and a limit only once it has been found broken.

With flows and voltages as variables, the simplex method loses its way among the tiny impedances of switches.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.components.feeders.model import FeederModel, add_participants
from tieline.components.generators.model import When, injections, rows_of
from tieline.network.elements import Feeder, polygon_faces
from tieline.network.feeder_flow import FeederFlow
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution

BROKEN = 2e-9  # MW, or pu of squared voltage
LIMITS_PER_ROUND = 4  # neighbours break together, and are mended together
SMALLEST_FACTOR = 1e-12


def add_linear_feeder(block: pyomo.Block, feeder: Feeder) -> None:
    """Nothing is lost, so: resources + shedding - export = firm demand."""
    add_participants(block, feeder.network, np.flatnonzero(np.isnan(feeder.network.resources.q_per_p)))
    block.demand = pyomo.Var()
    supply = pyomo.quicksum(power for _, power in injections(block, feeder.network))
    block.balance = pyomo.Constraint(expr=supply - block.export == block.demand)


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
    def __init__(self, program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> None:
        super().__init__(program, block, feeder)
        self._demand, self._flow = program.columns(block.demand), FeederFlow(feeder.network)
        self._kinds = _limits(feeder, self._flow)
        self._limited = sparse.vstack([kind.rows for kind in self._kinds], format="csr")
        self._lower, self._upper = np.hstack([[kind.lower, kind.upper] for kind in self._kinds])
        self._columns, self._relief = np.concatenate([self.resources.columns, self._q], axis=-1), self._reliefs()
        self._watched, self._rows = np.empty(0, dtype=int), np.empty((*program.stack, 0), dtype=np.int32)
        self._strain = np.empty((0, 2 * len(self.nodes)))  # of each watched limit, by MW and Mvar of load at each node
        self._firm = self._idle = np.empty(0)

    def _reliefs(self) -> sparse.csr_array:
        """By node, for MW and then Mvar: the load that one unit of each column makes up for."""
        resources, loads, count = self._network.resources, self._network.loads, len(self.nodes)
        shed, free, output = self.resources.loads, self._reactive, resources.sign * resources.share
        shares = (
            output * (1 + 1j * np.nan_to_num(resources.q_per_p)),
            (loads.share * (1 + 1j * loads.q_per_p))[:, shed],
            1j * output[:, free],
        )
        first, power = np.r_[resources.node, loads.node[shed], resources.node[free]], np.hstack(shares)
        place, column = np.nonzero(power)
        node, power = first[column] + place, power[place, column]
        entries = np.r_[power.real, power.imag], (np.r_[node, count + node], np.r_[column, column])
        return sparse.csr_array(entries, (2 * count, len(first)))

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        self.resources.set_sheddable(self.period, extra)
        self._firm = np.concatenate([self._load + extra, self._reactive_load], axis=-1)
        self._idle = (self._limited @ self._flow.state(self._firm, self._feeder.v_root).T).T
        self._program.fix(self._demand, (self._load + extra).sum(axis=-1, keepdims=True))
        self._program.set_row_bounds(self._rows, *self._room(self._watched))

    def add_broken_limits(self, solution: Solution) -> bool:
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
        matrix = sparse.csr_array(entries, (len(starts) - 1, len(self._program.lower)))
        rows = self._program.add_rows(matrix, *map(np.ravel, self._room(limits)))
        self._rows = np.concatenate([self._rows, rows.reshape(*self._program.stack, -1)], axis=-1)
        self._watched, self._strain = np.r_[self._watched, limits], np.vstack([self._strain, strain])

    def _room(self, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._lower[limits] - self._idle[..., limits], self._upper[limits] - self._idle[..., limits]

    def _state(self, solution: Solution) -> np.ndarray:
        return self._flow.state(self._firm - (self._relief @ solution.values[self._columns].T).T, self._feeder.v_root)

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: When) -> None:
        super().record_dispatch(solution, outcome, period)
        nodes, lines, state = self._network.nodes, self._network.lines, self._flow.parts(self._state(solution))
        rows = rows_of(period)
        outcome.flow[rows, lines.position] = state["flow"]
        outcome.reactive_flow[rows, lines.position] = state["reactive_flow"]
        outcome.voltage[rows, nodes.position] = self._feeder.v_root
        outcome.voltage[rows, nodes.position[~nodes.is_root]] = np.sqrt(np.maximum(state["squared_voltage"], 0))
        outcome.reactive_export[period, self._feeder.number] = state["reactive_export"].sum(axis=-1)

    def prices(self, solution: Solution) -> np.ndarray:
        """Price = the balance's price + the sum over limits of shadow price times strain."""
        return solution.reduced_costs[self._demand] - solution.duals_of(self._rows) @ self._strain[:, : len(self.nodes)]

    def record_prices(self, solution: Solution, outcome: Outcome, period: When) -> None:
        super().record_prices(solution, outcome, period)
        shadow, rows = np.zeros((*self._program.stack, len(self._lower))), rows_of(period)
        shadow[..., self._watched] = watched = -solution.duals_of(self._rows)
        outcome.reactive_price[rows, self.nodes] = watched @ self._strain[:, len(self.nodes) :]
        borders = np.cumsum([len(kind.lower) for kind in self._kinds])[:-1]
        for kind, own in zip(self._kinds, np.split(shadow, borders, axis=-1), strict=True):
            if kind.name == "voltage":
                own = self._per_unit_of_voltage(own, kind.lower, kind.upper)
            if kind.name == "balance":
                own = own - own.mean(axis=-1, keepdims=True)
            outcome.shadow(kind.name, kind.face)[rows, kind.positions] = own
