"""The DC power flow of the transmission grid and its PTDFs, from one sparse factorisation.

For a line from node i to node j, with angles in radians:

    flow = b (angle[i] - angle[j] - shift)    in MW, where b = base_mva / (x tap)

At each node, the flows that leave add up to the injection. The first node of each island is its slack: its angle is
0, and it takes up whatever the island's injections do not balance.

A PTDF (power transfer distribution factor) is the MW on a line for each MW that is injected at a node and withdrawn
at the slack. The full matrix is never formed, since a large grid needs only the rows of the few lines that bind.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from tieline.errors import CaseError, Problem
from tieline.network import topology
from tieline.network.elements import SHORT_LINE_PU, Network


class GridFlow:
    """The factorised DC power flow of one grid. Nodes and lines have the numbers of that `Network`.

    Attributes:
        island: [node], the number of its island.
    """

    def __init__(self, grid: Network) -> None:
        lines = grid.lines
        node_count = len(grid.nodes)
        self.island = topology.islands(node_count, lines.start, lines.end)
        self._susceptance = grid.base_mva * lines.susceptance  # MW per radian
        self._shift = lines.shift

        has_unknown = np.ones(node_count, dtype=bool)
        has_unknown[topology.first_members(self.island)] = False

        # Each `_to_` matrix maps the unknowns to a quantity, and each `_from_` matrix is the transpose of one.
        self._to_angles = _relative_angles(grid, has_unknown)
        self._to_differences = topology.incidence(node_count, lines.start, lines.end) @ self._to_angles
        self._to_flows = _scaled_rows(self._to_differences, self._susceptance)
        self._from_injections = self._to_angles.T
        self._from_flows = self._to_flows.T

        self._shift_injection = self._from_flows @ self._shift
        self._lu = _factorise(self._from_flows @ self._to_differences)

    def solve(self, injection: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flows ([line], MW) and the angles ([node], radians) for an injection ([node], MW)."""
        unknowns = self._lu.solve(self._from_injections @ injection + self._shift_injection)
        flow = self._to_flows @ unknowns - self._susceptance * self._shift
        angle = self._to_angles @ unknowns
        return flow, angle

    def flow_change(self, injection: np.ndarray) -> np.ndarray:
        """PTDF @ injection: the change in flow ([line], MW) for a change in injection ([node], MW)."""
        return self._to_flows @ self._lu.solve(self._from_injections @ injection)

    def ptdf(self, lines: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """[line, node], for the given ones: the MW on the line for each MW injected at the node."""
        # The susceptance matrix is symmetric, so one solve for each line gives that line's whole row.
        unknowns = self._lu.solve(self._to_flows[lines].toarray().T)
        by_node = self._to_angles @ unknowns
        return by_node[nodes].T

    def transfer_ptdf(self, lines: np.ndarray) -> np.ndarray:
        """[given line, every line]: the MW on every line for 1 MW sent from the given line's start to its end."""
        unknowns = self._lu.solve(self._to_differences[lines].T.toarray())
        flows = self._to_flows @ unknowns
        return np.ascontiguousarray(flows.T)

    def weighted_ptdf(self, weights: np.ndarray) -> np.ndarray:
        """[node]: the sum over lines of weights[line] PTDF[line, node].

        With the lines' shadow prices in $/MWh as the weights, this is minus the congestion part of each LMP.
        """
        return self._to_angles @ self._lu.solve(self._from_flows @ weights)


def _factorise(susceptance_matrix: sparse.sparray) -> SuperLU:
    """The LU factors, with settings that suit a symmetric and very sparse matrix."""
    try:
        return splu(
            susceptance_matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        message = "negative reactances cancel positive ones exactly, so no flow is defined. Change one."
        raise CaseError([Problem(message, "lines", column="x_pu")]) from None


def _scaled_rows(matrix: sparse.csr_array, scale: np.ndarray) -> sparse.csr_array:
    scaled = matrix.copy()
    entries_per_row = np.diff(scaled.indptr)
    scaled.data *= np.repeat(scale, entries_per_row)
    return scaled


def _relative_angles(grid: Network, has_unknown: np.ndarray) -> sparse.csr_array:
    """[node, unknown]: maps the unknowns to angles. Every node but the slacks has one unknown.

    Mostly the unknown is the node's angle. Among nodes joined by short lines, all but the first count their angles
    from that one. The tiny angle across a switch is then an unknown of its own, and not the difference of two large
    ones, which rounding would swallow.
    """
    lines = grid.lines
    node_count = len(grid.nodes)
    unknown_count = int(has_unknown.sum())
    row_starts = np.concatenate([[0], np.cumsum(has_unknown)])
    absolute = sparse.csr_array(
        (np.ones(unknown_count), np.arange(unknown_count), row_starts), shape=(node_count, unknown_count)
    )

    short = np.abs(lines.x * lines.tap) < SHORT_LINE_PU
    if not short.any():
        return absolute
    cluster = topology.islands(node_count, lines.start[short], lines.end[short])
    leader = topology.first_members(cluster)[cluster]
    followers = np.flatnonzero(leader != np.arange(node_count))
    to_leader = topology.adjacency(node_count, followers, leader[followers])
    return absolute + to_leader @ absolute
