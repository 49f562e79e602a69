"""The tables of what feeders trade: `exchanges`, `awards` and `bid_curves`."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.network.phases import LETTERS
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.records import NamedArrays, PeriodTable


def phase_exports(outcome: Outcome) -> NamedArrays:
    """For each phase's column, the MW by period and feeder. It is NaN for a phase that the root does not have."""
    nodes = outcome.system.nodes
    columns = {f"p_{letter}_mw": np.full(outcome.export.shape, np.nan) for letter in LETTERS}
    roots = np.flatnonzero(nodes.is_root)
    if (nodes.phase[roots] != "").any():
        active_surplus, _ = outcome.surplus
        for letter in LETTERS:
            own = roots[nodes.phase[roots] == letter]
            columns[f"p_{letter}_mw"][:, nodes.feeder[own]] = active_surplus[:, own]
    return columns


def _exchange_keys(system: System) -> NamedArrays:
    return {"feeder": system.feeders.name}


def _exchanges(outcome: Outcome) -> NamedArrays:
    return {
        "p_mw": outcome.export,
        "q_mvar": outcome.reactive_export,
        "price": outcome.exchange_price,
        **phase_exports(outcome),
    }


def _award_keys(system: System) -> NamedArrays:
    feeders = system.feeders
    grid_connected = feeders.grid_node >= 0
    return {"feeder": feeders.name[grid_connected], "grid_bus": system.nodes.bus[feeders.grid_node[grid_connected]]}


def _awards(outcome: Outcome) -> NamedArrays:
    grid_connected = outcome.system.feeders.grid_node >= 0
    return {"p_mw": outcome.export[:, grid_connected], "price": outcome.exchange_price[:, grid_connected]}


EXCHANGES = PeriodTable(
    "exchanges", _exchange_keys, _exchanges, follows="feeders", position=60, always=True, recomputed=False
)
AWARDS = PeriodTable("awards", _award_keys, _awards, follows="feeders", position=100)


def bid_curves_table(outcome: Outcome) -> pd.DataFrame:
    """One row for each breakpoint, by period and then by feeder."""
    keys = sorted(outcome.curves)
    curves = [outcome.curves[key] for key in keys]
    point_counts = [len(p) for p, _ in curves]
    period, feeder = np.repeat(np.array(keys, dtype=int).reshape(-1, 2), point_counts, axis=0).T
    p, cost = np.concatenate([np.empty((2, 0)), *curves], axis=1)
    return frame({"period": period + 1, "feeder": outcome.system.feeders.name[feeder], "p_mw": p, "cost_per_h": cost})


def read_bid_curves(table: NamedArrays, system: System) -> dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]:
    """The reverse of `bid_curves_table`. A feeder that the case lacks has the number -1."""
    if not len(table["period"]):
        return {}
    period = table["period"] - 1
    feeder = table["feeder"]
    number_of = {name: number for number, name in enumerate(system.feeders.name)}
    begins_anew = (period[1:] != period[:-1]) | (feeder[1:] != feeder[:-1])
    later_starts = np.flatnonzero(begins_anew) + 1
    points = np.column_stack([table["p_mw"], table["cost_per_h"]])
    curves = {}
    for start, own_points in zip([0, *later_starts], np.split(points, later_starts), strict=True):
        p, cost = own_points.T
        curves[int(period[start]), number_of.get(feeder[start], -1)] = (p, cost)
    return curves
