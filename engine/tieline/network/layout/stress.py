"""Spread a meshed grid so that distances on the page match distances along its lines.

Pivot MDS (Brandes and Pich) gives the outline, and sparse stress majorisation (Ortmann, Klimenta and Brandes)
untangles it. Points are complex numbers, x + jy.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tieline.network import topology

EXACT_UP_TO = 300  # buses; up to here every bus is a pivot
PIVOTS = 40
ISLAND_GAP = 1.5
LARGEST_ORDINARY_DEGREE = 50


def spread(count: int, start: np.ndarray, end: np.ndarray, length: np.ndarray) -> np.ndarray:
    """[bus, 2]: an x and a y, with a typical line about 1 long.

    A small grid reads best with all lines equally long. A large one takes each line's `length`: otherwise its long
    high-voltage lines would pull distant regions on top of one another.
    """
    if not count:
        return np.zeros((0, 2))
    if count <= EXACT_UP_TO:
        length = np.ones(len(start))
    both_ways = _length_matrix(count, start, end, length)
    island = topology.islands(count, start, end)
    islands = sorted(topology.members(island).values(), key=len, reverse=True)

    shapes = []
    for buses in islands:
        if len(buses) > 2:
            shapes.append(_island_shape(both_ways[buses][:, buses]))
        else:
            shapes.append(np.arange(len(buses), dtype=complex))

    points = np.zeros(count, dtype=complex)
    for buses, shape in zip(islands, _shelved(shapes), strict=True):
        points[buses] = shape
    return np.column_stack([points.real, points.imag])


def _length_matrix(count: int, start: np.ndarray, end: np.ndarray, length: np.ndarray) -> sparse.csr_array:
    """[bus, bus], symmetric: the length of the shortest line between each two buses that have one."""
    shortest_first = np.argsort(length, kind="stable")
    corridor = np.minimum(start, end) * count + np.maximum(start, end)
    _, first = np.unique(corridor[shortest_first], return_index=True)
    lines = shortest_first[first]
    ends = (start[lines].astype(np.int32), end[lines].astype(np.int32))
    one_way = sparse.csr_array((length[lines], ends), shape=(count, count))
    return one_way + one_way.T


def _shelved(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """The shapes, which come largest first, moved into rows that run from the top left."""
    widths = [np.ptp(shape.real) + ISLAND_GAP for shape in shapes]
    heights = [np.ptp(shape.imag) + ISLAND_GAP for shape in shapes]
    area = sum(width * height for width, height in zip(widths, heights, strict=True))
    longest_row = 1.3 * max(widths[0], np.sqrt(2 * area))

    moved = []
    x = 0.0
    y = 0.0
    row_height = 0.0
    for shape, width, height in zip(shapes, widths, heights, strict=True):
        if x > 0 and x + width > longest_row:
            x = 0.0
            y -= row_height
            row_height = 0.0
        top_left = complex(shape.real.min(), shape.imag.max())
        moved.append(shape - top_left + complex(x, y))
        x += width
        row_height = max(row_height, height)
    return moved


def _island_shape(graph: sparse.csr_array) -> np.ndarray:
    pivots, distance = _pivots(graph)
    points = _outline(pivots, distance)
    # Noise parts the buses that coincide.
    points += np.random.default_rng(0).normal(0, 0.1, (len(points), 2)) @ [1, 1j]
    points = _majorise(points.astype(np.complex64), graph, pivots, distance.astype(np.float32))

    # Turn it so that the long way lies across the screen.
    centred = points.astype(complex) - points.mean()
    long_axis = 0.5 * np.angle(np.sum(centred**2) + 1e-3)
    return centred * np.exp(-1j * long_axis)


def _pivots(graph: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Buses far from one another, and the distances to them: [bus, pivot], along lines."""
    count = graph.shape[0]
    if count <= EXACT_UP_TO:
        return np.arange(count), csgraph.dijkstra(graph)
    pivots = [0]
    distances = [csgraph.dijkstra(graph, indices=0)]
    while len(pivots) < PIVOTS:
        farthest = int(np.min(distances, axis=0).argmax())
        pivots.append(farthest)
        distances.append(csgraph.dijkstra(graph, indices=farthest))
    return np.array(pivots), np.transpose(distances)


def _outline(pivots: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Pivot MDS: the two main axes of the doubly centred squared distances, scaled to fit the distances best."""
    squares = distance**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
    points = (axes[:, :2] * np.sqrt(singular_values[:2])) @ [1, 1j]
    apart = np.abs(points[:, None] - points[pivots])
    scale = (apart * distance).sum() / (apart**2).sum()
    return points * scale


def _majorise(points: np.ndarray, graph: sparse.csr_array, pivots: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Move each bus, again and again, toward the weighted mean of where its neighbours and the pivots would have it."""
    count = len(points)
    rounds = 400 if len(pivots) == count else int(np.clip(600_000 // count, 20, 100))

    # A pivot stands for its region, but only for as much of it as lies within half the distance.
    region_size = np.bincount(distance.argmin(axis=1), minlength=len(pivots)).astype(np.float32)
    represented = np.minimum(region_size, np.maximum(distance / 2, 1) ** 2)
    pivot_weight = represented * (distance > 0) / np.maximum(distance, 1) ** 2
    weighted_distance = pivot_weight * distance

    bus, neighbour, length = _near_pairs(graph)
    neighbour_weight = 1 / length**2
    total_weight = pivot_weight.sum(axis=1) + np.bincount(bus, neighbour_weight, count)

    for _ in range(rounds):
        from_pivot = points[:, None] - points[pivots]
        outward = from_pivot * (weighted_distance / (np.abs(from_pivot) + 1e-6))
        pull = pivot_weight @ points[pivots] + outward.sum(axis=1)

        from_neighbour = points[bus] - points[neighbour]
        wanted = points[neighbour] + length * from_neighbour / (np.abs(from_neighbour) + 1e-6)
        neighbour_pull = neighbour_weight * wanted
        pull += np.bincount(bus, neighbour_pull.real, count) + 1j * np.bincount(bus, neighbour_pull.imag, count)

        points = (0.2 * points + 0.8 * pull / total_weight).astype(np.complex64)
    return points


def _near_pairs(graph: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Buses one or two lines apart, and how far. Pairs through a great hub are too many to be worth it."""
    one_apart = (graph > 0).astype(float)
    is_ordinary = one_apart.sum(axis=1) <= LARGEST_ORDINARY_DEGREE
    via = sparse.diags_array(is_ordinary.astype(float))
    path_count = one_apart @ via @ one_apart
    total_length = graph @ via @ one_apart + one_apart @ via @ graph
    two_apart = total_length.multiply(path_count.power(-1))  # the mean over the paths of two lines
    apart = (graph + two_apart - two_apart.multiply(one_apart)).tocoo()
    distinct = apart.row != apart.col
    return apart.row[distinct], apart.col[distinct], apart.data[distinct]
