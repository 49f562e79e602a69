"""Random cases with storage, links, outages, reserves and N-1, against a model that shares no code."""

import pytest
from pytest import approx

from cases import extended, rows
from tieline import CannotClearError, clear, explain_price, read_result, reprice, write_result
from wholesale import least_cost, random_wholesale

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(24))
def test_every_market_finds_the_least_cost(seed):
    quadratic, security = seed % 5 == 4, ("none", "n-1")[seed % 2]
    case = random_wholesale(seed, quadratic, ties=seed % 3 > 0, batteries=False)
    cost = least_cost(case, security == "n-1")
    for market in ("integrated", "coordinated", "commitment")[: 3 - quadratic]:
        options = {"security": security} | ({"pricing": "convex-hull"} if market == "commitment" else {})
        if cost is None:
            with pytest.raises(CannotClearError):
                clear(case, market, **options)
        else:
            summary = clear(case, market, **options).summary
            assert (summary["total_cost"], summary.get("uplift", 0)) == approx((cost, 0), abs=1e-4)


def feasible(count, **traits):
    cases = (random_wholesale(seed, **traits) for seed in range(100, 200))
    return (case for _, case in zip(range(count), (each for each in cases if least_cost(each, True)), strict=False))


def test_foresight_is_never_dearer_than_a_forecast():
    compared = 0
    for case in feasible(12):
        cost, summary = least_cost(case), clear(case).summary
        assert clear(case, "integrated").summary["total_cost"] == approx(cost, abs=1e-4)
        assert summary["total_cost"] >= summary.get("integrated_cost", cost) - 1e-4 == approx(cost - 1e-4, abs=1e-4)
        compared += "integrated_cost" in summary
    assert compared > 2


def test_a_price_is_the_cost_of_more_load_and_is_explained():
    for case in feasible(6, ties=False):
        result, bus = clear(case, "integrated", security="n-1"), case.buses["bus"][case.buses["feeder"] == ""].iat[-1]
        why = explain_price(result, bus, 2)
        assert why.energy + sum(share.amount for share in why.shares) == approx(why.price, abs=1e-5)
        assert sum(margin.mw * margin.price for margin in why.margins) == approx(why.price, abs=1e-4)
        more = extended(case, loads=rows("load bus p_mw profile", ("More", bus, 0.001, "second")))
        more.profiles["second"] = [0.0, 1.0, 0.0]
        rise = clear(more, "integrated", security="n-1").summary["total_cost"] - result.summary["total_cost"]
        assert rise / 0.001 / case.setting("period_hours") == approx(why.price, abs=1e-3)


def test_the_hull_has_the_least_uplift_and_a_saved_run_verifies(tmp_path):
    for case in feasible(5):
        unit = rows("resource bus p_min_mw p_max_mw price", ("Unit", case.buses["bus"][0], 6, 30, 8))
        case = extended(case, resources=unit, commitment=rows("resource startup_cost ramp_up_mw", ("Unit", 60, 5)))
        write_result(clear(case, "commitment", pricing="convex-hull", security="n-1"), tmp_path / "run.tielinerun")
        hull = read_result(tmp_path / "run.tielinerun")
        others = [reprice(hull, rule) for rule in ("lmp", "relaxed", "constrained")]
        assert hull.verified and all(each.summary["uplift"] >= hull.summary["uplift"] - 1e-4 for each in others)
