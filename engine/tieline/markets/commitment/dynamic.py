"""A unit's most profitable schedule at given prices: an exact dynamic program, compiled by numba.

For each period in which it could start, the cost so far is carried forward as a convex piecewise-quadratic function of
output. That prices every interval of being on. A shortest path through intervals on and off then gives the schedule.

A function is held in an array of three rows: its n + 1 breakpoints, the slope at the left end of each of its n pieces,
and each piece's second derivative. With it go n and its value at the left end. n = -1 means that no output is possible.
"""

import numpy as np
from numba import njit

# The columns of `data`.
P_MIN, UP, DOWN, STARTUP, SHUTDOWN, NO_LOAD, STOP_COST, MIN_UP, MIN_DOWN = range(9)
WAS_ON, WAS_P, SHUTDOWN_CAPACITY, HELD, MUST_RUN, RAMP_LIMITS_RESERVE = range(9, 15)
TOUCHING_MW = 1e-9
compiled = njit(cache=True)


@compiled
def _rise(f: np.ndarray, k: int, width: float) -> float:
    """Of the value, over the first `width` MW of piece k."""
    return (f[1, k] + 0.5 * f[2, k] * width) * width


@compiled
def _split(f: np.ndarray, n: int, k: int, at: float) -> int:
    """Divide piece k in two. Returns the new n."""
    f[0, n + 1] = f[0, n]
    for i in range(n, k, -1):
        f[0, i] = f[0, i - 1]
        f[1, i] = f[1, i - 1]
        f[2, i] = f[2, i - 1]
    f[0, k + 1] = at
    f[1, k + 1] += f[2, k] * (at - f[0, k])
    return n + 1


@compiled
def _bend(f: np.ndarray, n: int, value: float, at: float, rise: float) -> tuple[int, float]:
    """Add rise * max(0, x - at)."""
    if at >= f[0, n]:
        return n, value
    k = 0
    if at <= f[0, 0]:
        value += rise * (f[0, 0] - at)
    else:
        while f[0, k] < at:
            k += 1
        if f[0, k] > at:
            n = _split(f, n, k - 1, at)
    for i in range(k, n):
        f[1, i] += rise
    return n, value


@compiled
def _cut(f: np.ndarray, n: int, value: float, low: float, high: float) -> tuple[int, float]:
    """Keep only low <= x <= high."""
    low = max(low, f[0, 0])
    high = min(high, f[0, n])
    if low > high + TOUCHING_MW:
        return -1, np.inf
    first = 0
    while first < n and f[0, first] < low:
        value += _rise(f, first, min(f[0, first + 1], low) - f[0, first])
        if f[0, first + 1] > low:
            f[1, first] += f[2, first] * (low - f[0, first])
            break
        first += 1
    count = 0
    while high > low and first + count < n and f[0, first + count] < high:
        for row in range(3):
            f[row, count] = f[row, first + count]
        count += 1
    f[0, count] = max(high, low)
    f[0, 0] = low
    return count, value


@compiled
def _lowest(f: np.ndarray, n: int, value: float) -> tuple[int, float, float]:
    """The last breakpoint at or before the minimum, the output at the minimum, and the value there."""
    k = 0
    while k < n and f[1, k] < 0:
        width = f[0, k + 1] - f[0, k]
        if f[1, k] + f[2, k] * width > 0:
            width = -f[1, k] / f[2, k]
            return k, min(f[0, k] + width, f[0, k + 1]), value + _rise(f, k, width)
        value += _rise(f, k, width)
        k += 1
    return k, f[0, k], value


@compiled
def _sell_room(f: np.ndarray, n: int, value: float, low: float, high: float, step: np.ndarray) -> tuple[int, float]:
    """Take off gain * clip(room - ahead, 0, mw), where the room is high - x, or else x - low."""
    gain, ahead, mw, raises = step[0], step[1], step[2], step[3]
    if gain <= 0:
        return n, value
    start, rise = (high - ahead - mw, gain) if raises else (low + ahead, -gain)
    n, value = _bend(f, n, value - gain * mw * raises, start, rise)
    return _bend(f, n, value, start + mw, -rise)


@compiled
def _advance(
    f: np.ndarray,
    n: int,
    value: float,
    up: float,
    down: float,
    low: float,
    high: float,
    most_output: float,
    stage: np.ndarray,
    kinks: np.ndarray,
    steps: np.ndarray,
) -> tuple[int, float, float]:
    """One period more. Also gives the best former output, ramps aside.

    `stage` is the reserve price, the cost of being on, the quadratic cost, the net cost of the first block, and the
    rise at each kink. The reserve price is for min(high, former output + up) - output.
    Reserve that the ramp does not limit is in `steps`.
    """
    reserve_price = stage[0]
    if reserve_price > 0:
        value -= reserve_price * (f[0, 0] + up)
        for i in range(n):
            f[1, i] -= reserve_price
        n, value = _bend(f, n, value, high - up, reserve_price)
    k, best_former, _ = _lowest(f, n, value)
    if best_former > f[0, k]:
        n = _split(f, n, k, best_former)
        k += 1
    # Within the ramps, the falling side moves left, the rising side right, and a level stretch joins them.
    for i in range(n, k - 1, -1):
        f[0, i + 1] = f[0, i] + up
        f[1, i + 1] = f[1, i]
        f[2, i + 1] = f[2, i]
    for i in range(k + 1):
        f[0, i] -= down
    f[1, k] = 0
    f[2, k] = 0
    n, value = _cut(f, n + 1, value, low, most_output)
    if n < 0:
        return n, value, best_former
    quadratic = stage[2]
    linear = stage[3] + reserve_price
    value += stage[1] + (linear + quadratic * f[0, 0]) * f[0, 0]
    for i in range(n):
        f[1, i] += linear + 2 * quadratic * f[0, i]
        f[2, i] += 2 * quadratic
    for i in range(1, len(kinks)):
        n, value = _bend(f, n, value, kinks[i], stage[3 + i])
    for i in range(len(steps)):
        n, value = _sell_room(f, n, value, low, high, steps[i])
    return n, value, best_former


@compiled
def _limits(
    data: np.ndarray, p_max: np.ndarray, first: int, t: int, stopping: bool
) -> tuple[float, float, float, float]:
    """The ramps up and down, the most output with reserve, and the most output, in an interval from period `first`."""
    high = p_max[t]
    if t == first:
        high = min(high, data[STARTUP])
    most_output = high
    if stopping:
        high = min(high, data[SHUTDOWN_CAPACITY])
        most_output = min(high, data[SHUTDOWN])
    if t == first:
        return data[STARTUP], 0.0, high, most_output
    return data[UP], data[DOWN], high, most_output


@compiled
def _interval_costs(
    data: np.ndarray, p_max: np.ndarray, stages: np.ndarray, kinks: np.ndarray, steps: np.ndarray, work: np.ndarray
) -> np.ndarray:
    """At [first + 1, last], the least net cost of being on from first to last. First -1 goes on from before."""
    periods, f, g = len(p_max), work[0], work[1]
    costs = np.full((periods + 1, periods), np.inf)
    for first in range(-1 if data[WAS_ON] else 0, 1 if data[MUST_RUN] else periods):
        n, value = 0, 0.0
        f[0, 0] = data[WAS_P] if first < 0 else 0.0
        soonest = periods if data[MUST_RUN] else data[HELD] - 1 if first < 0 else first + data[MIN_UP] - 1
        for t in range(max(first, 0), periods):
            if soonest <= t < periods - 1:
                for i in range(n + 1):
                    for row in range(3):
                        g[row, i] = f[row, i]
                up, down, high, most = _limits(data, p_max, first, t, True)
                m, ending, _ = _advance(g, n, value, up, down, data[P_MIN], high, most, stages[t], kinks, steps[t])
                costs[first + 1, t] = _lowest(g, m, ending)[2] + data[STOP_COST]
            up, down, high, most = _limits(data, p_max, first, t, False)
            n, value, _ = _advance(f, n, value, up, down, data[P_MIN], high, most, stages[t], kinks, steps[t])
            if n < 0:
                break
        costs[first + 1, periods - 1] = _lowest(f, n, value)[2]
    return costs


@compiled
def _dispatch(
    data: np.ndarray,
    p_max: np.ndarray,
    stages: np.ndarray,
    kinks: np.ndarray,
    steps: np.ndarray,
    f: np.ndarray,
    first: int,
    last: int,
    plan: np.ndarray,
) -> None:
    """Write the state, the output and the room for reserve of one interval into the rows of `plan`."""
    periods, n, value, begin = len(p_max), 0, 0.0, max(first, 0)
    f[0, 0] = former = data[WAS_P] if first < 0 else 0.0
    for t in range(begin, last + 1):
        up, down, high, most = _limits(data, p_max, first, t, t == last < periods - 1)
        n, value, best_former = _advance(f, n, value, up, down, data[P_MIN], high, most, stages[t], kinks, steps[t])
        plan[0, t], plan[2, t] = 1, high
        if t > begin:
            plan[1, t - 1] = best_former
    plan[1, last] = _lowest(f, n, value)[1]
    for t in range(last, begin, -1):
        plan[1, t - 1] = min(max(plan[1, t - 1], plan[1, t] - data[UP]), plan[1, t] + data[DOWN])
    for t in range(begin, last + 1):
        reach = former + data[UP] if data[RAMP_LIMITS_RESERVE] and t != first else np.inf
        plan[2, t] = max(min(plan[2, t], reach) - plan[1, t], 0)
        former = plan[1, t]


@compiled
def _startup_cost(tiers: np.ndarray, time_off: int, first_start: bool) -> float:
    """`tiers` has three rows: the periods off after a stop, the same for a first start, and the cost."""
    row = 1 if first_start else 0
    tier = 0
    while tier + 1 < tiers.shape[1] and time_off >= tiers[row, tier + 1]:
        tier += 1
    return tiers[2, tier]


@compiled
def best_schedule(
    data: np.ndarray,
    p_max: np.ndarray,
    stages: np.ndarray,
    kinks: np.ndarray,
    steps: np.ndarray,
    tiers: np.ndarray,
    plan: np.ndarray,
) -> float:
    """Fill `plan`, which must be zero, and return its net cost: infinite if the unit's own rules allow no schedule."""
    periods = len(p_max)
    work = np.zeros((2, 3, (periods + 1) * (len(kinks) + 2 * steps.shape[1] + 3) + 2))
    costs = _interval_costs(data, p_max, stages, kinks, steps, work)
    # ended[k]: the least cost of all before period k, with an interval ending just before it; came[k]: its start.
    ended, came = np.full(periods + 1, np.inf), np.full(periods + 1, -1)
    previous = np.zeros(periods, np.int64)
    may_idle = not data[MUST_RUN]
    if not data[WAS_ON]:
        ended[0] = 0
    elif data[HELD] == 0 and data[WAS_P] <= data[SHUTDOWN] and may_idle:
        ended[0] = data[STOP_COST]
    for last in range(periods):
        ended[last + 1] = costs[0, last]
    for first in range(periods):
        started = np.inf
        for k in range(first + 1):
            rested = k == 0 and not data[WAS_ON]
            time_off = first - k
            allowed = time_off >= (data[HELD] if rested else data[MIN_DOWN])
            cost = ended[k] + _startup_cost(tiers, time_off, rested)
            if allowed and cost < started:
                started = cost
                previous[first] = k
        for last in range(first, periods):
            if started + costs[first + 1, last] < ended[last + 1]:
                ended[last + 1], came[last + 1] = started + costs[first + 1, last], first
    k = periods
    for other in range(periods if may_idle else 0):
        if ended[other] < ended[k]:
            k = other
    total = ended[k]
    while k > 0 and total < np.inf:
        _dispatch(data, p_max, stages, kinks, steps, work[0], came[k], k - 1, plan)
        k = 0 if came[k] < 0 else previous[came[k]]
    return total
