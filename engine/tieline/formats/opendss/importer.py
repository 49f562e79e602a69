"""Turn a solved OpenDSS circuit into a stand-alone feeder, and list what was read, assumed and left out."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tieline.case.case import Case
from tieline.errors import counted, listing
from tieline.formats.grids.positions import could_be_degrees, is_feeder_on_a_map
from tieline.formats.opendss.agreement import agreement, ungrounded_buses
from tieline.formats.opendss.circuit import Circuit, Element
from tieline.formats.opendss.devices import as_generators, as_shunts, as_storage, solved_outputs
from tieline.formats.opendss.lines import Branch, Row, as_line, tidy
from tieline.formats.opendss.loads import as_loads
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.sites import sites
from tieline.formats.opendss.tracing import BASE_MVA, PHASORS, Network, is_branch
from tieline.formats.opendss.transformers import as_branches

# What makes the rows of each class of device.
_DEVICE_ROWS = {
    "load": as_loads,
    "capacitor": as_shunts,
    "reactor": as_shunts,
    "generator": as_generators,
    "pvsystem": as_generators,
    "storage": as_storage,
}
_DATA_CLASSES = {"linecode", "wiredata", "cndata", "tsdata", "linespacing", "linegeometry", "xfmrcode", "xycurve"}
_CONTROL_CLASSES = {
    "regcontrol",
    "capcontrol",
    "swtcontrol",
    "invcontrol",
    "expcontrol",
    "storagecontroller",
    "gendispatcher",
    "fuse",
    "relay",
    "recloser",
}
_DEAD = "Left out {}, which no closed path joins to the source."
_SWITCHED_OFF = "Left out the open or disabled {}."


def as_case(circuit: Circuit, path: Path) -> Case:
    """The circuit as a case of one feeder. Its first note gives its size, and its second compares it with OpenDSS."""
    network = Network(circuit)
    notes = Notes()
    feeder = _feeder(network, notes)
    branches = _branches(network, notes)
    devices = list(_devices(network, notes))
    storage = [row.pop("energy") for row in devices if "energy" in row]
    tables = {
        "buses": list(_buses(network, notes)),
        "feeders": [feeder],
        "lines": [branch.line for branch in branches],
        "line_phases": [row for branch in branches for row in branch.line_phases],
        "loads": [row for row in devices if "load" in row],
        "resources": [row for row in devices if "resource" in row],
        "storage": storage,
    }
    case = Case(tables, {"name": circuit.name, "base_mva": BASE_MVA}, source=str(path))

    ungrounded = ungrounded_buses(branches, network.root)
    _note_assumed_grounds(devices, ungrounded, notes)
    comparison = agreement(case, solved_outputs(network), network, ungrounded)
    case.notes = [_size_note(case), comparison, *_class_notes(circuit), *notes.sentences(), *circuit.notes]
    return case


def _feeder(network: Network, notes: Notes) -> Row:
    """The feeder's row. Its root is held at the positive-sequence voltage of the source's bus."""
    rotated = [network.solved_pu(node) / PHASORS[network.wires[node].phase] for node in network.source.terminals[0]]
    voltage_pu = abs(np.mean(rotated))
    if not 0.1 < voltage_pu < 10:
        raise network.source.fault(f"holds its bus at {voltage_pu:.3g} pu. Check its kV, frequency and sequence.")
    notes.add(
        f"Took bus {{}} as the root, balanced at its solved voltage of {voltage_pu:.4f} pu, and left out the source's "
        "impedance.",
        network.root,
    )
    notes.add("Assumed a price of 0 at the root. Set the feeder's price, or attach it to a grid.")
    notes.add("Assumed no voltage limits. Set v_min_pu and v_max_pu on the buses that need them.")
    return {"feeder": network.circuit.name, "root_bus": network.root, "v_root_pu": tidy(voltage_pu), "price": 0}


def _buses(network: Network, notes: Notes) -> Iterator[Row]:
    circuit = network.circuit
    is_on_a_map = _is_on_a_map(circuit, notes)
    for bus, base_kv in circuit.bases.items():
        if bus not in network.kv:
            notes.add("Left out bus {}, which no closed path joins to the source.", bus)
            continue
        if not np.isclose(base_kv, network.kv[bus]):
            notes.add("Took the kv of bus {} from the transformers' ratings, as no voltage base fits it.", bus)
        x, y = circuit.coordinates.get(bus.lower(), (None, None))
        row = {"bus": bus, "feeder": circuit.name, "phases": network.phases[bus], "kv": network.kv[bus], "x": x, "y": y}
        if is_on_a_map and (x or y):
            row |= {"longitude": x, "latitude": y}
        yield row


def _is_on_a_map(circuit: Circuit, notes: Notes) -> bool:
    """Whether x and y are longitude and latitude. Scripts put buses whose place is unknown at (0, 0)."""
    points = np.array([point for point in circuit.coordinates.values() if any(point)])
    if circuit.has_latitudes:
        return could_be_degrees(points)
    if not is_feeder_on_a_map(points):
        return False
    notes.add("Took the coordinates as longitude and latitude too, as they lie like a feeder on a map.")
    return True


def _branches(network: Network, notes: Notes) -> list[Branch]:
    """The transformers, and then the lines."""
    lines = []
    live_transformers = []
    for element in network.branches:
        if element.kind == "transformer":
            if not element.on:
                notes.add(_SWITCHED_OFF, element)
            elif any(node in network.wires for node in element.nodes):
                live_transformers.append(element)
            else:
                notes.add(_DEAD, element)
            continue
        line = as_line(element, network, notes)
        if line:
            lines.append(line)
        elif element.on:
            notes.add(_DEAD, element)
        else:
            notes.add("Left out the open or disabled {}, with no live phase common to both ends.", element)

    for element in network.circuit.of("line", "transformer"):
        if not is_branch(element):
            notes.add("Left out {}, joined only to other nodes of the same bus.", element)
    transformers = list(as_branches(live_transformers, network, notes))
    return transformers + _without_jumpers(lines, transformers)


def _without_jumpers(lines: list[Branch], transformers: list[Branch]) -> list[Branch]:
    """An open delta's row also stands for the line that carries its common phase past it."""
    jumpers = set()
    for transformer in transformers:
        for row in transformer.line_phases:
            if "tap" not in row:
                jumpers.add((_ends(transformer), row["phase_i"]))
    return [branch for branch in lines if (_ends(branch), branch.line["phases"]) not in jumpers]


def _ends(branch: Branch) -> frozenset[str]:
    return frozenset([branch.line["from_bus"], branch.line["to_bus"]])


def _devices(network: Network, notes: Notes) -> Iterator[Row]:
    """The rows of loads and of resources, in the order of the script."""
    for element in network.circuit.of(*_DEVICE_ROWS):
        if is_branch(element):
            continue
        if element.on and not all(element.closed[: element.phases]):
            raise element.fault("has only some of its phases open. Define it phase by phase, or open all or none.")
        if not element.on and element.kind not in ("capacitor", "reactor"):
            notes.add(_SWITCHED_OFF, element)
        elif _is_fed(element, network, notes):
            yield from _DEVICE_ROWS[element.kind](element, network, notes)


def _is_fed(element: Element, network: Network, notes: Notes) -> bool:
    """Whether any phase of a device is live. Notes what is not."""
    live_share = sum(site.share for site in sites(element, network))
    if element.kind == "load" and live_share == 0 and np.hypot(*element.details["drawn"]) > 1e-3:
        raise element.fault("draws power by a path that Tieline cannot follow. Check the nodes of its bus.")
    if live_share < 0.999:
        dead = f"part of {element}" if live_share else str(element)
        if element.kind == "load":
            dead_kw = element.number("kw") * (1 - live_share)
            dead += f" ({dead_kw:,.6g} kW)"
        notes.add(_DEAD, dead)
    return live_share > 0


def _note_assumed_grounds(devices: list[Row], ungrounded: set[str], notes: Notes) -> None:
    for row in devices:
        is_unbalanced_wye = not row["connection"] and len(row["phase"]) < 3
        if is_unbalanced_wye and row["bus"] in ungrounded:
            name = row["load"] if "load" in row else row["resource"]
            notes.add("Assumed a ground for {}, though a delta or an ungrounded wye feeds it.", name)


def _size_note(case: Case) -> str:
    sizes = [counted(len(case.buses), "bus"), counted(len(case.lines), "line"), counted(len(case.loads), "load")]
    return f"Read {listing(sizes)}, with {case.loads['p_mw'].sum():,.6g} MW of load."


def _class_notes(circuit: Circuit) -> Iterator[str]:
    """Every class in the script is named in one of these sentences."""
    counts = Counter(name.partition(".")[0] for name in circuit.defined)
    read_classes = {"vsource", "line", "transformer", *_DEVICE_ROWS, *_DATA_CLASSES}
    other_classes = counts.keys() - read_classes - _CONTROL_CLASSES
    sentences = {
        "Read these objects, by class: {}.": read_classes,
        "Took taps, switches and outputs as fixed where these controls left them: {}.": _CONTROL_CLASSES,
        "Left out these objects, by class: {}.": other_classes,
    }
    for sentence, classes in sentences.items():
        present = [f"{count:,} {kind}" for kind, count in counts.items() if kind in classes]
        if present:
            yield sentence.format(listing(present, most=len(present)))
