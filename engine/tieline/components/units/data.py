"""A system whose units are switched on and off. Times are in periods, and ramps in MW a period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tieline.case.columns import Columns
from tieline.case.durations import LONG_AGO, periods_until, periods_until_in_version_1
from tieline.components.ramping.data import Ramps
from tieline.components.units import ramps, version_1
from tieline.network.data_part import DataPart
from tieline.network.elements import GRID, Elements, Network
from tieline.network.expansion import expand
from tieline.network.output_limits import below_least_output
from tieline.network.system import System
from tieline.network.topology import members

MODEL_VERSION = 2  # a result's summary names it, so that a saved run is verified under the model that cleared it


@dataclass(frozen=True)
class Units(Elements):
    """The resources that are committed. Arrays are by unit, and `position` is each one's place among the resources.

    A unit is off in a period in which it is `unavailable`, whatever its other rules say. So no shut-down limit holds
    for a stop in such a period, and it ends the minimum up time.
    """

    period_fields = (
        "unavailable",
        "no_load_cost",
        "shutdown_cost",
        "startup_cost",
        "ramp_up",
        "ramp_down",
        "shutdown_ramp",
        "shutdown_capacity",
        "must_run",
    )

    unavailable: np.ndarray  # by period and unit: whether it is out of service, or has less than its least output
    no_load_cost: np.ndarray  # $/h on by period and unit, with the resource's fixed cost
    shutdown_cost: np.ndarray  # $ by the first period off, and unit
    startup_cost: np.ndarray  # $ by period, tier and unit: the cost after `startup_after` periods off
    startup_after: np.ndarray  # by tier and unit. The first tier holds from 0
    first_startup_from: np.ndarray  # by tier and unit: the period from which it holds for a unit not yet started
    ramp_up: np.ndarray  # by the period that it moves into, and unit
    ramp_down: np.ndarray  # likewise
    startup_ramp: np.ndarray  # the most output plus upward reserve in the first period on, in MW
    shutdown_ramp: np.ndarray  # by the first period off, and unit: the most MW of output in the period before
    shutdown_capacity: np.ndarray  # likewise, the most output plus upward reserve
    min_up: np.ndarray
    min_down: np.ndarray
    initial_on: np.ndarray
    initial_p: np.ndarray  # MW in the period before the first
    forced_periods: np.ndarray  # how long it must still stay in its initial state
    must_run: np.ndarray  # by period and unit


class UnitOffers(NamedTuple):
    """The units' offer blocks, filled up to one length with blocks that start at infinity."""

    start: np.ndarray  # MW by unit, period and block
    price: np.ndarray  # $/MWh by unit, period and block, with the resource's own price


class Switches(NamedTuple):
    """By period and unit."""

    starts: np.ndarray
    stops: np.ndarray
    periods_in_state: np.ndarray  # before this period. LONG_AGO or more until the unit has left its initial state


@dataclass(frozen=True)
class CommittedSystem(System):
    """A system with units, as the commitment market clears it."""

    units: Units
    model_version: int

    @cached_property
    def grid(self) -> Network:
        """Without the units, which have a model of their own."""
        return self.part(self.nodes.feeder == GRID, self.resources.active & ~self.is_unit)

    @property
    def is_unit(self) -> np.ndarray:
        """By resource."""
        return np.isin(self.resources.position, self.units.position)

    @property
    def unit_names(self) -> np.ndarray:
        """By unit."""
        return self.resources.name[self.units.position]

    @property
    def movable(self) -> np.ndarray:
        """By period and resource. A unit can always move, if only by switching."""
        return super().movable | self.is_unit

    @property
    def has_smooth_bids(self) -> bool:
        """Whether a quadratic offer in a feeder makes its DSO's bid curve smooth."""
        return bool(self.resources.quadratic_cost[:, self.in_feeder].any())

    @cached_property
    def unit_offers(self) -> UnitOffers:
        """A unit without offer blocks has one, at its price."""
        position = self.units.position
        blocks_of = members(self.blocks.resource)
        most_blocks = max([1, *(len(blocks_of[resource]) for resource in position)])
        start = np.full((len(position), self.periods, most_blocks), np.inf)
        price = np.zeros((len(position), self.periods, most_blocks))
        for unit, resource in enumerate(position):
            blocks = blocks_of[resource]
            start[unit, :, : len(blocks)] = self.blocks.start[:, blocks]
            price[unit] = self.resources.linear_cost[:, [resource]]
            price[unit, :, : len(blocks)] += self.blocks.cost[:, blocks]
        start[:, :, 0] = 0
        return UnitOffers(start, price)

    def without_units(self) -> "CommittedSystem":
        """With each unit as an ordinary resource, always on. It has no ramps, which a start or a stop would pass."""
        ramp_limits = self.get(Ramps)
        of_others = ramp_limits.take(~self.is_unit[ramp_limits.position])
        return replace(self.replacing(of_others), units=self.units.take(np.arange(0)))

    def always_available(self) -> "CommittedSystem":
        """A convex stand-in, in which each unit is an ordinary resource that can run from 0 MW."""
        p_min = np.where(self.is_unit, 0, self.resources.p_min)
        return replace(self.without_units(), resources=replace(self.resources, p_min=p_min))

    def by_resource(self, by_unit: np.ndarray, others: np.ndarray | float = 0.0) -> np.ndarray:
        """An array whose last axis is by unit, as one by resource. The other resources take `others`."""
        values = np.empty((*by_unit.shape[:-1], len(self.resources)))
        values[...] = others
        values[..., self.units.position] = by_unit
        return values

    def switches(self, on: np.ndarray) -> Switches:
        """The starts and stops of these states, which are by period and unit."""
        was_on = np.vstack([self.units.initial_on, on[:-1]])
        changed = on != was_on
        period = np.arange(len(on))[:, None]
        last_change = np.maximum.accumulate(np.where(changed, period, -LONG_AGO), axis=0)
        change_before = np.vstack([np.full(len(self.units), -LONG_AGO), last_change[:-1]])
        return Switches(starts=changed & on, stops=changed & ~on, periods_in_state=period - change_before)

    def switching_cost(self, on: np.ndarray) -> np.ndarray:
        """The start-up and shut-down costs of these states, in $ by period and unit."""
        units = self.units
        switches = self.switches(on)
        periods_off = switches.periods_in_state
        period = np.arange(len(on))[:, None, None]
        tier_of_first_start = (period >= units.first_startup_from[1:]).sum(axis=1)
        tier_after_stop = (periods_off[:, None, :] >= units.startup_after[1:]).sum(axis=1)
        tier = np.where(periods_off >= LONG_AGO, tier_of_first_start, tier_after_stop)
        startup_cost = np.take_along_axis(units.startup_cost, tier[:, None, :], axis=1)[:, 0]
        return switches.starts * startup_cost + switches.stops * units.shutdown_cost


def expand_committed(columns: Columns, model_version: int = MODEL_VERSION) -> CommittedSystem:
    """A valid case as arrays. A unit's fixed cost moves into its no-load cost, since it is paid only while on."""
    system = expand(columns)
    if model_version == 1:
        system = version_1.with_blocks(system)
    rows = _rows_in_service(columns)
    position = columns.rows("commitment", "resource")[rows]
    unavailable = (below_least_output(columns) | ~columns.by_period("resources", "in_service"))[:, position]
    system = _without_output(system, position, unavailable)
    units = _units(columns, system, rows, unavailable, model_version)
    fixed_cost = system.resources.fixed_cost.copy()
    fixed_cost[:, units.position] = 0
    system = replace(system, resources=replace(system.resources, fixed_cost=fixed_cost))
    return CommittedSystem(**system.parts, units=units, model_version=model_version)


def _rows_in_service(columns: Columns) -> np.ndarray:
    """Of the table `commitment`. A unit that overrides take out for the whole horizon still has its stop and state."""
    return np.flatnonzero(columns.ever_in_service("resources")[columns.rows("commitment", "resource")])


def _without_output(system: System, position: np.ndarray, unavailable: np.ndarray) -> System:
    """With limits of 0 MW where the resources at `position` are unavailable, which is by period and unit."""
    resources = system.resources
    is_off = np.zeros(resources.p_max.shape, dtype=bool)
    is_off[:, position] = unavailable
    p_min = np.where(is_off, 0, resources.p_min)
    p_max = np.where(is_off, 0, resources.p_max)
    return replace(system, resources=replace(resources, p_min=p_min, p_max=p_max))


def _units(columns: Columns, system: System, rows: np.ndarray, unavailable: np.ndarray, model_version: int) -> Units:
    position = columns.rows("commitment", "resource")[rows]
    hours = system.hours

    def column(name: str) -> np.ndarray:
        return columns("commitment", name)[rows]

    def by_period(name: str) -> np.ndarray:
        return columns.by_period("commitment", name)[:, rows]

    initial_on = column("initial_on")
    initial_hours = np.nan_to_num(column("initial_hours"), nan=np.inf)
    initial_p = np.nan_to_num(ramps.initial_output(columns)[rows]) * initial_on
    min_up_h = np.nan_to_num(column("min_up_h"))
    min_down_h = np.nan_to_num(column("min_down_h"))
    initial_minimum_h = np.where(initial_on, min_up_h, min_down_h)

    shutdown_capacity = column("shutdown_capacity_mw")
    shutdown_capacity = np.where(np.isnan(shutdown_capacity), column("shutdown_ramp_mw"), shutdown_capacity)
    shutdown_ramp = np.minimum(column("shutdown_ramp_mw"), shutdown_capacity)
    highest_p = np.maximum(system.resources.p_max.max(axis=0)[position], initial_p)  # a limit beyond it is no limit

    hours_off, startup_cost = _startup_tiers(columns, position, by_period("startup_cost"))
    if model_version == 1:
        to_periods = periods_until_in_version_1
        first_startup_from = version_1.first_startup_from(hours_off, hours, initial_hours)
    else:
        to_periods = periods_until
        first_startup_from = periods_until(hours_off, hours, initial_hours)
    forced_periods = to_periods(initial_minimum_h, hours, initial_hours)
    is_cut_short = initial_on & unavailable.any(axis=0)
    forced_periods = np.where(is_cut_short, np.minimum(forced_periods, unavailable.argmax(axis=0)), forced_periods)
    return Units(
        position=position,
        unavailable=unavailable,
        no_load_cost=by_period("no_load_cost") + system.resources.fixed_cost[:, position],
        shutdown_cost=by_period("shutdown_cost"),
        startup_cost=startup_cost,
        startup_after=to_periods(hours_off, hours),
        first_startup_from=first_startup_from,
        ramp_up=np.minimum(ramps.ramp_limit(columns, "ramp_up_mw")[:, rows] * hours, highest_p),
        ramp_down=np.minimum(ramps.ramp_limit(columns, "ramp_down_mw")[:, rows] * hours, highest_p),
        startup_ramp=np.minimum(column("startup_ramp_mw"), highest_p),
        shutdown_ramp=np.where(unavailable, highest_p, np.minimum(shutdown_ramp, highest_p)),
        shutdown_capacity=np.where(unavailable, highest_p, np.minimum(shutdown_capacity, highest_p)),
        min_up=np.maximum(to_periods(min_up_h, hours), 1),
        min_down=np.maximum(to_periods(min_down_h, hours), 1),
        initial_on=initial_on,
        initial_p=initial_p,
        forced_periods=forced_periods,
        must_run=by_period("must_run") & ~unavailable,
    )


def _startup_tiers(columns: Columns, position: np.ndarray, hot_cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hours off by tier and unit, and the cost by period, tier and unit. `hot_cost` is by period and unit.

    A unit with fewer tiers repeats its last cost, never reached. No tier costs less than an overridden hot start.
    """
    rows_of = members(columns.rows("startup_costs", "resource"))
    row_hours = columns("startup_costs", "hours_off")
    row_cost = columns("startup_costs", "cost")
    tiers = 1 + max((len(rows_of[resource]) for resource in position), default=0)
    hours_off = np.full((tiers, len(position)), np.inf)
    hours_off[0] = 0
    cost = np.repeat(hot_cost[:, None, :], tiers, axis=1)
    for unit, resource in enumerate(position):
        warmest_first = sorted(rows_of[resource], key=lambda row: row_hours[row])
        for tier, row in enumerate(warmest_first, start=1):
            hours_off[tier, unit] = row_hours[row]
            cost[:, tier:, unit] = np.maximum(row_cost[row], hot_cost[:, [unit]])
    return hours_off, cost


# Only the commitment market has units, and it adds them with `expand_committed`.
PART = DataPart()
