"""AC power flow of radial feeders, by sweeps: currents from the ends to the root, then voltages back out.

Each conductor is an ideal ratio and then an impedance, V_end = A V_start - Z I. All feeders and periods go at once.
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


@dataclass(frozen=True)
class AcFlow:
    """Complex, by period and by the nodes and conductors of `system.distribution`. NaN where no solution was found."""

    voltage: np.ndarray  # pu
    flow: np.ndarray  # MVA, on entering the impedance
    loss: np.ndarray
    export: np.ndarray  # by node; 0 but at the roots


def solve_ac(system: System, output: np.ndarray, served: np.ndarray, as_modelled: bool = False) -> AcFlow:
    """For the complex MVA of each resource and load, by period.

    `as_modelled` leaves out what no market sees: charging, and how loads and capacitors answer voltage.
    """
    network, real = system.distribution, not as_modelled
    nodes, lines, resources, loads = network.nodes, network.lines, network.resources, network.loads
    count, base = len(nodes), np.where(nodes.phase == "", 1, 1 / 3) * network.base_mva
    fixed_bank = (resources.kind == "capacitor") & (resources.q_min == resources.q_max)
    draws = (
        _Draw(loads, served[:, loads.position], base, real * loads.p_exponent, real * loads.q_exponent),
        _Draw(resources, -resources.sign * output[:, resources.position], base, 0 * fixed_bank, 2 * real * fixed_bank),
    )
    turns = Terminals(lines.start - lines.start_place, lines.turns).matrix(count)
    ends = Terminals(lines.end, np.ones((1, len(lines)))).matrix(count)
    impedance, shunt = _coupling(network, lines.impedance), real * _shunts(network, ends)
    root, across = nodes.is_root, (turns - ends).astype(complex).tocsc()
    voltage = np.repeat((system.feeders.v_root[nodes.feeder] * nominal(nodes.phase))[:, None], len(output), axis=1)
    tree = splu(across[:, ~root]) if len(lines) else None
    source, current, change = across[:, root] @ voltage[root], np.zeros((len(lines), len(output)), complex), 0 * voltage
    for sweep in range(MOST_SWEEPS if tree else 0):
        assert tree is not None
        before = voltage.copy()
        voltage[~root] = _bounded(tree.solve(impedance @ current - source))
        drawn = sum(draw.current(voltage) for draw in draws) + shunt @ voltage
        current, change = tree.solve(-drawn[~root], trans="T"), voltage - before
        if sweep and np.abs(change).max() < SETTLED_PU:
            break
    drawn = sum(draw.current(voltage) for draw in draws) + shunt @ voltage + across.T @ current
    unsettled = ~(np.abs(change) < SETTLED_PU) | ~(np.abs(np.log(np.abs(voltage))) < 2)
    solved = np.where(sum_by(nodes.feeder, unsettled.T, len(system.feeders))[:, nodes.feeder] > 0, np.nan, 1)
    by_line = solved[:, lines.end] * base[lines.end] * current.T.conj()
    export = -solved * base * root * (voltage * drawn.conj()).T
    return AcFlow(solved * voltage.T, (turns @ voltage).T * by_line, (impedance @ current).T * by_line, export)


def _bounded(voltage: np.ndarray) -> np.ndarray:
    """A collapsing feeder must not overflow, and so spoil the others."""
    size = np.abs(voltage)
    return np.where((size > 0.05) & (size < 20), voltage, 0.05)


def _coupling(network: Network, values: np.ndarray) -> sparse.csr_array:
    """Conductors by conductors: each line's matrix on the diagonal."""
    lines = network.lines
    return Terminals(np.arange(len(lines)) - lines.place, values).matrix(len(lines))


def _shunts(network: Network, ends: sparse.csr_array) -> sparse.csr_array:
    lines = network.lines
    starts = Terminals(lines.start, np.ones((1, len(lines)))).matrix(len(network.nodes))
    half = 0.5j * _coupling(network, lines.charging)
    return starts.T @ half @ starts + ends.T @ half @ ends


class _Draw:
    """Elements as branches, each from a node to neutral or, in a delta, to the next node."""

    def __init__(
        self, elements: Connected, power: np.ndarray, base: np.ndarray, p_exponent: np.ndarray, q_exponent: np.ndarray
    ) -> None:
        used = elements.share != 0
        size, rank = used.sum(axis=0), np.cumsum(used, axis=0) - 1
        pair = elements.delta & (size == 2)
        place, element = np.nonzero(used & ~(pair & (rank == 1)))
        following = np.where(pair[element], len(used) - 1 - used[::-1].argmax(axis=0)[element], (place + 1) % 3)
        node, delta = elements.node[element], elements.delta[element]
        one, other = (
            Terminals(node + at * (weight != 0), weight[None]).matrix(len(base))
            for at, weight in ((place, np.where(delta, 3**-0.5, 1)), (following, delta * 3**-0.5))
        )
        self._across = one - other
        self._power = (power[:, element] / (np.where(pair, 1, size)[element] * base[node])).T
        self._exponents = p_exponent[element, None], q_exponent[element, None]

    def current(self, voltage: np.ndarray) -> np.ndarray:
        across, (p_exponent, q_exponent) = _bounded(self._across @ voltage), self._exponents
        size = np.abs(across)
        power = self._power.real * size**p_exponent + 1j * self._power.imag * size**q_exponent
        return self._across.T @ (power / across).conj()
