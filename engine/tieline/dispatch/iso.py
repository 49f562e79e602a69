"""The independent system operator. It knows the grid, and of each feeder only its bus and its bid curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tieline.components.generators.model import UNLIMITED_BLOCK_MW
from tieline.components.storage.data import Storage
from tieline.components.storage.model import StorageModel, add_storage
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.grid import GridModel, Ties, add_grid
from tieline.dispatch.pricing import Pricer
from tieline.network.grid import Grid
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program
from tieline.solvers.ties import Shares


def add_bids(block: pyomo.Block, bidders: int, segments: int) -> list[pyomo.Var]:
    """Each DSO's export = the least export on its curve + the segments taken."""
    block.export, block.least = pyomo.Var(range(bidders)), pyomo.Var(range(bidders))
    block.segment = pyomo.Var(range(bidders), range(segments))
    block.curve = pyomo.Constraint(
        range(bidders),
        rule=lambda _, dso: (
            block.export[dso] == block.least[dso] + sum(block.segment[dso, each] for each in range(segments))
        ),
    )
    return list(block.export.values())


class BidModel:
    def __init__(self, program: Program, block: pyomo.Block) -> None:
        self._program, self.export, self._least = program, program.columns(block.export), program.columns(block.least)
        self._segments = program.columns(block.segment).reshape(len(self.export), -1)

    def set_curves(self, curves: Sequence[BidCurve]) -> None:
        width, slope = np.zeros((2, *self._segments.shape))
        for dso, curve in enumerate(curves):
            width[dso, : len(curve.p) - 1], slope[dso, : len(curve.p) - 1] = np.diff(curve.p), curve.slopes
        least, most = (np.array([curve.p[end] for curve in curves]) for end in (0, -1))
        self._program.fix(self._least, least)
        self._program.set_bounds(self.export, least, most)
        self._program.set_bounds(self._segments.ravel(), 0, width.ravel())
        self._program.set_costs(self._segments.ravel(), slope.ravel())

    def shares(self) -> Shares:
        """Each segment is a block. One without a limit counts its use from no export, as a resource's does."""
        width = self._program.upper[self._segments]
        start = self._program.lower[self._least][:, None] + np.cumsum(width, axis=1) - width
        unused = np.where(width >= UNLIMITED_BLOCK_MW, np.clip(-start, 0, width), 0)
        return Shares(self._segments, np.zeros(width.shape), width, unused)


class IsoDispatch:
    """The grid over a span of periods, as one problem. Others may add to `model` until it is compiled."""

    def __init__(self, grids: Sequence[Grid], storage: Storage, hours: float, nodes: np.ndarray, segments: int) -> None:
        """`nodes` are where the DSOs bid, and `segments` the most that any of their curves has."""
        self._parts, self._storage, self._hours, self.model = grids, storage, hours, pyomo.ConcreteModel()
        self.model.period = pyomo.Block(range(len(grids)))
        self._ties, self._bidders = [], len(nodes)
        for block, grid in zip(self.model.period.values(), grids, strict=True):
            exports = add_bids(block, len(nodes), segments) if len(nodes) else []
            self._ties.append([*zip(nodes.tolist(), exports, strict=True), *self._other_ties(block)])
            add_grid(block, grid, self._ties[-1])
        homes = [[(block, grid.network)] for block, grid in zip(self.model.period.values(), grids, strict=True)]
        add_storage(self.model, storage, hours, homes)

    def _other_ties(self, block: pyomo.Block) -> Ties:
        return ()

    def compile(self, **options: Any) -> Program:
        self.program = program = Program(self.model, **options)
        blocks = list(self.model.period.values())
        self.grids = [GridModel(program, *each) for each in zip(blocks, self._parts, self._ties, strict=True)]
        self._bids = [BidModel(program, block) for block in blocks if self._bidders]
        self._stores = StorageModel(program, self.model, self._storage, self._hours)
        self._pricer = Pricer(program, self.grids, self.add_broken_limits)
        return program

    def set_span(self, periods: Sequence[int], curves: Sequence[Sequence[BidCurve]]) -> None:
        for grid, period in zip(self.grids, periods, strict=True):
            grid.set_period(period)
        for bids, own in zip(self._bids, curves, strict=False):
            bids.set_curves(own)

    def add_broken_limits(self, solution: Solution) -> bool:
        return sum(grid.add_broken_limits(solution) for grid in self.grids) > 0

    def price(self, outcome: Outcome) -> Solution:
        """Solve, and record the prices."""
        self._stores.record_prices(solution := self._pricer.solve(outcome), outcome)
        return solution

    def share_ties(self, solution: Solution, others: Sequence[Shares] = ()) -> Solution:
        """`others` are the blocks of whatever was added to the model."""
        shares = [each for grid in self.grids for each in grid.shares()]
        shares += [bids.shares() for bids in self._bids]
        return self.program.share_ties(solution, [*shares, *others], self.add_broken_limits)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        for grid in self.grids:
            grid.record_prices(solution, outcome, grid.period)
        self._stores.record_prices(solution, outcome)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> np.ndarray:
        """Returns the awards, by period and DSO."""
        for grid in self.grids:
            grid.record_dispatch(solution, outcome, grid.period)
        return np.array([solution.values[bids.export] for bids in self._bids]).reshape(len(self.grids), self._bidders)
