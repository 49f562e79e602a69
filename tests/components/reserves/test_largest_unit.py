"""Reserve that covers the loss of the largest generator: by hand, by finite differences and by brute force."""

import math

import numpy as np
import pytest
from pytest import approx

from cases import column, dispatch, edited, extended, prices, rows
from component_cases import reserve_prices
from enumeration import Enumeration, random_units, with_reserves_and_storage
from tieline import CannotClearError, Case, CaseError, clear, explain_price, reprice
from tieline.components.reserves import data
from tieline.errors import UnverifiedWarning
from tieline.markets import RULES
from tieline.results.verification import verify


def covered(load=200, **reserve):
    generators = [("G0", 200, 20, 80, 2), ("G1", 100, 35, 40, 5), ("G2", 100, 50, 40, 8), ("G3", 80, 65, 32, 11)]
    return Case(
        {
            "buses": {"bus": ["A"]},
            "loads": rows("load bus p_mw", ("Town", "A", load)),
            "resources": rows("resource bus p_max_mw price", *((each[0], "A", *each[1:3]) for each in generators)),
            "reserves": [{"reserve": "Spin", "requirement_mw": 10, "covers_largest_unit": True} | reserve],
            "reserve_offers": rows("resource reserve mw price", *((each[0], "Spin", *each[3:]) for each in generators)),
        }
    )


def faults(result):
    verify(result)
    return str(result.checks)


def test_the_largest_unit_is_held_to_what_the_others_can_cover(market):
    result = clear(covered(), market)
    assert dispatch(result) == approx({"G0": 112, "G1": 60, "G2": 28, "G3": 0})
    assert column(result.reserve_awards, "resource", "mw") == approx({"G0": 0, "G1": 40, "G2": 40, "G3": 32})
    assert (prices(result)["A"], reserve_prices(result)["Spin"]) == approx((50, 50 - 20))
    assert result.reserve_prices["requirement_mw"].tolist() == approx([112])
    assert result.summary["reserve_payment"] == approx(112 * 30)
    (limit,) = result.limits.itertuples()
    assert (limit.kind, limit.element, limit.outage, limit.shadow_price) == ("largest unit", "Spin", "G0", approx(30))
    assert "opportunity cost of 30.00 from reserve Spin just covers the loss of G0" in str(explain_price(result, "A"))


def test_where_the_largest_unit_is_marginal_the_lmp_includes_the_reserve_price(market):
    result = clear(covered(load=60), market)
    assert (prices(result)["A"], reserve_prices(result)["Spin"]) == approx((20 + 8, 8))
    margins = explain_price(result, "A").margins
    assert {margin.name: (margin.mw * margin.price) for margin in margins} == approx({"G0": 20, "reserve Spin": 8})


def test_the_stated_requirement_is_a_floor(market):
    result = clear(covered(load=20, requirement_mw=50), market)
    assert column(result.reserve_awards, "resource", "mw") == approx({"G0": 30, "G1": 20, "G2": 0, "G3": 0})
    assert (prices(result)["A"], reserve_prices(result)["Spin"]) == approx((20 + 5 - 2, 5))
    assert sum(margin.mw * margin.price for margin in explain_price(result, "A").margins) == approx(23)


def test_a_shortage_price_caps_what_the_largest_unit_gives_up(market):
    result = clear(covered(load=180, shortage_price=9), market)
    assert dispatch(result)["G0"] == approx(180)
    assert result.summary["reserve_shortage_mwh"] == approx(180 - 80)
    assert prices(result)["A"] == approx(20 + 9)


def test_only_generators_in_the_zone_are_covered(market):
    case = extended(covered(load=60), buses=[{"bus": "B"}], lines=rows("line from_bus to_bus x_pu", ("L", "A", "B", 1)))
    outside = edited(edited(case, "buses", "A", zone="Z"), "reserves", "Spin", zone="Z")
    outside = edited(outside, "resources", "G0", bus="B").replace(reserve_offers=case.reserve_offers[1:])
    assert clear(outside, market).summary["total_cost"] == approx(60 * 20 + 10 * 5)
    wind = edited(case, "resources", "G0", kind="renewable")
    assert clear(wind, market).summary["total_cost"] == approx(60 * 20 + 10 * 2)


def test_reserve_that_is_free_is_held_only_as_needed(market):
    result = clear(covered(load=60).replace(reserve_offers=[]), market)
    assert result.reserve_prices[["requirement_mw", "held_mw"]].to_numpy().ravel() == approx([60, 60])


def test_a_loss_that_cannot_be_covered_is_named(market):
    with pytest.raises(CannotClearError, match=r"(?s)reserve short.*covers the loss of G0"):
        clear(covered(load=400), market)


def test_reserve_down_cannot_cover_a_loss():
    with pytest.raises(CaseError, match="only reserve up can cover"):
        clear(covered(direction="down"))


def test_a_risk_that_the_market_overlooks_fails_verification(monkeypatch):
    risks = data._risks
    monkeypatch.setattr(data, "_risks", lambda *arrays: risks(*arrays).take(np.array([1, 2, 3]), position=np.arange(3)))
    with pytest.warns(UnverifiedWarning, match="short of the output of G0"):
        clear(covered())


@pytest.mark.parametrize(("shadow_price", "fault"), [(20, "G0 would gain"), (40, "more than its price")])
def test_a_wrong_shadow_price_of_a_risk_fails_verification(shadow_price, fault):
    result = clear(covered())
    result.tables["limits"].loc[0, "shadow_price"] = shadow_price
    assert fault in faults(result)


@pytest.mark.parametrize("seed", range(6))
def test_prices_are_finite_differences_and_their_explanations_add_up(seed):
    random = np.random.default_rng(seed)
    case = covered(shortage_price=70, requirement_mw=random.uniform(0, 90))
    case = case.replace(reserve_offers=case.reserve_offers.assign(mw=random.uniform(20, 90, 4)))
    load = random.uniform(40, 330)
    result = clear(edited(case, "loads", "Town", p_mw=load))
    more = clear(edited(case, "loads", "Town", p_mw=load + 0.01))
    assert result.verified
    assert prices(result)["A"] == approx((more.summary["total_cost"] - result.summary["total_cost"]) / 0.01)
    assert sum(margin.mw * margin.price for margin in explain_price(result, "A").margins) == approx(prices(result)["A"])


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 24))])
@pytest.mark.slow
def test_with_units_the_cost_and_dual_value_are_those_of_brute_force(seed):
    case = with_reserves_and_storage(random_units(seed), seed)
    case = edited(case, "reserves", "Slow", covers_largest_unit=True, shortage_price=30 + seed)
    case = edited(case, "reserves", "Fast", covers_largest_unit=seed % 3 == 0, shortage_price=15)
    truth = Enumeration(case)
    if (cost := truth.least_cost()) == math.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    hull = clear(case, "commitment", pricing="convex-hull", gap=0)
    assert (hull.summary["total_cost"], hull.summary["dual_value"]) == approx((cost, truth.dual_value()), abs=1e-4)
    assert hull.verified
    assert all(reprice(hull, rule).verified for rule in RULES)
