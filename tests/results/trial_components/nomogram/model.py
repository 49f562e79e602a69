"""The nomogram in the dispatch problem."""

import numpy as np

from tieline.components.links.data import Links
from tieline.components.links.model import link_flow
from tieline.dispatch.limit_rows import LimitRows
from tieline.dispatch.parts import ModelPart
from tieline.dispatch.submodel import Submodel

from .results import NOMOGRAM
from .results import PART as RESULTS
from .terms import LIMIT, NAMES, weights_of


class NomogramModel(Submodel):
    def __init__(self, grid):
        self._grid = grid
        system = grid.system
        total = grid.weighted_flow("nomogram_flow", NAMES, weights_of(system.lines)[None])[0]
        for link, weight in enumerate(weights_of(system.get(Links))):
            total += weight * link_flow(grid, link)
        for resource, weight in enumerate(weights_of(system.resources)):
            if weight:
                total += weight * grid.output(resource)
        bounds = (LIMIT["min_mw"], LIMIT["max_mw"])
        self._rows = LimitRows(grid, "nomogram", range(1), NAMES, total=lambda _: total, bounds=lambda _: bounds)

    def keep_only_binding_limits(self, outcome):
        (limits,) = RESULTS.limits(outcome)
        self._rows.keep_only_reached(limits.value[self._grid.period])

    def record_prices(self, solution, outcome):
        outcome.shadow(NOMOGRAM.name, count=1)[self._grid.period] = self._rows.shadow_prices(solution)


class NomogramPart(ModelPart):
    def add_to_grid(self, grid):
        grid.add(NomogramModel(grid))

    def constrained_resources(self, system):
        return np.flatnonzero(weights_of(system.resources))


PART = NomogramPart()
