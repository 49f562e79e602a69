"""The interface market, against hand calculation, and its two methods against each other."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from pytest import approx

from cases import column, edited, extended, one_bus, rows
from tieline import CannotClearError, Case, CaseError, clear, generate_scenarios, prequalify, read_result, write_result
from tieline.results.verification import verify

METHODS = ("benders", "enumeration")


def windy():
    """Wind is 0 or 40, so 30 day-ahead. The engine is cheap, but its line takes only 10 of its 30 MW."""
    tables = {
        "buses": rows("bus feeder", ("T",), ("Root", "F"), ("End", "F")),
        "feeders": rows("feeder root_bus grid_bus", ("F", "Root", "T")),
        "lines": rows("line from_bus to_bus limit_mw", ("Spur", "Root", "End", 10)),
        "loads": rows("load bus p_mw", ("Town", "T", 100)),
        "resources": rows(
            "resource bus kind p_max_mw price",
            ("Gas", "T", "generator", 200, 30),
            ("Wind", "T", "renewable", 40, 0),
            ("Engine", "End", "generator", 30, 20),
        ),
        "regulation": rows("resource up_premium down_premium", ("Gas", 8, 2), ("Engine", 1, 3)),
        "scenarios": rows("scenario probability Wind", ("Calm", 0.25, 0), ("Gale", 0.75, 40)),
    }
    return Case(tables)


@pytest.mark.parametrize("method", METHODS)
def test_the_three_outcomes_by_hand(method):
    """Gas runs at 90 or 50, for 2,000 $ with the engine. Premiums are from its day-ahead 40, 60 or 90 MW."""
    result = clear(windy(), "interface", method=method, gap=1e-7)
    costs = result.outcomes.set_index("outcome")["expected_cost"].to_dict()
    sequential, optimised = 2000 + 8 * (0.25 * 50 + 0.75 * 10) + 3 * 20, 2000 + 0.25 * 8 * 30 + 0.75 * 2 * 10
    assert costs == approx(
        {"sequential": sequential, "optimised": optimised, "prequalified": optimised, "ideal": 2000 + 0.75 * 2 * 40},
        abs=0.01,
    )
    assert result.verified and result.summary["day_ahead_price"] == 30
    assert column(result.day_ahead, "resource", "cap_mw")["Engine"] == approx(10, abs=1e-3)
    assert result.prices.query("bus == 'T'")["price"].tolist() == approx([38, 28], abs=1e-4)
    assert result.congestion["probability"].tolist() == [1]
    assert column(result.settlement, "participant", "payment")["Gas"] == approx(
        60 * 30 + 0.25 * 30 * 38 - 0.75 * 10 * 28, abs=0.1
    )


def test_prices_are_not_weighted_by_probability():
    case = windy().replace(regulation=(), resources=windy().resources.assign(p_max_mw=[200, 40, 0]))
    case = edited(case, "resources", "Engine", bus="T", p_max_mw=80).replace(settings={"period_hours": 0.25})
    assert clear(edited(case, "resources", "Gas", price=40), "interface").prices.query("bus == 'T'")[
        "price"
    ].tolist() == approx([40, 20])


@pytest.mark.parametrize("method", METHODS)
def test_a_position_that_a_scenario_cannot_follow(method):
    """Gas can rise by only 25 MW to the 90 of a calm, so it must start at 65, and the engine at no more than 5."""
    case = edited(windy(), "regulation", "Gas", up_limit_mw=25)
    result = clear(case, "interface", method=method, gap=1e-7)
    assert result.verified and result.summary["expected_cost_sequential"] is None
    assert column(result.day_ahead, "resource", "p_mw") == approx({"Gas": 65, "Wind": 30, "Engine": 5}, abs=0.01)
    with pytest.raises(CannotClearError, match=r"Scenario 1: 25 MW short.*Gas, which cannot move"):
        clear(case, "interface", method=method, outcome="sequential")


def test_a_scenario_that_nothing_can_serve():
    with pytest.raises(CannotClearError, match="Scenario 1: 20 MW short at bus T"):
        clear(edited(windy(), "resources", "Gas", p_max_mw=70), "interface")


def test_a_dsos_own_market_caps_at_its_line():
    assert prequalify(windy(), "F", price=30, up_premium=5, down_premium=5)["cap_mw"].tolist() == approx([10], abs=1e-3)
    assert prequalify(windy(), "F", price=15, up_premium=5, down_premium=5)["cap_mw"].tolist() == approx([0], abs=1e-3)


def random_case(seed):
    random = np.random.default_rng(seed)
    resources = [
        ("Hydro", "North", "generator", 60),
        ("Gas", "South", "generator", 200),
        ("Wind", "North", "renewable", 120),
    ]
    resources += [(f"{feeder} {kind}", f"{feeder}1", kind, 30) for feeder in "DE" for kind in ("generator", "demand")]
    prices = [10, 30, 0, *random.integers(15, 40, 4)]
    grid = [("NS", "North", "South", 0, 0.1, None), ("NC", "North", "City", 0, 0.1, random.uniform(70, 120))]
    grid += [("SC", "South", "City", 0, 0.1, None)]
    spurs = [(name, f"{name}0", f"{name}1", 0.02, 0.03, random.uniform(5, 25)) for name in "DE"]
    tables = {
        "buses": rows("bus feeder", ("North",), ("South",), ("City",), *((f"{a}{b}", a) for a in "DE" for b in "01")),
        "feeders": rows("feeder root_bus grid_bus", ("D", "D0", "City"), ("E", "E0", "South")),
        "lines": rows("line from_bus to_bus r_pu x_pu limit_mva", *grid, *spurs),
        "loads": rows("load bus p_mw", ("Town", "City", random.uniform(90, 170))),
        "resources": rows(
            "resource bus kind p_max_mw price", *((*a, b) for a, b in zip(resources, prices, strict=True))
        ),
        "offers": rows(
            "resource mw price", ("Gas", 40, 24), ("Gas", 160, 33), ("D generator", 10, 12), ("D generator", 20, 26)
        ),
        "regulation": rows(
            "resource up_premium down_premium", *((each[0], *random.uniform(0.5, 8, 2)) for each in resources)
        ),
        "scenarios": {"scenario": list("abc"), "probability": [0.2, 0.5, 0.3], "Wind": random.uniform(0, 120, 3)},
    }
    return Case(tables, {"voll": 500})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_benders_agrees_with_enumeration_and_follows_the_merit_order(seed):
    case = random_case(seed)
    results = [clear(case, "interface", method=method, gap=1e-6, fresh_scenarios=0) for method in METHODS]
    sequential, optimised, ideal = costs = results[0].outcomes["expected_cost"][:3].tolist()
    assert costs == approx(results[1].outcomes["expected_cost"][:3].tolist(), abs=0.01)
    assert all(each.verified for each in results) and ideal <= optimised + 1e-6 <= sequential + 2e-6
    # On one bus under the caps, the nodal market can do no better than the reported schedule.
    ahead = results[0].day_ahead
    one_bus = case.replace(buses=[{"bus": "B"}], feeders=(), lines=(), loads=case.loads.assign(bus="B"), scenarios=())
    capped = case.resources.assign(bus="B", p_max_mw=ahead["cap_mw"].fillna(ahead["offered_mw"]))
    fixed = capped.assign(p_min_mw=ahead["p_mw"], p_max_mw=ahead["p_mw"])
    best, reported = (clear(one_bus.replace(resources=each)).summary["total_cost"] for each in (capped, fixed))
    assert reported == approx(best, abs=1e-3)


def test_scenarios_have_the_stated_moments():
    forecasts = rows("resource mean_mw variance x y", ("Wind", 20, 9, 0, 0), ("Sun", 50, 16, 0.5, 0))
    case = windy().replace(
        resources=rows("resource bus kind", ("Wind", "T", "renewable"), ("Sun", "T", "renewable")),
        regulation=(),
        forecasts=forecasts,
    )
    drawn = generate_scenarios(case, 4000, seed=3)
    values, across = drawn.scenarios[["Wind", "Sun"]], 12.5 * np.exp(-0.5)
    assert values.mean().tolist() == approx([20, 50], abs=0.2) and values.cov().to_numpy().ravel() == approx(
        [9, across, across, 16], rel=0.08
    )
    assert drawn == generate_scenarios(case, 4000, seed=3) != generate_scenarios(case, 4000, seed=4)
    repaired = generate_scenarios(edited(case, "forecasts", "Sun", x=0, variance=100), 4000)
    assert "nearest valid covariance" in repaired.notes[1] and repaired.scenarios["Wind"].var() == approx(9, rel=0.08)


@pytest.mark.parametrize(
    ("table", "key", "cells", "words"),
    [
        ("scenarios", "Calm", {"probability": 0.5}, "sum to 1.25"),
        ("resources", "Wind", {"kind": "generator"}, "no renewable 'Wind'"),
    ],
)
def test_faults_are_named(table, key, cells, words):
    with pytest.raises(CaseError, match=words):
        clear(edited(windy(), table, key, **cells), "interface")


@cache
def cleared():
    return clear(windy(), "interface")


@pytest.mark.parametrize(
    ("checks", "table", "name"),
    [
        (["Day-ahead", "Each outcome"], "day_ahead", "sequential_mw"),
        (["The outcomes"], "outcomes", "lower_bound"),
        (["The money"], "settlement", "day_ahead_payment"),
    ],
)
def test_corruption_is_caught_in_a_saved_run(checks, table, name, tmp_path):
    result = deepcopy(cleared())
    result.tables[table][name] += 1
    verify(result)
    write_result(result, tmp_path / "run.tielinerun")
    failed = [each.name for each in read_result(tmp_path / "run.tielinerun").checks if not each.passed]
    assert len(failed) == len(checks) and all(map(str.startswith, failed, checks))


def doubled_sequential_cost():
    """In the summary, the table and the bound alike, so that only the redispatch can tell."""
    result = deepcopy(cleared())
    result.summary["expected_cost_sequential"] *= 2
    result.outcomes.loc[0, ["expected_cost", "lower_bound"]] *= 2
    return result


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks if not check.passed)


def test_a_doubled_sequential_cost_is_caught():
    assert "said to cost 4,440.0000 $, but its tables give 2,220.0000 $" in faults(doubled_sequential_cost())


def test_a_cost_cannot_be_blanked_or_lose_its_certificate():
    result = deepcopy(cleared())
    for name in [name for name in result.tables if name.startswith("outcome_")]:
        result.tables[name] = result.tables[name].query("outcome != 'sequential'")
    assert "in the sequential outcome, the table prices does not have one row" in faults(result)
    result.summary["expected_cost_sequential"] = None
    result.outcomes.loc[0, "expected_cost"] = np.nan
    assert "the sequential outcome has no cost, although" in faults(result)


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("", "gap"),
        ("", "scenarios"),
        ("", "prequalified_distance"),
        ("day_ahead", "offered_mw"),
        ("day_ahead", "cap_mw"),
        ("interfaces", "price"),
        ("interfaces", "max_export_mw"),
        ("outcomes", "fresh_saving"),
        ("outcome_dispatch", "p_mw"),
        ("outcome_prices", "price"),
    ],
)
def test_derived_figures_cannot_be_edited(table, name):
    result = deepcopy(cleared())
    (result.tables[table] if table else result.summary)[name] += 0.01
    assert faults(result)


@pytest.mark.parametrize("method", METHODS)
def test_a_shed_mwh_is_charged_once(method):
    result = clear(one_bus(100, ("Gas", 90, 20), voll=1000), "interface", method=method)
    assert result.verified and result.summary["day_ahead_shed_mw"] == approx(10)
    assert result.outcomes["expected_cost"].tolist() == approx([90 * 20 + 10 * 1000] * 4)
    assert column(result.settlement, "participant", "cost")["L"] == approx(10_000)


@pytest.mark.parametrize("method", METHODS)
def test_shedding_is_charged_only_in_the_scenarios_that_shed(method):
    """The mean wind of 20 leaves 10 MW shed day-ahead. A calm sheds 30, and in a gale Gas falls to 60."""
    case = one_bus(100, ("Gas", 70, 20), ("Wind", 40, 0, "renewable"), header="resource p_max_mw price kind", voll=1000)
    scenarios = rows("scenario probability Wind", ("Calm", 0.5, 0), ("Gale", 0.5, 40))
    forecasts = rows("resource mean_mw variance", ("Wind", 40, 0))
    result = clear(case.replace(scenarios=scenarios, forecasts=forecasts), "interface", method=method)
    assert result.verified and result.summary["day_ahead_shed_mw"] == approx(10)
    assert result.scenarios["cost"].tolist() == approx([1400 + 30_000, 1200])
    assert result.outcomes["lower_bound"].tolist() == approx([16_300] * 4, rel=1e-4)
    assert result.outcomes["fresh_cost"].tolist() == approx([1200] * 4, abs=0.01)


def test_voll_changes_nothing_where_no_load_is_shed():
    """Lowering Gas is dear, so shedding day-ahead and serving in real time would be a way to schedule it low."""
    case = edited(windy(), "regulation", "Gas", up_premium=1, down_premium=20)
    without = clear(case, "interface", gap=1e-7).outcomes
    outcomes = clear(case.replace(settings={"voll": 1000}), "interface", gap=1e-7).outcomes
    assert outcomes["expected_cost"].tolist() == approx(without["expected_cost"].tolist(), abs=0.01)
    assert not outcomes["day_ahead_shed_mw"].any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("capacity", [1000, None])
def test_a_quadratic_offer_has_its_true_price_and_cost(method, capacity):
    case = one_bus(101, ("Gas", capacity, 10, 0.1), header="resource p_max_mw price quadratic_price")
    result = clear(case, "interface", method=method)
    assert result.verified and result.summary["day_ahead_price"] == approx(30.2)
    assert result.prices["price"].item() == approx(30.2)
    assert result.outcomes["expected_cost"].tolist() == approx([1010 + 1020.1] * 4)


@pytest.mark.parametrize("method", METHODS)
def test_caps_move_the_price_along_a_quadratic_offer(method):
    """Gas costs 30 p + 0.05 p², so real time costs 3,305 or 1,825 $. The premiums are those of the linear case."""
    result = clear(edited(windy(), "resources", "Gas", quadratic_price=0.05), "interface", method=method, gap=1e-7)
    energy = 0.25 * 3305 + 0.75 * 1825
    assert result.verified
    assert result.outcomes["expected_cost"][:3].tolist() == approx([energy + 220, energy + 75, energy + 60], abs=0.01)
    assert result.outcomes["day_ahead_price"][:2].tolist() == approx([30 + 0.1 * 40, 30 + 0.1 * 60], abs=1e-3)
    assert result.prices.query("bus == 'T'")["price"].tolist() == approx([39 + 8, 35 - 2], abs=1e-4)


@pytest.mark.parametrize("first", [0, 1])
def test_a_calm_scenario_lowers_only_its_own_least_output(first):
    """By hand: the dear wind gives all its 5 MW when calm, and its least 20 MW in a gale. Gas does the rest."""
    wind = rows("resource bus p_min_mw p_max_mw kind price", ("Wind", "B", 20, 40, "renewable", 30))
    scenarios = rows("scenario probability Wind", ("Calm", 0.5, 5), ("Gale", 0.5, 30))
    case = extended(one_bus(50, ("Gas", 100, 10), voll=500), resources=wind)
    result = clear(case.replace(scenarios=[scenarios[first], scenarios[1 - first]]), "interface", fresh_scenarios=0)
    assert result.summary["total_cost"] == approx((5 * 30 + 45 * 10) / 2 + (20 * 30 + 30 * 10) / 2)
