"""Are a conic feeder's losses real? Its cone may be slack, which invents them."""

from collections.abc import Iterator

import numpy as np

from tieline.components.feeders.ac_check import ac_flow
from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.verification.tolerance import POWER, PRICE, worst

PHANTOM_SHARE = 1e-3  # of a feeder's throughput
AC_VOLTAGE = 1e-4  # pu


def by_feeder(outcome: Outcome, node: np.ndarray, values: np.ndarray) -> np.ndarray:
    system = outcome.system
    return sum_by(system.nodes.feeder[node] - GRID, values, len(system.feeders) + 1)[:, 1:]


def physical(outcome: Outcome, _: Result) -> Iterator[str]:
    system, lines, resources = outcome.system, outcome.system.lines, outcome.system.resources
    yield from worst(-outcome.phantom_loss, POWER, lines.name, "line {name} loses {error} MW less than it must")
    error = np.abs(outcome.loss * lines.x - outcome.reactive_loss * lines.r) / (np.hypot(lines.r, lines.x) + 1e-30)
    error += np.hypot(outcome.loss, outcome.reactive_loss) * ((lines.r == 0) & (lines.x == 0))
    yield from worst(error, POWER, lines.name, "the two losses of line {name} disagree by {error} MVA")
    throughput = (
        by_feeder(outcome, resources.node, np.maximum(resources.sign * outcome.p, 0))
        + by_feeder(outcome, system.loads.node, np.maximum(-outcome.served, 0))
        + np.maximum(-outcome.export, 0)
    )
    phantom, most = by_feeder(outcome, lines.start, outcome.phantom_loss), POWER + PHANTOM_SHARE * throughput
    message = "not physical: feeder {name} invents {error} MW of loss"
    for fault in worst(phantom, most, system.feeders.name, message):
        period, feeder = np.unravel_index(np.argmax(phantom * (phantom > most)), phantom.shape)
        yield f"{fault}, because {slack_cause(outcome, int(period), int(feeder))}"


def slack_cause(outcome: Outcome, period: int, feeder: int) -> str:
    nodes = outcome.system.nodes
    pressed = outcome.shadow("voltage")[period] * (nodes.feeder == feeder)
    if pressed.max() > PRICE:
        return f"wasting power holds down the voltage at bus {nodes.bus[pressed.argmax()]}, which is at its highest"
    if np.nan_to_num(outcome.exchange_price[period, feeder]) <= PRICE:
        return "the price at its substation is zero or negative, so wasting power costs nothing or pays"
    return "it has more power than its lines and substation can take, and no gain from producing less"


def ac_agrees(outcome: Outcome, _: Result) -> Iterator[str]:
    nodes = outcome.system.distribution.nodes
    error = np.abs(np.abs(ac_flow(outcome, as_modelled=True).voltage) - outcome.voltage[:, nodes.position])
    yield from worst(
        np.nan_to_num(error, nan=np.inf), AC_VOLTAGE, nodes.bus, "the voltage at bus {name} is {error} pu off"
    )
