"""How hard more load at a node presses on each binding limit."""

import numpy as np
import pandas as pd

from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import locate_limits
from tieline.results.sensitivity import gradient, rises


class LoadSensitivity:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._system, self._limits = outcome, outcome.system, list(network_limits(outcome))

    def of(self, limits: pd.DataFrame, period: int, node: int) -> np.ndarray:
        """For 1 MW and for 1 Mvar, by row and node: first the MW needed from the reference, and then each limit.

        It holds for the nodes in the island of `node`.
        """
        system, columns = self._system, {name: cells.to_numpy() for name, cells in limits.items()}
        owner, position, weighted = np.zeros(len(limits), dtype=int), np.zeros(len(limits), dtype=int), []
        lost, factor = np.zeros(len(limits), dtype=int), np.zeros(len(limits))
        for own, rows, at in locate_limits(columns, self._limits):
            owner[rows], position[rows] = own.feeder[at], own.positions[at]
            lost[rows] = position[rows]
            if own.outages is not None and own.flow_terms is not None:
                second_term = len(own.names) + at
                lost[rows] = own.flow_terms.element[second_term]
                factor[rows] = own.flow_terms.coefficients_in(period)[second_term]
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
            direct, through_outage = (_on_the_grid(system.at(period), lines[rows], node) for lines in (position, lost))
            strain[:, 1 + rows] = (direct + factor[rows, None] * through_outage) * strain[:, :1]
        return strain * np.r_[1, np.where(limits["side"] == "upper", 1, -1)][:, None]


def _on_the_grid(system: System, lines: np.ndarray, node: int) -> np.ndarray:
    nodes = system.nodes
    entry = np.where(nodes.feeder == GRID, nodes.position, np.append(system.feeders.grid_node, GRID)[nodes.feeder])
    buses = system.grid.local(np.r_[system.reference_node[node], entry])
    factors = system.transmission.flow.ptdf(np.searchsorted(system.grid.lines.position, lines), buses)
    return factors[:, :1] - factors[:, 1:]
