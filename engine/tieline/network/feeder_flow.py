"""The linear equations of radial feeders, and how their flows and voltages change with load.

These are the branch flow equations. P and Q are the MW and Mvar that enter a conductor, v is a squared voltage in pu,
l is a squared current in MVA², and r and x are the per-unit impedance divided by base_mva:

    at each node:       sum over arriving (P - r l) - sum over leaving P - export = MW of load
                        sum over arriving (Q - x l) - sum over leaving Q - reactive export = Mvar of load
    on each conductor:  v_end = v_start / tap² - 2 (r P + x Q) + (r² + x²) l
                        l v_start / tap² = P² + Q²

LinDistFlow leaves out l, and with it the losses and the last equation. With phases, r and x are matrices that couple
a line's conductors (`Lines.drop`). With losses, the last equation is taken to first order about an operating point.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.network import topology
from tieline.network.elements import Network
from tieline.network.phases import Terminals

OperatingPoint = tuple[np.ndarray, np.ndarray, np.ndarray]  # P and Q by conductor, and v by node
_Equations = dict[str, sparse.sparray]  # one family of equations: its coefficients on each quantity that it uses


class FeederFlow:
    """The factorised equations J state = load: LinDistFlow, or the branch flow model linearised at `point`.

    A load vector holds the MW at each node and then the Mvar at each node.

    Attributes:
        unknowns: the quantities of the state in their order, each with the conductors or nodes that it runs over.
    """

    def __init__(self, network: Network, point: OperatingPoint | None = None) -> None:
        nodes = network.nodes
        lines = network.lines
        roots = np.flatnonzero(nodes.is_root)
        non_roots = np.flatnonzero(~nodes.is_root)
        conductors = np.arange(len(lines))
        self.unknowns = {
            "flow": conductors,
            "reactive_flow": conductors,
            "squared_voltage": non_roots,
            "export": roots,
            "reactive_export": roots,
        }

        # These three are [conductor, node]. `starts` and `ratio` are complex only at delta windings.
        starts = lines.terminals.matrix(len(nodes))
        ends = _picking(lines.end, len(nodes))
        ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(len(nodes))
        drop = Terminals(lines.first, lines.drop / network.base_mva).matrix(len(lines))
        arriving = (ends - starts.real).T
        exporting = -_picking(roots, len(nodes)).T
        across = (ends - ratio.real)[:, non_roots]

        active_balance = {"flow": arriving, "reactive_flow": starts.imag.T, "export": exporting}
        reactive_balance = {"flow": -starts.imag.T, "reactive_flow": arriving, "reactive_export": exporting}
        voltage_drop = {"flow": 2 * drop.real, "reactive_flow": 2 * drop.imag, "squared_voltage": across}
        equations = [active_balance, reactive_balance, voltage_drop]
        # The roots' voltages are given, so they stand on the right-hand side, here for 1 pu.
        self._root_terms = (ratio.real - ends) @ nodes.is_root

        if ratio.imag.count_nonzero():
            # A delta winding turns the drift between the phases' angles into voltage, so angles join the state.
            self.unknowns["angle"] = non_roots
            mixing = ratio.imag[:, non_roots]
            voltage_drop["angle"] = mixing
            angle_drop = {
                "flow": 2 * drop.imag,
                "reactive_flow": -2 * drop.real,
                "squared_voltage": -mixing,
                "angle": across,
            }
            equations.append(angle_drop)
            self._root_terms = np.concatenate([self._root_terms, ratio.imag @ nodes.is_root])

        if point is not None:
            self.unknowns["squared_current"] = conductors
            r = lines.r / network.base_mva
            x = lines.x / network.base_mva
            active_balance["squared_current"] = -(ends.T @ sparse.diags_array(r))
            reactive_balance["squared_current"] = -(ends.T @ sparse.diags_array(x))
            voltage_drop["squared_current"] = -sparse.diags_array(r**2 + x**2)
            equations.append(_linearised_current(point, ratio.real, non_roots))

        blocks = [[family.get(name) for name in self.unknowns] for family in equations]
        self._lu = splu(sparse.block_array(blocks, format="csc"))
        self._load_size = 2 * len(nodes)
        self._state_size = 0
        self._spans: dict[str, slice] = {}
        for name, elements in self.unknowns.items():
            self._spans[name] = slice(self._state_size, self._state_size + len(elements))
            self._state_size += len(elements)

    def state(self, load: np.ndarray, v_root: float) -> np.ndarray:
        """The LinDistFlow state of one feeder whose root is at `v_root` pu. `load` may have periods as a first axis."""
        right_side = np.empty((*load.shape[:-1], self._state_size))
        right_side[..., : self._load_size] = load
        right_side[..., self._load_size :] = v_root**2 * self._root_terms
        return self._lu.solve(right_side.T).T

    def parts(self, state: np.ndarray) -> dict[str, np.ndarray]:
        """The state cut along its last axis into the quantities of `unknowns`."""
        return {name: state[..., span] for name, span in self._spans.items()}

    def picking(self, name: str) -> sparse.csr_array:
        """[element, state]: the matrix that takes one quantity from the state."""
        span = self._spans[name]
        return _picking(np.arange(span.start, span.stop), self._state_size)

    def load_sensitivity(self, gradients: np.ndarray) -> np.ndarray:
        """[function, load]: how far functions of the state rise for each MW, and then each Mvar, of load at a node.

        `gradients` is [function, state]. The result is gradients J⁻¹, from one adjoint solve for each function.
        """
        adjoint = self._lu.solve(gradients.T, trans="T").T
        return adjoint[:, : self._load_size]


def _linearised_current(point: OperatingPoint, ratio: sparse.csr_array, non_roots: np.ndarray) -> _Equations:
    """The differential of P² + Q² - l v_start / tap² = 0."""
    p, q, squared_voltage = point
    sending_voltage = ratio @ squared_voltage
    squared_current = (p**2 + q**2) / sending_voltage
    return {
        "flow": sparse.diags_array(2 * p),
        "reactive_flow": sparse.diags_array(2 * q),
        "squared_voltage": -(sparse.diags_array(squared_current) @ ratio)[:, non_roots],
        "squared_current": -sparse.diags_array(sending_voltage),
    }


def _picking(chosen: np.ndarray, count: int) -> sparse.csr_array:
    """The rows `chosen` of the identity matrix of size `count`."""
    row_starts = np.arange(len(chosen) + 1)
    return sparse.csr_array((np.ones(len(chosen)), chosen, row_starts), shape=(len(chosen), count))


def throughput(feeder: Network) -> np.ndarray:
    """[line], MVA: roughly what each line of a balanced feeder may carry, which is half of all that lies beyond it.

    It serves only to scale the conic model, so it is never zero, and an offer without a real limit does not swamp it.
    """
    nodes = feeder.nodes
    lines = feeder.lines
    loads = feeder.loads
    resources = feeder.resources
    if not len(lines):
        return np.empty(0)

    peak_load = np.hypot(loads.p, loads.q).max(axis=0)
    largest_credible = 5 * peak_load.sum() or 1
    capacity = np.abs([resources.p_min, resources.p_max]).max(axis=(0, 1))
    capacity = np.minimum(capacity, largest_credible)
    element_nodes = np.concatenate([loads.node, resources.node])
    at_node = topology.sum_by(element_nodes, np.concatenate([peak_load, capacity]), len(nodes))

    tree = topology.incidence(len(nodes), lines.start, lines.end)[:, ~nodes.is_root]
    beyond = np.abs(splu(tree.tocsc()).solve(at_node[~nodes.is_root], trans="T"))
    smallest = at_node.sum() / 100 or 1
    return np.maximum(beyond, smallest) / 2
