"""The tables of a dispatch that is secured against N-1: `contingencies` and `islanding`."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.records import NamedArrays, PeriodTable

NO_OUTAGE = -1


def _monitored_lines(system: System) -> np.ndarray:
    if not system.secure:
        return np.empty(0, dtype=int)
    lines = system.grid.lines
    return lines.position[np.isfinite(lines.emergency_rating) | np.isfinite(lines.reverse_emergency_rating)]


def _keys(system: System) -> NamedArrays:
    return {"line": system.lines.name[_monitored_lines(system)]}


def _worst_outages(outcome: Outcome) -> NamedArrays:
    """For each rated line, the outage that loads it most, its flow then, and its rating in that direction."""
    system = outcome.system
    lost = np.full(outcome.flow.shape, NO_OUTAGE)
    flow_after = np.zeros(outcome.flow.shape)
    for period, flow in enumerate(outcome.flow):
        now = system.at(period)
        grid_lines = now.grid.lines.position
        worst, worst_flow = now.transmission.contingencies.worst(flow[grid_lines])
        lost[period, grid_lines] = np.append(grid_lines, NO_OUTAGE)[worst]
        flow_after[period, grid_lines] = worst_flow
    names = np.append(system.lines.name, "")  # NO_OUTAGE picks the last
    forward_rating = system.by_period(lambda now: now.lines.emergency_rating)
    reverse_rating = system.by_period(lambda now: now.lines.reverse_emergency_rating)
    rating = np.where(flow_after >= 0, forward_rating, reverse_rating)
    monitored = _monitored_lines(system)
    return {"outage": names[lost[:, monitored]], "p_mw": flow_after[:, monitored], "limit_mw": rating[:, monitored]}


# It has a check of its own, which does without the market's LODFs.
CONTINGENCIES = PeriodTable("contingencies", _keys, _worst_outages, follows="lines", position=150, recomputed=False)


def islanding_table(system: System) -> pd.DataFrame:
    """The lines whose loss would split the grid, so that no dispatch can be secured against it."""
    splits = np.broadcast_to(system.by_period(_would_split), (system.periods, len(system.lines)))
    periods = splits.sum(axis=0)
    lines = system.lines.take(periods > 0)
    bus = system.nodes.bus
    return frame(
        {"line": lines.name, "from_bus": bus[lines.start], "to_bus": bus[lines.end], "periods": periods[periods > 0]}
    )


def _would_split(system: System) -> np.ndarray:
    bridges = system.grid.lines.position[system.transmission.contingencies.islanding]
    return np.isin(system.lines.position, bridges)
