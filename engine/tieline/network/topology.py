"""Graph questions about a network of `count` nodes, whose lines are given as the arrays `start` and `end`."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def adjacency(count: int, start: np.ndarray, end: np.ndarray) -> sparse.csr_array:
    """[node, node]: how many lines run from the one to the other."""
    return sparse.csr_array((np.ones(len(start)), (start, end)), shape=(count, count))


def islands(count: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """[node]: the number of its connected part, from 0."""
    # The matrix is built by rows, which is quicker than `adjacency`.
    lines_per_node = np.bincount(start, minlength=count)
    row_starts = np.concatenate([[0], lines_per_node.cumsum()])
    neighbours = end[start.argsort()]
    graph = sparse.csr_array((np.ones(len(end)), neighbours, row_starts), shape=(count, count))
    _, island = csgraph.connected_components(graph, directed=False)
    return island


def first_members(group: np.ndarray) -> np.ndarray:
    """For each group numbered from 0, the first node in it."""
    _, first = np.unique(group, return_index=True)
    return first


def incidence(count: int, start: np.ndarray, end: np.ndarray, weight: np.ndarray | float = 1) -> sparse.csr_array:
    """[line, node]: `weight` at the start of each line and -1 at its end."""
    line_count = len(start)
    values = np.column_stack([np.broadcast_to(weight, line_count), -np.ones(line_count)]).ravel()
    nodes = np.column_stack([start, end]).ravel()
    row_starts = 2 * np.arange(line_count + 1)
    return sparse.csr_array((values, nodes, row_starts), shape=(line_count, count))


def sum_by(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Add up the last axis of `values`, which has one or two axes, into `count` groups."""
    if values.ndim == 1:
        return np.bincount(group, values, minlength=count).astype(float)
    row_count = len(values)
    cell = np.arange(row_count)[:, None] * count + group
    sums = sum_by(cell.ravel(), values.ravel(), row_count * count)
    return sums.reshape(row_count, count)


def members(group: np.ndarray) -> defaultdict[int, list[int]]:
    """For each group, the positions that belong to it. A negative group is no group."""
    found = defaultdict(list)
    for position, number in enumerate(group.tolist()):
        if number >= 0:
            found[number].append(position)
    return found


def loops(count: int, start: np.ndarray, end: np.ndarray) -> Iterator[list[int]]:
    """The lines of each independent loop. Each line outside a spanning tree closes one."""
    roots = first_members(islands(count, start, end))
    _, parent, _ = csgraph.dijkstra(
        adjacency(count, start, end), directed=False, indices=roots, min_only=True, return_predecessors=True
    )

    line_to_parent: dict[int, int] = {}
    closing_lines = []
    for line, (one, other) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        if parent[one] == other and one not in line_to_parent:
            line_to_parent[one] = line
        elif parent[other] == one and other not in line_to_parent:
            line_to_parent[other] = line
        else:
            closing_lines.append(line)

    def path_to_root(node: int) -> set[int]:
        path = set()
        while node in line_to_parent:
            path.add(line_to_parent[node])
            node = parent[node]
        return path

    for line in closing_lines:
        # What the two paths share lies above the loop.
        through_tree = path_to_root(start[line]) ^ path_to_root(end[line])
        yield sorted(through_tree | {line})
