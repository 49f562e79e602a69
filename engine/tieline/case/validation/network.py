"""The rules of the network: what may join what, and that feeders are trees."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.case.validation.report import MOST_PER_RULE, doubt, flag
from tieline.errors import Problem, listing
from tieline.network import topology
from tieline.network.elements import GRID, SHORT_LINE_PU
from tieline.network.phases import LETTERS, bus_phases, own_phases

UNKNOWN = -2


def problems(columns: Columns) -> Iterator[Problem]:
    if not len(columns.case.buses):
        yield Problem("the case has no buses. Add at least one.", "buses")
        return
    feeder = columns.rows("buses", "feeder")
    # One more entry, so that a reference to a missing bus, row -1, finds UNKNOWN and is not blamed twice.
    owner = np.append(np.where((feeder < 0) & (columns("buses", "feeder") != ""), UNKNOWN, feeder), UNKNOWN)
    yield from _buses(columns, owner)
    yield from _lines(columns, owner)
    if len(columns.case.feeders):
        yield from _feeders(columns, owner)
        yield from _trees(columns, owner)


def _buses(columns: Columns, owner: np.ndarray) -> Iterator[Problem]:
    crossed = (columns("buses", "v_min_pu") > columns("buses", "v_max_pu")) & (owner[:-1] >= 0)
    yield from flag(columns, "buses", "v_min_pu", crossed, "{} is above v_max_pu. Swap or correct them.")
    reference = columns.case.setting("reference_bus")
    if owner[columns.ids("buses").get(reference, -1)] >= 0:
        message = f"'{reference}' is in a feeder. Choose a bus of the grid."
        yield Problem(message, "settings", label="reference_bus", column="value")


def _lines(columns: Columns, owner: np.ndarray) -> Iterator[Problem]:
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    known, live = (owner[start] != UNKNOWN) & (owner[end] != UNKNOWN), columns("lines", "in_service")
    short = np.abs(columns("lines", "x_pu") * columns("lines", "tap")) < SHORT_LINE_PU
    rules = (
        ("to_bus", known & (start == end), "'{}' is at both ends. Join two different buses."),
        (
            "to_bus",
            known & live & (owner[start] != owner[end]),
            "'{}' is in another network than from_bus. A feeder joins the grid only through the "
            "grid_bus of the table feeders: remove this line, or correct the buses' feeder.",
        ),
        (
            "angle_min_deg",
            columns("lines", "angle_min_deg") > columns("lines", "angle_max_deg"),
            "{} is above angle_max_deg. Swap or correct them.",
        ),
        (
            "shift_deg",
            live & short & (owner[start] == GRID) & (columns("lines", "shift_deg") != 0),
            "a shift of {}° needs a reactance. Give the line an x_pu.",
        ),
        (
            "limit_a",
            known & np.isfinite(columns("lines", "limit_a")) & ~(columns("buses", "kv")[end] > 0),
            "a limit in amperes needs a voltage. Give to_bus its kv.",
        ),
    )
    for column, broken, message in rules:
        yield from flag(columns, "lines", column, broken, message)
    blank = pd.isna(columns.cells("lines", "x_pu")) & (owner[start] == GRID) & (owner[end] == GRID)
    yield from doubt(columns, "lines", "x_pu", blank, "is blank, so the line joins its buses like a switch")


def _feeders(columns: Columns, owner: np.ndarray) -> Iterator[Problem]:
    root, grid_bus = columns.rows("feeders", "root_bus"), columns.rows("feeders", "grid_bus")
    own, v_root = owner[root] == np.arange(len(root)), columns("feeders", "v_root_pu")
    outside = (v_root < columns("buses", "v_min_pu")[root]) | (v_root > columns("buses", "v_max_pu")[root])
    rules = (
        (
            "root_bus",
            (owner[root] != UNKNOWN) & ~own,
            "'{}' is not a bus of this feeder. Set that bus's feeder, or choose another root.",
        ),
        ("grid_bus", owner[grid_bus] >= 0, "'{}' is in a feeder. Choose a bus of the grid."),
        (
            "price",
            (columns("feeders", "grid_bus") == "") & columns.case.feeders["price"].isna().to_numpy(),
            "is blank, but a feeder with no grid_bus trades at this price. Give a price or a grid_bus.",
        ),
        ("v_root_pu", own & outside, "lies outside the root bus's voltage limits. Change one of them."),
    )
    for column, broken, message in rules:
        yield from flag(columns, "feeders", column, broken, message)


def _trees(columns: Columns, owner: np.ndarray) -> Iterator[Problem]:
    """Each phase is a tree of its own. A fault on several phases is told once."""
    buses, lines = bus_phases(columns), own_phases(columns, "lines")
    phased = np.isin(owner, owner[buses.any(axis=1)])
    found = list(_tree(columns, owner, ~phased[:-1], ~phased[columns.rows("lines", "from_bus")], ""))
    for place, letter in enumerate(LETTERS if buses.any() else ""):
        found += _tree(columns, owner, buses[:-1, place], lines[:, place], f" on phase {letter}")
    first: dict[tuple, Problem] = {}
    yield from (each for each in found if first.setdefault((each.table, each.row), each) is each)


def _tree(columns: Columns, owner: np.ndarray, buses: np.ndarray, lines: np.ndarray, on: str) -> Iterator[Problem]:
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    inside = (owner[start] >= 0) & (owner[start] == owner[end]) & (start != end)
    rows = np.flatnonzero(inside & lines & columns("lines", "in_service"))
    count, names = len(owner) - 1, columns("lines", "line")
    island = topology.islands(count, start[rows], end[rows])
    if len(rows) > count - island.max() - 1:
        for loop in islice(topology.loops(count, start[rows], end[rows]), MOST_PER_RULE):
            last, loop_lines = int(rows[loop[-1]]), listing(list(names[rows[loop]]), most=len(loop))
            message = (
                f"feeder {columns('feeders', 'feeder')[owner[start[last]]]} must be radial, but the lines "
                f"{loop_lines} form a loop. Take one of them out of service."
            )
            yield Problem(message, "lines", last, names[last], "in_service")
    feeder = owner[:-1]
    root = columns.rows("feeders", "root_bus")[np.maximum(feeder, 0)]
    cut_off = buses & (feeder >= 0) & (owner[root] == feeder) & (island != island[root])
    message = f"no line in service joins it{on} to the root of feeder {{}}. Connect it, or remove it."
    yield from flag(columns, "buses", "feeder", cut_off, message)
