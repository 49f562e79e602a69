"""Solve so that each price is the cost of one MWh more, and find where the price is not unique."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tieline.dispatch.network import NetworkModel
from tieline.dispatch.submodel import Section
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, InfeasibleError, Solution

NUDGE_MW = 1e-6
CONIC_NUDGE_MW = 2e-5  # an interior-point method would not feel less
DISTINCT_PRICE = 0.05  # $/MWh; a nudge moves the price of a quadratic offer a little too
MOVED_PRICE = 1e-4  # $/MWh


class _Probe(NamedTuple):
    """A solve with the load nudged. Arrays are by stacked copy, if there are any, and by node."""

    prices: np.ndarray  # NaN if there is no solution
    stuck: np.ndarray  # where the load could not be nudged
    solution: Solution | None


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
        networks: Sequence[NetworkModel],
        horizon: Section,
        add_broken_limits: Callable[[Solution], bool],
    ) -> None:
        self._program = program
        self._networks = networks
        self._horizon = horizon
        self._add_broken_limits = add_broken_limits
        self._sizes = [len(network.nodes) for network in networks]
        self._nodes = np.concatenate([network.nodes for network in networks])
        self._borders = np.cumsum(self._sizes)[:-1]
        # Uneven, or a rise at one bus could cancel a fall at another and hide the degeneracy.
        uneven = 1 + np.sqrt(2) * np.arange(len(self._nodes)) ** 2 % 1
        size = NUDGE_MW if program.at_vertices else CONIC_NUDGE_MW
        self._nudge = size * np.tile(uneven, (*program.stack, 1))

    def solve(self, outcome: Outcome) -> Solution:
        """Record where prices are not unique, and return the solution whose duals are the prices."""
        if self.find_degeneracy(outcome) and self._program.at_vertices:
            self._probe(+1, self._proportional_nudge())
            self._probe(+1, np.full(self._nudge.shape, NUDGE_MW))
        self._set_demand(np.zeros(self._nudge.shape))
        return self._program.solve(self._add_broken_limits)

    def find_degeneracy(self, outcome: Outcome) -> bool:
        """Record where the prices are not unique, and say whether any of them moves at all."""
        with self._program.roughly():
            less = self._probe(-1, self._nudge)
            more = self._probe(+1, self._nudge)
        period_by_network = np.stack([network.period for network in self._networks], axis=-1)
        periods = period_by_network.repeat(self._sizes, axis=-1)
        outcome.price_degenerate[periods, self._nodes] = are_distinct(less.prices, more.prices)
        outcome.no_headroom[periods, self._nodes] = more.stuck
        moved = np.abs(more.prices - less.prices) > MOVED_PRICE
        moves = bool(more.stuck.any() or moved.any())
        if less.solution and more.solution:
            for section in (*self._networks, self._horizon):
                moves |= section.record_degeneracy(less.solution, more.solution, outcome)
        return moves

    def _proportional_nudge(self) -> np.ndarray:
        loads = [network.firm_load() for network in self._networks]
        load = np.maximum(np.concatenate(loads, axis=-1), 0)
        return NUDGE_MW * load / np.maximum(load.max(axis=-1, keepdims=True), NUDGE_MW)

    def _probe(self, direction: int, nudge: np.ndarray) -> _Probe:
        """Solve with every bus nudged that can be."""
        stuck = np.zeros(self._nudge.shape, dtype=bool)
        while True:
            self._set_demand(direction * np.where(stuck, 0, nudge))
            try:
                solution = self._program.solve(self._add_broken_limits, retry=False)
                return _Probe(self._prices(solution), stuck, solution)
            except InfeasibleError:
                blame = direction * self._prices(self._program.conflict())
            blamed = (blame > 1e-7 * np.abs(blame).max(initial=0)) & ~stuck
            if not blamed.any():
                return _Probe(np.full(stuck.shape, np.nan), stuck, None)
            stuck |= blamed

    def _set_demand(self, extra: np.ndarray) -> None:
        by_network = np.split(extra, self._borders, axis=-1)
        for network, extra_load in zip(self._networks, by_network, strict=True):
            network.set_demand(extra_load)

    def _prices(self, solution: Solution) -> np.ndarray:
        return np.concatenate([network.prices(solution) for network in self._networks], axis=-1)


def are_distinct(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Whether the prices at a little less and a little more demand differ by more than the nudge explains."""
    return np.abs(above - below) > DISTINCT_PRICE + 1e-6 * np.abs(above)
