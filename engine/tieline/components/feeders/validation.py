"""The rules of feeders: each is a tree that joins the grid at one bus."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import MOST_PER_RULE, flag, flag_overrides
from tieline.case.validation.rules import (
    BALANCED,
    ON_GRID,
    Finding,
    Level,
    Rule,
    Scope,
    about_the_run,
)
from tieline.components.feeders.phase_validation import phase_problems
from tieline.components.flow_limits.validation import UNKNOWN, bus_networks
from tieline.errors import Problem, listing
from tieline.network import topology
from tieline.network.phases import LETTERS, bus_phases, own_phases


def _buses(columns: Columns, network: np.ndarray) -> Iterator[Problem]:
    in_feeder = network[:-1] >= 0
    crossed = columns("buses", "v_min_pu") > columns("buses", "v_max_pu")
    yield from flag(columns, "buses", "v_min_pu", crossed & in_feeder, "{} is above v_max_pu. Swap or correct them.")
    reference = columns.case.setting("reference_bus")
    if network[columns.ids("buses").get(reference, -1)] >= 0:
        message = f"'{reference}' is in a feeder. Choose a bus of the grid."
        yield Problem(message, "settings", label="reference_bus", column="value")


def _substations(columns: Columns, network: np.ndarray) -> Iterator[Problem]:
    root = columns.rows("feeders", "root_bus")
    root_is_inside = network[root] == np.arange(len(root))
    message = "'{}' is not a bus of this feeder. Set that bus's feeder, or choose another root."
    yield from flag(columns, "feeders", "root_bus", (network[root] != UNKNOWN) & ~root_is_inside, message)

    joins_a_feeder = network[columns.rows("feeders", "grid_bus")] >= 0
    yield from flag(columns, "feeders", "grid_bus", joins_a_feeder, "'{}' is in a feeder. Choose a bus of the grid.")

    unpriced = (columns("feeders", "grid_bus") == "") & columns.blank("feeders", "price")
    message = "is blank, but a feeder with no grid_bus trades at this price. Give a price or a grid_bus."
    yield from flag(columns, "feeders", "price", unpriced, message)
    message = "'{}' has a blank price, so there is none to replace. Give it one for the other periods."
    yield from flag_overrides(columns, "feeders", "price", columns.blank("feeders", "price"), "element", message)

    v_root = columns("feeders", "v_root_pu")
    outside = (v_root < columns("buses", "v_min_pu")[root]) | (v_root > columns("buses", "v_max_pu")[root])
    message = "lies outside the root bus's voltage limits. Change one of them."
    yield from flag(columns, "feeders", "v_root_pu", root_is_inside & outside, message)


def _trees(columns: Columns, network: np.ndarray) -> Iterator[Problem]:
    """Each phase is a tree of its own. A fault on several phases is told once."""
    phases_of_bus = bus_phases(columns)
    phases_of_line = own_phases(columns, "lines")
    balanced = ~np.isin(network, network[phases_of_bus.any(axis=1)])
    balanced_lines = balanced[columns.rows("lines", "from_bus")]
    found = list(_tree(columns, network, balanced[:-1], balanced_lines, ""))
    if phases_of_bus.any():
        for place, letter in enumerate(LETTERS):
            found += _tree(columns, network, phases_of_bus[:-1, place], phases_of_line[:, place], f" on phase {letter}")
    told = set()
    for problem in found:
        if (problem.table, problem.row) not in told:
            told.add((problem.table, problem.row))
            yield problem


def _tree(
    columns: Columns, network: np.ndarray, buses: np.ndarray, lines: np.ndarray, on_phase: str
) -> Iterator[Problem]:
    """The chosen lines must join each of the chosen buses to its root, by one path. Both are masks by row."""
    bus_count = columns.count("buses")
    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    within_a_feeder = (network[start] >= 0) & (network[start] == network[end]) & (start != end)
    rows = np.flatnonzero(within_a_feeder & lines & columns("lines", "in_service"))
    island = topology.islands(bus_count, start[rows], end[rows])

    lines_in_a_forest = bus_count - (island.max() + 1)
    if len(rows) > lines_in_a_forest:
        for loop in islice(topology.loops(bus_count, start[rows], end[rows]), MOST_PER_RULE):
            yield _loop_problem(columns, network, rows[loop])

    feeder = network[:-1]
    root = columns.rows("feeders", "root_bus")[np.maximum(feeder, 0)]
    has_root = (feeder >= 0) & (network[root] == feeder)
    cut_off = buses & has_root & (island != island[root])
    message = f"no line in service joins it{on_phase} to the root of feeder {{}}. Connect it, or remove it."
    yield from flag(columns, "buses", "feeder", cut_off, message)


def _loop_problem(columns: Columns, network: np.ndarray, loop: np.ndarray) -> Problem:
    """`loop` has the rows of its lines. The last one is blamed."""
    names = columns("lines", "line")
    last = int(loop[-1])
    feeder = columns("feeders", "feeder")[network[columns.rows("lines", "from_bus")[last]]]
    lines = listing(list(names[loop]), most=len(loop))
    message = f"feeder {feeder} must be radial, but the lines {lines} form a loop. Take one of them out of service."
    return Problem(message, "lines", last, names[last], "in_service")


def _impedance_replaced(scope: Scope) -> np.ndarray:
    """Lines whose every phase has a diagonal entry in line_phases."""
    columns = scope.columns
    if not columns.count("line_phases"):
        return np.zeros(columns.count("lines"), dtype=bool)
    diagonal = columns("line_phases", "phase_i") == columns("line_phases", "phase_j")
    entries = np.bincount(columns.rows("line_phases", "line")[diagonal], minlength=columns.count("lines"))
    return (entries > 0) & (entries >= own_phases(columns, "lines").sum(axis=1))


def _radial_shift(scope: Scope) -> np.ndarray:
    """In a feeder, only a delta-wye transformer with phases reads its shift, for the sign."""
    reads_shift = (scope.columns("lines", "connection") == "delta-wye") & ~scope.balanced("lines", "from_bus")
    return ~scope.grid_lines & ~reads_shift


class FeederValidation(ValidationPart):
    """The tables `feeders` and `line_phases`, and the columns of buses and lines that only feeders use."""

    unused = (
        Rule(Level.INFO, "buses", ("v_min_pu", "v_max_pu"), lambda scope: scope.grid_buses, ON_GRID),
        Rule(
            Level.INFO, "feeders", ("balanced_exchange",), lambda scope: scope.balanced("feeders", "root_bus"), BALANCED
        ),
        Rule(
            Level.DOUBT,
            "feeders",
            ("price_profile",),
            lambda scope: scope.blank("feeders", "price"),
            "without a price to multiply. Give a price: 1, if the profile is in $/MWh.",
        ),
        Rule(
            Level.DOUBT,
            "lines",
            ("angle_min_deg", "angle_max_deg"),
            lambda scope: ~scope.grid_lines,
            "in a feeder, whose model has no angles. Rate the line instead.",
        ),
        Rule(Level.INFO, "lines", ("shift_deg",), _radial_shift, "in a radial feeder."),
        Rule(Level.INFO, "lines", ("connection",), lambda scope: scope.balanced("lines", "from_bus"), BALANCED),
        Rule(Level.INFO, "lines", ("r_pu", "x_pu", "b_pu"), _impedance_replaced, "where line_phases replaces it."),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """Substations, loops, buses that are cut off, and phases."""
        if not columns.count("buses"):
            return
        if columns.count("feeders"):
            network = bus_networks(columns)
            yield from _buses(columns, network)
            yield from _substations(columns, network)
            yield from _trees(columns, network)
        yield from phase_problems(columns)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """The option `losses` needs a feeder."""
        if scope.options.get("losses") and not scope.columns.count("feeders"):
            message = "The option losses has no effect: it is for feeders, and this case has none."
            yield about_the_run(Level.DOUBT, message, "losses")


PART = FeederValidation()
