"""The restricted master problem of column generation: the ISO's dispatch, with a mix of the units' known schedules.

    minimise    the cost of all but the units + the sum of weight * the schedule's cost + the cost of the trades
    supply      supplied[t, product] = the sum of weight * what the schedule supplies + the trades
    convexity   the weights of a group's schedules sum to its number of units

The duals of `supply` are the prices. A trade is an endless offer or bid, which keeps a price below or above its own.
Those at the edges of the box keep trial prices near the best so far, and those at the cap and floor impose the rule.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.components.units.best_response.responses import BestResponses, Plans
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.dsos import Bids
from tieline.dispatch.submodel import fixed_at
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.mix import Mix, UnitSchedule
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution
from tieline.solvers.names import Period, name_of

SMALLEST_WEIGHT = 1e-13
SMALLEST_ENTRY_MW = 1e-10
SMALLEST_TRADE_MW = 1e-7


class PriceConditions(NamedTuple):
    """What the constrained rule asks of prices."""

    floor: float = -np.inf  # $/MWh
    cap: float = np.inf  # $/MWh
    binding_in: Outcome | None = None  # if given, only the limits that this dispatch reaches may have a shadow price


class _Column(NamedTuple):
    """A schedule of one unit of a group."""

    group: int
    on: np.ndarray  # by period
    p: np.ndarray  # MW by period
    reserve_mw: np.ndarray  # by period and the unit's own reserve offers


def add_trades(horizon: Horizon, conditions: PriceConditions) -> None:
    """MW by period and product. The costs of those at the box change from round to round."""
    products = horizon.products
    at_bus = np.tile(products.is_at_bus, horizon.periods)  # an average of their prices is then within the limits too

    def add_trade(name: str, allowed: np.ndarray | bool, cost: float) -> None:
        bounds = (0, np.where(allowed, np.inf, 0))
        horizon.horizon.variable(name, products.in_each_period, Period, products.ids, bounds=bounds, cost=cost)

    has_cap = np.isfinite(conditions.cap)
    has_floor = np.isfinite(conditions.floor)
    add_trade("bought_at_box", allowed=True, cost=0)
    add_trade("sold_at_box", allowed=True, cost=0)
    add_trade("bought_at_cap", allowed=at_bus & has_cap, cost=conditions.cap if has_cap else 0)
    add_trade("sold_at_floor", allowed=at_bus & has_floor, cost=-conditions.floor if has_floor else 0)


def add_supply(horizon: Horizon) -> None:
    """What the schedules supply + what is bought - what is sold = supplied[t, product]. The schedules join later."""
    model = horizon.model

    def supply(t: int, product: int) -> Any:
        bought = model.bought_at_box[t, product] + model.bought_at_cap[t, product]
        sold = model.sold_at_box[t, product] + model.sold_at_floor[t, product]
        return bought - sold - horizon.supplied[t][product] == 0

    horizon.horizon.constraint("supply", horizon.products.in_each_period, Period, horizon.products.ids, rule=supply)


def add_convexity(horizon: Horizon, names: np.ndarray, sizes: np.ndarray) -> None:
    """The weights of a group's schedules = its number of units. That is a variable, so that the row is never empty."""
    groups = range(len(sizes))
    size = horizon.horizon.variable("group_size", groups, names, bounds=fixed_at(sizes))
    horizon.horizon.constraint("convexity", groups, names, rule=lambda group: -size[group] == 0)


class Master:
    """The master problem in HiGHS. Prices are in $/MWh by period and product."""

    def __init__(self, system: CommittedSystem, bids: Bids, conditions: PriceConditions) -> None:
        self._system = system
        prices_are_limited = np.isfinite(conditions.floor) or np.isfinite(conditions.cap)
        self.horizon = Horizon(system, bids, site_at_every_bus=prices_are_limited)
        self.responses = BestResponses(system, self.horizon.products.price_class)
        model = self.horizon.model
        self._group_names = system.unit_names[self.responses.first_unit]
        add_trades(self.horizon, conditions)
        add_supply(self.horizon)
        add_convexity(self.horizon, self._group_names, self.responses.size)

        # New columns and a moved box leave the last point feasible, which suits the primal simplex method.
        program = self.horizon.compile(simplex_strategy=0)
        shape = (system.periods, self.horizon.products.count)
        self._program = program
        self._bought_at_box = program.columns(model.bought_at_box).reshape(shape)
        self._sold_at_box = program.columns(model.sold_at_box).reshape(shape)
        self._bought_at_cap = program.columns(model.bought_at_cap).reshape(shape)
        self._sold_at_floor = program.columns(model.sold_at_floor).reshape(shape)
        self._supply_rows = program.rows(model.supply).reshape(shape)
        self._convexity_rows = program.rows(model.convexity)
        self._columns: list[_Column] = []
        self._known: set[tuple[int, bytes, bytes, bytes]] = set()
        if conditions.binding_in is not None:
            self.horizon.keep_only_binding_limits(conditions.binding_in)

    def solve(self, centre: np.ndarray, half_width: float) -> Solution:
        """The optimum, with each price kept within `half_width` of `centre`."""
        self._program.set_costs(self._bought_at_box, centre + half_width)
        self._program.set_costs(self._sold_at_box, half_width - centre)
        return self._program.solve(self.horizon.add_broken_network_limits)

    def prices(self, solution: Solution) -> np.ndarray:
        """The duals of the supply rows."""
        return solution.duals[self._supply_rows]

    def best_plans(self, prices: np.ndarray) -> Plans:
        """The pricing subproblem: each group's most profitable schedule."""
        products = self.horizon.products
        output_price = products.output_price(prices)[:, self.responses.first_unit]
        return self.responses.at(output_price, products.award_price(prices))

    def reduced_costs(self, solution: Solution, plans: Plans) -> np.ndarray:
        """Of each group's plan, in $/h summed over the periods. A negative one would improve the solution."""
        return plans.net_cost - solution.duals[self._convexity_rows]

    def trades_at_box(self, solution: Solution) -> bool:
        """Whether the box holds a price back. If not, the solution is a true mix, and its cost an upper bound."""
        bought = solution.values[self._bought_at_box].max(initial=0)
        sold = solution.values[self._sold_at_box].max(initial=0)
        return bool(max(bought, sold) > SMALLEST_TRADE_MW)

    def add_plans(self, plans: Plans, groups: np.ndarray) -> bool:
        """Add the plans of these groups, except those that only rounding made look new. True if any was added."""
        new_groups = []
        for group in groups.tolist():
            reserve_mw = self.responses.reserve_of(plans, group)
            column = _Column(group, plans.on[:, group].copy(), plans.p[:, group].copy(), reserve_mw)
            key = (group, column.on.tobytes(), column.p.tobytes(), reserve_mw.tobytes())
            if key not in self._known:
                self._known.add(key)
                self._columns.append(column)
                new_groups.append(group)
        if new_groups:
            self._add_columns(plans, np.array(new_groups))
        return bool(new_groups)

    def _add_columns(self, plans: Plans, groups: np.ndarray) -> None:
        """A column has what its schedule supplies of each product in each period, and 1 in its convexity row."""
        products = self.horizon.products
        units = self.responses.first_unit[groups]
        p = plans.p[:, groups]
        # Each entry of these two lists is by period and group.
        rows = [self._supply_rows[:, products.site_of_unit[units]]]
        values = [p * self.responses.sign[groups]]
        for reserve, counted_mw in enumerate(self.responses.counted_mw(plans)):
            rows.append(self._supply_rows[:, np.full(len(groups), products.reserves[reserve])])
            values.append(counted_mw[:, groups])
            risk = products.risk_of_unit(reserve)[units]
            if (risk >= 0).any():
                rows.append(self._supply_rows[:, risk])
                values.append(np.where(risk >= 0, p + counted_mw[:, groups], 0))
        if len(products.outputs):
            product = products.output_of_unit[units]
            rows.append(self._supply_rows[:, product])
            values.append(np.where(product >= 0, p, 0))

        entry_rows = np.vstack([*rows, self._convexity_rows[groups]]).T
        entry_values = np.vstack([*values, np.ones(len(groups))]).T
        kept = np.abs(entry_values) > SMALLEST_ENTRY_MW
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
        shape = (self._program.row_count, len(groups))
        matrix = sparse.csc_array((entry_values[kept], entry_rows[kept], starts), shape)
        columns = self._program.add_columns(self.responses.cost(plans)[groups], matrix)
        names = self._group_names[groups]
        numbers = range(len(self._columns) - len(groups) + 1, len(self._columns) + 1)
        self._program.name_columns(columns, lambda: list(map(partial(name_of, "schedule_weight"), names, numbers)))

    def share_on(self, solution: Solution) -> np.ndarray:
        """By period and unit: how far the mix has it on. A group's first units are wholly on before the next is."""
        group = self.responses.group
        units_on = np.zeros((self._system.periods, len(self.responses)))
        for weight, column in self._weighted_columns(solution):
            units_on[:, column.group] += weight * column.on
        rank_in_group = np.zeros(len(group))
        for units in members(group).values():
            rank_in_group[units] = np.arange(len(units))
        return np.clip(units_on[:, group] - rank_in_group, 0, 1)

    def mix(self, solution: Solution) -> Mix:
        """The solution as a certificate. Feeders that stand alone are left for the caller."""
        mix = Mix.empty(self._system)
        mix.schedules = self._schedules_by_unit(solution)
        self.horizon.record_dispatch(solution, mix.others)
        products = self.horizon.products
        net_purchase = solution.values[self._bought_at_cap] - solution.values[self._sold_at_floor]
        at_buses = np.flatnonzero(products.is_at_bus)
        mix.outside[:, products.site_nodes[at_buses]] = net_purchase[:, at_buses]
        return mix

    def _schedules_by_unit(self, solution: Solution) -> list[UnitSchedule]:
        """A group's weights sum to its number of units. Laid end to end, each stretch of 1 goes to one unit."""
        units_of = members(self.responses.group)
        handed_out = np.zeros(len(self.responses))
        schedules = []
        for weight, column in self._weighted_columns(solution):
            start = handed_out[column.group]
            handed_out[column.group] += weight
            for rank, unit in enumerate(units_of[column.group]):
                share = min(start + weight, rank + 1) - max(start, rank)
                if share > SMALLEST_WEIGHT:
                    schedules.append(UnitSchedule(unit, share, column.on, column.p, column.reserve_mw))
        return sorted(schedules, key=lambda schedule: schedule.unit)

    def _weighted_columns(self, solution: Solution) -> list[tuple[float, _Column]]:
        compiled_columns = len(self._program.lower)
        weights = solution.values[compiled_columns:]
        return [(weights[used], self._columns[used]) for used in np.flatnonzero(weights > SMALLEST_WEIGHT)]
