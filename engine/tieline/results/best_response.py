"""What each participant would do at an outcome's prices, and so what it forgoes.

A store is judged period by period, with its energy at its stated value. The best profit found so is never less than
the true one, and equals it if that value is right: it is a Lagrangian bound.
"""

from functools import cached_property

import numpy as np

from tieline.network.elements import CEILING_MW, GRID
from tieline.network.topology import sum_by
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome

NEGLIGIBLE_PRICE = 1e-8  # times a limit that is no limit, a solver's rounding would become money
HALVINGS = 64


class BestResponse:
    """Arrays are by period and resource, and money is in $/h."""

    def __init__(self, outcome: Outcome, p_max: np.ndarray | None = None) -> None:
        self._outcome, self._system, resources = outcome, outcome.system, outcome.system.resources
        self._p_min, self._p_max = resources.p_min, resources.p_max if p_max is None else p_max
        self._offers, self._storage, self._value = (
            self._system.reserve_offers,
            self._system.storage,
            outcome.stored_value,
        )

    @cached_property
    def net_price(self) -> np.ndarray:
        return self._system.resources.sign * self._outcome.effective_price(self._system.resources)

    @cached_property
    def gain(self) -> np.ndarray:
        """By reserve offer: its price, less its cost and that of the energy that must back it."""
        outcome, offers, storage = self._outcome, self._offers, self._storage
        backing = (
            self._of_stores(outcome.floor_price / storage.discharging),
            self._of_stores(outcome.ceiling_price * storage.charging),
        )
        gain = outcome.offer_price - offers.price - offers.room(*backing)
        return np.where(np.abs(gain) > NEGLIGIBLE_PRICE, gain, 0)

    def best_held(self, p: np.ndarray) -> np.ndarray:
        return self._offers.best(self.gain, *self._room(p))

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        """What 1 MW more at output p costs beyond its offer: in reserve given up, and in stored energy."""
        offers, storage, cost = self._offers, self._storage, np.zeros(p.shape)
        if len(offers):
            room = offers.room(*self._room(p)) - self._ahead
            last = (self.gain > 0) & (room > 0) & (room <= offers.mw)
            cost += self._outcome.by_holder(last * self.gain * np.where(offers.raises, 1, -1))
        if len(storage):
            plain = np.where(p[:, storage.position] > 0, 1 / storage.discharging, storage.charging)
            cost[:, storage.position] += self._value * np.where(self._value < 0, storage.chord[0], plain)
        return cost

    def marginal_cost(self, p: np.ndarray) -> np.ndarray:
        return self._system.marginal_cost(p) + self.opportunity_cost(p)

    def best_drawn(self, p: np.ndarray) -> np.ndarray:
        """By store. Energy of negative value is best wasted."""
        own = p[:, self._storage.position]
        return np.where(self._value < 0, self._storage.most_drawn(own), self._storage.least_drawn(own))

    def best_profits(self) -> np.ndarray:
        """By resource, in $, as if each were always available."""
        outcome, system, storage = self._outcome, self._system, self._storage
        p = self._best_output()
        indifferent = self._profit(p) - self._profit(outcome.p) <= NEGLIGIBLE_PRICE * np.abs(p - outcome.p)
        indifferent[:, outcome.self_scheduled] = True
        best = system.hours * (self._profit(np.where(indifferent, outcome.p, p)) + self._reactive_profit()).sum(axis=0)
        limits = outcome.ceiling_price * storage.ceiling - outcome.floor_price * storage.floor
        best[storage.position] -= outcome.final_price * storage.final
        best[storage.position] += limits.sum(axis=0) + self._value[0] * storage.keep * storage.initial
        return best

    def _best_output(self) -> np.ndarray:
        low, high = np.clip([self._p_min, self._p_max], -CEILING_MW, CEILING_MW)
        for _ in range(HALVINGS):
            rises = self.net_price > self.marginal_cost(middle := (low + high) / 2)
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        return low

    def _profit(self, p: np.ndarray) -> np.ndarray:
        reserve = self._outcome.by_holder(self.gain * self.best_held(p))
        return self.net_price * p - self._system.cost(p) + reserve - self._of_stores(self._value * self.best_drawn(p))

    def _reactive_profit(self) -> np.ndarray:
        resources = self._system.resources
        price = resources.sign * self._outcome.prices_for(resources)[1] * np.isnan(resources.q_per_p)
        q = np.clip(np.where(price > 0, resources.q_max, resources.q_min), -CEILING_MW, CEILING_MW)
        return price * np.where(np.abs(price) > NEGLIGIBLE_PRICE, q, self._outcome.q)

    @cached_property
    def _ahead(self) -> np.ndarray:
        return self._offers.ahead(self.gain)

    def _room(self, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.minimum(self._p_max, CEILING_MW) - p, p - np.maximum(self._p_min, -CEILING_MW)

    def _of_stores(self, values: np.ndarray) -> np.ndarray:
        return sum_by(self._storage.position, values, len(self._system.resources))


def with_forgone(outcome: Outcome, accounts: dict[str, np.ndarray], resources: np.ndarray) -> dict[str, np.ndarray]:
    """The settlement with what each forgoes, given the resources' best profits. None of it is part of `payment`."""
    role, profit = accounts["role"], accounts["payment"] - accounts["cost"]
    best, shortfall, by_operator = profit.copy(), np.zeros(len(role)), revenue_shortfalls(outcome)
    best[: len(resources)], best[role == "load"] = resources, _best_load_profits(outcome)
    best[role == "link"], best[role == "reserve"] = _best_link_profits(outcome), _least_reserve_bills(outcome)
    shortfall[role == "iso"], shortfall[role == "dso"] = by_operator[0], by_operator[1:]
    return accounts | {
        "profit": profit,
        "best_profit": best,
        "lost_opportunity_cost": best - profit,
        "make_whole": np.maximum(-profit, 0) * (np.arange(len(role)) < len(resources)),
        "revenue_shortfall": shortfall,
    }


def uplift_totals(accounts: dict[str, np.ndarray]) -> dict[str, float]:
    totals = {
        name: float(accounts[name].sum()) for name in ("lost_opportunity_cost", "revenue_shortfall", "make_whole")
    }
    return totals | {"uplift": totals["lost_opportunity_cost"] + totals["revenue_shortfall"]}


def _best_load_profits(outcome: Outcome) -> np.ndarray:
    """A load that may be shed would go without whenever the price is above voll."""
    system, loads = outcome.system, outcome.system.loads
    price, reactive_price = outcome.prices_for(loads)
    bill = np.nan_to_num(price) * loads.p + reactive_price * loads.q
    saving = np.maximum(outcome.effective_price(loads) - system.voll, 0) * loads.sheddable
    return system.hours * (saving - bill).sum(axis=0)


def _best_link_profits(outcome: Outcome) -> np.ndarray:
    links, worth = outcome.system.links, outcome.link_worth
    flow = np.select(
        [worth > NEGLIGIBLE_PRICE, worth < -NEGLIGIBLE_PRICE], [links.available, links.p_min], outcome.link_flow
    )
    return outcome.system.hours * (worth * flow).sum(axis=0)


def _least_reserve_bills(outcome: Outcome) -> np.ndarray:
    """As profits. A requirement would buy no more than it needs, and nothing above its shortage price."""
    reserves = outcome.system.reserves
    return -outcome.system.hours * (
        np.minimum(outcome.reserve_shadow, reserves.shortage_price) * reserves.requirement
    ).sum(axis=0)


def revenue_shortfalls(outcome: Outcome) -> np.ndarray:
    """For the ISO and then each DSO: the worth of the room left on limits that have a price."""
    system, total = outcome.system, np.zeros(len(outcome.system.feeders) + 1)
    for limits in network_limits(outcome):
        limit = np.where(limits.shadow > 0, limits.upper, np.where(limits.shadow < 0, limits.lower, limits.value))
        # The model is linear in squared voltage.
        room = (limit**2 - limits.value**2) / (2 * limit) if limits.kind == "voltage" else limit - limits.value
        owner = limits.feeder - GRID
        total += sum_by(owner, (limits.shadow * room).sum(axis=0), len(total))
    return system.hours * total
