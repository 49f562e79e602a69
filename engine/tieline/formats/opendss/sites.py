"""Where a load, a shunt or a generator connects: its bus, its phases, and whether in wye or in delta."""

from dataclasses import dataclass

from tieline.formats.opendss.circuit import Element, Node
from tieline.formats.opendss.lines import Row
from tieline.formats.opendss.tracing import Network, is_phase_node


@dataclass(frozen=True)
class Site:
    """One row's worth of a device.

    Attributes:
        id: The row's id.
        bus: The bus that it is at.
        phases: Letters of `abc`, in order.
        is_delta: Whether it lies between phases.
        share: The part of the device's power that is here. The shares of dead phases are in no site.
    """

    id: str
    bus: str
    phases: str
    is_delta: bool
    share: float

    def cells(self) -> Row:
        """The columns that place a row of loads or of resources."""
        return {"bus": self.bus, "phase": self.phases, "connection": "delta" if self.is_delta else ""}


def sites(element: Element, network: Network) -> list[Site]:
    """A device's sites: none if it is dead, and one unless its power is uneven, as in an open delta."""
    spans = [_span(coil, network) for coil in coils(element)]
    live_spans = [span for span in spans if span]
    if not live_spans:
        return []
    bus = element.buses[0]
    coil_counts = {span: live_spans.count(span) for span in live_spans}

    is_even = len(set(coil_counts.values())) == 1
    is_wye = all(len(span) == 1 for span in live_spans)
    is_delta = all(len(span) == 2 for span in live_spans)
    is_open_delta = is_delta and len(coil_counts) == 2
    if is_even and (is_wye or is_delta) and not is_open_delta:
        phases = "".join(sorted(set("".join(live_spans))))
        return [Site(element.id, bus, phases, is_delta, share=len(live_spans) / element.phases)]
    return [
        Site(f"{element.id} {span}", bus, span, is_delta=len(span) == 2, share=count / element.phases)
        for span, count in coil_counts.items()
    ]


def coils(element: Element) -> list[tuple[Node, Node]]:
    """The two nodes that each phase of a device lies between."""
    nodes = element.terminals[0]
    if len(element.terminals) > 1:
        return list(zip(nodes, element.terminals[1], strict=True))
    if element.details.get("conn", "delta").lower() == "delta":
        return [(nodes[index], nodes[(index + 1) % len(nodes)]) for index in range(element.phases)]
    neutral = nodes[-1]
    return [(node, neutral) for node in nodes[: element.phases]]


def _span(coil: tuple[Node, Node], network: Network) -> str:
    """The phases of a coil: one if it ends on a neutral or on the other leg, and none if it ends on a dead phase."""
    if any(is_phase_node(node) and node not in network.wires for node in coil):
        return ""
    phases = {network.wires[node].phase for node in coil if node in network.wires}
    return "".join(sorted(phases))
