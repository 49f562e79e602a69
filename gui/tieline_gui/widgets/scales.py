"""From numbers to colours."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor

from tieline.results.headlines import rounded
from tieline_gui.widgets import theme

STEPS = 33


@dataclass(frozen=True)
class Scale:
    """Blue below the middle and orange above it. The two sides may span different ranges."""

    low: float
    middle: float
    high: float
    trimmed: bool = False  # whether some values lie beyond the ends
    sides: tuple[bool, bool] = (True, True)  # whether any value lies below the middle, and any above

    @classmethod
    def of(cls, values: np.ndarray, least_span: float, middle: float | None = None) -> "Scale":
        """Centred on the median, and not stretched by a few outliers or over differences too small to matter."""
        known = values[np.isfinite(values)]
        if not known.size:
            known = np.zeros(1)
        trimmed = 1 if known.size > 500 else 0
        low, median, high = np.percentile(known, [trimmed, 50, 100 - trimmed])
        centre = median if middle is None else middle
        least = max(least_span, (centre - low) / 5, (high - centre) / 5)
        sides = bool(known.min() < centre - least / 100), bool(known.max() > centre + least / 100)
        return cls(min(low, centre - least), centre, max(high, centre + least), bool(trimmed), sides)

    def marks(self, decimals: int) -> list[str]:
        signs = ("≤ ", "", "≥ ") if self.trimmed else ("", "", "")
        return [
            sign + rounded(value, decimals)
            for sign, value in zip(signs, (self.low, self.middle, self.high), strict=True)
        ]

    def position(self, values: np.ndarray) -> np.ndarray:
        """From 0 to 1."""
        return np.interp(values, [self.low, self.middle, self.high], [0, 0.5, 1])

    def steps(self, values: np.ndarray) -> np.ndarray:
        """Rows of `ramp()`; -1 for a missing value."""
        return np.where(np.isnan(values), -1, np.nan_to_num(self.position(values)) * (STEPS - 1) + 0.5).astype(int)


def ramp(steps: int = STEPS) -> np.ndarray:
    """Red, green and blue along the theme's scale."""
    stops = np.array([QColor(stop).getRgb()[:3] for stop in theme.current.scale])  # type: ignore[index]
    places = np.linspace(0, len(stops) - 1, steps)
    return np.column_stack([np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]).astype(np.uint8)


def ramp_colours() -> list[QColor]:
    """Those of `ramp()` and last, for step -1, that of a missing value."""
    return [*(QColor(*rgb) for rgb in ramp().tolist()), QColor(theme.current.surface)]
