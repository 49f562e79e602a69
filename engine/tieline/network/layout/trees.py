"""Draw a feeder as a tidy tree: the main line straight down, and laterals in lanes beside it."""

import numpy as np
from scipy.sparse import csgraph

from tieline.network import topology

LANE = 2.4  # its width in steps, which leaves room for labels


def tidy_tree(count: int, start: np.ndarray, end: np.ndarray, root: int) -> np.ndarray:
    """The root at (0, 0), and each bus one step below its parent. Stray buses hang from the root."""
    _, parent = csgraph.breadth_first_order(topology.adjacency(count, start, end), root, directed=False)
    parent = np.where(parent < 0, root, parent)
    parent[root] = -1
    children, order = topology.members(parent), [root]
    for bus in order:
        order += children[bus]
    reach = [0] * count
    for bus in reversed(order):
        children[bus].sort(key=lambda child: -reach[child])
        reach[bus] = 1 + (reach[children[bus][0]] if children[bus] else 0)

    places = np.zeros((count, 2))
    lanes_used = np.zeros(reach[root] + 1, dtype=int)  # at each depth
    branches = [(root, 0)]
    while branches:
        bus, depth = branches.pop()
        span = slice(max(depth - 1, 0), depth + reach[bus])
        lane = lanes_used[span].max()
        lanes_used[span] = lane + 1
        # The deepest laterals are popped first and so lie innermost, which keeps branches from crossing.
        for step in range(depth, depth + reach[bus]):
            places[bus] = LANE * lane, -step
            branches += [(child, step + 1) for child in children[bus][1:]]
            bus = children[bus][0] if children[bus] else bus
    return places
