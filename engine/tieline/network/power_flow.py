"""Linear power flow: how flows and voltages answer injections, from one sparse factorisation a network."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.errors import CaseError, Problem
from tieline.network import topology
from tieline.network.elements import SHORT_LINE_PU, Network
from tieline.network.phases import Terminals


class GridFlow:
    """DC flow: flow = base (angle difference - shift) / (x tap). Each island's first bus takes up the rest."""

    def __init__(self, grid: Network) -> None:
        lines, count = grid.lines, len(grid.nodes)
        self.island = topology.islands(count, lines.start, lines.end)
        self._susceptance, self._shift = grid.base_mva * lines.susceptance, lines.shift
        free = np.ones(count, dtype=bool)
        free[topology.first_members(self.island)] = False
        self._to_angles = _relative_angles(grid, free)
        self._from_injections = self._to_angles.T
        self._to_differences = topology.incidence(count, lines.start, lines.end) @ self._to_angles
        self._to_flows = self._to_differences.copy()
        self._to_flows.data *= np.repeat(self._susceptance, np.diff(self._to_flows.indptr))
        self._from_flows = self._to_flows.T
        self._shift_injection, matrix = self._from_flows @ self._shift, self._from_flows @ self._to_differences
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
        return (self._to_angles @ self._factors.solve(self._to_flows[lines].toarray().T))[nodes].T

    def transfers(self, lines: np.ndarray) -> np.ndarray:
        """For 1 MW sent from the start to the end of each of these lines: the MW on every line."""
        return np.ascontiguousarray((self._to_flows @ self._factors.solve(self._to_differences[lines].T.toarray())).T)

    def weighted_shift_factors(self, weights: np.ndarray) -> np.ndarray:
        """For each node, the sum over lines of weight times shift factor."""
        return self._to_angles @ self._factors.solve(self._from_flows @ weights)


def _relative_angles(grid: Network, free: np.ndarray) -> sparse.csr_array:
    """Maps the `free` nodes' unknowns to angles. Among buses joined by short lines, all but one count from that one.

    The tiny angle across a switch is then an unknown of its own, and not the difference of two large ones,
    which rounding would swallow.
    """
    count, lines, unknowns = len(grid.nodes), grid.lines, np.arange(free.sum())
    own = sparse.csr_array((np.ones(len(unknowns)), unknowns, np.r_[0, np.cumsum(free)]), (count, len(unknowns)))
    short = np.abs(lines.x * lines.tap) < SHORT_LINE_PU
    if not short.any():
        return own
    cluster = topology.islands(count, lines.start[short], lines.end[short])
    leader = topology.first_members(cluster)[cluster]
    followers = np.flatnonzero(leader != np.arange(count))
    return own + topology.adjacency(count, followers, leader[followers]) @ own


class FeederFlow:
    """Feeders' equations as J x = load: lossless, or to first order about a point of P, Q and squared voltage.

    Loads run over the nodes, for MW and then for Mvar. The state x runs over `unknowns`.
    """

    def __init__(self, network: Network, point: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None) -> None:
        nodes, lines, count = network.nodes, network.lines, len(network.nodes)
        roots, others, each = np.flatnonzero(nodes.is_root), np.flatnonzero(~nodes.is_root), np.arange(len(lines))
        self.unknowns = {"flow": each, "reactive_flow": each, "squared_voltage": others, "export": roots}
        self.unknowns |= {"reactive_export": roots} | ({"squared_current": each} if point else {})
        starts, ends = lines.terminals.matrix(count), _picking(lines.end, count)
        net, out = (ends - starts.real).T, -_picking(roots, count).T
        ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(count)
        drop = Terminals(lines.first, lines.drop / network.base_mva).matrix(len(lines))
        blocks = [
            [net, starts.imag.T, None, out, None],
            [-starts.imag.T, net, None, None, out],
            [2 * drop.real, 2 * drop.imag, (ends - ratio.real)[:, others], None, None],
        ]
        self._from_roots = (ratio.real - ends) @ nodes.is_root
        if ratio.imag.count_nonzero():  # a delta winding turns the drift between the phases' angles into voltage
            self.unknowns["angle"] = others
            for row, block in zip(blocks, (None, None, ratio.imag[:, others]), strict=True):
                row.append(block)
            across = (ends - ratio.real)[:, others]
            blocks.append([2 * drop.imag, -2 * drop.real, -ratio.imag[:, others], None, None, across])
            self._from_roots = np.r_[self._from_roots, ratio.imag @ nodes.is_root]
        if point:
            (p, q, v), r, x, by = point, lines.r / network.base_mva, lines.x / network.base_mva, sparse.diags_array
            for row, block in zip(blocks, (ends.T @ by(r), ends.T @ by(x), by(r**2 + x**2)), strict=True):
                row.append(-block)
            ratio = ratio.real
            current = (p**2 + q**2) / (ratio @ v)
            blocks.append([by(2 * p), by(2 * q), -(by(current) @ ratio)[:, others], None, None, -by(ratio @ v)])
        self._factors = splu(sparse.block_array(blocks, format="csc"))
        self._borders, self._loads = np.cumsum([0, *map(len, self.unknowns.values())]), 2 * count

    def state(self, load: np.ndarray, v_root: float) -> np.ndarray:
        """Of one lossless feeder, for one load or a row of them."""
        known = np.empty((*load.shape[:-1], self._borders[-1]))
        known[..., : self._loads], known[..., self._loads :] = load, v_root**2 * self._from_roots
        return self._factors.solve(known.T).T

    def parts(self, state: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.unknowns, np.split(state, self._borders[1:-1], axis=-1), strict=True))

    def picking(self, name: str) -> sparse.csr_array:
        """The matrix that takes one part from the state."""
        place = list(self.unknowns).index(name)
        return _picking(np.arange(*self._borders[place : place + 2]), self._borders[-1])

    def strain(self, gradients: np.ndarray) -> np.ndarray:
        """How far each function of the state rises with each load."""
        return self._factors.solve(gradients.T, trans="T").T[:, : self._loads]


def _picking(nodes: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), (len(nodes), count))


def throughput(feeder: Network) -> np.ndarray:
    """Roughly the MVA that each line of a balanced feeder may carry: half of all that lies beyond it."""
    nodes, lines, loads, resources = feeder.nodes, feeder.lines, feeder.loads, feeder.resources
    if not len(lines):
        return np.empty(0)
    load = np.hypot(loads.p, loads.q).max(axis=0)
    size = np.abs([resources.p_min, resources.p_max]).max(axis=(0, 1))
    size = np.minimum(size, 5 * load.sum() or 1)
    local = topology.sum_by(np.r_[loads.node, resources.node], np.r_[load, size], len(nodes))
    tree = topology.incidence(len(nodes), lines.start, lines.end)[:, ~nodes.is_root]
    beyond = np.abs(splu(tree.tocsc()).solve(local[~nodes.is_root], trans="T"))
    return np.maximum(beyond, local.sum() / 100 or 1) / 2
