"""`ModelPart`: how a component enters the dispatch problems, and the loops over those hooks that need no problem."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import NetworkModel
from tieline.dispatch.progress import Progress
from tieline.dispatch.submodel import Section
from tieline.errors import CaseError, Obstacle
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

    # Building a problem.

    def feeders(self, problem: Scope, block: pyomo.Block, period: int) -> list[FeederModel]:
        """The feeders that it models in one period, each in a new block within `block`."""
        return []

    def add_to_network(self, network: NetworkModel) -> None:
        """Add what it has in one period of any network, be that the grid or a feeder."""

    def add_to_grid(self, grid: GridModel) -> None:
        """Add what it has in one period of the grid alone. Every part's `add_to_network` has been called by then."""

    def add_across_periods(self, problem: Scope, horizon: Section) -> None:
        """Add to `horizon` the constraints that join periods. `couples_periods` must say when there are any."""

    def couples_periods(self, system: System, resources: np.ndarray) -> bool:
        """Whether a problem with these resources, a mask over the system's, must hold all periods at once."""
        return False

    def constrained_resources(self, system: System) -> np.ndarray:
        """The positions of the resources for which it has rows. Committed units among them are priced apart."""
        return np.empty(0, dtype=int)

    def idle_at_zero(self, resources: Resources) -> np.ndarray:
        """A mask of the resources whose share of a tie is counted from 0 MW, not from their least injection."""
        return np.zeros(len(resources), dtype=bool)

    # Before and after clearing.

    def self_schedule(
        self, system: AnySystem, outcome: Outcome, progress: Progress, conic_solver: str, convex: System | None
    ) -> AnySystem:
        """Schedule what a DSO's bid curves cannot express, record that, and return the system with it fixed.

        Prices may be forecast on `convex`, if the system itself is not convex.
        """
        return system

    def fix_self_schedule(self, system: AnySystem, outcome: Outcome) -> AnySystem:
        """The system that `self_schedule` returned, from a finished outcome."""
        return system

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


def self_schedule(
    system: AnySystem, outcome: Outcome, progress: Progress, conic_solver: str = "", convex: System | None = None
) -> AnySystem:
    """The system that the DSOs bid on: whatever joins a feeder's periods is fixed at its DSO's own schedule."""
    for part in parts(ModelPart):
        system = part.self_schedule(system, outcome, progress, conic_solver, convex)
    if couples_periods(system, system.in_feeder):
        raise CaseError("A limit joins the periods of a resource in a feeder, which its DSO's bids cannot express.")
    return system


def fix_self_schedules(system: AnySystem, outcome: Outcome) -> AnySystem:
    """The system that the DSOs bid on, from a finished outcome."""
    for part in parts(ModelPart):
        system = part.fix_self_schedule(system, outcome)
    return system


def finish_dispatch(outcome: Outcome) -> None:
    """Let each component tidy its quantities, once every period has been recorded."""
    for part in parts(ModelPart):
        part.finish_dispatch(outcome)
