"""A balanced feeder under the SOCP relaxation of the branch flow model (Farivar and Low, 2013).

With P and Q the MW and Mvar that enter a line, in either direction, v a squared voltage in pu, and l a squared current
in MVA²:

    at each node:  injections + sum arriving (P - r l) = demand + sum leaving P
                   and likewise for Q, with x in place of r
    on each line:  v_end = v_start / tap² - 2 (r P + x Q) + (r² + x²) l
                   P² + Q² <= l v_start / tap²

In the physics the last is an equation. Where it is slack here, the model has invented losses.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from tieline.components.flow_limits.data import LineOverrides
from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.submodel import When, fixed_at
from tieline.network.elements import Lines, Network
from tieline.network.feeder_flow import throughput
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.conic import ConicProgram

# $/Mvarh. On a line with no resistance nothing else keeps the current from taking any value above the true one.
REACTIVE_LOSS_COST = 1e-4
Terms = list[tuple[int, Any]]  # each a node, and a Pyomo expression for what is injected there
NEAR_END = 0  # of a line, as the face of its limits in `Outcome.shadow`
FAR_END = 1


class _LineLimits(NamedTuple):
    """Columns whose bounds are one kind of limit at one end of some lines."""

    kind: str
    end: int
    columns: np.ndarray
    positions: np.ndarray  # of the lines, in the system


def _size(network: Network) -> float:
    """Squared voltage is held times this many MW, so that all variables are alike in size."""
    return float(throughput(network).max(initial=0)) or 1.0


def _line_sizes(network: Network) -> np.ndarray:
    """By line, an MVA between its usual one and that at which it loses all it carries, as it may in a slack cone."""
    usual_mva = throughput(network)
    impedance = np.hypot(network.lines.r, network.lines.x) / network.base_mva
    share_lost = np.clip(impedance * usual_mva, 1e-5, 1)
    return usual_mva / share_lost ** (1 / 3)


class ConicFeederModel(FeederModel):
    """The SOCP relaxation of the branch flow model. r and x are in pu per MVA, so P and Q stay in MW and Mvar.

    Attributes:
        demand: The columns of the firm load, by node. Their reduced costs are the DLMPs.
    """

    def add_power_flow(self) -> None:
        lines = self.network.lines
        self._size = _size(self.network)
        self._line_size = _line_sizes(self.network)
        self._r = (lines.r / self.network.base_mva).tolist()
        self._x = (lines.x / self.network.base_mva).tolist()
        self.block.cones = []
        self._add_reactive_output(np.arange(len(self.network.resources)))
        self._add_export()
        self._add_power_factors()
        self._add_flows_and_voltages()
        self._add_currents()
        self._add_balances()
        self._add_voltage_drops()
        self._add_far_ends()
        self._add_apparent_limits()

    def _add_power_factors(self) -> None:
        """power_factor, for each resource that has one: q = p tan(acos pf)."""
        resources = self.network.resources
        block = self.block
        self.constraint(
            "power_factor",
            np.flatnonzero(~np.isnan(resources.q_per_p)),
            resources.name,
            rule=lambda resource: block.q[resource] == float(resources.q_per_p[resource]) * block.p[resource],
        )

    def _by_rating(self, bounds: Callable[[Lines], tuple[Any, Any]]) -> Any:
        """Bounds that follow from the lines' ratings: constant, or a function of the period if any is overridden."""
        lines = self.network.lines
        overrides = self.system.get(LineOverrides).among(lines)
        if not len(overrides):
            return bounds(lines)
        return lambda period: bounds(overrides.rated(lines, period))

    def _add_flows_and_voltages(self) -> None:
        """P and Q at the start of each line, the load and the squared voltage at each node, and the Mvar exported."""
        lines = self.network.lines
        nodes = self.network.nodes
        every_line = range(len(lines))
        every_node = range(len(nodes))
        self.variable("flow", every_line, lines.name, bounds=self._by_rating(lambda now: _either_way(now.limit_mw)))
        reactive_bounds = self._by_rating(lambda now: _either_way(now.limit_mvar))
        self.variable("reactive_flow", every_line, lines.name, bounds=reactive_bounds)

        def load(_: When) -> tuple[np.ndarray, np.ndarray]:
            return fixed_at(self._load + self.extra_load)

        def reactive_load(_: When) -> tuple[np.ndarray, np.ndarray]:
            return fixed_at(self._reactive_load)

        self.variable("demand", every_node, self.node_ids, bounds=load, follows_demand=True)
        self.variable("reactive_demand", every_node, self.node_ids, bounds=reactive_load, follows_demand=True)
        least = self._size * np.where(nodes.is_root, self.feeder.v_root, nodes.v_min) ** 2
        most = self._size * np.where(nodes.is_root, self.feeder.v_root, nodes.v_max) ** 2
        scaled_voltage = self.variable("scaled_voltage", every_node, self.node_ids, bounds=(least, most))
        self._v = [each / self._size for each in scaled_voltage.values()]
        self.variable("reactive_export", None, bounds=self.feeder.reactive_range)

    def _add_currents(self) -> None:
        """P² + Q² <= v l, as |(P, Q, cone_gap)| <= cone_mean, on the lines where the current matters.

        cone_side, mean:  2 cone_mean = s v + l / s
        cone_side, gap:   2 cone_gap  = s v - l / s

        Here v is v_start / tap², and l / s is the variable scaled_current, which a limit in amperes bounds.
        The line's size s keeps the two halves alike in size, which the solver's accuracy depends on.
        """
        lines = self.network.lines
        block = self.block
        lossy = np.flatnonzero((lines.r != 0) | (lines.x != 0) | np.isfinite(lines.limit_a))
        self._lossy = lines.take(lossy)

        def current_range(now: Lines) -> tuple[float, np.ndarray]:
            most_mva = np.nan_to_num(now.limit_a[lossy] / now.amperes_per_mva[lossy], nan=np.inf, posinf=np.inf)
            return -np.inf, most_mva**2 / self._line_size[lossy]

        # By lossy line, the scaled current that one ampere squared stands for.
        self._current_per_ampere2 = np.nan_to_num(1 / (self._lossy.amperes_per_mva**2 * self._line_size[lossy]))
        # By lossy line, the losses for each unit of scaled current.
        self._mw_lost = self._lossy.r * self._line_size[lossy] / self.network.base_mva
        self._mvar_lost = self._lossy.x * self._line_size[lossy] / self.network.base_mva

        current_bounds = self._by_rating(current_range)
        current = self.variable("scaled_current", lossy, lines.name, bounds=current_bounds, cost=self._loss_cost(0))
        mean = self.variable("cone_mean", lossy, lines.name)
        gap = self.variable("cone_gap", lossy, lines.name)
        size = self._line_size.tolist()
        sent = {line: size[line] / float(lines.tap[line]) ** 2 * self._v[lines.start[line]] for line in current}

        def cone_side(line: int, side: str) -> Any:
            if side == "mean":
                return 2 * mean[line] == sent[line] + current[line]
            return 2 * gap[line] == sent[line] - current[line]

        self.constraint("cone_side", list(product(current, ("mean", "gap"))), lines.name, rule=cone_side)
        block.cones += [[mean[line], block.flow[line], block.reactive_flow[line], gap[line]] for line in current]
        self._l = {line: size[line] * current[line] for line in current}  # MVA²

    def _arriving(self, line: int) -> Any:
        """P - r l."""
        return self.block.flow[line] - self._r[line] * self._l.get(line, 0)

    def _reactive_arriving(self, line: int) -> Any:
        """Q - x l."""
        return self.block.reactive_flow[line] - self._x[line] * self._l.get(line, 0)

    def _add_balances(self) -> None:
        """power_balance and reactive_balance, at each node: injections + flow arriving = firm demand + flow leaving."""
        block = self.block
        root = int(self.feeder.roots[0])
        active = [*self.injection_terms(), (root, -block.export)]
        reactive = [*self._reactive_terms(), (root, -block.reactive_export)]
        self._add_balance("power_balance", active, self._arriving, block.flow, block.demand)
        self._add_balance(
            "reactive_balance", reactive, self._reactive_arriving, block.reactive_flow, block.reactive_demand
        )

    def _reactive_terms(self) -> Terms:
        """Each injection's node, and its Mvar. A resource has its own variable for that."""
        resources = self.network.resources
        terms = [(int(resources.node[each]), float(resources.sign[each]) * q) for each, q in self.block.q.items()]
        for family in self.injections:
            if family.variables is self.block.p:
                continue
            mvar_per_unit = (family.mw_per_unit * family.mvar_per_mw).tolist()
            for node, weight, variable in zip(family.nodes.tolist(), mvar_per_unit, family.members(), strict=True):
                terms.append((node, weight * variable))
        return terms

    def _add_balance(
        self, family: str, supply: Terms, arriving: Callable[[int], Any], leaving: pyomo.Var, demand: pyomo.Var
    ) -> None:
        injected = defaultdict(list)
        for node, power in supply:
            injected[node].append(power)
        ending = members(self.network.lines.end)
        starting = members(self.network.lines.start)

        def balance(node: int) -> Any:
            entering = sum(injected[node]) + sum(arriving(line) for line in ending[node])
            return entering == demand[node] + sum(leaving[line] for line in starting[node])

        self.constraint(family, range(len(self.nodes)), self.node_ids, rule=balance)

    def _add_voltage_drops(self) -> None:
        """voltage_drop, along each line: v_to = v_from / tap² - 2 (r P + x Q) + (r² + x²) l, in per unit."""
        lines = self.network.lines
        tap = lines.tap.tolist()

        def voltage_drop(line: int) -> Any:
            r = self._r[line]
            x = self._x[line]
            drop = 2 * (r * self.block.flow[line] + x * self.block.reactive_flow[line])
            rise = (r**2 + x**2) * self._l.get(line, 0)
            sent = self._v[lines.start[line]] / tap[line] ** 2
            return self._size * self._v[lines.end[line]] == self._size * (sent - drop + rise)

        self.constraint("voltage_drop", range(len(lines)), lines.name, rule=voltage_drop)

    def _add_far_ends(self) -> None:
        """far_end: what arrives over a lossy line is within its limits too."""
        lines = self.network.lines
        has_limit = np.isfinite(np.minimum(lines.rating, lines.limit_mvar))
        limited = [line for line in self._l if has_limit[line]]
        mw_bounds = self._by_rating(lambda now: _either_way(now.limit_mw[limited]))
        mvar_bounds = self._by_rating(lambda now: _either_way(now.limit_mvar[limited]))
        p = self.variable("arriving", limited, lines.name, bounds=mw_bounds)
        q = self.variable("reactive_arriving", limited, lines.name, bounds=mvar_bounds)

        def far_end(line: int, power: str) -> Any:
            if power == "active":
                return p[line] == self._arriving(line)
            return q[line] == self._reactive_arriving(line)

        self.constraint("far_end", list(product(limited, ("active", "reactive"))), lines.name, rule=far_end)

    def _add_apparent_limits(self) -> None:
        """|(P, Q)| <= limit_mva, at both ends of a line."""
        lines = self.network.lines
        block = self.block
        rated = np.flatnonzero(np.isfinite(lines.limit_mva)).tolist()
        rated_and_lossy = [line for line in rated if line in self._l]
        near_bounds = self._by_rating(lambda now: fixed_at(now.limit_mva[rated]))
        far_bounds = self._by_rating(lambda now: fixed_at(now.limit_mva[rated_and_lossy]))
        near = self.variable("radius", rated, lines.name, bounds=near_bounds)
        far = self.variable("far_radius", rated_and_lossy, lines.name, bounds=far_bounds)
        block.cones += [[near[line], block.flow[line], block.reactive_flow[line]] for line in near]
        block.cones += [[far[line], block.arriving[line], block.reactive_arriving[line]] for line in far]

    def bind(self, program: BaseProgram) -> None:
        assert isinstance(program, ConicProgram)
        super().bind(program)
        block = self.block

        def line_limits(kind: str, end: int, variable: pyomo.Var) -> _LineLimits:
            lines = np.array(list(variable), dtype=int)
            return _LineLimits(kind, end, program.columns(variable), self.network.lines.position[lines])

        self.demand = program.columns(block.demand)
        self._reactive_demand = program.columns(block.reactive_demand)
        self._flow = program.columns(block.flow)
        self._reactive_flow = program.columns(block.reactive_flow)
        self._voltage = program.columns(block.scaled_voltage)
        self._current = program.columns(block.scaled_current)
        (self._reactive_export,) = program.columns(block.reactive_export)
        self._line_limits = [
            line_limits("flow", NEAR_END, block.flow),
            line_limits("flow", FAR_END, block.arriving),
            line_limits("reactive", NEAR_END, block.reactive_flow),
            line_limits("reactive", FAR_END, block.reactive_arriving),
            line_limits("apparent", NEAR_END, block.radius),
            line_limits("apparent", FAR_END, block.far_radius),
        ]
        # At a price of zero, invented losses cost nothing. The least current is then the physical answer.
        program.set_waste(self._current, program.columns(block.cone_mean), np.hypot(self._mw_lost, self._mvar_lost))

    def charge_losses(self, price: float) -> None:
        self.program.set_costs(self._current, self._loss_cost(price))

    def _loss_cost(self, price: float) -> np.ndarray:
        """In $/h for each unit of scaled current, if a MWh lost costs this price."""
        reactive_cost = np.where(self._lossy.r == 0, REACTIVE_LOSS_COST * np.abs(self._mvar_lost), 0)
        return price * self._mw_lost + reactive_cost

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        super().record_dispatch(solution, outcome)
        period = self.period
        values = solution.values
        lines = self.network.lines.position
        outcome.flow[period, lines] = values[self._flow]
        outcome.reactive_flow[period, lines] = values[self._reactive_flow]
        outcome.loss[period, self._lossy.position] = self._mw_lost * values[self._current]
        outcome.reactive_loss[period, self._lossy.position] = self._mvar_lost * values[self._current]
        outcome.voltage[period, self.nodes] = np.sqrt(values[self._voltage] / self._size)
        outcome.reactive_export[period, self.feeder.number] = values[self._reactive_export]

    def _limit_per_ampere(self) -> np.ndarray:
        """By lossy line, d(limit) / d(amperes). The limit on scaled current is k amperes², so that is 2 √(k limit)."""
        limit = np.nan_to_num(self.program.upper[self._current], posinf=0)
        return 2 * np.sqrt(self._current_per_ampere2 * limit)

    def prices(self, solution: Solution) -> np.ndarray:
        return solution.reduced_costs[self.demand]

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        super().record_prices(solution, outcome)
        period = self.period
        outcome.reactive_price[period, self.nodes] = solution.reduced_costs[self._reactive_demand]

        shadow = -solution.reduced_costs  # every limit is the bound of a column
        outcome.shadow("reactive exchange")[period, self.feeder.number] = shadow[self._reactive_export]
        outcome.shadow("current")[period, self._lossy.position] = shadow[self._current] * self._limit_per_ampere()
        for limits in self._line_limits:
            outcome.shadow(limits.kind, limits.end)[period, limits.positions] = shadow[limits.columns]

        nodes = self.network.nodes
        # The root has a set point, not a limit.
        of_squared_voltage = np.where(nodes.is_root, 0, self._size * shadow[self._voltage])
        of_voltage = self._per_unit_of_voltage(of_squared_voltage, nodes.v_min**2, nodes.v_max**2)
        outcome.shadow("voltage")[period, self.nodes] = of_voltage


def _either_way(rating: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return -rating, rating
