"""Random grids with feeders, against an independent model and finite differences."""

import numpy as np
import pytest
from pytest import approx

from cases import extended, prices, random_case, rows
from reference import least_cost
from tieline import CannotClearError, clear

MARKETS = ("coordinated", "integrated")


@pytest.mark.parametrize(
    ("seed", "quadratic"), [*((seed, False) for seed in range(90)), *((seed, True) for seed in range(90, 115))]
)
def test_coordinated_equals_integrated_equals_an_independent_model(seed, quadratic):
    case = random_case(seed, quadratic, ties=seed % 3 > 0)
    truth = least_cost(case)
    for market in MARKETS:
        if truth is None:
            with pytest.raises(CannotClearError):
                clear(case, market)
        else:
            result = clear(case, market)
            assert result.verified
            assert result.summary["total_cost"] == approx(truth, rel=1e-7, abs=1e-5)


def test_the_random_cases_hold_the_awkward_things():
    cases = [random_case(seed) for seed in range(20)]
    results = [clear(case) for case in cases if least_cost(case) is not None]
    assert len(results) > 12
    assert any((result.bid_curves.groupby(["period", "feeder"]).size() == 1).any() for result in results)
    assert {kind for result in results for kind in result.limits["kind"]} >= {"flow", "voltage", "exchange"}
    assert any(((case.lines["r_pu"] == 0) & (case.lines["x_pu"] == 0)).any() for case in cases)


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_price_is_the_cost_of_a_little_more_load(quadratic):
    """Cost is convex in load, so the price lies between the cost of the last 0.01 MW and that of the next."""
    unique = 0
    for seed in range(200, 206):
        case = random_case(seed, quadratic, ties=False).replace(
            settings={"periods": 1, "period_hours": 1, "voll": None}
        )
        if (cost := least_cost(case)) is None:
            continue
        found = [prices(clear(case, market)) for market in MARKETS]
        for bus in case.buses["bus"][::2]:
            less, more = (
                least_cost(extended(case, loads=rows("load bus p_mw", ("More", bus, mw)))) for mw in (-0.01, 0.01)
            )
            last, following = (
                (-np.inf if less is None else (cost - less) / 0.01),
                (np.inf if more is None else (more - cost) / 0.01),
            )
            assert all(last - 1e-3 <= each[bus] <= following + 1e-3 for each in found)
            unique += following - last < 0.3
    assert unique > 12
