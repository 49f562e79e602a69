"""Which labels the diagram would like to show, and what they say."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tieline.network.elements import GRID
from tieline.results.headlines import rounded
from tieline_gui.diagram.frame import RIGHT, UP, Frame
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.state.session import Element
from tieline_gui.widgets import theme

# Pixels between buses from which each kind of label appears.
GENERATORS_FROM = 12
FEEDER_NAMES_FROM = 18
GRID_NAMES_FROM = 36
VALUES_FROM = 60
EVERYTHING_FROM = 130

MOST_ALERTS = 12  # of each kind
MOST_NAMES = 220
LARGE_TEXT_UP_TO = 30  # buses in view
FLOWS_UP_TO = 60  # buses in view


class Label(NamedTuple):
    """A text that belongs near a point."""

    text: str
    element: Element
    anchor: complex
    distance: float  # pixels from the anchor, if there is room
    heading: float  # from the anchor, if there is room
    fill: str = ""  # the colour of a badge; blank for plain text
    bold: bool = False


def wanted_labels(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """Yield the labels, the most important first. An element may come up more than once."""
    yield from _bus_alerts(frame, overlay.failing_buses, theme.current.bad, gap=10)
    yield from _bus_alerts(frame, overlay.binding_buses, theme.current.binding, gap=7)
    yield from _binding_lines(frame, overlay)
    yield from _feeder_names(frame, overlay)
    yield from _extreme_values(frame, overlay)
    yield from _bus_names(frame, overlay)
    yield from _symbol_names(frame)
    yield from _flows(frame, overlay)


def _bus_alerts(frame: Frame, texts: dict[int, str], colour: str, gap: float) -> Iterator[Label]:
    if not texts:
        return
    in_view = set(frame.buses.tolist())
    buses = (bus for bus in texts if bus in in_view)
    for bus in islice(buses, MOST_ALERTS):
        yield _at_bus(frame, bus, texts[bus], gap, fill=colour)


def _binding_lines(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    if not overlay.binding_lines:
        return
    in_view = set(frame.lines.tolist())
    lines = (line for line in overlay.binding_lines if line in in_view)
    most = MOST_ALERTS if frame.detailed else MOST_ALERTS // 3
    for line in islice(lines, most):
        text = overlay.binding_lines[line]
        # After the name of a contingency, the base-case flow would be taken for the post-contingency flow.
        is_name_alone = text == frame.sketch.names["lines"][line]
        if is_name_alone and overlay.flow is not None and _length(frame, line) >= VALUES_FROM:
            text += f": {_flow_text(overlay.flow[line])}"
        yield _at_line(frame, line, text, fill=theme.current.binding)


def _feeder_names(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """An open feeder's name stands at its root. A folded one's stands at its grid bus, and counts what it hides."""
    sketch = frame.sketch
    in_view = set(frame.buses.tolist())
    buses_at_limits = [*overlay.binding_buses, *sketch.start[list(overlay.binding_lines)]]
    limits_in_feeder = Counter(sketch.feeder[buses_at_limits].tolist())
    for feeder, name in enumerate(sketch.names["feeders"]):
        root = sketch.graph.root[feeder]
        is_folded = root < 0 or not frame.shown[root]
        bus = int(sketch.graph.grid_bus[feeder] if is_folded else root)
        if bus not in in_view:
            continue
        text = f"Feeder {name}"
        fill = theme.current.muted
        if is_folded and limits_in_feeder[feeder]:
            text += f": {limits_in_feeder[feeder]} binding"
            fill = theme.current.binding
        if is_folded:
            text += " +"
        anchor = complex(frame.points[bus])
        yield Label(text, Element("feeders", name), anchor, frame.radius[bus] + 4, frame.free_heading(bus, UP), fill)


def _extreme_values(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """The highest and the lowest value in view, on the grid and among the feeders."""
    if overlay.values is None:
        return
    with_value = frame.buses[~np.isnan(overlay.values[frame.buses])]
    on_grid = frame.is_grid(with_value)
    for buses in (with_value[on_grid], with_value[~on_grid]):
        values = overlay.values[buses]
        if len(buses) > 10 and np.ptp(values) > 0.005:
            for bus in buses[[values.argmax(), values.argmin()]].tolist():
                yield _at_bus(frame, bus, _name_and_value(frame, overlay, bus), bold=True)


def _bus_names(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    if not frame.detailed:
        return
    sketch = frame.sketch
    spacing_needed = np.where(sketch.feeder == GRID, GRID_NAMES_FROM, FEEDER_NAMES_FROM)
    spacing_needed[sketch.generates] = GENERATORS_FROM
    has_room = frame.spacing >= spacing_needed
    order = sketch.prominence
    named = order[has_room[order] & np.isin(order, frame.buses)]
    bold = len(frame.buses) <= LARGE_TEXT_UP_TO
    for bus in named[:MOST_NAMES].tolist():
        has_room_for_value = frame.spacing[bus] >= VALUES_FROM
        text = _name_and_value(frame, overlay, bus) if has_room_for_value else sketch.names["buses"][bus]
        yield _at_bus(frame, bus, text, bold=bold)


def _symbol_names(frame: Frame) -> Iterator[Label]:
    """The last symbol at a crowded bus also says how many were left out, so it comes first."""
    last_at_bus = {symbol.bus: symbol for symbol in frame.symbols}
    for symbol in reversed(frame.symbols):
        text = symbol.element.name
        if symbol.element in frame.sketch.hub_of:
            text += f" (on {frame.sketch.hub_of[symbol.element]})"
        if symbol is last_at_bus[symbol.bus] and frame.left_out[symbol.bus]:
            text += f" and {frame.left_out[symbol.bus]} more"
        elif frame.spacing[symbol.bus] < EVERYTHING_FROM:
            continue
        heading = float(np.angle(symbol.place - frame.points[symbol.bus]))
        yield Label(text, symbol.element, complex(symbol.place), frame.symbol_size(symbol.bus) + 4, heading)


def _flows(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    if overlay.flow is None or len(frame.buses) > FLOWS_UP_TO:
        return
    for line in frame.lines.tolist():
        if _length(frame, line) >= EVERYTHING_FROM and not np.isnan(overlay.flow[line]):
            yield _at_line(frame, line, _flow_text(overlay.flow[line]))


def _at_bus(frame: Frame, bus: int, text: str, gap: float = 2, fill: str = "", bold: bool = False) -> Label:
    element = Element("buses", frame.sketch.names["buses"][bus])
    distance = float(frame.radius[bus]) * 1.5 + gap
    return Label(text, element, complex(frame.points[bus]), distance, frame.free_heading(bus, RIGHT), fill, bold)


def _at_line(frame: Frame, line: int, text: str, fill: str = "") -> Label:
    element = Element("lines", frame.sketch.names["lines"][line])
    middle = complex(frame.start[line] + frame.end[line]) / 2
    perpendicular = (frame.end[line] - frame.start[line]) * -1j
    return Label(text, element, middle, distance=9, heading=float(np.angle(perpendicular)), fill=fill)


def _length(frame: Frame, line: int) -> float:
    return abs(frame.end[line] - frame.start[line])


def _flow_text(flow_mw: float) -> str:
    return f"{round(abs(flow_mw), 7):,.4g} MW"  # rounded first, so that a solver's 1e-12 reads as 0


def _name_and_value(frame: Frame, overlay: Overlay, bus: int) -> str:
    name = frame.sketch.names["buses"][bus]
    if overlay.values is None or overlay.colouring is None or np.isnan(overlay.values[bus]):
        return name
    return f"{name}: {rounded(overlay.values[bus], overlay.colouring.decimals)}"
