"""The conic feeder: balanced branch flow on squared voltage v and squared current l, with flow in either direction."""

from typing import Any

import numpy as np

from tieline.components.feeders.model import FeederModel, add_participants
from tieline.components.generators.model import When, injections
from tieline.network.elements import Feeder, Network
from tieline.network.feeder_flow import throughput
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.conic import ConicProgram

# $/Mvarh. On a line with no resistance nothing else keeps the current from taking any value above the true one.
REACTIVE_LOSS_COST = 1e-4
Terms = list[tuple[int, Any]]


def add_conic_feeder(block: pyomo.Block, feeder: Feeder) -> None:
    network, root = feeder.network, int(feeder.roots[0])
    nodes, lines = range(len(network.nodes)), network.lines
    add_participants(block, network, np.arange(len(q_per_p := network.resources.q_per_p)))
    block.power_factor = pyomo.Constraint(
        np.flatnonzero(~np.isnan(q_per_p)).tolist(),
        rule=lambda _, each: block.q[each] == float(q_per_p[each]) * block.p[each],
    )
    block.flow, block.reactive_flow = pyomo.Var(range(len(lines))), pyomo.Var(range(len(lines)))
    block.demand, block.reactive_demand, block.scaled_voltage = (pyomo.Var(nodes) for _ in range(3))
    size = _size(network)
    voltage = [each / size for each in block.scaled_voltage.values()]
    block.reactive_export = pyomo.Var()
    current = _add_cones(block, network, voltage)
    r, x = (lines.r / network.base_mva).tolist(), (lines.x / network.base_mva).tolist()
    arriving = [p - r[line] * current.get(line, 0) for line, p in block.flow.items()]
    reactive_arriving = [q - x[line] * current.get(line, 0) for line, q in block.reactive_flow.items()]
    active = [*injections(block, network), (root, -block.export)]
    reactive = [*_reactive_injections(block, network), (root, -block.reactive_export)]
    block.balance = _balance(network, active, arriving, block.flow, block.demand)
    block.reactive_balance = _balance(network, reactive, reactive_arriving, block.reactive_flow, block.reactive_demand)
    block.drop = _voltage_drop(block, network, voltage, current)
    _add_far_ends(block, network, {line: (arriving[line], reactive_arriving[line]) for line in current})


def _size(network: Network) -> float:
    """Squared voltage is held times this many MW, so that all variables are alike in size."""
    return float(throughput(network).max(initial=0)) or 1.0


def _line_sizes(network: Network) -> np.ndarray:
    """Between a line's usual MVA and that at which it loses all it carries, as it may where a cone is slack."""
    usual = throughput(network)
    return usual / np.clip(np.hypot(network.lines.r, network.lines.x) / network.base_mva * usual, 1e-5, 1) ** (1 / 3)


def _reactive_injections(block: pyomo.Block, network: Network) -> Terms:
    resources, loads = network.resources, network.loads
    return [
        *((int(resources.node[each]), float(resources.sign[each]) * q) for each, q in block.q.items()),
        *((int(loads.node[each]), float(loads.q_per_p[each]) * shed) for each, shed in block.shed.items()),
    ]


def _balance(
    network: Network, supply: Terms, arriving: list, leaving: pyomo.Var, demand: pyomo.Var
) -> pyomo.Constraint:
    """At each node: injections + flow arriving, after its loss = firm demand + flow leaving."""
    local = members(np.array([node for node, _ in supply]))
    ending, starting = members(network.lines.end), members(network.lines.start)

    def rule(_: pyomo.Block, node: int) -> Any:
        entering = sum(supply[each][1] for each in local[node]) + sum(arriving[line] for line in ending[node])
        return entering == demand[node] + sum(leaving[line] for line in starting[node])

    return pyomo.Constraint(range(len(network.nodes)), rule=rule)


def _voltage_drop(block: pyomo.Block, network: Network, v: list, current: dict[int, Any]) -> pyomo.Constraint:
    """Along each line: v_to = v_from / tap² - 2 (r P + x Q) + (r² + x²) l, in per unit."""
    lines, size = network.lines, _size(network)
    start, end, tap = lines.start.tolist(), lines.end.tolist(), lines.tap.tolist()
    r, x = (lines.r / network.base_mva).tolist(), (lines.x / network.base_mva).tolist()

    def rule(_: pyomo.Block, line: int) -> Any:
        drop = 2 * (r[line] * block.flow[line] + x[line] * block.reactive_flow[line])
        rise = (r[line] ** 2 + x[line] ** 2) * current.get(line, 0)
        return size * v[end[line]] == size * (v[start[line]] / tap[line] ** 2 - drop + rise)

    return pyomo.Constraint(range(len(lines)), rule=rule)


def _add_cones(block: pyomo.Block, network: Network, v: list) -> dict[int, Any]:
    """P² + Q² <= v l, as |(P, Q, (s v - l / s) / 2)| <= (s v + l / s) / 2. Returns l, in MVA², where it matters.

    The line's size s keeps the two halves alike in size, which the solver's accuracy depends on.
    """
    lines, size = network.lines, _line_sizes(network).tolist()
    lossy = np.flatnonzero((lines.r != 0) | (lines.x != 0) | np.isfinite(lines.limit_a)).tolist()
    block.scaled_current, block.mean, block.gap = (pyomo.Var(lossy) for _ in range(3))
    block.halves = pyomo.ConstraintList()
    for line in lossy:
        voltage = size[line] / float(lines.tap[line]) ** 2 * v[int(lines.start[line])]
        block.halves.add(2 * block.mean[line] == voltage + block.scaled_current[line])
        block.halves.add(2 * block.gap[line] == voltage - block.scaled_current[line])
    block.cones = [[block.mean[line], block.flow[line], block.reactive_flow[line], block.gap[line]] for line in lossy]
    return {line: size[line] * block.scaled_current[line] for line in lossy}


def _add_far_ends(block: pyomo.Block, network: Network, arriving: dict[int, tuple[Any, Any]]) -> None:
    """What arrives over each lossy line with a limit, and at both ends: |(P, Q)| <= limit_mva."""
    lines = network.lines
    limited = np.isfinite(np.minimum(lines.rating, lines.limit_mvar))
    block.arriving, block.reactive_arriving = (pyomo.Var([line for line in arriving if limited[line]]) for _ in "pq")
    block.far_end = pyomo.ConstraintList()
    for line in block.arriving:
        block.far_end.add(block.arriving[line] == arriving[line][0])
        block.far_end.add(block.reactive_arriving[line] == arriving[line][1])
    rated = np.flatnonzero(np.isfinite(lines.limit_mva)).tolist()
    block.radius, block.far_radius = pyomo.Var(rated), pyomo.Var([line for line in rated if line in arriving])
    for radii, p, q in (
        (block.radius, block.flow, block.reactive_flow),
        (block.far_radius, block.arriving, block.reactive_arriving),
    ):
        block.cones += [[radius, p[line], q[line]] for line, radius in radii.items()]


class ConicFeederModel(FeederModel):
    def __init__(self, program: ConicProgram, block: pyomo.Block, feeder: Feeder) -> None:
        super().__init__(program, block, feeder)
        nodes, lines, columns = self._network.nodes, self._network.lines, program.columns

        def by_line(variables: pyomo.Var) -> tuple[np.ndarray, np.ndarray]:
            return columns(variables), np.array(list(variables), dtype=int)

        self.demand, self._reactive_demand = columns(block.demand), columns(block.reactive_demand)
        self._size = _size(self._network)
        self._voltage, self._reactive_export = columns(block.scaled_voltage), columns(block.reactive_export)
        program.set_bounds(self._voltage, self._size * nodes.v_min**2, self._size * nodes.v_max**2)
        program.fix(self._voltage[feeder.roots], self._size * feeder.v_root**2)
        program.set_bounds(self._reactive_export, *feeder.reactive_range)
        self._limits = {
            ("flow", 0): by_line(block.flow),
            ("flow", 1): by_line(block.arriving),
            ("reactive", 0): by_line(block.reactive_flow),
            ("reactive", 1): by_line(block.reactive_arriving),
            ("apparent", 0): by_line(block.radius),
            ("apparent", 1): by_line(block.far_radius),
        }
        for (kind, _), (own, at) in self._limits.items():
            limit = {"flow": lines.limit_mw, "reactive": lines.limit_mvar, "apparent": lines.limit_mva}[kind][at]
            program.set_bounds(own, limit if kind == "apparent" else -limit, limit)
        self._current, lossy = by_line(block.scaled_current)
        self._lossy, size = lines.take(lossy), _line_sizes(self._network)[lossy]
        self._loss_per_current = np.array([self._lossy.r, self._lossy.x]) * size / self._network.base_mva
        most = np.nan_to_num(self._lossy.limit_a / self._lossy.amperes_per_mva, nan=np.inf, posinf=np.inf) ** 2 / size
        program.set_bounds(self._current, -np.inf, most)
        self.charge_losses(0)
        # At a price of zero, invented losses cost nothing. The least current is then the physical answer.
        program.set_waste(self._current, columns(block.mean), np.hypot(*self._loss_per_current))
        self._per_ampere = 2 * np.nan_to_num(most, posinf=0) / np.maximum(self._lossy.limit_a, 1e-9)

    def charge_losses(self, price: float) -> None:
        """Put a cost on the MW that lines lose, in $/MWh."""
        active, reactive = self._loss_per_current
        reactive_cost = REACTIVE_LOSS_COST * np.abs(reactive) * (self._lossy.r == 0)
        self._program.set_costs(self._current, price * active + reactive_cost)

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        self.resources.set_sheddable(self.period, extra)
        self._program.fix(self.demand, self._load + extra)
        self._program.fix(self._reactive_demand, self._reactive_load)

    def add_broken_limits(self, solution: Solution) -> bool:
        return False  # all are there from the start

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: When) -> None:
        super().record_dispatch(solution, outcome, period)
        values, lines, lossy = solution.values, self._network.lines.position, self._lossy.position
        outcome.flow[period, lines] = values[self._limits["flow", 0][0]]
        outcome.reactive_flow[period, lines] = values[self._limits["reactive", 0][0]]
        outcome.loss[period, lossy], outcome.reactive_loss[period, lossy] = (
            self._loss_per_current * values[self._current]
        )
        outcome.voltage[period, self.nodes] = np.sqrt(values[self._voltage] / self._size)
        outcome.reactive_export[period, self._feeder.number] = values[self._reactive_export[0]]

    def prices(self, solution: Solution) -> np.ndarray:
        return solution.reduced_costs[self.demand]

    def record_prices(self, solution: Solution, outcome: Outcome, period: When) -> None:
        super().record_prices(solution, outcome, period)
        nodes, lines, shadow = self._network.nodes, self._network.lines, -solution.reduced_costs
        outcome.reactive_price[period, self.nodes] = solution.reduced_costs[self._reactive_demand]
        outcome.shadow("reactive exchange")[period, self._feeder.number] = shadow[self._reactive_export[0]]
        outcome.shadow("current")[period, self._lossy.position] = shadow[self._current] * self._per_ampere
        for key, (own, at) in self._limits.items():
            outcome.shadow(*key)[period, lines.position[at]] = shadow[own]
        squared = self._size * shadow[self._voltage] * ~nodes.is_root  # the root has a set point, not a limit
        outcome.shadow("voltage")[period, self.nodes] = self._per_unit_of_voltage(
            squared, nodes.v_min**2, nodes.v_max**2
        )
