"""Compare the imported case with OpenDSS, so that whatever the import lost shows as a difference in voltage."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from tieline.case.ac_flow import solve_ac
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.expansion import expand
from tieline.case.validation import problems
from tieline.formats.opendss.lines import Branch
from tieline.formats.opendss.tracing import ROOT_3, Network

CLOSE_PU = 0.002
Voltages = dict[str, dict[str, complex]]  # by bus and phase


def agreement(case: Case, outputs: dict[str, complex], network: Network, ungrounded: set[str]) -> str:
    """`outputs` holds the MVA of generators, PV and storage in OpenDSS's solution."""
    columns = Columns(case)
    if any(not each.warning for each in problems(columns)):
        return (
            "Left out the comparison with OpenDSS's voltages, as the case has faults. If it has a loop, open a switch "
            "in the script, as in 'Open Line.Sw7', and import it again: then the taps fit the radial feeder."
        )
    ours, theirs = _ac_voltages(columns, outputs), _solved_voltages(network)
    gap, bus = max(_gaps(ours, theirs, ungrounded))
    if not np.isfinite(gap):
        return "Warning: Tieline's AC power flow finds no solution where OpenDSS does. Do not rely on this import."
    if gap <= CLOSE_PU:
        bound = max(np.ceil(gap * 1e5), 1) / 1e5
        return f"Read OpenDSS's solution as a check: Tieline's AC power flow is within {bound:.5f} pu at every bus."
    return (
        f"Warning: Tieline's AC power flow differs from OpenDSS's by up to {gap:.4f} pu, at bus {bus}. That is more "
        f"than {CLOSE_PU} pu, so something that was assumed or left out matters to this feeder's voltages."
    )


def ungrounded_buses(branches: list[Branch], root: str) -> set[str]:
    """Those fed by a delta, where only voltages between phases have a meaning."""
    onward = defaultdict(list)
    for branch in branches:
        if branch.line.get("in_service", True):
            onward[branch.line["from_bus"]].append(branch)
    grounded, waiting = {root: True}, [root]
    for bus in waiting:
        for branch in onward[bus]:
            if (end := branch.line["to_bus"]) not in grounded:
                grounded[end] = grounded[bus] if branch.grounds is None else branch.grounds
                waiting.append(end)
    return {bus for bus in grounded if not grounded[bus]}


def _ac_voltages(columns: Columns, outputs: dict[str, complex]) -> Voltages:
    system = expand(columns)
    resources, loads, nodes = system.resources, system.loads, system.distribution.nodes
    output = [outputs.get(name, 1j * mvar) for name, mvar in zip(resources.name, resources.q_max, strict=True)]
    flow = solve_ac(system, np.array([output], dtype=complex), loads.p + 1j * loads.q)
    found: Voltages = defaultdict(dict)
    for bus, phase, voltage in zip(nodes.bus, nodes.phase, flow.voltage[0], strict=True):
        found[bus][phase] = voltage
    return found


def _solved_voltages(network: Network) -> Voltages:
    """A split phase counts as the mean of its legs."""
    legs = defaultdict(list)
    for node, wire in network.wires.items():
        legs[node[0], wire.phase].append(wire.sign * network.per_unit(node))
    found: Voltages = defaultdict(dict)
    for (bus, phase), voltages in legs.items():
        found[bus][phase] = sum(voltages) / len(voltages)
    return found


def _gaps(ours: Voltages, theirs: Voltages, ungrounded: set[str]) -> Iterator[tuple[float, str]]:
    for bus, own in ours.items():
        pairs = list(combinations(own, 2)) if bus in ungrounded else []
        sizes = [
            [abs(side[one] - side[other]) / ROOT_3 for one, other in pairs] or [abs(side[phase]) for phase in own]
            for side in (own, theirs[bus])
        ]
        yield float(np.nan_to_num(np.abs(np.subtract(sizes[0], sizes[1])).max(), nan=np.inf, posinf=np.inf)), bus
