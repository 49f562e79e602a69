"""AC power flow of radial feeders, by backward/forward sweeps.

Each conductor is an ideal ratio A and then an impedance Z. In per unit, a sweep does two things:

    forward, from the root:   V_end = A V_start - Z I
    backward, from the ends:  I arriving at a node = the current drawn there at V + Aᵀ I leaving it

Both are solves with one factorised matrix, so all feeders and periods go at once. Inside this module, voltages and
currents are [node or conductor, period].
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.network.elements import Connected, Network
from tieline.network.phases import Terminals, nominal
from tieline.network.system import System
from tieline.network.topology import sum_by

MOST_SWEEPS = 300
SETTLED_PU = 1e-10
LOWEST_PU = 0.05
HIGHEST_PU = 20
PLAUSIBLE_LOG_VOLTAGE = 2  # a solution lies between e⁻² and e² pu


@dataclass(frozen=True)
class AcFlow:
    """Complex arrays over the nodes and conductors of `system.distribution`. NaN where no solution was found."""

    voltage: np.ndarray  # [period, node], pu
    flow: np.ndarray  # [period, conductor], MVA on entering the impedance
    loss: np.ndarray  # [period, conductor], MVA
    export: np.ndarray  # [period, node], MVA; 0 but at the roots


def solve_ac(system: System, output: np.ndarray, served: np.ndarray, as_modelled: bool = False) -> AcFlow:
    """The AC power flow of every feeder in every period.

    Args:
        system: The system whose feeders are solved.
        output: [period, resource], complex MVA.
        served: [period, load], complex MVA.
        as_modelled: Leave out what no market sees: line charging, and how loads and capacitors change with voltage.
    """
    network = system.distribution
    nodes = network.nodes
    lines = network.lines
    base_mva = np.where(nodes.phase == "", 1, 1 / 3) * network.base_mva  # by node; a phase has a third

    turns = Terminals(lines.start - lines.start_place, lines.turns).matrix(len(nodes))
    ends = _at_nodes(lines.end, len(nodes))
    across = (turns - ends).astype(complex).tocsc()  # across @ V = Z I
    impedance = _coupling(network, lines.impedance)
    demand = _Demand(network, output, served, base_mva, as_modelled)

    root_voltage = system.feeders.v_root[nodes.feeder] * nominal(nodes.phase)
    flat_start = np.repeat(root_voltage[:, None], len(output), axis=1)
    voltage, current, last_change = _sweep(across, impedance, demand, flat_start, nodes.is_root)

    solved = np.where(_failed(system, voltage, last_change), np.nan, 1)
    imported_current = demand.current(voltage) + across.T @ current
    imported = (voltage * imported_current.conj()).T
    mva_per_pu_voltage = solved[:, lines.end] * base_mva[lines.end] * current.T.conj()
    return AcFlow(
        voltage=solved * voltage.T,
        flow=(turns @ voltage).T * mva_per_pu_voltage,
        loss=(impedance @ current).T * mva_per_pu_voltage,
        export=-solved * base_mva * nodes.is_root * imported,
    )


def _sweep(
    across: sparse.csc_array, impedance: sparse.csr_array, demand: "_Demand", start: np.ndarray, is_root: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The voltages, the currents, and how far the last sweep moved the voltages."""
    conductor_count = across.shape[0]
    voltage = start.copy()
    current = np.zeros((conductor_count, start.shape[1]), dtype=complex)
    change = np.zeros_like(voltage)
    if not conductor_count:
        return voltage, current, change

    tree = splu(across[:, ~is_root])
    from_roots = across[:, is_root] @ voltage[is_root]
    for sweep in range(MOST_SWEEPS):
        before = voltage.copy()
        voltage[~is_root] = _bounded(tree.solve(impedance @ current - from_roots))
        drawn = demand.current(voltage)
        current = tree.solve(-drawn[~is_root], trans="T")
        change = voltage - before
        if sweep > 0 and np.abs(change).max() < SETTLED_PU:
            break
    return voltage, current, change


def _failed(system: System, voltage: np.ndarray, last_change: np.ndarray) -> np.ndarray:
    """[period, node]: whether any node of its feeder is still moving, or has collapsed."""
    feeder = system.distribution.nodes.feeder
    settled = np.abs(last_change) < SETTLED_PU
    plausible = np.abs(np.log(np.abs(voltage))) < PLAUSIBLE_LOG_VOLTAGE
    bad_nodes = sum_by(feeder, ~(settled & plausible).T, len(system.feeders))
    return bad_nodes[:, feeder] > 0


def _bounded(voltage: np.ndarray) -> np.ndarray:
    """A collapsing feeder must not overflow, and so spoil the others."""
    size = np.abs(voltage)
    return np.where((size > LOWEST_PU) & (size < HIGHEST_PU), voltage, LOWEST_PU)


def _at_nodes(nodes: np.ndarray, count: int, weight: np.ndarray | None = None) -> sparse.csr_array:
    """A row for each of `nodes`, with its weight, or 1, in that node's column."""
    if weight is None:
        weight = np.ones(len(nodes))
    return Terminals(nodes, weight[None]).matrix(count)


def _coupling(network: Network, values: np.ndarray) -> sparse.csr_array:
    """[conductor, conductor]: each line's matrix on the diagonal. `values` is [place, conductor]."""
    return Terminals(network.lines.first, values).matrix(len(network.lines))


def _charging_admittance(network: Network) -> sparse.csr_array:
    """[node, node], pu: half of each line's charging stands at either end."""
    lines = network.lines
    starts = _at_nodes(lines.start, len(network.nodes))
    ends = _at_nodes(lines.end, len(network.nodes))
    half = 0.5j * _coupling(network, lines.charging)
    return starts.T @ half @ starts + ends.T @ half @ ends


class _Demand:
    """All that draws current at the nodes: loads, resources and line charging."""

    def __init__(
        self, network: Network, output: np.ndarray, served: np.ndarray, base_mva: np.ndarray, as_modelled: bool
    ) -> None:
        loads = network.loads
        resources = network.resources
        self._loads = _Branches(loads, served[:, loads.position], base_mva)
        self._resources = _Branches(resources, -resources.sign * output[:, resources.position], base_mva)
        self._charging = None
        if not as_modelled:
            self._charging = _charging_admittance(network)
            self._loads.set_exponents(loads.p_exponent, loads.q_exponent)
            fixed_capacitor = (resources.kind == "capacitor") & (resources.q_min == resources.q_max).all(axis=0)
            self._resources.set_exponents(np.zeros(len(resources)), np.where(fixed_capacitor, 2, 0))

    def current(self, voltage: np.ndarray) -> np.ndarray:
        """[node, period], pu."""
        drawn = self._loads.current(voltage) + self._resources.current(voltage)
        if self._charging is not None:
            drawn += self._charging @ voltage
        return drawn


class _Branches:
    """Elements as branches, each from a node to neutral or, in a delta, to the next node.

    At the voltage V across it, a branch draws the power P |V|^p_exponent + j Q |V|^q_exponent.
    """

    def __init__(self, elements: Connected, power: np.ndarray, base_mva: np.ndarray) -> None:
        """`power` is [period, element], the complex MVA drawn at 1 pu, and `base_mva` is by node."""
        connected = elements.share != 0  # [place, element]
        phase_count = connected.sum(axis=0)

        # A delta on two phases is one branch, from its first to its last. Other elements have one for each phase.
        is_pair = elements.delta & (phase_count == 2)
        branch_count = np.where(is_pair, 1, phase_count)
        is_second_phase = np.cumsum(connected, axis=0) == 2
        place, element = np.nonzero(connected & ~(is_pair & is_second_phase))
        last_place = len(connected) - 1 - connected[::-1].argmax(axis=0)
        next_place = np.where(is_pair[element], last_place[element], (place + 1) % 3)

        # The voltage between two phases is √3 times that to neutral.
        first_node = elements.node[element]
        delta = elements.delta[element]
        from_node = first_node + place
        to_node = first_node + np.where(delta, next_place, 0)
        from_side = _at_nodes(from_node, len(base_mva), np.where(delta, 3**-0.5, 1))
        to_side = _at_nodes(to_node, len(base_mva), np.where(delta, 3**-0.5, 0))

        self._element = element
        self._across = from_side - to_side
        self._power = (power[:, element] / (branch_count[element] * base_mva[first_node])).T
        self._p_exponent = np.zeros((len(element), 1))
        self._q_exponent = np.zeros((len(element), 1))

    def set_exponents(self, p_exponent: np.ndarray, q_exponent: np.ndarray) -> None:
        """By element. Until they are set, power is constant."""
        self._p_exponent = p_exponent[self._element, None]
        self._q_exponent = q_exponent[self._element, None]

    def current(self, voltage: np.ndarray) -> np.ndarray:
        """[node, period], pu."""
        across = _bounded(self._across @ voltage)
        size = np.abs(across)
        p = self._power.real * size**self._p_exponent
        q = self._power.imag * size**self._q_exponent
        return self._across.T @ ((p + 1j * q) / across).conj()
