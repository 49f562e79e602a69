"""When a line's limit counts as violated or as reached, and which violated limits get rows first."""

import numpy as np

OVERLOAD_MW = 1e-8
AT_LIMIT_MW = 1e-6
LINES_PER_ROUND = 30  # most overloads vanish once the worst are mended
INTACT = -1  # the "outage" of a base-case limit


def most_overloaded(overload: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """The lines that are overloaded by the largest share of their flow. Both arrays are in MW by line."""
    broken = np.flatnonzero(overload > OVERLOAD_MW)
    share = overload[broken] / np.maximum(np.abs(flow[broken]), 1e-9)
    return broken[np.argsort(-share)[:LINES_PER_ROUND]]
