"""Where numbers lie on the scale of colours."""

from dataclasses import dataclass

import numpy as np

from tieline.views.labels import rounded

STEPS = 33
TRIM_ABOVE = 500  # values. With more, the scale leaves out the lowest and the highest 1%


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
        """Fit a scale to values. It is centred on their median, unless `middle` is given.

        Each side spans at least `least_span`, so that differences too small to matter get no strong colour.
        """
        known = values[np.isfinite(values)]
        if not known.size:
            known = np.zeros(1)
        trimmed = known.size > TRIM_ABOVE
        percentiles = [1, 50, 99] if trimmed else [0, 50, 100]
        low, median, high = np.percentile(known, percentiles)
        centre = median if middle is None else middle
        span = max(least_span, (centre - low) / 5, (high - centre) / 5)
        any_below = bool(known.min() < centre - span / 100)
        any_above = bool(known.max() > centre + span / 100)
        return cls(
            low=min(low, centre - span),
            middle=centre,
            high=max(high, centre + span),
            trimmed=trimmed,
            sides=(any_below, any_above),
        )

    def marks(self, decimals: int) -> list[str]:
        """Return the legend's texts for the low end, the middle and the high end. A side with no values has none."""
        low = rounded(self.low, decimals)
        middle = rounded(self.middle, decimals)
        high = rounded(self.high, decimals)
        if self.trimmed:
            low = f"≤ {low}"
            high = f"≥ {high}"
        any_below, any_above = self.sides
        return [low if any_below else "", middle, high if any_above else ""]

    def position(self, values: np.ndarray) -> np.ndarray:
        """Return where each value lies on the scale, from 0 to 1."""
        return np.interp(values, [self.low, self.middle, self.high], [0, 0.5, 1])

    def steps(self, values: np.ndarray) -> np.ndarray:
        """Return each value's step, counted from 0, or -1 for a missing value."""
        position = np.nan_to_num(self.position(values))
        nearest_step = (position * (STEPS - 1) + 0.5).astype(int)
        return np.where(np.isnan(values), -1, nearest_step)
