"""How feeders answer more load at each node, and so the prices that the substation and the limits imply."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tieline.network.feeder_flow import FeederFlow
from tieline.network.topology import sum_by
from tieline.results.limits import Limits, network_limits
from tieline.results.outcome import Outcome

Gradient = dict[str, np.ndarray]  # for each quantity of FeederFlow: rows by the system's nodes or conductors
_BY_LINE, _BY_NODE = (
    ("flow", "reactive_flow", "squared_current"),
    ("squared_voltage", "angle", "export", "reactive_export"),
)


class ImpliedPrices(NamedTuple):
    """By period and node; 0 on the grid."""

    price: np.ndarray
    reactive_price: np.ndarray
    voltage_part: np.ndarray
    loss_part: np.ndarray


def rises(outcome: Outcome, period: int, gradients: Gradient) -> np.ndarray:
    """How far each function rises for 1 MW and for 1 Mvar more load, by function and node; 0 on the grid."""
    network = outcome.system.distribution
    nodes, lines = network.nodes.position, network.lines.position
    point = outcome.flow[period, lines], outcome.reactive_flow[period, lines], outcome.voltage[period, nodes] ** 2
    flow = FeederFlow(network, point if outcome.conic_feeders else None)
    slopes = [gradients[name][:, (lines if name in _BY_LINE else nodes)[at]] for name, at in flow.unknowns.items()]
    found = np.zeros((2, len(slopes[0]), len(outcome.system.nodes)))
    found[:, :, nodes] = np.split(flow.load_sensitivity(np.hstack(slopes)), 2, axis=1)
    return found


def gradient(outcome: Outcome, weighted: Iterable[tuple[Limits, np.ndarray]], periods: np.ndarray) -> Gradient:
    """Of the sum of weight times limited quantity. Each row of the weights belongs to one of `periods`."""
    system = outcome.system
    nodes, total = system.nodes, {name: np.zeros((len(periods), len(system.lines))) for name in _BY_LINE}
    total |= {name: np.zeros((len(periods), len(nodes))) for name in _BY_NODE}
    for limits, weights in weighted:
        for name, slope in limits.slopes.items():
            own = weights * np.broadcast_to(slope, limits.value.shape)[periods]
            if limits.kind in ("exchange", "reactive exchange"):
                total[name] += own[:, nodes.feeder]
                continue
            total[name][:, limits.positions] += own
            if limits.kind == "balance":  # a phase's export less the mean of all
                mean = sum_by(nodes.feeder[limits.positions], own, len(system.feeders)) / system.feeders.phase_count
                total[name] -= mean[:, nodes.feeder]
    return total


def implied_prices(outcome: Outcome) -> ImpliedPrices:
    system = outcome.system
    implied = np.zeros((4, system.periods, len(system.nodes)))
    if not len(system.feeders):
        return ImpliedPrices(*implied)
    every = np.arange(system.periods)
    priced = [(each, each.shadow) for each in network_limits(outcome)]
    paid = np.nan_to_num(outcome.exchange_price)[:, system.nodes.feeder] * (system.nodes.feeder >= 0)
    causes = (
        gradient(outcome, (), every) | {"export": -paid},
        gradient(outcome, (each for each in priced if each[0].kind == "voltage"), every),
        gradient(outcome, (each for each in priced if each[0].kind != "voltage"), every),
    )
    for rows in every[:, None] if outcome.conic_feeders else [every]:
        stacked = {name: np.vstack([cause[name][rows] for cause in causes]) for name in causes[0]}
        active, reactive = rises(outcome, rows[0], stacked).reshape(2, len(causes), len(rows), -1)
        implied[:, rows] = (
            active.sum(axis=0),
            reactive.sum(axis=0),
            active[1],
            (active[0] - paid[rows]) * outcome.conic_feeders,
        )
    return ImpliedPrices(*implied)
