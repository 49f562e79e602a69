"""The grid's line limits, with and without an outage. Each becomes a row only once it has been found broken."""

import numpy as np
from scipy import sparse

from tieline.network.grid import Grid
from tieline.results.outcome import SMALLEST_SHADOW_PRICE, Outcome
from tieline.solvers.base import BaseProgram, Solution

OVERLOAD_MW = 1e-8
AT_LIMIT_MW = 1e-6
LINES_PER_ROUND = 30  # most overloads vanish once the worst are mended
SMALLEST_SHIFT_FACTOR = 1e-12
INTACT = -1  # the "outage" of a normal limit


class LineLimits:
    """lower <= flow on a line + factor * flow on the lost line <= upper."""

    def __init__(self, program: BaseProgram, grid: Grid, sites: np.ndarray, injections: sparse.csr_array) -> None:
        """`injections` gives the MW at each site from the program's columns."""
        self._program, self._grid, self._sites, self._injections = program, grid, sites, injections
        self._least, self._most = grid.network.lines.flow_range(grid.network.base_mva)
        self._line, self._outage, self._rows = np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0, np.int32)
        self._factor, self._span = np.empty(0), np.empty((2, 0))
        self._load_flow, self._screens = np.zeros(len(self._least)), grid.secure

    def set_load_flow(self, flow: np.ndarray) -> None:
        self._load_flow = flow
        self._program.set_row_bounds(self._rows, *self._room(slice(None)))

    def add_broken(self, flow: np.ndarray) -> bool:
        overload = np.maximum(flow - self._most, self._least - flow)
        overload[self._line[self._outage == INTACT]] = 0
        if len(lines := _worst(overload, flow)):
            self._watch(lines, np.full(len(lines), INTACT), np.array([self._least[lines], self._most[lines]]))
        elif self._screens:
            (outage, after), rating = self._grid.contingencies.worst(flow), self._grid.contingencies.rating
            overload = np.abs(after) - rating
            overload[self._line[self._outage == outage[self._line]]] = 0
            lines = _worst(overload, after)
            self._watch(lines, outage[lines], np.outer([-1, 1], rating[lines]))
        return len(lines) > 0

    def forget_slack(self, flow: np.ndarray) -> None:
        """Keep only the limits that these flows reach, so that no other can get a shadow price."""
        self._least = np.where(flow <= self._least + AT_LIMIT_MW, self._least, -np.inf)
        self._most = np.where(flow >= self._most - AT_LIMIT_MW, self._most, np.inf)
        if self._screens:
            lines, outages, sign = self._grid.contingencies.reaching(flow, AT_LIMIT_MW)
            rating, self._screens = self._grid.contingencies.rating[lines], False
            self._watch(
                lines, outages, np.array([np.where(sign > 0, -np.inf, -rating), np.where(sign < 0, np.inf, rating)])
            )

    def watch_like(self, other: "LineLimits") -> None:
        """Add the limits that another model of the same grid and period has needed."""
        known = set(zip(self._line, self._outage, strict=True))
        new = [place for place, pair in enumerate(zip(other._line, other._outage, strict=True)) if pair not in known]
        self._watch(other._line[new], other._outage[new], other._span[:, new])

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray:
        """By line: what the limits charge for 1 MW more on it."""
        shadow, count = -solution.duals_of(self._rows), len(self._least)
        through_outages = np.bincount(np.maximum(self._outage, 0), shadow * self._factor, count)
        return np.bincount(self._line, shadow, count) + through_outages

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        lines, shadow, intact = self._grid.network.lines, -solution.duals_of(self._rows), self._outage == INTACT
        normal = np.bincount(self._line[intact], shadow[intact], len(lines))
        by_angle = np.where(normal > 0, self._most < lines.rating, self._least > -lines.rating)
        outcome.shadow("angle")[period, lines.position] = normal * by_angle
        outcome.shadow("flow")[period, lines.position] = normal * ~by_angle
        priced = ~intact & (np.abs(shadow) > SMALLEST_SHADOW_PRICE)
        pairs = zip(
            lines.position[self._line[priced]].tolist(), lines.position[self._outage[priced]].tolist(), strict=True
        )
        outcome.outage_shadows[period] = dict(zip(pairs, shadow[priced].tolist(), strict=True))

    def _watch(self, lines: np.ndarray, outages: np.ndarray, span: np.ndarray) -> None:
        if not len(lines):
            return
        lost, factor, first = outages != INTACT, np.zeros(len(lines)), len(self._line)
        factors = self._grid.flow.ptdf(lines, self._sites)
        if lost.any():
            factor[lost] = self._grid.contingencies.between(lines[lost], outages[lost])
            factors[lost] += factor[lost, None] * self._grid.flow.ptdf(outages[lost], self._sites)
        self._line, self._outage = np.r_[self._line, lines], np.r_[self._outage, outages]
        self._factor, self._span = np.r_[self._factor, factor], np.hstack([self._span, span])
        rows = sparse.csr_array(np.where(np.abs(factors) > SMALLEST_SHIFT_FACTOR, factors, 0)) @ self._injections
        self._rows = np.r_[self._rows, self._program.add_rows(rows, *self._room(slice(first, None)))]

    def _room(self, chosen: slice) -> np.ndarray:
        line, outage = self._line[chosen], self._outage[chosen]
        return self._span[:, chosen] - self._load_flow[line] - self._factor[chosen] * self._load_flow[outage]


def _worst(overload: np.ndarray, flow: np.ndarray) -> np.ndarray:
    broken = np.flatnonzero(overload > OVERLOAD_MW)
    return broken[np.argsort(-overload[broken] / np.maximum(np.abs(flow[broken]), 1e-9))[:LINES_PER_ROUND]]
