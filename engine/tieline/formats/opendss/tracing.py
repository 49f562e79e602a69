"""Follow the conductors from the source, to find each live node's phase and each live bus's voltage base.

A node's number does not tell its phase: nodes 1 and 2 of a split-phase secondary are both on the primary's.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tieline.formats.opendss.circuit import LARGEST, Circuit, Element, Node

BASE_MVA = 100
ROOT_3 = 3**0.5
PHASORS = {phase: np.exp(-2j * np.pi / 3 * index) for index, phase in enumerate("abc")}
_OTHER_BRANCHES = ("autotrans", "upfc", "gicline", "gictransformer", "vsconverter")
_FITTING_BASE = 0.15  # how far OpenDSS's base may lie from the rated voltage, and still be the one that was meant


@dataclass(frozen=True)
class Wire:
    """A live node. `sign` is -1 on the second leg of a split phase. `depth` counts conductors from the source."""

    phase: str
    sign: int
    depth: int


@dataclass(frozen=True)
class Link:
    """A conductor or a winding that carries one node's phase to another. `ratio` is of their rated voltages."""

    start: Node
    end: Node
    sign: int = 1
    ratio: float | None = None


class Network:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.source = circuit, _source(circuit)
        self.root = self.source.buses[0]
        self.branches = [each for each in circuit.of("line", "reactor", "capacitor", "transformer") if is_branch(each)]
        rated = self.source.number("basekv") * (ROOT_3 if self.source.phases == 1 else 1)
        self.kv = {self.root: self._base(self.root, rated)}
        nodes = self.source.terminals[0]
        self.wires = {node: Wire(phase, 1, 0) for node, phase in zip(nodes, "abc", strict=False)}
        self._spread()
        letters = defaultdict(set)
        for (bus, _), wire in self.wires.items():
            letters[bus].add(wire.phase)
        self.phases = {bus: "".join(sorted(each)) for bus, each in letters.items()}

    def ohms(self, bus: str) -> float:
        """The impedance base."""
        return self.kv[bus] ** 2 / BASE_MVA

    def per_unit(self, node: Node) -> complex:
        """OpenDSS's solved voltage."""
        return self.circuit.volts.get(node, 0) / (self.kv[node[0]] * 1000 / ROOT_3)

    def depth(self, terminal: list[Node]) -> float:
        return min((self.wires[node].depth for node in terminal if node in self.wires), default=np.inf)

    def _spread(self) -> None:
        onward = defaultdict(list)
        for element in self.branches:
            for link in _links(element) if element.on else ():
                onward[link.start].append(link)
                onward[link.end].append(replace(link, start=link.end, end=link.start, ratio=_inverse(link.ratio)))
        waiting = deque(self.wires)
        while waiting:
            node = waiting.popleft()
            wire, kv = self.wires[node], self.kv[node[0]]
            for link in onward[node]:
                if link.end[1] and link.end not in self.wires:
                    self.wires[link.end] = Wire(wire.phase, wire.sign * link.sign, wire.depth + 1)
                    self.kv.setdefault(link.end[0], self._base(link.end[0], kv * link.ratio) if link.ratio else kv)
                    waiting.append(link.end)

    def _base(self, bus: str, rated: float) -> float:
        given = self.circuit.bases.get(bus, 0)
        return float(f"{given if abs(given - rated) < _FITTING_BASE * rated else rated:.9g}")


def is_branch(element: Element) -> bool:
    """A capacitor or a reactor whose second terminal is all ground is a shunt, whatever bus it names."""
    grounded = element.kind in ("capacitor", "reactor") and not any(node for _, node in element.terminals[-1])
    return len(set(element.buses)) > 1 and not grounded


def rated_kv(transformer: Element, winding: int) -> float:
    """A winding's rated voltage, as that of its bus from line to line."""
    across_phases = transformer.phases > 1 or (between_phases(transformer) and not is_centre_tapped(transformer))
    return transformer.details["windings"][winding]["kv"] * (1 if across_phases else ROOT_3)


def between_phases(transformer: Element) -> bool:
    return transformer.phases == 1 and all(1 <= node <= 3 for _, node in transformer.terminals[0])


def is_centre_tapped(transformer: Element) -> bool:
    if transformer.phases != 1 or len(transformer.terminals) != 3:
        return False
    _, (first, middle), (also_middle, second) = transformer.terminals
    return middle == also_middle and first != second


def _links(element: Element) -> Iterator[Link]:
    near, far, *others = element.terminals
    if element.kind != "transformer":
        yield from (Link(start, end) for start, end, closed in zip(near, far, element.closed, strict=True) if closed)
        return
    ratings = [each[name] for each in element.details["windings"] for name in ("kv", "kva", "tap")]
    if not all(1 / LARGEST < each < LARGEST for each in ratings):
        raise element.fault(f"needs a kV, a kVA and a tap between 0 and {LARGEST:g} on each winding.")
    ratio = rated_kv(element, 1) / rated_kv(element, 0)
    count = 2 if between_phases(element) and not others else element.phases
    yield from (Link(near[each], far[each], 1, ratio) for each in range(count))
    if is_centre_tapped(element):
        yield Link(near[0], others[0][1], -1, ratio)


def _inverse(ratio: float | None) -> float | None:
    return ratio and 1 / ratio


def _source(circuit: Circuit) -> Element:
    for element in circuit.of(*_OTHER_BRANCHES):
        if element.on:
            raise element.fault("is of a class that Tieline cannot model. Replace it with a line or a transformer.")
    first, *others = [each for each in circuit.of("vsource") if each.on] or circuit.of("vsource")[:1]
    if others:
        raise others[0].fault("is a second source, but a feeder has one root. Disable one of them.")
    nodes = {node for _, node in first.terminals[0]} - {0}
    if first.phases not in (1, 3) or len(nodes) != first.phases or not first.on or not first.number("basekv") > 0:
        raise first.fault("must be enabled, with one or three phases and a base kV above 0.")
    return first
