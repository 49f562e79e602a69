"""Which buses the user wants to see, and which lines make up the backbone of a large grid."""

from typing import NamedTuple

import numpy as np

from tieline_gui.state.sketch import Sketch

CLASS_STEPS_KV = (100, 200, 300, 450, 700)  # where each class of voltage begins, from the second
BACKBONE_LINES = 700  # in view; a lower class joins the backbone while the lines number no more
FEWEST_BACKBONE_LINES = 100  # with fewer, the next class joins it however many lines that has


class BusFilter(NamedTuple):
    """A bus is shown if it meets all three. A blank area or zone stands for any."""

    least_kv: float | None = None  # None leaves it to the zoom
    area: str = ""
    zone: str = ""

    @property
    def words(self) -> str:
        """What it lets through, such as "230 kV and above, area West". It is blank if that is everything."""
        parts = []
        if self.least_kv:
            parts.append(kv_and_above(self.least_kv))
        if self.area:
            parts.append(f"area {self.area}")
        if self.zone:
            parts.append(f"zone {self.zone}")
        return ", ".join(parts)

    def passes(self, sketch: Sketch) -> np.ndarray:
        """Return whether each bus meets it, [bus]."""
        passes = sketch.kv >= (self.least_kv or 0)
        if self.area:
            passes &= sketch.areas == self.area
        if self.zone:
            passes &= sketch.zones == self.zone
        return passes


def kv_and_above(kv: float) -> str:
    """Return the words for the voltages from this one upward."""
    return f"{kv:g} kV and above"


def voltage_class(kv: np.ndarray) -> np.ndarray:
    """Return the class of each voltage, counted from 0 upward. Like voltages, such as 380 and 400 kV, share one."""
    return np.searchsorted(CLASS_STEPS_KV, kv, side="right")


def backbone_kv(line_kv: np.ndarray) -> float:
    """Return the lowest voltage at which to draw these lines, or 0 if all of them can be drawn."""
    class_of_line = voltage_class(line_kv)
    for each in np.unique(class_of_line)[::-1]:
        higher = line_kv[class_of_line > each]
        if len(higher) >= FEWEST_BACKBONE_LINES and (class_of_line >= each).sum() > BACKBONE_LINES:
            return float(higher.min())
    return 0
