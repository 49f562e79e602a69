"""Is every difference between prices explained by a limit that binds?"""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from tieline.components.feeders.price_checks import rise_along_lines
from tieline.network import topology
from tieline.network.elements import GRID, SHORT_LINE_PU
from tieline.results.limits import flow_shadow_prices, network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.sensitivity import ImpliedPrices, implied_prices
from tieline.results.verification.tolerance import POWER, PRICE, VOLTAGE, allowed, worst


def agree_with_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    yield from only_binding_limits_are_priced(outcome)
    yield from explained_by_limits(outcome, result)


def explained_by_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    implied = implied_prices(outcome)
    yield from _parts(outcome, result, implied)
    yield from _grid(outcome)
    if len(outcome.system.feeders):
        yield from _feeders(outcome, result, implied)
        if (
            not outcome.conic_feeders
        ):  # the conic model has equations of its own, so `implied` is a second route already
            yield from rise_along_lines(outcome)


def only_binding_limits_are_priced(outcome: Outcome) -> Iterator[str]:
    for limits in network_limits(outcome):
        shadow = limits.shadow
        room = np.where(shadow > 0, limits.upper - limits.value, np.where(shadow < 0, limits.value - limits.lower, 0))
        tolerance = allowed(VOLTAGE if limits.kind == "voltage" else POWER, limits.value)
        message = f"the {limits.kind} limit of {{name}} has a shadow price but {{error}} {limits.unit} of room"
        yield from worst(room, tolerance, limits.names, message)


def _parts(outcome: Outcome, result: Result, implied: ImpliedPrices) -> Iterator[str]:
    system, names = outcome.system, outcome.system.nodes.bus
    price, *parts = itemgetter("price", "energy", "congestion", "voltage", "loss")(by_period(result, "prices"))
    invented = (~system.priced & ~np.isnan(price)).astype(float)
    yield from worst(invented, 0, names, "bus {name} shows a price although nothing there can move")
    errors = {
        "the parts of the price at bus {name} miss it by {error} $/MWh": sum(parts) - price,
        "the energy part at bus {name} is {error} $/MWh off the reference price": parts[0] - outcome.energy_part,
        "the voltage part at bus {name} is {error} $/MWh off the limits' shares": parts[2] - implied.voltage_part,
        "the loss part at bus {name} is {error} $/MWh off the marginal loss": parts[3] - implied.loss_part,
    }
    tolerance = allowed(PRICE, np.nan_to_num(price))
    for message, error in errors.items():
        yield from worst(np.where(system.priced, np.abs(error), 0), tolerance, names, message)


def unexplained(outcome: Outcome) -> np.ndarray:
    """For each grid line in service, its shadow price less the rise in price along it; 0 for other lines."""
    lines, price = outcome.system.lines, np.nan_to_num(outcome.price)
    applies = outcome.system.live & (outcome.system.nodes.feeder[lines.start] == GRID)
    return (flow_shadow_prices(outcome) - price.take(lines.end, axis=1) + price.take(lines.start, axis=1)) * applies


def _grid(outcome: Outcome) -> Iterator[str]:
    """Turning a bus's angle must gain nothing: weighted by susceptance, its lines' remainders cancel.

    A switch would drown the other lines at its bus, so buses joined by switches are also turned as one.
    """
    nodes, lines = outcome.system.nodes, outcome.system.lines
    live = lines.in_service & (nodes.feeder[lines.start] == GRID)
    short, count = live & (np.abs(lines.x * lines.tap) < SHORT_LINE_PU), len(nodes)
    groupings = [np.arange(count)]
    if short.any():
        cluster = topology.islands(count, lines.start[short], lines.end[short])
        groupings.append(topology.first_members(cluster)[cluster])
    remainder = unexplained(outcome)
    # Errors at single buses add up along a network, so each gets only a share of the tolerance.
    tolerance = allowed(PRICE / 100, np.nan_to_num(outcome.price))
    for group in groupings:
        start, end = group[lines.start], group[lines.end]
        weight = lines.susceptance * (live & outcome.system.live & (start != end))
        pull = topology.sum_by(start, weight * remainder, count) - topology.sum_by(end, weight * remainder, count)
        total = topology.sum_by(np.r_[start, end], np.tile(np.abs(weight), 2), count)
        message = "the price at bus {name} is {error} $/MWh from what its neighbours and the limits imply"
        yield from worst(np.abs(pull) / np.where(total > 0, total, 1), tolerance, nodes.bus, message)


def _feeders(outcome: Outcome, result: Result, implied: ImpliedPrices) -> Iterator[str]:
    """A price is what the substation and each limit charge for their answer to more load there."""
    system, paid = outcome.system, np.nan_to_num(outcome.exchange_price)
    error = np.abs(np.nan_to_num(by_period(result, "exchanges")["price"]) - paid)
    message = "the stated price at the root of feeder {name} is off by {error} $/MWh"
    yield from worst(error, allowed(PRICE, paid), system.feeders.name, message)
    applies = system.priced & (system.nodes.feeder != GRID)
    for what, stated, due in (
        ("price", outcome.price, implied.price),
        ("reactive price", outcome.reactive_price, implied.reactive_price),
    ):
        message = f"the {what} at bus {{name}} is {{error}} $/MWh from what the substation and the limits imply"
        yield from worst(np.where(applies, np.abs(stated - due), 0), allowed(PRICE, due), system.nodes.bus, message)
