"""Is the dispatch possible?"""

from collections.abc import Iterator

import numpy as np

from tieline.case.system import GRID
from tieline.case.topology import sum_by
from tieline.results.limits import UNITS, network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.verification.tolerance import ANGLE, POWER, VOLTAGE, allowed, worst


def balance(outcome: Outcome, result: Result) -> Iterator[str]:
    system = outcome.system
    stated = by_period(result, "demand")["p_mw"]
    message = "load {name} has {error} MW that is neither served nor shed"
    yield from worst(np.abs(stated - outcome.served), allowed(POWER, stated), system.loads.name, message)
    error = np.abs(_surplus(outcome, outcome.p, outcome.served, outcome.flow, outcome.export))
    tolerance = POWER + 1e-10 * np.abs(outcome.p).sum(axis=1, keepdims=True)
    yield from worst(error, tolerance, system.nodes.bus, "bus {name} is out of balance by {error} MW")
    if len(system.feeders):
        reactive = outcome.q, outcome.reactive_served, outcome.reactive_flow, outcome.reactive_export
        error = np.abs(_surplus(outcome, *reactive)) * (system.nodes.feeder != GRID)
        yield from worst(error, tolerance, system.nodes.bus, "bus {name} is out of balance by {error} Mvar")


def _surplus(
    outcome: Outcome, output: np.ndarray, load: np.ndarray, flow: np.ndarray, export: np.ndarray
) -> np.ndarray:
    system, feeders = outcome.system, outcome.system.feeders
    tied = feeders.grid_node >= 0
    injections = (
        (system.resources.node, system.resources.sign * output),
        (system.loads.node, -load),
        (system.lines.end, flow),
        (system.lines.start, -flow),
        (feeders.root, -export),
        (feeders.grid_node[tied], export[:, tied]),
    )
    return np.sum([sum_by(node, power, len(system.nodes)) for node, power in injections], axis=0)


def network_laws(outcome: Outcome, _: Result) -> Iterator[str]:
    system, lines = outcome.system, outcome.system.lines
    carried = np.hypot(outcome.flow, outcome.reactive_flow) * ~lines.in_service
    yield from worst(carried, POWER, lines.name, "line {name} is out of service but carries {error} MVA")
    on_grid = system.nodes.feeder[lines.start] == GRID
    radians_per_mw = lines.x * lines.tap / system.base_mva
    across = outcome.angle[:, lines.start] - outcome.angle[:, lines.end] - lines.shift
    error = np.abs(across - radians_per_mw * outcome.flow) * (on_grid & lines.in_service)
    message = "the flow on line {name} disagrees with its angles by {error} rad"
    yield from worst(error, ANGLE + np.abs(radians_per_mw) * POWER, lines.name, message)
    if len(system.feeders):
        yield from _voltage_law(outcome, ~on_grid & lines.in_service)


def _voltage_law(outcome: Outcome, applies: np.ndarray) -> Iterator[str]:
    system, lines, feeders, v = (outcome.system, outcome.system.lines, outcome.system.feeders, outcome.voltage**2)
    drop = 2 * (lines.r * outcome.flow + lines.x * outcome.reactive_flow) / system.base_mva
    error = np.abs(v[:, lines.start] / lines.tap**2 - drop - v[:, lines.end]) * applies
    yield from worst(error, VOLTAGE, lines.name, "the voltage drop on line {name} is off by {error} pu")
    error = np.abs(outcome.voltage[:, feeders.root] - feeders.v_root)
    yield from worst(error, VOLTAGE, feeders.name, "the root voltage of feeder {name} is off by {error} pu")


def limits_hold(outcome: Outcome, _: Result) -> Iterator[str]:
    resources, loads = outcome.system.resources, outcome.system.loads
    in_feeder = outcome.system.nodes.feeder[resources.node] != GRID
    q_min, q_max = np.where(in_feeder, resources.q_min, 0), np.where(in_feeder, resources.q_max, 0)
    tied = np.where(in_feeder & ~np.isnan(resources.q_per_p), resources.q_per_p * outcome.p, outcome.q)
    yield from _within(outcome.p, outcome.p_min, outcome.p_max, resources.name, "output", "MW")
    yield from _within(outcome.q, q_min, q_max, resources.name, "reactive", "Mvar")
    yield from _within(outcome.q, tied, tied, resources.name, "power factor", "Mvar")
    yield from _within(outcome.shed, 0.0, loads.sheddable, loads.name, "shedding", "MW")
    for limits in network_limits(outcome):
        yield from _within(limits.value, limits.lower, limits.upper, limits.names, limits.kind, UNITS[limits.kind])


def _within(
    value: np.ndarray, lower: np.ndarray | float, upper: np.ndarray, names: np.ndarray, kind: str, unit: str
) -> Iterator[str]:
    tolerance = allowed(VOLTAGE if unit == "pu" else POWER, value)
    message = f"{{name}} is past its {kind} limit by {{error}} {unit}"
    yield from worst(np.maximum(lower - value, value - upper), tolerance, names, message)
