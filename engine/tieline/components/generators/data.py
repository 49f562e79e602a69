"""Resources and their offer blocks as arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.case.columns import Columns
from tieline.case.stacks import stacks_of
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Blocks, Elements, Resources
from tieline.network.output_limits import capacity, least_output
from tieline.network.topology import members
from tieline.network.wiring import Wiring


class OfferedBlocks(NamedTuple):
    """Offer blocks before they are stacked."""

    resource: np.ndarray  # by block, the row of its resource
    width: np.ndarray  # MW by period and block, with a single period if they are all alike
    price: np.ndarray  # $/MWh by period and block


class GeneratorData(DataPart):
    """Builds `system.resources` and `system.blocks`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The tables `resources` and `offers`."""
        columns = expansion.columns
        offered = offered_blocks(columns)
        yield _resources(columns, expansion.wiring, with_blocks=offered.resource)
        yield stacked_blocks(columns, offered)


def offered_blocks(columns: Columns) -> OfferedBlocks:
    """The table `offers`, laid out by period as `Blocks` describes.

    In a period for which a resource has no rows, all its blocks have its `price`.
    """
    if not columns.count("offers"):
        return OfferedBlocks(np.empty(0, dtype=int), np.empty((1, 0)), np.empty((columns.periods, 0)))
    stacks = stacks_of(columns, "offers")
    rows_in_force = stacks.sizes
    block_count = rows_in_force.max(axis=0)
    resource = np.repeat(np.arange(len(block_count)), block_count)
    place = np.arange(len(resource)) - (np.cumsum(block_count) - block_count)[resource]

    last_place = rows_in_force[:, resource] - 1
    has_rows = last_place >= 0
    is_filler = (place >= last_place) & (place < block_count[resource] - 1)
    row = stacks.row(resource, np.minimum(place, last_place))
    own_price = columns.by_period("resources", "price")[:, resource]
    return OfferedBlocks(
        resource=resource,
        width=np.where(has_rows & ~is_filler, columns("offers", "mw")[row], 0),
        price=np.where(has_rows, columns("offers", "price")[row], own_price),
    )


def stacked_blocks(columns: Columns, offered: OfferedBlocks) -> Blocks:
    """Stack each resource's blocks from 0 MW in the order given, and apply its price profile."""
    resource = offered.resource
    start = np.full(offered.width.shape, -np.inf)
    end = np.full(offered.width.shape, np.inf)
    for blocks in members(resource).values():
        inner_edges = np.cumsum(offered.width[:, blocks[:-1]], axis=1)
        start[:, blocks[1:]] = inner_edges
        end[:, blocks[:-1]] = inner_edges
    multiplier = columns.multipliers("resources", "price_profile")[:, resource]
    return Blocks(
        position=np.arange(len(resource)),
        resource=resource,
        start=np.broadcast_to(start, multiplier.shape),
        end=np.broadcast_to(end, multiplier.shape),
        cost=_signs(columns)[resource] * offered.price * multiplier,
    )


def _signs(columns: Columns) -> np.ndarray:
    return np.where(columns("resources", "kind") == "demand", -1.0, 1.0)


def _resources(columns: Columns, wiring: Wiring, with_blocks: np.ndarray) -> Resources:
    """`with_blocks` lists those whose prices are in their offer blocks."""

    def column(name: str) -> np.ndarray:
        return columns("resources", name)

    def by_period(name: str) -> np.ndarray:
        return columns.by_period("resources", name)

    in_service = by_period("in_service")
    has_active_power = in_service & (column("kind") != "capacitor")
    p_min = np.where(has_active_power, least_output(columns), 0)
    p_max = np.where(has_active_power, capacity(columns), 0)

    sign = _signs(columns)
    price = by_period("price").copy()
    price[:, with_blocks] = 0
    price_multiplier = columns.multipliers("resources", "price_profile")

    q_per_p = np.where(has_active_power.any(axis=0), np.tan(np.arccos(column("power_factor"))), np.nan)
    fixed_power_factor = ~np.isnan(q_per_p)
    q_min = np.where(in_service, by_period("q_min_mvar"), 0)
    q_max = np.where(in_service, by_period("q_max_mvar"), 0)
    return Resources(
        position=np.arange(len(sign)),
        name=column("resource"),
        kind=column("kind"),
        **wiring.terminals("resources"),
        sign=sign,
        p_min=p_min,
        p_max=np.maximum(p_max, p_min),  # validation lets the two cross by a rounding error
        linear_cost=sign * price * price_multiplier,
        quadratic_cost=by_period("quadratic_price") * price_multiplier,
        fixed_cost=by_period("fixed_cost") * in_service * columns.multipliers("resources", "fixed_cost_profile"),
        q_min=np.where(fixed_power_factor, -np.inf, q_min),
        q_max=np.where(fixed_power_factor, np.inf, q_max),
        q_per_p=q_per_p,
    )


PART = GeneratorData()
