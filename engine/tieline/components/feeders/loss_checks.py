"""Are the losses of the SOCP model real? Its cone may be slack, which invents them."""

from collections.abc import Iterator

import numpy as np

from tieline.components.feeders.ac_check import ac_flow
from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import POWER, PRICE, worst

PHANTOM_SHARE = 1e-3  # of a feeder's throughput
AC_VOLTAGE = 1e-4  # pu


def by_feeder(outcome: Outcome, node: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sum values by period and element into ones by period and feeder. `node` gives each element's place."""
    system = outcome.system
    feeder = system.nodes.feeder[node]
    in_feeder = feeder != GRID
    return sum_by(feeder[in_feeder], values[:, in_feeder], len(system.feeders))


def physical(outcome: Outcome, _: Result) -> Iterator[str]:
    """Test that the relaxation is tight.

    loss >= r (P² + Q²) / v        on each line
    loss * x = reactive loss * r   on each line
    the sum over a feeder's lines of loss - r (P² + Q²) / v <= PHANTOM_SHARE * its throughput
    """
    system = outcome.system
    lines = system.lines
    yield from worst(-outcome.phantom_loss, POWER, lines.name, "line {name} loses {error} MW less than it must")

    impedance = np.hypot(lines.r, lines.x)
    has_impedance = impedance > 0
    mismatch = np.abs(outcome.loss * lines.x - outcome.reactive_loss * lines.r) / np.where(has_impedance, impedance, 1)
    error = np.where(has_impedance, mismatch, np.hypot(outcome.loss, outcome.reactive_loss))
    yield from worst(error, POWER, lines.name, "the two losses of line {name} disagree by {error} MVA")

    phantom = by_feeder(outcome, lines.start, outcome.phantom_loss)
    most = POWER + PHANTOM_SHARE * _throughput(outcome)
    message = "not physical: feeder {name} invents {error} MW of loss"
    for fault in worst(phantom, most, system.feeders.name, message):
        period, feeder = np.unravel_index(np.argmax(phantom * (phantom > most)), phantom.shape)
        yield f"{fault}, because {slack_cause(outcome, int(period), int(feeder))}"


def _throughput(outcome: Outcome) -> np.ndarray:
    """All the MW that enter a feeder, by period and feeder."""
    resources = outcome.system.resources
    from_resources = by_feeder(outcome, resources.node, np.maximum(resources.sign * outcome.p, 0))
    from_negative_loads = by_feeder(outcome, outcome.system.loads.node, np.maximum(-outcome.served, 0))
    imported = np.maximum(-outcome.export, 0)
    return from_resources + from_negative_loads + imported


def slack_cause(outcome: Outcome, period: int, feeder: int) -> str:
    """Why inventing losses pays in this feeder, as a clause."""
    nodes = outcome.system.nodes
    voltage_price = outcome.shadow("voltage")[period] * (nodes.feeder == feeder)
    if voltage_price.max() > PRICE:
        bus = nodes.bus[voltage_price.argmax()]
        return f"wasting power holds down the voltage at bus {bus}, which is at its highest"
    if np.nan_to_num(outcome.exchange_price[period, feeder]) <= PRICE:
        return "the price at its substation is zero or negative, so wasting power costs nothing or pays"
    return "it has more power than its lines and substation can take, and no gain from producing less"


def ac_agrees(outcome: Outcome, _: Result) -> Iterator[str]:
    """Test that an AC power flow of the dispatch converges, and gives the same voltage magnitudes."""
    nodes = outcome.system.distribution.nodes
    ac_voltage = np.abs(ac_flow(outcome, as_modelled=True).voltage)
    error = np.nan_to_num(np.abs(ac_voltage - outcome.voltage[:, nodes.position]), nan=np.inf)
    yield from worst(error, AC_VOLTAGE, nodes.bus, "the voltage at bus {name} is {error} pu off")
