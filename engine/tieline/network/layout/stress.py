"""Spread a meshed grid so that distances on the page match distances in lines.

Pivot MDS (Brandes and Pich) gives the outline, and sparse stress majorisation (Ortmann, Klimenta and Brandes)
untangles it. Points are complex numbers.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tieline.network import topology

EXACT_UP_TO = 300  # buses; up to here every bus is a pivot
PIVOTS = 40
ISLAND_GAP = 1.5


def spread(count: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """An x and a y for each bus, with lines about 1 long. Islands are shelved in rows, largest first."""
    if not count:
        return np.zeros((0, 2))
    graph = topology.adjacency(count, np.r_[start, end], np.r_[end, start])
    island = topology.islands(count, start, end)
    groups = sorted(topology.members(island).values(), key=len, reverse=True)
    shapes = [_island(graph[buses][:, buses]) if len(buses) > 2 else np.arange(len(buses)) + 0j for buses in groups]
    sizes = [complex(np.ptp(shape.real), np.ptp(shape.imag)) + ISLAND_GAP * (1 + 1j) for shape in shapes]
    width = max(sizes[0].real, np.sqrt(2 * sum(size.real * size.imag for size in sizes)))
    points, corner, row_height = np.zeros(count, dtype=complex), 0j, 0.0
    for buses, shape, size in zip(groups, shapes, sizes, strict=True):
        if corner.real > 0 and corner.real + size.real > 1.3 * width:
            corner, row_height = (corner.imag - row_height) * 1j, 0.0
        points[buses] = shape - complex(shape.real.min(), shape.imag.max()) + corner
        corner, row_height = corner + size.real, max(row_height, size.imag)
    return np.column_stack([points.real, points.imag])


def _island(graph: sparse.csr_array) -> np.ndarray:
    count = graph.shape[0]
    pivots, distance = _pivots(graph)
    squares = distance**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(lengths[:2]) @ [1, 1j]
    apart = np.abs(points[:, None] - points[pivots])
    points *= (apart * distance).sum() / (apart**2).sum()
    points += np.random.default_rng(0).normal(0, 0.1, (count, 2)) @ [1, 1j]  # parts buses that coincide
    points = _majorise(points.astype(np.complex64), graph, pivots, distance.astype(np.float32))
    points = points.astype(complex) - points.mean()
    return points * np.exp(-0.5j * np.angle(np.sum(points**2) + 1e-3))  # the long way lies across the screen


def _pivots(graph: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Buses far from one another, and each bus's distance to each of them."""
    if graph.shape[0] <= EXACT_UP_TO:
        return np.arange(graph.shape[0]), csgraph.dijkstra(graph, unweighted=True)
    pivots, distances = [0], [csgraph.dijkstra(graph, indices=0, unweighted=True)]
    while len(pivots) < PIVOTS:
        pivots.append(int(np.min(distances, axis=0).argmax()))
        distances.append(csgraph.dijkstra(graph, indices=pivots[-1], unweighted=True))
    return np.array(pivots), np.transpose(distances)


def _majorise(points: np.ndarray, graph: sparse.csr_array, pivots: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Move each bus to the weighted mean of where its neighbours and the pivots would have it."""
    count, exact = len(points), len(pivots) == len(points)
    region = np.bincount(distance.argmin(axis=1), minlength=len(pivots)).astype(np.float32)
    # A pivot stands for its region, but only for as much of it as lies within half the distance.
    weight = np.minimum(region, np.maximum(distance / 2, 1) ** 2) * (distance > 0) / np.maximum(distance, 1) ** 2
    one, other, length = _near_pairs(graph)
    near_weight = 1 / length**2
    total, reach = weight.sum(axis=1) + np.bincount(one, near_weight, count), weight * distance
    for _ in range(400 if exact else max(20, min(100, 600_000 // count))):
        away, near_away = points[:, None] - points[pivots], points[one] - points[other]
        pull = weight @ points[pivots] + (away * (reach / (np.abs(away) + 1e-6))).sum(axis=1)
        near = near_weight * (points[other] + length * near_away / (np.abs(near_away) + 1e-6))
        pull += np.bincount(one, near.real, count) + 1j * np.bincount(one, near.imag, count)
        points = (0.2 * points + 0.8 * pull / total).astype(np.complex64)
    return points


def _near_pairs(graph: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Buses one or two lines apart, and which. Pairs through a great hub are too many to be worth it."""
    joined = (graph > 0).astype(float)
    modest = sparse.diags_array((joined.sum(axis=1) <= 50).astype(float))
    pairs = (joined + (joined @ modest @ joined > 0) / 2).tocoo()
    distinct = pairs.row != pairs.col
    return pairs.row[distinct], pairs.col[distinct], np.where(pairs.data[distinct] >= 1, 1.0, 2.0)
