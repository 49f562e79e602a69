"""Draw a feeder as a tidy tree: the main line straight down, and laterals in lanes beside it."""

import numpy as np
from scipy.sparse import csgraph

from tieline.network import topology

LANE = 2.4  # its width in steps, which leaves room for labels


def tidy_tree(count: int, start: np.ndarray, end: np.ndarray, root: int) -> np.ndarray:
    """[bus, 2]: the root at (0, 0), and each bus one step below its parent. Stray buses hang from the root."""
    _, parent = csgraph.breadth_first_order(topology.adjacency(count, start, end), root, directed=False)
    parent = np.where(parent < 0, root, parent)
    parent[root] = -1
    children = topology.members(parent)

    top_down = [root]
    for bus in top_down:  # the list grows as it is read
        top_down.extend(children[bus])

    # A bus's height counts the buses on the longest path down from it. That path goes through its first child.
    height = [1] * count
    for bus in reversed(top_down):
        if children[bus]:
            children[bus].sort(key=lambda child: height[child], reverse=True)
            height[bus] += height[children[bus][0]]

    places = np.zeros((count, 2))
    lanes_used = np.zeros(height[root] + 1, dtype=int)  # at each depth
    laterals = [(root, 0)]  # the first bus and the depth of those still to be drawn
    while laterals:
        bus, first_depth = laterals.pop()
        end_depth = first_depth + height[bus]
        span = slice(max(first_depth - 1, 0), end_depth)
        lane = lanes_used[span].max()
        lanes_used[span] = lane + 1
        # The deepest laterals are popped first and so lie innermost, which keeps branches from crossing.
        for depth in range(first_depth, end_depth):
            places[bus] = (LANE * lane, -depth)
            if children[bus]:
                bus, *others = children[bus]
                laterals.extend((child, depth + 1) for child in others)
    return places
