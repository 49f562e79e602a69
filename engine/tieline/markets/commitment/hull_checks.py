"""Is the mix of schedules a true certificate of hull prices?

Any mix that obeys the units' rules and meets the balances, line limits and reserves costs at least the dual value of
any prices. So if one costs what these prices' dual value is, no prices leave less uplift. Under the constrained rule
the mix may also trade at the cap and the floor, and pass the limits that may have no price.
"""

from collections.abc import Iterator

import numpy as np

from tieline.components.flow_limits.security_checks import BATCH, Loops
from tieline.components.units.data import CommittedSystem
from tieline.markets.commitment.checks import HULL_GAP, broken_rules, money_tolerance
from tieline.markets.commitment.mix import Mix, read_mix
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.uplift import settle, totals
from tieline.network.elements import GRID, Lines
from tieline.network.topology import members, sum_by
from tieline.results.outcome import Outcome
from tieline.results.reading import IncompleteError
from tieline.results.result import Result
from tieline.results.verification import wholesale
from tieline.results.verification.tolerance import ANGLE, POWER, allowed, within, worst

WEIGHT = 1e-7
AT_LIMIT_MW = 9e-7  # a limit that the schedule comes this near to may have a price


class _Mixed(Outcome):
    """The mix as one dispatch, in which a unit may be partly on."""

    system: CommittedSystem

    @property
    def p_min(self) -> np.ndarray:
        is_unit = np.isin(self.system.resources.position, self.system.units.position)
        return np.where(is_unit, 0, self.system.resources.p_min)


def certificate(schedule: Schedule, result: Result) -> Iterator[str]:
    try:
        mix = read_mix(schedule.system, result.tables)
    except IncompleteError as error:
        yield str(error)
        return
    options = result.options if schedule.pricing == "constrained" else {}
    cap = options.get("price_cap")
    floor = options.get("price_floor")
    faults = [*_weights(schedule.system, mix), *_bid_ranges(schedule, mix)]
    if faults:
        yield from faults
        return

    mixed = _others(schedule, mix)
    hourly_cost = _cost_of_others(schedule, mixed)
    at = schedule.system.units.position
    for weight, on, p, held in _layers(schedule, mix):
        yield from broken_rules(schedule, on, p, held, "a schedule of {name} in the mix")
        mixed.p[:, at] += weight * p
        mixed.held += schedule.by_resource(weight)[schedule.system.reserve_offers.resource] * held
        hourly_cost += schedule.cost_of(schedule.by_resource(p), on, held)[:, at].sum(axis=0) @ weight
    hourly_cost += (mixed.shortage @ np.nan_to_num(schedule.system.reserves.shortage_price, posinf=0)).sum()
    hourly_cost += (cap or 0) * np.maximum(mix.outside, 0).sum() + (floor or 0) * np.minimum(mix.outside, 0).sum()

    only_reached = options.get("revenue_shortfall") == "forbidden"
    faults = [
        *_within_limits(mixed, mix, result, may_buy=cap is not None, may_sell=floor is not None),
        *_power_flow(mixed, mix),
        *_line_limits(mixed, schedule, only_reached),
    ]
    yield from (f"in the mix, {fault}" for fault in faults)

    accounts = settle(schedule)
    dual_value = totals(schedule, accounts)["dual_value"]
    cost = schedule.system.hours * hourly_cost
    tolerance = HULL_GAP * abs(dual_value) + money_tolerance(schedule, np.abs(accounts["payment"]).sum())
    if not abs(cost - dual_value) <= tolerance:
        yield f"the mix costs {cost:,.4f} $, but the dual value of these prices is {dual_value:,.4f} $"


def _weights(system: CommittedSystem, mix: Mix) -> Iterator[str]:
    unit = np.array([each.unit for each in mix.schedules], dtype=int)
    weight = np.array([each.weight for each in mix.schedules])
    total = np.bincount(unit, weight, len(system.units))
    wrong = ~(np.abs(total - 1) <= WEIGHT)
    wrong[unit[weight < 0]] = True
    for name in system.resources.name[system.units.position[wrong]][:1]:
        yield f"the weights of the schedules of {name} are not shares that sum to 1"


def _bid_ranges(schedule: Schedule, mix: Mix) -> Iterator[str]:
    if set(schedule.curves) != set(np.ndindex(mix.export.shape)):
        yield "there is not one bid curve for each period and feeder"
        return
    outside = np.zeros(mix.export.shape)
    for key, (p, _) in schedule.curves.items():
        outside[key] = max(p[0] - mix.export[key], mix.export[key] - p[-1])
    yield from worst(outside, POWER, schedule.system.feeders.name, "the mix has feeder {name} {error} MW off its curve")


def _layers(schedule: Schedule, mix: Mix) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Every unit's first schedule, then its second, and so on: weight, state, output and reserve.

    A unit that has no more repeats its last with a weight of 0.
    """
    system = schedule.system
    of_unit = members(np.array([each.unit for each in mix.schedules], dtype=int))
    on = np.zeros(schedule.on.shape, dtype=bool)
    p = np.zeros(schedule.on.shape)
    held = np.zeros(schedule.held.shape)
    for layer in range(max(map(len, of_unit.values()), default=0)):
        weight = np.zeros(len(system.units))
        for unit, own in of_unit.items():
            if layer < len(own):
                chosen = mix.schedules[own[layer]]
                weight[unit] = chosen.weight
                on[:, unit] = chosen.on
                p[:, unit] = chosen.p
                held[:, system.reserve_offers.resource == system.units.position[unit]] = chosen.held
        yield weight, on, p, held


def _others(schedule: Schedule, mix: Mix) -> _Mixed:
    """All but the units. A feeder counts only by its export, so its resources stay as they were scheduled."""
    mixed = _Mixed(schedule.system)
    mixed.p = np.where(schedule.system.in_feeder, schedule.p, mix.p)
    mixed.held = mix.held.copy()
    mixed.shed = mix.shed
    mixed.link_flow = mix.link_flow
    mixed.export = mix.export
    return mixed


def _cost_of_others(schedule: Schedule, mixed: _Mixed) -> float:
    """In $/h summed over the periods."""
    system = schedule.system
    cost = mixed.cost[:, ~system.in_feeder].sum() + system.voll * mixed.shed.sum()
    cost += sum(np.interp(mixed.export[key], *curve) for key, curve in schedule.curves.items())
    return float(cost - (system.feeders.price * mixed.export).sum())


def _within_limits(mixed: _Mixed, mix: Mix, result: Result, may_buy: bool, may_sell: bool) -> Iterator[str]:
    system = mixed.system
    yield from within(mixed.p, mixed.p_min, mixed.p_max, system.resources.name, "output", "MW")
    yield from within(mixed.shed, 0.0, system.loads.sheddable, system.loads.name, "shedding", "MW")
    yield from within(mixed.link_flow, system.links.p_min, system.links.available, system.links.name, "flow", "MW")
    unpaid = np.where(mix.outside > 0, mix.outside * (not may_buy), -mix.outside * (not may_sell))
    yield from worst(unpaid, 0, system.nodes.bus, "bus {name} trades {error} MW at a cap or floor that the rule lacks")
    if len(system.storage):
        yield from wholesale.storage_within_limits(mixed, result)
    if len(system.reserves):
        yield from wholesale.reserves_held(mixed, result)


def _power_flow(mixed: _Mixed, mix: Mix) -> Iterator[str]:
    """Fill in the grid's flows, and check them against each bus's balance and each line's angles."""
    system = mixed.system
    if not len(system.grid.nodes):
        return
    tied = system.feeders.grid_node >= 0
    arriving = mix.outside + sum_by(system.feeders.grid_node[tied], mixed.export[:, tied], len(system.nodes))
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


def _line_limits(mixed: _Mixed, schedule: Schedule, only_reached: bool) -> Iterator[str]:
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
