"""Durations in hours, as whole numbers of periods."""

import numpy as np

LONG_AGO = 10**9  # periods
NEAR_MINUTE_SECONDS = 1.5  # hours written to three decimals miss a whole minute by 1.2 s
NEAR_SECOND_SECONDS = 0.02
ROUNDING_PERIODS = 1e-6


def periods_until(hours: np.ndarray, period_hours: float, elapsed_hours: np.ndarray | float = 0.0) -> np.ndarray:
    """The least whole number k >= 0 with elapsed_hours + k * period_hours >= hours.

    Five minutes cannot be written exactly in hours, so each figure is read as the clock time that it stands for:
    an hour is 12 periods of 0.083333 h, not 13. An infinite `hours` is never reached, and gives LONG_AGO.
    """
    reachable = np.isfinite(hours)
    hours = np.where(reachable, hours, 0)
    elapsed_hours = np.minimum(elapsed_hours, hours)
    as_written = (hours - elapsed_hours) / period_hours
    by_clock = (as_seconds(hours) - as_seconds(elapsed_hours)) / as_seconds(period_hours)
    # A duration may also have been written as a multiple of the rounded period: 1.002 h is 6 periods of 0.167 h.
    is_multiple = np.abs(as_written - np.round(as_written)) <= ROUNDING_PERIODS
    periods = np.ceil(np.where(is_multiple, as_written, by_clock) - ROUNDING_PERIODS)
    return np.where(reachable, np.clip(periods, 0, LONG_AGO), LONG_AGO).astype(int)


def periods_until_in_version_1(
    hours: np.ndarray, period_hours: float, elapsed_hours: np.ndarray | float = 0.0
) -> np.ndarray:
    """Every figure is taken as written. Saved runs that were cleared so are checked so."""
    return np.clip(np.ceil((hours - elapsed_hours) / period_hours - 1e-9), 0, LONG_AGO).astype(int)


def as_seconds(hours: np.ndarray | float) -> np.ndarray:
    """Moved to a whole minute, or else a whole second, if only the rounding of decimals can explain the difference."""
    seconds = 3600 * np.asarray(hours, dtype=float)
    whole_minutes = 60 * np.maximum(np.round(seconds / 60), 1)
    whole_seconds = np.maximum(np.round(seconds), 1)
    near_minute = np.abs(seconds - whole_minutes) <= NEAR_MINUTE_SECONDS
    near_second = np.abs(seconds - whole_seconds) <= NEAR_SECOND_SECONDS
    return np.select([near_minute, near_second], [whole_minutes, whole_seconds], seconds)
