"""Number a case's nodes and conductors, and say how lines, loads and resources meet them."""

import numpy as np

from tieline.case.columns import Columns
from tieline.network.phases import LETTERS, NOMINAL, bus_phases, own_phases, phase_sets, shares

_LAGGING = (np.eye(3) - np.roll(np.eye(3), -1, axis=1)) / np.sqrt(3)  # a on the wye side sees a less c
_WITHOUT_ZERO_SEQUENCE = np.eye(3) - 1 / 3


class Wiring:
    """In a case with no phases, nodes are buses and conductors are lines."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._buses = columns, bus_phases(columns)[:-1]
        self._phased = bool(self._buses.any())
        self.bus_row, self.node_phase = _one_for_each_phase(self._buses)
        self.node_count = np.bincount(self.bus_row, minlength=len(self._buses))
        self._first = np.r_[np.cumsum(self.node_count) - self.node_count, -1]

    def first_node(self, table: str, column: str) -> np.ndarray:
        """Of the bus that each row names; -1 for none."""
        return self._first[self._columns.rows(table, column)]

    def bus_node(self, bus: str) -> int:
        return int(self._first[self._columns.ids("buses").get(bus, -1)])

    def terminals(self, table: str) -> dict[str, np.ndarray]:
        """The fields of a load or a resource."""
        node, delta = self.first_node(table, "bus"), np.zeros(len(self._columns.case.tables[table]), dtype=bool)
        if not self._phased:
            return {"node": node, "share": np.ones((1, len(node))), "delta": delta}
        phases = own_phases(self._columns, table)
        delta = (self._columns(table, "connection") == "delta") & phases.any(axis=1)
        share = _packed(shares(_or_a(phases), delta), self._buses[self._columns.rows(table, "bus")])
        return {"node": node, "share": share, "delta": delta}

    def conductors(self) -> dict[str, np.ndarray]:
        """The fields of `Lines` that depend on phases."""
        return self._phase_conductors() if self._phased else self._plain_conductors()

    def _plain_conductors(self) -> dict[str, np.ndarray]:
        column, count = self._line_column, len(self._columns.case.lines)
        zeros, r, x, tap = np.zeros(count, dtype=int), column("r_pu"), column("x_pu"), column("tap")
        return {
            "row": np.arange(count),
            "phase": column("phases"),
            "start": self.first_node("lines", "from_bus"),
            "end": self.first_node("lines", "to_bus"),
            "r": r,
            "x": x,
            "tap": tap,
            "place": zeros,
            "start_place": zeros,
            "impedance": (r + 1j * x)[None],
            "charging": column("b_pu")[None],
            "turns": 1 / tap[None],
            "share": np.ones((1, count)),
        }

    def _phase_conductors(self) -> dict[str, np.ndarray]:
        phases = own_phases(self._columns, "lines")
        (row, phase), letter = _one_for_each_phase(phases), np.nonzero(_or_a(phases))[1]
        start_bus, end_bus = (self._buses[self._columns.rows("lines", end)[row]] for end in ("from_bus", "to_bus"))
        impedance, turns = self._matrices("r_pu") + 1j * self._matrices("x_pu"), self._turns(phases)[row, letter]
        voltage, start_place = turns @ NOMINAL, _place(start_bus, letter)
        return {
            "row": row,
            "phase": phase,
            "start": self.first_node("lines", "from_bus")[row] + start_place,
            "end": self.first_node("lines", "to_bus")[row] + _place(end_bus, letter),
            "r": impedance[row, letter, letter].real,
            "x": impedance[row, letter, letter].imag,
            "tap": 1 / np.abs(voltage),
            "place": _place(phases[row], letter),
            "start_place": start_place,
            "impedance": _packed(impedance[row, letter], phases[row]),
            "charging": _packed(self._matrices("b_pu")[row, letter], phases[row]),
            "turns": _packed(turns, start_bus),
            "share": np.round(_packed(turns * NOMINAL / voltage[:, None], start_bus), 14),
        }

    def _line_column(self, name: str) -> np.ndarray:
        return self._columns("lines", name)

    def _entries(self) -> tuple[np.ndarray, ...]:
        """The line, row and column of each entry of `line_phases`."""
        letters = (phase_sets(self._columns("line_phases", name)).argmax(axis=1) for name in ("phase_i", "phase_j"))
        return self._columns.rows("line_phases", "line"), *letters

    def _matrices(self, name: str) -> np.ndarray:
        matrices, (line, one, other) = self._line_column(name)[:, None, None] * np.eye(3), self._entries()
        matrices[line, one, other] = matrices[line, other, one] = self._columns("line_phases", name)
        return matrices

    def _turns(self, phases: np.ndarray) -> np.ndarray:
        """For each line, the matrix A of V_to = A V_from - Z I."""
        (line, one, other), taps = self._entries(), np.full(phases.shape, np.nan)
        taps[line[one == other], one[one == other]] = self._columns("line_phases", "tap")[one == other]
        turns = np.eye(3) / np.nan_to_num(taps, nan=1)[:, :, None]
        connection, leads = self._line_column("connection"), self._line_column("shift_deg") < 0
        for row in np.flatnonzero((connection != "") & phases.all(axis=1)):
            if connection[row] == "delta-wye":
                turns[row] = turns[row] @ (_LAGGING.T if leads[row] else _LAGGING)
                continue
            if connection[row] == "open-delta":  # each regulator raises the voltage from the common phase
                turns[row, :, np.isnan(taps[row]).argmax()] += 1 - turns[row].diagonal()
            turns[row] = _WITHOUT_ZERO_SEQUENCE @ turns[row] @ _WITHOUT_ZERO_SEQUENCE
        return turns / self._line_column("tap")[:, None, None]


def _or_a(phases: np.ndarray) -> np.ndarray:
    """A balanced element takes the place of phase a."""
    return phases | np.outer(~phases.any(axis=1), [True, False, False])


def _one_for_each_phase(phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the letter of each."""
    if not phases.any():
        return np.arange(len(phases)), np.full(len(phases), "", dtype=object)
    row, letter = np.nonzero(_or_a(phases))
    return row, np.array([*LETTERS, ""], dtype=object)[np.where(phases[row, letter], letter, -1)]


def _place(phases: np.ndarray, letter: np.ndarray) -> np.ndarray:
    """How many of each set's phases come before this letter."""
    return (phases & (np.arange(3) < letter[:, None])).sum(axis=1)


def _packed(by_letter: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """From rows by letter to columns by place among these phases."""
    present = _or_a(phases)
    return np.take_along_axis(by_letter * present, np.argsort(~present, axis=1, kind="stable"), axis=1).T
