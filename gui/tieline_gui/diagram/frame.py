"""One view of the sketch, in pixels: where each thing is, and what is under the pointer. Points are complex."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from tieline.network.elements import GRID
from tieline_gui.state.session import Element
from tieline_gui.state.sketch import Sketch

DETAILED_UP_TO = 450  # buses in view; beyond that, hairlines without antialiasing
SYMBOLS_FROM = 52  # pixels between buses
SYMBOLS_UP_TO = 150  # buses in view
MOST_SYMBOLS = 6  # at one bus


def point(z: complex) -> QPointF:
    return QPointF(z.real, z.imag)


@dataclass
class Camera:
    centre: complex = 0j
    zoom: float = 150  # pixels to a unit of the case's x and y

    def to_screen(self, places: np.ndarray, size: complex) -> np.ndarray:
        return np.conj(places[:, 0] + 1j * places[:, 1] - self.centre) * self.zoom + size / 2

    def to_world(self, pixel: complex, size: complex) -> complex:
        return ((pixel - size / 2) / self.zoom).conjugate() + self.centre

    def fit(self, places: np.ndarray, size: complex, spacing: float) -> None:
        if not len(places):
            return
        low, high = places.min(axis=0), places.max(axis=0)
        # Pixels for the outermost symbols and labels, which are larger in small cases.
        margin = np.array([130, 120] if len(places) < 40 else [110, 84 if len(places) < 100 else 52])
        room = np.maximum([size.real, size.imag] - margin, 40)
        self.centre = complex(*(low + high) / 2)
        self.zoom = min(float((room / np.maximum(high - low, 1e-12)).min()), 200 / spacing)


class Symbol(NamedTuple):
    element: Element
    shape: str
    bus: int
    place: complex


class Frame:
    def __init__(self, sketch: Sketch, places: np.ndarray, shown: np.ndarray, camera: Camera, size: complex) -> None:
        self.sketch, self.size, self.shown = sketch, size, shown
        self.points, self.spacing = camera.to_screen(places, size), sketch.spacing * camera.zoom
        self.buses = np.flatnonzero(shown & self._in_view(self.points, self.points))
        self.detailed = len(self.buses) <= DETAILED_UP_TO
        self.radius = np.clip(self.spacing * 0.125, 2.2 if self.detailed else 1.2, 8) * np.where(
            sketch.generates, 1.25, 1
        )
        self.start, self.end, self.lines = self._segments(sketch.start, sketch.end, lane=sketch.lane)
        self.link_start, self.link_end, self.links = self._segments(*sketch.link_ends, lane=2 * sketch.link_lane)
        self.tags: list[tuple[QRectF, Element]] = []  # the labels that were drawn

    def _segments(self, *buses: np.ndarray, lane: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each starts and ends, and which are in view."""
        start, end = np.append(self.points, 0)[np.array(buses)]
        aside = 5j * lane * (end - start) / np.maximum(np.abs(end - start), 20)
        drawn = np.append(self.shown, False)[np.array(buses)].all(axis=0) & self._in_view(start, end)
        return start + aside, end + aside, np.flatnonzero(drawn)

    def ends_of(self, table: str, rows: np.ndarray | list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Of lines or links."""
        start, end = (self.start, self.end) if table == "lines" else (self.link_start, self.link_end)
        return start[rows], end[rows]

    def _in_view(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        across = (np.maximum(one.real, other.real) > -30) & (np.minimum(one.real, other.real) < self.size.real + 30)
        return (
            across & (np.maximum(one.imag, other.imag) > -30) & (np.minimum(one.imag, other.imag) < self.size.imag + 30)
        )

    @cached_property
    def ties(self) -> np.ndarray:
        """The feeders that are drawn together with their grid bus."""
        graph, known = self.sketch.graph, np.append(self.shown, False)
        return np.flatnonzero(known[graph.root] & known[graph.grid_bus])

    @cached_property
    def headings(self) -> dict[int, list[float]]:
        """For each bus in view, the directions that its lines and symbols take."""
        taken: dict[int, list[float]] = {bus: [] for bus in self.buses.tolist()}
        graph, sketch = self.sketch.graph, self.sketch
        start, end = (
            np.r_[sketch.start[self.lines], graph.root[self.ties], sketch.link_ends[0, self.links]],
            np.r_[sketch.end[self.lines], graph.grid_bus[self.ties], sketch.link_ends[1, self.links]],
        )
        angles = np.angle(self.points[end] - self.points[start])
        for bus, angle in zip(np.r_[start, end].tolist(), np.r_[angles, angles + np.pi].tolist(), strict=True):
            taken.get(bus, []).append(angle % (2 * np.pi))
        return taken

    def free_heading(self, bus: int, preferred: float) -> float:
        """The direction furthest from those taken, or the preferred one if that is clear."""
        taken = sorted(self.headings.get(bus, ())) if self.detailed else []
        if all(abs((angle - preferred + np.pi) % (2 * np.pi) - np.pi) > 1.0 for angle in taken):
            return preferred
        gap, start = max(
            (other - one, one) for one, other in zip(taken, [*taken[1:], taken[0] + 2 * np.pi], strict=True)
        )
        return (start + gap / 2) % (2 * np.pi)

    @cached_property
    def symbols(self) -> list[Symbol]:
        sketch, found = self.sketch, list[Symbol]()
        roomy = np.zeros(len(self.points) + 1, dtype=bool)
        roomy[self.buses] = (len(self.buses) <= SYMBOLS_UP_TO) & (self.spacing[self.buses] >= SYMBOLS_FROM)
        count = np.zeros(len(roomy), dtype=int)
        for table, preferred in (("resources", 1.5 * np.pi), ("loads", 0.5 * np.pi)):
            for row in np.flatnonzero(roomy[sketch.bus_of[table]]).tolist():
                bus, shape = int(sketch.bus_of[table][row]), str(sketch.shapes[row]) if table == "resources" else "load"
                if shape and count[bus] < MOST_SYMBOLS:
                    heading = self.free_heading(bus, preferred)
                    self.headings[bus].append(heading)
                    count[bus] += 1
                    reach = self.radius[bus] + np.clip(self.spacing[bus] * 0.2, 13, 26)
                    found.append(
                        Symbol(
                            Element(table, sketch.names[table][row]),
                            shape,
                            bus,
                            self.points[bus] + reach * np.exp(1j * heading),
                        )
                    )
        return found

    @cached_property
    def left_out(self) -> Counter[int]:
        """By bus with symbols, how many more there was no room for."""
        sketch, drawn = self.sketch, Counter(symbol.bus for symbol in self.symbols)
        buses = np.r_[sketch.bus_of["resources"][sketch.shapes != ""], sketch.bus_of["loads"]]
        return Counter(buses[np.isin(buses, list(drawn))].tolist()) - drawn

    def symbol_size(self, bus: int) -> float:
        return float(np.clip(self.spacing[bus] * 0.085, 5, 10))

    def is_grid(self, bus: int | slice | np.ndarray) -> np.ndarray:
        return self.sketch.feeder[bus] == GRID

    def bus_at(self, pixel: complex) -> int | None:
        gap = np.abs(self.points[self.buses] - pixel) - self.radius[self.buses]
        return int(self.buses[gap.argmin()]) if len(gap) and gap.min() <= 4 else None

    def element_at(self, pixel: complex) -> Element | None:
        names = self.sketch.names
        if (bus := self.bus_at(pixel)) is not None:
            return Element("buses", names["buses"][bus])
        for symbol in self.symbols:
            if abs(symbol.place - pixel) <= self.symbol_size(symbol.bus) + 2:
                return symbol.element
        start, end = np.hstack([self.ends_of("lines", self.lines), self.ends_of("links", self.links)])
        span = end - start
        along = np.clip(((pixel - start) * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-9), 0, 1)
        gap = np.abs(start + along * span - pixel)
        tagged = next((element for box, element in self.tags if box.contains(point(pixel))), None)
        if len(gap) and gap.min() <= (2 if tagged else 5):
            table = "lines" if gap.argmin() < len(self.lines) else "links"
            return Element(table, names[table][np.r_[self.lines, self.links][gap.argmin()]])
        return tagged
