"""The tables that only some cases have: of awards, links, storage, reserves and security."""

import numpy as np

from tieline.network.system import System
from tieline.results.outcome import Outcome

Columns = tuple[dict[str, np.ndarray], dict[str, np.ndarray]]  # those that name the element, and those by period


def extra_keys(system: System) -> dict[str, dict[str, np.ndarray]]:
    names, offers, reserves = system.resources.name, system.reserve_offers, system.reserves
    tied, lines = system.feeders.take(system.feeders.grid_node >= 0), system.lines
    keys = {
        "awards": {"feeder": tied.name, "grid_bus": system.nodes.bus[tied.grid_node]},
        "link_flows": {"link": system.links.name},
        "storage": {"resource": names[system.storage.position]},
        "reserve_prices": {"reserve": reserves.name},
        "reserve_awards": {"resource": names[offers.resource], "reserve": reserves.name[offers.reserve]},
        "contingencies": {"line": lines.name[_watched(system)] if system.secure else lines.name[:0]},
    }
    return {table: own for table, own in keys.items() if len(next(iter(own.values())))}


def extras(outcome: Outcome, without: str = "") -> dict[str, Columns]:
    return {
        table: (keys, _VALUES[table](outcome)) for table, keys in extra_keys(outcome.system).items() if table != without
    }


def _awards(outcome: Outcome) -> dict[str, np.ndarray]:
    tied = outcome.system.feeders.grid_node >= 0
    return {"p_mw": outcome.export[:, tied], "price": outcome.exchange_price[:, tied]}


def _links(outcome: Outcome) -> dict[str, np.ndarray]:
    delivered = outcome.system.links.efficiency * outcome.link_flow
    columns = {"p_mw": outcome.link_flow, "delivered_mw": delivered, "spread": outcome.link_worth}
    if outcome.system.links.closed.any():
        columns["closed"] = outcome.system.links.closed
    return columns


def _storage(outcome: Outcome) -> dict[str, np.ndarray]:
    storage, energy = outcome.system.storage, outcome.stored
    p, loss = outcome.p[:, storage.position], 1 / storage.discharging - storage.charging
    wasted = storage.drawn(energy, outcome.system.hours) - storage.least_drawn(p)
    both = np.where(wasted > 1e-7, wasted / np.maximum(loss, 1e-12), 0)
    priced = np.where(np.isin(storage.position, outcome.self_scheduled), np.nan, 1)
    return {
        "charge_mw": np.maximum(-p, 0) + both,
        "discharge_mw": np.maximum(p, 0) + both,
        "energy_mwh": energy,
        "value": outcome.stored_value * priced,
        "floor_price": outcome.floor_price,
        "ceiling_price": outcome.ceiling_price,
        "forecast_price": outcome.forecast,
    }


def _reserves(outcome: Outcome) -> dict[str, np.ndarray]:
    return {
        "requirement_mw": outcome.system.reserves.requirement,
        "held_mw": outcome.counted,
        "shortage_mw": outcome.shortage,
        "shadow_price": outcome.reserve_shadow,
        "price": outcome.reserve_shadow @ outcome.system.reserves.counts,
    }


def _reserve_awards(outcome: Outcome) -> dict[str, np.ndarray]:
    return {"mw": outcome.held, "price": outcome.offer_price}


def _watched(system: System) -> np.ndarray:
    lines = system.grid.lines
    return lines.position[np.isfinite(lines.emergency_rating)]


def _contingencies(outcome: Outcome) -> dict[str, np.ndarray]:
    """For each rated line, the outage that loads it most."""
    system, names, at = outcome.system, np.append(outcome.system.lines.name, ""), _watched(outcome.system)
    lost, after = np.full(outcome.flow.shape, -1), np.zeros(outcome.flow.shape)
    for period, flow in enumerate(outcome.flow):
        now = system.at(period)
        own = now.grid.lines.position
        worst, after[period, own] = now.transmission.contingencies.worst(flow[own])
        lost[period, own] = np.append(own, -1)[worst]
    rating = np.broadcast_to(system.by_period(lambda now: now.lines.emergency_rating), after.shape)
    return {"outage": names[lost[:, at]], "p_mw": after[:, at], "limit_mw": rating[:, at]}


def islanding(system: System) -> dict[str, np.ndarray]:
    """The lines whose loss would split the grid, so that no dispatch can be secured against it."""

    def splitting(now: System) -> np.ndarray:
        return np.isin(now.lines.position, now.grid.lines.position[now.transmission.contingencies.islanding])

    periods = np.broadcast_to(system.by_period(splitting), (system.periods, len(system.lines))).sum(axis=0)
    lines, bus = system.lines.take(periods > 0), system.nodes.bus
    return {"line": lines.name, "from_bus": bus[lines.start], "to_bus": bus[lines.end], "periods": periods[periods > 0]}


_VALUES = {
    "awards": _awards,
    "link_flows": _links,
    "storage": _storage,
    "reserve_prices": _reserves,
    "reserve_awards": _reserve_awards,
    "contingencies": _contingencies,
}
