"""Compare the imported case with OpenDSS, so that whatever the import lost shows as a difference in voltage."""

from collections import defaultdict, deque
from itertools import combinations

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.validation import problems
from tieline.formats.opendss.lines import Branch
from tieline.formats.opendss.tracing import SQRT_3, Network
from tieline.network.ac_flow import solve_ac
from tieline.network.expansion import expand

CLOSE_PU = 0.002
Voltages = dict[str, dict[str, complex]]  # per unit, by bus and phase


def agreement(case: Case, outputs: dict[str, complex], network: Network, ungrounded: set[str]) -> str:
    """A note that gives the largest difference between the case's AC power flow and OpenDSS's solution.

    Args:
        case: The imported feeder.
        outputs: MW + j Mvar of its generators, PV and storage in OpenDSS's solution, by id.
        network: The solved circuit.
        ungrounded: The buses at which voltages are compared between phases.
    """
    columns = Columns(case)
    if any(not problem.warning for problem in problems(columns)):
        return (
            "Left out the comparison with OpenDSS's voltages, as the case has faults. If it has a loop, open a switch "
            "in the script, as in 'Open Line.Sw7', and import it again: then the taps fit the radial feeder."
        )
    ours = _ac_voltages(columns, outputs)
    theirs = _solved_voltages(network)
    gaps = [(_gap(ours[bus], theirs[bus], bus in ungrounded), bus) for bus in ours]
    gap_pu, worst_bus = max(gaps)
    if not np.isfinite(gap_pu):
        return "Warning: Tieline's AC power flow finds no solution where OpenDSS does. Do not rely on this import."
    if gap_pu <= CLOSE_PU:
        bound = max(np.ceil(gap_pu * 1e5), 1) / 1e5
        return f"Read OpenDSS's solution as a check: Tieline's AC power flow is within {bound:.5f} pu at every bus."
    return (
        f"Warning: Tieline's AC power flow differs from OpenDSS's by up to {gap_pu:.4f} pu, at bus {worst_bus}. That "
        f"is more than {CLOSE_PU} pu, so something that was assumed or left out matters to this feeder's voltages."
    )


def ungrounded_buses(branches: list[Branch], root: str) -> set[str]:
    """The buses fed by a delta, where only voltages between phases have a meaning."""
    branches_from = defaultdict(list)
    for branch in branches:
        if branch.line.get("in_service", True):
            branches_from[branch.line["from_bus"]].append(branch)

    is_grounded = {root: True}
    queue = deque([root])
    while queue:
        bus = queue.popleft()
        for branch in branches_from[bus]:
            to_bus = branch.line["to_bus"]
            if to_bus not in is_grounded:
                is_grounded[to_bus] = is_grounded[bus] if branch.grounds is None else branch.grounds
                queue.append(to_bus)
    return {bus for bus, grounded in is_grounded.items() if not grounded}


def _ac_voltages(columns: Columns, outputs: dict[str, complex]) -> Voltages:
    """Tieline's AC power flow of the case. A resource that is not in `outputs` is a fixed capacitor."""
    system = expand(columns)
    resources = system.resources
    most_mvar = resources.q_max[0].tolist()
    injections = [outputs.get(name, complex(0, mvar)) for name, mvar in zip(resources.name, most_mvar, strict=True)]
    demand = system.loads.p + 1j * system.loads.q
    flow = solve_ac(system, np.array([injections], dtype=complex), demand)

    nodes = system.distribution.nodes
    voltages: Voltages = defaultdict(dict)
    for bus, phase, voltage in zip(nodes.bus, nodes.phase, flow.voltage[0], strict=True):
        voltages[bus][phase] = voltage
    return voltages


def _solved_voltages(network: Network) -> Voltages:
    """OpenDSS's solution. A split phase counts as the mean of its legs."""
    legs = defaultdict(list)
    for node, wire in network.wires.items():
        bus, _ = node
        legs[bus, wire.phase].append(wire.sign * network.solved_pu(node))
    voltages: Voltages = defaultdict(dict)
    for (bus, phase), leg_voltages in legs.items():
        voltages[bus][phase] = sum(leg_voltages) / len(leg_voltages)
    return voltages


def _gap(ours: dict[str, complex], theirs: dict[str, complex], is_ungrounded: bool) -> float:
    """The largest difference in voltage magnitude at one bus, per unit. It is infinite if either has no solution."""
    phases = list(ours)
    differences = _magnitudes(ours, phases, is_ungrounded) - _magnitudes(theirs, phases, is_ungrounded)
    largest = float(np.abs(differences).max())
    return largest if np.isfinite(largest) else np.inf


def _magnitudes(voltages: dict[str, complex], phases: list[str], is_ungrounded: bool) -> np.ndarray:
    """Per unit, by phase or, at an ungrounded bus, by pair of phases."""
    if is_ungrounded and len(phases) > 1:
        return np.array([abs(voltages[one] - voltages[other]) / SQRT_3 for one, other in combinations(phases, 2)])
    return np.array([abs(voltages[phase]) for phase in phases])
