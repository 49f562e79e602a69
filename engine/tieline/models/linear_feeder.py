"""The linear feeder: lossless branch flow on squared voltage."""

from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyomo

from tieline.case.power_flow import FeederFlow
from tieline.case.system import Feeder, Network, polygon_faces
from tieline.case.topology import members, sum_by
from tieline.models.resources import ResourceModel, add_resources, injections
from tieline.results.outcome import Outcome
from tieline.solvers.program import Program, Solution


def add_linear_feeder(block: pyomo.Block, feeder: Feeder) -> None:
    network = feeder.network
    nodes, lines = range(len(network.nodes)), range(len(network.lines))
    add_resources(block, network)
    block.q = pyomo.Var(range(len(network.resources)))
    block.export, block.reactive_export = pyomo.Var(), pyomo.Var()
    block.flow, block.reactive_flow = pyomo.Var(lines), pyomo.Var(lines)
    block.demand, block.reactive_demand = pyomo.Var(nodes), pyomo.Var(nodes)
    block.squared_voltage = pyomo.Var(nodes)
    active = [*injections(block, network), (feeder.root, -block.export)]
    reactive = [*_reactive_injections(block, network), (feeder.root, -block.reactive_export)]
    block.balance = _balance(network, active, block.flow, block.demand)
    block.reactive_balance = _balance(network, reactive, block.reactive_flow, block.reactive_demand)
    block.drop = _voltage_drop(block, network)
    block.power_factor = _power_factor(block, network)
    block.polygon = _polygon(block, network)


def _reactive_injections(block: pyomo.Block, network: Network) -> list[tuple[int, Any]]:
    resources, loads = network.resources, network.loads
    return [
        *((int(resources.node[each]), float(resources.sign[each]) * q) for each, q in block.q.items()),
        *((int(loads.node[each]), float(loads.q_per_p[each]) * shed) for each, shed in block.shed.items()),
    ]


def _balance(network: Network, supply: list[tuple[int, Any]], flow: pyomo.Var, demand: pyomo.Var) -> pyomo.Constraint:
    """At each node: injections + flow arriving = firm demand + flow leaving."""
    local = members(np.array([node for node, _ in supply]))
    arriving, leaving = members(network.lines.end), members(network.lines.start)

    def rule(_: pyomo.Block, node: int) -> Any:
        injected = sum(supply[each][1] for each in local[node])
        inflow, outflow = (sum(flow[line] for line in side[node]) for side in (arriving, leaving))
        return injected + inflow == demand[node] + outflow

    return pyomo.Constraint(range(len(network.nodes)), rule=rule)


def _voltage_drop(block: pyomo.Block, network: Network) -> pyomo.Constraint:
    """Along each line: v_to - v_from / tap² + 2 (r P + x Q) = 0, in per unit."""
    lines, v = network.lines, block.squared_voltage
    start, end, tap = lines.start.tolist(), lines.end.tolist(), lines.tap.tolist()
    r, x = (lines.r / network.base_mva).tolist(), (lines.x / network.base_mva).tolist()

    def rule(_: pyomo.Block, line: int) -> Any:
        drop = 2 * (r[line] * block.flow[line] + x[line] * block.reactive_flow[line])
        return v[end[line]] - v[start[line]] / tap[line] ** 2 + drop == 0

    return pyomo.Constraint(range(len(lines)), rule=rule)


def _power_factor(block: pyomo.Block, network: Network) -> pyomo.Constraint:
    """For a resource with a power factor: Q = P tan(acos pf)."""
    q_per_p = network.resources.q_per_p
    return pyomo.Constraint(
        np.flatnonzero(~np.isnan(q_per_p)).tolist(),
        rule=lambda _, each: block.q[each] == float(q_per_p[each]) * block.p[each],
    )


def _polygon(block: pyomo.Block, network: Network) -> pyomo.Constraint:
    """For each pair of faces at angle a: |P cos a + Q sin a| <= share * limit_mva."""
    angles, share = polygon_faces()
    cos, sin, most = (np.cos(angles).tolist(), np.sin(angles).tolist(), (share * network.lines.limit_mva).tolist())

    def rule(_: pyomo.Block, face: int, line: int) -> Any:
        return -most[line], cos[face] * block.flow[line] + sin[face] * block.reactive_flow[line], most[line]

    return pyomo.Constraint(range(len(angles)), np.flatnonzero(np.isfinite(most)).tolist(), rule=rule)


class FeederModel:
    def __init__(self, program: Program, block: pyomo.Block, feeder: Feeder) -> None:
        self._program, self._feeder, self._network = program, feeder, feeder.network
        self.nodes, self.period = feeder.network.nodes.position, 0
        self.resources = ResourceModel(program, block, feeder.network)
        self.export, self._reactive_export = (program.columns(block.export), program.columns(block.reactive_export))
        self._flow, self._reactive_flow = program.columns(block.flow), program.columns(block.reactive_flow)
        self._demand, self._reactive_demand = (program.columns(block.demand), program.columns(block.reactive_demand))
        self._q, self._squared_voltage = program.columns(block.q), program.columns(block.squared_voltage)
        self._drop, self._polygon = program.rows(block.drop), program.rows(block.polygon)
        nodes, lines, resources = self._network.nodes, self._network.lines, self._network.resources
        program.set_bounds(self._flow, -lines.limit_mw, lines.limit_mw)
        program.set_bounds(self._reactive_flow, -lines.limit_mvar, lines.limit_mvar)
        program.set_bounds(self._q, resources.q_min, resources.q_max)
        program.set_bounds(self._squared_voltage, nodes.v_min**2, nodes.v_max**2)
        program.fix(self._squared_voltage[[feeder.root]], feeder.v_root**2)
        self.free_export()

    def free_export(self, price: float = 0) -> None:
        """Let export move within the substation's limits, paid this price."""
        self._program.set_bounds(self.export, *self._feeder.export_range)
        self._program.set_costs(self.export, -price)

    def set_period(self, period: int) -> None:
        loads, self.period = self._network.loads, period
        self.resources.set_limits(period)
        self.resources.set_costs(period)
        self._program.fix(self._reactive_demand, sum_by(loads.node, loads.q[period], len(self._demand)))

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """The period's firm load, and `extra` MW at each node."""
        loads = self._network.loads
        self.resources.set_sheddable(self.period, extra)
        self._program.fix(self._demand, sum_by(loads.node, loads.p[self.period], len(self._demand)) + extra)

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: int) -> None:
        network, values = self._network, solution.values
        self.resources.record(solution, outcome, period)
        outcome.q[period, network.resources.position] = values[self._q]
        outcome.flow[period, network.lines.position] = values[self._flow]
        outcome.reactive_flow[period, network.lines.position] = values[self._reactive_flow]
        outcome.voltage[period, network.nodes.position] = np.sqrt(np.maximum(values[self._squared_voltage], 0))
        outcome.export[period, self._feeder.number] = values[self.export[0]]
        outcome.reactive_export[period, self._feeder.number] = values[self._reactive_export[0]]

    def prices(self, solution: Solution) -> np.ndarray:
        return solution.reduced_costs[self._demand]

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        nodes, lines, reduced = self._network.nodes, self._network.lines, solution.reduced_costs
        outcome.price[period, nodes.position] = self.prices(solution)
        outcome.reactive_price[period, nodes.position] = reduced[self._reactive_demand]
        step = -2 * lines.r / self._network.base_mva * solution.duals[self._drop]
        outcome.voltage_part[period, nodes.position] = self._tree.accumulate(step) if step.any() else 0
        self._record_shadow_prices(solution, outcome, period)

    def _record_shadow_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        nodes, lines, shadow = self._network.nodes, self._network.lines, -solution.reduced_costs
        outcome.shadow("flow")[period, lines.position] = shadow[self._flow]
        outcome.shadow("reactive")[period, lines.position] = shadow[self._reactive_flow]
        outcome.shadow("exchange")[period, self._feeder.number] = shadow[self.export[0]]
        squared = shadow[self._squared_voltage]
        squared[self._feeder.root] = 0  # a set point, not a limit
        # d(v²) = 2 v dv turns the price of squared voltage into that of voltage.
        at_limit = np.where((squared > 0) & np.isfinite(nodes.v_max), nodes.v_max, nodes.v_min)
        outcome.shadow("voltage")[period, nodes.position] = squared * 2 * at_limit
        if len(self._polygon):
            rated = lines.position[np.isfinite(lines.limit_mva)]
            for face, rows in enumerate(self._polygon.reshape(-1, len(rated))):
                outcome.shadow("apparent", face)[period, rated] = -solution.duals[rows]

    @cached_property
    def _tree(self) -> FeederFlow:
        return FeederFlow(self._feeder)
