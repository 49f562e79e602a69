"""N-1 contingencies: what the loss of one grid line does to the flows on the others.

With the LODF (line outage distribution factor) of line l for the outage of line k:

    flow after[l] = flow[l] + LODF[k, l] flow[k]
    LODF[k, l] = T[k, l] / (1 - T[k, k]),  and LODF[k, k] = -1

T[k, l] is the PTDF of line l for a transfer from the start of line k to its end.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.network import topology
from tieline.network.dc_flow import GridFlow
from tieline.network.elements import Lines, Network

BATCH = 128  # outages at a time, so that a large grid needs no square matrix
MOST_CACHED_LODFS = 40_000_000
SMALLEST_DETOUR = 1e-6  # below this, 1 - T[k, k] is mostly rounding
WORSE_BY_MW = 1e-9  # so that rounding does not choose among equally bad outages of different batches


class Pairs(NamedTuple):
    """Limits after an outage, side * (flow[line] + lodf * flow[outage]) <= emergency rating. Arrays are by limit."""

    line: np.ndarray
    outage: np.ndarray
    side: np.ndarray  # 1 from the line's start to its end, and -1 the other way
    lodf: np.ndarray


class Contingencies:
    """The single-line outages of one grid. Lines have the numbers of that `Network`.

    Attributes:
        studied: [line], whether its outage is guarded against.
        islanding: [line], whether it is marked as a contingency but left out, because its loss would split the grid.
        rating: [line], MW, the emergency rating that holds after an outage.
        reverse_rating: [line], MW, the same from its end to its start.
    """

    def __init__(self, grid: Network, flow: GridFlow) -> None:
        self._grid = grid
        self._flow = flow
        lines = grid.lines

        looped_lines: set[int] = set()
        for loop in topology.loops(len(grid.nodes), lines.start, lines.end):
            looped_lines.update(loop)
        in_a_loop = np.zeros(len(lines), dtype=bool)
        in_a_loop[list(looped_lines)] = True
        self.studied = lines.contingency & in_a_loop
        self.islanding = lines.contingency & ~in_a_loop
        self._rate(lines)

        outages = np.flatnonzero(self.studied)
        self._batches = [outages[start : start + BATCH] for start in range(0, len(outages), BATCH)]
        self._cached_lodfs: dict[int, np.ndarray] = {}  # by the batch's number

    def rerated(self, lines: Lines) -> "Contingencies":
        """The same contingencies, for the same lines with other ratings. The two share their LODFs."""
        rerated = copy(self)
        rerated._rate(lines)
        return rerated

    def _rate(self, lines: Lines) -> None:
        self.rating = lines.emergency_rating
        self.reverse_rating = lines.reverse_emergency_rating
        self._uneven = np.flatnonzero(self.rating != self.reverse_rating)

    def lodf(self, outages: np.ndarray) -> np.ndarray:
        """[outage, line]: the MW that the line gains for each MW that the lost line carried."""
        transfer = self._flow.transfer_ptdf(outages)
        rows = np.arange(len(outages))
        detour = 1 - transfer[rows, outages]  # the share of a transfer along the line that takes other paths
        is_switch = np.abs(detour) < SMALLEST_DETOUR
        lodf = transfer / np.where(is_switch, 1, detour)[:, None]
        for row in np.flatnonzero(is_switch):
            lodf[row] = self._lodf_by_removal(outages[row])
        lodf[rows, outages] = -1
        return lodf

    def between(self, lines: np.ndarray, outages: np.ndarray) -> np.ndarray:
        """[pair]: the LODF of lines[pair] for the loss of outages[pair]."""
        if not len(lines):
            return np.zeros(0)
        distinct_outages, row = np.unique(outages, return_inverse=True)
        return self.lodf(distinct_outages)[row, lines]

    def worst(self, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each line, the outage that loads it most, and its MW then. They are -1 and 0 if none leaves it any.

        `flow` is [line], MW, before any outage.
        """
        worst_outage = np.full(len(flow), -1)
        worst_flow = np.zeros(len(flow))
        for number, batch in enumerate(self._batches):
            flows = self._flows_after(number, flow)
            heaviest = np.maximum(flows.max(axis=0), -flows.min(axis=0))
            worse = np.flatnonzero(heaviest > np.abs(worst_flow) + WORSE_BY_MW)
            row = np.abs(flows[:, worse]).argmax(axis=0)
            worst_outage[worse] = batch[row]
            worst_flow[worse] = flows[row, worse]
        if len(self._uneven):
            worst_outage[self._uneven], worst_flow[self._uneven] = self._worst_by_direction(flow, self._uneven)
        return worst_outage, worst_flow

    def _worst_by_direction(self, flow: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `worst`, for lines whose ratings differ by direction. An overload decides, or else the loading."""
        each = np.arange(len(lines))
        outage = np.full((2, len(lines)), -1)  # forward and then reverse, like the next two
        heaviest = np.zeros((2, len(lines)))
        rating = np.array([self.rating[lines], self.reverse_rating[lines]])
        for number, batch in enumerate(self._batches):
            flows = self._flows_after(number, flow, lines)
            by_direction = np.array([flows, -flows])
            most = by_direction.max(axis=1)
            is_worse = most > heaviest + WORSE_BY_MW
            outage = np.where(is_worse, batch[by_direction.argmax(axis=1)], outage)
            heaviest = np.where(is_worse, most, heaviest)
        overload = heaviest - rating
        loading = heaviest / np.maximum(rating, WORSE_BY_MW)
        direction = np.where(overload.max(axis=0) > 0, overload.argmax(axis=0), loading.argmax(axis=0))
        return outage[direction, each], np.where(direction == 0, heaviest[0], -heaviest[1])

    def reaching(self, flow: np.ndarray, margin: float, lines: np.ndarray) -> Pairs:
        """Every limit of these lines that the flows come within `margin` MW of, or pass."""
        found = [np.empty((4, 0))]
        for number, batch in enumerate(self._batches):
            lodf = self._batch_lodf(number)[:, lines]
            flows = flow[lines] + lodf * flow[batch, None]
            for side, rating in ((1, self.rating), (-1, self.reverse_rating)):
                row, place = np.nonzero(side * flows >= rating[lines] - margin)
                found.append(np.array([lines[place], batch[row], np.full(len(row), side), lodf[row, place]]))
        line, outage, sides, factors = np.hstack(found)
        return Pairs(line.astype(int), outage.astype(int), sides.astype(int), factors)

    def _flows_after(self, number: int, flow: np.ndarray, lines: np.ndarray | slice = slice(None)) -> np.ndarray:
        """[outage of that batch, line], MW."""
        lost_flow = flow[self._batches[number]]
        flows = self._batch_lodf(number)[:, lines] * lost_flow[:, None]
        flows += flow[lines]
        return flows

    def _batch_lodf(self, number: int) -> np.ndarray:
        if number in self._cached_lodfs:
            return self._cached_lodfs[number]
        lodf = self.lodf(self._batches[number])
        if (number + 1) * BATCH * len(self.rating) <= MOST_CACHED_LODFS:
            self._cached_lodfs[number] = lodf
        return lodf

    def _lodf_by_removal(self, outage: int) -> np.ndarray:
        """A switch takes all of a transfer but what rounding swallows. So the grid is factorised without it."""
        lines = self._grid.lines
        remaining_lines = lines.take(np.arange(len(lines)) != outage)
        remaining_flow = GridFlow(replace(self._grid, lines=remaining_lines))
        transfer = np.zeros(len(self._grid.nodes))
        transfer[lines.start[outage]] = 1
        transfer[lines.end[outage]] = -1
        return np.insert(remaining_flow.flow_change(transfer), outage, -1)
