"""How hard more load at a node presses on each binding limit."""

from functools import cached_property

import numpy as np
import pandas as pd

from tieline.case.power_flow import GridFlow
from tieline.case.system import GRID
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import locate_limits
from tieline.results.sensitivity import gradient, rises


class Strain:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._system, self._limits = outcome, outcome.system, list(network_limits(outcome))

    def of(self, limits: pd.DataFrame, period: int, node: int) -> np.ndarray:
        """For 1 MW and for 1 Mvar, by row and node: first the MW needed from the reference, and then each limit.

        It holds for the nodes in the island of `node`.
        """
        system, columns = self._system, {name: cells.to_numpy() for name, cells in limits.items()}
        owner, position, weighted = np.zeros(len(limits), dtype=int), np.zeros(len(limits), dtype=int), []
        for own, rows, at in locate_limits(columns, self._limits):
            owner[rows], position[rows] = system.nodes.feeder[own.home[at]], own.positions[at]
            weights = np.zeros((1 + len(limits), len(own.names)))
            weights[1 + rows, at] = 1
            weighted.append((own, weights))
        strain = np.zeros((2, 1 + len(limits), len(system.nodes)))
        if len(system.feeders):
            pressure = gradient(self._outcome, weighted, np.full(1 + len(limits), period))
            pressure["export"][0] = -1
            strain = rises(self._outcome, period, pressure)
        strain[0, 0, system.nodes.feeder == GRID] = 1
        if system.reference_node[node] >= 0 and len(rows := np.flatnonzero(owner == GRID)):
            strain[:, 1 + rows] = self._on_the_grid(position[rows], node) * strain[:, :1]
        return strain * np.r_[1, np.where(limits["side"] == "upper", 1, -1)][:, None]

    @cached_property
    def _grid_flow(self) -> GridFlow:
        return GridFlow(self._system.grid)

    def _on_the_grid(self, lines: np.ndarray, node: int) -> np.ndarray:
        system, nodes = self._system, self._system.nodes
        entry = np.where(nodes.feeder == GRID, nodes.position, np.append(system.feeders.grid_node, GRID)[nodes.feeder])
        buses = system.grid.local(np.r_[system.reference_node[node], entry])
        factors = self._grid_flow.shift_factors(np.searchsorted(system.grid.lines.position, lines), buses)
        return factors[:, :1] - factors[:, 1:]
