"""Transformers and regulators at their solved taps. A connection that a case cannot hold is refused by name."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.errors import CaseError
from tieline.formats.opendss.circuit import Element, Node
from tieline.formats.opendss.lines import Branch, Row, impedance_cells, matrix_branch, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.tracing import BASE_MVA, Network, between_phases, is_centre_tapped, rated_kv

_KNOWN = (
    "Tieline models grounded wye-wye, delta-wye, delta-delta and ungrounded wye-delta transformers, "
    "open-delta regulators, and centre taps fed from phase to neutral."
)


@dataclass(frozen=True)
class Unit:
    """A live transformer, with its windings `near` to the root and `far` from it."""

    element: Element
    network: Network
    near: int
    far: int

    @property
    def buses(self) -> tuple[str, str]:
        return self.element.buses[self.near], self.element.buses[self.far]

    def nodes(self, winding: int) -> list[Node]:
        return self.element.terminals[winding][: 2 if between_phases(self.element) else self.element.phases]

    def phases(self) -> str:
        near, far = ([self.network.wires.get(node) for node in self.nodes(each)] for each in (self.near, self.far))
        letters = [
            one.phase for one, other in zip(near, far, strict=True) if one and other and one.phase == other.phase
        ]
        if len(set(letters)) < len(near) or not all(self.element.closed[: len(near)]):
            raise self.refused("does not have a live phase of its own on each coil")
        return "".join(sorted(letters))

    def voltage(self, winding: int) -> float:
        """The winding's voltage at its tap, per unit of its bus."""
        tap = self.element.details["windings"][winding]["tap"]
        return rated_kv(self.element, winding) * tap / self.network.kv[self.element.buses[winding]]

    @property
    def tap(self) -> float:
        return tidy(self.voltage(self.near) / self.voltage(self.far))

    def cells(self) -> Row:
        return impedance_cells(*self.per_unit())

    def per_unit(self) -> tuple[complex, float]:
        """The impedance, and the magnetising as a negative charging. Percentages are on the first winding's kVA."""
        element, windings = self.element, self.element.details["windings"]
        r, (high_low, high_third, low_third) = [each["r"] for each in windings], self._reactances()
        percent = complex(r[0] + r[1], high_low)
        if len(windings) == 3:  # each leg carries half of the power, and their voltages are averaged
            percent = complex(r[0] + (r[1] + r[2]) / 4, (high_low + high_third) / 2 - low_third / 4)
        coils = 1 if between_phases(element) else 3 / element.phases
        scale = self.voltage(self.far) ** 2 * BASE_MVA * 1000 / (windings[0]["kva"] * coils)
        return percent / 100 * scale, -element.number("%imag") / 100 / scale

    def _reactances(self) -> list[float]:
        return [self.element.number(each) for each in ("xhl", "xht", "xlt")]

    def row(self) -> Row:
        return {"line": self.element.id, "from_bus": self.buses[0], "to_bus": self.buses[1]}

    def refused(self, reason: str) -> CaseError:
        return self.element.fault(f"{reason}. {_KNOWN}")


def as_branches(transformers: list[Element], network: Network, notes: Notes) -> Iterator[Branch]:
    banks = defaultdict(list)
    others = [each for each in network.circuit.of("line", "reactor", "capacitor", "load") if each.on]
    wired = {node for each in others for terminal in each.terminals for node in terminal}
    for element in transformers:
        near, far = sorted((0, 1), key=lambda winding: network.depth(element.terminals[winding]))
        unit = Unit(element, network, near, far)
        notes.add("Left out the kVA rating of {}. Set limit_mva to hold a transformer to it.", element)
        if element.number("%noloadloss"):
            notes.add("Left out the core loss of {}.", element)
        if len(element.ends) > 2:
            _require_centre_tap(unit)
            notes.add(
                "Took the split-phase secondary of {} as one phase, the primary's, with both legs loaded alike. "
                "Its kv is √3 times that of a leg.",
                element,
            )
        if between_phases(element):
            banks[unit.buses].append(unit)
        else:
            yield _as_branch(unit, _winding(unit, near, wired, notes), _winding(unit, far, wired, notes), notes)
    yield from (_open_delta(bank, notes) for bank in banks.values())


def _require_centre_tap(unit: Unit) -> None:
    element = unit.element
    if not is_centre_tapped(element) or unit.near:
        raise unit.refused(f"has {len(element.ends)} windings")
    if between_phases(element):
        raise unit.refused("is a centre tap fed between two phases")
    if not np.isclose(unit.voltage(1), unit.voltage(2), rtol=1e-3):
        raise unit.refused("is a centre tap with unequal legs")


def _winding(unit: Unit, winding: int, wired: set[Node], notes: Notes) -> str:
    element = unit.element
    data, neutral = element.details["windings"][winding], element.terminals[winding][-1]
    if data["isdelta"] and element.phases > 1:
        return "delta"
    if neutral in unit.network.wires:
        return "phase-to-phase"
    if neutral[1] and neutral not in wired and data["rneut"] < 0:
        return "ungrounded wye"
    if neutral[1]:
        notes.add("Assumed that the neutral of {} is solidly grounded.", element)
    return "grounded wye"


def _as_branch(unit: Unit, near: str, far: str, notes: Notes) -> Branch:
    row, phases = unit.row() | {"phases": unit.phases(), "tap": unit.tap}, unit.element.phases
    if near == far == "grounded wye":
        return Branch(row | unit.cells())
    if near == far == "delta" and phases == 2:
        return _two_coils(unit, row)
    # A grounded wye facing a delta draws zero-sequence current from the root's side, which no row can say.
    if phases != 3 or (near, far) == ("grounded wye", "delta") or "phase-to-phase" in (near, far):
        raise unit.refused(f"is a {phases}-phase transformer from {near} to {far}")
    shifts = (near == "delta") != (far == "delta")
    row |= {
        "connection": "delta-wye" if shifts else "delta-delta",
        "shift_deg": -30 if shifts and _leads(unit) else None,
    }
    if "ungrounded wye" in (near, far):
        notes.add(f"Took {{}}, from {near} to {far}, as {row['connection']}, which acts alike.", unit.element)
    return Branch(row | unit.cells(), grounds=(near, far) == ("delta", "grounded wye"))


def _two_coils(unit: Unit, row: Row) -> Branch:
    """OpenDSS's two-phase delta has one coil between its phases, and one from the second of them to the ground."""
    if any(terminal[-1][1] for terminal in unit.element.terminals):
        raise unit.refused("is a two-phase delta on three nodes")
    letters = [unit.network.wires[node].phase for node in unit.nodes(unit.near)]
    coupling = np.array([[2, 1], [1, 1]])[np.ix_(*[np.argsort(letters)] * 2)]
    impedance, charging = unit.per_unit()
    return matrix_branch(row, 3 * impedance * coupling, charging / 3 * np.linalg.inv(coupling))


def _leads(unit: Unit) -> bool:
    """Read from the solution, as it depends on LeadLag, on which side is the higher, and on the order of nodes."""
    near, far = (np.array([unit.network.per_unit(node) for node in unit.nodes(each)]) for each in (unit.near, unit.far))
    return bool(np.vdot(near - near.mean(), far - far.mean()).imag > 0)


def _open_delta(bank: list[Unit], notes: Notes) -> Branch:
    first = bank[0]
    pairs = [set(unit.phases()) for unit in bank]
    if len(bank) != 2 or len(common := pairs[0] & pairs[1]) != 1:
        raise first.refused("lies between two phases, and is not one of an open-delta pair")
    row = first.row() | {"phases": "abc", "connection": "open-delta"}
    cells = {(pair - common).pop(): unit.cells() | {"tap": unit.tap} for pair, unit in zip(pairs, bank, strict=True)}
    entries = [{"line": row["line"], "phase_i": each, "phase_j": each} | cells.get(each, {}) for each in "abc"]
    notes.add("Took each open-delta pair, with its jumper, as one line: {}.", f"{first.element} with {bank[1].element}")
    return Branch(row, entries, grounds=False)
