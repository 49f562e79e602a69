"""Solve so that each price is the cost of one MWh more, and find where the price is not unique."""

from collections.abc import Callable, Sequence

import numpy as np

from tieline.components.feeders.model import FeederModel
from tieline.dispatch.grid import GridModel
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, InfeasibleError, Solution

NUDGE_MW = 1e-6
CONIC_NUDGE_MW = 2e-5  # an interior-point method would not feel less
DISTINCT_PRICE = 0.05  # $/MWh; a nudge moves the price of a quadratic offer a little too
MOVED_PRICE = 1e-4  # $/MWh


class Pricer:
    """Where load ends exactly on a limit, a whole range of duals is valid, and a solver may return any of them.

    So the problem is solved with a touch less load at every bus, then a touch more, then the true load. Where the
    first two disagree the price is not unique. The second leaves the basis from which the third takes its prices.

    Those two probes are uneven, so which end of a range they find can depend on the buses' places. Where they find a
    range, two more come before the true load: one in proportion to each bus's load, then one with the same extra load
    at every bus. A basis is left only if it must be, so the last probe decides first, and the one before it second.
    """

    def __init__(
        self,
        program: BaseProgram,
        networks: Sequence[GridModel | FeederModel],
        add_broken_limits: Callable[[Solution], bool] | None = None,
    ) -> None:
        self._program, self._networks, self._add_broken_limits = program, networks, add_broken_limits
        self._sizes = [len(network.nodes) for network in networks]
        self._nodes, self._borders = (
            np.concatenate([network.nodes for network in networks]),
            np.cumsum(self._sizes)[:-1],
        )
        # Uneven, or a rise at one bus could cancel a fall at another and hide the tie.
        uneven = 1 + np.sqrt(2) * np.arange(len(self._nodes)) ** 2 % 1
        self._nudge = (NUDGE_MW if program.at_vertices else CONIC_NUDGE_MW) * np.tile(uneven, (*program.stack, 1))

    def solve(self, outcome: Outcome) -> Solution:
        """Record the networks' prices, and return the solution that they belong to."""
        if self.find_ties(outcome) and self._program.at_vertices:
            self._probe(+1, self._proportional_nudge())
            self._probe(+1, np.full(self._nudge.shape, NUDGE_MW))
        self._set_demand(0 * self._nudge)
        solution = self._program.solve(self._add_broken_limits)
        for network in self._networks:
            network.record_prices(solution, outcome, network.period)
        return solution

    def find_ties(self, outcome: Outcome) -> bool:
        """Record where the prices are not unique, and say whether any of them moves at all."""
        with self._program.roughly():
            below, _, less = self._probe(-1, self._nudge)
            above, full, more = self._probe(+1, self._nudge)
        moves = bool(full.any() or (np.abs(above - below) > MOVED_PRICE).any())
        periods = np.stack([network.period for network in self._networks], axis=-1).repeat(self._sizes, axis=-1)
        outcome.price_degenerate[periods, self._nodes], outcome.no_headroom[periods, self._nodes] = (
            _distinct(below, above),
            full,
        )
        for grid in self._networks:
            if isinstance(grid, GridModel) and grid.reserves and less and more:
                outcome.reserve_tied[grid.period] = _distinct(*map(grid.reserves.shadow_prices, (less, more)))
                moves |= bool(outcome.reserve_tied[grid.period].any())
        return moves

    def _proportional_nudge(self) -> np.ndarray:
        self._set_demand(0 * self._nudge)
        load = np.maximum(np.concatenate([network.load for network in self._networks], axis=-1), 0)
        return NUDGE_MW * load / np.maximum(load.max(axis=-1, keepdims=True), NUDGE_MW)

    def _probe(self, direction: int, nudge: np.ndarray) -> tuple[np.ndarray, np.ndarray, Solution | None]:
        """The prices with every bus nudged that can be, the buses that cannot, and the solution."""
        stuck = np.zeros(self._nudge.shape, dtype=bool)
        while True:
            self._set_demand(direction * nudge * ~stuck)
            try:
                solution = self._program.solve(self._add_broken_limits, retry=False)
                return self._prices(solution), stuck, solution
            except InfeasibleError:
                blame = direction * self._prices(self._program.conflict())
            blamed = (blame > 1e-7 * np.abs(blame).max(initial=0)) & ~stuck
            if not blamed.any():
                return np.full(stuck.shape, np.nan), stuck, None
            stuck |= blamed

    def _set_demand(self, extra: np.ndarray) -> None:
        for network, own in zip(self._networks, np.split(extra, self._borders, axis=-1), strict=True):
            network.set_demand(own)

    def _prices(self, solution: Solution) -> np.ndarray:
        return np.concatenate([network.prices(solution) for network in self._networks], axis=-1)


def _distinct(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    return np.abs(above - below) > DISTINCT_PRICE + 1e-6 * np.abs(above)
