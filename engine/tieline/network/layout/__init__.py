"""Places on the diagram for buses that have none. Works on a faulty case too."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from tieline.case.columns import Columns
from tieline.network import topology
from tieline.network.elements import GRID
from tieline.network.layout.stress import spread
from tieline.network.layout.trees import tidy_tree

FEEDER_STEP = 0.52  # between a feeder's buses, in lengths of a grid line
FEEDER_GAP = 1.3


@dataclass(frozen=True)
class Graph:
    """All that a layout depends on. Rows of buses; -1 where a reference is blank or unknown."""

    given: np.ndarray
    feeder: np.ndarray
    start: np.ndarray
    end: np.ndarray
    root: np.ndarray
    grid_bus: np.ndarray

    def same_as(self, other: "Graph") -> bool:
        return all(
            np.array_equal(*pair, equal_nan=True)
            for pair in zip(vars(self).values(), vars(other).values(), strict=True)
        )

    def edges(self, buses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lines among these buses, with the buses numbered from 0."""
        local = np.full(len(self.feeder), -1)
        local[buses] = np.arange(len(buses))
        start, end = local[self.start], local[self.end]
        inside = (start >= 0) & (end >= 0)
        return start[inside], end[inside]


def graph_of(columns: Columns) -> Graph:
    start, end, feeder = (
        columns.rows("lines", "from_bus"),
        columns.rows("lines", "to_bus"),
        columns.rows("buses", "feeder"),
    )
    # A feeder's open switches would bend its tree; the grid should not move when a line is switched.
    drawn = (
        (start >= 0)
        & (end >= 0)
        & (start != end)
        & (columns("lines", "in_service") | (np.append(feeder, GRID)[start] == GRID))
    )
    given = np.column_stack([columns("buses", "x"), columns("buses", "y")])
    given[~(np.abs(given) < 1e12).all(axis=1)] = np.nan
    return Graph(
        given,
        feeder,
        start[drawn],
        end[drawn],
        columns.rows("feeders", "root_bus"),
        columns.rows("feeders", "grid_bus"),
    )


def lay_out(graph: Graph) -> np.ndarray:
    """An x and a y for every bus. The grid is spread out, and feeders hang beside it as trees."""
    places, grid = graph.given.copy(), np.flatnonzero(graph.feeder == GRID)
    unit = line_length(places[grid], *graph.edges(grid))
    if np.isnan(places[grid]).all():
        places[grid] = spread(len(grid), *graph.edges(grid))
    trees = []
    for number, own in [*sorted(topology.members(graph.feeder).items()), (GRID, grid.tolist())]:
        buses = np.array(own, dtype=int)
        if len(buses) and np.isnan(places[buses]).all():
            root = own.index(graph.root[number]) if graph.root[number] in own else 0
            shape = tidy_tree(len(buses), *graph.edges(buses), root)
            # A long feeder is drawn closer, so that it does not dwarf a small grid.
            room = max(np.ptp(np.nan_to_num(places[grid, 1])) if len(grid) else np.inf, 2.5 * unit) / max(
                np.ptp(shape[:, 1]), 1
            )
            shape *= np.clip(room, unit / 8, unit * (FEEDER_STEP if len(grid) > 10 else 0.8))
            if not len(grid):  # alone, it may lie along the screen
                shape = -shape[:, ::-1] * [1, 0.8]
            trees.append((buses, shape, graph.grid_bus[number]))
        elif np.isnan(places[buses]).any():
            places[buses] = _beside_neighbours(places[buses], *graph.edges(buses), unit)
    _hang(places, trees, unit * (FEEDER_GAP if len(grid) > 10 else 1))
    return places


def line_length(places: np.ndarray, start: np.ndarray, end: np.ndarray) -> float:
    """That of a typical line; 1 if there is none."""
    lengths = np.hypot(*(places[start] - places[end]).T)
    return float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 1.0


def _beside_neighbours(places: np.ndarray, start: np.ndarray, end: np.ndarray, unit: float) -> np.ndarray:
    """Put each missing bus near the nearest placed one, or in a row underneath if it is joined to none."""
    missing = np.isnan(places[:, 0])
    graph = topology.adjacency(len(places), start, end)
    hops, _, nearest = csgraph.dijkstra(
        graph, False, np.flatnonzero(~missing), return_predecessors=True, unweighted=True, min_only=True
    )
    corner, joined, loose = (
        np.nanmin(places, axis=0),
        np.flatnonzero(missing & (nearest >= 0)),
        np.flatnonzero(nearest < 0),
    )
    turn = joined * np.pi * (3 - np.sqrt(5))  # the golden angle keeps neighbours apart
    places[joined] = places[nearest[joined]] + 0.7 * unit * hops[joined, None] * np.column_stack(
        [np.cos(turn), np.sin(turn)]
    )
    places[loose] = corner + unit * np.column_stack([np.arange(len(loose)), -np.ones(len(loose))])
    return places


def _hang(places: np.ndarray, trees: list[tuple[np.ndarray, np.ndarray, int]], gap: float) -> None:
    """Stack the trees in columns, on whichever side of the rest is nearer to their grid buses."""
    placed = places[~np.isnan(places[:, 0])]
    low, high = (placed.min(axis=0), placed.max(axis=0)) if len(placed) else np.zeros((2, 2))
    anchors = [np.nan_to_num(places[bus]) if bus >= 0 else high for _, _, bus in trees]
    sizes = [np.ptp(shape, axis=0) for _, shape, _ in trees]
    height = max(
        [high[1] - low[1], np.sqrt(sum(np.prod(size + gap) for size in sizes) / 2), *(size[1] for size in sizes)]
    )
    for side, edge in ((-1, low[0]), (1, high[0])):
        own = [each for each, anchor in enumerate(anchors) if (anchor[0] >= (low[0] + high[0]) / 2) == (side > 0)]
        top, width, bottom = high[1], 0.0, high[1] - height
        for each in sorted(own, key=lambda each: -anchors[each][1]):
            (buses, shape, _), size = trees[each], sizes[each]
            if top - size[1] < bottom - 1e-9:
                edge, top, width = edge + side * (width + gap), high[1], 0.0
            # A feeder alone on its side comes as level with its grid bus as fits.
            level = min(top, max(anchors[each][1], bottom + size[1])) if len(own) == 1 else top
            upward = len(own) == 1 and anchors[each][1] < level - size[1] / 2 - 1e-9  # the root nearer its grid bus
            places[buses] = shape * [side, -1 if upward else 1] + [edge + side * gap, level - upward * size[1]]
            top, width = level - size[1] - gap, max(width, size[0])
