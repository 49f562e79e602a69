from itertools import combinations

import numpy as np
import pytest

from tieline.dispatch.bid_curves import BidCurve, Point, trace_all


def random_curve(seed, segments):
    random = np.random.default_rng(seed)
    widths = random.uniform(0.1, 2, segments)
    slopes = np.sort(random.uniform(-20, 80, segments))
    return BidCurve(np.r_[0, np.cumsum(widths)] - 3, np.r_[0, np.cumsum(widths * slopes)])


def test_curves_of_different_lengths_are_traced_in_step():
    curves = [random_curve(seed, segments) for seed, segments in enumerate((0, 1, 4, 9))]

    def best_at(prices):
        corners = [np.argmin(curve.cost - price * curve.p) for curve, price in zip(curves, prices, strict=True)]
        return [Point(curve.p[at], curve.cost[at]) for curve, at in zip(curves, corners, strict=True)]

    left = [Point(curve.p[0], curve.cost[0]) for curve in curves]
    right = [Point(curve.p[-1], curve.cost[-1]) for curve in curves]
    for traced, curve in zip(trace_all(left, right, best_at, [0] * 4), curves, strict=True):
        assert traced.p == pytest.approx(curve.p)
        assert traced.cost == pytest.approx(curve.cost)
        assert traced.error == 0


def test_a_parabola_is_traced_to_within_the_error_that_it_states():
    def best_at(prices):
        return [Point(prices[0] / 2, prices[0] ** 2 / 4)]

    (curve,) = trace_all([Point(0, 0)], [Point(8, 64)], best_at, [0.01])
    assert curve.error == pytest.approx(np.diff(curve.p).max() ** 2 / 4)
    assert 0 < curve.error <= 0.01


@pytest.mark.parametrize("seed", range(5))
def test_a_coarsened_curve_has_the_least_error_of_any_choice_of_breakpoints(seed):
    curve = random_curve(seed, 9)

    def error(kept):
        return (np.interp(curve.p, curve.p[kept], curve.cost[kept]) - curve.cost).max()

    least = min(error([0, *inner, 9]) for inner in combinations(range(1, 9), 2))
    coarse = curve.coarsened(3)
    assert len(coarse.p) <= 4
    assert coarse.error == pytest.approx(least)
