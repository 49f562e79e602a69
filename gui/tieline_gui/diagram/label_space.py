"""Finds room for labels, on a raster of the parts of the picture that are taken."""

import cmath

import numpy as np
from PySide6.QtCore import QRectF

from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.label_choice import Label
from tieline_gui.diagram.overlay import Overlay

CELL = 2  # pixels
ALL_LINES_AVOIDED_UP_TO = 40  # lines in view
MOST_BINDING_LINES_AVOIDED = 60
POINTS_ALONG_A_LINE = 120
# Unit vectors by which a label's heading is turned, in the order in which they are tried.
TURNS = np.exp(1j * np.radians([0, 45, -45, 90, -90, 135, -135, 180])).tolist()


class LabelSpace:
    """The cells that buses, symbols, lines and labels have taken."""

    def __init__(self, frame: Frame, overlay: Overlay) -> None:
        self._size = frame.size
        shape = (int(frame.size.imag / CELL) + 1, int(frame.size.real / CELL) + 1)
        self._taken = np.zeros(shape, dtype=bool)  # by anything
        self._labelled = np.zeros(shape, dtype=bool)  # by labels
        if frame.detailed:
            centres = frame.points[frame.buses].tolist()
            radii = frame.radius[frame.buses].tolist()
            for centre, radius in zip(centres, radii, strict=True):
                self._take_square(centre, radius)
        for symbol in frame.symbols:
            self._take_square(symbol.place, frame.symbol_size(symbol.bus))
        self._take_lines(frame, _lines_to_avoid(frame, overlay))

    def claim(self, label: Label, size: complex) -> QRectF | None:
        """Take a box of this size for a label, or return None if there is no room.

        An important label looks further afield and, as a last resort, may cover a bus; never another label.
        """
        box = self._claim_clear_of(self._taken, label, size, label.distance)
        is_important = label.fill or label.bold
        if box or not is_important:
            return box
        for further in (8, 16, 26):
            box = self._claim_clear_of(self._taken, label, size, label.distance + further)
            if box:
                return box
        return self._claim_clear_of(self._labelled, label, size, label.distance)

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
            if not obstacles[cells].any():
                self._taken[cells] = True
                self._labelled[cells] = True
                return QRectF(top_left.real, top_left.imag, size.real, size.imag)
        return None

    def _take_square(self, centre: complex, radius: float) -> None:
        half_diagonal = complex(radius, radius)
        self._taken[_cells(centre - half_diagonal, 2 * half_diagonal)] = True

    def _take_lines(self, frame: Frame, lines: np.ndarray) -> None:
        start, end = frame.ends_of("lines", lines)
        shares = np.linspace(0, 1, POINTS_ALONG_A_LINE)[:, None]
        points = (start + shares * (end - start)).ravel()
        x = points.real
        y = points.imag
        inside = (x >= 0) & (y >= 0) & (x < self._size.real) & (y < self._size.imag)
        rows = (y[inside] / CELL).astype(int)
        columns = (x[inside] / CELL).astype(int)
        self._taken[rows, columns] = True


def _lines_to_avoid(frame: Frame, overlay: Overlay) -> np.ndarray:
    """Among many lines a label has to cross some, but never one that binds."""
    if len(frame.lines) <= ALL_LINES_AVOIDED_UP_TO:
        return frame.lines
    binding = list(overlay.binding_lines)[:MOST_BINDING_LINES_AVOIDED]
    return np.intersect1d(frame.lines, binding).astype(int)


def _cells(top_left: complex, size: complex) -> tuple[slice, slice]:
    """The rows and the columns of the raster that a box touches."""
    bottom_right = top_left + size
    rows = slice(max(int(top_left.imag / CELL), 0), max(int(bottom_right.imag / CELL) + 1, 0))
    columns = slice(max(int(top_left.real / CELL), 0), max(int(bottom_right.real / CELL) + 1, 0))
    return rows, columns
