"""Lines, switches, and reactors or capacitors in series, from OpenDSS's own admittance matrices."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.formats.opendss.circuit import Element
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import Network, Wire, is_phase_node

Row = dict[str, Any]  # a row of a case's table, by column
DEFAULT_AMPS = 400  # OpenDSS's normamps where the script states none


@dataclass
class Branch:
    """A line or a transformer as the case holds it.

    Attributes:
        line: Its row of the table lines.
        line_phases: Its rows of the table line_phases. There are none if its phases are alike and uncoupled.
        grounds: Whether its far side is grounded, or None if that side is as the near one is.
    """

    line: Row
    line_phases: list[Row] = field(default_factory=list)
    grounds: bool | None = None


def tidy(value: float) -> float:
    """A value to nine digits, without the noise of inverting a matrix twice."""
    return float(f"{value:.9g}") if abs(value) > 1e-14 else 0.0


def impedance_cells(impedance: complex, charging: float = 0) -> Row:
    """The columns for a series impedance and a total charging susceptance, both per unit."""
    return {"r_pu": tidy(impedance.real), "x_pu": tidy(impedance.imag), "b_pu": tidy(charging) or None}


def as_line(element: Element, network: Network, notes: Notes) -> Branch | None:
    """The branch for an element that is not a transformer, or None if no live phase is common to both its ends."""
    terminals = element.terminals
    if element.on:
        terminals = sorted(terminals, key=network.depth)
    from_bus, to_bus = [terminal[0][0] for terminal in terminals]
    wires = _live_conductors(element, network)
    if not wires or from_bus not in network.kv or to_bus not in network.kv:
        return None

    phases = "".join(sorted({wire.phase for wire in wires.values()}))
    impedance_ohms, charging_siemens = _phase_matrices(element, wires, phases, notes)
    line: Row = {"line": element.id, "from_bus": from_bus, "to_bus": to_bus, "phases": phases}
    if element.on and network.kv[from_bus] != network.kv[to_bus]:
        line["tap"] = network.kv[to_bus] / network.kv[from_bus]
    if not element.on:
        line["in_service"] = False
        notes.add("Took the open or disabled {} as out of service.", element)
    elif not all(element.closed):
        notes.add("Left out the open conductors of {}.", element)
    line["limit_a"] = _current_limit(element, wires, network, notes)
    base_ohms = network.base_ohms(to_bus)
    return matrix_branch(line, impedance_ohms / base_ohms, charging_siemens * base_ohms)


def matrix_branch(line: Row, impedance: np.ndarray, charging: np.ndarray) -> Branch:
    """A branch with this series impedance and charging susceptance: per unit, by phase and phase of the line."""
    if _is_scalar_matrix(impedance) and _is_scalar_matrix(charging):
        return Branch(line | impedance_cells(impedance[0, 0], charging[0, 0]))
    phases = line["phases"]
    upper_triangle = []
    for i, j in zip(*np.triu_indices(len(impedance)), strict=True):
        cells = impedance_cells(impedance[i, j], charging[i, j])
        upper_triangle.append({"line": line["line"], "phase_i": phases[i], "phase_j": phases[j], **cells})
    return Branch(line, upper_triangle)


def _is_scalar_matrix(matrix: np.ndarray) -> bool:
    """Whether it is a multiple of the identity."""
    diagonal = matrix[0, 0]
    return bool(np.abs(matrix - diagonal * np.eye(len(matrix))).max() <= 1e-8 * abs(diagonal))


def _live_conductors(element: Element, network: Network) -> dict[int, Wire]:
    """The phase of each conductor that carries one or, in an element that is off, would if it were closed."""
    live = {}
    for conductor, (start, end) in enumerate(zip(*element.terminals, strict=True)):
        near = network.wires.get(start)
        far = network.wires.get(end)
        carries = element.on and element.closed[conductor]
        if near and far and near.phase == far.phase and near.sign == far.sign:
            if carries or not element.on:
                live[conductor] = near
        elif carries and (near or far):
            raise element.fault("joins a phase to another phase or to the ground. Check the nodes of its buses.")
    return live


def _is_closed_neutral(element: Element, conductor: int) -> bool:
    ends = [terminal[conductor] for terminal in element.terminals]
    return element.closed[conductor] and not all(is_phase_node(node) for node in ends)


def _phase_matrices(
    element: Element, wires: dict[int, Wire], phases: str, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """The series impedance in ohms and the charging susceptance in siemens, each by phase and phase.

    Neutrals are held at 0 V (Kron reduction), and the two legs of a split phase at opposite voltages. With A giving
    the conductors' voltages from the phases', Z = inverse(A' Y_series A) and B = Im(A' Y_shunt A).
    """
    count = len(element.closed)
    primitive = element.admittance
    series = -primitive[:count, count:]
    shunt = 2 * (primitive[:count, :count] - series)
    carrying = [each for each in range(count) if each in wires or _is_closed_neutral(element, each)]
    if len(carrying) > len(wires):
        notes.add("Assumed that the neutral of {} is grounded at both ends.", element)

    incidence = np.zeros((count, len(phases)))  # A, by conductor and phase
    for conductor, wire in wires.items():
        incidence[conductor, phases.index(wire.phase)] = wire.sign
    try:
        if len(carrying) < count:  # a conductor with no current drops out of the impedance matrix
            conductor_impedance = np.linalg.inv(series)
            series = np.linalg.inv(conductor_impedance[np.ix_(carrying, carrying)])
        impedance = np.linalg.inv(incidence[carrying].T @ series @ incidence[carrying])
    except np.linalg.LinAlgError:
        raise element.fault("has an impedance matrix that cannot be inverted. Check its values.") from None
    charging = (incidence.T @ shunt @ incidence).imag
    return impedance, charging


def _current_limit(element: Element, wires: dict[int, Wire], network: Network, notes: Notes) -> float | None:
    """The limit of each phase in amperes, or None for no limit."""
    if element.kind == "capacitor":
        return None
    amps = element.number("normamps")
    differs_from_default = element.kind == "line" and amps != DEFAULT_AMPS
    is_stated = element.details["rated"] or element.details.get("geometry") or differs_from_default
    if not is_stated or amps <= 0:
        notes.add("Assumed no limit on {}, as the script states no normamps.", element)
        return None

    phase_count = len({wire.phase for wire in wires.values()})
    limit = amps * len(wires) / phase_count  # both legs of a split phase carry it
    if element.on and _largest_current(element, wires, network) > limit:
        notes.add(
            "Left out the normamps of {}, which OpenDSS's own solution exceeds, so that the case clears.", element
        )
        return None
    notes.add("Took normamps as limit_a, for {}.", element)
    return limit


def _largest_current(element: Element, wires: dict[int, Wire], network: Network) -> float:
    """The most amperes on a phase: in OpenDSS's solution, or at 1 pu as the lossless markets count them."""
    conductor_amps = np.array(element.details["currents"]).view(complex)
    phase_amps = dict.fromkeys("abc", 0j)
    for conductor, wire in wires.items():
        voltage_pu = abs(network.solved_pu(element.terminals[0][conductor]))
        phase_amps[wire.phase] += wire.sign * conductor_amps[conductor] * max(voltage_pu, 1)
    return max(abs(amps) for amps in phase_amps.values())
