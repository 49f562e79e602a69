"""The first model of units, which serves only to verify the runs that it saved.

It had equal blocks in place of quadratic costs, and rounded hours to periods differently.
"""

from dataclasses import replace

import numpy as np

from tieline.case.durations import periods_until_in_version_1
from tieline.network.elements import Blocks
from tieline.network.system import System

QUADRATIC_BLOCKS = 10


def first_startup_from(hours_off: np.ndarray, period_hours: float, initial_hours: np.ndarray) -> np.ndarray:
    """By tier and unit: the period from which a start-up tier holds for a unit that begins off."""
    threshold = periods_until_in_version_1(hours_off, period_hours)
    periods_already_off = np.where(np.isfinite(hours_off), np.floor(initial_hours / period_hours + 1e-9), 0)
    return np.maximum(threshold - periods_already_off, 0).astype(int)


def with_blocks(system: System) -> System:
    """The system with each quadratic cost replaced by the chords of equal blocks."""
    resources = system.resources
    curved = np.flatnonzero(resources.quadratic_cost.any(axis=0) & resources.active)
    parts = [system.blocks.take(~np.isin(system.blocks.resource, curved))]
    parts += [_chords(system, resource) for resource in curved.tolist()]
    start = np.hstack([part.start for part in parts])
    blocks = Blocks(
        position=np.arange(start.shape[1]),
        resource=np.hstack([part.resource for part in parts]),
        start=start,
        end=np.hstack([part.end for part in parts]),
        cost=np.hstack([part.cost for part in parts]),
    )
    linear = replace(resources, quadratic_cost=np.zeros_like(resources.quadratic_cost))
    return replace(system, resources=linear, blocks=blocks)


def _chords(system: System, resource: int) -> Blocks:
    """One resource's offer blocks and quadratic cost together, as blocks."""
    resources = system.resources
    offered = system.blocks.take(system.blocks.resource == resource)
    least = resources.p_min[:, resource].min()
    most = resources.p_max[:, resource].max()
    equal_steps = np.linspace(least, most, QUADRATIC_BLOCKS + 1)
    offer_starts = np.clip(offered.start[0], min(least, 0), most)
    # With a knot at 0 MW, the chords cost nothing there, as the parabola does.
    knots = np.unique(np.concatenate([equal_steps, [0], offer_starts]))
    start = knots[:-1]
    end = knots[1:]
    inside_offer = (offered.start[0, :, None] <= start) & (start < offered.end[0, :, None])
    cost = offered.cost @ inside_offer + resources.quadratic_cost[:, [resource]] * (start + end)
    return Blocks(
        position=np.zeros(len(start), dtype=int),
        resource=np.full(len(start), resource),
        start=np.broadcast_to(np.concatenate([[-np.inf], start[1:]]), cost.shape),
        end=np.broadcast_to(np.concatenate([end[:-1], [np.inf]]), cost.shape),
        cost=cost,
    )
