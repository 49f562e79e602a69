"""Resources and sheddable loads: what they may do, what it costs, and what they inject."""

from functools import cached_property
from typing import Any

import numpy as np

from tieline.network.elements import CEILING_MW, Network
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares

When = int | np.ndarray  # a period, or one for each copy of a stacked program
UNLIMITED_BLOCK_MW = CEILING_MW / 2  # a block this wide ends at the ceiling that stands in for no limit


def rows_of(period: When) -> np.ndarray:
    """To index an outcome's arrays, beside an array of elements."""
    return np.asarray(period)[..., None]


def add_resources(block: pyomo.Block, network: Network) -> None:
    """Output p of each resource, shedding of each load that allows it, and: p = sum of its offer blocks."""
    offers = members(network.blocks.resource)
    block.p = pyomo.Var(range(len(network.resources)))
    block.offer = pyomo.Var(range(len(network.blocks)))
    block.shed = pyomo.Var(sheddable(network).tolist())
    if offers:
        block.stacked = pyomo.Constraint(
            list(offers),
            rule=lambda _, resource: block.p[resource] == sum(block.offer[each] for each in offers[resource]),
        )


def sheddable(network: Network) -> np.ndarray:
    return np.flatnonzero(network.loads.sheddable.any(axis=0))


def injections(block: pyomo.Block, network: Network) -> list[tuple[int, Any]]:
    """Each active power that the market decides, with its node."""
    resources = zip(network.resources.node.tolist(), network.resources.sign.tolist(), block.p.values(), strict=True)
    return [
        *((node, p if sign > 0 else -p) for node, sign, p in resources),
        *((int(network.loads.node[load]), shed) for load, shed in block.shed.items()),
    ]


class ResourceModel:
    def __init__(self, program: BaseProgram, block: pyomo.Block, network: Network) -> None:
        self._program, self._network, self.loads = program, network, sheddable(network)
        self._p, self._offer, self._shed = (program.columns(each) for each in (block.p, block.offer, block.shed))
        blocks, resources = network.blocks, network.resources
        program.set_bounds(self._offer, blocks.start - blocks.origin, blocks.end - blocks.origin)
        # The same injections as above, as arrays: column, node and sign.
        self.columns = np.concatenate([self._p, self._shed], axis=-1)
        self.nodes = np.r_[resources.node, network.loads.node[self.loads]]
        self.signs = np.r_[resources.sign, np.ones(len(self.loads))]

    def set_limits(self, period: When) -> None:
        resources = self._network.resources
        self._program.set_bounds(
            self._p, *np.clip([resources.p_min[period], resources.p_max[period]], -CEILING_MW, CEILING_MW)
        )

    def set_sheddable(self, period: When, extra: np.ndarray | float) -> None:
        """With `extra` MW of firm load at each node, which can be shed too."""
        if len(self.loads):
            loads, extra = self._network.loads, np.broadcast_to(extra, (*self._program.stack, len(self._network.nodes)))
            self._program.set_bounds(
                self._shed, 0, np.maximum(loads.sheddable[period] + extra[..., loads.node], 0)[..., self.loads]
            )

    def set_costs(self, period: When, weight: float = 1) -> None:
        network, resources = self._network, self._network.resources
        self._program.set_costs(
            self._p, weight * resources.linear_cost[period], weight * resources.quadratic_cost[period]
        )
        self._program.set_costs(self._offer, weight * network.blocks.cost[period])
        self._program.set_costs(self._shed, weight * network.voll)

    def shares(self) -> list[Shares]:
        """The blocks that share a tie, under the bounds that the program has now.

        A block's MW is its part between the resource's least and most output. A resource without offer blocks is
        one block.
        """
        program = self._program
        blocks = self._network.blocks
        least = program.lower[self._p]
        most = program.upper[self._p]
        block_least = np.clip(least[..., blocks.resource], blocks.start, blocks.end) - blocks.origin
        block_most = np.clip(most[..., blocks.resource], blocks.start, blocks.end) - blocks.origin
        plain = self._without_blocks
        return [
            self._shares_of(plain, self._p[..., plain], least[..., plain], most[..., plain]),
            self._shares_of(blocks.resource, self._offer, block_least, block_most),
            Shares.from_zero(self._shed, program.upper[self._shed]),
        ]

    @cached_property
    def _without_blocks(self) -> np.ndarray:
        counts = np.bincount(self._network.blocks.resource, minlength=len(self._network.resources))
        return np.flatnonzero(counts == 0)

    @cached_property
    def _is_store(self) -> np.ndarray:
        return self._network.resources.kind == "storage"

    def _shares_of(self, resource: np.ndarray, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Shares:
        """Use is counted from the least injection, as on a DSO's bid curve. So a demand shares what it goes without.

        Stores and blocks without a limit count from 0 MW instead, or a tie would set them trading to no purpose.
        """
        least_injection = np.where(self._network.resources.sign[resource] > 0, lower, upper)
        from_zero = self._is_store[resource] | (upper - lower >= UNLIMITED_BLOCK_MW)
        return Shares(columns, lower, upper, np.where(from_zero, np.clip(0, lower, upper), least_injection))

    def cost(self, solution: Solution, period: When) -> np.ndarray:
        """The true $/h of a solution."""
        network, values = self._network, solution.values
        return network.cost(values[self._p], period).sum(axis=-1) + network.voll * values[self._shed].sum(axis=-1)

    def record(self, solution: Solution, outcome: Outcome, period: When) -> None:
        outcome.p[rows_of(period), self._network.resources.position] = solution.values[self._p]
        outcome.shed[rows_of(period), self._network.loads.position[self.loads]] = solution.values[self._shed]
