"""How lines are drawn: weight for voltage, colour for loading, and marks for outages and overrides."""

from typing import NamedTuple

import numpy as np

from tieline_gui.diagram.filtering import voltage_class
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.state.sketch import Sketch
from tieline_gui.widgets import theme

HEAVY_LOADING = 0.8  # of a line's rating
_KV_WIDTHS = np.array([1, 1.2, 2.1, 2.7, 3.3, 3.9])  # pixels, by class of voltage


class LoadingBand(NamedTuple):
    """How lines are drawn from one loading upward."""

    least: float  # share of the rating
    colour: str
    width: float  # pixels


def loading_bands() -> list[LoadingBand]:
    """Return the bands in the current theme, by rising loading."""
    colours = theme.current
    return [
        LoadingBand(0, colours.wire, 1.2),
        LoadingBand(0.4, colours.series[0], 2),
        LoadingBand(0.6, colours.series[1], 2.8),
        LoadingBand(HEAVY_LOADING, colours.series[5], 3.6),
    ]


def kv_widths(kv: np.ndarray) -> np.ndarray:
    """Return the width in pixels of a line at each of these voltages."""
    return _KV_WIDTHS[voltage_class(kv)]


def weighs_by_kv(sketch: Sketch) -> bool:
    """Return whether the lines differ enough in voltage for their weights to show it."""
    known = sketch.line_kv[sketch.line_kv > 0]
    if not len(known):
        return False
    lightest, heaviest = kv_widths(np.array([known.min(), known.max()]))
    return bool(heaviest - lightest > 0.5)


def line_marks(frame: Frame, overlay: Overlay) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels of the crosses on lines that are out, and of the diamonds on derated or overridden ones."""
    lines = frame.lines[frame.sketch.in_service[frame.lines]]
    start, end = frame.ends_of("lines", lines)
    is_out = np.isin(lines, overlay.out)
    is_changed = np.isin(lines, list(overlay.changed_lines)) & ~is_out
    middles = (start + end) / 2
    clear_of_arrows = start + 0.3 * (end - start)
    return middles[is_out], clear_of_arrows[is_changed]
