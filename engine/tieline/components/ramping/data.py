"""Ramp limits as arrays: -down[t] <= p[t] - p[t - 1] <= up[t], in MW from one period to the next.

A resource's own limits win over its ramps, so that it always has a dispatch. It trips at once when it goes out of
service. Where it could not reach p_min or p_max in time however it ran before, that one ramp is widened just enough.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.case.columns import Columns
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Resources
from tieline.network.system import System

ROUNDING_MW = 1e-9


@dataclass(frozen=True)
class Ramps(Elements):
    """Arrays by resource that has a ramp. `position` is each one's place among the resources."""

    period_fields = ("up", "down", "widened")

    up: np.ndarray  # MW by period and resource: the most rise into that period. Infinite where it cannot bind
    down: np.ndarray  # likewise, the most fall
    widened: np.ndarray  # by period and resource, whether its limits on output force a faster move than its ramp
    initial: np.ndarray  # MW before the first period; NaN if the case does not give it

    @property
    def can_bind(self) -> np.ndarray:
        """By resource, whether a ramp is ever tighter than its limits on output."""
        return (np.isfinite(self.up) | np.isfinite(self.down)).any(axis=0)

    def change(self, p: np.ndarray) -> np.ndarray:
        """p[t] - p[t - 1] by period and ramped resource, from the MW of all resources. It is 0 with no p[t - 1]."""
        own_p = p[:, self.position]
        initial = np.where(np.isnan(self.initial), own_p[0], self.initial)
        return np.diff(own_p, axis=0, prepend=initial[None])

    def output_range(self, resources: Resources) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest dispatch that keep every ramp, in MW by period and ramped resource."""
        lowest = resources.p_min[:, self.position]
        highest = resources.p_max[:, self.position]
        lowest[0] = np.fmax(lowest[0], self.initial - self.down[0])
        highest[0] = np.fmin(highest[0], self.initial + self.up[0])
        later_periods = range(1, len(lowest))
        for t in later_periods:
            lowest[t] = np.maximum(lowest[t], lowest[t - 1] - self.down[t])
            highest[t] = np.minimum(highest[t], highest[t - 1] + self.up[t])
        for t in reversed(later_periods):
            lowest[t - 1] = np.maximum(lowest[t - 1], lowest[t] - self.up[t])
            highest[t - 1] = np.minimum(highest[t - 1], highest[t] + self.down[t])
        return lowest, highest


def dispatched_ramps(system: System) -> Ramps:
    """Without those of committed units, which are no part of `system.grid` and keep their ramps in their own model."""
    ramps = system.get(Ramps)
    if not len(ramps):
        return ramps
    on_grid = np.isin(ramps.position, system.grid.resources.position)
    return ramps.take(on_grid | system.in_feeder[ramps.position])


def enforced_ramps(system: System) -> Ramps:
    """The dispatched ramps that can bind. Only these have constraints, shadow prices and rows in the result."""
    ramps = dispatched_ramps(system)
    return ramps.take(ramps.can_bind)


def has_ramp(columns: Columns) -> np.ndarray:
    """By resource, whether it has a ramp limit in any period."""
    given = np.isfinite(columns("resources", "ramp_up_mw")) | np.isfinite(columns("resources", "ramp_down_mw"))
    return given | columns.overridden("resources", "ramp_up_mw", "ramp_down_mw")


class RampingData(DataPart):
    """Builds `system.get(Ramps)`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        columns = expansion.columns
        resources = expansion.get(Resources)
        position = np.flatnonzero(has_ramp(columns))
        if len(position):
            position = position[resources.active[position]]
        yield _ramps(columns, position, resources.p_min[:, position], resources.p_max[:, position])


def _ramps(columns: Columns, position: np.ndarray, p_min: np.ndarray, p_max: np.ndarray) -> Ramps:
    """`p_min` and `p_max` are in MW by period and ramped resource."""
    hours = float(columns.case.setting("period_hours"))
    in_service = columns.by_period("resources", "in_service")[:, position]
    up = np.where(in_service, hours * columns.by_period("resources", "ramp_up_mw")[:, position], np.inf)
    down = np.where(in_service, hours * columns.by_period("resources", "ramp_down_mw")[:, position], np.inf)
    initial = columns("resources", "initial_p_mw")[position]
    is_free = np.isnan(initial)
    up[0, is_free] = np.inf
    down[0, is_free] = np.inf

    start = np.nan_to_num(initial)
    forced_rise, forced_fall = _forced_moves(start, p_min, p_max, up, down)
    widened = (forced_rise > up + ROUNDING_MW) | (forced_fall > down + ROUNDING_MW)
    up = np.maximum(up, forced_rise)
    down = np.maximum(down, forced_fall)

    widest_rise = p_max - np.vstack([start, p_min[:-1]])
    widest_fall = np.vstack([start, p_max[:-1]]) - p_min
    return Ramps(
        position=position,
        up=np.where(up < widest_rise - ROUNDING_MW, up, np.inf),
        down=np.where(down < widest_fall - ROUNDING_MW, down, np.inf),
        widened=widened,
        initial=initial,
    )


def _forced_moves(
    start: np.ndarray, p_min: np.ndarray, p_max: np.ndarray, up: np.ndarray, down: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least rise that reaches p_min, and the least fall that reaches p_max, in MW by period and resource.

    Each is from the nearest output that the resource could have reached by the period before.
    """
    rise = np.zeros(p_min.shape)
    fall = np.zeros(p_min.shape)
    if not len(start):
        return rise, fall
    lowest = start
    highest = start
    for t in range(len(p_min)):
        rise[t] = p_min[t] - highest
        fall[t] = lowest - p_max[t]
        lowest = np.clip(lowest - down[t], p_min[t], p_max[t])
        highest = np.clip(highest + up[t], p_min[t], p_max[t])
    return rise, fall


PART = RampingData()
