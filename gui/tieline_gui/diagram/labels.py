"""Labels, the most important first. One that would touch another, or a bus, is left out until the zoom allows it."""

import cmath
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from tieline.results.headlines import rounded
from tieline_gui.diagram.frame import Frame, point
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.diagram.shapes import pen, translucent
from tieline_gui.state.session import Element
from tieline_gui.widgets import theme

CELL = 2  # pixels
# Pixels between buses from which each kind of label appears.
GENERATORS_FROM, NAMES_FROM, VALUES_FROM, EVERYTHING_FROM = 12, 36, 60, 130
MOST_ALERTS, MOST_NAMES, LONGEST = 12, 220, 170
_CENTRED = int(Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip)
TURNS = np.exp(1j * np.radians([0, 45, -45, 90, -90, 135, -135, 180])).tolist()


class Label(NamedTuple):
    text: str
    element: Element
    anchor: complex
    distance: float
    heading: float
    fill: str = ""  # the colour of a badge; blank for plain text
    bold: bool = False


def draw_labels(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    space, named = _Space(frame, overlay), set()
    family, points = painter.font().family(), painter.font().pointSizeF() * (0.85 if len(frame.buses) > 30 else 1)
    frame.tags = []
    for label in chain(
        _alerts(frame, overlay),
        _feeders(frame, overlay),
        _extremes(frame, overlay),
        _names(frame, overlay),
        _details(frame, overlay),
    ):
        font, text, size = _typeset(label.text, family, points, label.bold, bool(label.fill))
        if label.element not in named and (box := space.claim(label, size)):
            named.add(label.element)
            frame.tags.append((box, label.element))
            painter.setFont(font)
            _draw(painter, label, text, box)


@lru_cache(maxsize=4096)
def _typeset(text: str, family: str, points: float, bold: bool, badge: bool) -> tuple[QFont, str, complex]:
    font = QFont(family)
    font.setPointSizeF(points)
    font.setBold(bold or badge)
    metrics = QFontMetricsF(font)
    text = metrics.elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideMiddle, LONGEST * (1.5 if badge else 1))
    return font, text, complex(metrics.horizontalAdvance(text), metrics.height()) + (9 + 2j if badge else 3 - 2j)


def _draw(painter: QPainter, label: Label, text: str, box: QRectF) -> None:
    colours = theme.current
    nearest = complex(
        np.clip(label.anchor.real, box.left(), box.right()), np.clip(label.anchor.imag, box.top(), box.bottom())
    )
    if (gap := abs(nearest - label.anchor)) > label.distance + 5:  # pushed away by others: show what it belongs to
        painter.setPen(pen(label.fill or colours.text, 1))
        painter.drawLine(point(label.anchor + (nearest - label.anchor) * min(3 / gap, 1)), point(nearest))
    if label.fill or label.bold:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(label.fill) if label.fill else translucent(colours.surface, 200))
        painter.drawRoundedRect(box, 3, 3)
    ink = colours.surface if label.fill else colours.text if label.element.table == "buses" else colours.muted
    painter.setPen(QColor(ink))
    painter.drawText(box, _CENTRED, text)


class _Space:
    """Which parts of the picture are taken."""

    def __init__(self, frame: Frame, overlay: Overlay) -> None:
        self._size = frame.size
        self._taken = np.zeros((int(frame.size.imag / CELL) + 1, int(frame.size.real / CELL) + 1), dtype=bool)
        self._labelled = self._taken.copy()
        spots = (
            zip(frame.points[frame.buses].tolist(), frame.radius[frame.buses].tolist(), strict=True)
            if frame.detailed
            else ()
        )
        for centre, radius in [*spots, *((symbol.place, frame.symbol_size(symbol.bus)) for symbol in frame.symbols)]:
            self._taken[self._cells(centre - radius * (1 + 1j), 2 * radius * (1 + 1j))] = True
        # Among many lines a label has to cross some, but never one that binds.
        lines = (
            frame.lines
            if len(frame.lines) <= 40
            else np.intersect1d(frame.lines, list(overlay.binding_lines)[:60]).astype(int)
        )
        along = (frame.start[lines] + np.linspace(0, 1, 120)[:, None] * (frame.end - frame.start)[lines]).ravel()
        along = along[
            (along.real >= 0) & (along.imag >= 0) & (along.real < frame.size.real) & (along.imag < frame.size.imag)
        ]
        self._taken[(along.imag / CELL).astype(int), (along.real / CELL).astype(int)] = True

    def _cells(self, corner: complex, size: complex) -> tuple[slice, slice]:
        far = corner + size
        rows = slice(max(int(corner.imag / CELL), 0), max(int(far.imag / CELL) + 1, 0))
        return rows, slice(max(int(corner.real / CELL), 0), max(int(far.real / CELL) + 1, 0))

    def claim(self, label: Label, size: complex) -> QRectF | None:
        """An important label looks further afield and, as a last resort, may cover a bus; never another label."""
        important = bool(label.fill) or label.bold
        tries = [(self._taken, 0)] + [
            (self._taken, 8),
            (self._taken, 16),
            (self._taken, 26),
            (self._labelled, 0),
        ] * important
        ahead = cmath.rect(1, label.heading)
        for obstacles, extra in tries:
            for turn in TURNS:
                way = turn * ahead
                square = way / max(abs(way.real), abs(way.imag))
                centre = (
                    label.anchor
                    + way * (label.distance + extra)
                    + complex(square.real * size.real, square.imag * size.imag) / 2
                )
                corner, far = centre - size / 2, centre + size / 2
                inside = (
                    corner.real >= 0
                    and corner.imag >= 0
                    and far.real <= self._size.real
                    and far.imag <= self._size.imag
                )
                if inside and not obstacles[cells := self._cells(corner, size)].any():
                    self._taken[cells] = self._labelled[cells] = True
                    return QRectF(corner.real, corner.imag, size.real, size.imag)
        return None


def _at_bus(frame: Frame, bus: int, text: str, gap: float = 2, fill: str = "", bold: bool = False) -> Label:
    element, heading = Element("buses", frame.sketch.names["buses"][bus]), frame.free_heading(bus, 0)
    return Label(text, element, complex(frame.points[bus]), float(frame.radius[bus]) * 1.5 + gap, heading, fill, bold)


def _at_line(frame: Frame, line: int, text: str, fill: str = "") -> Label:
    start, end = frame.start[line], frame.end[line]
    element = Element("lines", frame.sketch.names["lines"][line])
    return Label(text, element, complex(start + end) / 2, 9, float(np.angle((end - start) * -1j)), fill)


def _alerts(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    buses, lines, colours = (
        set(frame.buses.tolist()),
        set(frame.lines.tolist()) if overlay.binding_lines else (),
        theme.current,
    )
    for marked, colour, gap in ((overlay.failing_buses, colours.bad, 10), (overlay.binding_buses, colours.binding, 7)):
        yield from islice(
            (_at_bus(frame, bus, text, gap, colour) for bus, text in marked.items() if bus in buses), MOST_ALERTS
        )
    binding = (
        _at_line(frame, line, _line_text(frame, overlay, line, text), colours.binding)
        for line, text in overlay.binding_lines.items()
        if line in lines
    )
    yield from islice(binding, MOST_ALERTS if frame.detailed else MOST_ALERTS // 3)


def _line_text(frame: Frame, overlay: Overlay, line: int, name: str) -> str:
    """After the name of an outage, the present flow would be taken for the one that follows it."""
    roomy, plain = abs(frame.end[line] - frame.start[line]) >= VALUES_FROM, name == frame.sketch.names["lines"][line]
    return (
        f"{name}: {round(abs(overlay.flow[line]), 7):,.4g} MW" if roomy and plain and overlay.flow is not None else name
    )


def _feeders(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """An open feeder's name stands at its root, and a folded one's at its grid bus."""
    sketch, buses, colours = frame.sketch, set(frame.buses.tolist()), theme.current
    binding = Counter(
        sketch.feeder[
            np.r_[list(overlay.binding_buses), sketch.start[list(overlay.binding_lines)]].astype(int)
        ].tolist()
    )
    for number, (name, root, grid_bus) in enumerate(
        zip(sketch.names["feeders"], sketch.graph.root, sketch.graph.grid_bus, strict=True)
    ):
        folded = root < 0 or not frame.shown[root]
        if (bus := int(grid_bus if folded else root)) in buses:
            hidden = binding[number] if folded else 0
            text = f"Feeder {name}" + f": {hidden} binding" * bool(hidden) + " +" * int(folded)
            place = complex(frame.points[bus]), frame.radius[bus] + 4, frame.free_heading(bus, 1.5 * np.pi)
            yield Label(text, Element("feeders", name), *place, colours.binding if hidden else colours.muted)


def _bus_text(frame: Frame, overlay: Overlay, bus: int, with_value: bool) -> str:
    name = frame.sketch.names["buses"][bus]
    if not with_value or overlay.values is None or overlay.colouring is None or np.isnan(overlay.values[bus]):
        return name
    return f"{name}: {rounded(overlay.values[bus], overlay.colouring.decimals)}"


def _extremes(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """The highest and the lowest value in view, on the grid and among the feeders."""
    if overlay.values is None:
        return
    known = frame.buses[~np.isnan(overlay.values[frame.buses])]
    for buses in (known[frame.is_grid(known)], known[~frame.is_grid(known)]):
        if len(buses) > 10 and np.ptp(values := overlay.values[buses]) > 0.005:
            for bus in buses[[values.argmax(), values.argmin()]].tolist():
                yield _at_bus(frame, bus, _bus_text(frame, overlay, bus, True), bold=True)


def _names(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    order = frame.sketch.prominence
    needed = np.where(
        frame.sketch.generates, GENERATORS_FROM, np.where(frame.is_grid(slice(None)), NAMES_FROM, NAMES_FROM / 2)
    )
    roomy = (frame.spacing >= needed)[order] & np.isin(order, frame.buses)
    for bus in order[roomy][: MOST_NAMES if frame.detailed else 0].tolist():
        yield _at_bus(
            frame, bus, _bus_text(frame, overlay, bus, frame.spacing[bus] >= VALUES_FROM), bold=len(frame.buses) <= 30
        )


def _details(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    last = {symbol.bus: symbol for symbol in frame.symbols}
    for symbol in reversed(frame.symbols):
        more = frame.left_out[symbol.bus] if symbol is last[symbol.bus] else 0
        if more or frame.spacing[symbol.bus] >= EVERYTHING_FROM:
            text = symbol.element.name + f" and {more} more" * bool(more)
            heading = float(np.angle(symbol.place - frame.points[symbol.bus]))
            yield Label(text, symbol.element, complex(symbol.place), frame.symbol_size(symbol.bus) + 4, heading)
    if overlay.flow is not None and len(frame.buses) <= 60:
        for line in frame.lines.tolist():
            if abs(frame.end[line] - frame.start[line]) >= EVERYTHING_FROM and not np.isnan(overlay.flow[line]):
                yield _at_line(frame, line, f"{round(abs(overlay.flow[line]), 7):,.4g} MW")
