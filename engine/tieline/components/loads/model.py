"""Load shedding, at the value of lost load (voll). The firm load itself is in each network's power balance."""

from dataclasses import replace

import numpy as np

from tieline.dispatch.network import Injections, NetworkModel
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.dispatch.submodel import Submodel, When
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


class SheddingModel(Submodel):
    """0 <= shed <= the load's sheddable MW, at a cost of voll. What is shed counts as an injection."""

    def __init__(self, model: NetworkModel) -> None:
        self._model = model
        self._loads, self._in_force = model.network.sheddable_parts
        self._positions, self._load_of_part = np.unique(self._loads.position, return_inverse=True)
        self._is_split = len(self._positions) < len(self._loads)
        shed = model.variable(
            "shed",
            range(len(self._loads)),
            self._loads.name,
            bounds=self._bounds,
            cost=model.network.voll,
            follows_demand=True,
        )
        model.inject(
            Injections(shed, self._loads.pnode, np.ones(len(self._loads)), self._loads.q_per_p[0], self._loads.share)
        )

    def _bounds(self, period: When) -> tuple[float, np.ndarray]:
        """The extra load with which prices are found can be shed too."""
        model = self._model
        extra = np.broadcast_to(model.extra_load, (*model.program.stack, len(model.nodes)))
        extra_at_pnode = model.network.pnodes.total(extra)
        most = np.maximum(self._loads.sheddable[period] + extra_at_pnode[..., self._loads.pnode], 0)
        return 0, most * self._in_force[period]

    def bind(self, program: BaseProgram) -> None:
        self._shed = program.columns(self._model.block.shed)

    def shares(self) -> list[Shares]:
        return [Shares.from_zero(self._shed, self._model.program.upper[self._shed])]

    def cost(self, solution: Solution) -> np.ndarray:
        return self._model.network.voll * solution.values[self._shed].sum(axis=-1)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        shed = solution.values[self._shed]
        if self._is_split:
            shed = sum_by(self._load_of_part, shed, len(self._positions))
        outcome.shed[self._model.period_rows, self._positions] = shed


class LoadsPart(ModelPart):
    """Loads are in every network."""

    def add_to_network(self, network: NetworkModel) -> None:
        network.add(SheddingModel(network))

    def without_costs(self, system: AnySystem) -> AnySystem:
        return replace(system, voll=0.0)


PART = LoadsPart()
