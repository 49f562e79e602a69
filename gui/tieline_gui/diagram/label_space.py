"""Finds room for labels, on a raster of the parts of the picture that are taken."""

import cmath
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.label_choice import Label
from tieline_gui.diagram.line_styles import line_marks
from tieline_gui.diagram.overlay import Overlay

CELL = 2  # pixels
POINTS_ALONG_A_LINE = 300
MOST_LINES_AVOIDED = 400
FURTHER = (10, 22, 38, 60)  # pixels beyond its distance at which an important label looks for room
# Unit vectors by which a label's heading is turned, in the order in which they are tried.
TURNS = np.exp(1j * np.radians([0, 45, -45, 90, -90, 135, -135, 180])).tolist()


class Room(NamedTuple):
    """Where a label goes."""

    box: QRectF
    crosses_line: bool


class LabelSpace:
    """The cells that buses, symbols, marks, lines and labels have taken."""

    def __init__(self, frame: Frame, overlay: Overlay) -> None:
        self._size = frame.size
        shape = (int(frame.size.imag / CELL) + 1, int(frame.size.real / CELL) + 1)
        self._solid = np.zeros(shape, dtype=bool)  # taken by what no label may cover
        self._labelled = np.zeros(shape, dtype=bool)  # taken by labels
        if frame.detailed:
            centres = frame.points[frame.buses].tolist()
            radii = frame.radius[frame.buses].tolist()
            for centre, radius in zip(centres, radii, strict=True):
                self._take_square(centre, radius)
        for buses, gap in ((overlay.binding_buses, 4), (overlay.troubled_buses, 8)):
            for bus in frame.buses[np.isin(frame.buses, list(buses))].tolist():
                self._take_square(frame.points[bus], frame.radius[bus] + gap)
        for symbol in frame.symbols:
            self._take_square(symbol.place, frame.symbol_size(symbol.bus) + 1)
        for centre in np.concatenate(line_marks(frame, overlay)).tolist():
            self._take_square(centre, 5)
        marked = frame.lines[np.isin(frame.lines, overlay.marked_lines)][:MOST_LINES_AVOIDED]
        self._solid[self._cells_along(*frame.visible_parts("lines", marked))] = True
        self._solid[self._cells_along(*frame.visible_parts("links", frame.links))] = True

        self._taken = self._solid.copy()  # by those, or by any line
        if len(frame.lines) <= MOST_LINES_AVOIDED:
            self._taken[self._cells_along(*frame.visible_parts("lines", frame.lines))] = True

    def claim(self, label: Label, size: complex) -> Room | None:
        """Take a box of this size for a label, or return None if there is no room.

        It may have to cross a line that is not marked, but never covers a bus, a symbol or another label.
        An important label looks further afield.
        """
        distances = [label.distance]
        if label.fill:
            distances += [label.distance + further for further in FURTHER]
        elif label.bold and not label.note:
            distances += [label.distance + further for further in FURTHER[:2]]
        for distance in distances:
            for obstacles in (self._taken, self._solid):
                box = self._claim_clear_of(obstacles, label, size, distance)
                if box:
                    return Room(box, crosses_line=obstacles is self._solid)
        return None

    def _claim_clear_of(self, obstacles: np.ndarray, label: Label, size: complex, distance: float) -> QRectF | None:
        preferred = cmath.rect(1, label.heading)
        for turn in TURNS:
            direction = turn * preferred
            # The box's near edge or corner, and not its centre, lies at the distance.
            on_unit_square = direction / max(abs(direction.real), abs(direction.imag))
            edge_to_centre = complex(on_unit_square.real * size.real, on_unit_square.imag * size.imag) / 2
            centre = label.anchor + direction * distance + edge_to_centre
            top_left = centre - size / 2
            bottom_right = centre + size / 2
            if top_left.real < 0 or top_left.imag < 0:
                continue
            if bottom_right.real > self._size.real or bottom_right.imag > self._size.imag:
                continue
            cells = _cells(top_left, size)
            if obstacles[cells].any():
                continue
            box = QRectF(top_left.real, top_left.imag, size.real, size.imag)
            if distance > label.distance and not self._claim_leader_line(label, box):
                continue
            self._taken[cells] = True
            self._solid[cells] = True
            self._labelled[cells] = True
            return box
        return None

    def _claim_leader_line(self, label: Label, box: QRectF) -> bool:
        """Take the cells from a label's anchor to its box, unless another label lies between them."""
        cells = self._cells_along(np.array([label.anchor]), np.array([nearest_point(box, label.anchor)]))
        if self._labelled[cells].any():
            return False
        self._taken[cells] = True
        self._solid[cells] = True
        return True

    def _take_square(self, centre: complex, radius: float) -> None:
        half_diagonal = complex(radius, radius)
        self._solid[_cells(centre - half_diagonal, 2 * half_diagonal)] = True

    def _cells_along(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns of the raster that these segments pass through."""
        shares = np.linspace(0, 1, POINTS_ALONG_A_LINE)[:, None]
        points = (start + shares * (end - start)).ravel()
        x = points.real
        y = points.imag
        inside = (x >= 0) & (y >= 0) & (x < self._size.real) & (y < self._size.imag)
        return (y[inside] / CELL).astype(int), (x[inside] / CELL).astype(int)


def nearest_point(box: QRectF, pixel: complex) -> complex:
    """Return the point of a box that is nearest to a pixel."""
    x = min(max(pixel.real, box.left()), box.right())
    y = min(max(pixel.imag, box.top()), box.bottom())
    return complex(x, y)


def _cells(top_left: complex, size: complex) -> tuple[slice, slice]:
    """The rows and the columns of the raster that a box touches."""
    bottom_right = top_left + size
    rows = slice(max(int(top_left.imag / CELL), 0), max(int(bottom_right.imag / CELL) + 1, 0))
    columns = slice(max(int(top_left.real / CELL), 0), max(int(bottom_right.real / CELL) + 1, 0))
    return rows, columns
