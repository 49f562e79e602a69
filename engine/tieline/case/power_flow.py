"""Linear power flow: how flows and voltages answer injections, from one sparse factorisation a network."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.case import topology
from tieline.case.phases import Terminals
from tieline.case.system import SHORT_LINE_PU, Elements, Network, System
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
    """The feeders' equations as J x = load: lossless, or to first order about a point of P, Q and squared voltage."""

    def __init__(self, system: System, point: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None) -> None:
        network, self._count = system.distribution, len(system.nodes)
        nodes, lines, count = network.nodes, network.lines, len(network.nodes)
        roots, others = nodes.position[nodes.is_root], nodes.position[~nodes.is_root]
        self._nodes, self._unknowns = nodes.position, [lines.position] * 3 + [others, roots, roots]
        starts, ends = lines.terminals.matrix(count), _picking(lines.end, count)
        net, out = (ends - starts.real).T, -_picking(np.flatnonzero(nodes.is_root), count).T
        ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(count)
        drop = Terminals(lines.first, lines.drop / network.base_mva).matrix(len(lines))
        p, q, v = (0 * lines.r, 0 * lines.r, np.ones(count)) if point is None else self._local(network, point)
        r, x, sent, by = lines.r / network.base_mva, lines.x / network.base_mva, ratio @ v, sparse.diags_array
        blocks = [
            [net, starts.imag.T, -ends.T @ by(r), None, out, None],
            [-starts.imag.T, net, -ends.T @ by(x), None, None, out],
            [2 * drop.real, 2 * drop.imag, -by(r**2 + x**2), (ends - ratio)[:, ~nodes.is_root], None, None],
            # P² + Q² = v l
            [by(2 * p), by(2 * q), -by(sent), -(by((p**2 + q**2) / sent) @ ratio)[:, ~nodes.is_root], None, None],
        ]
        self._factors = splu(sparse.block_array(blocks, format="csc"))

    @staticmethod
    def quantities(system: System) -> dict[str, Elements]:
        """The parts of x, and the elements that each runs over."""
        by_line = dict.fromkeys(("flow", "reactive_flow", "squared_current"), system.lines)
        return {**by_line, **dict.fromkeys(("squared_voltage", "export", "reactive_export"), system.nodes)}

    @staticmethod
    def _local(network: Network, point: tuple[np.ndarray, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return point[0][network.lines.position], point[1][network.lines.position], point[2][network.nodes.position]

    def worth(self, gradient: dict[str, np.ndarray]) -> np.ndarray:
        """How far functions of x rise for 1 MW and for 1 Mvar more load, by function and node; 0 on the grid."""
        slopes = np.hstack([values[:, at] for values, at in zip(gradient.values(), self._unknowns, strict=True)])
        found, rises = self._factors.solve(slopes.T, trans="T").T, np.zeros((2, len(slopes), self._count))
        rises[:, :, self._nodes] = np.split(found[:, : 2 * len(self._nodes)], 2, axis=1)
        return rises


def _picking(nodes: np.ndarray, count: int) -> sparse.csr_array:
    return Terminals(nodes, np.ones((1, len(nodes)))).matrix(count)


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
