"""Load shedding, at the value of lost load (voll). The firm load itself is in each network's power balance."""

from dataclasses import replace

import numpy as np

from tieline.dispatch.network import Injections, NetworkModel
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.dispatch.submodel import Submodel, When
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


class SheddingModel(Submodel):
    """0 <= shed <= the load's sheddable MW, at a cost of voll. What is shed counts as an injection."""

    def __init__(self, model: NetworkModel) -> None:
        self._model = model
        loads = model.network.loads
        self._loads = loads.take(np.flatnonzero(loads.sheddable.any(axis=0)))
        shed = model.variable(
            "shed",
            range(len(self._loads)),
            self._loads.name,
            bounds=self._bounds,
            cost=model.network.voll,
            follows_demand=True,
        )
        model.inject(
            Injections(shed, self._loads.pnode, np.ones(len(self._loads)), self._loads.q_per_p, self._loads.share)
        )

    def _bounds(self, period: When) -> tuple[float, np.ndarray]:
        """The extra load with which prices are found can be shed too."""
        model = self._model
        extra = np.broadcast_to(model.extra_load, (*model.program.stack, len(model.nodes)))
        extra_at_pnode = model.network.pnodes.total(extra)
        return 0, np.maximum(self._loads.sheddable[period] + extra_at_pnode[..., self._loads.pnode], 0)

    def bind(self, program: BaseProgram) -> None:
        self._shed = program.columns(self._model.block.shed)

    def shares(self) -> list[Shares]:
        return [Shares.from_zero(self._shed, self._model.program.upper[self._shed])]

    def cost(self, solution: Solution) -> np.ndarray:
        return self._model.network.voll * solution.values[self._shed].sum(axis=-1)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        outcome.shed[self._model.period_rows, self._loads.position] = solution.values[self._shed]


class LoadsPart(ModelPart):
    """Loads are in every network."""

    def add_to_network(self, network: NetworkModel) -> None:
        network.add(SheddingModel(network))

    def without_costs(self, system: AnySystem) -> AnySystem:
        return replace(system, voll=0.0)


PART = LoadsPart()
