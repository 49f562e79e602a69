"""Is the dispatch possible?"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import splu

from tieline.components.feeders.tables import phase_exports
from tieline.network.elements import GRID
from tieline.network.phases import Terminals
from tieline.network.topology import sum_by
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.verification.tolerance import ANGLE, POWER, VOLTAGE, allowed, within, worst
from tieline.results.verification.wholesale import tables_follow


def balance(outcome: Outcome, result: Result) -> Iterator[str]:
    system = outcome.system
    stated = by_period(result, "demand")["p_mw"]
    message = "load {name} has {error} MW that is neither served nor shed"
    yield from worst(np.abs(stated - outcome.served), allowed(POWER, stated), system.loads.name, message)
    nodes, feeders = system.nodes, system.feeders
    tolerance = POWER + 1e-10 * np.abs(outcome.p).sum(axis=1, keepdims=True)
    active, reactive = outcome.surplus
    tied = feeders.grid_node >= 0
    active += sum_by(feeders.grid_node[tied], outcome.export[:, tied], len(nodes))
    for surplus, export, unit in ((active, outcome.export, "MW"), (reactive, outcome.reactive_export, "Mvar")):
        error = np.abs(surplus) * ~nodes.is_root * ((nodes.feeder != GRID) | (unit == "MW"))
        exported = sum_by(nodes.feeder[nodes.is_root], surplus[:, nodes.is_root], len(feeders))
        error[:, feeders.root] = np.abs(exported - export)
        yield from worst(error, tolerance, nodes.bus, f"bus {{name}} is out of balance by {{error}} {unit}")
    for column, export in phase_exports(outcome).items() if len(feeders) else ():
        error = np.abs(np.nan_to_num(by_period(result, "exchanges")[column]) - np.nan_to_num(export))
        yield from worst(error, tolerance, feeders.name, f"the {column} of feeder {{name}} is off by {{error}} MW")


def network_laws(outcome: Outcome, _: Result) -> Iterator[str]:
    system, lines = outcome.system, outcome.system.lines
    carried = np.hypot(outcome.flow, outcome.reactive_flow) * ~system.live
    yield from worst(carried, POWER, lines.name, "line {name} is out of service but carries {error} MVA")
    on_grid = system.nodes.feeder[lines.start] == GRID
    radians_per_mw = lines.x * lines.tap / system.base_mva
    across = outcome.angle[:, lines.start] - outcome.angle[:, lines.end] - lines.shift
    error = np.abs(across - radians_per_mw * outcome.flow) * (on_grid & system.live)
    message = "the flow on line {name} disagrees with its angles by {error} rad"
    yield from worst(error, ANGLE + np.abs(radians_per_mw) * POWER, lines.name, message)
    lost = np.hypot(outcome.loss, outcome.reactive_loss) * ~(outcome.conic_feeders & ~on_grid & lines.in_service)
    yield from worst(lost, POWER, lines.name, "line {name} loses {error} MVA in a lossless model")
    if len(system.feeders):
        yield from _voltage_law(outcome, ~on_grid & lines.in_service)


def _voltage_law(outcome: Outcome, applies: np.ndarray) -> Iterator[str]:
    system, lines, feeders, v = (outcome.system, outcome.system.lines, outcome.system.feeders, outcome.voltage**2)
    ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(len(system.nodes))
    # 2 z conj(S), where S is taken halfway along the line. Its imaginary part is twice the fall in angle.
    power = outcome.flow - outcome.loss / 2 - 1j * (outcome.reactive_flow - outcome.reactive_loss / 2)
    arriving = ratio @ v.T - 2 * Terminals(lines.first, lines.drop).matrix(len(lines)) @ power.T / system.base_mva
    if ratio.imag.count_nonzero():
        inner = (system.nodes.feeder != GRID) & ~system.nodes.is_root
        across = Terminals(lines.end, np.ones((1, len(lines)))).matrix(len(system.nodes)) - ratio.real
        arriving -= ratio.imag[:, inner] @ splu(across[applies][:, inner].tocsc()).solve(arriving.imag[applies])
    error = np.abs(arriving.real.T - v[:, lines.end]) * applies
    yield from worst(error, VOLTAGE, lines.name, "the voltage drop on line {name} is off by {error} pu")
    roots = system.nodes.take(system.nodes.is_root)
    error, names = np.abs(outcome.voltage[:, roots.position] - feeders.v_root[roots.feeder]), feeders.name[roots.feeder]
    yield from worst(error, VOLTAGE, names, "the root voltage of feeder {name} is off by {error} pu")


def limits_hold(outcome: Outcome, result: Result) -> Iterator[str]:
    resources, loads, links = outcome.system.resources, outcome.system.loads, outcome.system.links
    in_feeder = outcome.system.in_feeder
    q_min, q_max = np.where(in_feeder, resources.q_min, 0), np.where(in_feeder, resources.q_max, 0)
    tied = np.where(in_feeder & ~np.isnan(resources.q_per_p), resources.q_per_p * outcome.p, outcome.q)
    yield from within(outcome.p, outcome.p_min, outcome.p_max, resources.name, "output", "MW")
    yield from within(outcome.q, q_min, q_max, resources.name, "reactive", "Mvar")
    yield from within(outcome.q, tied, tied, resources.name, "power factor", "Mvar")
    yield from within(outcome.shed, 0.0, loads.sheddable, loads.name, "shedding", "MW")
    yield from within(outcome.link_flow, links.p_min, links.available, links.name, "flow", "MW")
    for limits in network_limits(outcome):
        yield from within(limits.value, limits.lower, limits.upper, limits.names, limits.kind, limits.unit)
    yield from tables_follow(outcome, result)
