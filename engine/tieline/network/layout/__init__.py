"""Places on the diagram for buses that have none. Works on a faulty case too.

Places are [bus, 2]: an x and a y, with y upward. NaN marks a bus that has no place yet.
"""

import numpy as np
from scipy.sparse import csgraph

from tieline.network import topology
from tieline.network.elements import GRID
from tieline.network.layout.graph import Graph, graph_of
from tieline.network.layout.hanging import Tree, hang_beside
from tieline.network.layout.stress import spread
from tieline.network.layout.trees import tidy_tree

__all__ = ["Graph", "graph_of", "lay_out", "line_length"]

SMALL_GRID = 10  # buses
# These four are in lengths of a typical grid line.
FEEDER_STEP = 0.52  # between a feeder's buses
FEEDER_GAP = 1.3  # around a feeder
SMALL_GRID_FEEDER_STEP = 0.8
SMALL_GRID_FEEDER_GAP = 1
FEEDER_HEIGHT = 0.35  # the most that a feeder takes of the grid's height
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def lay_out(graph: Graph) -> np.ndarray:
    """A place for every bus. The grid is spread out, and feeders hang beside it as trees."""
    places = graph.given.copy()
    grid = np.flatnonzero(graph.feeder == GRID)
    grid_start, grid_end = graph.edges(grid)
    unit = line_length(places[grid], grid_start, grid_end)
    if np.isnan(places[grid]).all():
        places[grid] = spread(len(grid), grid_start, grid_end, graph.lengths(grid))

    trees = []
    for feeder, members in sorted(topology.members(graph.feeder).items()):
        buses = np.array(members, dtype=int)
        if np.isnan(places[buses]).all():
            root = members.index(graph.root[feeder]) if graph.root[feeder] in members else 0
            start, end = graph.edges(buses)
            shape = _fitted(tidy_tree(len(buses), start, end, root), places[grid], unit)
            trees.append(Tree(buses, shape, graph.grid_bus[feeder]))
        else:
            _place_beside_neighbours(places, graph, buses, unit)
    _place_beside_neighbours(places, graph, grid, unit)

    gap = FEEDER_GAP if len(grid) > SMALL_GRID else SMALL_GRID_FEEDER_GAP
    hang_beside(places, trees, unit * gap)
    return places


def line_length(places: np.ndarray, start: np.ndarray, end: np.ndarray) -> float:
    """The median length of the lines that have one, or 1 if none has."""
    offset = places[start] - places[end]
    lengths = np.hypot(offset[:, 0], offset[:, 1])
    lengths = lengths[lengths > 0]
    if not len(lengths):
        return 1.0
    return float(np.median(lengths))


def _fitted(shape: np.ndarray, grid_places: np.ndarray, unit: float) -> np.ndarray:
    """A tree's shape, from steps of 1 to the scale of the grid."""
    longest_step = unit * (FEEDER_STEP if len(grid_places) > SMALL_GRID else SMALL_GRID_FEEDER_STEP)
    if not len(grid_places):
        # Alone, it may lie along the screen.
        return -(shape * longest_step)[:, ::-1] * [1, 0.8]

    # A long feeder is drawn closer, so that it does not dwarf the grid.
    room = max(FEEDER_HEIGHT * np.ptp(np.nan_to_num(grid_places[:, 1])), 2.5 * unit)
    depth = max(np.ptp(shape[:, 1]), 1)
    return shape * np.clip(room / depth, unit / 8, longest_step)


def _place_beside_neighbours(places: np.ndarray, graph: Graph, buses: np.ndarray, unit: float) -> None:
    """Put each of these buses that has no place near the nearest that has, or in a row below if it reaches none."""
    missing = np.isnan(places[buses, 0])
    if not missing.any():
        return
    start, end = graph.edges(buses)
    hops, _, nearest = csgraph.dijkstra(
        topology.adjacency(len(buses), start, end),
        directed=False,
        indices=np.flatnonzero(~missing),
        return_predecessors=True,
        unweighted=True,
        min_only=True,
    )
    corner = np.nanmin(places[buses], axis=0)

    joined = np.flatnonzero(missing & (nearest >= 0))
    angle = joined * GOLDEN_ANGLE  # keeps neighbours apart
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    places[buses[joined]] = places[buses[nearest[joined]]] + 0.7 * unit * hops[joined, None] * direction

    loose = np.flatnonzero(nearest < 0)
    row_below = np.column_stack([np.arange(len(loose)), -np.ones(len(loose))])
    places[buses[loose]] = corner + unit * row_below
