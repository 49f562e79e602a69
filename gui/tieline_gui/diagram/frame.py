"""One view of the sketch, in pixels: where each thing is, and what is under the pointer."""

import cmath
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from tieline.network.elements import GRID
from tieline_gui.diagram.camera import Camera
from tieline_gui.diagram.filtering import backbone_kv
from tieline_gui.diagram.shapes import point
from tieline_gui.state.session import Element
from tieline_gui.state.sketch import Sketch

DETAILED_UP_TO = 450  # buses in view; beyond that, they are dots or left out
WEIGHTS_UP_TO = 1200  # lines in view
WEIGHTED_PIXELS = 45_000  # of line in view; the time to draw goes with the length
SYMBOLS_FROM = 52  # pixels between buses
CROWDED_SYMBOLS_FROM = 70  # the same, with more than FEW_BUSES in view
FEW_BUSES = 40
SYMBOLS_UP_TO = 150  # buses in view
MOST_SYMBOLS = 6  # at one bus, until the zoom gives room for more
SPACING_PER_SYMBOL = 22  # pixels between buses
STEM_STRETCHES = (1, 1.6, 2.2)  # a symbol stands further out if its first place is taken
VIEW_MARGIN = 30  # pixels beyond the edge that still count as in view
LANE_WIDTH = 5  # pixels between parallel lines

# Headings
RIGHT = 0.0
DOWN = 0.5 * np.pi
UP = 1.5 * np.pi
FULL_TURN = 2 * np.pi
CLEAR_ANGLE = 1.0  # radians from every line and symbol, at which a heading is free


class Symbol(NamedTuple):
    """A resource or a load, drawn beside its bus."""

    element: Element
    row: int
    shape: str
    bus: int
    place: complex


class Frame:
    """Everything's place for one position of the camera. Elements are numbered as in the sketch.

    Attributes:
        size: Of the view, without the legend.
        shown: [bus], false for those that are folded away or outside the chosen neighbourhood.
        points: [bus], its pixel.
        spacing: [bus], the pixels that a typical line of its network takes.
        radius: [bus] in pixels.
        buses, lines, links: The indices of those in view.
        detailed: Whether so few buses are in view that each can be drawn with care.
        backbone_kv: If not 0, only the lines from this voltage upward are drawn, and no bus.
        filter_words: What the user's filter lets through, if there is one.
        start, end: [line], the pixels of its from and to ends. `link_start` and `link_end` are the same by link.
        tags: The box of each label that was drawn, and its element. `texts` has their words.
    """

    def __init__(self, sketch: Sketch, places: np.ndarray, shown: np.ndarray, camera: Camera, size: complex) -> None:
        self.sketch = sketch
        self.size = size
        self.shown = shown
        self.points = camera.to_screen(places, size)
        self.spacing = sketch.spacing * camera.zoom
        self.buses = np.flatnonzero(shown & self._in_view(self.points, self.points))
        self.detailed = len(self.buses) <= DETAILED_UP_TO
        least_radius = 2.2 if self.detailed else 1.2
        self.radius = np.clip(self.spacing * 0.125, least_radius, 8) * np.where(sketch.generates, 1.25, 1)
        self.start, self.end, self.lines = self._branches(sketch.start, sketch.end, sketch.lane)
        from_bus, to_bus = sketch.link_ends
        # A link is drawn as two poles, so it needs a wider lane.
        self.link_start, self.link_end, self.links = self._branches(from_bus, to_bus, 2 * sketch.link_lane)
        self.tags: list[tuple[QRectF, Element]] = []
        self.texts: list[str] = []
        self.backbone_kv = 0.0
        self.filter_words = ""

    def thin_to_backbone(self, marked_lines: list[int]) -> None:
        """If the view is crowded, keep only the lines of the highest voltages, and the marked ones."""
        if self.detailed:
            return
        line_kv = self.sketch.line_kv[self.lines]
        self.backbone_kv = backbone_kv(line_kv)
        self.lines = self.lines[(line_kv >= self.backbone_kv) | np.isin(self.lines, marked_lines)]

    def ends_of(self, table: str, rows: np.ndarray | list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels at which these rows of "lines" or "links" start, and those at which they end."""
        if table == "lines":
            return self.start[rows], self.end[rows]
        return self.link_start[rows], self.link_end[rows]

    def visible_parts(self, table: str, rows: np.ndarray | list[int]) -> tuple[np.ndarray, np.ndarray]:
        """As `ends_of`, but cut at the edges of the view. One that misses the view has no length."""
        start, end = self.ends_of(table, rows)
        span = end - start
        enters = np.zeros(len(start))  # as a share of the span, like `leaves`
        leaves = np.ones(len(start))
        for origin, step, length in ((start.real, span.real, self.size.real), (start.imag, span.imag, self.size.imag)):
            at_edges = np.array([-origin, length - origin]) / np.where(step == 0, 1e-12, step)
            enters = np.maximum(enters, at_edges.min(axis=0))
            leaves = np.minimum(leaves, at_edges.max(axis=0))
        enters = np.minimum(enters, 1)
        return start + enters * span, start + np.maximum(leaves, enters) * span

    @cached_property
    def has_weights(self) -> bool:
        """Whether there is time to draw the lines smooth and at their widths. If not, they are hairlines."""
        if not (self.detailed or self.backbone_kv) or len(self.lines) > WEIGHTS_UP_TO:
            return False
        start, end = self.visible_parts("lines", self.lines)
        return bool(np.abs(end - start).sum() <= WEIGHTED_PIXELS)

    def is_grid(self, buses: int | np.ndarray) -> np.ndarray:
        """Return whether each of these buses is on the transmission grid."""
        return self.sketch.feeder[buses] == GRID

    @cached_property
    def substations(self) -> np.ndarray:
        """The feeders whose root bus and grid bus are both shown, so that a substation joins them."""
        graph = self.sketch.graph
        shown = np.append(self.shown, False)  # bus -1 is unknown
        return np.flatnonzero(shown[graph.root] & shown[graph.grid_bus])

    def free_heading(self, bus: int, preferred: float) -> float:
        """Return the preferred heading from a bus if it is clear, or else the middle of the widest gap."""
        if not self.detailed:
            return preferred
        taken = sorted(self._taken_headings.get(bus, ()))
        if all(_angle_between(heading, preferred) > CLEAR_ANGLE for heading in taken):
            return preferred
        following = [*taken[1:], taken[0] + FULL_TURN]
        gaps = [(end - start, start) for start, end in zip(taken, following, strict=True)]
        width, start = max(gaps)
        return (start + width / 2) % FULL_TURN

    @cached_property
    def symbols(self) -> list[Symbol]:
        """The resources and loads that there is room to draw. None touches a bus or another symbol."""
        if len(self.buses) > SYMBOLS_UP_TO:
            return []
        centres = self.points[self.buses]
        radii = self.radius[self.buses]
        symbols = []
        for table, row, bus, shape in self._wanted_symbols():
            heading = self.free_heading(bus, UP if table == "resources" else DOWN)
            size = self.symbol_size(bus)
            stem = self.radius[bus] + min(max(self.spacing[bus] * 0.2, 13), 34)
            for stretch in STEM_STRETCHES:
                place = self.points[bus] + cmath.rect(stem * stretch, heading)
                if (np.abs(centres - place) > radii + size + 1).all():
                    centres = np.append(centres, place)
                    radii = np.append(radii, size)
                    symbols.append(Symbol(Element(table, self.sketch.names[table][row]), row, shape, bus, place))
                    break
            self._taken_headings[bus].append(heading)
        return symbols

    @cached_property
    def left_out(self) -> Counter[int]:
        """By bus with symbols, how many more there was no room for."""
        sketch = self.sketch
        drawn = Counter(symbol.bus for symbol in self.symbols)
        resource_buses = sketch.bus_of["resources"][sketch.shapes != ""]
        buses = np.concatenate([resource_buses, sketch.bus_of["loads"]])
        wanted = Counter(buses[np.isin(buses, list(drawn))].tolist())
        return wanted - drawn

    def symbol_size(self, bus: int) -> float:
        """Return the radius of the symbols at a bus, in pixels."""
        return float(np.clip(self.spacing[bus] * 0.085, 5, 10))

    def bus_at(self, pixel: complex) -> int | None:
        """Return the bus at a pixel, or within a few pixels of it."""
        buses = self.buses[self.sketch.kv[self.buses] >= self.backbone_kv]
        gaps = np.abs(self.points[buses] - pixel) - self.radius[buses]
        if len(gaps) and gaps.min() <= 4:
            return int(buses[gaps.argmin()])
        return None

    def element_at(self, pixel: complex) -> Element | None:
        """Return what is at a pixel. A bus comes first, then a symbol, a line or link, and a label."""
        bus = self.bus_at(pixel)
        if bus is not None:
            return Element("buses", self.sketch.names["buses"][bus])
        for symbol in self.symbols:
            if abs(symbol.place - pixel) <= self.symbol_size(symbol.bus) + 2:
                return symbol.element
        for box, labelled in self.tags:
            if box.contains(point(pixel)):
                return self._branch_at(pixel, within=2) or labelled
        return self._branch_at(pixel, within=5)

    def _branch_at(self, pixel: complex, within: float) -> Element | None:
        """The nearest line or link, if it passes within so many pixels."""
        start, end = np.hstack([self.ends_of("lines", self.lines), self.ends_of("links", self.links)])
        span = end - start
        projection = ((pixel - start) * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-9)
        nearest_points = start + np.clip(projection, 0, 1) * span
        gaps = np.abs(nearest_points - pixel)
        if not (len(gaps) and gaps.min() <= within):
            return None
        nearest = gaps.argmin()
        if nearest < len(self.lines):
            return Element("lines", self.sketch.names["lines"][self.lines[nearest]])
        return Element("links", self.sketch.names["links"][self.links[nearest - len(self.lines)]])

    def _branches(
        self, from_bus: np.ndarray, to_bus: np.ndarray, lane: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pixel at which each starts, the pixel at which each ends, and the indices of those in view."""
        points = np.append(self.points, 0)  # bus -1 is unknown
        shown = np.append(self.shown, False)
        start = points[from_bus]
        end = points[to_bus]
        span = end - start
        aside = 1j * LANE_WIDTH * lane * span / np.maximum(np.abs(span), 20)  # lanes narrow on short branches
        is_drawn = shown[from_bus] & shown[to_bus] & self._in_view(start, end)
        return start + aside, end + aside, np.flatnonzero(is_drawn)

    def _in_view(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Whether the box around each segment overlaps the view."""
        across = _overlaps(start.real, end.real, self.size.real)
        down = _overlaps(start.imag, end.imag, self.size.imag)
        return across & down

    @cached_property
    def _taken_headings(self) -> dict[int, list[float]]:
        """For each bus in view, the headings of its branches. Symbols add theirs as they are placed."""
        sketch = self.sketch
        link_from, link_to = sketch.link_ends[:, self.links]
        start = np.concatenate([sketch.start[self.lines], sketch.graph.root[self.substations], link_from])
        end = np.concatenate([sketch.end[self.lines], sketch.graph.grid_bus[self.substations], link_to])
        forward = np.angle(self.points[end] - self.points[start])
        buses = np.concatenate([start, end])
        headings = np.concatenate([forward, forward + np.pi]) % FULL_TURN
        taken: dict[int, list[float]] = {bus: [] for bus in self.buses.tolist()}
        for bus, heading in zip(buses.tolist(), headings.tolist(), strict=True):
            if bus in taken:
                taken[bus].append(heading)
        return taken

    def _wanted_symbols(self) -> Iterator[tuple[str, int, int, str]]:
        """The table, row, bus and shape of each. At a crowded bus, one place is kept for a load."""
        sketch = self.sketch
        room = np.zeros(len(self.points) + 1, dtype=int)  # for symbols; the extra last entry is that of bus -1
        spacing = self.spacing[self.buses]
        least_spacing = SYMBOLS_FROM if len(self.buses) <= FEW_BUSES else CROWDED_SYMBOLS_FROM
        room[self.buses] = np.where(spacing >= least_spacing, np.maximum(spacing / SPACING_PER_SYMBOL, MOST_SYMBOLS), 0)
        has_load = np.zeros(len(room), dtype=bool)
        has_load[sketch.bus_of["loads"]] = True
        for table in ("resources", "loads"):
            for row in np.flatnonzero(room[sketch.bus_of[table]]).tolist():
                bus = int(sketch.bus_of[table][row])
                shape = str(sketch.shapes[row]) if table == "resources" else "load"
                kept = int(table == "resources" and has_load[bus])
                if shape and room[bus] > kept:
                    room[bus] -= 1
                    yield table, row, bus, shape


def _overlaps(one: np.ndarray, other: np.ndarray, length: float) -> np.ndarray:
    """Along one axis, whether each interval between `one` and `other` reaches into a view of this length."""
    return (np.maximum(one, other) > -VIEW_MARGIN) & (np.minimum(one, other) < length + VIEW_MARGIN)


def _angle_between(one: float, other: float) -> float:
    return abs((one - other + np.pi) % FULL_TURN - np.pi)
