"""A case reduced to what the diagram draws. Made in the worker process: no Qt here."""

from dataclasses import dataclass

import numpy as np

from tieline.case import topology
from tieline.case.columns import Columns
from tieline.case.elements import GRID
from tieline.case.layout import Graph, graph_of, lay_out, line_length
from tieline.case.phases import own_phases
from tieline.case.schema import TABLES

TABLES_DRAWN = ("buses", "lines", "resources", "loads", "feeders", "links")


@dataclass(frozen=True)
class Sketch:
    """Elements are numbered by their rows in the case. A reference that is blank or unknown is -1."""

    graph: Graph
    places: np.ndarray
    spacing: np.ndarray  # for each bus, the length of a typical line in its network
    names: dict[str, np.ndarray]
    rows: dict[str, dict[str, int]]
    start: np.ndarray
    end: np.ndarray
    in_service: np.ndarray
    phases: np.ndarray  # of each line, if it has only one or two; else blank
    phased: bool  # whether any bus has phases
    lane: np.ndarray  # how far a line stands aside from those parallel to it
    link_ends: np.ndarray  # the start and the end of each link
    link_lane: np.ndarray
    link_in_service: np.ndarray
    outages: np.ndarray  # the line, the first period and the last, of each that takes a line out
    bus_of: dict[str, np.ndarray]  # of resources and loads
    shapes: np.ndarray  # each resource's symbol; "" for none
    generates: np.ndarray  # for each bus
    prominence: np.ndarray  # buses in the order in which they get labels

    @property
    def feeder(self) -> np.ndarray:
        return self.graph.feeder

    def buses_of(self, table: str, row: int) -> np.ndarray:
        """The buses that an element stands at."""
        if table == "feeders":
            return np.flatnonzero(self.feeder == row)
        known = {"buses": [np.arange(len(self.places))], "lines": [self.start, self.end], "links": [*self.link_ends]}
        ends = known.get(table) or [self.bus_of[table]]
        return np.array([end[row] for end in ends if end[row] >= 0], dtype=int)

    def out_in(self, period: int) -> np.ndarray:
        """The lines that an outage takes out."""
        line, first, last = self.outages
        return line[(first <= period + 1) & ~(last < period + 1) & (line >= 0)].astype(int)

    def around(self, buses: np.ndarray, hops: int) -> np.ndarray:
        """Whether each bus is within so many lines of these."""
        near = np.zeros(len(self.places) + 1, dtype=bool)
        near[buses] = True
        start, end = np.hstack([[self.start, self.end], [self.graph.root, self.graph.grid_bus], self.link_ends])
        for _ in range(hops):
            reached = near[start] | near[end]
            near[start[reached]] = near[end[reached]] = True
            near[-1] = False
        return near[:-1]


def sketch_of(columns: Columns, before: Sketch | None = None) -> Sketch:
    graph = graph_of(columns)
    places = before.places if before and graph.same_as(before.graph) else lay_out(graph)
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    bus_of = {table: columns.rows(table, "bus") for table in ("resources", "loads")}
    shapes, count = _shapes(columns, graph, bus_of["resources"]), len(places)
    producing = (bus_of["resources"] >= 0) & np.isin(shapes, ["generator", "der"])
    generates = np.bincount(bus_of["resources"][producing], minlength=count) > 0
    degree = np.bincount(np.r_[graph.start, graph.end], minlength=count)
    on_grid = graph.feeder == GRID
    spacings = [
        line_length(places, *(ends[on_grid[graph.start] == grid] for ends in (graph.start, graph.end)))
        for grid in (True, False)
    ]
    link_ends = np.array([columns.rows("links", "from_bus"), columns.rows("links", "to_bus")])
    lanes = _lanes(np.r_[start, link_ends[0]], np.r_[end, link_ends[1]], count)
    outages = [columns.rows("outages", "line"), *(columns("outages", name) for name in ("first_period", "last_period"))]
    return Sketch(
        graph,
        places,
        np.where(on_grid, *spacings),
        names={table: columns(table, TABLES[table].key) for table in TABLES_DRAWN},
        rows={table: columns.ids(table) for table in TABLES_DRAWN},
        start=start,
        end=end,
        in_service=columns("lines", "in_service"),
        phases=np.array(["", "a", "b", "ab", "c", "ac", "bc", ""])[own_phases(columns, "lines") @ [1, 2, 4]],
        phased=any(columns("buses", "phases").tolist()),
        lane=lanes[: len(start)],
        link_ends=link_ends,
        link_lane=lanes[len(start) :],
        link_in_service=columns("links", "in_service"),
        outages=np.array(outages)[:, columns("outages", "rating_share") == 0],
        bus_of=bus_of,
        shapes=shapes,
        generates=generates,
        prominence=np.argsort(-(100 * generates + degree + 2 * (degree == 1)), kind="stable"),
    )


def _shapes(columns: Columns, graph: Graph, bus: np.ndarray) -> np.ndarray:
    kind, in_feeder = columns("resources", "kind"), np.append(graph.feeder, GRID)[bus] != GRID
    idle = ~columns("resources", "in_service") | ((kind == "capacitor") & ~in_feeder)
    return np.select(
        [idle, np.isin(kind, ["demand", "capacitor", "storage"]), in_feeder], ["", kind.astype(str), "der"], "generator"
    )


def _lanes(start: np.ndarray, end: np.ndarray, count: int) -> np.ndarray:
    lane = np.zeros(len(start))
    pairs = (np.minimum(start, end) + 1) * (count + 1) + np.maximum(start, end) + 1
    for parallel in topology.members(pairs).values():
        if len(parallel) > 1:
            lane[parallel] = np.arange(len(parallel)) - (len(parallel) - 1) / 2
    return np.where(start < end, lane, -lane)
