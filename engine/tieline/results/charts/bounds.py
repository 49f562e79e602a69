"""The bounds of a search, closing in."""

import numpy as np
import pandas as pd

from tieline.views.chart import Axis, Chart
from tieline.views.layers import Line
from tieline.views.palette import Colour


def bounds_chart(title: str, history: pd.DataFrame) -> Chart:
    """Describe the bounds over time. `history` has the columns of the table `convergence`."""
    # Before and after the search, the upper bound is that of the dual value, not the cost of a schedule.
    searching = ~history["stage"].str.startswith(("Bounding", "Pricing"))
    candidates = [
        _line(history, history["upper"].where(searching), Colour.EMPHASIS, "best found"),
        _line(history, history["upper"].mask(searching), Colour.TERTIARY, "dual, upper"),
        _line(history, history["lower"], Colour.PRIMARY, "lower"),
    ]
    lines = [line for line in candidates if not np.isnan(line.y).all()]
    time = Axis("Time (s)", include_zero=True)
    return Chart(title, time, Axis("Cost ($)", limits=_final_range(history)), lines)


def _line(history: pd.DataFrame, values: pd.Series, colour: Colour, name: str) -> Line:
    """It breaks wherever a new stage starts."""
    stage = history["stage"].to_numpy()
    starts = 1 + np.flatnonzero(stage[1:] != stage[:-1])
    seconds = np.insert(history["seconds"].to_numpy(float), starts, np.nan)
    cost = np.insert(values.to_numpy(float), starts, np.nan)
    return Line(seconds, cost, colour, name, dots=True)


def _final_range(history: pd.DataFrame) -> tuple[float, float] | None:
    """A range around each stage's last bounds. The first bounds are far off, and would flatten the rest."""
    ends = history.groupby("stage")[["lower", "upper"]].last().to_numpy(float).ravel()
    ends = ends[np.isfinite(ends)]
    if not len(ends):
        return None
    margin = max(0.7 * np.ptp(ends), 0.01 * np.abs(ends).max(), 1)
    return ends.min() - margin, ends.max() + margin
