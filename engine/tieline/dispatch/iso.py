"""The independent system operator's problem: the grid, and of each feeder only its bus and its bid curve."""

from collections.abc import Sequence

import numpy as np

from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import Injections
from tieline.dispatch.problem import DispatchProblem
from tieline.dispatch.submodel import UNLIMITED_BLOCK_MW, Submodel
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


class BidCurveModel(Submodel):
    """bid_curve, for each DSO: export = the least export on its curve + the MW taken of its segments.

    A segment runs from 0 to its width, and costs its slope. `set_curves` gives these for each period.
    """

    def __init__(self, grid: GridModel, feeders: np.ndarray, max_segments: int) -> None:
        """`feeders` are the numbers of those that bid."""
        self._grid = grid
        self._feeders = feeders
        self._shape = (len(feeders), max_segments)
        dsos = range(len(feeders))
        segments = range(max_segments)
        names = grid.system.feeders.name[feeders]
        export = grid.variable("export", dsos, names)
        least_export = grid.variable("least_export", dsos, names)
        taken = grid.variable("bid_segment", [(dso, segment) for dso in dsos for segment in segments], names)
        grid.constraint(
            "bid_curve",
            dsos,
            names,
            rule=lambda dso: export[dso] == least_export[dso] + sum(taken[dso, segment] for segment in segments),
        )
        substations = grid.network.local(grid.system.feeders.grid_node[feeders])
        grid.inject(Injections(export, substations, np.ones(len(feeders))))

    def bind(self, program: BaseProgram) -> None:
        self._export = program.columns(self._grid.block.export)
        self._least_export = program.columns(self._grid.block.least_export)
        self._segments = program.columns(self._grid.block.bid_segment).reshape(self._shape)

    def set_curves(self, curves: Sequence[BidCurve]) -> None:
        """One curve for each DSO. The segments that a curve does not need have no width."""
        width = np.zeros(self._shape)
        slope = np.zeros(self._shape)
        for dso, curve in enumerate(curves):
            count = len(curve.p) - 1
            width[dso, :count] = np.diff(curve.p)
            slope[dso, :count] = curve.slopes
        least = np.array([curve.p[0] for curve in curves])
        most = np.array([curve.p[-1] for curve in curves])
        program = self._grid.program
        program.fix(self._least_export, least)
        program.set_bounds(self._export, least, most)
        program.set_bounds(self._segments, 0, width)
        program.set_costs(self._segments, slope)

    def shares(self) -> list[Shares]:
        """Each segment is a block. One without a limit counts its use from no export, as a resource's does."""
        program = self._grid.program
        width = program.upper[self._segments]
        start = program.lower[self._least_export][:, None] + np.cumsum(width, axis=1) - width
        unused = np.where(width >= UNLIMITED_BLOCK_MW, np.clip(-start, 0, width), 0)
        return [Shares(self._segments, np.zeros(width.shape), width, unused)]

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        """The awards."""
        outcome.export[self._grid.period, self._feeders] = solution.values[self._export]


class IsoDispatch(DispatchProblem):
    """The grid over a span of periods. It records each DSO's award as that feeder's export."""

    def __init__(self, system: System, span: Sequence[int], max_segments: int) -> None:
        """`max_segments` is the most that any bid curve will have."""
        self.grid_connected = np.flatnonzero(system.feeders.grid_node >= 0)
        self._max_segments = max_segments
        super().__init__(system, span)

    def add_market_injections(self, grid: GridModel) -> None:
        if len(self.grid_connected):
            grid.add(BidCurveModel(grid, self.grid_connected, self._max_segments))

    def set_span(self, span: Sequence[int], bids: Sequence[Sequence[BidCurve]]) -> None:
        """Set the program to these periods. `bids` is by period of the case and by feeder."""
        self.set_periods(span)
        if len(self.grid_connected):
            for grid in self.grids:
                curves = [bids[grid.period][feeder] for feeder in self.grid_connected.tolist()]
                grid.submodel(BidCurveModel).set_curves(curves)
