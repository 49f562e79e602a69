"""A case reduced to what the diagram draws. Made in the worker process: no Qt here."""

from dataclasses import dataclass

import numpy as np

from tieline.case.columns import Columns
from tieline.case.names import names_by_id
from tieline.case.schema import TABLES
from tieline.network import topology
from tieline.network.elements import GRID
from tieline.network.layout import Graph, graph_of, lay_out, line_length
from tieline.network.phases import own_phases
from tieline.views.palette import Colour, fuel_colours
from tieline_gui.state.spells import Spell, Spells, spells_of

TABLES_DRAWN = ("buses", "lines", "resources", "loads", "feeders", "links")
_GENERATING_KINDS = ("generator", "renewable")  # the shape of any other kind of resource is that kind
# Indexed by a + 2 b + 4 c. A line with all three phases, or none, gets no label.
_PHASE_LABELS = np.array(["", "a", "b", "ab", "c", "ac", "bc", ""])


@dataclass(frozen=True)
class Sketch:
    """What the diagram needs of a case, which may have faults.

    Elements are numbered by their rows in the case. A reference that is blank or unknown is -1.
    """

    graph: Graph
    places: np.ndarray  # [bus, 2], x and y
    spacing: np.ndarray  # [bus], the length of a typical line in its network
    names: dict[str, np.ndarray]  # by table, each row's id
    rows: dict[str, dict[str, int]]  # by table, each id's row
    titles: dict[str, dict[str, str]]  # by table and id, the name of each element that has one
    kv: np.ndarray  # [bus], 0 if it is unknown
    areas: np.ndarray  # [bus]
    zones: np.ndarray  # [bus]
    line_kv: np.ndarray  # [line], that of its lower end
    start: np.ndarray  # [line], the from bus
    end: np.ndarray  # [line], the to bus
    in_service: np.ndarray  # [line]
    phases: np.ndarray  # [line], its phases if it has only one or two; else blank
    phased: bool  # whether any bus has phases
    lane: np.ndarray  # [line], how far it stands aside from those parallel to it
    link_ends: np.ndarray  # [2, link], the from bus and the to bus
    link_lane: np.ndarray  # [link]
    link_in_service: np.ndarray  # [link]
    spells: Spells
    constraint_members: dict[str, list[tuple[str, int]]]  # by constraint, the table and the row of each term
    bus_of: dict[str, np.ndarray]  # for resources and for loads, each row's bus, or its hub's heaviest
    hub_of: dict[tuple[str, str], str]  # by table and id, for each resource and load that is on a hub
    hub_buses: dict[str, list[int]]  # by the hub's id
    shapes: np.ndarray  # [resource], its symbol; "" for none
    fuels: np.ndarray  # [resource]
    fuel_colours: dict[str, Colour]  # by fuel; it is empty if no resource names one
    generates: np.ndarray  # [bus], whether it has a generator or a DER
    prominence: np.ndarray  # the buses, in the order in which they get labels

    @property
    def feeder(self) -> np.ndarray:
        """Each bus's feeder, or GRID."""
        return self.graph.feeder

    def buses_of(self, table: str, row: int) -> np.ndarray:
        """Return the buses that an element stands at."""
        if table == "feeders":
            return np.flatnonzero(self.feeder == row)
        if table == "buses":
            buses = [row]
        elif table == "lines":
            buses = [self.start[row], self.end[row]]
        elif table == "links":
            buses = list(self.link_ends[:, row])
        else:
            buses = [self.bus_of[table][row]]
        return np.array([bus for bus in buses if bus >= 0], dtype=int)

    def spread_over(self, element: tuple[str, str]) -> list[int]:
        """Return the buses of a hub, or of the hub that an element is on. There are none for any other element."""
        table, name = element
        hub = name if table == "hubs" else self.hub_of.get(element, "")
        return self.hub_buses.get(hub, [])

    def rows_in(self, table: str, spells: list[Spell], period: int) -> dict[int, str]:
        """Return the rows for which a spell holds in this period, counted from 0, with the spell's words."""
        rows = self.rows[table]
        return {
            rows[spell.element]: spell.words for spell in spells if spell.holds_in(period) and spell.element in rows
        }

    def around(self, buses: np.ndarray, hops: int) -> np.ndarray:
        """Return whether each bus is within so many lines, links or substations of these, [bus]."""
        start = np.concatenate([self.start, self.graph.root, self.link_ends[0]])
        end = np.concatenate([self.end, self.graph.grid_bus, self.link_ends[1]])
        near = np.zeros(len(self.places) + 1, dtype=bool)  # the extra last entry is that of bus -1
        near[buses] = True
        for _ in range(hops):
            reached = near[start] | near[end]
            near[start[reached]] = True
            near[end[reached]] = True
            near[-1] = False
        return near[:-1]


def sketch_of(columns: Columns, before: Sketch | None = None) -> Sketch:
    """Sketch a case. The layout of `before` is kept if the network is the same."""
    graph = graph_of(columns)
    places = before.places if before and graph.same_as(before.graph) else lay_out(graph)
    bus_count = len(places)

    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    link_start = columns.rows("links", "from_bus")
    link_end = columns.rows("links", "to_bus")
    lanes = _lanes(np.concatenate([start, link_start]), np.concatenate([end, link_end]), bus_count)

    resource_bus = columns.rows("resources", "bus")
    shapes = _shapes(columns, graph, resource_bus)
    is_producer = (resource_bus >= 0) & np.isin(shapes, ["generator", "der"]) & columns.ever_in_service("resources")
    generates = np.bincount(resource_bus[is_producer], minlength=bus_count) > 0

    kv = np.nan_to_num(columns("buses", "kv"), posinf=0).clip(min=0)
    kv_or_unknown = np.append(kv, 0)  # the extra last entry is that of bus -1
    fuels = columns("resources", "fuel")

    return Sketch(
        graph,
        places,
        _spacing(graph, places),
        names={table: columns(table, TABLES[table].key) for table in TABLES_DRAWN},
        rows={table: columns.ids(table) for table in TABLES_DRAWN},
        titles={table: names_by_id(columns.case, table) for table in TABLES_DRAWN},
        kv=kv,
        areas=_regions(columns, graph, "area"),
        zones=_regions(columns, graph, "zone"),
        line_kv=np.minimum(kv_or_unknown[start], kv_or_unknown[end]),
        start=start,
        end=end,
        in_service=columns.ever_in_service("lines"),
        phases=_PHASE_LABELS[own_phases(columns, "lines") @ [1, 2, 4]],
        phased=any(columns("buses", "phases").tolist()),
        lane=lanes[: len(start)],
        link_ends=np.array([link_start, link_end]),
        link_lane=lanes[len(start) :],
        link_in_service=columns.ever_in_service("links"),
        spells=spells_of(columns),
        constraint_members=_constraint_members(columns),
        bus_of={"resources": resource_bus, "loads": columns.rows("loads", "bus")},
        hub_of=_hubs_of_elements(columns),
        hub_buses={hub: list(buses) for hub, buses in columns.groups("loads", "bus").items()},
        shapes=shapes,
        fuels=fuels,
        fuel_colours=fuel_colours(set(fuels.tolist()) - {""}),
        generates=generates,
        prominence=_label_order(graph, generates),
    )


def _hubs_of_elements(columns: Columns) -> dict[tuple[str, str], str]:
    hub_of = {}
    for table in ("resources", "loads"):
        on_hub = columns.names_group(table, "bus")
        for name, hub in zip(columns(table, TABLES[table].key)[on_hub], columns(table, "bus")[on_hub], strict=True):
            hub_of[table, name] = hub
    return hub_of


def _spacing(graph: Graph, places: np.ndarray) -> np.ndarray:
    bus_on_grid = graph.feeder == GRID
    line_on_grid = bus_on_grid[graph.start]
    grid_spacing = line_length(places, graph.start[line_on_grid], graph.end[line_on_grid])
    feeder_spacing = line_length(places, graph.start[~line_on_grid], graph.end[~line_on_grid])
    return np.where(bus_on_grid, grid_spacing, feeder_spacing)


def _regions(columns: Columns, graph: Graph, name: str) -> np.ndarray:
    """Each bus's area or zone. A feeder's bus that has none takes that of the feeder's grid bus."""
    own = columns("buses", name)
    grid_bus = np.append(graph.grid_bus, -1)[graph.feeder]
    return np.where(own == "", np.append(own, "")[grid_bus], own)


def _constraint_members(columns: Columns) -> dict[str, list[tuple[str, int]]]:
    members: dict[str, list[tuple[str, int]]] = {}
    terms = [columns("constraint_terms", name).tolist() for name in ("constraint", "table", "element")]
    for constraint, table, element in zip(*terms, strict=True):
        if table in TABLES_DRAWN and element in columns.ids(table):
            members.setdefault(constraint, []).append((table, columns.ids(table)[element]))
    return members


def _label_order(graph: Graph, generates: np.ndarray) -> np.ndarray:
    """Buses that generate come first, and then those with most lines. A dead end counts as three lines."""
    degree = np.bincount(np.concatenate([graph.start, graph.end]), minlength=len(generates))
    score = np.where(degree == 1, 3, degree)
    score[generates] += 100
    return np.argsort(-score, kind="stable")


def _shapes(columns: Columns, graph: Graph, resource_bus: np.ndarray) -> np.ndarray:
    kind = columns("resources", "kind")
    feeder_of_bus = np.append(graph.feeder, GRID)  # bus -1 counts as on the grid
    in_feeder = feeder_of_bus[resource_bus] != GRID
    is_grid_capacitor = (kind == "capacitor") & ~in_feeder
    is_known = np.isin(kind, TABLES["resources"].column("kind").choices)
    has_own_symbol = is_known & ~np.isin(kind, _GENERATING_KINDS)
    return np.select([is_grid_capacitor, has_own_symbol, in_feeder], ["", kind.astype(str), "der"], default="generator")


def _lanes(start: np.ndarray, end: np.ndarray, bus_count: int) -> np.ndarray:
    """Spread the branches between the same two buses evenly about the straight line."""
    low_bus = np.minimum(start, end) + 1  # plus one, since an unknown bus is -1
    high_bus = np.maximum(start, end) + 1
    corridor = np.ravel_multi_index((low_bus, high_bus), (bus_count + 1, bus_count + 1))
    lane = np.zeros(len(start))
    for parallel in topology.members(corridor).values():
        if len(parallel) > 1:
            lane[parallel] = np.arange(len(parallel)) - (len(parallel) - 1) / 2
    return np.where(start < end, lane, -lane)
