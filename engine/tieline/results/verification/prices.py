"""Is every difference between prices explained by a limit that binds?"""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from scipy.sparse.linalg import splu

from tieline.case import topology
from tieline.case.system import GRID, SHORT_LINE_PU, polygon_faces
from tieline.results.limits import UNITS, network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.verification.tolerance import POWER, PRICE, VOLTAGE, allowed, worst


def agree_with_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    yield from only_binding_limits_are_priced(outcome)
    yield from explained_by_limits(outcome, result)


def explained_by_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    yield from _parts(outcome, result)
    yield from _grid(outcome)
    if len(outcome.system.feeders):
        yield from _substations(outcome, result)
        yield from _feeders(outcome)


def only_binding_limits_are_priced(outcome: Outcome) -> Iterator[str]:
    for limits in network_limits(outcome):
        shadow = outcome.shadow(limits.kind, limits.face)[:, limits.positions]
        room = np.select([shadow > 0, shadow < 0], [limits.upper - limits.value, limits.value - limits.lower])
        tolerance = allowed(VOLTAGE if limits.kind == "voltage" else POWER, limits.value)
        message = f"the {limits.kind} limit of {{name}} has a shadow price but {{error}} {UNITS[limits.kind]} of room"
        yield from worst(room, tolerance, limits.names, message)


def _parts(outcome: Outcome, result: Result) -> Iterator[str]:
    system, names = outcome.system, outcome.system.nodes.bus
    price, *parts = itemgetter("price", "energy", "congestion", "voltage", "loss")(by_period(result, "prices"))
    invented = (~system.priced & ~np.isnan(price)).astype(float)
    yield from worst(invented, 0, names, "bus {name} shows a price although nothing there can move")
    errors = {
        "the parts of the price at bus {name} miss it by {error} $/MWh": sum(parts) - price,
        "the energy part at bus {name} is {error} $/MWh off the reference price": parts[0] - outcome.energy_part,
        "bus {name} on the grid has a voltage part of {error} $/MWh": parts[2] * (system.nodes.feeder == GRID),
        "bus {name} has a loss part of {error} $/MWh in a lossless model": parts[3],
    }
    tolerance = allowed(PRICE, np.nan_to_num(price))
    for message, error in errors.items():
        yield from worst(np.where(system.priced, np.abs(error), 0), tolerance, names, message)


def unexplained(outcome: Outcome) -> np.ndarray:
    """For each grid line in service, its shadow price less the rise in price along it; 0 for other lines."""
    lines, price = outcome.system.lines, np.nan_to_num(outcome.price)
    applies = lines.in_service & (outcome.system.nodes.feeder[lines.start] == GRID)
    return (outcome.shadow("flow") + outcome.shadow("angle") - price[:, lines.end] + price[:, lines.start]) * applies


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
        weight = lines.susceptance * (live & (start != end))
        pull = topology.sum_by(start, weight * remainder, count) - topology.sum_by(end, weight * remainder, count)
        total = topology.sum_by(np.r_[start, end], np.tile(np.abs(weight), 2), count)
        message = "the price at bus {name} is {error} $/MWh from what its neighbours and the limits imply"
        yield from worst(np.abs(pull) / np.where(total > 0, total, 1), tolerance, nodes.bus, message)


def _substations(outcome: Outcome, result: Result) -> Iterator[str]:
    feeders, paid = outcome.system.feeders, np.nan_to_num(outcome.exchange_price)
    errors = {
        "price": np.nan_to_num(outcome.price[:, feeders.root]) + outcome.shadow("exchange") - paid,
        "stated price": np.nan_to_num(by_period(result, "exchanges")["price"]) - paid,
        "reactive price": outcome.reactive_price[:, feeders.root],
        "voltage part": outcome.voltage_part[:, feeders.root],
    }
    for what, error in errors.items():
        message = f"the {what} at the root of feeder {{name}} is off by {{error}} $/MWh"
        yield from worst(np.abs(error), allowed(PRICE, paid), feeders.name, message)


def _feeders(outcome: Outcome) -> Iterator[str]:
    """Along each line, price rises by its own shadow prices and by the worth of the voltage that it drops."""
    system = outcome.system
    lines = system.lines.take(system.lines.in_service & (system.nodes.feeder[system.lines.start] != GRID))
    if not len(lines):
        return
    active, reactive = (outcome.shadow("flow")[:, lines.position], outcome.shadow("reactive")[:, lines.position])
    for face, angle in enumerate(polygon_faces()[0] if np.isfinite(lines.limit_mva).any() else ()):
        shadow = outcome.shadow("apparent", face)[:, lines.position]
        active, reactive = active + shadow * np.cos(angle), reactive + shadow * np.sin(angle)
    others = np.setdiff1d(np.flatnonzero(system.nodes.feeder != GRID), system.feeders.root)
    drops = topology.incidence(len(system.nodes), lines.start, lines.end, lines.tap**-2)[:, others]
    squared_shadow = (outcome.shadow("voltage") / (2 * outcome.priced_voltage))[:, others]
    worth = 2 * splu(drops.T.tocsc()).solve(squared_shadow.T).T / system.base_mva
    rises = {
        "price": (np.nan_to_num(outcome.price), active + lines.r * worth),
        "voltage part": (outcome.voltage_part, lines.r * worth),
        "reactive price": (outcome.reactive_price, reactive + lines.x * worth),
    }
    for what, (price, rise) in rises.items():
        error = np.abs(price[:, lines.end] - price[:, lines.start] - rise)
        message = f"along line {{name}} the {what} changes by {{error}} $/MWh that no limit explains"
        yield from worst(error, allowed(PRICE, price[:, lines.end]), lines.name, message)
