"""The ISO's problem over every period. What the units supply is left for others to define."""

from typing import Any

import numpy as np

from tieline.case.units import CommittedSystem
from tieline.markets.coordinated.dsos import Bids
from tieline.markets.coordinated.iso import Iso
from tieline.models.grid import Ties
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program


class Horizon(Iso):
    """`supplied` has, for each period, the variables of the energy at each site and then of each reserve."""

    def __init__(self, system: CommittedSystem, bids: Bids, sites: np.ndarray) -> None:
        self._system, self.sites, self._tied = system, sites, np.flatnonzero(system.feeders.grid_node >= 0)
        self._curves = [[curves[dso] for dso in self._tied] for curves in bids]
        super().__init__(
            [system.at(period).transmission for period in range(system.periods)],
            system.grid_storage,
            system.hours,
            system.grid.local(system.feeders.grid_node[self._tied]),
            max((len(curve.p) - 1 for curves in self._curves for curve in curves), default=0),
        )
        self.supplied: list[list[Any]] = [
            [*block.injection.values(), *(block.supplied.values() if len(system.reserves) else ())]
            for block in self.model.period.values()
        ]
        # What no decision changes, which a relative gap must count too.
        alone = [
            (curve.cost - price * curve.p).min()
            for curves, prices in zip(bids, system.feeders.price, strict=True)
            for curve, price, node in zip(curves, prices, system.feeders.grid_node, strict=True)
            if node < 0
        ]
        tied = [curve.cost[0] for curves in self._curves for curve in curves]
        self.offset = float(sum(alone) + sum(tied) + system.resources.fixed_cost[:, ~system.in_feeder].sum())

    def _other_ties(self, block: pyomo.Block) -> Ties:
        block.injection = pyomo.Var(range(len(self.sites)))
        return list(zip(self._system.grid.local(self.sites).tolist(), block.injection.values(), strict=True))

    def compile(self, **options: object) -> Program:
        program = super().compile(**options)
        program.set_bounds(program.columns([each for own in self.supplied for each in own]), -np.inf, np.inf)
        self.set_span(range(self._system.periods), self._curves)
        for grid in self.grids:
            grid.set_demand()
        return program

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> np.ndarray:
        outcome.export[:, self._tied] = awards = super().record_dispatch(solution, outcome)
        return awards
