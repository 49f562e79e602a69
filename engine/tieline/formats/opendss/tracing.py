"""Follow the conductors from the source, to find each live node's phase and each live bus's voltage base.

A node's number does not tell its phase: nodes 1 and 2 of a split-phase secondary are both on the primary's.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.formats.opendss.circuit import LARGEST, Circuit, Element, Node

BASE_MVA = 100
SQRT_3 = 3**0.5
PHASORS = {phase: np.exp(-2j * np.pi / 3 * index) for index, phase in enumerate("abc")}  # balanced, at 1 pu
_UNSUPPORTED_BRANCHES = ("autotrans", "upfc", "gicline", "gictransformer", "vsconverter")
_BASE_TOLERANCE = 0.15  # how far OpenDSS's base may lie from the rated voltage, and still be the one that was meant


@dataclass(frozen=True)
class Wire:
    """A live node. `sign` is -1 on the second leg of a split phase. `depth` counts conductors from the source."""

    phase: str
    sign: int
    depth: int


@dataclass(frozen=True)
class Link:
    """A conductor or a winding that carries one node's phase to another.

    `sign` is -1 where it reverses the voltage. A winding's `ratio` is the rated voltage at its end over that at its
    start, and a conductor has none.
    """

    start: Node
    end: Node
    sign: int = 1
    ratio: float | None = None

    def reversed(self) -> "Link":
        """The same link, followed from its end."""
        ratio = 1 / self.ratio if self.ratio else None
        return Link(self.end, self.start, self.sign, ratio)


class Network:
    """The part of a circuit that closed conductors join to its source.

    Attributes:
        circuit: The whole circuit.
        source: Its one voltage source.
        root: The source's bus.
        branches: Every element between two buses, live or not.
        wires: The phase of each live node.
        kv: The voltage base of each live bus, in kV from line to line.
        phases: The phases of each live bus, as letters of `abc`.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.source = _source(circuit)
        self.root = self.source.buses[0]
        self.branches = [each for each in circuit.of("line", "reactor", "capacitor", "transformer") if is_branch(each)]

        source_kv = self.source.number("basekv")
        if self.source.phases == 1:  # its kV is then from line to neutral
            source_kv *= SQRT_3
        self.kv = {self.root: self._voltage_base(self.root, source_kv)}
        source_nodes = self.source.terminals[0]
        self.wires = {node: Wire(phase, sign=1, depth=0) for node, phase in zip(source_nodes, "abc", strict=False)}
        self._trace()

        letters = defaultdict(set)
        for (bus, _), wire in self.wires.items():
            letters[bus].add(wire.phase)
        self.phases = {bus: "".join(sorted(phases)) for bus, phases in letters.items()}

    def base_ohms(self, bus: str) -> float:
        """The impedance base at a live bus."""
        return self.kv[bus] ** 2 / BASE_MVA

    def solved_pu(self, node: Node) -> complex:
        """OpenDSS's solved voltage at a node of a live bus, per unit."""
        bus, _ = node
        return self.circuit.volts.get(node, 0) / (self.kv[bus] * 1000 / SQRT_3)

    def nominal_volts(self, node: Node) -> complex:
        """A node's voltage to ground in a balanced feeder at 1 pu. It is 0 unless the node is live."""
        if node not in self.wires:
            return 0
        bus, _ = node
        wire = self.wires[node]
        return wire.sign * PHASORS[wire.phase] * self.kv[bus] * 1000 / SQRT_3

    def depth(self, terminal: list[Node]) -> float:
        """How many conductors lie between the source and a terminal. It is infinite for a dead one."""
        return min((self.wires[node].depth for node in terminal if node in self.wires), default=np.inf)

    def _trace(self) -> None:
        """Fill `wires` and `kv` by a breadth-first search from the source's nodes."""
        links_from = defaultdict(list)
        for element in self.branches:
            if element.on:
                for link in _links(element):
                    links_from[link.start].append(link)
                    links_from[link.end].append(link.reversed())

        queue = deque(self.wires)
        while queue:
            node = queue.popleft()
            wire = self.wires[node]
            start_kv = self.kv[node[0]]
            for link in links_from[node]:
                end_bus, end_number = link.end
                if end_number == 0 or link.end in self.wires:
                    continue
                self.wires[link.end] = Wire(wire.phase, wire.sign * link.sign, wire.depth + 1)
                end_kv = self._voltage_base(end_bus, start_kv * link.ratio) if link.ratio else start_kv
                self.kv.setdefault(end_bus, end_kv)
                queue.append(link.end)

    def _voltage_base(self, bus: str, rated_kv: float) -> float:
        """OpenDSS's base for a bus if it lies near the rated voltage, or else the rated voltage."""
        base_kv = self.circuit.bases.get(bus, 0)
        fits = abs(base_kv - rated_kv) < _BASE_TOLERANCE * rated_kv
        kv = base_kv if fits else rated_kv
        return float(f"{kv:.9g}")


def is_phase_node(node: Node) -> bool:
    """By OpenDSS's custom, nodes 1 to 3 are phases, 0 is the ground, and the others are neutrals."""
    _, number = node
    return 1 <= number <= 3


def is_branch(element: Element) -> bool:
    """Whether an element joins two buses.

    A capacitor or a reactor whose second terminal is all ground is a shunt, whatever bus it names.
    """
    if element.kind in ("capacitor", "reactor") and all(number == 0 for _, number in element.terminals[-1]):
        return False
    return len(set(element.buses)) > 1


def rated_kv(transformer: Element, winding: int) -> float:
    """A winding's rated voltage, as the kV of its bus from line to line."""
    kv = transformer.details["windings"][winding]["kv"]
    if transformer.phases > 1 or (is_between_phases(transformer) and not is_centre_tapped(transformer)):
        return kv
    return kv * SQRT_3


def is_between_phases(transformer: Element) -> bool:
    """Whether this is a single-phase unit whose first winding lies between two phases."""
    return transformer.phases == 1 and all(is_phase_node(node) for node in transformer.terminals[0])


def is_centre_tapped(transformer: Element) -> bool:
    """Whether this is a single-phase unit whose second and third windings are in series."""
    if transformer.phases != 1 or len(transformer.terminals) != 3:
        return False
    first_leg, first_centre = transformer.terminals[1]
    second_centre, second_leg = transformer.terminals[2]
    return first_centre == second_centre and first_leg != second_leg


def _links(element: Element) -> Iterator[Link]:
    if element.kind == "transformer":
        yield from _winding_links(element)
        return
    for start, end, closed in zip(element.terminals[0], element.terminals[1], element.closed, strict=True):
        if closed:
            yield Link(start, end)


def _winding_links(transformer: Element) -> Iterator[Link]:
    for winding in transformer.details["windings"]:
        if not all(1 / LARGEST < winding[name] < LARGEST for name in ("kv", "kva", "tap")):
            raise transformer.fault(f"needs a kV, a kVA and a tap between 0 and {LARGEST:g} on each winding.")
    primary = transformer.terminals[0]
    secondary = transformer.terminals[1]
    ratio = rated_kv(transformer, 1) / rated_kv(transformer, 0)
    carries_two_phases = is_between_phases(transformer) and len(transformer.terminals) == 2
    conductors = 2 if carries_two_phases else transformer.phases
    for index in range(conductors):
        yield Link(primary[index], secondary[index], ratio=ratio)
    if is_centre_tapped(transformer):
        _, second_leg = transformer.terminals[2]
        yield Link(primary[0], second_leg, sign=-1, ratio=ratio)


def _source(circuit: Circuit) -> Element:
    """The circuit's one source. Raises CaseError if the circuit cannot be traced from it."""
    for element in circuit.of(*_UNSUPPORTED_BRANCHES):
        if element.on:
            raise element.fault("is of a class that Tieline cannot model. Replace it with a line or a transformer.")
    sources = circuit.of("vsource")
    live_sources = [each for each in sources if each.on]
    if len(live_sources) > 1:
        raise live_sources[1].fault("is a second source, but a feeder has one root. Disable one of them.")

    source = live_sources[0] if live_sources else sources[0]
    node_numbers = {number for _, number in source.terminals[0] if number != 0}
    has_usable_phases = source.phases in (1, 3) and len(node_numbers) == source.phases
    if not (has_usable_phases and source.on and source.number("basekv") > 0):
        raise source.fault("must be enabled, with one or three phases and a base kV above 0.")
    return source
