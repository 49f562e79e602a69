"""Which phases each element has, and how its power falls on them.

A set of phases is a row of three truths, for a, b and c. A balanced element has none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tieline.case.columns import Columns
from tieline.network.topology import sum_by

LETTERS = "abc"
NOMINAL = np.exp(-2j * np.pi / 3 * np.arange(3))  # the voltages of a, b and c


def phase_sets(texts: np.ndarray) -> np.ndarray:
    sets = np.zeros((len(texts), 3), dtype=bool)
    if any(cells := texts.tolist()):
        sets[:] = [[letter in cell for letter in LETTERS] for cell in cells]
    return sets


def bus_phases(columns: Columns) -> np.ndarray:
    """With a last row of none, which a reference to a missing bus finds."""
    return phase_sets(np.append(columns("buses", "phases"), ""))


def available_phases(columns: Columns, table: str) -> np.ndarray:
    """Those of a load's or a resource's bus, or those that both ends of a line have."""
    buses, ends = bus_phases(columns), ("from_bus", "to_bus") if table == "lines" else ("bus",)
    return np.all([buses[columns.rows(table, end)] for end in ends], axis=0)


def own_phases(columns: Columns, table: str) -> np.ndarray:
    given = phase_sets(columns(table, "phases" if table == "lines" else "phase"))
    return np.where(given.any(axis=1, keepdims=True), given, available_phases(columns, table))


def nominal(phase: np.ndarray) -> np.ndarray:
    """The voltage of each node or conductor, by its letter. A balanced one counts as phase a."""
    return NOMINAL[(phase == "b") + 2 * (phase == "c")]


def shares(phases: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """By element and phase, the complex share of its power, at nominal voltages.

    Power S between f and g falls on f as S V_f / (V_f - V_g): for a and b, 30° behind on a and ahead on b.
    """
    count = phases.sum(axis=1, keepdims=True)
    voltage = phases * NOMINAL
    across = 2 * NOMINAL - voltage.sum(axis=1, keepdims=True)
    between = np.divide(voltage, across, out=np.zeros_like(voltage), where=phases & (count == 2))
    return np.where(delta[:, None] & (count == 2), between, phases / np.maximum(count, 1))


@dataclass(frozen=True)
class Terminals:
    """Where elements meet their buses: `share[k]` of an element's power falls on node `first + k`."""

    first: np.ndarray
    share: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        return self.first + np.arange(len(self.share))[:, None] * (self.share != 0)

    def spread(self, p: np.ndarray, q: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The MW and the Mvar at each node."""
        if len(self.share) == 1:
            return sum_by(self.first, p, count), sum_by(self.first, q, count)
        power = (self.share * (p + 1j * q)[..., None, :]).reshape(*p.shape[:-1], self.share.size)
        return sum_by(self.nodes.ravel(), power.real, count), sum_by(self.nodes.ravel(), power.imag, count)

    def prices(self, active: np.ndarray, reactive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a MW and a Mvar of each element are worth, given that for each node."""
        if len(self.share) == 1:
            return active.take(self.first, axis=-1), reactive.take(self.first, axis=-1)
        active, reactive, share = active[..., self.nodes], reactive[..., self.nodes], self.share
        return (
            (share.real * active + share.imag * reactive).sum(axis=-2),
            (share.real * reactive - share.imag * np.nan_to_num(active)).sum(axis=-2),
        )

    def matrix(self, count: int) -> sparse.csr_array:
        """Elements by nodes."""
        element, place = np.nonzero(self.share.T)
        starts = np.searchsorted(element, np.arange(len(self.first) + 1))
        entries = self.share[place, element], self.first[element] + place, starts
        return sparse.csr_array(entries, shape=(len(self.first), count))
