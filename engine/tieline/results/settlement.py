"""Who pays and who is paid, over the whole horizon. A payment is positive to whoever receives it."""

import numpy as np

from tieline.network.elements import GRID, Connected
from tieline.network.topology import sum_by
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import LAST, Accounts, NamedArrays

_PAYMENTS = ("energy_payment", "reactive_payment", "reserve_payment")
_LEADING_COLUMNS = ("participant", "role", "bus", "feeder", "energy_mwh")


def settle(outcome: Outcome) -> NamedArrays:
    """The columns of the table `settlement`, from every component's accounts."""
    groups: list[Accounts] = []
    for part in parts(ResultPart):
        groups.extend(part.accounts(outcome))
    groups.sort(key=lambda group: group.position)

    def column(name: str) -> np.ndarray:
        return np.concatenate([group.column(name) for group in groups])

    columns = {name: column(name) for name in (*_LEADING_COLUMNS, *_PAYMENTS)}
    columns["payment"] = np.sum([columns[name] for name in _PAYMENTS], axis=0)
    columns["cost"] = column("cost")
    return columns


def totals(outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
    """The figures of the summary: the total cost, and then those of every component."""
    figures = {"total_cost": float(settlement["cost"].sum())}
    position = {"total_cost": 0}
    for part in parts(ResultPart):
        for name, figure in part.figures(outcome, settlement).items():
            figures[name] = figure
            position[name] = part.positions.get(name, LAST)
    return {name: figures[name] for name in sorted(figures, key=position.__getitem__)}


def case_tables_of_roles() -> dict[str, str]:
    """For each role in the table `settlement`, the table of the case that lists those participants."""
    tables: dict[str, str] = {}
    for part in parts(ResultPart):
        tables.update(part.roles)
    return tables


def over_horizon(outcome: Outcome, hourly: np.ndarray) -> np.ndarray:
    """Turn $/h or MW by period and element into $ or MWh by element. Where no price exists, nothing is paid."""
    return outcome.system.weights @ np.where(np.isnan(hourly), 0, hourly)


def paid_to_role(settlement: NamedArrays, role: str) -> float:
    """The $ that all participants with this role receive."""
    return float(settlement["payment"][settlement["role"] == role].sum())


def nodal_trade(outcome: Outcome, elements: Connected, p: np.ndarray, q: np.ndarray) -> NamedArrays:
    """The fields of `Accounts` for elements that inject p MW and q Mvar, by period, at their nodes' prices."""
    nodes = outcome.system.nodes
    feeder_names = np.array([*outcome.system.feeders.name, ""], dtype=object)  # GRID picks the last
    price, reactive_price = outcome.prices_for(elements)
    return {
        "bus": outcome.system.pnodes.name[elements.pnode],
        "feeder": feeder_names[nodes.feeder[elements.node]],
        "energy_mwh": over_horizon(outcome, p),
        "energy_payment": over_horizon(outcome, price * p),
        "reactive_payment": over_horizon(outcome, reactive_price * q),
    }


def line_rents(outcome: Outcome, reactive: bool = False) -> tuple[float, np.ndarray]:
    """The $ that the grid's lines earn on their MW, or on their Mvar, and the same by feeder.

    rent = flow * (price at end - price at start) - loss * price at end

    It is not taken as what the others' payments leave, so that the zero sum of the settlement is a real test.
    """
    system = outcome.system
    lines = system.lines
    start_price, start_reactive_price = lines.terminals.prices(outcome.price, outcome.reactive_price)
    if reactive:
        end_price = outcome.reactive_price.take(lines.end, axis=1)
        hourly = outcome.reactive_flow * (end_price - start_reactive_price) - outcome.reactive_loss * end_price
    else:
        end_price = outcome.price.take(lines.end, axis=1)
        hourly = outcome.flow * (end_price - start_price) - outcome.loss * end_price
    operator = system.nodes.feeder[lines.start] - GRID  # 0 for the ISO, and then the DSOs
    rents = sum_by(operator, over_horizon(outcome, hourly), len(system.feeders) + 1)
    return float(rents[0]), rents[1:]
