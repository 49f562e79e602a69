"""How feeders answer more load at each node, and so the DLMPs that the substation and the limits imply."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tieline.components.feeders.limits import BALANCE, EXCHANGE, REACTIVE_EXCHANGE, VOLTAGE
from tieline.network.elements import GRID
from tieline.network.feeder_flow import FeederFlow
from tieline.network.topology import sum_by
from tieline.results.limit_records import Limits
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome

# The derivatives of some functions by each quantity of FeederFlow: by function, and by the system's lines or nodes.
Gradient = dict[str, np.ndarray]
_BY_LINE = ("flow", "reactive_flow", "squared_current")
_BY_NODE = ("squared_voltage", "angle", "export", "reactive_export")


class ImpliedPrices(NamedTuple):
    """In $/MWh or $/Mvarh, by period and node; 0 on the grid."""

    price: np.ndarray
    reactive_price: np.ndarray
    voltage_part: np.ndarray
    loss_part: np.ndarray


def load_sensitivity(outcome: Outcome, period: int, gradients: Gradient) -> np.ndarray:
    """How far each function rises for 1 MW, and then for 1 Mvar, more load: by function and node, and 0 on the grid.

    The SOCP model is linearised at this period's dispatch. LinDistFlow is the same in every period.
    """
    network = outcome.system.distribution
    nodes = network.nodes.position
    lines = network.lines.position
    operating_point = None
    if outcome.conic_feeders:
        squared_voltage = outcome.voltage[period, nodes] ** 2
        operating_point = (outcome.flow[period, lines], outcome.reactive_flow[period, lines], squared_voltage)
    flow = FeederFlow(network, operating_point)

    by_quantity = []
    for name, unknowns in flow.unknowns.items():
        elements = lines if name in _BY_LINE else nodes
        by_quantity.append(gradients[name][:, elements[unknowns]])
    by_state = np.hstack(by_quantity)
    found = np.zeros((2, len(by_state), len(outcome.system.nodes)))
    found[:, :, nodes] = np.split(flow.load_sensitivity(by_state), 2, axis=1)
    return found


def gradient(outcome: Outcome, weighted: Iterable[tuple[Limits, np.ndarray]], periods: np.ndarray) -> Gradient:
    """Of the functions: the sum over limits of weight * value.

    Each `Limits` comes with its weights, by function and limit. `periods` gives the period of each function.
    """
    system = outcome.system
    nodes = system.nodes
    total = {name: np.zeros((len(periods), len(system.lines))) for name in _BY_LINE}
    total |= {name: np.zeros((len(periods), len(nodes))) for name in _BY_NODE}
    for limits, weights in weighted:
        for name, slope in limits.slopes.items():
            by_limit = weights * np.broadcast_to(slope, limits.value.shape)[periods]
            if limits.kind in (EXCHANGE.name, REACTIVE_EXCHANGE.name):  # the sum over all phases
                total[name] += by_limit[:, nodes.feeder]
                continue
            total[name][:, limits.positions] += by_limit
            if limits.kind == BALANCE.name:  # a phase's export less the mean of all
                mean = sum_by(limits.feeder, by_limit, len(system.feeders)) / system.feeders.phase_count
                total[name] -= mean[:, nodes.feeder]
    return total


def implied_prices(outcome: Outcome) -> ImpliedPrices:
    """DLMP = substation price * d(import)/d(load) + the sum over limits of shadow price * d(value)/d(load).

    The voltage part is the voltage limits' share. The loss part is the first term less the substation price.
    """
    system = outcome.system
    periods = np.arange(system.periods)
    in_feeder = system.nodes.feeder != GRID
    substation_price = np.nan_to_num(outcome.exchange_price)[:, system.nodes.feeder] * in_feeder
    voltage_limits: list[tuple[Limits, np.ndarray]] = []
    other_limits: list[tuple[Limits, np.ndarray]] = []
    for limits in network_limits(outcome):
        if limits.shadow.any():
            chosen = voltage_limits if limits.kind == VOLTAGE.name else other_limits
            chosen.append((limits, limits.shadow))
    causes = (
        gradient(outcome, (), periods) | {"export": -substation_price},
        gradient(outcome, voltage_limits, periods),
        gradient(outcome, other_limits, periods),
    )

    # One factorisation serves all the causes, and under LinDistFlow all the periods too.
    batches = periods[:, None] if outcome.conic_feeders else periods[None, :]
    shares = np.zeros((2, len(causes), system.periods, len(system.nodes)))
    for batch in batches:
        stacked = {name: np.vstack([cause[name][batch] for cause in causes]) for name in _BY_LINE + _BY_NODE}
        shares[:, :, batch] = load_sensitivity(outcome, batch[0], stacked).reshape(2, len(causes), len(batch), -1)

    active, reactive = shares
    from_substation, from_voltages, _ = active
    return ImpliedPrices(
        price=active.sum(axis=0),
        reactive_price=reactive.sum(axis=0),
        voltage_part=from_voltages,
        loss_part=(from_substation - substation_price) * outcome.conic_feeders,
    )
