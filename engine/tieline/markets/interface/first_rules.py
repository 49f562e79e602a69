"""The interface market's first rules, under which the runs that were saved with them are still verified.

They charged day-ahead shedding on top of real-time shedding, and turned each quadratic offer into equal blocks.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.case.columns import Columns
from tieline.markets.interface.data import UncertainSystem, expand_period, with_uncertainty
from tieline.network.elements import Blocks
from tieline.network.system import System
from tieline.results.result import Result
from tieline.results.rule_versions import CLEAR_AGAIN
from tieline.results.tolerance import POWER

BLOCK_COUNT = 10


def expand_first(columns: Columns) -> UncertainSystem:
    """The system as those rules saw it."""
    system = with_uncertainty(_with_equal_blocks(expand_period(columns)), columns)
    return replace(system, day_ahead_shed_charge=system.voll)


def wrong_figures(result: Result) -> Iterator[str]:
    """Where those rules made a difference to this run."""
    if (result.outcomes["day_ahead_shed_mw"] > POWER).any() or result.summary["shed_mwh"] > POWER:
        yield (
            "An earlier version cleared this run. It charged load that was shed day-ahead a second time, "
            f"so its costs may be too high. {CLEAR_AGAIN}"
        )
    columns = Columns(result.case)
    if ((columns("resources", "quadratic_price") > 0) & columns("resources", "in_service")).any():
        yield (
            f"An earlier version cleared this run. It turned each quadratic offer into {BLOCK_COUNT} equal blocks, "
            f"so its prices and costs are those of the blocks. {CLEAR_AGAIN}"
        )


def _with_equal_blocks(system: System) -> System:
    """Each quadratic cost as the chords between equally spaced knots, 0 MW and the edges of its own blocks."""
    resources = system.resources
    curved = np.flatnonzero(resources.quadratic_cost.any(axis=0) & resources.active)
    parts = [system.blocks.take(~np.isin(system.blocks.resource, curved))]
    for resource in curved.tolist():
        offered = system.blocks.take(system.blocks.resource == resource)
        span = np.linspace(resources.p_min[0, resource], resources.p_max[0, resource], BLOCK_COUNT + 1)
        knots = np.unique(np.r_[span, 0, np.clip(offered.start[0], min(span[0], 0), span[-1])])
        start = knots[:-1]
        inside = (offered.start[0, :, None] <= start) & (start < offered.end[0, :, None])
        cost = offered.cost @ inside + resources.quadratic_cost[:, [resource]] * (start + knots[1:])
        edges = np.r_[-np.inf, knots[1:-1], np.inf][None]
        parts.append(Blocks(np.arange(len(start)), np.full(len(start), resource), edges[:, :-1], edges[:, 1:], cost))
    joined = {name: np.hstack([vars(part)[name] for part in parts]) for name in vars(system.blocks)}
    joined["position"] = np.arange(len(joined["resource"]))
    linear = replace(resources, quadratic_cost=0 * resources.quadratic_cost)
    return replace(system, resources=linear, blocks=Blocks(**joined))
