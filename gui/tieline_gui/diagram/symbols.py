"""The symbols of resources and loads. A kind of resource that has none here is drawn as a generator."""

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF

from tieline_gui.diagram.overlay import UnitState
from tieline_gui.diagram.shapes import draw_crosses, draw_ring, pen, point
from tieline_gui.widgets import theme

# By shape, in the legend's order.
SYMBOL_NAMES = {
    "generator": "Generator",
    "storage": "Storage",
    "der": "DER",
    "load": "Load",
    "demand": "Demand bid",
    "capacitor": "Capacitor",
}
_TRIANGLE = (1, -0.7 + 0.8j, -0.7 - 0.8j)
_DIAMOND = (1, 1j, -1, -1j)


def draw_symbol(
    painter: QPainter,
    shape: str,
    centre: complex,
    outward: complex,
    size: float,
    fuel_colour: str = "",
    state: UnitState | None = None,
) -> None:
    """Draw one symbol. `outward` is the unit vector away from its bus, and `size` is its radius in pixels.

    A unit that runs is filled with its fuel's colour, and one that does not is hollow.
    """
    colours = theme.current
    colour = fuel_colour or (colours.good if shape == "der" else colours.loaded)
    if state == UnitState.OUT:
        colour = colours.wire
    if state == UnitState.STARTING:
        draw_ring(painter, centre, size + 1, pen(colours.good, 1.8))
        size -= 2
    is_running = state in (UnitState.ON, UnitState.STARTING) and shape in ("generator", "der")
    painter.setPen(pen(colour, 1.3))
    painter.setBrush(QColor(colour if is_running or shape == "load" else colours.surface))
    _draw_outline(painter, shape, centre, outward, size)
    if state == UnitState.OUT:
        draw_crosses(painter, np.array([centre]))
    elif shape in ("generator", "der"):
        painter.setPen(pen(colours.surface if is_running else colour, 1.3))
        _draw_sine_wave(painter, centre, size)


def _draw_outline(painter: QPainter, shape: str, centre: complex, outward: complex, size: float) -> None:
    if shape in ("load", "demand"):
        _draw_polygon(painter, centre, outward * size * 0.85, _TRIANGLE)
    elif shape == "storage":
        _draw_battery(painter, centre, size)
    elif shape == "capacitor":
        for plate in (-0.25, 0.25):
            _draw_polygon(painter, centre, outward * size, (plate + 0.8j, plate - 0.8j))
    elif shape == "der":
        _draw_polygon(painter, centre, size * 1.2, _DIAMOND)
    else:
        painter.drawEllipse(point(centre), size, size)


def _draw_battery(painter: QPainter, centre: complex, size: float) -> None:
    casing = _rectangle(left=-1, right=0.8, half_height=0.6)
    charge = _rectangle(left=-1, right=-0.1, half_height=0.6)
    terminal = _rectangle(left=0.8, right=1.05, half_height=0.2)
    _draw_polygon(painter, centre, size, casing)
    painter.setBrush(painter.pen().color())
    _draw_polygon(painter, centre, size, charge)
    _draw_polygon(painter, centre, size, terminal)


def _draw_sine_wave(painter: QPainter, centre: complex, size: float) -> None:
    to_end = 0.55 * size
    to_control = size * (0.1 + 1j)
    wave = QPainterPath(point(centre - to_end))
    wave.cubicTo(point(centre - to_control), point(centre + to_control), point(centre + to_end))
    painter.strokePath(wave, painter.pen())


def _rectangle(left: float, right: float, half_height: float) -> tuple[complex, ...]:
    down = 1j * half_height
    return left - down, right - down, right + down, left + down


def _draw_polygon(painter: QPainter, centre: complex, turn: complex, corners: tuple[complex, ...]) -> None:
    """The corners are turned and scaled by multiplying them with `turn`."""
    painter.drawPolygon(QPolygonF([point(centre + turn * corner) for corner in corners]))
