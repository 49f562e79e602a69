"""Resources: what each may produce or consume, and what that costs."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tieline.dispatch.network import Injections, NetworkModel
from tieline.dispatch.parts import AnySystem, ModelPart, idle_at_zero
from tieline.dispatch.submodel import UNLIMITED_BLOCK_MW, Submodel, When, constant_unless_varying, within_ceiling
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


class ResourceModel(Submodel):
    """The resources of one network in one period."""

    def __init__(self, model: NetworkModel) -> None:
        self._model = model
        self._resources = model.network.resources
        self._blocks = model.network.blocks
        self._add_output()
        self._add_offer_blocks()

    def _add_output(self) -> None:
        """p_min <= p <= p_max, at a cost of linear_cost p + quadratic_cost p². It injects sign * p."""
        resources = self._resources
        p = self._model.variable(
            "p",
            range(len(resources)),
            resources.name,
            bounds=lambda period: within_ceiling(resources.p_min[period], resources.p_max[period]),
            cost=lambda period: resources.linear_cost[period],
            quadratic_cost=lambda period: resources.quadratic_cost[period],
        )
        mvar_per_mw = np.nan_to_num(resources.q_per_p)
        self._model.inject(Injections(p, resources.pnode, resources.sign, mvar_per_mw, resources.share))
        self._model.outputs.update(zip(resources.position.tolist(), p.values(), strict=True))

    def _add_offer_blocks(self) -> None:
        """offer_stack, for each resource with offer blocks: p = the sum of the MW taken of them."""
        blocks = self._blocks
        names = self._resources.name
        blocks_of = members(blocks.resource)

        def block_ids(block: int) -> tuple[str, int]:
            resource = int(blocks.resource[block])
            return names[resource], list(blocks_of[resource]).index(block) + 1

        def block_range(period: When) -> tuple[np.ndarray, np.ndarray]:
            start = blocks.start[period]
            end = blocks.end[period]
            origin = np.clip(0, start, end)
            return start - origin, end - origin

        taken = self._model.variable(
            "offer_block",
            range(len(blocks)),
            block_ids,
            bounds=constant_unless_varying(block_range, blocks.start),
            cost=lambda period: blocks.cost[period],
        )
        if blocks_of:
            p = self._model.block.p
            self._model.constraint(
                "offer_stack",
                list(blocks_of),
                names,
                rule=lambda resource: p[resource] == sum(taken[block] for block in blocks_of[resource]),
            )

    def bind(self, program: BaseProgram) -> None:
        self._p = program.columns(self._model.block.p)
        self._taken = program.columns(self._model.block.offer_block)

    def shares(self) -> list[Shares]:
        """A block's MW is its part between the least and most output that the program now allows its resource.

        A resource without offer blocks is one block.
        """
        blocks = self._blocks
        least = self._model.program.lower[self._p]
        most = self._model.program.upper[self._p]
        block_least = blocks.used(least, self._model.period)
        block_most = blocks.used(most, self._model.period)
        plain = self._without_blocks
        return [
            self._shares_of(plain, self._p[..., plain], least[..., plain], most[..., plain]),
            self._shares_of(blocks.resource, self._taken, block_least, block_most),
        ]

    @cached_property
    def _without_blocks(self) -> np.ndarray:
        counts = np.bincount(self._blocks.resource, minlength=len(self._resources))
        return np.flatnonzero(counts == 0)

    @cached_property
    def _idles_at_zero(self) -> np.ndarray:
        return idle_at_zero(self._resources)

    def _shares_of(self, resource: np.ndarray, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Shares:
        """Use is counted from the least injection, as on a DSO's bid curve. So a demand shares what it goes without.

        What both buys and sells, and a block without a limit, count from 0 MW instead, or a tie would set them
        trading to no purpose.
        """
        least_injection = np.where(self._resources.sign[resource] > 0, lower, upper)
        from_zero = self._idles_at_zero[resource] | (upper - lower >= UNLIMITED_BLOCK_MW)
        return Shares(columns, lower, upper, np.where(from_zero, np.clip(0, lower, upper), least_injection))

    def cost(self, solution: Solution) -> np.ndarray:
        return self._model.network.cost(solution.values[self._p], self._model.period).sum(axis=-1)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        outcome.p[self._model.period_rows, self._resources.position] = solution.values[self._p]


class GeneratorsPart(ModelPart):
    """Resources are in every network."""

    rank = 0

    def add_to_network(self, network: NetworkModel) -> None:
        network.add(ResourceModel(network))

    def without_costs(self, system: AnySystem) -> AnySystem:
        free = np.zeros(system.resources.linear_cost.shape)
        resources = replace(system.resources, linear_cost=free, quadratic_cost=free, fixed_cost=free)
        blocks = replace(system.blocks, cost=np.zeros(system.blocks.cost.shape))
        return replace(system, resources=resources, blocks=blocks)


PART = GeneratorsPart()
