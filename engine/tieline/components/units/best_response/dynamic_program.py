"""A unit's most profitable schedule at given prices: an exact dynamic program, compiled by numba.

A run is a stretch of periods on. For each period in which a run could start, the net cost so far is carried forward as
a convex piecewise-quadratic function of output. That prices every run. A shortest path through runs and the rests
between them then gives the schedule. Net cost is cost less revenue, in $/h summed over the periods.

A function is three values, which are passed together so that the inner loops allocate nothing:

    pieces   an array of PIECE, from left to right. The entry after the last piece holds only the right end
    count    the number of pieces. 0 is a single point, and IMPOSSIBLE means that no output is possible
    value    the function's value at its left end

Everything is in one file because numba's cache does not notice a change to a function in another.
"""

from typing import Any

import numpy as np
from numba import njit

Record = Any  # one entry of an array with named fields

# A unit's rules that hold for the whole horizon, as in `Units`.
UNIT = np.dtype(
    [
        ("startup_ramp", float),
        ("initial_p", float),
        ("min_up", np.int64),
        ("min_down", np.int64),
        ("forced_periods", np.int64),
        ("initial_on", bool),
        ("may_stop_at_once", bool),  # whether its shut-down limit allows a stop in the first period
        ("ramp_limits_reserve", bool),
    ]
)
# One period of one unit.
STAGE = np.dtype(
    [
        ("p_min", float),
        ("p_max", float),
        ("ramp_up", float),  # from the period before
        ("ramp_down", float),
        ("shutdown_ramp", float),  # if this is the last period on
        ("shutdown_capacity", float),
        ("shutdown_cost", float),  # if this is the first period off. It is divided by the period's hours
        ("no_load_cost", float),
        ("quadratic_cost", float),  # $/MW²h
        ("net_linear_cost", float),  # $/MWh: the price of the first offer block, less the price of output
        ("ramp_reserve_gain", float),  # $/MWh on reserve that the ramp limits: min(capacity, former p + ramp) - p
        ("unavailable", bool),
        ("must_run", bool),
    ]
)
# Where the offer's price rises, in MW, and by how much, in $/MWh.
KINK = np.dtype([("p", float), ("price_rise", float)])
# A reserve offer that the ramp does not limit, in one period.
RESERVE_OFFER = np.dtype(
    [
        ("gain", float),  # $/MWh: the reserve price less the offer's
        ("ahead_mw", float),  # the room that more gainful offers take first
        ("mw", float),
        ("upward", bool),
    ]
)
# A start-up tier in one period, as in `Units`. The cost is divided by the period's hours.
TIER = np.dtype([("periods_off", np.int64), ("first_startup_from", np.int64), ("cost", float)])
# What a unit does in one period. `headroom` is the MW above p that could be held as reserve.
PLAN = np.dtype([("p", float), ("headroom", float), ("on", bool)])
# `slope` is that at the piece's start, and `curvature` the second derivative.
PIECE = np.dtype([("start", float), ("slope", float), ("curvature", float)])

IMPOSSIBLE = -1
FROM_BEFORE = -1  # the first period of a run that began before the horizon
TOUCHING_MW = 1e-9
compiled = njit(cache=True)


@compiled
def _increase(piece: Record, width: float) -> float:
    """Of the value, over the first `width` MW of a piece."""
    return (piece.slope + 0.5 * piece.curvature * width) * width


@compiled
def _split(pieces: np.ndarray, count: int, k: int, at: float) -> int:
    """Divide piece k in two. Returns the new count."""
    for i in range(count, k - 1, -1):
        pieces[i + 1] = pieces[i]
    pieces[k + 1].start = at
    pieces[k + 1].slope += pieces[k].curvature * (at - pieces[k].start)
    return count + 1


@compiled
def _add_hinge(pieces: np.ndarray, count: int, value: float, at: float, slope: float) -> tuple[int, float]:
    """Add slope * max(0, p - at). Returns the new count and value."""
    if at >= pieces[count].start:
        return count, value
    k = 0
    if at <= pieces[0].start:
        value += slope * (pieces[0].start - at)
    else:
        while pieces[k].start < at:
            k += 1
        if pieces[k].start > at:
            count = _split(pieces, count, k - 1, at)
    for i in range(k, count):
        pieces[i].slope += slope
    return count, value


@compiled
def _restrict(pieces: np.ndarray, count: int, value: float, low: float, high: float) -> tuple[int, float]:
    """Keep only low <= p <= high. Returns the new count and value."""
    low = max(low, pieces[0].start)
    high = min(high, pieces[count].start)
    if low > high + TOUCHING_MW:
        return IMPOSSIBLE, np.inf
    first = 0
    while first < count and pieces[first].start < low:
        piece = pieces[first]
        end = pieces[first + 1].start
        value += _increase(piece, min(end, low) - piece.start)
        if end > low:
            piece.slope += piece.curvature * (low - piece.start)
            break
        first += 1
    kept = 0
    while high > low and first + kept < count and pieces[first + kept].start < high:
        pieces[kept] = pieces[first + kept]
        kept += 1
    pieces[kept].start = max(high, low)
    pieces[0].start = low
    return kept, value


@compiled
def _minimum(pieces: np.ndarray, count: int, value: float) -> tuple[int, float, float]:
    """The last breakpoint at or before the minimum, the output at the minimum, and the value there."""
    k = 0
    while k < count and pieces[k].slope < 0:
        piece = pieces[k]
        end = pieces[k + 1].start
        width = end - piece.start
        if piece.slope + piece.curvature * width > 0:
            width = -piece.slope / piece.curvature
            return k, min(piece.start + width, end), value + _increase(piece, width)
        value += _increase(piece, width)
        k += 1
    return k, pieces[k].start, value


@compiled
def _least_value(pieces: np.ndarray, count: int, value: float) -> float:
    _, _, least = _minimum(pieces, count, value)
    return least


@compiled
def _apply_ramps(pieces: np.ndarray, count: int, ramp_up: float, ramp_down: float) -> tuple[int, float]:
    """Replace f by g(p) = the least of f(former), for p - ramp_up <= former <= p + ramp_down.

    The falling side moves left, the rising side right, and a level piece joins them.
    Returns the new count, and the output at which f was least.
    """
    k, best_p, _ = _minimum(pieces, count, 0.0)
    if best_p > pieces[k].start:
        count = _split(pieces, count, k, best_p)
        k += 1
    for i in range(count, k - 1, -1):
        pieces[i + 1] = pieces[i]
        pieces[i + 1].start += ramp_up
    for i in range(k + 1):
        pieces[i].start -= ramp_down
    pieces[k].slope = 0.0
    pieces[k].curvature = 0.0
    return count + 1, best_p


@compiled
def _sell_reserve(
    pieces: np.ndarray, count: int, value: float, p_min: float, capacity: float, offer: Record
) -> tuple[int, float]:
    """Take off gain * clip(room - ahead_mw, 0, mw), where the room is capacity - p upward and p - p_min downward."""
    if offer.upward:
        value -= offer.gain * offer.mw
        start = capacity - offer.ahead_mw - offer.mw
        slope = offer.gain
    else:
        start = p_min + offer.ahead_mw
        slope = -offer.gain
    count, value = _add_hinge(pieces, count, value, start, slope)
    return _add_hinge(pieces, count, value, start + offer.mw, -slope)


@compiled
def _output_limits(unit: Record, stage: Record, starting: bool, stopping: bool) -> tuple[float, float]:
    """The most output plus upward reserve, and the most output. `stopping` is for the last period before a stop."""
    capacity = stage.p_max
    if starting:
        capacity = min(capacity, unit.startup_ramp)
    if not stopping:
        return capacity, capacity
    capacity = min(capacity, stage.shutdown_capacity)
    return capacity, min(capacity, stage.shutdown_ramp)


@compiled
def _advance(
    pieces: np.ndarray,
    count: int,
    value: float,
    unit: Record,
    stage: Record,
    kinks: np.ndarray,
    offers: np.ndarray,
    starting: bool,
    stopping: bool,
) -> tuple[int, float, float]:
    """Carry the function through one period. Returns its count and value, and the best former output, ramps aside."""
    if stage.unavailable:
        return IMPOSSIBLE, np.inf, 0.0
    capacity, most_output = _output_limits(unit, stage, starting, stopping)
    ramp_up = unit.startup_ramp if starting else stage.ramp_up
    ramp_down = 0.0 if starting else stage.ramp_down

    # Reserve earns gain * (min(capacity, former p + ramp_up) - p). The first term belongs to the former output.
    gain = stage.ramp_reserve_gain
    if gain > 0:
        value -= gain * (pieces[0].start + ramp_up)
        for i in range(count):
            pieces[i].slope -= gain
        count, value = _add_hinge(pieces, count, value, capacity - ramp_up, gain)

    count, best_former_p = _apply_ramps(pieces, count, ramp_up, ramp_down)
    count, value = _restrict(pieces, count, value, stage.p_min, most_output)
    if count == IMPOSSIBLE:
        return count, value, best_former_p

    quadratic = stage.quadratic_cost
    linear = stage.net_linear_cost + gain
    left_end = pieces[0].start
    value += stage.no_load_cost + (linear + quadratic * left_end) * left_end
    for i in range(count):
        pieces[i].slope += linear + 2 * quadratic * pieces[i].start
        pieces[i].curvature += 2 * quadratic
    for i in range(len(kinks)):
        count, value = _add_hinge(pieces, count, value, kinks[i].p, kinks[i].price_rise)
    for i in range(len(offers)):
        if offers[i].gain > 0:
            count, value = _sell_reserve(pieces, count, value, stage.p_min, capacity, offers[i])
    return count, value, best_former_p


@compiled
def _output_before(unit: Record, first: int) -> float:
    """In the period before a run."""
    return unit.initial_p if first == FROM_BEFORE else 0.0


@compiled
def _may_stop(unit: Record, stages: np.ndarray, first: int, t: int) -> bool:
    """Whether period t may be the first one off, after a run from `first`."""
    if t == len(stages) or stages[t].must_run:
        return False
    earliest = unit.forced_periods if first == FROM_BEFORE else first + unit.min_up
    return t >= earliest or stages[t].unavailable


@compiled
def _run_costs(
    unit: Record, stages: np.ndarray, kinks: np.ndarray, offers: np.ndarray, pieces: np.ndarray, spare: np.ndarray
) -> np.ndarray:
    """At [first + 1, last]: the least net cost of the run from `first` to `last`, with its stop but not its start."""
    periods = len(stages)
    costs = np.full((periods + 1, periods), np.inf)
    earliest_first = FROM_BEFORE if unit.initial_on else 0
    for first in range(earliest_first, periods):
        if first > 0 and stages[first - 1].must_run:
            continue
        count = 0
        value = 0.0
        pieces[0].start = _output_before(unit, first)
        for t in range(max(first, 0), periods):
            starting = t == first
            if _may_stop(unit, stages, first, t + 1):
                for i in range(count + 1):
                    spare[i] = pieces[i]
                end_count, end_value, _ = _advance(
                    spare, count, value, unit, stages[t], kinks[t], offers[t], starting, True
                )
                costs[first + 1, t] = _least_value(spare, end_count, end_value) + stages[t + 1].shutdown_cost
            count, value, _ = _advance(pieces, count, value, unit, stages[t], kinks[t], offers[t], starting, False)
            if count == IMPOSSIBLE:
                break
        costs[first + 1, periods - 1] = _least_value(pieces, count, value)
    return costs


@compiled
def _dispatch_run(
    unit: Record,
    stages: np.ndarray,
    kinks: np.ndarray,
    offers: np.ndarray,
    pieces: np.ndarray,
    first: int,
    last: int,
    plan: np.ndarray,
) -> None:
    """Write the best dispatch of one run into `plan`."""
    begin = max(first, 0)
    stops = last < len(stages) - 1

    # Forward: each period's best output, if the next period's ramp were no limit.
    count = 0
    value = 0.0
    pieces[0].start = _output_before(unit, first)
    for t in range(begin, last + 1):
        count, value, best_former_p = _advance(
            pieces, count, value, unit, stages[t], kinks[t], offers[t], t == first, stops and t == last
        )
        if t > begin:
            plan[t - 1].p = best_former_p
    _, last_p, _ = _minimum(pieces, count, value)
    plan[last].p = last_p

    # Backward: the functions are convex, so the best output within the ramps is the nearest to that.
    for t in range(last, begin, -1):
        at_least = plan[t].p - stages[t].ramp_up
        at_most = plan[t].p + stages[t].ramp_down
        plan[t - 1].p = min(max(plan[t - 1].p, at_least), at_most)

    former_p = _output_before(unit, first)
    for t in range(begin, last + 1):
        capacity, _ = _output_limits(unit, stages[t], t == first, stops and t == last)
        if unit.ramp_limits_reserve and t != first:
            capacity = min(capacity, former_p + stages[t].ramp_up)
        plan[t].on = True
        plan[t].headroom = max(capacity - plan[t].p, 0.0)
        former_p = plan[t].p


@compiled
def _startup_cost(tiers: np.ndarray, periods_off: int, is_first_start: bool) -> float:
    """For the first start of a unit that begins off, `periods_off` counts from the start of the horizon."""
    tier = 0
    while tier + 1 < len(tiers):
        colder = tiers[tier + 1]
        threshold = colder.first_startup_from if is_first_start else colder.periods_off
        if periods_off < threshold:
            break
        tier += 1
    return tiers[tier].cost


@compiled
def _earliest_rest(stages: np.ndarray, end: int) -> int:
    """The earliest period in which a rest that lasts until just before `end` can begin, given must_run."""
    rest = end
    while rest > 0 and not stages[rest - 1].must_run:
        rest -= 1
    return rest


@compiled
def _shortest_path(
    unit: Record, stages: np.ndarray, tiers: np.ndarray, run_costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Join runs and rests at the least cost. Returns three arrays.

    cost_before[k]     the least cost of all before period k, if a rest begins at k
    run_before[k]      the first period of the run that then ends just before k
    rest_before[first] the first period of the rest that best comes before a start at `first`
    """
    periods = run_costs.shape[1]
    cost_before = np.full(periods + 1, np.inf)
    run_before = np.full(periods + 1, FROM_BEFORE)
    rest_before = np.zeros(periods, np.int64)

    if not unit.initial_on:
        cost_before[0] = 0
    elif unit.may_stop_at_once and _may_stop(unit, stages, FROM_BEFORE, 0):
        cost_before[0] = stages[0].shutdown_cost
    for last in range(periods):
        cost_before[last + 1] = run_costs[FROM_BEFORE + 1, last]

    for first in range(periods):
        cost_with_start = np.inf
        tiers_now = tiers[first]
        for rest in range(_earliest_rest(stages, first), first + 1):
            is_first_start = rest == 0 and not unit.initial_on
            periods_off = first - rest
            least_off = unit.forced_periods if is_first_start else unit.min_down
            cost = cost_before[rest] + _startup_cost(tiers_now, periods_off, is_first_start)
            if periods_off >= least_off and cost < cost_with_start:
                cost_with_start = cost
                rest_before[first] = rest
        for last in range(first, periods):
            cost = cost_with_start + run_costs[first + 1, last]
            if cost < cost_before[last + 1]:
                cost_before[last + 1] = cost
                run_before[last + 1] = first
    return cost_before, run_before, rest_before


@compiled
def best_schedule(
    unit: Record, stages: np.ndarray, kinks: np.ndarray, offers: np.ndarray, tiers: np.ndarray, plan: np.ndarray
) -> float:
    """Fill in the most profitable plan, and return its net cost: infinite if the unit's rules allow no schedule.

    Args:
        unit: A UNIT.
        stages: STAGE by period.
        kinks: KINK by period and kink.
        offers: RESERVE_OFFER by period and offer.
        tiers: TIER by period, from the warmest to the coldest.
        plan: PLAN by period. It must be zero.
    """
    periods = len(stages)
    # A period adds a piece for each kink, two for each offer, two for the ramps and one for reserve that they limit.
    most_pieces = (periods + 1) * (kinks.shape[1] + 2 * offers.shape[1] + 4) + 2
    pieces = np.zeros(most_pieces, PIECE)
    spare = np.zeros(most_pieces, PIECE)
    run_costs = _run_costs(unit, stages, kinks, offers, pieces, spare)
    cost_before, run_before, rest_before = _shortest_path(unit, stages, tiers, run_costs)

    rest = periods  # where the last rest begins
    for earlier in range(_earliest_rest(stages, periods), periods):
        if cost_before[earlier] < cost_before[rest]:
            rest = earlier
    net_cost = cost_before[rest]
    while rest > 0 and net_cost < np.inf:
        first = run_before[rest]
        _dispatch_run(unit, stages, kinks, offers, pieces, first, rest - 1, plan)
        rest = 0 if first == FROM_BEFORE else rest_before[first]
    return net_cost
