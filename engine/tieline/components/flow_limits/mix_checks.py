"""Is the mix of schedules that certifies convex hull prices secure against the loss of any one line?"""

from collections.abc import Iterator

import numpy as np

from tieline.components.flow_limits.security_checks import BATCH, Loops
from tieline.network.elements import Lines
from tieline.results.outcome import Outcome
from tieline.results.tolerance import POWER, REACHED, allowed, worst


def mix_is_secure(mixed: Outcome, reached_in: Outcome | None) -> Iterator[str]:
    """|flow + LODF * flow of the lost line| <= emergency rating. With `reached_in`, only where that reaches it."""
    system = mixed.system
    overload = np.zeros(mixed.flow.shape)
    for period in range(system.periods):
        lines = system.at(period).grid.lines
        if len(lines):
            flow = mixed.flow[period, lines.position]
            instructed = None if reached_in is None else reached_in.flow[period, lines.position]
            overload[period, lines.position] = _overload_after_outages(lines, flow, instructed)
    message = "line {name} is overloaded by {error} MW after an outage"
    yield from worst(overload, allowed(POWER, mixed.flow), system.lines.name, message)


def _overload_after_outages(lines: Lines, flow: np.ndarray, instructed: np.ndarray | None) -> np.ndarray:
    """By line, the most MW beyond its emergency rating. The market's LODFs are not used."""
    loops = Loops(lines.start, lines.end, lines.x * lines.tap)
    outages = np.flatnonzero(lines.contingency & ~loops.is_bridge)
    rating = lines.emergency_rating
    overload = np.zeros(len(lines))
    for first in range(0, len(outages), BATCH):
        batch = outages[first : first + BATCH]
        lodf = loops.shares(batch)
        after = flow + lodf * flow[batch, None]
        excess = np.abs(after) - rating
        if instructed is not None:
            instructed_after = instructed + lodf * instructed[batch, None]
            is_reached = np.sign(after) * instructed_after >= rating - REACHED
            excess = np.where(is_reached, excess, 0)
        overload = np.maximum(overload, excess.max(axis=0))
    return overload
