"""Which labels the diagram would like to show, and what they say."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tieline.network.elements import GRID
from tieline.results.headlines import rounded
from tieline_gui.diagram.frame import RIGHT, UP, Frame, Symbol
from tieline_gui.diagram.overlay import PRICE_DIFFERENCE, Overlay, UnitState, mw_text
from tieline_gui.state.session import Element
from tieline_gui.widgets import theme

# Pixels between buses from which each kind of label appears.
GENERATORS_FROM = 12
FEEDER_NAMES_FROM = 18
GRID_NAMES_FROM = 36
VALUES_FROM = 60
MW_FROM = 75
EVERYTHING_FROM = 130
# Pixels of line.
FLOWS_FROM = 90
LINE_NAMES_FROM = 220

MOST_ALERTS = 12  # of each kind
MOST_FLOWS = 120
MOST_NAMES = 220
LARGE_TEXT_UP_TO = 30  # buses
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
    note: str = ""  # a second line
    subject: str = ""  # what it is about, if not its element; each subject gets one label


def wanted_labels(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """Yield the labels, the most important first. An element may come up more than once."""
    colours = theme.current
    yield from _bus_alerts(frame, overlay.troubled_buses, colours.bad, gap=10)
    yield from _line_alerts(frame, overlay, overlay.violated_lines, colours.bad)
    yield from _constraints(frame, overlay)
    yield from _bus_alerts(frame, overlay.binding_buses, colours.binding, gap=7)
    yield from _line_alerts(frame, overlay, overlay.binding_lines, colours.binding)
    yield from _feeder_names(frame, overlay)
    if frame.backbone_kv:
        return
    yield from _changed_lines(frame, overlay)
    yield from _extreme_values(frame, overlay)
    yield from _bus_names(frame, overlay)
    yield from _symbols(frame, overlay)
    yield from _flows(frame, overlay)


def _bus_alerts(frame: Frame, texts: dict[int, str], colour: str, gap: float) -> Iterator[Label]:
    if not texts:
        return
    in_view = set(frame.buses.tolist())
    buses = (bus for bus in texts if bus in in_view)
    for bus in islice(buses, MOST_ALERTS):
        yield _at_bus(frame, bus, texts[bus], gap, fill=colour)


def _line_alerts(frame: Frame, overlay: Overlay, texts: dict[int, str], colour: str) -> Iterator[Label]:
    if not texts:
        return
    start, end = frame.visible_parts("lines", list(texts))
    in_view = set(np.array(list(texts))[start != end].tolist()).intersection(frame.lines.tolist())
    lines = (line for line in texts if line in in_view)
    most = MOST_ALERTS if frame.detailed else MOST_ALERTS // 2
    for line in islice(lines, most):
        text = texts[line]
        # After the name of a contingency, the base-case flow would be taken for the post-contingency flow.
        is_name_alone = text == frame.sketch.names["lines"][line]
        if is_name_alone and overlay.flow is not None and _length(frame, line) >= VALUES_FROM:
            text += f": {mw_text(abs(overlay.flow[line]))}"
        yield _at_line(frame, line, text, fill=colour)


def _constraints(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """A generic constraint's label stands at the first of its members that has room for it."""
    for constraint in overlay.constraints[:MOST_ALERTS]:
        fill = theme.current.bad if constraint.violated else theme.current.binding
        labels = []
        for table, in_view, members in (
            ("lines", frame.lines, constraint.lines),
            ("links", frame.links, constraint.links),
        ):
            for row in in_view[np.isin(in_view, members)][:MOST_ALERTS].tolist():
                labels.append(_at_line(frame, row, constraint.text, fill, table))
        for bus in frame.buses[np.isin(frame.buses, constraint.buses)][:MOST_ALERTS].tolist():
            labels.append(_at_bus(frame, bus, constraint.text, gap=9, fill=fill))
        for label in labels:
            yield label._replace(subject=constraint.text)


def _changed_lines(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """Lines that are out, derated or overridden are named before the zoom gives each line its flow."""
    words = overlay.changed_lines | dict.fromkeys(overlay.out.tolist(), "out")
    lines = frame.lines[np.isin(frame.lines, list(words)) & frame.sketch.in_service[frame.lines]]
    for line in lines[:MOST_ALERTS].tolist():
        label = _at_line(frame, line, f"{frame.sketch.names['lines'][line]} {words[line]}")
        if words[line] != "out" and _length(frame, line) >= FLOWS_FROM:
            label = label._replace(note=_flow_and_loading(overlay, line))
        yield label


def _feeder_names(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """An open feeder's name stands at its root. A folded one's stands at its grid bus, and counts what it hides."""
    sketch = frame.sketch
    in_view = set(frame.buses.tolist())
    buses_at_limits = [*overlay.binding_buses, *sketch.start[list(overlay.binding_lines)]]
    limits_in_feeder = Counter(sketch.feeder[buses_at_limits].tolist())
    buses_in_trouble = [*overlay.troubled_buses, *sketch.start[list(overlay.violated_lines)]]
    troubles_in_feeder = Counter(sketch.feeder[buses_in_trouble].tolist())
    for feeder, name in enumerate(sketch.names["feeders"]):
        root = sketch.graph.root[feeder]
        is_folded = root < 0 or not frame.shown[root]
        bus = int(sketch.graph.grid_bus[feeder] if is_folded else root)
        if bus not in in_view:
            continue
        text = f"Feeder {name}"
        fill = theme.current.muted
        if is_folded and troubles_in_feeder[feeder]:
            text += f": {troubles_in_feeder[feeder]} shed or violated"
            fill = theme.current.bad
        elif is_folded and limits_in_feeder[feeder]:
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
        label = _at_bus(frame, bus, text, bold=bold)
        title = sketch.titles["buses"].get(label.element.name)
        if title and frame.spacing[bus] >= EVERYTHING_FROM:
            yield label._replace(note=title)
        yield label


def _symbols(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """MW and state, and with more zoom the name. The last symbol at a crowded bus says how many were left out."""
    sketch = frame.sketch
    last_at_bus = {symbol.bus: symbol for symbol in frame.symbols}
    for symbol in reversed(frame.symbols):
        table, element_id = symbol.element
        name = sketch.titles[table].get(element_id, element_id)
        if symbol.element in sketch.hub_of:
            name += f" (on {sketch.hub_of[symbol.element]})"
        figures = _mw_and_state(overlay, symbol)
        heading = float(np.angle(symbol.place - frame.points[symbol.bus]))
        label = Label(figures, symbol.element, complex(symbol.place), frame.symbol_size(symbol.bus) + 5, heading)
        spacing = frame.spacing[symbol.bus]
        if symbol is last_at_bus[symbol.bus] and frame.left_out[symbol.bus]:
            text = f"{name}: {figures}" if figures else name
            yield label._replace(text=text, note=f"and {frame.left_out[symbol.bus]} more")
        if spacing >= EVERYTHING_FROM:
            yield label._replace(text=name, note=figures)
        is_idle = table == "resources" and overlay.states.get(symbol.row) is UnitState.IDLE  # its symbol says so
        if figures and spacing >= MW_FROM and not is_idle:
            yield label


def _mw_and_state(overlay: Overlay, symbol: Symbol) -> str:
    table = symbol.element.table
    state = overlay.states.get(symbol.row) if table == "resources" else None
    if state is UnitState.OFF or state is UnitState.OUT:
        return state.value
    if table not in overlay.mw or np.isnan(overlay.mw[table][symbol.row]) or symbol.shape == "capacitor":
        return ""
    text = mw_text(overlay.mw[table][symbol.row])
    return f"{text}, starting" if state is UnitState.STARTING else text


def _flows(frame: Frame, overlay: Overlay) -> Iterator[Label]:
    """MW and loading, and on a long line its name."""
    if overlay.flow is None or len(frame.buses) > FLOWS_UP_TO:
        return
    sketch = frame.sketch
    # A line that only passes through the view belongs to no bus that the user is looking at.
    ends_in_view = np.isin(sketch.start[frame.lines], frame.buses) | np.isin(sketch.end[frame.lines], frame.buses)
    lines = np.setdiff1d(frame.lines[ends_in_view], overlay.out)[:MOST_FLOWS]
    start, end = frame.visible_parts("lines", lines)
    for line, length in zip(lines.tolist(), np.abs(end - start).tolist(), strict=True):
        figures = _flow_and_loading(overlay, line)
        if not figures or length < FLOWS_FROM or frame.spacing[sketch.start[line]] < MW_FROM:
            continue
        if length >= LINE_NAMES_FROM and frame.spacing[sketch.start[line]] >= EVERYTHING_FROM:
            line_id = sketch.names["lines"][line]
            yield _at_line(frame, line, sketch.titles["lines"].get(line_id, line_id))._replace(note=figures)
        yield _at_line(frame, line, figures)
    for link in frame.links.tolist():
        if overlay.link_flow is not None and not np.isnan(overlay.link_flow[link]):
            text = f"{sketch.names['links'][link]}: {mw_text(abs(overlay.link_flow[link]))}"
            yield _at_line(frame, link, text, table="links")


def _flow_and_loading(overlay: Overlay, line: int) -> str:
    if overlay.flow is None or overlay.loading is None or np.isnan(overlay.flow[line]):
        return ""
    text = mw_text(abs(overlay.flow[line]))
    return text if np.isnan(overlay.loading[line]) else f"{text}, {overlay.loading[line]:.0%}"


def _at_bus(frame: Frame, bus: int, text: str, gap: float = 2, fill: str = "", bold: bool = False) -> Label:
    element = Element("buses", frame.sketch.names["buses"][bus])
    distance = float(frame.radius[bus]) * 1.5 + gap
    return Label(text, element, complex(frame.points[bus]), distance, frame.free_heading(bus, RIGHT), fill, bold)


def _at_line(frame: Frame, row: int, text: str, fill: str = "", table: str = "lines") -> Label:
    element = Element(table, frame.sketch.names[table][row])
    (start,), (end,) = frame.visible_parts(table, [row])
    perpendicular = (end - start) * -1j
    return Label(text, element, complex(start + end) / 2, distance=9, heading=float(np.angle(perpendicular)), fill=fill)


def _length(frame: Frame, line: int) -> float:
    """In pixels, of the part that is in view."""
    (start,), (end,) = frame.visible_parts("lines", [line])
    return abs(end - start)


def _name_and_value(frame: Frame, overlay: Overlay, bus: int) -> str:
    name = frame.sketch.names["buses"][bus]
    if overlay.values is None or overlay.colouring is None or np.isnan(overlay.values[bus]):
        return name
    if overlay.colouring == PRICE_DIFFERENCE:
        return f"{name}: {overlay.values[bus]:+z,.2f}"
    return f"{name}: {rounded(overlay.values[bus], overlay.colouring.decimals)}"
