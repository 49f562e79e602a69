"""Amounts and times, as briefly as an overview gives them."""

import numpy as np

from tieline.network.system import System
from tieline.views.labels import rounded


def amount(value: float) -> str:
    """Whole above 1,000, to two decimals above 1, and to three significant digits below that."""
    if abs(value) >= 1000:
        return rounded(value, 0)
    if abs(value) >= 1:
        return rounded(value, 2)
    return np.format_float_positional(round(value, 6) + 0.0, precision=3, fractional=False, trim="-")


def period_name(system: System, period: int) -> str:
    """'18:00', or '19' if the case has no start. `period` counts from 0."""
    return system.time_label(period) or str(period + 1)


def when(system: System, period: int) -> str:
    """' at 18:00' or ' in period 19', or nothing if the run has one period. `period` counts from 0."""
    if system.periods == 1:
        return ""
    time = system.time_label(period)
    return f" at {time}" if time else f" in {system.step} {period + 1}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this keeps the capitals in ids and units."""
    return text[:1].upper() + text[1:]
