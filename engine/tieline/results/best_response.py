"""What each participant would do at an outcome's prices, and so what it forgoes.

At output p, a resource makes this profit in each period:

    price * p - the cost of its offer + the components' terms

Each term is a `ResponseTerm`. A constraint that joins periods or resources enters as a term at its shadow price, as
in a Lagrangian relaxation, so that each resource and period can be judged alone.
"""

from functools import cached_property

import numpy as np

from tieline.network.elements import CEILING_MW, GRID
from tieline.network.topology import sum_by
from tieline.registry import parts
from tieline.results.limits import network_limits, output_shadow_prices, soft_limits, violations_with_prices
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import NamedArrays, ResponseTerm

NEGLIGIBLE_PRICE = 1e-8  # times a limit that is no limit, a solver's rounding would become money
BISECTIONS = 64  # enough to narrow any range of output to the precision of a float


class LinearCharge(ResponseTerm):
    """The term of linear constraints on output: -charge * (p - dispatch).

    The resource is still paid its LMP for its dispatch, so the term is 0 there. `charge` is the sum of shadow price
    times coefficient, in $/MWh. For a ramp, that has a term from each of the two periods that it joins.
    """

    def __init__(self, charge: np.ndarray, dispatch: np.ndarray) -> None:
        self._charge = charge
        self._dispatch = dispatch

    def profit(self, p: np.ndarray) -> np.ndarray:
        return -self._charge * (p - self._dispatch)

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        return self._charge


class BestResponse:
    """The resources' profits at an outcome's prices. Arrays are by period and resource.

    Attributes:
        limit_charges: The opportunity cost from the declared limits that name each resource, in $/MWh.
        terms: What those limits and the components add to each profit.
    """

    def __init__(self, outcome: Outcome, p_max: np.ndarray | None = None) -> None:
        """`p_max` takes the place of the resources' capacities, in MW."""
        self._outcome = outcome
        self._system = outcome.system
        self._p_max = self._system.resources.p_max if p_max is None else p_max
        self.limit_charges = output_shadow_prices(outcome)
        self.terms: list[ResponseTerm] = []
        if self.limit_charges.any():
            self.terms.append(LinearCharge(self.limit_charges, outcome.p))
        for part in parts(ResultPart):
            self.terms.extend(part.response_terms(outcome, self._p_max))

    @cached_property
    def net_price(self) -> np.ndarray:
        """What 1 MW more of p is paid, in $/MWh, with the Mvar that go with it. A demand pays, so its is negative."""
        resources = self._system.resources
        return resources.sign * self._outcome.effective_price(resources)

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        """What 1 MW more at output p costs beyond its offer, in $/MWh."""
        cost = np.zeros(p.shape)
        for term in self.terms:
            cost += term.opportunity_cost(p)
        return cost

    def marginal_cost(self, p: np.ndarray) -> np.ndarray:
        """The offer's $/MWh just above output p, plus the opportunity cost."""
        return self._system.marginal_cost(p) + self.opportunity_cost(p)

    def best_profits(self) -> np.ndarray:
        """The most that each resource could make over the horizon, in $, as if it were always available."""
        outcome = self._outcome
        best_p = self._best_output()
        gain = self._profit(best_p) - self._profit(outcome.p)
        stays = gain <= NEGLIGIBLE_PRICE * np.abs(best_p - outcome.p)
        stays[:, outcome.self_scheduled] = True
        hourly = self._profit(np.where(stays, outcome.p, best_p)) + self._best_reactive_profit()
        best = self._system.hours * hourly.sum(axis=0)
        for term in self.terms:
            best += term.fixed_profit()
        return best

    def _best_output(self) -> np.ndarray:
        """The profit is concave, so bisection finds the MW at which the marginal cost meets the price."""
        low = np.clip(self._system.resources.p_min, -CEILING_MW, CEILING_MW)
        high = np.clip(self._p_max, -CEILING_MW, CEILING_MW)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            more_pays = self.net_price > self.marginal_cost(middle)
            low = np.where(more_pays, middle, low)
            high = np.where(more_pays, high, middle)
        return low

    def _profit(self, p: np.ndarray) -> np.ndarray:
        """In $/h."""
        profit = self.net_price * p - self._system.cost(p)
        for term in self.terms:
            profit += term.profit(p)
        return profit

    def _best_reactive_profit(self) -> np.ndarray:
        """In $/h. Mvar cost nothing, so a resource whose Q is free goes to the limit that the price favours."""
        resources = self._system.resources
        _, reactive_price = self._outcome.prices_for(resources)
        price = resources.sign * reactive_price * np.isnan(resources.q_per_p)
        favoured_limit = np.clip(np.where(price > 0, resources.q_max, resources.q_min), -CEILING_MW, CEILING_MW)
        best_q = np.where(np.abs(price) > NEGLIGIBLE_PRICE, favoured_limit, self._outcome.q)
        return price * best_q


def room_costs(outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """What it costs to keep 1 MW ready above p, and below p, in $/MWh by period and resource."""
    headroom_cost = np.zeros(outcome.p.shape)
    footroom_cost = np.zeros(outcome.p.shape)
    for part in parts(ResultPart):
        above, below = part.room_costs(outcome)
        headroom_cost += above
        footroom_cost += below
    return headroom_cost, footroom_cost


def with_forgone(outcome: Outcome, accounts: NamedArrays, best_of_resources: np.ndarray) -> NamedArrays:
    """The settlement with what each participant forgoes, in $. None of that is part of `payment`.

    lost_opportunity_cost = best_profit - profit
    make_whole = max(-profit, 0), for resources only

    The resources are the first rows of `accounts`, and `best_of_resources` gives their best profits.
    """
    role = accounts["role"]
    is_resource = np.arange(len(role)) < len(best_of_resources)
    profit = accounts["payment"] - accounts["cost"]
    best_profit = profit.copy()
    best_profit[is_resource] = best_of_resources
    for part in parts(ResultPart):
        for own_role, best in part.best_profits(outcome).items():
            best_profit[role == own_role] = best

    best_profit[role == "iso"] += _unrecovered_penalties(outcome)

    of_iso, *of_dsos = revenue_shortfalls(outcome)
    shortfall = np.zeros(len(role))
    shortfall[role == "iso"] = of_iso
    shortfall[role == "dso"] = of_dsos
    return accounts | {
        "profit": profit,
        "best_profit": best_profit,
        "lost_opportunity_cost": best_profit - profit,
        "make_whole": np.maximum(-profit, 0) * is_resource,
        "revenue_shortfall": shortfall,
    }


def _unrecovered_penalties(outcome: Outcome) -> float:
    """The ISO's lost opportunity cost, in $: the sum of penalty price * |violation| - shadow price * violation.

    It is what the ISO would gain by keeping to its soft limits. At LMPs it is 0.
    """
    hourly = 0.0
    for limits in soft_limits(outcome):
        violation = violations_with_prices(outcome.system, limits)
        hourly += (limits.penalty_cost * (violation != 0) - limits.shadow * violation).sum()
    return float(outcome.system.hours * hourly)


def uplift_totals(accounts: NamedArrays) -> dict[str, float]:
    """The summary's figures, in $: uplift = lost opportunity cost + revenue shortfall."""
    totals = {}
    for name in ("lost_opportunity_cost", "revenue_shortfall", "make_whole"):
        totals[name] = float(accounts[name].sum())
    totals["uplift"] = totals["lost_opportunity_cost"] + totals["revenue_shortfall"]
    return totals


def revenue_shortfalls(outcome: Outcome) -> np.ndarray:
    """In $, for the ISO and then each DSO: the sum over its limits of shadow price * the room that is left."""
    system = outcome.system
    hourly = np.zeros(1 + len(system.feeders))
    for limits in network_limits(outcome):
        priced_limit = np.select([limits.shadow > 0, limits.shadow < 0], [limits.upper, limits.lower], limits.value)
        room = priced_limit - (limits.value - limits.violation)
        if limits.squared:
            # The shadow price is that of the square, scaled by its slope at the limit.
            room = (priced_limit**2 - limits.value**2) / (2 * priced_limit)
        operator = limits.feeder - GRID
        hourly += sum_by(operator, (limits.shadow * room).sum(axis=0), len(hourly))
    return system.hours * hourly
