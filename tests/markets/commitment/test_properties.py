"""Tiny random cases against brute force, and ordinary ones under every rule."""

import math

import pytest
from pytest import approx

from cases import random_case, rows
from commitment_cases import hourly_case, ordinary_case
from enumeration import Enumeration, random_units, with_hourly_data, with_reserves_and_storage
from reference import least_cost
from tieline import CannotClearError, CaseError, clear, reprice
from tieline.markets import RULES

OTHER_RULES = ("lmp", "relaxed", "constrained")


def under_every_rule(case):
    hull = clear(case, "commitment", pricing="convex-hull", gap=0)
    others = [reprice(hull, rule) for rule in OTHER_RULES]
    for other in others:
        assert other.verified and other.dispatch.equals(hull.dispatch)
        assert other.summary["uplift"] >= hull.summary["uplift"] - 1e-4
    assert hull.verified
    return hull


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 48))])
def test_cost_and_dual_value_are_those_of_brute_force(seed):
    matches_brute_force(random_units(seed) if seed < 28 else with_reserves_and_storage(random_units(seed), seed))


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 60))])
def test_so_they_are_with_hourly_limits_and_costs(seed):
    case = with_reserves_and_storage(random_units(seed), seed) if seed % 3 == 1 else random_units(seed)
    matches_brute_force(with_hourly_data(case, seed))


def matches_brute_force(case):
    truth = Enumeration(case)
    if (cost := truth.least_cost()) == math.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    summary = under_every_rule(case).summary
    assert (summary["total_cost"], summary["dual_value"]) == approx((cost, truth.dual_value()), abs=1e-4)


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_feeders_take_part_under_every_rule(seed):
    """With no row in the table commitment the market is convex, and its cost is that of the independent model."""
    case = random_case(seed)
    if (cost := least_cost(case)) is None:
        with pytest.raises(CannotClearError):
            clear(case, "commitment")
        return
    convex = clear(case, "commitment", pricing="convex-hull").summary
    assert (convex["total_cost"], convex["uplift"]) == approx((cost, 0), abs=1e-4)
    unit = {"resource": "Unit", "bus": case.buses["bus"][0], "p_min_mw": 6, "p_max_mw": 30, "price": 8}
    case = case.replace(
        resources=[*case.resources.to_dict("records"), unit], commitment=rows("resource startup_cost", ("Unit", 60))
    )
    assert under_every_rule(case).summary["total_cost"] <= cost + 1e-4


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 60))])
def test_an_ordinary_case_verifies_under_every_rule_or_is_rightly_refused(seed):
    case = ordinary_case(seed)
    try:
        first = clear(case, "commitment", pricing=RULES[seed % 4], security=("none", "none", "n-1")[seed % 3])
    except CannotClearError as error:
        assert error.shortfalls
        if seed % 3 < 2 and not len(case.feeders) and "voll" not in case.settings and case.setting("periods") <= 3:
            assert len(case.commitment) > 2 or Enumeration(case).least_cost() == math.inf
        return
    results = {rule: reprice(first, rule) for rule in RULES}
    capped = reprice(first, "constrained", price_cap=60, price_floor=0)
    least_uplift = results["convex-hull"].summary["uplift"]
    for result in (first, capped, *results.values()):
        assert result.verified
        assert result.summary["uplift"] >= least_uplift - 1e-3 - 1e-9 * abs(first.summary["total_cost"])


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 30))])
def test_hourly_units_and_the_largest_unit_verify_with_feeders_and_n_1(seed):
    try:
        first = clear(hourly_case(seed), "commitment", security=("none", "n-1")[seed % 2])
    except CannotClearError as error:
        assert error.shortfalls
        return
    except CaseError as error:
        assert "no schedule meets all its rules" in str(error)
        return
    results = {rule: reprice(first, rule) for rule in RULES}
    least_uplift = results["convex-hull"].summary["uplift"]
    for result in results.values():
        assert result.verified
        assert result.summary["uplift"] >= least_uplift - 1e-3 - 1e-9 * abs(first.summary["total_cost"])
