"""Loads, capacitors, reactors, generators, PV and storage."""

from collections.abc import Iterator

import numpy as np

from tieline.formats.opendss.circuit import Element, Node
from tieline.formats.opendss.lines import Row, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import PHASORS, ROOT_3, Network

_EXPONENTS = {2: (2, 2), 3: (0, 2), 5: (1, 1), 7: (0, 2)}  # of P and Q, by OpenDSS's load model
_KINDS = {"generator": "generator", "pvsystem": "renewable", "storage": "storage"}


def sites(element: Element, network: Network) -> list[tuple[Row, float]]:
    """Where a device connects, with the share of its power there. Only an open delta needs two sites."""
    spans = ["".join(sorted(span)) for span in _spans(element, network) if span]
    if not spans:
        return []
    bus, count, letters = element.buses[0], element.phases, "".join(sorted(set("".join(spans))))
    widths, even = {len(span) for span in spans}, len({spans.count(span) for span in spans}) == 1
    if even and (widths == {1} or (widths == {2} and len(set(spans)) != 2)):
        return [({"bus": bus, "phase": letters, "connection": "delta" if 2 in widths else ""}, len(spans) / count)]
    return [
        ({"bus": bus, "phase": span, "connection": "delta" if len(span) == 2 else ""}, spans.count(span) / count)
        for span in dict.fromkeys(spans)
    ]


def _coils(element: Element) -> list[tuple[Node, Node]]:
    """The two nodes that each phase of a device lies between."""
    nodes, count = element.terminals[0], element.phases
    if len(element.terminals) > 1:
        return list(zip(nodes, element.terminals[1], strict=True))
    if element.details.get("conn", "delta").lower() == "delta":
        return [(nodes[each], nodes[(each + 1) % len(nodes)]) for each in range(count)]
    return [(node, nodes[-1]) for node in nodes[:count]]


def _spans(element: Element, network: Network) -> Iterator[set[str]]:
    """The phases of each coil: one if it ends on a neutral or on the other leg, none if it ends on a dead phase."""
    for coil in _coils(element):
        dead = any(1 <= node[1] <= 3 and node not in network.wires for node in coil)
        yield set() if dead else {network.wires[node].phase for node in coil if node in network.wires}


def _named(element: Element, network: Network) -> Iterator[tuple[str, Row, float]]:
    found = sites(element, network)
    for site, share in found:
        yield element.id if len(found) == 1 else f"{element.id} {site['phase']}", site, share


def as_loads(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    exponents = _exponents(element, notes)
    if (multiplier := element.number("multiplier")) != 1:
        notes.add(f"Took {multiplier:g} times the stated power of {{}}, as LoadMult says.", element)
    _note_voltage(element, network, any(exponents), notes)
    for name, site, share in _named(element, network):
        p, q = (tidy(element.number(each) * multiplier * share / 1000) for each in ("kw", "kvar"))
        cells = {"p_mw": p, "q_mvar": q, "p_exponent": exponents[0] or None, "q_exponent": exponents[1] or None}
        yield {"load": name} | site | cells


def _exponents(element: Element, notes: Notes) -> tuple[float, float]:
    model = int(element.number("model"))
    if model == 4:
        return element.number("cvrwatts"), element.number("cvrvars")
    if model == 8:
        shares = [float(each) for each in element.details["zipv"].strip("[] ").replace(",", " ").split()] + [0] * 5
        notes.add("Took the ZIP model of {} as the exponents with the same slope at 1 pu.", element)
        return tidy(2 * shares[0] + shares[1]), tidy(2 * shares[3] + shares[4])
    return _EXPONENTS.get(model, (0, 0))


def _note_voltage(element: Element, network: Network, varies: bool, notes: Notes) -> None:
    """The two ways in which OpenDSS draws other power than the case will."""
    wye = element.phases > 1 and element.details["conn"].lower() != "delta"
    rated = element.number("kv") * 1000 / (ROOT_3 if wye else 1)
    volts = [abs(network.circuit.volts.get(one, 0) - network.circuit.volts.get(two, 0)) for one, two in _coils(element)]
    least, most = element.number("vminpu") * rated, element.number("vmaxpu") * rated
    if element.number("model") != 2 and not least <= min(volts) <= max(volts) <= most:
        notes.add("Left out OpenDSS's change to a fixed impedance beyond vminpu or vmaxpu, which affects {}.", element)
    one, other = (_nominal(node, network) for node in _coils(element)[0])
    if varies and abs(abs(one - other) - rated) > 0.01 * rated:
        notes.add("Took the power of {} as that at the bus's base voltage, though its own kV differs.", element)


def _nominal(node: Node, network: Network) -> complex:
    """Volts in a balanced feeder at 1 pu."""
    wire = network.wires.get(node)
    return wire.sign * PHASORS[wire.phase] * network.kv[node[0]] * 1000 / ROOT_3 if wire else 0


def as_shunts(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    volts = np.array([_nominal(node, network) for terminal in element.terminals for node in terminal])
    mvar = np.vdot(volts, element.admittance @ volts).imag / 1e6
    if element.kind == "reactor":
        notes.add("Took the shunt {} as a capacitor of negative size, without its resistance.", element)
    if not element.on:
        notes.add("Took {}, switched off in OpenDSS's solution, as out of service.", element)
    found = list(_named(element, network))
    for name, site, share in found:
        size = tidy(mvar * share / sum(each for _, _, each in found))
        cells = {"kind": "capacitor", "q_min_mvar": size, "q_max_mvar": size}
        yield {"resource": name} | site | cells | {"in_service": None if element.on else False}


def outputs(network: Network) -> Iterator[tuple[str, complex]]:
    for element in network.circuit.of(*_KINDS):
        for name, _, share in _named(element, network) if element.on else ():
            yield name, _output(element) * share


def _output(element: Element) -> complex:
    """MVA injected in OpenDSS's solution, to the nearest 10 W."""
    return -complex(*(round(each, 2) for each in element.details["drawn"])) / 1000


def as_generators(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    for name, site, share in _named(element, network):
        notes.add(
            "Took {} as free to run from 0 up to the output in OpenDSS's solution, at the same power factor. "
            "Prices are blank, which means 0: add offers.",
            element,
        )
        yield {"resource": name, "kind": _KINDS[element.kind]} | site | _range(_output(element) * share)


def as_storage(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    """Each row holds, under `energy`, its row of the table storage."""
    notes.add(
        "Took {} as free to charge and discharge, ending with the energy that it began with. Left out its idling "
        "loss, reactive power and dispatch mode.",
        element,
    )
    kw, kwh = min(element.number("kwrated"), element.number("kva")), element.number("kwhrated")
    stored = min(element.number("kwhstored"), kwh)
    sizes = {"energy_mwh": kwh, "min_energy_mwh": min(kwh * element.number("%reserve") / 100, stored)}
    efficiencies = {f"{way}_efficiency": tidy(element.number(f"%eff{way}") / 100) for way in ("charge", "discharge")}
    for name, site, share in _named(element, network):
        energy = {column: tidy(each * share / 1000) for column, each in (sizes | {"initial_mwh": stored}).items()}
        row = {"resource": name, "kind": "storage", "p_max_mw": tidy(kw * share / 1000)} | site
        yield row | {"energy": {"resource": name} | energy | efficiencies}


def _range(power: complex) -> Row:
    p, q = tidy(power.real), tidy(power.imag)
    cells = {"p_min_mw": min(p, 0) or None, "p_max_mw": max(p, 0)}
    if abs(p) <= 0.01 * abs(q):
        return cells | {"q_min_mvar": q, "q_max_mvar": q}
    return cells | {"power_factor": tidy(np.copysign(p / abs(power), p * q)) if q else None}
