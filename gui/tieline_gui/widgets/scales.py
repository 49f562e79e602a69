"""The colours along the theme's scale."""

import numpy as np
from PySide6.QtGui import QColor

from tieline.views.scale import STEPS
from tieline_gui.widgets import theme


def ramp(steps: int = STEPS) -> np.ndarray:
    """Return the colours along the theme's scale, [step, 3] as red, green and blue from 0 to 255."""
    colours = [QColor(name) for name in theme.current.scale]
    stops = np.array([[colour.red(), colour.green(), colour.blue()] for colour in colours])
    positions = np.linspace(0, len(stops) - 1, steps)
    channels = [np.interp(positions, np.arange(len(stops)), channel) for channel in stops.T]
    return np.column_stack(channels).astype(np.uint8)


def ramp_colours() -> list[QColor]:
    """Return the colours of `ramp()` and last, for step -1, that of a missing value."""
    colours = [QColor(red, green, blue) for red, green, blue in ramp().tolist()]
    colours.append(QColor(theme.current.surface))
    return colours
