"""The equations of a radial feeder, on squared voltage: linear and lossless on any phases, or conic and balanced."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyomo

from tieline.case.phases import Terminals
from tieline.case.power_flow import throughput
from tieline.case.system import Feeder, Network, polygon_faces
from tieline.models.resources import add_resources

Injection = tuple[int, Any, Any]  # a node, and the MW and Mvar that enter it


def add_feeder(block: pyomo.Block, feeder: Feeder, lossy: bool) -> None:
    network = feeder.network
    nodes, lines = range(len(network.nodes)), range(len(network.lines))
    add_resources(block, network)
    block.q = pyomo.Var(range(len(network.resources)))
    block.export, block.reactive_export = pyomo.Var(), pyomo.Var()
    block.flow, block.reactive_flow = pyomo.Var(lines), pyomo.Var(lines)
    block.demand, block.reactive_demand = pyomo.Var(nodes), pyomo.Var(nodes)
    block.squared_voltage = pyomo.Var(nodes)
    block.power_factor = _power_factor(block, network)
    current = _add_cones(block, network) if lossy else {}
    if not lossy:
        block.polygon = _polygon(block, network)
    block.drop = _voltage_drop(block, network, current)
    _add_balances(
        block, [*_participants(block, network), *_conductors(block, network, current), *_substation(block, feeder)]
    )


def _add_balances(block: pyomo.Block, injections: list[Injection]) -> None:
    """At each node, for MW and for Mvar: all that enters = firm demand."""
    active, reactive = ([[] for _ in block.demand] for _ in range(2))  # type: ignore[var-annotated]
    for node, p, q in injections:
        active[node].append(p)
        reactive[node].append(q)
    nodes = block.demand.index_set()
    block.balance = pyomo.Constraint(nodes, rule=lambda _, node: sum(active[node]) == block.demand[node])
    block.reactive_balance = pyomo.Constraint(
        nodes, rule=lambda _, node: sum(reactive[node]) == block.reactive_demand[node]
    )


def _shared(terminals: Terminals, powers: Iterable[tuple[int, Any, Any]], sign: np.ndarray) -> Iterator[Injection]:
    """Each element's P + jQ, times its complex share on each node."""
    first, shares = terminals.first.tolist(), (sign * terminals.share).T.tolist()
    for element, p, q in powers:
        for place, share in enumerate(shares[element]):
            if share.imag:
                yield first[element] + place, share.real * p - share.imag * q, share.imag * p + share.real * q
            elif share:
                yield first[element] + place, share.real * p, share.real * q


def _participants(block: pyomo.Block, network: Network) -> Iterator[Injection]:
    resources, loads = network.resources, network.loads
    yield from _shared(resources.terminals, ((each, p, block.q[each]) for each, p in block.p.items()), resources.sign)
    shedding = ((each, shed, float(loads.q_per_p[each]) * shed) for each, shed in block.shed.items())
    yield from _shared(loads.terminals, shedding, np.ones(len(loads)))


def _conductors(block: pyomo.Block, network: Network, current: dict[int, Any]) -> Iterator[Injection]:
    """P + jQ leaves the start, and P - r l + j (Q - x l) arrives at the end."""
    lines, flows = network.lines, [(line, p, block.reactive_flow[line]) for line, p in block.flow.items()]
    yield from _shared(lines.terminals, flows, -np.ones(len(lines)))
    for line, p, q in flows:
        yield (int(lines.end[line]), *(_arriving(block, network, line, current[line]) if line in current else (p, q)))


def _arriving(block: pyomo.Block, network: Network, line: int, squared_current: Any) -> tuple[Any, Any]:
    r, x = float(network.lines.r[line] / network.base_mva), float(network.lines.x[line] / network.base_mva)
    return block.flow[line] - r * squared_current, block.reactive_flow[line] - x * squared_current


def _substation(block: pyomo.Block, feeder: Feeder) -> list[Injection]:
    """Export = the sum over the root's phases, which are all alike under a balanced exchange."""
    roots = feeder.roots.tolist()
    if len(roots) == 1:
        return [(roots[0], -block.export, -block.reactive_export)]
    block.phase_reactive_export = pyomo.Var(roots)
    block.reactive_total = pyomo.Constraint(expr=block.reactive_export == sum(block.phase_reactive_export.values()))
    if feeder.balanced:
        return [(root, -block.export / len(roots), -block.phase_reactive_export[root]) for root in roots]
    block.phase_export = pyomo.Var(roots)
    block.total = pyomo.Constraint(expr=block.export == sum(block.phase_export.values()))
    return [(root, -block.phase_export[root], -block.phase_reactive_export[root]) for root in roots]


def _voltage_drop(block: pyomo.Block, network: Network, current: dict[int, Any]) -> pyomo.Constraint:
    """v_to = v_from / tap² - 2 (R P + X Q) + |z|² l, in per unit. R and X couple a line's phases (Gan and Low)."""
    lines, v, base = network.lines, block.squared_voltage, network.base_mva
    end, first_node, first = lines.end.tolist(), lines.terminals.first.tolist(), lines.first.tolist()
    ratios, drops = lines.voltage_ratio.T.tolist(), (lines.drop / base).T.tolist()

    def rule(_: pyomo.Block, line: int) -> Any:
        sent = sum(ratio * v[first_node[line] + place] for place, ratio in enumerate(ratios[line]) if ratio)
        drop = sum(
            z.real * block.flow[other] + z.imag * block.reactive_flow[other]
            for other, z in enumerate(drops[line], first[line])
            if z
        )
        return v[end[line]] - sent + 2 * drop - abs(drops[line][0]) ** 2 * current.get(line, 0) == 0

    return pyomo.Constraint(range(len(lines)), rule=rule)


def _power_factor(block: pyomo.Block, network: Network) -> pyomo.Constraint:
    """For a resource with a power factor: Q = P tan(acos pf)."""
    q_per_p = network.resources.q_per_p
    return pyomo.Constraint(
        np.flatnonzero(~np.isnan(q_per_p)).tolist(),
        rule=lambda _, each: block.q[each] == float(q_per_p[each]) * block.p[each],
    )


def _polygon(block: pyomo.Block, network: Network) -> pyomo.Constraint:
    """For each pair of faces at angle a: |P cos a + Q sin a| <= share * limit_mva."""
    angles, share = polygon_faces()
    cos, sin, most = (np.cos(angles).tolist(), np.sin(angles).tolist(), (share * network.lines.nominal_mva).tolist())

    def rule(_: pyomo.Block, face: int, line: int) -> Any:
        return -most[line], cos[face] * block.flow[line] + sin[face] * block.reactive_flow[line], most[line]

    return pyomo.Constraint(range(len(angles)), np.flatnonzero(np.isfinite(most)).tolist(), rule=rule)


def _add_cones(block: pyomo.Block, network: Network) -> dict[int, Any]:
    """P² + Q² <= v l, as |(P, Q, (s v - l / s) / 2)| <= (s v + l / s) / 2. Returns l, in MVA², for each line.

    The line's usual flow s keeps the two halves alike in size, which the solver's accuracy depends on.
    """
    lines, size = network.lines, throughput(network).tolist()
    lossy = np.flatnonzero((lines.r != 0) | (lines.x != 0) | np.isfinite(lines.limit_a)).tolist()
    block.scaled_current, block.mean, block.gap = (pyomo.Var(lossy) for _ in range(3))
    block.halves = pyomo.ConstraintList()
    for line in lossy:
        voltage = size[line] / float(lines.tap[line]) ** 2 * block.squared_voltage[int(lines.start[line])]
        block.halves.add(2 * block.mean[line] == voltage + block.scaled_current[line])
        block.halves.add(2 * block.gap[line] == voltage - block.scaled_current[line])
    block.cones = [[block.mean[line], block.flow[line], block.reactive_flow[line], block.gap[line]] for line in lossy]
    current = {line: size[line] * block.scaled_current[line] for line in lossy}
    _add_far_ends(block, network, current)
    return current


def _add_far_ends(block: pyomo.Block, network: Network, current: dict[int, Any]) -> None:
    """What arrives over each lossy line with a limit, and at both ends: |(P, Q)| <= limit_mva."""
    lines = network.lines
    limited = [line for line in current if np.isfinite(min(lines.rating[line], lines.limit_mvar[line]))]
    block.arriving, block.reactive_arriving = pyomo.Var(limited), pyomo.Var(limited)
    block.far_end = pyomo.ConstraintList()
    for line in limited:
        p, q = _arriving(block, network, line, current[line])
        block.far_end.add(block.arriving[line] == p)
        block.far_end.add(block.reactive_arriving[line] == q)
    rated = np.flatnonzero(np.isfinite(lines.limit_mva)).tolist()
    block.radius, block.far_radius = pyomo.Var(rated), pyomo.Var([line for line in rated if line in current])
    for radii, p, q in (
        (block.radius, block.flow, block.reactive_flow),
        (block.far_radius, block.arriving, block.reactive_arriving),
    ):
        block.cones += [[radius, p[line], q[line]] for line, radius in radii.items()]
