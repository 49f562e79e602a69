"""One colour scale for all the periods of a run, so that a colour means the same price all day."""

from dataclasses import replace

import numpy as np

from tieline.views.scale import Scale

SPIKES_FROM = 6  # periods; among fewer, none can be called unusual
USUAL_SHARE = 0.9  # of the periods
SPIKE_FACTOR = 3
MOST_VALUES = 300_000  # beyond that, the scale is fitted to a sample of the buses


def run_scale(values: np.ndarray, least_span: float, middle: float | None = None) -> Scale:
    """Fit a scale to values by [period, node]. A spike lies beyond its end, and does not wash out the other periods."""
    values = values[:, :: 1 + values.size // MOST_VALUES]
    known = values[np.isfinite(values)]
    if len(values) < SPIKES_FROM or not known.size:
        return Scale.of(known, least_span, middle)
    centre = float(np.median(known)) if middle is None else middle
    high = centre + _reach_without_spikes(values - centre, least_span)
    low = centre - _reach_without_spikes(centre - values, least_span)
    scale = Scale.of(np.clip(known, low, high), least_span, centre)
    has_spike = not np.allclose([low, high], [min(known.min(), centre), max(known.max(), centre)])
    return replace(scale, trimmed=scale.trimmed or has_spike)


def _reach_without_spikes(excess: np.ndarray, least_span: float) -> float:
    """The largest excess over the centre, but for periods in which it is SPIKE_FACTOR times what is usual."""
    by_period = np.fmax.reduce(excess, axis=1, initial=0)
    usual = np.quantile(by_period, USUAL_SHARE, method="lower")
    if usual < least_span:  # the other periods have nothing to wash out
        return float(by_period.max())
    return float(by_period[by_period <= SPIKE_FACTOR * usual].max())
