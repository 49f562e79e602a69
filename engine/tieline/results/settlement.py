"""Who pays and who is paid, over the whole horizon. A payment is positive to whoever receives it."""

from dataclasses import dataclass

import numpy as np

from tieline.network.elements import GRID, Connected
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome


@dataclass(frozen=True)
class Accounts:
    """Participants of one sort. Each field has a value for each of them, or one for all."""

    participant: np.ndarray
    role: np.ndarray | str
    bus: np.ndarray | str = ""
    feeder: np.ndarray | str = ""
    energy_mwh: np.ndarray | float = 0.0  # injected
    energy_payment: np.ndarray | float = 0.0
    reactive_payment: np.ndarray | float = 0.0
    reserve_payment: np.ndarray | float = 0.0
    cost: np.ndarray | float = 0.0

    def column(self, name: str) -> np.ndarray:
        value = getattr(self, name)
        if isinstance(value, np.ndarray):
            return value
        return np.array([value], dtype=object if isinstance(value, str) else float).repeat(len(self.participant))


def settle(outcome: Outcome) -> dict[str, np.ndarray]:
    """The columns of the table `settlement`."""
    groups, rents = [_resources(outcome), _loads(outcome)], _rents(outcome)
    groups += [_iso(rents[0])] if (outcome.system.nodes.feeder == GRID).any() else []
    groups += [_dsos(outcome, rents[1:]), _upstream(outcome)] if len(outcome.system.feeders) else []
    groups += [_links(outcome)] if len(outcome.system.links) else []
    groups += [_reserves(outcome)] if len(outcome.system.reserves) else []
    columns = {name: np.concatenate([group.column(name) for group in groups]) for name in vars(groups[0])}
    cost = columns.pop("cost")
    payment = columns["energy_payment"] + columns["reactive_payment"] + columns["reserve_payment"]
    return {**columns, "payment": payment, "cost": cost}


def _total(outcome: Outcome, hourly: np.ndarray) -> np.ndarray:
    """Over the horizon. Where no price exists, nothing is paid."""
    return outcome.system.weights @ np.where(np.isnan(hourly), 0, hourly)


def _at_nodes(outcome: Outcome, elements: Connected, p: np.ndarray, q: np.ndarray) -> dict[str, np.ndarray]:
    nodes, node, (price, reactive_price) = outcome.system.nodes, elements.node, outcome.prices_for(elements)
    return {
        "bus": nodes.bus[node],
        "feeder": np.array([*outcome.system.feeders.name, ""], dtype=object)[nodes.feeder[node]],
        "energy_mwh": _total(outcome, p),
        "energy_payment": _total(outcome, price * p),
        "reactive_payment": _total(outcome, reactive_price * q),
    }


def _resources(outcome: Outcome) -> Accounts:
    resources = outcome.system.resources
    trade = _at_nodes(outcome, resources, resources.sign * outcome.p, resources.sign * outcome.q)
    reserve = _total(outcome, outcome.reserve_revenue(outcome.held))
    return Accounts(
        resources.name, resources.kind, **trade, reserve_payment=reserve, cost=_total(outcome, outcome.cost)
    )


def _loads(outcome: Outcome) -> Accounts:
    loads = outcome.system.loads
    trade = _at_nodes(outcome, loads, -outcome.served, -outcome.reactive_served)
    return Accounts(loads.name, "load", **trade, cost=_total(outcome, outcome.system.voll * outcome.shed))


def _rents(outcome: Outcome, reactive: bool = False) -> np.ndarray:
    """The grid's, then each feeder's: flows times price differences, so that the zero sum is a real test."""
    system, lines = outcome.system, outcome.system.lines
    active = outcome.price, outcome.flow, outcome.loss
    price, flow, loss = (outcome.reactive_price, outcome.reactive_flow, outcome.reactive_loss) if reactive else active
    at_start = lines.terminals.prices(outcome.price, outcome.reactive_price)[reactive]
    at_end = price.take(lines.end, axis=1)
    by_line = _total(outcome, flow * (at_end - at_start) - loss * at_end)
    return sum_by(system.nodes.feeder[lines.start] - GRID, by_line, len(system.feeders) + 1)


def _iso(rent: float) -> Accounts:
    return Accounts(np.array(["ISO"], dtype=object), "iso", energy_payment=rent)


def _dsos(outcome: Outcome, rents: np.ndarray) -> Accounts:
    names, (bought, reactive_bought) = outcome.system.feeders.name, _bought_at_roots(outcome)
    return Accounts(
        names,
        "dso",
        feeder=names,
        energy_payment=rents + _total(outcome, outcome.export * outcome.exchange_price) - bought,
        reactive_payment=_rents(outcome, reactive=True)[1:] - reactive_bought,
    )


def _bought_at_roots(outcome: Outcome) -> list[np.ndarray]:
    """What each DSO pays for the MW and for the Mvar that it exports, at the prices of its root's phases."""
    nodes, count = outcome.system.nodes, len(outcome.system.feeders)
    paid = (outcome.surplus * [outcome.price, outcome.reactive_price])[:, :, nodes.is_root]
    return [sum_by(nodes.feeder[nodes.is_root], _total(outcome, each), count) for each in paid]


def _upstream(outcome: Outcome) -> Accounts:
    """Whoever a stand-alone feeder trades with."""
    alone = outcome.system.feeders.take(outcome.system.feeders.grid_node < 0)
    supplied = -outcome.export[:, alone.position]
    paid = _total(outcome, alone.price * supplied)
    energy = _total(outcome, supplied)
    return Accounts(alone.name, "upstream", feeder=alone.name, energy_mwh=energy, energy_payment=paid, cost=paid)


def _links(outcome: Outcome) -> Accounts:
    links, flow = outcome.system.links, outcome.link_flow
    energy, rent = _total(outcome, (links.efficiency - 1) * flow), _total(outcome, outcome.link_worth * flow)
    return Accounts(links.name, "link", energy_mwh=energy, energy_payment=rent)


def _reserves(outcome: Outcome) -> Accounts:
    """Each requirement pays its own shadow price for all that counts toward it, and bears the cost of a shortage."""
    reserves, paid = outcome.system.reserves, _total(outcome, outcome.reserve_shadow * outcome.counted)
    cost = _total(outcome, np.nan_to_num(reserves.shortage_price, posinf=0) * outcome.shortage)
    return Accounts(reserves.name, "reserve", reserve_payment=-paid, cost=cost)


def totals(outcome: Outcome, settlement: dict[str, np.ndarray]) -> dict[str, float]:
    """The figures of the summary."""
    role, payment = settlement["role"], settlement["payment"]
    losses = {"loss_mwh": outcome.loss, "phantom_loss_mwh": outcome.phantom_loss} if outcome.conic_feeders else {}
    figures = {
        "total_cost": float(settlement["cost"].sum()),
        "congestion_rent": float(payment[role == "iso"].sum()),
        "dso_rent": float(payment[role == "dso"].sum()),
        "served_mwh": float(_total(outcome, outcome.served).sum()),
        "shed_mwh": float(_total(outcome, outcome.shed).sum()),
        **{name: float(_total(outcome, loss).sum()) for name, loss in losses.items()},
    }
    if len(outcome.system.links):
        figures["link_rent"] = float(payment[role == "link"].sum())
    if len(outcome.system.reserves):
        figures["reserve_payment"] = -float(payment[role == "reserve"].sum())
        figures["reserve_shortage_mwh"] = float(_total(outcome, outcome.shortage).sum())
    return figures
