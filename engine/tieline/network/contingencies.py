"""What the loss of one grid line does to the others: flow after = flow + factor * the lost line's flow."""

from dataclasses import replace
from itertools import chain

import numpy as np

from tieline.network import topology
from tieline.network.elements import Network
from tieline.network.power_flow import GridFlow

BATCH = 128  # outages at a time, so that a large grid needs no square matrix
MOST_KEPT = 40_000_000  # factors
SMALLEST_DETOUR = 1e-6


class Contingencies:
    def __init__(self, grid: Network, flow: GridFlow) -> None:
        self._grid, self._flow, lines = grid, flow, grid.lines
        in_a_loop = np.zeros(len(lines), dtype=bool)
        in_a_loop[list(set(chain.from_iterable(topology.loops(len(grid.nodes), lines.start, lines.end))))] = True
        self.studied, self.islanding = lines.contingency & in_a_loop, lines.contingency & ~in_a_loop
        self.rating = lines.emergency_rating
        outages = np.flatnonzero(self.studied)
        self._batches = [outages[start : start + BATCH] for start in range(0, len(outages), BATCH)]
        self._kept: dict[int, np.ndarray] = {}

    def factors(self, outages: np.ndarray) -> np.ndarray:
        """By outage and line."""
        transfers, own = self._flow.transfers(outages), (np.arange(len(outages)), outages)
        detour = 1 - transfers[own]  # the share of a transfer along the line that takes other paths
        factors = transfers / np.where(np.abs(detour) < SMALLEST_DETOUR, 1, detour)[:, None]
        for place in np.flatnonzero(np.abs(detour) < SMALLEST_DETOUR):
            factors[place] = self._without(outages[place])
        factors[own] = -1
        return factors

    def between(self, lines: np.ndarray, outages: np.ndarray) -> np.ndarray:
        """The factor of each pair."""
        distinct, place = np.unique(outages, return_inverse=True)
        return self.factors(distinct)[place, lines] if len(lines) else np.zeros(0)

    def worst(self, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each line, the outage that loads it most, and its flow then. -1 and 0 if none leaves it any."""
        outage, after, every = np.full(len(flow), -1), np.zeros(len(flow)), np.arange(len(flow))
        for number, batch in enumerate(self._batches):
            flows = self._batch_factors(number) * flow[batch, None]
            flows += flow
            most = np.maximum(flows.max(axis=0), -flows.min(axis=0))
            worse = every[most > np.abs(after) + 1e-9]
            place = np.abs(flows[:, worse]).argmax(axis=0)
            outage[worse], after[worse] = batch[place], flows[place, worse]
        return outage, after

    def reaching(self, flow: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every line and outage that come within `margin` MW of the rating, and the sign of that flow."""
        found = [np.empty((3, 0), dtype=int)]
        for number, batch in enumerate(self._batches):
            flows = flow + self._batch_factors(number) * flow[batch, None]
            place, line = np.nonzero(np.abs(flows) >= self.rating - margin)
            found.append(np.array([line, batch[place], np.sign(flows[place, line])], dtype=int))
        line, outage, sign = np.hstack(found)
        return line, outage, sign

    def _batch_factors(self, number: int) -> np.ndarray:
        if number in self._kept:
            return self._kept[number]
        factors = self.factors(self._batches[number])
        if (number + 1) * BATCH * len(self.rating) <= MOST_KEPT:
            self._kept[number] = factors
        return factors

    def _without(self, line: int) -> np.ndarray:
        """A switch takes all of a transfer but what rounding swallows. So the grid is factorised without it."""
        lines, injection = self._grid.lines, np.zeros(len(self._grid.nodes))
        injection[[lines.start[line], lines.end[line]]] = 1, -1
        others = GridFlow(replace(self._grid, lines=lines.take(np.arange(len(lines)) != line)))
        return np.insert(others.flow_change(injection), line, -1)
