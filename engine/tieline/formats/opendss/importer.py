"""Turn a solved OpenDSS circuit into a stand-alone feeder, and list what was read, assumed and left out."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tieline.case.case import Case
from tieline.errors import counted, listing
from tieline.formats.opendss.agreement import agreement, ungrounded_buses
from tieline.formats.opendss.circuit import Circuit, Element
from tieline.formats.opendss.devices import as_generators, as_loads, as_shunts, as_storage, outputs, sites
from tieline.formats.opendss.lines import Branch, Row, as_line, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import BASE_MVA, PHASORS, Network, is_branch
from tieline.formats.opendss.transformers import as_branches

_DEVICES = {
    "load": as_loads,
    "capacitor": as_shunts,
    "reactor": as_shunts,
    "generator": as_generators,
    "pvsystem": as_generators,
    "storage": as_storage,
}
_DATA = {"linecode", "wiredata", "cndata", "tsdata", "linespacing", "linegeometry", "xfmrcode", "xycurve"}
_CONTROLS = {
    *("regcontrol", "capcontrol", "swtcontrol", "invcontrol", "expcontrol", "storagecontroller", "gendispatcher"),
    *("fuse", "relay", "recloser"),
}
_DEAD = "Left out {}, which no closed path joins to the source."


def as_case(circuit: Circuit, path: Path) -> Case:
    network, notes = Network(circuit), Notes()
    feeder = _feeder(network, notes)
    branches, devices = _branches(network, notes), list(_devices(network, notes))
    storage = [row.pop("energy") for row in devices if "energy" in row]
    tables = {
        "buses": list(_buses(network, notes)),
        "feeders": [feeder],
        "lines": [branch.line for branch in branches],
        "line_phases": [entry for branch in branches for entry in branch.entries],
        "loads": [row for row in devices if "load" in row],
        "resources": [row for row in devices if "resource" in row],
        "storage": storage,
    }
    case = Case(tables, {"name": circuit.name, "base_mva": BASE_MVA}, source=str(path))
    ungrounded = ungrounded_buses(branches, network.root)
    for row in devices:
        if row["bus"] in ungrounded and not row["connection"] and len(row["phase"]) < 3:
            notes.add(
                "Assumed a ground for {}, though a delta or an ungrounded wye feeds it.", next(iter(row.values()))
            )
    verdict = agreement(case, dict(outputs(network)), network, ungrounded)
    case.notes = [_sizes(case), verdict, *_census(circuit), *notes.sentences(), *circuit.notes]
    return case


def _feeder(network: Network, notes: Notes) -> Row:
    nodes = network.source.terminals[0]
    voltage = abs(np.mean([network.per_unit(node) / PHASORS[network.wires[node].phase] for node in nodes]))
    if not 0.1 < voltage < 10:
        raise network.source.fault(f"holds its bus at {voltage:.3g} pu. Check its kV, frequency and sequence.")
    notes.add(
        f"Took bus {{}} as the root, balanced at its solved voltage of {voltage:.4f} pu, and left out the source's "
        "impedance.",
        network.root,
    )
    notes.add("Assumed a price of 0 at the root. Set the feeder's price, or attach it to a grid.")
    notes.add("Assumed no voltage limits. Set v_min_pu and v_max_pu on the buses that need them.")
    return {"feeder": network.circuit.name, "root_bus": network.root, "v_root_pu": tidy(voltage), "price": 0}


def _buses(network: Network, notes: Notes) -> Iterator[Row]:
    circuit = network.circuit
    for bus, base in circuit.bases.items():
        if bus not in network.kv:
            notes.add(_DEAD.replace("{}", "bus {}"), bus)
            continue
        if not np.isclose(base, network.kv[bus]):
            notes.add("Took the kv of bus {} from the transformers' ratings, as no voltage base fits it.", bus)
        x, y = circuit.coordinates.get(bus.lower(), (None, None))
        yield {"bus": bus, "feeder": circuit.name, "phases": network.phases[bus], "kv": network.kv[bus], "x": x, "y": y}


def _branches(network: Network, notes: Notes) -> list[Branch]:
    live, lines = [], []
    for element in network.branches:
        if element.kind != "transformer" and (line := as_line(element, network, notes)):
            lines.append(line)
        elif not element.on and element.kind != "transformer":
            notes.add("Left out the open or disabled {}, with no live phase common to both ends.", element)
        elif not element.on:
            notes.add("Left out the open or disabled {}.", element)
        elif any(node in network.wires for terminal in element.terminals for node in terminal):
            live.append(element)
        else:
            notes.add(_DEAD, element)
    for element in network.circuit.of("line", "transformer"):
        if not is_branch(element):
            notes.add("Left out {}, joined only to other nodes of the same bus.", element)
    transformers = list(as_branches(live, network, notes))
    return [*transformers, *_without_jumpers(lines, transformers)]


def _without_jumpers(lines: list[Branch], transformers: list[Branch]) -> Iterator[Branch]:
    """An open delta's row stands for the line that carries its common phase past it, too."""
    jumpers = {
        (frozenset([branch.line["from_bus"], branch.line["to_bus"]]), entry["phase_i"])
        for branch in transformers
        for entry in branch.entries
        if "tap" not in entry
    }
    for branch in lines:
        if (frozenset([branch.line["from_bus"], branch.line["to_bus"]]), branch.line["phases"]) not in jumpers:
            yield branch


def _devices(network: Network, notes: Notes) -> Iterator[Row]:
    for element in network.circuit.of(*_DEVICES):
        if is_branch(element):
            continue
        if not element.on and element.kind not in ("capacitor", "reactor"):
            notes.add("Left out the open or disabled {}.", element)
        elif _is_fed(element, network, notes):
            yield from _DEVICES[element.kind](element, network, notes)


def _is_fed(element: Element, network: Network, notes: Notes) -> bool:
    share = sum(each for _, each in sites(element, network))
    if not share and np.hypot(*element.details.get("drawn", (0, 0))) > 1e-3 and element.kind == "load":
        raise element.fault("draws power by a path that Tieline cannot follow. Check the nodes of its bus.")
    if share < 0.999:
        stated = f" ({element.number('kw') * (1 - share):,.6g} kW)" if element.kind == "load" else ""
        notes.add(_DEAD, f"{'part of ' if share else ''}{element}{stated}")
    return share > 0


def _sizes(case: Case) -> str:
    sizes = [counted(len(case.buses), "bus"), counted(len(case.lines), "line"), counted(len(case.loads), "load")]
    return f"Read {listing(sizes)}, with {case.loads['p_mw'].sum():,.6g} MW of load."


def _census(circuit: Circuit) -> Iterator[str]:
    """Every class in the script is named in one of these sentences."""
    counts = Counter(name.partition(".")[0] for name in circuit.defined)
    read = {"vsource", "line", "transformer", *_DEVICES, *_DATA}
    for sentence, kinds in (
        ("Read these objects, by class: {}.", read),
        ("Took taps, switches and outputs as fixed where these controls left them: {}.", _CONTROLS),
        ("Left out these objects, by class: {}.", counts.keys() - read - _CONTROLS),
    ):
        if present := [f"{count:,} {kind}" for kind, count in counts.items() if kind in kinds]:
            yield sentence.format(listing(present, most=len(present)))
