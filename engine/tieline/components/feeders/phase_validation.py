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


def phase_problems(columns: Columns) -> Iterator[Problem]:
    """The faults of a case that has buses."""
    names_a_phase = any(any(columns(table, column).tolist()) for table, column in _NAMING_PHASES)
    if not names_a_phase and not columns.count("line_phases"):
        return
    yield from _buses(columns)
    yield from _participants(columns, "loads")
    yield from _participants(columns, "resources")
    if columns.count("lines"):
        yield from _lines(columns)
        yield from _matrix_entries(columns)
        yield from _transformers(columns)


def _buses(columns: Columns) -> Iterator[Problem]:
    has_phases = bus_phases(columns)[:-1].any(axis=1)
    feeder = columns("buses", "feeder")
    message = "'{}' is given, but the grid is balanced. Leave it blank, or put the bus in a feeder."
    yield from flag(columns, "buses", "phases", has_phases & (feeder == ""), message)

    unbalanced_feeders = set(feeder[has_phases].tolist()) - {""}
    needs_phases = np.array([name in unbalanced_feeders for name in feeder])
    message = "is blank, but other buses of this feeder have phases. Give its phases, such as abc."
    yield from flag(columns, "buses", "phases", needs_phases & ~has_phases, message)


def _participants(columns: Columns, table: str) -> Iterator[Problem]:
    phases = own_phases(columns, table)
    lacks_phase = (phases & ~available_phases(columns, table)).any(axis=1)
    message = "its bus does not have '{}'. Choose among the bus's phases, or leave it blank."
    yield from flag(columns, table, "phase", lacks_phase & (columns.rows(table, "bus") >= 0), message)

    delta_on_one_phase = (columns(table, "connection") == "delta") & (phases.sum(axis=1) == 1)
    message = "delta needs two or three phases. Give a phase such as ab."
    yield from flag(columns, table, "connection", delta_on_one_phase, message)


def _lines(columns: Columns) -> Iterator[Problem]:
    phases = own_phases(columns, "lines")
    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    lacks_phase = (phases & ~available_phases(columns, "lines")).any(axis=1)
    message = "its two buses do not both have '{}'. Correct the line's phases or the buses'."
    yield from flag(columns, "lines", "phases", lacks_phase & (start >= 0) & (end >= 0), message)

    bus_has_phases = np.asarray(bus_phases(columns).any(axis=1))
    nothing_in_common = ~phases.any(axis=1) & bus_has_phases[start] & bus_has_phases[end]
    message = "its two buses have no phase in common. Correct their phases."
    yield from flag(columns, "lines", "phases", nothing_in_common, message)


def _matrix_entries(columns: Columns) -> Iterator[Problem]:
    line = columns.rows("line_phases", "line")
    phases_of_line = own_phases(columns, "lines")[line]
    phase_i = phase_sets(columns("line_phases", "phase_i"))
    phase_j = phase_sets(columns("line_phases", "phase_j"))
    message = "the line does not have phase {}. Correct it, or give the line and its buses their phases."
    for name, phase in (("phase_i", phase_i), ("phase_j", phase_j)):
        lacks_phase = (phase & ~phases_of_line).any(axis=1)
        yield from flag(columns, "line_phases", name, lacks_phase & (line >= 0), message)

    contradicts = _contradicts_earlier_row(columns, line, phase_i | phase_j)
    message = "an earlier row gives these two phases other values. The matrix is symmetric: keep one row."
    yield from flag(columns, "line_phases", "phase_j", contradicts & (line >= 0), message)

    mutual_tap = (phase_i != phase_j).any(axis=1) & ~np.isnan(columns("line_phases", "tap"))
    yield from flag(columns, "line_phases", "tap", mutual_tap, "belongs on the diagonal, where phase_i is phase_j.")


def _contradicts_earlier_row(columns: Columns, line: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """By entry. `pair` is by entry and phase, so it is the same for ab and ba."""
    values = np.nan_to_num([columns("line_phases", name) for name in ("r_pu", "x_pu", "b_pu", "tap")]).T.tolist()
    first_values: dict[tuple, list[float]] = {}
    contradicts = np.zeros(len(line), dtype=bool)
    for row, phases in enumerate(pair.tolist()):
        earlier = first_values.setdefault((line[row], *phases), values[row])
        contradicts[row] = earlier != values[row]
    return contradicts


def _transformers(columns: Columns) -> Iterator[Problem]:
    connection = columns("lines", "connection")
    phase_count = own_phases(columns, "lines").sum(axis=1)
    is_transformer = (connection != "") & (phase_count > 0)
    if not is_transformer.any():
        return
    message = "a {} transformer needs all three phases."
    yield from flag(columns, "lines", "connection", is_transformer & (phase_count < 3), message)

    line = columns.rows("line_phases", "line")
    gives_tap = (line >= 0) & ~np.isnan(columns("line_phases", "tap"))
    tap_count = np.bincount(line[gives_tap], minlength=len(connection))
    wrong_taps = (connection == "open-delta") & (tap_count != 2)
    message = "{} needs a tap on exactly two phases, in line_phases."
    yield from flag(columns, "lines", "connection", is_transformer & wrong_taps, message)

    message = "a {} transformer must have its from_bus on the side of the root."
    yield from flag(columns, "lines", "connection", is_transformer & _points_to_the_root(columns), message)


def _points_to_the_root(columns: Columns) -> np.ndarray:
    """By line, whether its to_bus is nearer to a root than its from_bus."""
    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    joins = columns("lines", "in_service") & (start >= 0) & (end >= 0)
    roots = columns.rows("feeders", "root_bus")
    roots = roots[roots >= 0]
    if not len(roots):
        return np.zeros(len(joins), dtype=bool)
    graph = topology.adjacency(columns.count("buses"), start[joins], end[joins])
    hops = csgraph.dijkstra(graph, directed=False, indices=roots, unweighted=True, min_only=True)
    return joins & (hops[start] > hops[end])
