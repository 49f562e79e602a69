"""Is each DSO's award on its bid curve, and its best point there?"""

from collections.abc import Iterator

import numpy as np

from tieline.components.feeders.loss_checks import by_feeder
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import MONEY, POWER, PRICE, allowed, worst

AWARDS = "Awards lie on the bid curves"
SETTLEMENT_CURVE_ERROR = 0.01  # $/h. A settlement has no options, and traces its curves to the default error.


def awards(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test each award against the curve C, which gives the feeder's least cost in $/h for each export p.

    first breakpoint <= award <= last breakpoint
    C(award) - curve error <= the cost of the feeder's dispatch <= C(award)
    price * p - C(p) <= price * award - cost    at each breakpoint, unless the rule pays uplift for the difference
    C is convex
    """
    names = outcome.system.feeders.name
    shape = outcome.export.shape
    if set(outcome.curves) != set(np.ndindex(shape)):
        yield "there is not one bid curve for each period and feeder"
        return
    cost = _feeder_costs(outcome)
    price = np.nan_to_num(outcome.exchange_price)
    outside = np.zeros(shape)
    mismatch = np.zeros(shape)
    forgone = np.zeros(shape)
    clear_gain = np.zeros(shape)  # what is forgone beyond the tolerance on the price
    bend = np.zeros(shape)
    for key, (p, curve) in outcome.curves.items():
        award = outcome.export[key]
        outside[key] = max(p[0] - award, award - p[-1])
        nearby = np.interp([award - POWER, award, award + POWER], p, curve)
        mismatch[key] = max(cost[key] - nearby.max(), nearby.min() - outcome.curve_error - cost[key])
        gain = price[key] * (p - award) - (curve - cost[key])
        forgone[key] = gain.max()
        clear_gain[key] = np.max(gain - PRICE * np.abs(p - award))
        bend[key] = _height_over_chords(p, curve)

    tolerance = allowed(MONEY, cost) + POWER * np.abs(price)
    yield from worst(outside, POWER, names, "feeder {name} is awarded {error} MW outside its range")
    yield from worst(mismatch, tolerance, names, "feeder {name} costs {error} $/h off its curve")
    if "uplift" in result.summary and result.summary.get("pricing") != "lmp":
        yield from _gain_is_uplift(outcome, result, forgone, tolerance)
    else:
        yield from worst(clear_gain, tolerance, names, "feeder {name} would gain {error} $/h elsewhere on its curve")
    yield from worst(bend, tolerance, names, "the curve of feeder {name} is not convex, by {error} $/h")


def _gain_is_uplift(outcome: Outcome, result: Result, forgone: np.ndarray, tolerance: np.ndarray) -> Iterator[str]:
    """What a DSO forgoes on its curve is what its DERs and loads forgo at their prices, plus its own shortfall.

    `forgone` and `tolerance` are in $/h by period and feeder.
    """
    accounts = result.settlement
    hours = outcome.system.hours
    names = outcome.system.feeders.name
    uplift = accounts["lost_opportunity_cost"] + accounts["revenue_shortfall"]
    stated = uplift.groupby(accounts["feeder"]).sum().reindex(names)
    errors = np.abs(stated - hours * forgone.sum(axis=0))
    for name, error, most in zip(names, errors, hours * tolerance.sum(axis=0), strict=True):
        if not error <= most:
            yield f"the uplift of feeder {name} is {error:.4g} $ off what its curve implies"


def _feeder_costs(outcome: Outcome) -> np.ndarray:
    """The cost of the offers taken and of the load shed, in $/h by period and feeder."""
    system = outcome.system
    offers = by_feeder(outcome, system.resources.node, system.cost(outcome.p))
    shedding = by_feeder(outcome, system.loads.node, system.voll * outcome.shed)
    return offers + shedding


def _height_over_chords(p: np.ndarray, cost: np.ndarray) -> float:
    """How far any breakpoint lies above the chord between its neighbours, in $/h."""
    if not (np.diff(p) > 0).all():
        return np.inf
    before = slice(None, -2)
    inner = slice(1, -1)
    after = slice(2, None)
    share = (p[inner] - p[before]) / (p[after] - p[before])
    chord = (1 - share) * cost[before] + share * cost[after]
    return np.max(cost[inner] - chord, initial=0)


def curve_error(outcome: Outcome, result: Result) -> Iterator[str]:
    """The stated error excuses an award that costs less than its curve, so test 0 <= error <= what was asked for.

    Piecewise linear costs are traced exactly, so they have no error.
    """
    system = outcome.system
    smooth = outcome.conic_feeders or system.resources.quadratic_cost[:, system.in_feeder].any()
    asked = 0
    if smooth and outcome.curves:
        asked = result.options.get("curve_error", SETTLEMENT_CURVE_ERROR)
    dearest = max((np.abs(cost).max() for _, cost in outcome.curves.values()), default=0)
    if not 0 <= outcome.curve_error <= asked + allowed(MONEY, dearest):
        yield f"the summary gives curve_error_per_h as {outcome.curve_error:.4g}, but it can be at most {asked:.4g}"
