"""Graph questions about lines given as arrays of their two ends."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def adjacency(count: int, start: np.ndarray, end: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(start)), (start, end)), shape=(count, count))


def islands(count: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each node, the number of its connected part."""
    offsets = np.concatenate([[0], np.bincount(start, minlength=count).cumsum()])
    graph = sparse.csr_array((np.ones(len(end)), end[start.argsort()], offsets), (count, count))  # quicker than pairs
    return csgraph.connected_components(graph, directed=False)[1]


def first_members(group: np.ndarray) -> np.ndarray:
    """For each group numbered from 0, the first node in it."""
    return np.unique(group, return_index=True)[1]


def incidence(count: int, start: np.ndarray, end: np.ndarray, weight: np.ndarray | float = 1) -> sparse.csr_array:
    """Lines by nodes: `weight` at the start of each line and -1 at its end."""
    values = np.column_stack([np.broadcast_to(weight, len(start)), -np.ones(len(start))]).ravel()
    ends, offsets = np.column_stack([start, end]).ravel(), 2 * np.arange(len(start) + 1)
    return sparse.csr_array((values, ends, offsets), shape=(len(start), count))


def sum_by(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Add up the last axis of `values` into `count` groups."""
    if values.ndim == 1:
        return np.bincount(group, values, minlength=count).astype(float)
    cells = (np.arange(len(values))[:, None] * count + group).ravel()
    return sum_by(cells, values.ravel(), len(values) * count).reshape(len(values), count)


def members(group: np.ndarray) -> defaultdict[int, list[int]]:
    """For each group, the positions that belong to it. A negative group is no group."""
    found = defaultdict(list)
    for position, number in enumerate(group.tolist()):
        if number >= 0:
            found[number].append(position)
    return found


def loops(count: int, start: np.ndarray, end: np.ndarray) -> Iterator[list[int]]:
    """The lines of each independent loop."""
    graph, island = adjacency(count, start, end), islands(count, start, end)
    _, parent, _ = csgraph.dijkstra(
        graph, directed=False, indices=first_members(island), min_only=True, return_predecessors=True
    )
    line_up: dict[int, int] = {}
    closing = []
    for line, (one, other) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        child = one if parent[one] == other else other if parent[other] == one else None
        if child is None or line_up.setdefault(child, line) != line:
            closing.append(line)

    def path_to_root(node: int) -> set[int]:
        path = set()
        while node in line_up:
            path.add(line_up[node])
            node = parent[node]
        return path

    for line in closing:
        yield sorted(path_to_root(start[line]) ^ path_to_root(end[line]) | {line})
