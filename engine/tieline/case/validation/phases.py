"""The rules of unbalanced feeders: nothing may use a phase that is not there."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from tieline.case.columns import Columns
from tieline.case.validation.report import flag
from tieline.errors import Problem
from tieline.network import topology
from tieline.network.phases import available_phases, bus_phases, own_phases, phase_sets

_NAMING_PHASES = (("buses", "phases"), ("lines", "phases"), ("loads", "phase"), ("resources", "phase"))


def problems(columns: Columns) -> Iterator[Problem]:
    named = len(columns.case.line_phases) or any(any(columns(*each).tolist()) for each in _NAMING_PHASES)
    if not named or not len(columns.case.buses):
        return
    yield from _buses(columns)
    for table in ("loads", "resources"):
        yield from _participants(columns, table)
    if len(columns.case.lines):
        yield from _lines(columns)
        yield from _entries(columns)
        yield from _transformers(columns)


def _buses(columns: Columns) -> Iterator[Problem]:
    phased, feeder = bus_phases(columns)[:-1].any(axis=1), columns("buses", "feeder")
    message = "'{}' is given, but the grid is balanced. Leave it blank, or put the bus in a feeder."
    yield from flag(columns, "buses", "phases", phased & (feeder == ""), message)
    unbalanced = set(feeder[phased].tolist()) - {""}
    message = "is blank, but other buses of this feeder have phases. Give its phases, such as abc."
    yield from flag(columns, "buses", "phases", ~phased & np.array([each in unbalanced for each in feeder]), message)


def _participants(columns: Columns, table: str) -> Iterator[Problem]:
    own, available = own_phases(columns, table), available_phases(columns, table)
    absent = (own & ~available).any(axis=1) & (columns.rows(table, "bus") >= 0)
    message = "its bus does not have '{}'. Choose among the bus's phases, or leave it blank."
    yield from flag(columns, table, "phase", absent, message)
    lone = (columns(table, "connection") == "delta") & (own.sum(axis=1) == 1)
    yield from flag(columns, table, "connection", lone, "delta needs two or three phases. Give a phase such as ab.")


def _lines(columns: Columns) -> Iterator[Problem]:
    own, available = own_phases(columns, "lines"), available_phases(columns, "lines")
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    known, phased = (start >= 0) & (end >= 0), bus_phases(columns).sum(axis=1) > 0
    message = "its two buses do not both have '{}'. Correct the line's phases or the buses'."
    yield from flag(columns, "lines", "phases", (own & ~available).any(axis=1) & known, message)
    message = "its two buses have no phase in common. Correct their phases."
    yield from flag(columns, "lines", "phases", ~own.any(axis=1) & phased[start] & phased[end], message)


def _entries(columns: Columns) -> Iterator[Problem]:
    line, own = columns.rows("line_phases", "line"), own_phases(columns, "lines")
    one, other = (phase_sets(columns("line_phases", name)) for name in ("phase_i", "phase_j"))
    for name, phase in (("phase_i", one), ("phase_j", other)):
        message = "the line does not have phase {}. Correct it, or give the line and its buses their phases."
        yield from flag(columns, "line_phases", name, (phase & ~own[line]).any(axis=1) & (line >= 0), message)
    first: dict[tuple[int, int], list[float]] = {}
    keys = zip(line.tolist(), ((one | other) @ [1, 2, 4]).tolist(), strict=True)
    values = np.nan_to_num([columns("line_phases", name) for name in ("r_pu", "x_pu", "b_pu", "tap")]).T.tolist()
    clash = np.array([first.setdefault(key, own) != own for key, own in zip(keys, values, strict=True)], dtype=bool)
    message = "an earlier row gives these two phases other values. The matrix is symmetric: keep one row."
    yield from flag(columns, "line_phases", "phase_j", clash & (line >= 0), message)
    mutual = (one != other).any(axis=1) & ~np.isnan(columns("line_phases", "tap"))
    yield from flag(columns, "line_phases", "tap", mutual, "belongs on the diagonal, where phase_i is phase_j.")


def _transformers(columns: Columns) -> Iterator[Problem]:
    connection, count = columns("lines", "connection"), own_phases(columns, "lines").sum(axis=1)
    if not (wound := (connection != "") & (count > 0)).any():
        return
    line = columns.rows("line_phases", "line")
    taps = np.bincount(line[(line >= 0) & ~np.isnan(columns("line_phases", "tap"))], minlength=len(count))
    for broken, message in (
        (count < 3, "a {} transformer needs all three phases."),
        ((connection == "open-delta") & (taps != 2), "{} needs a tap on exactly two phases, in line_phases."),
        (_points_to_the_root(columns), "a {} transformer must have its from_bus on the side of the root."),
    ):
        yield from flag(columns, "lines", "connection", broken & wound, message)


def _points_to_the_root(columns: Columns) -> np.ndarray:
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    live, roots = columns("lines", "in_service") & (start >= 0) & (end >= 0), columns.rows("feeders", "root_bus")
    if not (roots >= 0).any():
        return np.zeros(len(live), dtype=bool)
    graph = topology.adjacency(len(columns.case.buses), start[live], end[live])
    hops = csgraph.dijkstra(graph, directed=False, indices=roots[roots >= 0], unweighted=True, min_only=True)
    return live & (hops[start] > hops[end])
