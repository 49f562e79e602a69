"""Is the dispatch possible?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.registry import parts
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tables import period_tables
from tieline.results.tolerance import ANGLE, POWER, RELATIVE, within, worst
from tieline.results.verification import soft_limits
from tieline.results.verification.part import CheckPart

BALANCE_SHARE = 1e-10  # of a period's total output, for the rounding of large sums


def balance(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test Kirchhoff's current law at every node, and the components' own balances."""
    yield from _nodal_balance(outcome)
    for part in parts(CheckPart):
        yield from part.balance(outcome, result)


def balance_tolerance(outcome: Outcome) -> np.ndarray:
    """In MW by period, as a column."""
    return POWER + BALANCE_SHARE * np.abs(outcome.p).sum(axis=1, keepdims=True)


def _nodal_balance(outcome: Outcome) -> Iterator[str]:
    """Injections + flows in - flows out = 0 at each node. Over the phases of a feeder's root, it is the export."""
    nodes = outcome.system.nodes
    feeders = outcome.system.feeders
    active, reactive = outcome.surplus
    grid_connected = feeders.grid_node >= 0
    active += sum_by(feeders.grid_node[grid_connected], outcome.export[:, grid_connected], len(nodes))
    reactive[:, nodes.feeder == GRID] = 0  # the grid's model has no reactive power
    tolerance = balance_tolerance(outcome)
    for surplus, export, unit in ((active, outcome.export, "MW"), (reactive, outcome.reactive_export, "Mvar")):
        error = np.abs(surplus) * ~nodes.is_root
        at_roots = sum_by(nodes.feeder[nodes.is_root], surplus[:, nodes.is_root], len(feeders))
        error[:, feeders.root] = np.abs(at_roots - export)
        yield from worst(error, tolerance, nodes.bus, f"bus {{name}} is out of balance by {{error}} {unit}")


def network_laws(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test the DC power flow, and the components' own laws.

    flow = base_mva * (angle at start - angle at end - shift) / (x * tap)    on each grid line in service
    flow = 0                                                                 on each line out of service
    loss = 0                                                                 on each line of a lossless model
    """
    system = outcome.system
    lines = system.lines
    on_grid = system.nodes.feeder[lines.start] == GRID

    carried = np.hypot(outcome.flow, outcome.reactive_flow) * ~system.live
    yield from worst(carried, POWER, lines.name, "line {name} is out of service but carries {error} MVA")

    radians_per_mw = lines.x * lines.tap / system.base_mva
    across = outcome.angle[:, lines.start] - outcome.angle[:, lines.end] - lines.shift
    error = np.abs(across - radians_per_mw * outcome.flow) * (on_grid & system.live)
    message = "the flow on line {name} disagrees with its angles by {error} rad"
    yield from worst(error, ANGLE + np.abs(radians_per_mw) * POWER, lines.name, message)

    has_losses = outcome.conic_feeders & ~on_grid & lines.in_service
    lost = np.hypot(outcome.loss, outcome.reactive_loss) * ~has_losses
    yield from worst(lost, POWER, lines.name, "line {name} loses {error} MVA in a lossless model")

    for part in parts(CheckPart):
        yield from part.network_laws(outcome, result)


def limits_hold(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test the bounds on the components' variables, and lower <= value <= upper for every declared hard limit."""
    for part in parts(CheckPart):
        yield from part.bounds(outcome, result)
    for limits in network_limits(outcome):
        yield from within(limits.value, *limits.hard_range, limits.names, limits.kind, limits.unit)
    yield from soft_limits.violations_are_listed(outcome, result)
    yield from _tables_follow(outcome, result)


def _tables_follow(outcome: Outcome, result: Result) -> Iterator[str]:
    """Most columns of the components' tables are derived from others, so they are worked out again."""
    for table, _ in period_tables(outcome.system):
        if not table.recomputed:
            continue
        stated = by_period(result, table.name)
        for column, due in table.values(outcome).items():
            if due.dtype == float:
                same = np.isclose(stated[column], due, rtol=RELATIVE, atol=POWER, equal_nan=True)
            else:
                same = stated[column] == due
            if not same.all():
                period = np.argmin(same.all(axis=1))
                yield f"period {period + 1}: {column} in the table {table.name} does not follow"
