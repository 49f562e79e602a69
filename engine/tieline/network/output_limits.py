"""The MW limits of resources, as their columns and profiles give them. Safe on a case that has faults."""

import numpy as np

from tieline.case.columns import Columns
from tieline.network.topology import sum_by


def capacity(columns: Columns) -> np.ndarray:
    """The most MW by period and resource: p_max_mw times its profile, and no more than it offers."""
    return np.minimum(_profiled(columns, "p_max_mw", "profile"), offered_mw(columns))


def least_output(columns: Columns) -> np.ndarray:
    """The least MW by period and resource: p_min_mw times its profile."""
    return _profiled(columns, "p_min_mw", "min_profile")


def offered_mw(columns: Columns) -> np.ndarray:
    """By resource, the total width of its offer blocks. It is infinite for one that has none."""
    count = len(columns.case.resources)
    resource = columns.rows("offers", "resource")
    known = resource >= 0
    width = sum_by(resource[known], columns("offers", "mw")[known], count)
    has_blocks = np.bincount(resource[known], minlength=count) > 0
    return np.where(has_blocks, width, np.inf)


def _profiled(columns: Columns, limit: str, profile: str) -> np.ndarray:
    """A multiplier of 0 gives 0 MW, even where there is no limit."""
    multiplier = columns.multipliers("resources", profile)
    return np.where(multiplier == 0, 0, columns("resources", limit)) * multiplier
