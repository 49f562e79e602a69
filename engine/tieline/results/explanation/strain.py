"""How hard more load at a node presses on each binding limit."""

from functools import cached_property

import numpy as np
import pandas as pd

from tieline.case.power_flow import FeederFlow, GridFlow
from tieline.case.system import GRID
from tieline.results.limits import limit_table
from tieline.results.outcome import Outcome


class Strain:
    def __init__(self, outcome: Outcome) -> None:
        self._system = system = outcome.system
        self._homes = {"lines": system.lines.start, "buses": system.nodes.position, "feeders": system.feeders.root}
        names = {"lines": system.lines.name, "buses": system.nodes.bus, "feeders": system.feeders.name}
        self._rows = {table: dict(zip(ids.tolist(), range(len(ids)), strict=True)) for table, ids in names.items()}

    def of(self, limits: pd.DataFrame, nodes: np.ndarray) -> np.ndarray:
        """For 1 MW and for 1 Mvar, by limit and node. The nodes share an island, whose reference supplies them."""
        system, strain = self._system, np.zeros((2, len(limits), len(nodes)))
        places = [(limit_table(limit.kind), limit.element) for limit in limits.itertuples()]
        at = np.array([self._rows[table][element] for table, element in places], dtype=int)
        owner = system.nodes.feeder[[self._homes[table][row] for (table, _), row in zip(places, at, strict=True)]]
        feeder = system.nodes.feeder[nodes]
        if system.reference_node[nodes[0]] >= 0 and (owner == GRID).any():
            strain[0, owner == GRID] = self._on_the_grid(at[owner == GRID], nodes)
        for number in set(owner) & set(feeder) - {GRID}:
            own, inside = np.flatnonzero(owner == number), np.flatnonzero(feeder == number)
            strain[np.ix_(np.arange(2), own, inside)] = self._in_feeder(
                number, limits.iloc[own], at[own], nodes[inside]
            )
        return strain * np.where(limits["side"] == "upper", 1, -1)[:, None]

    @cached_property
    def _grid_flow(self) -> GridFlow:
        return GridFlow(self._system.grid)

    def _on_the_grid(self, lines: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        system, feeder = self._system, self._system.nodes.feeder[nodes]
        entry = np.where(feeder == GRID, nodes, np.append(system.feeders.grid_node, GRID)[feeder])
        buses = system.grid.local(np.r_[system.reference_node[nodes[0]], entry])
        factors = self._grid_flow.shift_factors(np.searchsorted(system.grid.lines.position, lines), buses)
        return factors[:, :1] - factors[:, 1:]

    def _in_feeder(self, number: int, limits: pd.DataFrame, at: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        feeder = self._system.feeder(number)
        network, strain = feeder.network, np.zeros((2, len(limits), len(nodes)))
        flow, squared_voltage = FeederFlow(feeder).response(network.local(nodes))
        for row, (limit, element) in enumerate(zip(limits.itertuples(), at, strict=True)):
            if limit.kind == "exchange":
                strain[0, row] = -1
            elif limit.kind == "voltage":
                strain[:, row] = squared_voltage[:, network.local(element)] / (2 * abs(limit.limit))
            else:
                angle = np.radians({"flow": 0, "reactive": 90}.get(limit.kind, limit.face_deg))
                strain[:, row] = np.outer(
                    [np.cos(angle), np.sin(angle)], flow[np.searchsorted(network.lines.position, element)]
                )
        return strain
