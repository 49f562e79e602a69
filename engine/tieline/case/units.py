"""A system whose units are switched on and off. Times are in periods, and ramps in MW a period."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tieline.case.columns import Columns
from tieline.case.elements import GRID, Blocks, Elements, Network
from tieline.case.expansion import expand
from tieline.case.system import System
from tieline.case.topology import members

QUADRATIC_BLOCKS = 10
LONG_AGO = 10**9  # periods


@dataclass(frozen=True)
class Units(Elements):
    """`position` is each unit's place among the resources."""

    no_load_cost: np.ndarray  # $/h on, with the resource's fixed cost
    shutdown_cost: np.ndarray
    startup_cost: np.ndarray  # by tier: the cost after `startup_after` periods off. The first tier holds from 0
    startup_after: np.ndarray
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    startup_ramp: np.ndarray
    shutdown_ramp: np.ndarray
    min_up: np.ndarray
    min_down: np.ndarray
    initial_on: np.ndarray
    initial_p: np.ndarray
    initial_time: np.ndarray  # how long it has been in that state
    held: np.ndarray  # how long it must still stay in it
    must_run: np.ndarray


@dataclass(frozen=True)
class CommittedSystem(System):
    units: Units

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
        """By period and unit: whether it starts, whether it stops, and how long it had been in its former state."""
        units = self.units
        changed = on != np.vstack([units.initial_on, on[:-1]])
        period = np.arange(len(on))[:, None]
        since = np.maximum.accumulate(np.where(changed, period, -units.initial_time), axis=0)
        return changed & on, changed & ~on, period - np.vstack([-units.initial_time, since[:-1]])

    def switching_cost(self, on: np.ndarray) -> np.ndarray:
        """By period and unit, in $."""
        units, (starts, stops, time) = self.units, self.switches(on)
        tier = (time[:, None, :] >= units.startup_after[1:]).sum(axis=1)
        return starts * np.take_along_axis(units.startup_cost, tier, axis=0) + stops * units.shutdown_cost


def expand_committed(columns: Columns) -> CommittedSystem:
    system = with_blocks(expand(columns))
    units = _units(columns, system)
    fixed_cost = system.resources.fixed_cost.copy()
    fixed_cost[:, units.position] = 0
    return CommittedSystem(
        **replace(system, resources=replace(system.resources, fixed_cost=fixed_cost)).parts, units=units
    )


def _in_periods(hours: np.ndarray, length: float) -> np.ndarray:
    """Rounded up."""
    return np.clip(np.ceil(hours / length - 1e-9), -LONG_AGO, LONG_AGO).astype(int)


def _units(columns: Columns, system: System) -> Units:
    resource = columns.rows("commitment", "resource")
    rows = np.flatnonzero(columns("resources", "in_service")[resource])
    position, periods = resource[rows], partial(_in_periods, length=system.hours)

    def column(name: str) -> np.ndarray:
        return columns("commitment", name)[rows]

    on, hours = column("initial_on"), np.nan_to_num(column("initial_hours"), nan=np.inf)
    initial_p, (min_up, min_down) = (
        column("initial_p_mw") * on,
        np.nan_to_num([column("min_up_h"), column("min_down_h")]),
    )
    reach = np.maximum(system.resources.p_max.max(axis=0)[position], initial_p)  # a limit beyond this is no limit
    after, cost = _startup_tiers(columns, position, column("startup_cost"))
    return Units(
        position=position,
        no_load_cost=column("no_load_cost") + system.resources.fixed_cost[0, position],
        shutdown_cost=column("shutdown_cost"),
        startup_cost=cost,
        startup_after=np.where(np.isfinite(after), periods(after), 3 * LONG_AGO),
        ramp_up=np.minimum(column("ramp_up_mw") * system.hours, reach),
        ramp_down=np.minimum(column("ramp_down_mw") * system.hours, reach),
        startup_ramp=np.minimum(column("startup_ramp_mw"), reach),
        shutdown_ramp=np.minimum(column("shutdown_ramp_mw"), reach),
        min_up=np.maximum(periods(min_up), 1),
        min_down=np.maximum(periods(min_down), 1),
        initial_on=on,
        initial_p=initial_p,
        initial_time=-periods(-hours),
        held=np.maximum(periods(np.where(on, min_up, min_down) - hours), 0),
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
    """HiGHS has no mixed-integer quadratic solver, so each quadratic cost becomes the chords of equal blocks."""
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
