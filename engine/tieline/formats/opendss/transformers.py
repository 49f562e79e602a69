"""Transformers and regulators at their solved taps. A connection that a case cannot hold is refused by name."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.errors import CaseError
from tieline.formats.opendss.circuit import Element, Node
from tieline.formats.opendss.lines import Branch, Row, impedance_cells, matrix_branch, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import BASE_MVA, Network, is_between_phases, is_centre_tapped, rated_kv

_SUPPORTED = (
    "Tieline models grounded wye-wye, delta-wye, delta-delta and ungrounded wye-delta transformers, "
    "open-delta regulators, and centre taps fed from phase to neutral."
)


@dataclass(frozen=True)
class Transformer:
    """A live transformer. `near` is the index of its winding on the root's side, and `far` that of the other."""

    element: Element
    network: Network
    near: int
    far: int

    @property
    def buses(self) -> tuple[str, str]:
        """The near bus and the far bus."""
        return self.element.buses[self.near], self.element.buses[self.far]

    def phase_nodes(self, winding: int) -> list[Node]:
        """A winding's nodes, without its neutral."""
        count = 2 if is_between_phases(self.element) else self.element.phases
        return self.element.terminals[winding][:count]

    def phases(self) -> str:
        """Its phases, as letters of `abc`. Raises CaseError unless each coil is closed and has a live phase."""
        near_nodes = self.phase_nodes(self.near)
        letters = set()
        for near_node, far_node in zip(near_nodes, self.phase_nodes(self.far), strict=True):
            near_wire = self.network.wires.get(near_node)
            far_wire = self.network.wires.get(far_node)
            if near_wire and far_wire and near_wire.phase == far_wire.phase:
                letters.add(near_wire.phase)
        if len(letters) < len(near_nodes) or not all(self.element.closed[: len(near_nodes)]):
            raise self.refusal("does not have a live phase of its own on each coil")
        return "".join(sorted(letters))

    def winding_pu(self, winding: int) -> float:
        """A winding's voltage at its tap, per unit of its bus's base."""
        tap = self.element.details["windings"][winding]["tap"]
        bus = self.element.buses[winding]
        return rated_kv(self.element, winding) * tap / self.network.kv[bus]

    @property
    def tap(self) -> float:
        """The off-nominal turns ratio, near over far."""
        return tidy(self.winding_pu(self.near) / self.winding_pu(self.far))

    def per_unit(self) -> tuple[complex, float]:
        """The series impedance, and the magnetising susceptance as a negative charging, per unit at the far bus."""
        element = self.element
        # OpenDSS's percentages are on the first winding's kVA. A case's base is for three phases.
        to_three_phases = 1 if is_between_phases(element) else 3 / element.phases
        own_base_kva = element.details["windings"][0]["kva"] * to_three_phases
        change_of_base = self.winding_pu(self.far) ** 2 * BASE_MVA * 1000 / own_base_kva
        impedance = self._percent_impedance() / 100 * change_of_base
        charging = -element.number("%imag") / 100 / change_of_base
        return impedance, charging

    def _percent_impedance(self) -> complex:
        resistances = [winding["r"] for winding in self.element.details["windings"]]
        x_high_low = self.element.number("xhl")
        x_high_tertiary = self.element.number("xht")
        x_low_tertiary = self.element.number("xlt")
        if len(resistances) != 3:
            return complex(resistances[0] + resistances[1], x_high_low)
        # Each leg of a centre tap carries half of the power, and their voltages are averaged.
        resistance = resistances[0] + (resistances[1] + resistances[2]) / 4
        reactance = (x_high_low + x_high_tertiary) / 2 - x_low_tertiary / 4
        return complex(resistance, reactance)

    def impedance_cells(self) -> Row:
        """The columns r_pu, x_pu and b_pu."""
        return impedance_cells(*self.per_unit())

    def row(self) -> Row:
        """The start of its row of the table lines."""
        from_bus, to_bus = self.buses
        return {"line": self.element.id, "from_bus": from_bus, "to_bus": to_bus}

    def refusal(self, reason: str) -> CaseError:
        """An error that gives the reason, and the connections that can be imported."""
        return self.element.fault(f"{reason}. {_SUPPORTED}")


def as_branches(elements: list[Element], network: Network, notes: Notes) -> Iterator[Branch]:
    """A branch for each live transformer, or for each pair in open delta."""
    wired_nodes = set()  # those that something other than a transformer is joined to
    for element in network.circuit.of("line", "reactor", "capacitor", "load"):
        if element.on:
            wired_nodes.update(element.nodes)

    banks = defaultdict(list)
    for element in elements:
        near, far = sorted((0, 1), key=lambda winding: network.depth(element.terminals[winding]))
        transformer = Transformer(element, network, near, far)
        notes.add("Left out the kVA rating of {}. Set limit_mva to hold a transformer to it.", element)
        if element.number("%noloadloss"):
            notes.add("Left out the core loss of {}.", element)
        if len(element.ends) > 2:
            _require_centre_tap(transformer)
            notes.add(
                "Took the split-phase secondary of {} as one phase, the primary's, with both legs loaded alike. "
                "Its kv is √3 times that of a leg.",
                element,
            )
        if is_between_phases(element):
            banks[transformer.buses].append(transformer)
        else:
            yield _as_branch(transformer, wired_nodes, notes)
    for bank in banks.values():
        yield _open_delta(bank, notes)


def _require_centre_tap(transformer: Transformer) -> None:
    element = transformer.element
    if not is_centre_tapped(element) or transformer.near != 0:
        raise transformer.refusal(f"has {len(element.ends)} windings")
    if is_between_phases(element):
        raise transformer.refusal("is a centre tap fed between two phases")
    if not np.isclose(transformer.winding_pu(1), transformer.winding_pu(2), rtol=1e-3):
        raise transformer.refusal("is a centre tap with unequal legs")


def _winding_connection(transformer: Transformer, winding: int, wired_nodes: set[Node], notes: Notes) -> str:
    """One of delta, phase-to-phase, ungrounded wye and grounded wye."""
    element = transformer.element
    data = element.details["windings"][winding]
    neutral = element.terminals[winding][-1]
    if data["isdelta"] and element.phases > 1:
        return "delta"
    if neutral in transformer.network.wires:
        return "phase-to-phase"
    _, neutral_number = neutral
    if neutral_number != 0:
        if neutral not in wired_nodes and data["rneut"] < 0:  # a negative resistance means none
            return "ungrounded wye"
        notes.add("Assumed that the neutral of {} is solidly grounded.", element)
    return "grounded wye"


def _as_branch(transformer: Transformer, wired_nodes: set[Node], notes: Notes) -> Branch:
    near = _winding_connection(transformer, transformer.near, wired_nodes, notes)
    far = _winding_connection(transformer, transformer.far, wired_nodes, notes)
    row = transformer.row() | {"phases": transformer.phases(), "tap": transformer.tap}
    phase_count = transformer.element.phases
    if near == far == "grounded wye":
        return Branch(row | transformer.impedance_cells())
    if near == far == "delta" and phase_count == 2:
        return _two_phase_delta(transformer, row)

    # A grounded wye facing a delta draws zero-sequence current from the root's side, which no row can say.
    is_grounding_bank = near == "grounded wye" and far == "delta"
    if phase_count != 3 or is_grounding_bank or "phase-to-phase" in (near, far):
        raise transformer.refusal(f"is a {phase_count}-phase transformer from {near} to {far}")
    shifts_phase = (near == "delta") != (far == "delta")
    row["connection"] = "delta-wye" if shifts_phase else "delta-delta"
    if shifts_phase and _far_side_leads(transformer):
        row["shift_deg"] = -30
    if "ungrounded wye" in (near, far):
        notes.add(f"Took {{}}, from {near} to {far}, as {row['connection']}, which acts alike.", transformer.element)
    grounds = near == "delta" and far == "grounded wye"
    return Branch(row | transformer.impedance_cells(), grounds=grounds)


def _two_phase_delta(transformer: Transformer, row: Row) -> Branch:
    """OpenDSS's two-phase delta has one coil between its phases, and one from the second of them to the ground."""
    for terminal in transformer.element.terminals:
        _, last_number = terminal[-1]
        if last_number != 0:
            raise transformer.refusal("is a two-phase delta on three nodes")
    letters = [transformer.network.wires[node].phase for node in transformer.phase_nodes(transformer.near)]
    order = np.argsort(letters)
    coupling = np.array([[2, 1], [1, 1]])[np.ix_(order, order)]  # by phase and phase, in alphabetical order
    impedance, charging = transformer.per_unit()
    return matrix_branch(row, 3 * impedance * coupling, charging / 3 * np.linalg.inv(coupling))


def _far_side_leads(transformer: Transformer) -> bool:
    """Read from the solution, as it depends on LeadLag, on which side is the higher, and on the order of nodes."""
    near = _without_zero_sequence(transformer, transformer.near)
    far = _without_zero_sequence(transformer, transformer.far)
    return bool(np.vdot(near, far).imag > 0)


def _without_zero_sequence(transformer: Transformer, winding: int) -> np.ndarray:
    """A winding's solved voltages less their mean, per unit, by phase node."""
    voltages = np.array([transformer.network.solved_pu(node) for node in transformer.phase_nodes(winding)])
    return voltages - voltages.mean()


def _open_delta(bank: list[Transformer], notes: Notes) -> Branch:
    """Two single-phase units that share one phase. Each sets the voltage of the phase that is its own."""
    first = bank[0]
    spans = [set(unit.phases()) for unit in bank]
    common_phase = set.intersection(*spans)
    if len(bank) != 2 or len(common_phase) != 1:
        raise first.refusal("lies between two phases, and is not one of an open-delta pair")

    row = first.row() | {"phases": "abc", "connection": "open-delta"}
    line_phases: dict[str, Row] = {phase: {"line": row["line"], "phase_i": phase, "phase_j": phase} for phase in "abc"}
    for span, unit in zip(spans, bank, strict=True):
        own_phase = (span - common_phase).pop()
        line_phases[own_phase] |= unit.impedance_cells()
        line_phases[own_phase]["tap"] = unit.tap
    notes.add("Took each open-delta pair, with its jumper, as one line: {}.", f"{first.element} with {bank[1].element}")
    return Branch(row, list(line_phases.values()), grounds=False)
