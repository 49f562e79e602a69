"""One unit in the security-constrained unit commitment (SCUC), in a tight formulation. `UnitModel` lists it all.

Output is p_min while on, plus the offer blocks taken above it. Below, above[t] is the sum of those blocks, and up[t]
the upward reserve. Costs are in $/h, which keeps duals per MWh, so a start or stop is divided by the period's hours.
Limits and costs are those of period t, and shut-down limits those of a stop in that period.

Sources:
    Rajan and Takriti (2005), "Minimum up/down polytopes of the unit commitment problem with start-up costs".
    Gentile, Morales-España and Ramos (2017), "A tight MIP formulation of the unit commitment problem with start-up
        and shut-down constraints".
    Damci-Kurt, Küçükyavuz, Rajan and Atamtürk (2016), "A polyhedral study of production ramping".
    Morales-España, Latorre and Ramos (2013), "Tight and compact MILP formulation for the thermal unit commitment
        problem".
"""

from itertools import product
from typing import Any

import numpy as np

from tieline.components.units.unit_numbers import Unit
from tieline.dispatch.submodel import Section
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import Period
from tieline.solvers.ties import Shares

Expression = Any  # of Pyomo, or a plain number


class UnitModel(Section):
    """A unit's variables, costs and constraints over the horizon. A quadratic cost is left to the market."""

    def __init__(self, block: pyomo.Block, unit: Unit) -> None:
        super().__init__(block, None)
        self.unit = unit
        self._add_states()
        self._add_offer_blocks()
        self._add_reserve()
        self._add_warm_starts()

        self._add_state_transition()
        self._add_min_up_time()
        self._add_min_down_time()
        self._add_capacity_with_reserve()
        self._add_block_capacity()
        self._add_reserve_offer_limit()
        self._add_downward_reserve_limit()
        self._add_ramp_up()
        self._add_ramp_down()
        self._add_warm_start_window()
        self._add_warm_start_limit()

    # Variables

    def _add_states(self) -> None:
        """on[t] is 1 while it runs, start[t] in its first period on, and stop[t] in its first period off.

        Only `on` has to be whole: the others follow. A start costs as a cold one.
        """
        unit = self.unit
        forced = np.array(unit.periods) < unit.forced_periods
        must_be_on = (forced & unit.initial_on) | np.array(unit.must_run)
        may_be_on = (~forced | unit.initial_on) & ~np.array(unit.unavailable)
        may_start = np.array(unit.p_min) <= unit.startup_ramp
        least_before = np.array([unit.initial_p, *unit.p_min[:-1]])
        may_stop = least_before <= unit.shutdown_ramp
        startup_cost = unit.startup_cost[:, -1] / unit.hours
        shutdown_cost = np.array(unit.shutdown_cost) / unit.hours
        self.variable("on", unit.periods, Period, bounds=(must_be_on, may_be_on), cost=np.array(unit.cost_while_on))
        self.variable("start", unit.periods, Period, bounds=(0, may_start), cost=startup_cost)
        self.variable("stop", unit.periods, Period, bounds=(0, may_stop), cost=shutdown_cost)

    def _add_offer_blocks(self) -> None:
        """above_min[t, block] is the MW taken of an offer block, above p_min."""
        unit = self.unit
        index = list(product(unit.periods, range(len(unit.blocks))))
        price = np.array([unit.blocks[number].price[t] for t, number in index])
        self.variable("above_min", index, Period, bounds=(0, np.inf), cost=price)

    def _add_reserve(self) -> None:
        """reserve[t, offer] is the MW held under a reserve offer."""
        unit = self.unit
        index = list(product(unit.periods, range(len(unit.reserve_offers))))
        price = unit.reserve_offers.price.ravel()
        self.variable("reserve", index, Period, unit.reserve_names, bounds=(0, np.inf), cost=price)

    def _add_warm_starts(self) -> None:
        """warm_start[t, tier] is 1 for a start in a tier that is cheaper than the coldest, and earns the saving."""
        unit = self.unit
        index = list(product(unit.periods, unit.warm_tiers))
        tier_cost = unit.startup_cost / unit.hours
        saving = (tier_cost[:, -1:] - tier_cost[:, unit.warm_tiers]).ravel()
        self.variable("warm_start", index, Period, bounds=(0, np.inf), cost=-saving)

    # Constraints

    def _add_state_transition(self) -> None:
        """on[t] - on[t-1] = start[t] - stop[t]."""
        block = self.block

        def rule(t: int) -> Expression:
            was_on = block.on[t - 1] if t else int(self.unit.initial_on)
            return block.on[t] - was_on == block.start[t] - block.stop[t]

        self.constraint("state_transition", self.unit.periods, Period, rule=rule)

    def _add_min_up_time(self) -> None:
        """The sum of start over the last min_up periods <= on[t] (Rajan and Takriti).

        A start before a period in which the unit is unavailable no longer counts from then on.
        """
        block = self.block
        last_unavailable = np.maximum.accumulate(np.where(self.unit.unavailable, self.unit.periods, 0)).tolist()

        def rule(t: int) -> Expression:
            recent = range(max(last_unavailable[t], t - self.unit.min_up + 1), t + 1)
            return sum(block.start[period] for period in recent) <= block.on[t]

        self.constraint("min_up_time", self.unit.periods, Period, rule=rule)

    def _add_min_down_time(self) -> None:
        """The sum of stop over the last min_down periods <= 1 - on[t] (Rajan and Takriti)."""
        block = self.block

        def rule(t: int) -> Expression:
            recent = range(max(0, t - self.unit.min_down + 1), t + 1)
            return sum(block.stop[period] for period in recent) <= 1 - block.on[t]

        self.constraint("min_down_time", self.unit.periods, Period, rule=rule)

    def _add_capacity_with_reserve(self) -> None:
        """Output and upward reserve fit under the limits (Gentile, Morales-España and Ramos):

        above[t] + up[t] <= (p_max - p_min) on[t] - (p_max - startup_ramp) start[t]
                                                  - (p_max - shutdown_capacity) stop[t+1]
        """
        unit = self.unit
        if not unit.upward_offers:
            return
        room = {}
        for t in unit.periods:
            for form, limit in enumerate(self._room(t, unit.p_min[t], unit.p_max[t], unit.shutdown_capacity)):
                room[t, form] = limit

        def rule(t: int, form: int) -> Expression:
            return self._above_min(t) + self._upward_reserve(t) <= room[t, form]

        self.constraint("capacity_with_reserve", list(room), Period, rule=rule)

    def _add_block_capacity(self) -> None:
        """The same for each offer block by itself, without reserve:

        above_min[t, block] <= (its MW) on[t] - (its MW above startup_ramp) start[t]
                                              - (its MW above shutdown_ramp) stop[t+1]
        """
        unit = self.unit
        if len(unit.blocks) == 1 and unit.upward_offers and unit.shutdown_ramp == unit.shutdown_capacity:
            return  # capacity_with_reserve implies it
        room = {}
        for t in unit.periods:
            for number, offer in enumerate(unit.blocks):
                for form, limit in enumerate(self._room(t, offer.start[t], offer.end[t], unit.shutdown_ramp)):
                    room[t, number, form] = limit

        def rule(t: int, number: int, form: int) -> Expression:
            return self.block.above_min[t, number] <= room[t, number, form]

        self.constraint("block_capacity", list(room), Period, rule=rule)

    def _add_reserve_offer_limit(self) -> None:
        """reserve[t, offer] <= (its MW) on[t], where that is less than the unit's range of output."""
        unit = self.unit
        offered_mw = unit.reserve_offers.mw.tolist()
        index = [
            (t, offer)
            for t, offer in product(unit.periods, range(len(unit.reserve_offers)))
            if offered_mw[t][offer] < unit.p_max[t] - unit.p_min[t]
        ]

        def rule(t: int, offer: int) -> Expression:
            return self.block.reserve[t, offer] <= offered_mw[t][offer] * self.block.on[t]

        self.constraint("reserve_offer_limit", index, Period, unit.reserve_names, rule=rule)

    def _add_downward_reserve_limit(self) -> None:
        """The downward reserve <= above[t]."""
        unit = self.unit
        if not unit.downward_offers:
            return

        def rule(t: int) -> Expression:
            return sum(self.block.reserve[t, offer] for offer in unit.downward_offers) <= self._above_min(t)

        self.constraint("downward_reserve_limit", unit.periods, Period, rule=rule)

    def _add_ramp_up(self) -> None:
        """above[t] + up[t] - above[t-1] <= (ramp_up - step) (on[t] - start[t]) + (startup_ramp - p_min) start[t].

        From Damci-Kurt and others. `step` is the rise in p_min from t-1 to t, which uses up some of the ramp.
        Reserve counts only if it is implied, since an offer states its own MW. In the first period above[t-1] is
        known, and is added to ramp_up instead, which is tighter.
        """
        unit = self.unit
        block = self.block
        ramp_limits_reserve = unit.reserve_offers.implied.any()

        def most_rise(t: int) -> float:
            known_before = 0 if t else self._above_min(-1)
            return unit.ramp_up[t] - self._step_in_p_min(t) + known_before

        def rule(t: int) -> Expression:
            rise = self._above_min(t)
            if ramp_limits_reserve:
                rise = rise + self._upward_reserve(t)
            if t:
                rise = rise - self._above_min(t - 1)
            while_on = most_rise(t) * (block.on[t] - block.start[t])
            return rise <= while_on + (unit.startup_ramp - unit.p_min[t]) * block.start[t]

        can_bind = [t for t in unit.periods if most_rise(t) < unit.p_max[t] - unit.p_min[t]]
        self.constraint("ramp_up", can_bind, Period, rule=rule)

    def _add_ramp_down(self) -> None:
        """above[t-1] - above[t] <= (ramp_down + step) (on[t] - start[t]) + (shutdown_ramp - p_min[t-1]) stop[t].

        From Damci-Kurt and others.
        """
        unit = self.unit
        block = self.block

        def rule(t: int) -> Expression:
            fall = self._above_min(t - 1) - self._above_min(t)
            while_on = (unit.ramp_down[t] + self._step_in_p_min(t)) * (block.on[t] - block.start[t])
            return fall <= while_on + (unit.shutdown_ramp[t] - unit.p_min[max(t - 1, 0)]) * block.stop[t]

        most_before = [unit.initial_p, *unit.p_max]
        can_bind = [t for t in unit.periods if unit.ramp_down[t] < most_before[t] - unit.p_min[t]]
        self.constraint("ramp_down", can_bind, Period, rule=rule)

    def _add_warm_start_window(self) -> None:
        """warm_start[t, tier] <= the sum of stop[t - time off], over the tier's times off.

        From Morales-España, Latorre and Ramos. A unit that begins off needs no stop while its time off is in the tier.
        """
        unit = self.unit

        def needs_stop(t: int, tier: int) -> bool:
            fits_first_start = unit.first_startup_from[tier] <= t < unit.first_startup_from[tier + 1]
            return unit.initial_on or not fits_first_start

        def rule(t: int, tier: int) -> Expression:
            times_off = range(max(unit.startup_after[tier], 1), min(unit.startup_after[tier + 1], t + 1))
            return self.block.warm_start[t, tier] <= sum(self.block.stop[t - time_off] for time_off in times_off)

        index = [(t, tier) for t, tier in product(unit.periods, unit.warm_tiers) if needs_stop(t, tier)]
        self.constraint("warm_start_window", index, Period, rule=rule)

    def _add_warm_start_limit(self) -> None:
        """The sum of warm_start[t, tier] <= start[t]."""
        unit = self.unit
        if not unit.warm_tiers:
            return

        def rule(t: int) -> Expression:
            return sum(self.block.warm_start[t, tier] for tier in unit.warm_tiers) <= self.block.start[t]

        self.constraint("warm_start_limit", unit.periods, Period, rule=rule)

    # Expressions, in MW

    def output(self, t: int) -> Expression:
        """p[t] = p_min on[t] + above[t]."""
        return self.unit.p_min[t] * self.block.on[t] + self._above_min(t)

    def injection(self, t: int) -> Expression:
        """The output, or minus that for a unit that consumes."""
        return self.unit.sign * self.output(t)

    def reserve_toward(self, t: int, requirement: int) -> Expression:
        """The reserve that counts toward a requirement."""
        counting = np.flatnonzero(self.unit.reserve_offers.counts[requirement]).tolist()
        return sum(self.block.reserve[t, offer] for offer in counting)

    def _above_min(self, t: int) -> Expression:
        """Period -1 is the one before the horizon, and has the p_min of the first."""
        unit = self.unit
        if t < 0:
            return unit.initial_p - unit.p_min[0] * unit.initial_on
        return sum(self.block.above_min[t, number] for number in range(len(unit.blocks)))

    def _step_in_p_min(self, t: int) -> float:
        return self.unit.p_min[t] - self.unit.p_min[max(t - 1, 0)]

    def _upward_reserve(self, t: int) -> Expression:
        return sum(self.block.reserve[t, offer] for offer in self.unit.upward_offers)

    def _room(self, t: int, low: float, high: float, before_stop: list[float]) -> list[Expression]:
        """Limits on the MW used between `low` and `high`: that range, less what a start or a coming stop forbids.

        A unit that may start and then stop at once must not lose both amounts, so it has two limits.
        """
        unit = self.unit
        lost_by_start = high - min(max(unit.startup_ramp, low), high)
        lost_by_stop = 0.0 if t == unit.periods[-1] else high - min(max(before_stop[t + 1], low), high)
        whole_range = (high - low) * self.block.on[t]
        start = self.block.start[t]
        if not lost_by_stop:
            return [whole_range - lost_by_start * start]
        stop = self.block.stop[t + 1]
        if unit.min_up > 1:
            return [whole_range - lost_by_start * start - lost_by_stop * stop]
        return [
            whole_range - lost_by_start * start - max(lost_by_stop - lost_by_start, 0) * stop,
            whole_range - max(lost_by_start - lost_by_stop, 0) * start - lost_by_stop * stop,
        ]

    # In the compiled program

    def bind(self, program: BaseProgram) -> None:
        """Give the program the bounds and costs. `on_columns` then has the columns of the states, by period."""
        super().bind(program)
        unit = self.unit
        periods = len(unit.periods)
        self.on_columns = program.columns(self.block.on)
        self._above_min_columns = program.columns(self.block.above_min).reshape(periods, len(unit.blocks))
        self._reserve_columns = program.columns(self.block.reserve).reshape(periods, len(unit.reserve_offers))

    def shares(self) -> list[Shares]:
        """What shares a tie pro rata: the offer blocks above p_min, and the reserve offers."""
        unit = self.unit
        block_mw = np.array([np.subtract(offer.end, offer.start) for offer in unit.blocks]).T
        output_range = np.subtract(unit.p_max, unit.p_min)
        reserve_mw = np.minimum(unit.reserve_offers.mw, output_range[:, None])
        return [
            Shares.from_zero(self._above_min_columns.ravel(), block_mw.ravel()),
            Shares.from_zero(self._reserve_columns.ravel(), reserve_mw.ravel()),
        ]

    def output_mw(self, solution: Solution) -> np.ndarray:
        """By period."""
        above_min = solution.values[self._above_min_columns].sum(axis=1)
        return np.array(self.unit.p_min) * solution.values[self.on_columns] + above_min

    def reserve_mw(self, solution: Solution) -> np.ndarray:
        """By period and the unit's own reserve offers."""
        return solution.values[self._reserve_columns]
