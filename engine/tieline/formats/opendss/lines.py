"""Lines, switches, and reactors or capacitors in series, from OpenDSS's own admittance matrices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.formats.opendss.circuit import Element, Node
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import Network, Wire

Row = dict[str, Any]
DEFAULT_AMPS = 400


@dataclass
class Branch:
    """A row of `lines`, and its rows of `line_phases`. `grounds` is None if the far side is as the near one is."""

    line: Row
    entries: list[Row] = field(default_factory=list)
    grounds: bool | None = None


def tidy(value: float) -> float:
    """Without the noise of inverting a matrix twice."""
    return float(f"{value:.9g}") if abs(value) > 1e-14 else 0.0


def impedance_cells(impedance: complex, charging: float = 0) -> Row:
    return {"r_pu": tidy(impedance.real), "x_pu": tidy(impedance.imag), "b_pu": tidy(charging) or None}


def as_line(element: Element, network: Network, notes: Notes) -> Branch | None:
    near, far = sorted(element.terminals, key=network.depth) if element.on else element.terminals
    start, end = near[0][0], far[0][0]
    wires = dict(_live_conductors(element, network))
    if not wires or start not in network.kv or end not in network.kv:
        return None
    phases = "".join(sorted({wire.phase for wire in wires.values()}))
    impedance, charging = _matrices(element, wires, phases, notes)
    line: Row = {"line": element.id, "from_bus": start, "to_bus": end, "phases": phases}
    if element.on and network.kv[start] != network.kv[end]:
        line["tap"] = network.kv[end] / network.kv[start]
    if not element.on:
        line["in_service"] = False
        notes.add("Took the open or disabled {} as out of service.", element)
    elif not all(element.closed):
        notes.add("Left out the open conductors of {}.", element)
    line["limit_a"] = _limit(element, wires, network, notes)
    return matrix_branch(line, impedance / network.ohms(end), charging * network.ohms(end))


def _live_conductors(element: Element, network: Network) -> Iterator[tuple[int, Wire]]:
    for index, nodes in enumerate(zip(*element.terminals, strict=True)):
        near, far = map(network.wires.get, nodes)
        agree = near and far and (near.phase, near.sign) == (far.phase, far.sign)
        carries = element.on and element.closed[index]
        if carries and (near or far) and not agree:
            raise element.fault("joins a phase to another phase or to the ground. Check the nodes of its buses.")
        if near and agree and (carries or not element.on):
            yield index, near


def _is_neutral(nodes: tuple[Node, ...]) -> bool:
    return any(not 1 <= node <= 3 for _, node in nodes)


def _matrices(element: Element, wires: dict[int, Wire], phases: str, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """Ohms and siemens by phase. Neutrals are held at 0 V (Kron), split legs at opposite voltages."""
    count, admittance = len(element.closed), element.admittance
    series = -admittance[:count, count:]
    shunt = 2 * (admittance[:count, :count] - series)
    ends = list(zip(*element.terminals, strict=True))
    kept = [each for each in range(count) if each in wires or (element.closed[each] and _is_neutral(ends[each]))]
    if len(kept) > len(wires):
        notes.add("Assumed that the neutral of {} is grounded at both ends.", element)
    voltages = np.zeros((count, len(phases)))
    for index, wire in wires.items():
        voltages[index, phases.index(wire.phase)] = wire.sign
    try:
        if len(kept) < count:  # the others carry no current
            series = np.linalg.inv(np.linalg.inv(series)[np.ix_(kept, kept)])
        impedance = np.linalg.inv(voltages[kept].T @ series @ voltages[kept])
    except np.linalg.LinAlgError:
        raise element.fault("has an impedance matrix that cannot be inverted. Check its values.") from None
    return impedance, (voltages.T @ shunt @ voltages).imag


def matrix_branch(line: Row, impedance: np.ndarray, charging: np.ndarray) -> Branch:
    phases, size = line["phases"], len(impedance)
    if all(np.abs(each - each[0, 0] * np.eye(size)).max() <= 1e-8 * abs(each[0, 0]) for each in (impedance, charging)):
        return Branch(line | impedance_cells(impedance[0, 0], charging[0, 0]))
    entries = [
        {"line": line["line"], "phase_i": phases[row], "phase_j": phases[column]}
        | impedance_cells(impedance[row, column], charging[row, column])
        for row in range(size)
        for column in range(row, size)
    ]
    return Branch(line, entries)


def _limit(element: Element, wires: dict[int, Wire], network: Network, notes: Notes) -> float | None:
    if element.kind == "capacitor":
        return None
    amps, details = element.number("normamps"), element.details
    stated = details["rated"] or details.get("geometry") or (element.kind == "line" and amps != DEFAULT_AMPS)
    if not stated or amps <= 0:
        notes.add("Assumed no limit on {}, as the script states no normamps.", element)
        return None
    limit = amps * len(wires) / len({wire.phase for wire in wires.values()})  # both legs of a split phase carry it
    if element.on and _loading(element, wires, network) > limit:
        notes.add(
            "Left out the normamps of {}, which OpenDSS's own solution exceeds, so that the case clears.", element
        )
        return None
    notes.add("Took normamps as limit_a, for {}.", element)
    return limit


def _loading(element: Element, wires: dict[int, Wire], network: Network) -> float:
    """The most amperes on a phase: in OpenDSS's solution, or at 1 pu as the lossless markets count them."""
    currents, totals = np.array(element.details["currents"]).view(complex), dict.fromkeys("abc", 0j)
    for index, wire in wires.items():
        totals[wire.phase] += wire.sign * currents[index] * max(abs(network.per_unit(element.terminals[0][index])), 1)
    return max(map(abs, totals.values()))
