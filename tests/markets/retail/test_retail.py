"""The retail market, against hand calculation, brute force, finite differences and PYPOWER."""

from copy import deepcopy
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx

import optimal_flow
from cases import column, edited, extended, prices, rows
from tieline import CannotClearError, Case, CaseError, clear, read_case, read_result, write_result
from tieline.results.verification import verify

OFFER = "resource price_low price_high min_revenue min_unit_revenue"


def village(*offers, sizes=(2,), load=1, **settings):
    tables = {
        "buses": rows("bus feeder", ("Root", "R"), ("End", "R")),
        "feeders": rows("feeder root_bus max_export_mw price", ("R", "Root", 0, 40)),
        "lines": rows("line from_bus to_bus", ("Main", "Root", "End")),
        "loads": rows("load bus p_mw", ("Homes", "End", load)),
        "resources": rows(
            "resource bus p_max_mw", *((each[0], "End", mw) for each, mw in zip(offers, sizes, strict=True))
        ),
        "retail_offers": rows(OFFER, *offers),
    }
    return Case(tables, settings)


@cache
def rival():
    """Sun needs 22 for its 0.6 MW, and Wind sets the price."""
    return clear(village(("Sun", 10, 10, 13.2), ("Wind", 20, 35), sizes=(0.6, 2)), "retail")


def test_a_rival_lifts_the_price(tmp_path):
    write_result(rival(), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    assert result.verified and prices(result)["End"] == approx(22, abs=1e-3)
    assert result.summary["objective"] == approx(6 + 8.8 + 2, abs=1e-3) and result.retailers["binds"].tolist() == [1, 0]


@pytest.mark.parametrize(("bids", "objective"), [("lowest", 40), ("intervals", 25 + 5), ("highest", 31)])
def test_fixed_bids_against_intervals(bids, objective):
    """At 20 it misses its floor. It needs a bid of 25, with a deviation of 5. A bid fixed at 31 has none."""
    assert clear(village(("Wind", 20, 31, 22, 3)), "retail", retail_bids=bids).summary["objective"] == approx(
        objective, 1e-4
    )


def test_carbon_and_period_length():
    """Half an hour: 0.5 MWh must earn 17, so the bid is 34 and the objective 17 + 7. Imports cost 20, plus carbon."""
    case = village(("Wind", 20, 35, 17), period_hours=0.5, import_carbon_rate=1)
    assert "No bids were found" not in clear(case, "retail").retailers["reason"].item()
    assert clear(case, "retail").summary["objective"] == approx(20)
    assert clear(case.replace(settings={"carbon_price": 30}), "retail").summary["objective"] == approx(24, 1e-4)


@pytest.mark.parametrize("periods", [1, 4])
def test_an_hour_costs_the_same_in_quarters(periods, capfd):
    """1 MWh must earn 24, so the bid lies 4 above its lowest for an hour."""
    summary = clear(village(("Wind", 20, 29, 24), periods=periods, period_hours=1 / periods), "retail").summary
    assert summary["verified"] and capfd.readouterr().out == ""
    assert (summary["total_cost"], summary["bid_deviation_cost"]) == approx((24, 4), abs=0.01)


def test_highest_bids_keep_the_retailers_of_the_example():
    result = clear(read_case("retail-base"), "retail", retail_bids="highest")
    assert result.verified and result.summary["bid_deviation_cost"] == 0
    assert result.retailers["takes_part"].any()


def test_a_retailer_that_is_needed_but_cannot_be_paid():
    case = edited(village(("Wind", 20, 30, 70)), "feeders", "R", max_import_mw=0.25)
    with pytest.raises(CannotClearError, match=r"0.75 MW short.*retailer Wind, whose revenue floor"):
        clear(case, "retail")


def test_the_substation_price_comes_from_the_wholesale_market(tmp_path):
    case = extended(village(("Wind", 20, 30), sizes=(0.4,)), buses=[{"bus": "T"}])
    case = edited(extended(case, resources=rows("resource bus price", ("Grid", "T", 33))), "feeders", "R", grid_bus="T")
    write_result(clear(case, "retail"), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    assert result.verified and prices(result) == approx({"Root": 33, "End": 33})


@pytest.mark.parametrize(
    ("table", "key", "cells", "words"),
    [
        ("resources", "Wind", {"p_max_mw": None}, "has no p_max_mw"),
        ("resources", "Wind", {"p_min_mw": 1}, "could not be excluded"),
        ("retail_offers", "Wind", {"price_low": 50}, "above price_high"),
    ],
)
def test_what_it_cannot_model_is_refused(table, key, cells, words):
    with pytest.raises(CaseError, match=words):
        clear(edited(village(("Wind", 20, 30)), table, key, **cells), "retail")


def brute_force(case, steps=41):
    """Lossless, so each period is a merit order. Tied bids are cleared in each order."""
    offers, sizes = case.filled("retail_offers"), case.resources["p_max_mw"].to_numpy()
    low, high, floor, unit_floor = offers[OFFER.split()[1:]].to_numpy(float).T
    best, bids = np.inf, np.array(list(product(*np.linspace(low, high, steps).T)))
    for takes_part in map(np.array, product([0, 1], repeat=2)):
        periods = []
        for load in case.profiles["shape"]:
            first = bids.argmin(axis=1)[:, None] == [0, 1]
            room = sizes * takes_part * (bids < 40)
            p = np.minimum(room, np.maximum(load - np.where(first, 0, room[:, ::-1]), 0))
            bought = load - p.sum(axis=1)
            price = np.where(bought > 1e-9, 40, np.where(p > 0, bids, 0).max(axis=1))
            periods.append(((bids * p + bids - low).sum(axis=1) + 40 * bought, (price[:, None] - unit_floor) * p))
        (one, earned), (other, more) = periods
        holds = (earned[:, None] + more >= floor * takes_part).all(axis=2)
        best = min(best, np.where(holds, one[:, None] + other, np.inf).min())
    return best


def random_village(seed):
    random = np.random.default_rng(seed)
    sizes, lows = random.uniform(0.5, 1.3, 2), random.uniform(8, 22, 2)
    floors = sizes * random.uniform(15, 50, 2)
    offers = [(name, low, low + 12, floor, 2) for name, low, floor in zip("AB", lows, floors, strict=True)]
    case = village(*offers, sizes=sizes, periods=2).replace(
        profiles={"period": [1, 2], "shape": random.uniform(0.6, 1.7, 2)}
    )
    return edited(case, "loads", "Homes", profile="shape")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_no_grid_of_bids_does_better_or_beats_the_bound(seed):
    case = random_village(seed)
    summary, truth = clear(case, "retail").summary, brute_force(case)
    assert summary["verified"] and summary["objective_lower_bound"] <= summary["objective"] + 1e-6
    assert truth - 1.5 <= summary["objective"] <= truth + 0.02


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
@pytest.mark.parametrize("period", [3, 13, 19])
def test_dlmps_are_those_of_an_ac_optimal_power_flow(period, solver):
    """Export is allowed, and half the lines point to the root. At noon the whole feeder flows backward."""
    case = edited(read_case("retail-base"), "feeders", "R", max_export_mw=5, max_export_mvar=5)
    ends = case.lines[["from_bus", "to_bus"]].to_numpy()
    ends[::2] = ends[::2, ::-1].copy()
    case = case.replace(
        lines=case.lines.assign(from_bus=ends[:, 0], to_bus=ends[:, 1]),
        profiles=case.profiles[period - 1 : period].assign(period=1),
        retail_offers=case.retail_offers.assign(min_revenue=0),
        settings={"periods": 1},
    )
    result = clear(case, "retail", solver=solver)
    cost, price, reactive = optimal_flow.solve(
        optimal_flow.problem(case, 1, column(result.retail_bids, "resource", "bid"))
    )
    assert result.verified and result.summary["total_cost"] == approx(cost, abs=1e-3)
    assert result.prices["price"].to_numpy() == approx(price, abs=1e-3)
    assert result.prices["reactive_price"].to_numpy() == approx(reactive, abs=1e-3)
    assert (result.exchanges["p_mw"].item() > 1) == (period == 13)
    more = clear(extended(case, loads=rows("load bus p_mw", ("More", "18", 1e-4))), "retail")
    assert (more.summary["total_cost"] - result.summary["total_cost"]) / 1e-4 == approx(prices(result)["18"], abs=0.01)


@pytest.mark.parametrize(
    ("check", "table", "name", "change"),
    [
        ("Bids", "retail_bids", "bid", -15),
        ("Revenue", "retailers", "revenue", 1),
        ("Revenue", "prices", "price", -0.1),
        ("The objective", "", "objective", -1),
        ("The objective", "", "objective_lower_bound", 5),
    ],
)
def test_corruption_is_caught(check, table, name, change):
    result = deepcopy(rival())
    (result.tables[table] if table else result.summary)[name] += change
    verify(result)
    assert any(each.name.startswith(check) and not each.passed for each in result.checks)
