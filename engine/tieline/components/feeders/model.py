"""Feeders in the dispatch problem: each is a network of its own, as LinDistFlow or as an SOCP."""

from dataclasses import replace

import numpy as np

from tieline.components.feeders.conic_model import ConicFeederModel
from tieline.components.feeders.linear_model import LinearFeederModel
from tieline.dispatch.feeder import FeederModel
from tieline.dispatch.parts import AnySystem, ModelPart, Scope
from tieline.solvers.algebra import pyomo
from tieline.solvers.names import label


class FeedersPart(ModelPart):
    """The problem says which feeders it holds."""

    def feeders(self, problem: Scope, block: pyomo.Block, period: int) -> list[FeederModel]:
        if not problem.feeders:
            return []
        block.feeder = pyomo.Block(range(len(problem.feeders)))
        label(block.feeder, [feeder.name for feeder in problem.feeders])
        model = ConicFeederModel if problem.conic_solver else LinearFeederModel
        return [
            model(block.feeder[place], problem.system, feeder, period) for place, feeder in enumerate(problem.feeders)
        ]

    def without_costs(self, system: AnySystem) -> AnySystem:
        return replace(system, feeders=replace(system.feeders, price=np.zeros(system.feeders.price.shape)))


PART = FeedersPart()
