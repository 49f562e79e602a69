"""Is the mix of schedules a true certificate of hull prices?

Any mix that obeys the units' rules and meets the balances, the limits and the reserves costs at least the dual value of
any prices. So if one costs what these prices' dual value is, no prices leave less uplift. Under the constrained rule
the mix may also trade at the cap and the floor, and pass the limits that may have no price.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.response_checks import money_tolerance
from tieline.components.units.rule_checks import broken_rules
from tieline.markets.commitment.checks import HULL_GAP
from tieline.markets.commitment.hull import grid_checks
from tieline.markets.commitment.mix import Mix, MixedOutcome, read_mix
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.uplift import settle, totals
from tieline.network.topology import members
from tieline.results import settlement
from tieline.results.reading import IncompleteError
from tieline.results.result import Result
from tieline.results.tolerance import POWER, worst
from tieline.results.verification import component_checks

WEIGHT = 1e-7  # the tolerance on the sum of a unit's weights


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
    reached_in = schedule if conditions.get("revenue_shortfall") == "forbidden" else None

    # A feeder counts only by its export, so its resources and voltages stay as they were scheduled.
    system = schedule.system
    mixed = mix.others
    mixed.p = np.where(system.in_feeder, schedule.p, mixed.p)
    mixed.voltage = schedule.voltage
    hourly_cost = _cost_of_other_offers(schedule, mixed) + _cost_of_trades(mix, cap, floor)
    for layer in _layers(schedule, mix):
        yield from broken_rules(system, layer.on, layer.p, layer.reserve_mw, "a schedule of {name} in the mix")
        hourly_cost += _cost_of_layer(schedule, layer)
        _add_layer(mixed, layer)
    grid_checks.solve_power_flow(mixed, mix.outside)

    faults = [
        *_trades(mix, cap, floor),
        *component_checks.convex_constraints(mixed, result),
        *grid_checks.power_flow_holds(mixed, mix.outside),
        *grid_checks.limits_hold(mixed, reached_in),
    ]
    for fault in faults:
        yield f"in the mix, {fault}"
    other_costs = _cost_beside_offers(mixed) - grid_checks.waived_penalties(mixed, reached_in)
    yield from _costs_the_dual_value(schedule, system.hours * hourly_cost + other_costs)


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


def _cost_of_layer(schedule: Schedule, layer: _Layer) -> float:
    """In $/h summed over the periods."""
    system = schedule.system
    cost = schedule.cost_of(system.by_resource(layer.p), layer.on, layer.reserve_mw)
    return float(cost[:, system.units.position].sum(axis=0) @ layer.weight)


def _cost_of_other_offers(schedule: Schedule, others: MixedOutcome) -> float:
    """Of the grid's resources but the units, and of the DSOs' bid curves, in $/h summed over the periods."""
    cost = others.cost[:, ~schedule.system.in_feeder].sum()
    for (period, feeder), (p, curve_cost) in schedule.curves.items():
        cost += np.interp(others.export[period, feeder], p, curve_cost)
    return float(cost)


def _cost_beside_offers(mixed: MixedOutcome) -> float:
    """In $: whatever the components' accounts charge for, such as shed load, reserve shortages and penalties."""
    cost = settlement.settle(mixed)["cost"]
    resource_rows = len(mixed.system.resources)  # they come first
    return float(cost[resource_rows:].sum())


def _cost_of_trades(mix: Mix, cap: float | None, floor: float | None) -> float:
    """In $/h summed over the periods."""
    bought = np.maximum(mix.outside, 0).sum()
    sold = np.maximum(-mix.outside, 0).sum()
    return float((cap or 0) * bought - (floor or 0) * sold)


def _costs_the_dual_value(schedule: Schedule, cost: float) -> Iterator[str]:
    accounts = settle(schedule)
    dual_value = totals(schedule, accounts)["dual_value"]
    tolerance = HULL_GAP * abs(dual_value) + money_tolerance(schedule.system, np.abs(accounts["payment"]).sum())
    if not abs(cost - dual_value) <= tolerance:
        yield f"the mix costs {cost:,.4f} $, but the dual value of these prices is {dual_value:,.4f} $"


def _trades(mix: Mix, cap: float | None, floor: float | None) -> Iterator[str]:
    most = 0 if cap is None else np.inf
    least = 0 if floor is None else -np.inf
    forbidden = np.abs(mix.outside - np.clip(mix.outside, least, most))
    message = "bus {name} trades {error} MW at a cap or floor that the rule lacks"
    yield from worst(forbidden, 0, mix.system.nodes.bus, message)
