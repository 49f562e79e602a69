"""The keys of the legend: a sample and a few words for each thing that is drawn."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tieline_gui.diagram.filtering import kv_and_above
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.line_styles import HEAVY_LOADING, kv_widths, loading_bands, weighs_by_kv
from tieline_gui.diagram.overlay import Overlay, UnitState
from tieline_gui.diagram.shapes import (
    band_pen,
    draw_buses,
    draw_change_marks,
    draw_crosses,
    draw_links,
    draw_ring,
    pen,
    point,
)
from tieline_gui.diagram.symbols import SYMBOL_NAMES, draw_symbol
from tieline_gui.widgets import theme

_PHASE_NAMES = {"a": "Phase a", "b": "Phase b", "c": "Phase c", "ab": "Two phases"}
_STATE_NAMES = {
    UnitState.STARTING: "Starting",
    UnitState.OFF: "Off",
    UnitState.IDLE: "At 0 MW",
    UnitState.OUT: "Out",
}


class Key(NamedTuple):
    """Without a sample, it is a note on what the view leaves out."""

    text: str
    draw_sample: Callable[[QPainter, complex], None] | None = None  # around a centre


def keys(frame: Frame, overlay: Overlay) -> Iterator[Key]:
    """Yield the keys to what is drawn, the most important first."""
    colours = theme.current
    sketch = frame.sketch
    if frame.filter_words:
        yield Key(f"Only {frame.filter_words}{_hidden_marks(frame, overlay)}")
    if frame.backbone_kv:
        yield Key(f"{kv_and_above(frame.backbone_kv)}; zoom in for more")
    yield from _mark_keys(frame, overlay)
    yield from _line_colour_keys(frame, overlay)
    yield from _unit_keys(frame, overlay)
    yield from _voltage_keys(frame)
    if len(frame.links):
        yield Key("DC link", _draw_link_sample)
    shapes_drawn = {symbol.shape for symbol in frame.symbols}
    for shape, name in SYMBOL_NAMES.items():
        if shape in shapes_drawn:
            yield Key(name, partial(_draw_symbol_sample, shape, "", None))
    if frame.detailed and sketch.generates.any():
        yield Key("Bus with generation", _draw_bus_sample)
    if len(frame.substations):
        yield _line_key("Substation", pen(colours.muted, 1.3, Qt.PenStyle.DashLine))
    if not sketch.in_service[frame.lines].all():
        yield _line_key("Out of service", pen(colours.wire, 1, Qt.PenStyle.DotLine))


def _hidden_marks(frame: Frame, overlay: Overlay) -> str:
    """A filter must not make a troubled grid look calm."""
    lines = list(set(overlay.marked_lines))
    buses = list({*overlay.troubled_buses, *overlay.binding_buses})
    is_line_shown = frame.shown[frame.sketch.start[lines]] & frame.shown[frame.sketch.end[lines]]
    hidden = int((~is_line_shown).sum() + (~frame.shown[buses]).sum())
    return f" ({hidden} marked elsewhere)" if hidden else ""


def _mark_keys(frame: Frame, overlay: Overlay) -> Iterator[Key]:
    colours = theme.current
    red_ring = partial(draw_ring, radius=6, stroke=pen(colours.bad, 2.5))
    if overlay.failing_buses:
        yield Key("Short or in surplus", red_ring)
    if overlay.shed_buses:
        yield Key("Shed load", red_ring)
    if overlay.violated_lines or overlay.violated_buses or any(mark.violated for mark in overlay.constraints):
        yield _line_key("Violated limit", pen(colours.bad, 4))
    if overlay.binding_lines or overlay.binding_buses or overlay.full_links:
        text = "Binding limit" if overlay.colouring else "Limit in the way"
        yield _line_key(text, pen(colours.binding, 4))
    if any(not mark.violated for mark in overlay.constraints):
        yield _line_key("In a binding constraint", band_pen(colours.binding))
    if frame.sketch.in_service[overlay.out].any():
        yield Key("Outage", _draw_outage_sample)
    if overlay.changed_lines:
        yield Key("Derated or overridden", _draw_change_sample)


def _unit_keys(frame: Frame, overlay: Overlay) -> Iterator[Key]:
    rows = [symbol.row for symbol in frame.symbols if symbol.element.table == "resources"]
    fuels = set(frame.sketch.fuels[rows].tolist())
    for fuel, colour in frame.sketch.fuel_colours.items():
        if fuel in fuels:
            yield Key(fuel, partial(_draw_symbol_sample, "generator", theme.current.charts[colour], UnitState.ON))
    states = {overlay.states.get(row) for row in rows}
    for state, name in _STATE_NAMES.items():
        if state in states:
            yield Key(name, partial(_draw_symbol_sample, "generator", "", state))


def _voltage_keys(frame: Frame) -> Iterator[Key]:
    """One key for each weight in view, with the range of voltages that it stands for."""
    if not (frame.has_weights and weighs_by_kv(frame.sketch)):
        return
    levels = np.unique(frame.sketch.line_kv[frame.lines])
    levels = levels[(levels > 0) & (levels >= frame.backbone_kv)]
    widths = kv_widths(levels)
    for width in np.unique(widths)[::-1]:
        lowest, highest = levels[widths == width][[0, -1]]
        text = f"{highest:g} kV" if lowest == highest else f"{lowest:g} to {highest:g} kV"
        yield _line_key(text, pen(theme.current.wire, width))


def _line_colour_keys(frame: Frame, overlay: Overlay) -> Iterator[Key]:
    if overlay.values is not None and not frame.backbone_kv:
        yield _line_key(f"Over {HEAVY_LOADING:.0%} loaded", pen(theme.current.loaded, 2.2))
    elif overlay.shows_phases and frame.sketch.phased:
        for phases, name in _PHASE_NAMES.items():
            yield _line_key(name, pen(theme.phase_colour(phases), 2.2))
    elif overlay.shows_loading:
        for band in loading_bands():
            if band.least > 0:
                yield _line_key(f"Over {band.least:.0%}", pen(band.colour, band.width))


def _line_key(text: str, stroke: QPen) -> Key:
    def draw_sample(painter: QPainter, centre: complex) -> None:
        painter.setPen(stroke)
        half_length = min(7, 9 - stroke.widthF() / 2)  # a wide pen has round ends
        painter.drawLine(point(centre - half_length), point(centre + half_length))

    return Key(text, draw_sample)


def _draw_link_sample(painter: QPainter, centre: complex) -> None:
    draw_links(painter, np.array([centre - 7]), np.array([centre + 7]), theme.current.series[2])


def _draw_outage_sample(painter: QPainter, centre: complex) -> None:
    draw_crosses(painter, np.array([centre]))


def _draw_symbol_sample(shape: str, colour: str, state: UnitState | None, painter: QPainter, centre: complex) -> None:
    draw_symbol(painter, shape, centre, outward=1j, size=6, fuel_colour=colour, state=state)


def _draw_change_sample(painter: QPainter, centre: complex) -> None:
    draw_change_marks(painter, np.array([centre]))


def _draw_bus_sample(painter: QPainter, centre: complex) -> None:
    draw_buses(painter, [(centre, 5, QColor(theme.current.surface), True)])
