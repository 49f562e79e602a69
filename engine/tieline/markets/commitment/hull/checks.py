"""Is the mix of schedules a true certificate of hull prices?

Any mix that obeys the units' rules and meets the balances, line limits and reserves costs at least the dual value of
any prices. So if one costs what these prices' dual value is, no prices leave less uplift. Under the constrained rule
the mix may also trade at the cap and the floor, and pass the limits that may have no price.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.components.flow_limits.security_checks import BATCH, Loops
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.response_checks import money_tolerance
from tieline.components.units.rule_checks import broken_rules
from tieline.markets.commitment.checks import HULL_GAP
from tieline.markets.commitment.hull.mix import Mix, MixedOutcome, read_mix
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.uplift import settle, totals
from tieline.network.elements import GRID, Lines
from tieline.network.topology import members, sum_by
from tieline.results.limits import network_limits
from tieline.results.reading import IncompleteError
from tieline.results.result import Result
from tieline.results.tolerance import ANGLE, POWER, allowed, within, worst
from tieline.results.verification import component_checks

WEIGHT = 1e-7  # the tolerance on the sum of a unit's weights
AT_LIMIT_MW = 9e-7  # a limit that the schedule comes this near to may have a price


class _Layer(NamedTuple):
    """One schedule of every unit."""

    weight: np.ndarray  # by unit
    on: np.ndarray  # by period and unit
    p: np.ndarray  # MW by period and unit
    reserve_mw: np.ndarray  # by period and reserve offer


def certificate(schedule: Schedule, result: Result) -> Iterator[str]:
    """The faults of the mix in the result's tables. If it has none, the prices are proved."""
    try:
        mix = read_mix(schedule.system, result.tables)
    except IncompleteError as error:
        yield str(error)
        return
    faults = [*_weights(mix), *_bid_ranges(schedule, mix)]
    if faults:
        yield from faults
        return
    conditions = result.options if schedule.pricing == "constrained" else {}
    cap = conditions.get("price_cap")
    floor = conditions.get("price_floor")
    only_reached = conditions.get("revenue_shortfall") == "forbidden"

    # A feeder counts only by its export, so its resources stay as they were scheduled.
    mixed = mix.others
    mixed.p = np.where(schedule.system.in_feeder, schedule.p, mixed.p)
    hourly_cost = _cost_of_others(schedule, mixed)
    for layer in _layers(schedule, mix):
        yield from broken_rules(mix.system, layer.on, layer.p, layer.reserve_mw, "a schedule of {name} in the mix")
        hourly_cost += _cost_of_layer(schedule, layer)
        _add_layer(mixed, layer)
    hourly_cost += _cost_of_shortages(mixed) + _cost_of_trades(mix, cap, floor)

    faults = [
        *_trades(mix, cap, floor),
        *component_checks.convex_constraints(mixed, result),
        *_power_flow(mixed, mix),
        *_line_limits(mixed, schedule, only_reached),
        *_general_limits(mixed, schedule, only_reached),
    ]
    for fault in faults:
        yield f"in the mix, {fault}"
    yield from _costs_the_dual_value(schedule, schedule.system.hours * hourly_cost)


def _weights(mix: Mix) -> Iterator[str]:
    unit = np.array([schedule.unit for schedule in mix.schedules], dtype=int)
    weight = np.array([schedule.weight for schedule in mix.schedules])
    total = np.bincount(unit, weight, len(mix.system.units))
    wrong = ~(np.abs(total - 1) <= WEIGHT)
    wrong[unit[weight < 0]] = True
    if wrong.any():
        yield f"the weights of the schedules of {mix.system.unit_names[wrong.argmax()]} are not shares that sum to 1"


def _bid_ranges(schedule: Schedule, mix: Mix) -> Iterator[str]:
    export = mix.others.export
    if set(schedule.curves) != set(np.ndindex(export.shape)):
        yield "there is not one bid curve for each period and feeder"
        return
    beyond = np.zeros(export.shape)
    for (period, feeder), (p, _) in schedule.curves.items():
        beyond[period, feeder] = max(p[0] - export[period, feeder], export[period, feeder] - p[-1])
    yield from worst(beyond, POWER, schedule.system.feeders.name, "the mix has feeder {name} {error} MW off its curve")


def _layers(schedule: Schedule, mix: Mix) -> Iterator[_Layer]:
    """Every unit's first schedule, then its second, and so on. One that has no more repeats its last, at weight 0."""
    system = schedule.system
    offers = schedule.get(ReserveOutcome).offers
    schedules_of = members(np.array([each.unit for each in mix.schedules], dtype=int))
    on = np.zeros(schedule.on.shape, dtype=bool)
    p = np.zeros(schedule.on.shape)
    reserve_mw = np.zeros((system.periods, len(offers)))
    for depth in range(max(map(len, schedules_of.values()), default=0)):
        weight = np.zeros(len(system.units))
        for unit, numbers in schedules_of.items():
            if depth < len(numbers):
                chosen = mix.schedules[numbers[depth]]
                weight[unit] = chosen.weight
                on[:, unit] = chosen.on
                p[:, unit] = chosen.p
                reserve_mw[:, offers.resource == system.units.position[unit]] = chosen.reserve_mw
        yield _Layer(weight, on, p, reserve_mw)


def _add_layer(mixed: MixedOutcome, layer: _Layer) -> None:
    system = mixed.system
    reserves = mixed.get(ReserveOutcome)
    mixed.p[:, system.units.position] += layer.weight * layer.p
    reserves.reserve_mw += system.by_resource(layer.weight)[reserves.offers.resource] * layer.reserve_mw


# Costs, in $/h summed over the periods


def _cost_of_layer(schedule: Schedule, layer: _Layer) -> float:
    system = schedule.system
    cost = schedule.cost_of(system.by_resource(layer.p), layer.on, layer.reserve_mw)
    return float(cost[:, system.units.position].sum(axis=0) @ layer.weight)


def _cost_of_others(schedule: Schedule, others: MixedOutcome) -> float:
    """The grid's offers and shedding, the DSOs' bid curves, and what feeders that stand alone pay upstream."""
    system = schedule.system
    cost = others.cost[:, ~system.in_feeder].sum() + system.voll * others.shed.sum()
    for (period, feeder), (p, curve_cost) in schedule.curves.items():
        cost += np.interp(others.export[period, feeder], p, curve_cost)
    return float(cost - (system.feeders.price * others.export).sum())


def _cost_of_shortages(mixed: MixedOutcome) -> float:
    reserves = mixed.get(ReserveOutcome)
    shortage_price = np.nan_to_num(reserves.requirements.shortage_price, posinf=0)
    return float((reserves.shortage_mw @ shortage_price).sum())


def _cost_of_trades(mix: Mix, cap: float | None, floor: float | None) -> float:
    bought = np.maximum(mix.outside, 0).sum()
    sold = np.maximum(-mix.outside, 0).sum()
    return float((cap or 0) * bought - (floor or 0) * sold)


def _costs_the_dual_value(schedule: Schedule, cost: float) -> Iterator[str]:
    accounts = settle(schedule)
    dual_value = totals(schedule, accounts)["dual_value"]
    tolerance = HULL_GAP * abs(dual_value) + money_tolerance(schedule.system, np.abs(accounts["payment"]).sum())
    if not abs(cost - dual_value) <= tolerance:
        yield f"the mix costs {cost:,.4f} $, but the dual value of these prices is {dual_value:,.4f} $"


# Constraints


def _trades(mix: Mix, cap: float | None, floor: float | None) -> Iterator[str]:
    most = 0 if cap is None else np.inf
    least = 0 if floor is None else -np.inf
    forbidden = np.abs(mix.outside - np.clip(mix.outside, least, most))
    message = "bus {name} trades {error} MW at a cap or floor that the rule lacks"
    yield from worst(forbidden, 0, mix.system.nodes.bus, message)


def _power_flow(mixed: MixedOutcome, mix: Mix) -> Iterator[str]:
    """Fill in the grid's flows, and check them against each bus's balance and each line's angles."""
    system = mixed.system
    if not len(system.grid.nodes):
        return
    grid_connected = system.feeders.grid_node >= 0
    arriving = mix.outside + sum_by(
        system.feeders.grid_node[grid_connected], mixed.export[:, grid_connected], len(system.nodes)
    )
    injection = mixed.surplus[0] + arriving
    for period in range(system.periods):
        grid = system.at(period).transmission
        nodes = grid.network.nodes.position
        flow, angle = grid.flow.solve(injection[period, nodes])
        mixed.flow[period, grid.network.lines.position] = flow
        mixed.angle[period, nodes] = angle
    on_grid = system.nodes.feeder == GRID
    imbalance = np.abs(mixed.surplus[0] + arriving) * on_grid
    tolerance = POWER + 1e-9 * np.abs(mixed.p).sum(axis=1, keepdims=True)
    yield from worst(imbalance, tolerance, system.nodes.bus, "bus {name} is out of balance by {error} MW")
    lines = system.lines
    radians_per_mw = lines.x * lines.tap / system.base_mva
    across = mixed.angle[:, lines.start] - mixed.angle[:, lines.end] - lines.shift
    error = np.abs(across - radians_per_mw * mixed.flow) * (on_grid[lines.start] & system.live)
    message = "the flow on line {name} disagrees with its angles by {error} rad"
    yield from worst(error, ANGLE + np.abs(radians_per_mw) * POWER, lines.name, message)


def _line_limits(mixed: MixedOutcome, schedule: Schedule, only_reached: bool) -> Iterator[str]:
    """With `only_reached`, a limit counts only if the instructed schedule is at it."""
    system = mixed.system
    overload = np.zeros(mixed.flow.shape)
    after_outage = np.zeros(mixed.flow.shape)
    for period in range(system.periods):
        now = system.at(period)
        lines = now.grid.lines
        flow = mixed.flow[period, lines.position]
        instructed = schedule.flow[period, lines.position]
        least, most = lines.flow_range(system.base_mva)
        if only_reached:
            least = np.where(instructed <= least + AT_LIMIT_MW, least, -np.inf)
            most = np.where(instructed >= most - AT_LIMIT_MW, most, np.inf)
        overload[period, lines.position] = np.maximum(flow - most, least - flow)
        if system.secure and len(lines):
            after_outage[period, lines.position] = _overload_after_outages(lines, flow, instructed, only_reached)
    tolerance = allowed(POWER, mixed.flow)
    yield from worst(overload, tolerance, system.lines.name, "line {name} is overloaded by {error} MW")
    yield from worst(
        after_outage, tolerance, system.lines.name, "line {name} is overloaded by {error} MW after an outage"
    )


def _general_limits(mixed: MixedOutcome, schedule: Schedule, only_reached: bool) -> Iterator[str]:
    """The limits that a component declares with `linear_limits`. `only_reached` is as in `_line_limits`."""
    in_mix = [limits for limits in network_limits(mixed) if limits.general]
    in_schedule = [limits for limits in network_limits(schedule) if limits.general]
    for limits, instructed in zip(in_mix, in_schedule, strict=True):
        lower = limits.lower
        upper = limits.upper
        if only_reached:
            lower = np.where(instructed.value <= lower + AT_LIMIT_MW, lower, -np.inf)
            upper = np.where(instructed.value >= upper - AT_LIMIT_MW, upper, np.inf)
        yield from within(limits.value, lower, upper, limits.names, limits.kind, limits.unit)


def _overload_after_outages(lines: Lines, flow: np.ndarray, instructed: np.ndarray, only_reached: bool) -> np.ndarray:
    """By line, the most MW beyond its emergency rating. The market's LODFs are not used."""
    loops = Loops(lines.start, lines.end, lines.x * lines.tap)
    outages = np.flatnonzero(lines.contingency & ~loops.is_bridge)
    rating = lines.emergency_rating
    overload = np.zeros(len(lines))
    for first in range(0, len(outages), BATCH):
        batch = outages[first : first + BATCH]
        shares = loops.shares(batch)
        after = flow + shares * flow[batch, None]
        excess = np.abs(after) - rating
        if only_reached:
            instructed_after = instructed + shares * instructed[batch, None]
            excess = np.where(np.sign(after) * instructed_after >= rating - AT_LIMIT_MW, excess, 0)
        overload = np.maximum(overload, excess.max(axis=0))
    return overload
