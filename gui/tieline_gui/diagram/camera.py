"""Which part of the case's plane is in view."""

from dataclasses import dataclass

import numpy as np

LEAST_ROOM = 40  # pixels across and down that a fitted network gets, however small the widget
WIDEST_FITTED_SPACING = 200  # pixels between buses


@dataclass
class Camera:
    """Maps the case's x and y, with y upward, to pixels. Each `size` is the view's, in pixels."""

    centre: complex = 0j  # the case's x + yj at the middle of the view
    zoom: float = 150  # pixels to a unit of the case's x and y

    def to_screen(self, places: np.ndarray, size: complex) -> np.ndarray:
        """Return the pixel of each place, [bus]. `places` is [bus, 2], x and y."""
        from_centre = places[:, 0] + 1j * places[:, 1] - self.centre
        return np.conj(from_centre) * self.zoom + size / 2

    def to_world(self, pixel: complex, size: complex) -> complex:
        """Return the case's x + yj at a pixel."""
        from_centre = (pixel - size / 2) / self.zoom
        return from_centre.conjugate() + self.centre

    def fit(self, places: np.ndarray, size: complex, spacing: float) -> None:
        """Bring all these places into view. `spacing`, a typical line's length in the case's units, caps the zoom."""
        if not len(places):
            return
        low = places.min(axis=0)
        high = places.max(axis=0)
        extent = np.maximum(high - low, 1e-12)
        room = np.maximum(np.array([size.real, size.imag]) - _margins(len(places)), LEAST_ROOM)
        middle_x, middle_y = (low + high) / 2
        self.centre = complex(middle_x, middle_y)
        self.zoom = min(float((room / extent).min()), WIDEST_FITTED_SPACING / spacing)


def _margins(bus_count: int) -> tuple[int, int]:
    """Pixels across and down for the outermost symbols and labels, which are larger in small cases."""
    if bus_count < 40:
        return 130, 120
    if bus_count < 100:
        return 110, 84
    return 110, 52
