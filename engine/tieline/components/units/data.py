"""A system whose units are switched on and off. Times are in periods, and ramps in MW a period."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tieline.case.columns import Columns
from tieline.case.durations import LONG_AGO, periods_until, periods_until_in_version_1
from tieline.network.data_part import DataPart
from tieline.network.elements import GRID, Blocks, Elements, Network
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.network.topology import members

QUADRATIC_BLOCKS = 10
# Version 1 had blocks in place of quadratic costs, and rounded times differently. It serves to read its saved runs.
MODEL_VERSION = 2


@dataclass(frozen=True)
class Units(Elements):
    """`position` is each unit's place among the resources."""

    no_load_cost: np.ndarray  # $/h on, with the resource's fixed cost
    shutdown_cost: np.ndarray
    startup_cost: np.ndarray  # by tier: the cost after `startup_after` periods off. The first tier holds from 0
    startup_after: np.ndarray
    first_startup_from: np.ndarray  # by tier: the period from which it holds for a unit that has not yet been on
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    startup_ramp: np.ndarray
    shutdown_ramp: np.ndarray  # the most output in the last period on
    shutdown_capacity: np.ndarray  # the most output plus upward reserve then
    min_up: np.ndarray
    min_down: np.ndarray
    initial_on: np.ndarray
    initial_p: np.ndarray
    held: np.ndarray  # how long it must still stay in its initial state
    must_run: np.ndarray


@dataclass(frozen=True)
class CommittedSystem(System):
    units: Units
    model_version: int

    @cached_property
    def grid(self) -> Network:
        """Without the units, which have a model of their own."""
        active = self.resources.active
        active[self.units.position] = False
        return self.part(self.nodes.feeder == GRID, active)

    @property
    def movable(self) -> np.ndarray:
        """A unit can always move, if only by switching."""
        return super().movable | np.isin(self.resources.position, self.units.position)

    @property
    def has_smooth_bids(self) -> bool:
        return bool(self.resources.quadratic_cost[:, self.in_feeder].any())

    @cached_property
    def unit_offers(self) -> tuple[np.ndarray, np.ndarray]:
        """By unit and block, the MW at which it starts; and by unit, period and block, its $/MWh."""
        own, count = members(self.blocks.resource), len(self.units)
        size = max((len(own[each]) for each in self.units.position), default=0) or 1
        starts, costs = np.full((count, size), np.inf), np.zeros((count, self.periods, size))
        costs += self.resources.linear_cost[:, self.units.position].T[:, :, None]
        for unit, resource in enumerate(self.units.position):
            starts[unit, : len(own[resource])] = self.blocks.start[own[resource]]
            costs[unit, :, : len(own[resource])] += self.blocks.cost[:, own[resource]]
        starts[:, 0] = 0
        return starts, costs

    def switches(self, on: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By period and unit: whether it starts, whether it stops, and the periods since it last did either.

        Until a unit has left its initial state, that time is LONG_AGO or more.
        """
        changed = on != np.vstack([self.units.initial_on, on[:-1]])
        period = np.arange(len(on))[:, None]
        last_change = np.maximum.accumulate(np.where(changed, period, -LONG_AGO), axis=0)
        change_before = np.vstack([np.full(len(self.units), -LONG_AGO), last_change[:-1]])
        return changed & on, changed & ~on, period - change_before

    def switching_cost(self, on: np.ndarray) -> np.ndarray:
        """By period and unit, in $."""
        units = self.units
        starts, stops, time = self.switches(on)
        period = np.arange(len(on))[:, None, None]
        tier_of_first_start = (period >= units.first_startup_from[1:]).sum(axis=1)
        tier_after_stop = (time[:, None, :] >= units.startup_after[1:]).sum(axis=1)
        tier = np.where(time >= LONG_AGO, tier_of_first_start, tier_after_stop)
        return starts * np.take_along_axis(units.startup_cost, tier, axis=0) + stops * units.shutdown_cost


def expand_committed(columns: Columns, model_version: int = MODEL_VERSION) -> CommittedSystem:
    system = expand(columns)
    if model_version == 1:
        system = with_blocks(system)
    units = _units(columns, system, model_version)
    fixed_cost = system.resources.fixed_cost.copy()
    fixed_cost[:, units.position] = 0
    system = replace(system, resources=replace(system.resources, fixed_cost=fixed_cost))
    return CommittedSystem(**system.parts, units=units, model_version=model_version)


def _units(columns: Columns, system: System, model_version: int) -> Units:
    resource = columns.rows("commitment", "resource")
    rows = np.flatnonzero(columns("resources", "in_service")[resource])
    position = resource[rows]

    def column(name: str) -> np.ndarray:
        return columns("commitment", name)[rows]

    on = column("initial_on")
    initial_hours = np.nan_to_num(column("initial_hours"), nan=np.inf)
    initial_p = column("initial_p_mw") * on
    min_up_h = np.nan_to_num(column("min_up_h"))
    min_down_h = np.nan_to_num(column("min_down_h"))
    shutdown_capacity = column("shutdown_capacity_mw")
    shutdown_capacity = np.where(np.isnan(shutdown_capacity), column("shutdown_ramp_mw"), shutdown_capacity)
    shutdown_ramp = np.minimum(column("shutdown_ramp_mw"), shutdown_capacity)
    reach = np.maximum(system.resources.p_max.max(axis=0)[position], initial_p)  # a limit beyond this is no limit
    after, cost = _startup_tiers(columns, position, column("startup_cost"))
    periods = periods_until_in_version_1 if model_version == 1 else periods_until
    startup_after = periods(after, system.hours)
    if model_version == 1:
        periods_off = np.where(np.isfinite(after), np.floor(initial_hours / system.hours + 1e-9), 0)
        first_startup_from = np.maximum(startup_after - periods_off, 0).astype(int)
    else:
        first_startup_from = periods(after, system.hours, initial_hours)
    return Units(
        position=position,
        no_load_cost=column("no_load_cost") + system.resources.fixed_cost[0, position],
        shutdown_cost=column("shutdown_cost"),
        startup_cost=cost,
        startup_after=startup_after,
        first_startup_from=first_startup_from,
        ramp_up=np.minimum(column("ramp_up_mw") * system.hours, reach),
        ramp_down=np.minimum(column("ramp_down_mw") * system.hours, reach),
        startup_ramp=np.minimum(column("startup_ramp_mw"), reach),
        shutdown_ramp=np.minimum(shutdown_ramp, reach),
        shutdown_capacity=np.minimum(shutdown_capacity, reach),
        min_up=np.maximum(periods(min_up_h, system.hours), 1),
        min_down=np.maximum(periods(min_down_h, system.hours), 1),
        initial_on=on,
        initial_p=initial_p,
        held=periods(np.where(on, min_up_h, min_down_h), system.hours, initial_hours),
        must_run=column("must_run"),
    )


def _startup_tiers(columns: Columns, position: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By tier and unit: the hours off and the cost. A unit with fewer tiers repeats its last cost, never reached."""
    own, hours = members(columns.rows("startup_costs", "resource")), columns("startup_costs", "hours_off")
    size = 1 + max((len(own[each]) for each in position), default=0)
    after, cost = np.full((size, len(position)), np.inf), np.tile(first, (size, 1))
    after[0] = 0
    for unit, resource in enumerate(position):
        for tier, row in enumerate(sorted(own[resource], key=hours.__getitem__), start=1):
            after[tier, unit], cost[tier:, unit] = hours[row], columns("startup_costs", "cost")[row]
    return after, cost


def with_blocks(system: System) -> System:
    """Each quadratic cost as the chords of equal blocks, which is how version 1 cleared its mixed-integer markets."""
    resources, blocks, own = system.resources, system.blocks, members(system.blocks.resource)
    curved = np.flatnonzero(resources.quadratic_cost.any(axis=0) & resources.active)
    parts = [blocks.take(~np.isin(blocks.resource, curved))]
    for each in curved.tolist():
        span = np.linspace(resources.p_min[:, each].min(), resources.p_max[:, each].max(), QUADRATIC_BLOCKS + 1)
        # With a knot at 0 MW, the chords cost nothing there, as the parabola does.
        knots = np.unique(np.r_[span, 0, np.clip(blocks.start[own[each]], min(span[0], 0), span[-1])])
        start, end = knots[:-1], knots[1:]
        offered = blocks.take(np.array(own[each], dtype=int))
        inside = (offered.start[:, None] <= start) & (start < offered.end[:, None])
        cost = offered.cost @ inside + resources.quadratic_cost[:, [each]] * (start + end)
        edges = np.r_[-np.inf, knots[1:-1], np.inf]
        parts.append(Blocks(np.zeros(len(start), dtype=int), np.full(len(start), each), edges[:-1], edges[1:], cost))
    joined = {name: np.hstack([vars(part)[name] for part in parts]) for name in vars(blocks)}
    flat = replace(resources, quadratic_cost=0 * resources.quadratic_cost)
    return replace(system, resources=flat, blocks=Blocks(**joined | {"position": np.arange(len(joined["start"]))}))


# Only the commitment market has units, and it adds them with `expand_committed`.
PART = DataPart()
