"""What a schedule's prices leave to be paid on the side."""

import numpy as np

from tieline.case.system import CEILING_MW, GRID
from tieline.case.topology import sum_by
from tieline.results import settlement
from tieline.results.commitment.schedule import Schedule
from tieline.results.limits import network_limits

NEGLIGIBLE_PRICE = 1e-8  # times a limit that is no limit, a solver's rounding would become money


def settle(schedule: Schedule) -> dict[str, np.ndarray]:
    """The ordinary settlement, with reserve and the uplift of each participant. Uplift is not part of `payment`."""
    system, columns = schedule.system, settlement.settle(schedule)
    resources, loads = len(system.resources), len(system.loads)
    if system.reserve_name:
        buyer = settlement.Accounts(np.array([system.reserve_name], dtype=object), "reserve")
        columns = {
            name: np.r_[values, buyer.column("cost" if name == "payment" else name)] for name, values in columns.items()
        }
    role = columns["role"]
    reserve, best, shortfall = np.zeros((3, len(role)))
    reserve[:resources] = system.hours * schedule.by_resource(schedule.reserve_price @ schedule.reserve)
    reserve[role == "reserve"] = -system.hours * schedule.reserve_price @ system.reserve
    payment = columns["payment"] + reserve
    profit = payment - columns["cost"]
    best[:] = profit
    best[: resources + loads] = np.r_[_best_resource_profits(schedule), _best_load_profits(schedule)]
    by_operator = revenue_shortfalls(schedule)
    shortfall[role == "iso"], shortfall[role == "dso"] = by_operator[0], by_operator[1:]
    return columns | {
        "payment": payment,
        "reserve_payment": reserve,
        "profit": profit,
        "best_profit": best,
        "lost_opportunity_cost": best - profit,
        "make_whole": np.maximum(-profit, 0) * (np.arange(len(role)) < resources),
        "revenue_shortfall": shortfall,
    }


def totals(schedule: Schedule, accounts: dict[str, np.ndarray]) -> dict[str, float]:
    figures = settlement.totals(schedule, accounts)
    figures |= {
        name: float(accounts[name].sum()) for name in ("lost_opportunity_cost", "revenue_shortfall", "make_whole")
    }
    uplift = figures["lost_opportunity_cost"] + figures["revenue_shortfall"]
    return figures | {"uplift": uplift, "dual_value": _dual_value(schedule, accounts)}


def _best_resource_profits(schedule: Schedule) -> np.ndarray:
    """A unit's is that of its own schedule. Any other resource runs as far as the price covers its offer."""
    system, resources, blocks = schedule.system, schedule.system.resources, schedule.system.blocks
    worth = resources.sign * schedule.worth(resources)
    margin = worth - resources.linear_cost
    stacked = np.bincount(blocks.resource, minlength=len(resources)) > 0
    reach = np.where(margin > 0, np.inf, -np.inf)
    reach[:, stacked] = -np.inf
    gains = margin[:, blocks.resource] - blocks.cost
    np.maximum.at(reach.T, blocks.resource, np.where(gains > 0, blocks.end, -np.inf).T)
    p = np.clip(np.clip(reach, resources.p_min, resources.p_max), -CEILING_MW, CEILING_MW)
    reactive_price = resources.sign * schedule.prices_for(resources)[1] * np.isnan(resources.q_per_p)
    q = np.clip(np.where(reactive_price > 0, resources.q_max, resources.q_min), -CEILING_MW, CEILING_MW)
    q = np.where(np.abs(reactive_price) > NEGLIGIBLE_PRICE, q, schedule.q)

    def profit(output: np.ndarray) -> np.ndarray:
        return worth * output - schedule.cost_of(output, schedule.own_on)

    p = schedule.by_resource(schedule.own_p, p)
    indifferent = profit(p) - profit(schedule.p) <= NEGLIGIBLE_PRICE * np.abs(p - schedule.p)
    p = schedule.by_resource(schedule.own_p, np.where(indifferent, schedule.p, p))
    reserve = schedule.by_resource(schedule.reserve_price @ schedule.own_reserve)
    return system.hours * ((profit(p) + reactive_price * q).sum(axis=0) + reserve)


def _best_load_profits(schedule: Schedule) -> np.ndarray:
    """A load that may be shed would go without whenever the price is above voll."""
    system, loads = schedule.system, schedule.system.loads
    price, reactive_price = schedule.prices_for(loads)
    bill = np.nan_to_num(price) * loads.p + reactive_price * loads.q
    saving = np.maximum(schedule.worth(loads) - system.voll, 0) * loads.sheddable
    return system.hours * (saving - bill).sum(axis=0)


def revenue_shortfalls(schedule: Schedule) -> np.ndarray:
    """For the ISO and then each DSO: the worth of the room left on limits that have a price."""
    system, total = schedule.system, np.zeros(len(schedule.system.feeders) + 1)
    for limits in network_limits(schedule):
        shadow = schedule.shadow(limits.kind, limits.face)[:, limits.positions]
        limit = np.where(shadow > 0, limits.upper, np.where(shadow < 0, limits.lower, limits.value))
        # The model is linear in squared voltage.
        room = (limit**2 - limits.value**2) / (2 * limit) if limits.kind == "voltage" else limit - limits.value
        owner = system.nodes.feeder[limits.home] - GRID
        total += sum_by(owner, (shadow * room).sum(axis=0), len(total))
    return system.hours * total


def _dual_value(schedule: Schedule, accounts: dict[str, np.ndarray]) -> float:
    """Less the most that all could make at these prices: the participants, and the networks within their limits."""
    return float(-(accounts["best_profit"] + accounts["revenue_shortfall"]).sum())
