"""Feed a feeder's equations each period's data, and read their answer."""

import numpy as np
import pyomo.core as pyomo

from tieline.case.power_flow import throughput
from tieline.case.system import Feeder
from tieline.models.resources import ResourceModel
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution

# $/Mvarh. On a line with no resistance nothing else keeps the current from taking any value above the true one.
REACTIVE_LOSS_COST = 1e-4


def feeder_model(program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> "FeederModel":
    return (ConicFeederModel if hasattr(block, "cones") else LinearFeederModel)(program, block, feeder)


class FeederModel:
    def __init__(self, program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> None:
        self._program, self._feeder, self._network = program, feeder, feeder.network
        self.nodes, self.period = feeder.network.nodes.position, 0
        self.resources = ResourceModel(program, block, feeder.network)
        self.export, self._reactive_export = (program.columns(block.export), program.columns(block.reactive_export))
        self._flow, self._reactive_flow = program.columns(block.flow), program.columns(block.reactive_flow)
        self.demand, self.reactive_demand = (program.columns(block.demand), program.columns(block.reactive_demand))
        self._q, self._squared_voltage = program.columns(block.q), program.columns(block.squared_voltage)
        nodes, lines, resources = self._network.nodes, self._network.lines, self._network.resources
        program.set_bounds(self._flow, -lines.limit_mw, lines.limit_mw)
        program.set_bounds(self._reactive_flow, -lines.limit_mvar, lines.limit_mvar)
        program.set_bounds(self._q, resources.q_min, resources.q_max)
        program.set_bounds(self._squared_voltage, nodes.v_min**2, nodes.v_max**2)
        program.fix(self._squared_voltage[feeder.roots], feeder.v_root**2)
        program.set_bounds(self._reactive_export, *feeder.reactive_range)
        self._load = np.zeros(len(nodes))
        self.free_export()

    def free_export(self, price: float = 0) -> None:
        """Let export move within the substation's limits, paid this price."""
        self._program.set_bounds(self.export, *self._feeder.export_range)
        self._program.set_costs(self.export, -price)

    def set_period(self, period: int) -> None:
        loads, self.period = self._network.loads, period
        self.resources.set_limits(period)
        self.resources.set_costs(period)
        self._load, reactive = loads.terminals.spread(loads.p[period], loads.q[period], len(self.demand))
        self._program.fix(self.reactive_demand, reactive)

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """The period's firm load, and `extra` MW at each node."""
        self.resources.set_sheddable(self.period, extra)
        self._program.fix(self.demand, self._load + extra)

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
        return solution.reduced_costs[self.demand]

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        feeder, nodes, lines, shadow = self._feeder, self._network.nodes, self._network.lines, -solution.reduced_costs
        outcome.price[period, nodes.position] = price = self.prices(solution)
        outcome.reactive_price[period, nodes.position] = solution.reduced_costs[self.reactive_demand]
        outcome.shadow("flow")[period, lines.position] = shadow[self._flow]
        outcome.shadow("reactive")[period, lines.position] = shadow[self._reactive_flow]
        outcome.shadow("exchange")[period, feeder.number] = shadow[self.export[0]]
        outcome.shadow("reactive exchange")[period, feeder.number] = shadow[self._reactive_export[0]]
        if feeder.balanced:
            at_roots = price[feeder.roots]
            outcome.shadow("balance")[period, nodes.position[feeder.roots]] = at_roots.mean() - at_roots
        squared = shadow[self._squared_voltage]
        squared[feeder.roots] = 0  # a set point, not a limit
        # d(v²) = 2 v dv turns the price of squared voltage into that of voltage.
        at_limit = np.where((squared > 0) & np.isfinite(nodes.v_max), nodes.v_max, nodes.v_min)
        outcome.shadow("voltage")[period, nodes.position] = squared * 2 * at_limit


class LinearFeederModel(FeederModel):
    def __init__(self, program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> None:
        super().__init__(program, block, feeder)
        self._polygon = program.rows(block.polygon)

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        super().record_prices(solution, outcome, period)
        if len(self._polygon):
            lines = self._network.lines
            rated = lines.position[np.isfinite(lines.nominal_mva)]
            for face, rows in enumerate(self._polygon.reshape(-1, len(rated))):
                outcome.shadow("apparent", face)[period, rated] = -solution.duals[rows]


class ConicFeederModel(FeederModel):
    def __init__(self, program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> None:
        super().__init__(program, block, feeder)
        lines, base = self._network.lines, self._network.base_mva

        def by_line(variables: pyomo.Var) -> tuple[np.ndarray, np.ndarray]:
            return program.columns(variables), np.array(list(variables), dtype=int)

        self._current, self._lossy = by_line(block.scaled_current)
        own, self._size = lines.take(self._lossy), throughput(self._network)[self._lossy]
        self._r, self._x = own.r * self._size / base, own.x * self._size / base
        most = np.where(np.isfinite(own.limit_a), own.limit_a / own.amperes_per_mva, np.inf) ** 2 / self._size
        program.set_bounds(self._current, -np.inf, most)
        program.set_costs(self._current, REACTIVE_LOSS_COST * np.abs(self._x) * (own.r == 0))
        self._per_ampere = 2 * np.nan_to_num(most, posinf=0) / np.maximum(own.limit_a, 1e-9)
        self._limits = {
            ("flow", 1): by_line(block.arriving),
            ("reactive", 1): by_line(block.reactive_arriving),
            ("apparent", 0): by_line(block.radius),
            ("apparent", 1): by_line(block.far_radius),
        }
        for (kind, _), (columns, at) in self._limits.items():
            limit = {"flow": lines.limit_mw, "reactive": lines.limit_mvar, "apparent": lines.limit_mva}[kind][at]
            program.set_bounds(columns, limit if kind == "apparent" else -limit, limit)

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: int) -> None:
        super().record_dispatch(solution, outcome, period)
        current, at = solution.values[self._current], self._network.lines.position[self._lossy]
        outcome.loss[period, at], outcome.reactive_loss[period, at] = self._r * current, self._x * current

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        super().record_prices(solution, outcome, period)
        position, shadow = self._network.lines.position, -solution.reduced_costs
        outcome.shadow("current")[period, position[self._lossy]] = shadow[self._current] * self._per_ampere
        for key, (columns, at) in self._limits.items():
            outcome.shadow(*key)[period, position[at]] = shadow[columns]
