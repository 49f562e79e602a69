"""`ModelPart`: how a component enters the dispatch problems, and the loops over those hooks that need no problem."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import NetworkModel
from tieline.dispatch.submodel import Section
from tieline.errors import Obstacle
from tieline.network.elements import Feeder, Resources
from tieline.network.system import System
from tieline.registry import Part, parts
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo

AnySystem = TypeVar("AnySystem", bound=System)


class Scope(Protocol):
    """What a component may read of the problem that is being built. `DispatchProblem` describes each."""

    system: System
    feeders: Sequence[Feeder]
    conic_solver: str
    grids: list[GridModel]
    networks_by_period: list[list[NetworkModel]]

    def outputs(self, place: int) -> dict[int, Any]:
        """See `DispatchProblem.outputs`."""


class ModelPart(Part):
    """A component's equations. Every hook does nothing unless it is overridden.

    Most components need only `add_to_grid`, in which they add a `Submodel`. It then holds in every market.
    """

    file = "model"
    # Parts with a lower rank declare their variables first. That order decides which of several equally cheap answers
    # a solver returns, such as a DER's Mvar where no limit binds.
    rank = 1
    # Whether its constraints join a period only to the one before, so that `slack_borders` can part a long horizon.
    joins_only_neighbours = False

    # Building a problem.

    def feeders(self, problem: Scope, block: pyomo.Block, period: int) -> list[FeederModel]:
        """The feeders that it models in one period, each in a new block within `block`."""
        return []

    def add_to_network(self, network: NetworkModel) -> None:
        """Add what it has in one period of any network, be that the grid or a feeder."""

    def add_to_grid(self, grid: GridModel) -> None:
        """Add what it has in one period of the grid alone. Every part's `add_to_network` has been called by then."""

    def add_across_periods(self, problem: Scope, horizon: Section) -> None:
        """Add to `horizon` the constraints that join periods. `joining_resources` must say whose they are."""

    def joining_resources(self, system: System) -> np.ndarray:
        """The positions of the resources whose periods it joins. Those in a feeder are scheduled by their DSO."""
        return np.empty(0, dtype=int)

    def couples_periods(self, system: System, resources: np.ndarray) -> bool:
        """Whether a problem with these resources, a mask over the system's, must hold its periods together."""
        return bool(resources[self.joining_resources(system)].any())

    def slack_borders(self, outcome: Outcome, resources: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """For each of these periods, whether all that joins it to the one before has room, for a mask of resources."""
        return np.zeros(len(periods), dtype=bool)

    def constrained_resources(self, system: System) -> np.ndarray:
        """The positions of the resources for which it has rows. Committed units among them are priced apart."""
        return np.empty(0, dtype=int)

    def idle_at_zero(self, resources: Resources) -> np.ndarray:
        """A mask of the resources whose share of a tie is counted from 0 MW, not from their least injection."""
        return np.zeros(len(resources), dtype=bool)

    # Before and after clearing.

    def without_resources(self, system: AnySystem, fixed: np.ndarray) -> AnySystem:
        """The system without its constraints on a mask of resources, which are fixed at their DSOs' schedules."""
        return system

    def record_self_schedule(self, plan: Outcome, forecast: np.ndarray, outcome: Outcome) -> None:
        """Keep what it needs of the DSOs' own schedules, and of their forecasts in $/MWh by period and feeder."""

    def finish_dispatch(self, outcome: Outcome) -> None:
        """Tidy the quantities once every period has been recorded."""

    # Explaining a market that cannot clear.

    def forced_output(self, system: System, forced: np.ndarray) -> np.ndarray:
        """`forced`, the MW by period and resource that cannot be avoided, with what this component may force."""
        return forced

    def forced_injections(self, system: System) -> tuple[np.ndarray, np.ndarray]:
        """Its other injections that cannot be avoided: their nodes, and the MW by period and injection."""
        return np.empty(0, dtype=int), np.empty((system.periods, 0))

    def without_costs(self, system: AnySystem) -> AnySystem:
        """The system with its offers free. An obligation that may give way costs under 1 $/MWh, the cost of relief."""
        return system

    def unmet_reserve(self, system: System, relaxed: Outcome) -> np.ndarray | float:
        """By period, the most MW by which a firm reserve requirement is missed in the relaxed outcome."""
        return 0.0

    def obstacles(self, system: System, relaxed: Outcome, period: int, is_short: bool) -> list[Obstacle]:
        """Its limits that stand in the way in a period. `is_short` is true for a shortage, and false for a surplus."""
        return []


def couples_periods(system: System, resources: np.ndarray | None = None) -> bool:
    """Whether any component joins the periods, for these resources (a mask) or for all."""
    if resources is None:
        resources = np.ones(len(system.resources), dtype=bool)
    return any(part.couples_periods(system, resources) for part in parts(ModelPart))


def constrained_resources(system: System) -> np.ndarray:
    """The positions of the resources whose outputs appear in some component's constraints on the grid."""
    return np.unique(np.concatenate([part.constrained_resources(system) for part in parts(ModelPart)]))


def idle_at_zero(resources: Resources) -> np.ndarray:
    """A mask of the resources whose share of a tie some component counts from 0 MW."""
    return np.logical_or.reduce([part.idle_at_zero(resources) for part in parts(ModelPart)])


def finish_dispatch(outcome: Outcome) -> None:
    """Let each component tidy its quantities, once every period has been recorded."""
    for part in parts(ModelPart):
        part.finish_dispatch(outcome)
