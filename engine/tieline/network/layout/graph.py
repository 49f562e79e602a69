"""The part of a case that its layout depends on."""

from dataclasses import dataclass

import numpy as np

from tieline.case.columns import Columns
from tieline.network.elements import GRID
from tieline.network.layout.geography import filled_from_map, projected

FARTHEST = 1e12  # a coordinate beyond this is taken as blank
# In lengths of a typical line.
TRANSFORMER_LENGTH = 0.4
SHORTEST_LINE = 0.5
LONGEST_LINE = 8


@dataclass(frozen=True)
class Graph:
    """Buses and feeders are given by their rows, and -1 stands for a reference that is blank or unknown."""

    given: np.ndarray  # [bus, 2], the case's x and y, or else its place on the map; NaN where it has neither
    feeder: np.ndarray  # [bus]
    start: np.ndarray  # [line that shapes the layout]
    end: np.ndarray
    length: np.ndarray  # [line that shapes the layout], an estimate, in lengths of a typical line
    root: np.ndarray  # [feeder], its root bus
    grid_bus: np.ndarray  # [feeder]

    def same_as(self, other: "Graph") -> bool:
        """Whether the two have the same layout. Lengths do not count: editing a reactance should not move the buses."""
        names = vars(self).keys() - {"length"}
        return all(np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True) for name in names)

    def lengths(self, buses: np.ndarray) -> np.ndarray:
        """The lengths of the lines among these buses, in the order of `edges`."""
        return self.length[np.isin(self.start, buses) & np.isin(self.end, buses)]

    def edges(self, buses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The starts and ends of the lines among these buses, with the buses numbered from 0."""
        local = np.full(len(self.feeder), -1)
        local[buses] = np.arange(len(buses))
        start = local[self.start]
        end = local[self.end]
        inside = (start >= 0) & (end >= 0)
        return start[inside], end[inside]


def graph_of(columns: Columns) -> Graph:
    """The graph of a case, which may be faulty."""
    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    feeder = columns.rows("buses", "feeder")
    joins_two_buses = (start >= 0) & (end >= 0) & (start != end)
    on_grid = np.append(feeder, GRID)[start] == GRID
    # A feeder's open switches would bend its tree; the grid should not move when a line is switched.
    drawn = joins_two_buses & (columns("lines", "in_service") | on_grid)

    given = np.column_stack([columns("buses", "x"), columns("buses", "y")])
    usable = (np.abs(given) < FARTHEST).all(axis=1)
    given[~usable] = np.nan
    # On the map of a grid, a feeder would be a speck. It is drawn beside the grid as a tree instead.
    is_mapped = (feeder == GRID) | (feeder != GRID).all()
    latitude = np.where(is_mapped, columns("buses", "latitude"), np.nan)
    on_map = projected(latitude, columns("buses", "longitude"))
    return Graph(
        given=filled_from_map(given, on_map),
        feeder=feeder,
        start=start[drawn],
        end=end[drawn],
        length=_estimated_lengths(columns, start[drawn], end[drawn], columns("lines", "x_pu")[drawn]),
        root=columns.rows("feeders", "root_bus"),
        grid_bus=columns.rows("feeders", "grid_bus"),
    )


def _estimated_lengths(columns: Columns, start: np.ndarray, end: np.ndarray, x_pu: np.ndarray) -> np.ndarray:
    """Overhead lines have much the same ohms per km at any voltage, so length goes with x_pu * kV^2.

    A line whose reactance or voltage is unknown is of typical length.
    """
    kv = columns("buses", "kv")
    is_transformer = np.abs(kv[start] - kv[end]) > 0.1 * kv[start]
    with np.errstate(over="ignore", invalid="ignore"):  # a faulty case may hold any number
        reactance = np.abs(x_pu) * kv[start] ** 2
    is_known = ~is_transformer & np.isfinite(reactance) & (reactance > 0)
    length = np.where(is_transformer, TRANSFORMER_LENGTH, 1.0)
    if is_known.any():
        length[is_known] = np.clip(reactance[is_known] / np.median(reactance[is_known]), SHORTEST_LINE, LONGEST_LINE)
    return length
