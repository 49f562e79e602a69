"""What the linear and the conic feeder share: their participants, and the trade at the substation."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from tieline.components.generators.model import ResourceModel, When, add_resources, rows_of
from tieline.network.elements import Feeder, Network
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


def add_participants(block: pyomo.Block, network: Network, reactive: np.ndarray) -> None:
    """The `reactive` resources get a variable for Q. Any other has a power factor, and so Q = P tan(acos pf)."""
    add_resources(block, network)
    block.q, block.export = pyomo.Var(reactive.tolist()), pyomo.Var()


class FeederModel(ABC):
    def __init__(self, program: BaseProgram, block: pyomo.Block, feeder: Feeder) -> None:
        self._program, self._feeder, self._network = program, feeder, feeder.network
        self.nodes = feeder.network.nodes.position
        self.period: Any = 0  # a When
        self.resources = ResourceModel(program, block, feeder.network)
        self.export, self._q = program.columns(block.export), program.columns(block.q)
        self._reactive = np.array(list(block.q), dtype=int)
        self._load, self._reactive_load = np.zeros((2, len(self.nodes)))
        self.free_export()

    def free_export(self, price: np.ndarray | float = 0) -> None:
        """Let export move within the substation's limits, paid this price."""
        self._program.set_bounds(self.export, *self._feeder.export_range)
        self._program.set_costs(self.export, -np.asarray(price)[..., None])

    def set_period(self, period: When) -> None:
        loads, resources, self.period = self._network.loads, self._network.resources, period
        self.resources.set_limits(period)
        self.resources.set_costs(period)
        self._program.set_bounds(self._q, resources.q_min[self._reactive], resources.q_max[self._reactive])
        self._load, self._reactive_load = loads.terminals.spread(loads.p[period], loads.q[period], len(self.nodes))

    @abstractmethod
    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """The period's firm load, and `extra` MW at each node."""

    @abstractmethod
    def add_broken_limits(self, solution: Solution) -> bool: ...

    @abstractmethod
    def prices(self, solution: Solution) -> np.ndarray: ...

    @property
    def load(self) -> np.ndarray:
        """The firm MW at each node."""
        return self._load

    def shares(self) -> list[Shares]:
        """The blocks that share a tie pro rata."""
        return self.resources.shares()

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: When) -> None:
        self.resources.record(solution, outcome, period)
        resources, rows = self._network.resources, rows_of(period)
        outcome.q[rows, resources.position] = resources.q_per_p * outcome.p[rows, resources.position]
        outcome.q[rows, resources.position[self._reactive]] = solution.values[self._q]
        outcome.export[period, self._feeder.number] = solution.values[self.export[..., 0]]

    def record_prices(self, solution: Solution, outcome: Outcome, period: When) -> None:
        outcome.price[rows_of(period), self.nodes] = self.prices(solution)
        outcome.shadow("exchange")[period, self._feeder.number] = -solution.reduced_costs[self.export[..., 0]]

    @staticmethod
    def _per_unit_of_voltage(shadow: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """From the shadow price of squared voltage and its limits: d(v²) = 2 v dv."""
        return shadow * 2 * np.sqrt(np.where((shadow > 0) & np.isfinite(upper), upper, lower))
