"""Is the mix of schedules that certifies convex hull prices secure against the loss of any one line?"""

from collections.abc import Iterator

import numpy as np

from tieline.components.flow_limits.security_checks import BATCH, Loops, overloads_are_charged
from tieline.network.elements import Lines
from tieline.results.outcome import Outcome
from tieline.results.tolerance import POWER, REACHED, allowed, worst


def mix_is_secure(mixed: Outcome, reached_in: Outcome | None) -> Iterator[str]:
    """|flow + LODF * flow of the lost line| <= emergency rating. With `reached_in`, only where that reaches it.

    A soft rating may be passed, if the mix bears the penalty.
    """
    system = mixed.system
    most_overload = np.zeros(mixed.flow.shape)
    total_overload = np.zeros(mixed.flow.shape)
    for period in range(system.periods):
        lines = system.at(period).grid.lines
        if len(lines):
            flow = mixed.flow[period, lines.position]
            instructed = None if reached_in is None else reached_in.flow[period, lines.position]
            most, total = _overload_after_outages(lines, flow, instructed)
            most_overload[period, lines.position] = np.where(lines.is_soft, 0, most)
            total_overload[period, lines.position] = np.where(lines.is_soft, total, 0)
    message = "line {name} is overloaded by {error} MW after an outage"
    yield from worst(most_overload, allowed(POWER, mixed.flow), system.lines.name, message)
    yield from overloads_are_charged(mixed, total_overload)


def _overload_after_outages(
    lines: Lines, flow: np.ndarray, instructed: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """By line, the MW beyond its emergency rating: the most that counts, and the sum. No LODF of the market is used."""
    loops = Loops(lines.start, lines.end, lines.x * lines.tap)
    outages = np.flatnonzero(lines.contingency & ~loops.is_bridge)
    most = np.zeros(len(lines))
    total = np.zeros(len(lines))
    for first in range(0, len(outages), BATCH):
        batch = outages[first : first + BATCH]
        lodf = loops.shares(batch)
        after = flow + lodf * flow[batch, None]
        rating = np.where(after >= 0, lines.emergency_rating, lines.reverse_emergency_rating)
        excess = np.maximum(np.abs(after) - rating, 0)
        total += excess.sum(axis=0)
        if instructed is not None:
            instructed_after = instructed + lodf * instructed[batch, None]
            is_reached = np.sign(after) * instructed_after >= rating - REACHED
            excess = np.where(is_reached, excess, 0)
        most = np.maximum(most, excess.max(axis=0))
    return most, total
