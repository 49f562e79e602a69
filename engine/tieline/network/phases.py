"""Which phases each element has, and how its power falls on them.

A set of phases is a row of three booleans, for a, b and c. That of a balanced element is empty.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tieline.case.columns import Columns
from tieline.network.topology import sum_by

LETTERS = "abc"
NOMINAL = np.exp(-2j * np.pi / 3 * np.arange(3))  # the voltages of a, b and c, in pu


def phase_sets(texts: np.ndarray) -> np.ndarray:
    """[text, phase]: the sets that texts such as "ac" name."""
    sets = np.zeros((len(texts), 3), dtype=bool)
    cells = texts.tolist()
    if any(cells):
        for phase, letter in enumerate(LETTERS):
            sets[:, phase] = [letter in cell for cell in cells]
    return sets


def bus_phases(columns: Columns) -> np.ndarray:
    """[bus, phase], with an empty set as an extra last row, which a reference to a missing bus (-1) finds."""
    return phase_sets(np.append(columns("buses", "phases"), ""))


def available_phases(columns: Columns, table: str) -> np.ndarray:
    """[row, phase]: those of a load's or a resource's bus, or those that both ends of a line have."""
    buses = bus_phases(columns)
    if table == "lines":
        return buses[columns.rows(table, "from_bus")] & buses[columns.rows(table, "to_bus")]
    return buses[columns.rows(table, "bus")]


def own_phases(columns: Columns, table: str) -> np.ndarray:
    """[row, phase]: those that each row names, or all that are available to it if it names none."""
    column = "phases" if table == "lines" else "phase"
    given = phase_sets(columns(table, column))
    return np.where(given.any(axis=1, keepdims=True), given, available_phases(columns, table))


def nominal(phase: np.ndarray) -> np.ndarray:
    """The complex voltage in pu of each node or conductor, by its letter. A balanced one counts as phase a."""
    voltage = np.full(phase.shape, NOMINAL[0])
    voltage[phase == "b"] = NOMINAL[1]
    voltage[phase == "c"] = NOMINAL[2]
    return voltage


def shares(phases: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """[element, phase]: the complex share of the element's power that falls on the phase, at nominal voltages.

    Power S between phases f and g falls on f as S V_f / (V_f - V_g): for a and b, 30° behind on a and ahead on b.
    Any other element shares its power evenly.
    """
    phase_count = phases.sum(axis=1, keepdims=True)
    even_shares = phases / np.maximum(phase_count, 1)

    is_pair = phase_count == 2
    voltage = phases * NOMINAL
    across = 2 * NOMINAL - voltage.sum(axis=1, keepdims=True)  # V_f - V_g, for a pair
    pair_shares = np.divide(voltage, across, out=np.zeros_like(voltage), where=phases & is_pair)
    return np.where(delta[:, None] & is_pair, pair_shares, even_shares)


@dataclass(frozen=True)
class Terminals:
    """Where elements meet their buses: `share[k]` of an element's power falls on node `first + k`.

    Attributes:
        first: [element], the first node of its bus.
        share: [place, element], complex. There are three places, or one if the whole case is balanced.
    """

    first: np.ndarray
    share: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        """[place, element]: the node. A place without a share points at the first, since the bus may not have it."""
        place = np.arange(len(self.share))[:, None]
        return self.first + np.where(self.share != 0, place, 0)

    def spread(self, p: np.ndarray, q: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The MW and the Mvar at each of `count` nodes, from those of each element. Periods may be a first axis."""
        if len(self.share) == 1:
            return sum_by(self.first, p, count), sum_by(self.first, q, count)
        by_place = self.share * (p + 1j * q)[..., None, :]
        power = by_place.reshape(*p.shape[:-1], self.share.size)
        nodes = self.nodes.ravel()
        return sum_by(nodes, power.real, count), sum_by(nodes, power.imag, count)

    def prices(self, active: np.ndarray, reactive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The price of a MW and of a Mvar of each element, from those of each node. This is `spread` transposed."""
        if len(self.share) == 1:
            return active.take(self.first, axis=-1), reactive.take(self.first, axis=-1)
        nodes = self.nodes
        active_by_place = active[..., nodes]
        reactive_by_place = reactive[..., nodes]
        per_mw = self.share.real * active_by_place + self.share.imag * reactive_by_place
        per_mvar = self.share.real * reactive_by_place - self.share.imag * np.nan_to_num(active_by_place)
        return per_mw.sum(axis=-2), per_mvar.sum(axis=-2)

    def matrix(self, count: int) -> sparse.csr_array:
        """[element, node]: the shares, for `count` nodes."""
        element, place = np.nonzero(self.share.T)
        row_starts = np.searchsorted(element, np.arange(len(self.first) + 1))
        nodes = self.first[element] + place
        return sparse.csr_array((self.share[place, element], nodes, row_starts), shape=(len(self.first), count))
