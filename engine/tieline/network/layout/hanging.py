"""Hang feeders, drawn as trees, to the left and the right of the grid."""

from dataclasses import dataclass

import numpy as np

LEFT = -1
RIGHT = 1
ROUNDING = 1e-9


@dataclass(frozen=True)
class Tree:
    """A feeder that has a shape and still needs a place."""

    buses: np.ndarray  # their rows in the case
    shape: np.ndarray  # [bus, 2], with the root at (0, 0) and the rest below it and to its right
    grid_bus: int  # its row, or -1

    @property
    def size(self) -> np.ndarray:
        """Its width and its height."""
        return np.ptp(self.shape, axis=0)


def hang_beside(places: np.ndarray, trees: list[Tree], gap: float) -> None:
    """Fill in the trees' places: in columns, on whichever side of the placed buses is nearer to their grid buses."""
    placed = places[~np.isnan(places[:, 0])]
    if not len(placed):
        placed = np.zeros((1, 2))
    left, bottom = placed.min(axis=0)
    right, top = placed.max(axis=0)

    # The columns are as tall as the grid, or taller if the trees would otherwise make a wide strip.
    area = sum(np.prod(tree.size + gap) for tree in trees)
    tallest = max((tree.size[1] for tree in trees), default=0)
    height = max(top - bottom, np.sqrt(area / 2), tallest)

    by_side: dict[int, list[tuple[Tree, float]]] = {LEFT: [], RIGHT: []}
    for tree in trees:
        x, y = np.nan_to_num(places[tree.grid_bus]) if tree.grid_bus >= 0 else (right, top)
        side = RIGHT if x >= (left + right) / 2 else LEFT
        by_side[side].append((tree, y))

    for side, edge in ((LEFT, left), (RIGHT, right)):
        columns = _Columns(places, side, edge, top, top - height, gap)
        if len(by_side[side]) == 1:
            tree, grid_bus_y = by_side[side][0]
            columns.hang_alone(tree, grid_bus_y)
            continue
        for tree, _ in sorted(by_side[side], key=lambda pair: pair[1], reverse=True):
            columns.hang_next(tree)


class _Columns:
    """The room on one side of the grid, filled from the top down and then outward."""

    def __init__(self, places: np.ndarray, side: int, edge: float, top: float, bottom: float, gap: float) -> None:
        self._places = places
        self._side = side
        self._top = top
        self._bottom = bottom
        self._gap = gap
        # Of the column that is being filled:
        self._edge = edge
        self._width = 0.0
        self._level = top

    def hang_next(self, tree: Tree) -> None:
        """Below the last tree, or at the top of a new column."""
        width, height = tree.size
        if self._level - height < self._bottom - ROUNDING:
            self._edge += self._side * (self._width + self._gap)
            self._width = 0.0
            self._level = self._top
        self._put(tree, self._level, upward=False)
        self._level = self._level - height - self._gap
        self._width = max(self._width, width)

    def hang_alone(self, tree: Tree, grid_bus_y: float) -> None:
        """As level with its grid bus as fits, and upside down if that brings the root nearer to it."""
        _, height = tree.size
        level = min(self._top, max(grid_bus_y, self._bottom + height))
        if grid_bus_y < level - height / 2 - ROUNDING:
            self._put(tree, level - height, upward=True)
        else:
            self._put(tree, level, upward=False)

    def _put(self, tree: Tree, root_y: float, upward: bool) -> None:
        mirror = [self._side, -1 if upward else 1]
        root = [self._edge + self._side * self._gap, root_y]
        self._places[tree.buses] = tree.shape * mirror + root
