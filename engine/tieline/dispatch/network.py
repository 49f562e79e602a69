"""One network in one period: what the grid and a feeder have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tieline.dispatch.submodel import Section
from tieline.network.elements import Network
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.names import Period, label


class Injections(NamedTuple):
    """A family of variables that put power into a network. Arrays are by variable."""

    variables: Any  # an indexed Pyomo variable, or a list of single ones
    nodes: np.ndarray  # the pnodes, in the network's own numbers
    mw_per_unit: np.ndarray  # negative where it withdraws
    # Only feeders read these two. Without them the power is active, and all on the one node.
    mvar_per_mw: np.ndarray | float = 0.0
    phase_share: np.ndarray | None = None  # by place among the nodes of the bus, and variable

    def members(self) -> list[Any]:
        """The single variables."""
        return self.variables if isinstance(self.variables, list) else list(self.variables.values())


class NetworkModel(Section, ABC):
    """Components declare their variables on it and `inject` them. `add_power_flow` then writes its own equations.

    Attributes:
        system: The whole system, for a component's own arrays.
        network: This network alone. Variables are indexed by its numbers, and `position` gives the system's.
        nodes: The positions of its nodes in the system.
        extra_load: The MW by node that pricing adds to the firm load, to find the cost of one MWh more.
    """

    def __init__(self, block: pyomo.Block, system: System, network: Network, period: int) -> None:
        super().__init__(block, period)
        self.system = system
        self.network = network
        self.nodes = network.nodes.position
        self.extra_load: np.ndarray | float = 0.0
        self.injections: list[Injections] = []
        self.outputs: dict[int, Any] = {}  # by the resource's position in the system

    def inject(self, injections: Injections) -> None:
        """Enter these variables in the power balance and the flows."""
        self.injections.append(injections)

    def injection_terms(self) -> Iterator[tuple[int, Any]]:
        """Each injection's pnode, and its MW as a Pyomo expression."""
        for family in self.injections:
            weights = family.mw_per_unit.tolist()
            for node, weight, variable in zip(family.nodes.tolist(), weights, family.members(), strict=True):
                yield node, variable if weight == 1 else weight * variable

    def set_demand(self, extra: np.ndarray | float = 0) -> None:
        """Set the period's firm load, with `extra` MW at each node."""
        self.extra_load = extra
        self.demand_changed()

    @property
    def period_rows(self) -> np.ndarray:
        """The period, shaped to index an outcome's arrays beside an array of elements."""
        return np.asarray(self.period)[..., None]

    def period_label(self, copy: int = 0) -> Period:
        """The period as it appears in names."""
        return Period(int(np.ravel(self.period)[copy]))

    def label_with_period(self, block: pyomo.Block) -> None:
        """Have every name in a block end in the period that this network is set to at the time."""
        label(block, self.period_label)

    def node_ids(self, node: int) -> tuple[str, str]:
        """A node's bus and phase, for names."""
        return self.network.nodes.bus[node], self.network.nodes.phase[node]

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        outcome.price[self.period_rows, self.nodes] = self.prices(solution)
        super().record_prices(solution, outcome)

    @abstractmethod
    def add_power_flow(self) -> None:
        """Declare the balance of all the injections, and whatever else the network's physics needs."""

    @abstractmethod
    def firm_load(self) -> np.ndarray:
        """The current period's MW by node, without `extra_load`."""

    @abstractmethod
    def prices(self, solution: Solution) -> np.ndarray:
        """The LMP or DLMP in $/MWh, by node."""
