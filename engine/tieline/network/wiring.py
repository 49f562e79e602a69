"""Number a case's nodes and conductors, and say how lines, loads and resources meet them.

A node is one phase of a bus, and a conductor is one phase of a line. A phase's *letter* is 0, 1 or 2 for a, b or c.
Its *place* counts only the phases that its bus or line has: on a bus with b and c, phase c has letter 2 and place 1.
"""

import numpy as np

from tieline.case.columns import Columns
from tieline.network.elements import AT_ONE_BUS
from tieline.network.phases import LETTERS, NOMINAL, bus_phases, own_phases, phase_sets, shares

_LAGGING = (np.eye(3) - np.roll(np.eye(3), -1, axis=1)) / np.sqrt(3)  # a on the wye side sees a less c
_WITHOUT_ZERO_SEQUENCE = np.eye(3) - 1 / 3
_SHARE_DECIMALS = 14  # so that rounding leaves no trace of an imaginary part on an ordinary line


class Wiring:
    """The nodes and conductors of one case. In a case with no phases, nodes are buses and conductors are lines.

    Attributes:
        bus_row: [node], the row of its bus.
        node_phase: [node], "a", "b" or "c", or blank on a balanced bus.
        node_count: [bus], how many nodes it has.
    """

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._bus_phases = bus_phases(columns)[:-1]
        self._has_phases = bool(self._bus_phases.any())
        self.bus_row, self.node_phase = _one_for_each_phase(self._bus_phases)
        self.node_count = np.bincount(self.bus_row, minlength=len(self._bus_phases))
        first_node = np.cumsum(self.node_count) - self.node_count
        self._first_node = np.append(first_node, -1)  # the last is found by a blank reference

    def first_node(self, table: str, column: str) -> np.ndarray:
        """[row of the table]: the first node of the bus that the column names, or -1 for none."""
        return self._first_node[self._columns.rows(table, column)]

    def bus_node(self, bus: str) -> int:
        """The first node of the bus with this id, or -1 if there is none."""
        row = self._columns.ids("buses").get(bus, -1)
        return int(self._first_node[row])

    def terminals(self, table: str) -> dict[str, np.ndarray]:
        """The fields of `Connected` that say where the loads or the resources are, with each at one bus so far."""
        node = self.first_node(table, "bus")
        place = {"node": node, "aggregate_pnode": np.full(len(node), AT_ONE_BUS)}
        if not self._has_phases:
            return {**place, "share": np.ones((1, len(node))), "delta": np.zeros(len(node), dtype=bool)}
        phases = own_phases(self._columns, table)
        delta = (self._columns(table, "connection") == "delta") & phases.any(axis=1)
        share_by_letter = shares(_balanced_as_a(phases), delta)
        share = _by_place(share_by_letter, self._phases_of_bus(table, "bus"))
        return {**place, "share": share, "delta": delta}

    def conductors(self) -> dict[str, np.ndarray]:
        """The fields of `Lines` that depend on phases."""
        if self._has_phases:
            return self._phase_conductors()
        return self._balanced_conductors()

    def _phases_of_bus(self, table: str, column: str) -> np.ndarray:
        return self._bus_phases[self._columns.rows(table, column)]

    def _balanced_conductors(self) -> dict[str, np.ndarray]:
        r = self._columns("lines", "r_pu")
        x = self._columns("lines", "x_pu")
        tap = self._columns("lines", "tap")
        count = len(r)
        return {
            "row": np.arange(count),
            "phase": self._columns("lines", "phases"),
            "start": self.first_node("lines", "from_bus"),
            "end": self.first_node("lines", "to_bus"),
            "r": r,
            "x": x,
            "tap": tap,
            "place": np.zeros(count, dtype=int),
            "start_place": np.zeros(count, dtype=int),
            "impedance": (r + 1j * x)[None],
            "charging": self._columns("lines", "b_pu")[None],
            "turns": 1 / tap[None],
            "share": np.ones((1, count)),
        }

    def _phase_conductors(self) -> dict[str, np.ndarray]:
        line_phases = own_phases(self._columns, "lines")
        row, phase = _one_for_each_phase(line_phases)
        _, letter = np.nonzero(_balanced_as_a(line_phases))

        # From here on, the first axis is the conductor, and the second is the letter of another phase.
        phases = line_phases[row]
        start_phases = self._phases_of_bus("lines", "from_bus")[row]
        end_phases = self._phases_of_bus("lines", "to_bus")[row]
        impedance = (self._matrices("r_pu") + 1j * self._matrices("x_pu"))[row, letter]
        charging = self._matrices("b_pu")[row, letter]
        turns = self._turns(line_phases)[row, letter]

        self_impedance = impedance[np.arange(len(row)), letter]
        no_load_voltage = turns @ NOMINAL
        share = turns * NOMINAL / no_load_voltage[:, None]
        start_place = _place(start_phases, letter)
        return {
            "row": row,
            "phase": phase,
            "start": self.first_node("lines", "from_bus")[row] + start_place,
            "end": self.first_node("lines", "to_bus")[row] + _place(end_phases, letter),
            "r": self_impedance.real,
            "x": self_impedance.imag,
            "tap": 1 / np.abs(no_load_voltage),
            "place": _place(phases, letter),
            "start_place": start_place,
            "impedance": _by_place(impedance, phases),
            "charging": _by_place(charging, phases),
            "turns": _by_place(turns, start_phases),
            "share": np.round(_by_place(share, start_phases), _SHARE_DECIMALS),
        }

    def _matrix_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The line and the two letters of each row of the table `line_phases`."""
        line = self._columns.rows("line_phases", "line")
        letter_i = phase_sets(self._columns("line_phases", "phase_i")).argmax(axis=1)
        letter_j = phase_sets(self._columns("line_phases", "phase_j")).argmax(axis=1)
        return line, letter_i, letter_j

    def _matrices(self, column: str) -> np.ndarray:
        """[line, letter, letter]: the line's value on the diagonal, overridden by its rows of `line_phases`."""
        matrices = self._columns("lines", column)[:, None, None] * np.eye(3)
        line, letter_i, letter_j = self._matrix_entries()
        values = self._columns("line_phases", column)
        matrices[line, letter_i, letter_j] = values
        matrices[line, letter_j, letter_i] = values
        return matrices

    def _turns(self, phases: np.ndarray) -> np.ndarray:
        """[line, letter, letter]: the matrix A of V_to = A V_from - Z I."""
        line, letter_i, letter_j = self._matrix_entries()
        diagonal = letter_i == letter_j
        phase_taps = np.full(phases.shape, np.nan)
        phase_taps[line[diagonal], letter_i[diagonal]] = self._columns("line_phases", "tap")[diagonal]
        turns = np.eye(3) / np.nan_to_num(phase_taps, nan=1)[:, :, None]

        connection = self._columns("lines", "connection")
        leads = self._columns("lines", "shift_deg") < 0
        for row in np.flatnonzero((connection != "") & phases.all(axis=1)):
            if connection[row] == "delta-wye":
                winding = _LAGGING.T if leads[row] else _LAGGING
                turns[row] = turns[row] @ winding
                continue
            if connection[row] == "open-delta":
                # Each regulator raises the voltage from the common phase, which is the one without a tap.
                common = np.isnan(phase_taps[row]).argmax()
                turns[row, :, common] += 1 - turns[row].diagonal()
            turns[row] = _WITHOUT_ZERO_SEQUENCE @ turns[row] @ _WITHOUT_ZERO_SEQUENCE
        return turns / self._columns("lines", "tap")[:, None, None]


def _balanced_as_a(phases: np.ndarray) -> np.ndarray:
    """The same sets, but a balanced element takes the place of phase a."""
    filled = phases.copy()
    filled[~phases.any(axis=1), 0] = True
    return filled


def _one_for_each_phase(phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the name of each phase in these sets. An empty set gives one, with a blank name."""
    if not phases.any():
        return np.arange(len(phases)), np.full(len(phases), "", dtype=object)
    row, letter = np.nonzero(_balanced_as_a(phases))
    names = np.array(list(LETTERS), dtype=object)[letter]
    names[~phases[row, letter]] = ""
    return row, names


def _place(phases: np.ndarray, letter: np.ndarray) -> np.ndarray:
    """How many of each set's phases come before this letter."""
    earlier = np.arange(3) < letter[:, None]
    return (phases & earlier).sum(axis=1)


def _by_place(by_letter: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """From [element, letter] to [place among these phases, element]. Unused places come last and hold 0."""
    present = _balanced_as_a(phases)
    present_first = np.argsort(~present, axis=1, kind="stable")
    return np.take_along_axis(by_letter * present, present_first, axis=1).T
