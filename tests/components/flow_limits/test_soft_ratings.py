"""Penalty prices and ratings by direction, against hand calculation and a linear program that has every slack."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.optimize import linprog

from cases import edited, extended, rows, sagging_feeder, triangle
from component_cases import parallel
from tieline import CannotClearError, Case, CaseError, clear, explain_price, reprice
from tieline.results.verification import verify

RULES = ("lmp", "relaxed", "convex-hull", "constrained")


def soft_triangle(penalty=30):
    """Each MW from Hydro in place of Gas saves 20 $, and puts 1/3 MW more on the line, at 10 $."""
    return edited(triangle(), "lines", "North-City", penalty_price=penalty)


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks if not check.passed)


@pytest.mark.parametrize("market", ["coordinated", "integrated", "commitment"])
def test_a_cheap_penalty_is_paid(market):
    result = clear(soft_triangle(), market)
    assert (result.verified, result.summary["verdict"]) == (True, "attention")
    assert result.summary["total_cost"] == pytest.approx(150 * 10 + 20 * 30)
    assert result.summary["penalty_cost"] == pytest.approx(20 * 30)
    assert result.prices["price"].tolist() == pytest.approx([10, 20, 30])
    assert result.settlement["payment"].sum() == pytest.approx(0)
    why = explain_price(result, "City")
    assert sum(margin.mw * margin.price for margin in why.margins) == pytest.approx(30)
    assert "20 MW past it" in why.shares[0].description


def test_a_dear_penalty_changes_nothing():
    result = clear(soft_triangle(61))
    assert (result.summary["verdict"], result.summary["penalty_cost"]) == ("ok", pytest.approx(0))
    assert result.prices["price"].tolist() == pytest.approx([10, 30, 50])


def test_the_least_violation_asks_for_attention():
    result = clear(edited(soft_triangle(), "lines", "North-City", limit_mw=99.9999))
    assert (result.verified, result.summary["verdict"]) == (True, "attention")


@pytest.mark.parametrize("rule", RULES)
def test_a_violation_that_nothing_can_relieve_is_charged_but_has_no_price(rule):
    case = soft_triangle().replace(resources=rows("resource bus p_min_mw p_max_mw", ("Hydro", "North", 150, 150)))
    result = clear(case, "commitment", pricing=rule)
    assert result.verified
    assert (result.summary["penalty_cost"], result.summary["uplift"]) == pytest.approx((20 * 30, 0))


def test_a_line_keeps_its_own_penalty_price():
    common = {"line_penalty_price": 3}
    assert clear(triangle().replace(settings=common)).summary["penalty_cost"] == pytest.approx(20 * 3)
    assert clear(soft_triangle().replace(settings=common)).summary["penalty_cost"] == pytest.approx(20 * 30)


def test_an_angle_limit_stays_hard():
    result = clear(edited(soft_triangle(), "lines", "North-City", angle_max_deg=np.degrees(0.09)))
    assert result.verified
    assert dict(result.limits[["kind", "shadow_price"]].to_numpy()) == pytest.approx({"flow": 30, "angle": 30})
    assert result.summary["violation_mwh"] == pytest.approx(10)


def test_tied_offers_are_not_shared_into_a_penalty():
    """Pro rata would be 112.5 MW from Hydro, but the line allows 90."""
    case = edited(soft_triangle(), "resources", "Gas", price=10, p_max_mw=100)
    result = clear(case)
    assert result.dispatch["p_mw"].tolist() == pytest.approx([90, 60])
    assert result.summary["verdict"] == "ok"


@pytest.mark.parametrize("market", ["coordinated", "commitment"])
def test_a_soft_rating_is_not_why_a_market_cannot_clear(market):
    with pytest.raises(CannotClearError) as error:
        clear(edited(soft_triangle(), "loads", "Town", p_mw=610), market)
    assert "10 MW" in str(error.value)
    assert "North-City" not in str(error.value)


def test_the_reverse_limit_holds_one_way_and_is_derated():
    case = edited(triangle(), "lines", "North-City", from_bus="City", to_bus="North", limit_mw=5, reverse_limit_mw=80)
    case = case.replace(
        settings={"periods": 2}, outages=rows("line first_period rating_share", ("North-City", 2, 0.75))
    )
    result = clear(case)
    assert result.verified
    assert result.limits["limit"].tolist() == pytest.approx([-80, -60])


@pytest.mark.parametrize("market", ["coordinated", "commitment"])
@pytest.mark.parametrize("seed", range(3))
def test_ratings_by_period_give_what_each_period_would_alone(seed, market):
    case = random_grid(seed)
    changes = [(f"L{line}", ("limit_mw", "reverse_limit_mw")[line % 2], 20 + 5 * line) for line in range(8)]
    changed = case
    for line, column, value in changes:
        changed = edited(changed, "lines", line, **{column: value})
    overrides = [row | {"table": "lines", "first_period": 2} for row in rows("element column value", *changes)]
    result = clear(case.replace(settings={"periods": 2}, overrides=overrides), market, security="n-1")
    assert result.verified
    load = case.loads["p_mw"].to_numpy()
    assert result.summary["total_cost"] == pytest.approx(with_every_slack(case, load) + with_every_slack(changed, load))


@pytest.mark.parametrize("column", ["reverse_limit_mw", "penalty_price"])
def test_a_feeder_line_refuses_them(column):
    with pytest.raises(CaseError, match=f"{column}.*for a line of the grid"):
        clear(edited(sagging_feeder(), "lines", "Upper", **{column: 5}))


@pytest.mark.parametrize("market", ["retail", "interface"])
def test_other_markets_keep_the_rating_and_say_so(market):
    case = extended(
        soft_triangle().replace(settings={"line_penalty_price": 1}),
        buses=rows("bus feeder", ("Root", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "City")),
        loads=rows("load bus p_mw", ("Farm", "Root", 1)),
    )
    result = clear(case, market)
    assert result.verified
    assert result.prices["price"].max() == pytest.approx(50, abs=1e-3)
    messages = " ".join(result.alerts["message"])
    assert "ignores the column penalty_price of lines" in messages
    assert "ignores the setting line_penalty_price" in messages


@pytest.mark.parametrize(
    ("case", "cells", "words"),
    [
        (soft_triangle(), {"penalty_price": 20}, "10 $/MWh above its penalty price"),
        (soft_triangle(), {"penalty_price": 40}, "at a shadow price 10 $/MWh off its penalty price"),
        (soft_triangle(), {"penalty_price": None}, "past its flow limit by 20"),
        (triangle(), {"limit_mw": 80, "reverse_limit_mw": 1}, "the reverse rating of North-City"),
    ],
)
def test_a_result_of_other_limits_fails(case, cells, words):
    result = deepcopy(clear(case))
    result.case = edited(result.case, "lines", "North-City", **cells)
    if "reverse_limit_mw" not in cells:
        del result._system
    assert words in faults(result)


def test_a_hidden_violation_fails():
    result = deepcopy(clear(parallel(penalty_price=1), security="n-1"))
    assert result.summary["penalty_cost"] == pytest.approx(130 - 110)
    result.tables["limits"]["violation"] = 0.0
    assert "misstates the violation of B by 20" in faults(result)


def random_grid(seed):
    """A ring with two chords. Some ratings are soft, and some differ by direction."""
    random = np.random.default_rng(seed)
    ends = [(bus, (bus + 1) % 6) for bus in range(6)] + [(0, 3), (1, 4)]
    lines = {
        "line": [f"L{line}" for line in range(8)],
        "from_bus": [f"B{start}" for start, _ in ends],
        "to_bus": [f"B{end}" for _, end in ends],
        "x_pu": random.uniform(0.05, 0.3, 8),
        "limit_mw": random.uniform(15, 70, 8),
        "reverse_limit_mw": np.where(random.random(8) < 0.5, random.uniform(5, 70, 8), np.nan),
        "penalty_price": np.where(random.random(8) < 0.75, random.uniform(1, 25, 8), np.nan),
    }
    buses = [f"B{bus}" for bus in range(6)]
    resources = {"resource": buses, "bus": buses, "p_max_mw": 150, "price": random.uniform(5, 90, 6)}
    loads = {"load": buses, "bus": buses, "p_mw": random.uniform(10, 70, 6)}
    return Case({"buses": {"bus": buses}, "lines": lines, "resources": resources, "loads": loads})


def with_every_slack(case, load):
    """The least cost, with a power flow of its own for the intact grid and for each outage."""
    lines = case.lines
    incidence = np.zeros((8, 6))
    incidence[range(8), lines["from_bus"].str[1:].astype(int)] = 1
    incidence[range(8), lines["to_bus"].str[1:].astype(int)] = -1
    ptdfs = []
    for lost in range(-1, 8):
        weighted = incidence * ((np.arange(8) != lost) / lines["x_pu"].to_numpy())[:, None]
        ptdfs.append(weighted @ np.linalg.pinv(incidence.T @ weighted))
    ptdf = np.vstack(ptdfs)
    forward = np.tile(lines["limit_mw"], 9)
    reverse = np.tile(lines["reverse_limit_mw"].fillna(lines["limit_mw"]), 9)
    penalty = np.tile(lines["penalty_price"], 9)
    slack = -np.eye(72)
    return linprog(
        np.r_[case.resources["price"], np.nan_to_num(penalty)],
        A_ub=np.block([[ptdf, slack], [-ptdf, slack]]),
        b_ub=np.r_[forward + ptdf @ load, reverse - ptdf @ load],
        A_eq=[np.r_[np.ones(6), np.zeros(72)]],
        b_eq=[load.sum()],
        bounds=[(0, 150)] * 6 + [(0, 0 if np.isnan(price) else None) for price in penalty],
    ).fun


@pytest.mark.parametrize("seed", range(8))
def test_n_minus_1_charges_each_violated_pair(seed):
    case = random_grid(seed)
    load = case.loads["p_mw"].to_numpy()
    result = clear(case, security="n-1")
    assert result.verified
    cost = with_every_slack(case, load)
    assert result.summary["total_cost"] == pytest.approx(cost)
    slopes = [(with_every_slack(case, load + 1e-4 * step) - cost) / 1e-4 for step in np.eye(6)]
    assert result.prices["price"].tolist() == pytest.approx(slopes, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_every_pricing_rule_verifies_and_the_hull_has_the_least_uplift(seed):
    case = random_grid(seed)
    case = case.replace(
        resources=case.resources.assign(p_min_mw=40),
        commitment={"resource": case.resources["resource"], "no_load_cost": 900},
    )
    result = clear(case, "commitment", security="n-1", gap=0)
    priced = {rule: reprice(result, rule) for rule in RULES}
    assert all(each.verified for each in priced.values())
    uplift = {rule: each.summary["uplift"] for rule, each in priced.items()}
    assert uplift["convex-hull"] == pytest.approx(min(uplift.values()))
    assert priced["constrained"].summary["revenue_shortfall"] == pytest.approx(0, abs=1e-5)
