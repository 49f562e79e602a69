"""Ticks at round times of the clock, for an axis on which period p runs from p - 0.5 to p + 0.5."""

from math import ceil

from tieline.case.times.clock import Clock

_ROUND_MINUTES = (1, 5, 15, 30, 60, 120, 180, 240, 360, 720)


def clock_title(clock: Clock) -> str:
    """'Time on 15 Jul 2026 (America/Denver)', or 'Time from' that day if there are several."""
    word = "from" if clock.spans_days else "on"
    title = f"Time {word} {clock.day_label(0)} {clock.moment(0).year}"
    return f"{title} ({clock.zone_name})" if clock.zone_name else title


def clock_ticks(clock: Clock, most: int) -> dict[float, str]:
    """About `most` labels or fewer, by position. Each stands where a period begins."""
    most = max(most, 2)
    periods = _at_round_times(clock, most) or _at_midnights(clock, most)
    if len(periods) < min(2, clock.periods):
        periods = list(range(0, clock.periods, ceil(clock.periods / most)))
        return {period + 0.5: clock.label(period) for period in periods}
    return {period + 0.5: _label(clock, period) for period in periods}


def _at_round_times(clock: Clock, most: int) -> list[int]:
    least_seconds = max(clock.periods * clock.step / most, clock.step)
    for minutes in _ROUND_MINUTES:
        if 60 * minutes >= least_seconds:
            return [period for period in range(clock.periods) if _second_of_day(clock, period) % (60 * minutes) == 0]
    return []


def _at_midnights(clock: Clock, most: int) -> list[int]:
    midnights = [period for period in clock.day_starts() if _second_of_day(clock, period) == 0]
    return midnights[:: max(ceil(len(midnights) / most), 1)]


def _label(clock: Clock, period: int) -> str:
    if clock.spans_days and _second_of_day(clock, period) == 0:
        return clock.day_label(period)
    return clock.time_label(period)


def _second_of_day(clock: Clock, period: int) -> int:
    moment = clock.moment(period)
    return 3600 * moment.hour + 60 * moment.minute + moment.second
