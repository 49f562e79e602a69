"""The MW limits of resources, as their columns, overrides and profiles give them. Safe on a case that has faults."""

import numpy as np

from tieline.case.columns import Columns
from tieline.case.stacks import stacks_of

ROUNDING_MW = 1e-9  # by which the least output may pass the capacity


def capacity(columns: Columns) -> np.ndarray:
    """The most MW by period and resource: p_max_mw times its profile, and no more than it offers."""
    return np.minimum(_profiled(columns, "p_max_mw", "profile"), offered_mw(columns))


def least_output(columns: Columns) -> np.ndarray:
    """The least MW by period and resource: p_min_mw times its profile."""
    return _profiled(columns, "p_min_mw", "min_profile")


def below_least_output(columns: Columns) -> np.ndarray:
    """By period and resource, whether less is available than its least output."""
    return least_output(columns) > capacity(columns) + ROUNDING_MW


def offered_mw(columns: Columns) -> np.ndarray:
    """By period and resource, the total width of its offer blocks. It is infinite where it has none.

    There is a single period if no offer names one.
    """
    if not columns.count("offers"):
        return np.full((1, columns.count("resources")), np.inf)
    return stacks_of(columns, "offers").total(columns("offers", "mw"), otherwise=np.inf)


def _profiled(columns: Columns, limit: str, profile: str) -> np.ndarray:
    """A multiplier of 0 gives 0 MW, even where there is no limit."""
    multiplier = columns.multipliers("resources", profile)
    return np.where(multiplier == 0, 0, columns.by_period("resources", limit)) * multiplier
