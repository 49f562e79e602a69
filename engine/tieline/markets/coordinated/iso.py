"""The independent system operator. It knows the grid, and of each feeder only its bus and its bid curve."""

from collections.abc import Sequence

import numpy as np
import pyomo.core as pyomo

from tieline.case.power_flow import GridFlow
from tieline.case.system import Network
from tieline.markets.coordinated.curves import BidCurve
from tieline.markets.pricing import Pricer
from tieline.models.grid import GridModel, add_grid
from tieline.results.outcome import Outcome
from tieline.solvers.program import Program


def add_bids(block: pyomo.Block, bidders: int, segments: int) -> None:
    """Each DSO's export = the least export on its curve + the segments taken."""
    block.export, block.least = pyomo.Var(range(bidders)), pyomo.Var(range(bidders))
    block.segment = pyomo.Var(range(bidders), range(segments))
    block.curve = pyomo.Constraint(
        range(bidders),
        rule=lambda _, dso: (
            block.export[dso] == block.least[dso] + sum(block.segment[dso, each] for each in range(segments))
        ),
    )


class BidModel:
    def __init__(self, program: Program, block: pyomo.Block) -> None:
        self._program, self.export, self._least = program, program.columns(block.export), program.columns(block.least)
        self._segments = program.columns(block.segment).reshape(
            len(self.export), len(block.segment) // max(len(self.export), 1)
        )

    def set_curves(self, curves: Sequence[BidCurve]) -> None:
        width, slope = np.zeros((2, *self._segments.shape))
        for dso, curve in enumerate(curves):
            width[dso, : len(curve.p) - 1], slope[dso, : len(curve.p) - 1] = np.diff(curve.p), curve.slopes
        least, most = (np.array([curve.p[end] for curve in curves]) for end in (0, -1))
        self._program.fix(self._least, least)
        self._program.set_bounds(self.export, least, most)
        self._program.set_bounds(self._segments.ravel(), 0, width.ravel())
        self._program.set_costs(self._segments.ravel(), slope.ravel())


class Iso:
    def __init__(self, grid: Network, flow: GridFlow, nodes: np.ndarray, segments: int) -> None:
        """`nodes` are where the DSOs bid, and `segments` the most that any of their curves has."""
        model = pyomo.ConcreteModel()
        add_bids(model, len(nodes), segments)
        ties = list(zip(nodes.tolist(), model.export.values(), strict=True))
        add_grid(model, grid, flow, ties)
        program = Program(model)
        self._grid, self._bids = GridModel(program, model, grid, flow, ties), BidModel(program, model)
        self._pricer = Pricer(program, [self._grid], self._grid.add_broken_limits)

    def clear(self, period: int, curves: Sequence[BidCurve], outcome: Outcome) -> np.ndarray:
        """Record the grid's dispatch and prices, and return each DSO's award."""
        self._grid.set_period(period)
        self._bids.set_curves(curves)
        solution = self._pricer.solve(outcome)
        self._grid.record_dispatch(solution, outcome, period)
        return solution.values[self._bids.export]
