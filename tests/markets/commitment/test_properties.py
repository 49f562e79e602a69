"""Tiny random cases against brute force, and ordinary ones under every rule."""

import math

import numpy as np
import pytest
from pytest import approx

from cases import edited, extended, random_case, rows
from enumeration import Enumeration, random_units, with_reserves_and_storage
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
    case = random_units(seed) if seed < 28 else with_reserves_and_storage(random_units(seed), seed)
    truth = Enumeration(case)
    if (cost := truth.least_cost()) == math.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    summary = under_every_rule(case).summary
    assert (summary["total_cost"], summary["dual_value"]) == approx((cost, truth.dual_value()), abs=1e-4)


@pytest.mark.parametrize("seed", range(14))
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


def ordinary_case(seed):
    """Units on a grid, with any mixture of voll, odd prices, short periods, quadratic costs, reserves and a feeder."""
    random = np.random.default_rng([seed, 3])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    periods = pick(1, 3, 4, 6)
    case = random_units(seed, count=pick(1, 2, 3, 4), periods=periods)
    for name in ("Peaker", *case.commitment["resource"]):
        case = edited(case, "resources", name, quadratic_price=pick(0, 0, 0.01, 0.3))
        if random.random() < 0.3:
            case = edited(case, "resources", name, price=pick(0, -15))
    if pick(False, True):
        case = with_reserves_and_storage(case, seed)
    wind = {"resource": "Wind", "bus": "North", "kind": "renewable", "p_max_mw": pick(5, 120), "price": pick(0, -20)}
    case = extended(case, resources=[wind])
    if pick(False, True):
        case = extended(
            case,
            buses=rows("bus feeder v_min_pu v_max_pu", ("Root", "F"), ("End", "F", 0.95, 1.05)),
            feeders=[
                {"feeder": "F", "root_bus": "Root", **pick({"grid_bus": "City"}, {"grid_bus": "South"}, {"price": 30})}
            ],
            lines=rows("line from_bus to_bus r_pu x_pu", ("D", "Root", "End", pick(0.5, 2), 1)),
            loads=rows("load bus p_mw profile", ("Farm", "End", 3, "day")),
            resources=rows(
                "resource bus kind p_max_mw price quadratic_price",
                ("Diesel", "End", "generator", 4, pick(10, 60), pick(0, 0, 0.5, 4)),
                ("Solar", "End", "renewable", 2, pick(0, -5)),
            ),
        )
    settings = {"periods": periods, "period_hours": pick(1, 0.25, 0.083333)}
    voll = pick(None, 1000, 1e4, 1e4, 1e9)
    return case.replace(settings=settings if voll is None else settings | {"voll": voll})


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
