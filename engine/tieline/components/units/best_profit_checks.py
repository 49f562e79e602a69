"""The most that a unit can earn at given prices, found with no solver and no code of the market's.

Without its ramps, each period of a run stands alone, which gives a lower bound on the run's net cost. A shortest path
through runs then proposes a schedule. Its runs are costed again with the ramps, until the path uses only exact runs.

Net cost is cost less revenue, in $/h summed over the periods. A run is a stretch of periods on.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from tieline.components.reserves.data import ReserveOffers
from tieline.components.units.curve import TOUCHING_MW, Curve, Piece, added, after_ramping, least_value
from tieline.components.units.data import CommittedSystem

FROM_BEFORE = -1  # the first period of a run that began before the horizon


class _Hinge(NamedTuple):
    """A cost of price * (clip(p, start, end) - origin), in $/h."""

    price: float
    start: float
    end: float
    origin: float


class UnitBestProfit:
    """One unit's least net cost at given prices."""

    def __init__(self, system: CommittedSystem, unit: int, output_price: np.ndarray, award_price: np.ndarray) -> None:
        """In $/MWh: what 1 MW of p earns, by period, and what 1 MW of reserve earns, by period and reserve offer."""
        self._periods = system.periods
        self._hours = system.hours
        # The fields of `Units`, as plain numbers.
        fields = {name: values[..., unit].tolist() for name, values in vars(system.units).items()}
        self._rules = SimpleNamespace(**fields)
        self._must_run_before = np.cumsum([0, *self._rules.must_run])  # how many such periods lie before each
        resource = self._rules.position
        resources = system.resources
        self._linear = (resources.linear_cost[:, resource] - output_price).tolist()
        self._quadratic = resources.quadratic_cost[:, resource].tolist()
        self._p_min = resources.p_min[:, resource].tolist()
        self._p_max = resources.p_max[:, resource].tolist()
        blocks = system.blocks.take(system.blocks.resource == resource)
        self._blocks = np.stack([blocks.start, blocks.end, blocks.origin], axis=-1).tolist()
        self._block_prices = blocks.cost.tolist()
        all_offers = system.get(ReserveOffers)
        offers = all_offers.take(all_offers.resource == resource)
        self._reserve_gain = np.maximum(award_price[:, offers.position] - offers.price, 0)
        self._offers = offers
        self._gain_limited_by_ramp = (self._reserve_gain @ (offers.implied & offers.raises)).tolist()
        self._stages: dict[tuple[int, float, float], Curve] = {}

    def least_net_cost(self, good_enough: float = inf) -> float:
        """Over every schedule that its rules allow. A lower bound is returned as soon as it reaches `good_enough`."""
        run_costs = self._run_costs_without_ramps()
        allowed = self._allowed_runs()
        start_costs = self._start_costs()
        exact: set[int] = set()
        while True:
            cost, firsts = self._shortest_path(np.where(allowed, run_costs, inf), start_costs)
            if cost >= good_enough or firsts <= exact:
                return cost
            for first in firsts - exact:
                run_costs[first + 1, max(first, 0) :] = list(self._run_costs_from(first, self._periods - 1))
            exact |= firsts

    def least_net_cost_with_states(self, on: np.ndarray) -> float:
        """With these states by period, and without the costs of starts and stops."""
        change = np.diff(on.astype(int), prepend=0, append=0)
        firsts = np.flatnonzero(change > 0).tolist()
        lasts = (np.flatnonzero(change < 0) - 1).tolist()
        if on[0] and self._rules.initial_on:
            firsts[0] = FROM_BEFORE
        cost = 0.0
        for first, last in zip(firsts, lasts, strict=True):
            by_last_period = list(self._run_costs_from(first, last))
            cost += by_last_period[-1]
        return cost

    def _limits(self, period: int, starting: bool, stopping: bool) -> tuple[float, float]:
        """The most output plus reserve, and the most output."""
        capacity = self._p_max[period]
        if starting:
            capacity = min(capacity, self._rules.startup_ramp)
        if stopping and period < self._periods - 1:
            capacity = min(capacity, self._rules.shutdown_capacity[period + 1])
            return capacity, min(capacity, self._rules.shutdown_ramp[period + 1])
        return capacity, capacity

    def _stage(self, period: int, starting: bool, stopping: bool) -> Curve:
        """The net cost of one period on, by output, with the best reserve in the room that is left."""
        capacity, most = self._limits(period, starting, stopping)
        key = (period, capacity, most)
        if key not in self._stages:
            self._stages[key] = self._new_stage(period, capacity, most)
        return self._stages[key]

    def _new_stage(self, period: int, capacity: float, most: float) -> Curve:
        least = self._p_min[period]
        if most < least - TOUCHING_MW or self._rules.unavailable[period]:
            return []
        hinges = self._hinges(period, capacity)
        edges = {hinge.start for hinge in hinges} | {hinge.end for hinge in hinges}
        kinks = [edge for edge in edges if least < edge < most]
        curve = []
        for left, right in pairwise([least, *sorted(kinks), max(most, least)]):
            slope = self._linear[period]
            constant = self._rules.no_load_cost[period]
            for price, start, end, origin in hinges:
                if start <= left and right <= end:
                    slope += price
                    constant -= price * origin
                else:
                    constant += price * (min(max(left, start), end) - origin)
            curve.append(Piece(left, right, self._quadratic[period], slope, constant))
        return curve

    def _hinges(self, period: int, capacity: float) -> list[_Hinge]:
        """The offer blocks, and the reserve offers. The most gainful of those takes the room nearest the limit."""
        hinges = []
        for price, (start, end, origin) in zip(self._block_prices[period], self._blocks[period], strict=True):
            hinges.append(_Hinge(price, start, end, origin))
        top = capacity
        bottom = self._p_min[period]
        for offer in np.argsort(-self._reserve_gain[period]).tolist():
            gain = float(self._reserve_gain[period, offer])
            mw = float(self._offers.mw[period, offer])
            if self._offers.raises[offer]:
                hinges.append(_Hinge(gain, start=top - mw, end=top, origin=top))
                top -= mw
            else:
                hinges.append(_Hinge(-gain, start=bottom, end=bottom + mw, origin=bottom))
                bottom += mw
        return hinges

    def _run_costs_from(self, first: int, last: int) -> Iterator[float]:
        """Of the runs from `first` that end in each period up to `last`, with the ramps."""
        initial_p = self._rules.initial_p
        so_far = [Piece(initial_p, initial_p, 0, 0, 0)]
        for period in range(max(first, 0), last + 1):
            if period == first:
                ending = self._stage(period, starting=True, stopping=True)
                so_far = self._stage(period, starting=True, stopping=False)
            else:
                may_differ = self._limits(period, False, True) != self._limits(period, False, False)
                going_on = self._advance(so_far, period, stopping=False)
                ending = self._advance(so_far, period, stopping=True) if may_differ else going_on
                so_far = going_on
            yield least_value(ending)

    def _advance(self, so_far: Curve, period: int, stopping: bool) -> Curve:
        up = self._rules.ramp_up[period]
        gain = self._gain_limited_by_ramp[period]
        if gain:
            # The stage sold all the room up to the capacity. What the ramp cannot reach is given back.
            capacity, _ = self._limits(period, False, stopping)
            knee = capacity - up
            so_far = added(so_far, [Piece(-inf, knee, 0, -gain, gain * knee), Piece(knee, inf, 0, 0, 0)])
        reachable = after_ramping(so_far, up, self._rules.ramp_down[period])
        return added(reachable, self._stage(period, False, stopping))

    def _run_costs_without_ramps(self) -> np.ndarray:
        """At [first + 1, last]: a lower bound on the net cost of the run."""

        def least(starting: bool, stopping: bool) -> np.ndarray:
            return np.array([least_value(self._stage(period, starting, stopping)) for period in range(self._periods)])

        middle = least(starting=False, stopping=False)
        opening = least(starting=True, stopping=False)
        closing = least(starting=False, stopping=True)
        alone = least(starting=True, stopping=True)
        costs = np.full((self._periods + 1, self._periods), inf)
        costs[0] = np.cumsum(np.r_[0, middle[:-1]]) + closing
        for first in range(self._periods):
            before_last = np.cumsum(np.r_[opening[first], middle[first + 1 :]])[:-1]
            costs[first + 1, first] = alone[first]
            costs[first + 1, first + 1 :] = before_last + closing[first + 1 :]
        return costs

    def _allowed_runs(self) -> np.ndarray:
        """At [first + 1, last]. The end of the horizon cuts a minimum time short, and so does an outage."""
        first = np.arange(FROM_BEFORE, self._periods)[:, None]
        last = np.arange(self._periods)
        earliest_stop = np.where(first == FROM_BEFORE, self._rules.forced_periods, first + self._rules.min_up)
        is_cut_short = np.array([*self._rules.unavailable[1:], True])
        return (last + 1 >= earliest_stop) | is_cut_short

    def _start_costs(self) -> np.ndarray:
        """At [first period off, period of the start]. For a unit that begins off, row 0 is its first start."""
        rules = self._rules
        period = np.arange(self._periods)
        time_off = period - period[:, None]
        by_tier = np.array(rules.startup_cost) / self._hours  # by period and tier
        tier = np.searchsorted(rules.startup_after[1:], time_off, side="right")
        costs = np.where(time_off >= rules.min_down, by_tier[period, tier], inf)
        if not rules.initial_on:
            tier = np.searchsorted(rules.first_startup_from[1:], period, side="right")
            costs[0] = np.where(period >= rules.forced_periods, by_tier[period, tier], inf)
        return np.where(self._must_run_before[:-1] > self._must_run_before[:-1, None], inf, costs)

    def _shortest_path(self, run_costs: np.ndarray, start_costs: np.ndarray) -> tuple[float, set[int]]:
        """The least cost, and the first period of each run that it takes."""
        rules = self._rules
        stop_cost = np.array([*rules.shutdown_cost, 0]) / self._hours  # by the first period off
        off_from = np.full(self._periods + 1, inf)  # the least cost of all before a period, if it is the first one off
        started = np.full(self._periods + 1, inf)  # at first + 1: the least cost up to and with that start
        if not rules.initial_on:
            off_from[0] = 0
        else:
            started[0] = 0
            if not rules.forced_periods and rules.initial_p <= rules.shutdown_ramp[0]:
                off_from[0] = stop_cost[0]
        stop_before = np.zeros(self._periods, dtype=int)
        start_before = np.zeros(self._periods + 1, dtype=int)
        for period in range(self._periods):
            starts = off_from[:-1] + start_costs[:, period]
            stop_before[period] = starts.argmin()
            started[period + 1] = starts.min()
            runs = started + run_costs[:, period]
            start_before[period + 1] = runs.argmin() - 1
            off_from[period + 1] = runs.min() + stop_cost[period + 1]
        off_to_the_end = np.where(self._must_run_before == self._must_run_before[-1], off_from, inf)
        end = int(off_to_the_end.argmin())
        cost = float(off_to_the_end[end])
        firsts = set()
        while end > 0 and cost < inf:
            first = int(start_before[end])
            firsts.add(first)
            end = 0 if first == FROM_BEFORE else stop_before[first]
        return cost, firsts
