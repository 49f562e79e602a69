"""Resources and their offer blocks as arrays."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Blocks, Elements, Resources
from tieline.network.output_limits import capacity, least_output, offered_mw
from tieline.network.topology import members
from tieline.network.wiring import Wiring


class GeneratorData(DataPart):
    """Builds `system.resources` and `system.blocks`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The tables `resources` and `offers`."""
        columns = expansion.columns
        yield _resources(columns, expansion.wiring)
        yield stacked_blocks(
            columns,
            resource=columns.rows("offers", "resource"),
            width=columns("offers", "mw"),
            price=columns("offers", "price"),
        )


def stacked_blocks(columns: Columns, resource: np.ndarray, width: np.ndarray, price: np.ndarray) -> Blocks:
    """Stack each resource's blocks from 0 MW in the order given, and apply its price profile.

    The arrays are by block: the row of its resource, its width in MW, and its price in $/MWh.
    """
    start = np.empty(len(width))
    end = np.empty(len(width))
    for blocks in members(resource).values():
        inner_edges = np.cumsum(width[blocks])[:-1]
        start[blocks] = [-np.inf, *inner_edges]
        end[blocks] = [*inner_edges, np.inf]
    multiplier = columns.multipliers("resources", "price_profile")[:, resource]
    return Blocks(
        position=np.arange(len(width)),
        resource=resource,
        start=start,
        end=end,
        cost=_signs(columns)[resource] * price * multiplier,
    )


def _signs(columns: Columns) -> np.ndarray:
    return np.where(columns("resources", "kind") == "demand", -1.0, 1.0)


def _resources(columns: Columns, wiring: Wiring) -> Resources:
    def column(name: str) -> np.ndarray:
        return columns("resources", name)

    in_service = column("in_service")
    has_active_power = in_service & (column("kind") != "capacitor")
    p_min = np.where(has_active_power, least_output(columns), 0)
    p_max = np.where(has_active_power, capacity(columns), 0)

    sign = _signs(columns)
    has_no_blocks = np.isinf(offered_mw(columns))
    price = np.where(has_no_blocks, column("price"), 0)
    price_multiplier = columns.multipliers("resources", "price_profile")

    q_per_p = np.where(has_active_power, np.tan(np.arccos(column("power_factor"))), np.nan)
    fixed_power_factor = ~np.isnan(q_per_p)
    q_min = np.where(in_service, column("q_min_mvar"), 0)
    q_max = np.where(in_service, column("q_max_mvar"), 0)
    return Resources(
        position=np.arange(len(in_service)),
        name=column("resource"),
        kind=column("kind"),
        **wiring.terminals("resources"),
        sign=sign,
        p_min=p_min,
        p_max=np.maximum(p_max, p_min),  # validation lets the two cross by a rounding error
        linear_cost=sign * price * price_multiplier,
        quadratic_cost=column("quadratic_price") * price_multiplier,
        fixed_cost=column("fixed_cost") * in_service * columns.multipliers("resources", "fixed_cost_profile"),
        q_min=np.where(fixed_power_factor, -np.inf, q_min),
        q_max=np.where(fixed_power_factor, np.inf, q_max),
        q_per_p=q_per_p,
    )


PART = GeneratorData()
