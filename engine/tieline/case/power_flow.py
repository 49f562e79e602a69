"""Linear power flow: how flows and voltages answer injections, from one sparse factorisation a network."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.case import topology
from tieline.case.system import SHORT_LINE_PU, Feeder, Network
from tieline.errors import CaseError, Problem


class GridFlow:
    """DC flow: flow = base (angle difference - shift) / (x tap). Each island's first bus takes up the rest."""

    def __init__(self, grid: Network) -> None:
        lines, count = grid.lines, len(grid.nodes)
        self.island = topology.islands(count, lines.start, lines.end)
        self._susceptance, self._shift = grid.base_mva * lines.susceptance, lines.shift
        free = np.ones(count, dtype=bool)
        free[topology.first_members(self.island)] = False
        self._from_injections = _relative_angles(grid)[:, free].T
        self._to_angles = self._from_injections.T.tocsr()
        self._to_differences = topology.incidence(count, lines.start, lines.end) @ self._to_angles
        self._to_flows = self._to_differences.copy()
        self._to_flows.data *= np.repeat(self._susceptance, np.diff(self._to_flows.indptr))
        self._shift_injection = self._to_flows.T @ self._shift
        matrix = (self._to_differences.T @ self._to_flows).tocsc()
        try:
            self._factors = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1, options={"SymmetricMode": True}
            )
        except RuntimeError:
            message = "negative reactances cancel positive ones exactly, so no flow is defined. Change one."
            raise CaseError([Problem(message, "lines", column="x_pu")]) from None

    def solve(self, injection: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The MW on each line and the angle of each node."""
        state = self._factors.solve(self._from_injections @ injection + self._shift_injection)
        return self._to_flows @ state - self._susceptance * self._shift, self._to_angles @ state

    def flow_change(self, injection: np.ndarray) -> np.ndarray:
        return self._to_flows @ self._factors.solve(self._from_injections @ injection)

    def shift_factors(self, lines: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Lines by nodes: the MW on the line for each MW injected at the node."""
        return (self._to_angles[nodes] @ self._factors.solve(self._to_flows[lines].T.toarray())).T

    def weighted_shift_factors(self, weights: np.ndarray) -> np.ndarray:
        """For each node, the sum over lines of weight times shift factor."""
        return self._to_angles @ self._factors.solve(self._to_flows.T @ weights)


def _relative_angles(grid: Network) -> sparse.csc_array:
    """Maps the unknowns to angles. Among buses joined by short lines, all but one count from that one.

    The tiny angle across a switch is then an unknown of its own, and not the difference of two large ones,
    which rounding would swallow.
    """
    count, lines = len(grid.nodes), grid.lines
    short = np.abs(lines.x * lines.tap) < SHORT_LINE_PU
    if not short.any():
        return sparse.eye_array(count, format="csc")
    cluster = topology.islands(count, lines.start[short], lines.end[short])
    leader = topology.first_members(cluster)[cluster]
    followers = np.flatnonzero(leader != np.arange(count))
    return (sparse.eye_array(count) + topology.adjacency(count, followers, leader[followers])).tocsc()


class FeederFlow:
    """Lossless branch flow on a tree, in squared voltage: v_to = v_from / tap² - 2 (r P + x Q)."""

    def __init__(self, feeder: Feeder) -> None:
        self._network, lines = feeder.network, feeder.network.lines
        count = len(self._network.nodes)
        self._others = np.delete(np.arange(count), feeder.root)
        self._tree, self._drops = (
            splu(topology.incidence(count, lines.start, lines.end, weight)[:, self._others].tocsc())
            for weight in (1.0, lines.tap**-2)
        )

    def accumulate(self, step: np.ndarray) -> np.ndarray:
        """The value at each node, if it is 0 at the root and rises by `step` along each line."""
        values = np.zeros(len(self._network.nodes))
        values[self._others] = self._tree.solve(-step)
        return values

    def response(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For more load at each node: each line's extra flow, and each squared voltage's rise per MW and Mvar."""
        lines, voltage = self._network.lines, np.zeros((2, len(self._network.nodes), len(nodes)))
        flow = self._tree.solve(-(self._others[:, None] == nodes).astype(float), trans="T")
        for power, impedance in enumerate((lines.r, lines.x)):
            voltage[power, self._others] = self._drops.solve(2 * impedance[:, None] * flow / self._network.base_mva)
        return flow, voltage
