"""Units that are switched on and off, in a tight formulation.

Output is the least output while on, plus the blocks taken above it. Start-up and shut-down limits enter the capacity
and ramp rows as in Gentile, Morales-España and Ramos, and in Damci-Kurt and others.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.parts import ModelPart
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program
from tieline.solvers.ties import Shares


class Unit(SimpleNamespace):
    """One unit's data as plain numbers, on which Pyomo is quickest."""

    def __init__(self, system: CommittedSystem, number: int) -> None:
        super().__init__(**{name: values[..., number].tolist() for name, values in vars(system.units).items()})
        resources, (starts, costs) = system.resources, system.unit_offers
        self.periods, self.sign = system.periods, float(resources.sign[self.position])
        self.p_min, self.p_max = float(resources.p_min[0, self.position]), resources.p_max[:, self.position].tolist()
        edges = np.r_[starts[number], np.inf]
        used = np.flatnonzero(np.minimum(edges[1:], max(self.p_max)) > np.maximum(edges[:-1], self.p_min))
        self.blocks = list(zip(np.maximum(edges[used], self.p_min).tolist(), edges[used + 1].tolist(), strict=True))
        self.block_costs = costs[number][:, used]
        self.cost_at_least = costs[number] @ np.diff(np.minimum(edges, self.p_min))
        self.warm_tiers = [tier for tier, cost in enumerate(self.startup_cost) if cost < self.startup_cost[-1]]
        self.offers = offers = system.reserve_offers.take(system.reserve_offers.resource == self.position)
        self.upward, self.downward = (np.flatnonzero(offers.raises == way).tolist() for way in (True, False))


def add_unit(block: pyomo.Block, unit: Unit) -> None:
    periods = range(unit.periods)
    block.on, block.start, block.stop = pyomo.Var(periods), pyomo.Var(periods), pyomo.Var(periods)
    block.above = pyomo.Var(periods, range(len(unit.blocks)))
    block.held = pyomo.Var(periods, range(len(unit.offers)))
    block.warm = pyomo.Var(periods, unit.warm_tiers)
    block.rules = pyomo.ConstraintList()
    for family in (_switching, _capacity, _reserve_offers, _ramps, _warm_starts):
        for period in periods:
            for rule in family(block, unit, period):
                block.rules.add(rule)


def output(block: pyomo.Block, unit: Unit, t: int) -> Any:
    return unit.p_min * block.on[t] + _above(block, unit, t)


def _above(block: pyomo.Block, unit: Unit, t: int) -> Any:
    if t < 0:
        return unit.initial_p - unit.p_min * unit.initial_on
    return sum(block.above[t, each] for each in range(len(unit.blocks)))


def _was_on(block: pyomo.Block, unit: Unit, t: int) -> Any:
    return block.on[t - 1] if t else int(unit.initial_on)


def _reserve(block: pyomo.Block, unit: Unit, t: int) -> Any:
    return sum(block.held[t, each] for each in unit.upward)


def _switching(block: pyomo.Block, unit: Unit, t: int) -> Iterator[Any]:
    """A start or a stop changes the state, and the unit then keeps it for its minimum time."""
    yield block.on[t] - _was_on(block, unit, t) == block.start[t] - block.stop[t]
    yield sum(block.start[each] for each in range(max(0, t - unit.min_up + 1), t + 1)) <= block.on[t]
    yield sum(block.stop[each] for each in range(max(0, t - unit.min_down + 1), t + 1)) <= 1 - block.on[t]


def _capacity(block: pyomo.Block, unit: Unit, t: int) -> Iterator[Any]:
    """Each block, and all of them with the reserve, fit under the capacity and the start-up and shut-down limits."""
    if unit.upward:
        with_reserve = _above(block, unit, t) + _reserve(block, unit, t)
        yield from _fits(block, unit, t, with_reserve, unit.p_min, unit.p_max[t], unit.shutdown_capacity)
    if len(unit.blocks) > 1 or not unit.upward or unit.shutdown_ramp < unit.shutdown_capacity:
        for each, (start, end) in enumerate(unit.blocks):
            top = max(start, min(end, unit.p_max[t]))
            yield from _fits(block, unit, t, block.above[t, each], start, top, unit.shutdown_ramp)


def _reserve_offers(block: pyomo.Block, unit: Unit, t: int) -> Iterator[Any]:
    """Only a unit that is on holds reserve, and none below its least output."""
    for each, mw in enumerate(unit.offers.mw.tolist()):
        if mw < unit.p_max[t] - unit.p_min:
            yield block.held[t, each] <= mw * block.on[t]
    if unit.downward:
        yield sum(block.held[t, each] for each in unit.downward) <= _above(block, unit, t)


def _fits(
    block: pyomo.Block, unit: Unit, t: int, power: Any, low: float, high: float, before_stop: float
) -> Iterator[Any]:
    """power <= (high - low) on - (what a start forbids of that) start - (what a stop forbids) next stop."""
    by_start, by_stop = (high - min(max(limit, low), high) for limit in (unit.startup_ramp, before_stop))
    room, start = (high - low) * block.on[t], block.start[t]
    if t + 1 == unit.periods or not by_stop:
        yield power <= room - by_start * start
    elif unit.min_up > 1:
        yield power <= room - by_start * start - by_stop * block.stop[t + 1]
    else:  # it may start and stop at once, and must not lose both amounts
        yield power <= room - by_start * start - max(by_stop - by_start, 0) * block.stop[t + 1]
        yield power <= room - max(by_start - by_stop, 0) * start - by_stop * block.stop[t + 1]


def _ramps(block: pyomo.Block, unit: Unit, t: int) -> Iterator[Any]:
    """Output and implied reserve rise by at most the ramp, or to the start-up limit. A fall is the mirror image."""
    before = (unit.p_max[t - 1] if t else unit.initial_p) - unit.p_min
    lowest_before = 0 if t else _above(block, unit, -1)
    if unit.ramp_up < unit.p_max[t] - unit.p_min - lowest_before:
        rise = (
            _above(block, unit, t)
            + int(unit.offers.implied.any()) * _reserve(block, unit, t)
            - _above(block, unit, t - 1)
        )
        staying = (unit.ramp_up + lowest_before) * (block.on[t] - block.start[t])
        yield rise + lowest_before <= staying + (unit.startup_ramp - unit.p_min) * block.start[t]
    if unit.ramp_down < before:
        fall = _above(block, unit, t - 1) - _above(block, unit, t)
        staying = unit.ramp_down * (block.on[t] - block.start[t])
        yield fall <= staying + (unit.shutdown_ramp - unit.p_min) * block.stop[t]


def _warm_starts(block: pyomo.Block, unit: Unit, t: int) -> Iterator[Any]:
    """A start costs as a cold one, less the saving of a warmer tier if the unit stopped that recently."""
    for tier in unit.warm_tiers:
        soonest, latest = max(unit.startup_after[tier], 1), unit.startup_after[tier + 1]
        fits_first_start = unit.first_startup_from[tier] <= t < unit.first_startup_from[tier + 1]
        if unit.initial_on or not fits_first_start:
            yield block.warm[t, tier] <= sum(block.stop[t - time] for time in range(soonest, min(latest, t + 1)))
    if unit.warm_tiers:
        yield sum(block.warm[t, tier] for tier in unit.warm_tiers) <= block.start[t]


class UnitModel:
    def __init__(self, program: Program, block: pyomo.Block, unit: Unit, hours: float) -> None:
        self._unit, self.on, self._held = unit, program.columns(block.on), program.columns(block.held)
        self._above, start, stop, warm = map(program.columns, (block.above, block.start, block.stop, block.warm))
        can_stop = np.full(unit.periods, unit.shutdown_ramp >= unit.p_min)
        can_stop[0] = unit.initial_p <= unit.shutdown_ramp
        program.set_bounds(start, 0, unit.startup_ramp >= unit.p_min)
        program.set_bounds(stop, 0, can_stop)
        program.set_bounds(np.r_[self._above, self._held, warm], 0, np.inf)
        program.set_costs(self._held, np.tile(unit.offers.price, unit.periods))
        program.set_costs(self.on, unit.no_load_cost + unit.cost_at_least)
        program.set_costs(self._above, unit.block_costs.ravel())
        # The objective is in $/h, which keeps duals per MWh.
        cost = np.array(unit.startup_cost) / hours
        program.set_costs(start, cost[-1])
        program.set_costs(stop, unit.shutdown_cost / hours)
        program.set_costs(warm, np.tile(cost[unit.warm_tiers] - cost[-1], unit.periods))

    def shares(self) -> list[Shares]:
        """The blocks above the least output, and the reserve offers. Arrays are by period and block."""
        unit = self._unit
        p_max = np.array(unit.p_max)[:, None]
        start, end = np.reshape(unit.blocks, (-1, 2)).T
        block_mw = np.maximum(np.minimum(end, p_max) - start, 0)
        reserve_mw = np.minimum(unit.offers.mw, np.maximum(p_max - unit.p_min, 0))
        return [Shares.from_zero(self._above, block_mw.ravel()), Shares.from_zero(self._held, reserve_mw.ravel())]

    def output(self, solution: Solution) -> np.ndarray:
        above = solution.values[self._above].reshape(self._unit.periods, len(self._unit.blocks))
        return self._unit.p_min * solution.values[self.on] + above.sum(axis=1)

    def held(self, solution: Solution) -> np.ndarray:
        return solution.values[self._held].reshape(self._unit.periods, len(self._unit.offers))


PART = ModelPart()  # the commitment market adds the units itself
