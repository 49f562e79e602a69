"""Conic results beside a large voll, and at a price of zero."""

import numpy as np
import pytest
from pytest import approx

from cases import dispatch, edited, extended, prices, rows, sagging_feeder
from lossy_cases import grid_with_feeders, interface_case, retail_case
from tieline import Case, clear

SOLVERS = ("clarabel", "scs")
MARKETS = ("coordinated", "integrated")
QUICK_SEEDS = range(30, 35)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("voll", [1e2, 1e4, 1e6, 1e8])
def test_a_voll_that_is_not_reached_changes_no_price(voll, solver):
    without = clear(sagging_feeder(), "integrated", losses=True)
    result = clear(sagging_feeder(voll=voll), "integrated", losses=True, solver=solver)
    assert result.verified and result.summary["shed_mwh"] == approx(0, abs=1e-12)
    assert prices(result) == approx(prices(without), abs=1e-5)


@pytest.mark.parametrize(
    ("market", "solver"), [("coordinated", "clarabel"), *(("integrated", each) for each in SOLVERS)]
)
@pytest.mark.parametrize("voll", [1e2, 1e4, 1e6])
def test_ordinary_prices_stay_exact_beside_shed_load(voll, market, solver):
    """End is held at 0.9 pu, so its lines deliver 100 * 0.9 * 0.1 / 2 = 4.5 MW. Diesel adds 1, and 0.5 is shed."""
    case = edited(sagging_feeder(voll=voll), "resources", "Diesel", p_max_mw=1)
    result = clear(case, market, losses=True, solver=solver)
    assert result.verified and result.summary["shed_mwh"] == approx(0.5, abs=1e-7)
    assert prices(result)["End"] == approx(voll, rel=1e-10, abs=1e-5)
    assert prices(result)["Root"] == approx(20, abs=1e-5)


def free_solar(**feeder):
    tables = {
        "buses": rows("bus feeder", ("Root", "F"), ("End", "F")),
        "feeders": [{"feeder": "F", "root_bus": "Root", **feeder}],
        "lines": rows("line from_bus to_bus r_pu x_pu", ("Main", "Root", "End", 0.2, 0.2)),
        "loads": rows("load bus p_mw", ("Homes", "End", 1)),
        "resources": rows("resource bus kind p_max_mw price", ("Solar", "End", "renewable", 2, 0)),
    }
    return Case(tables)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("market", [*MARKETS, "retail"])
def test_free_power_is_curtailed_and_not_burnt(market, solver):
    options = {} if market == "retail" else {"losses": True}
    result = clear(free_solar(max_export_mw=0, price=30), market, solver=solver, **options)
    assert result.verified and dispatch(result)["Solar"] == approx(1, abs=1e-6)
    assert prices(result)["End"] == approx(0, abs=1e-5)


@pytest.mark.parametrize("market", MARKETS)
def test_free_power_is_curtailed_to_what_the_grid_takes(market):
    """The root takes 0.005 pu at 1 pu, so the line loses r * 0.005² pu."""
    case = extended(free_solar(grid_bus="T"), buses=[{"bus": "T"}], loads=rows("load bus p_mw", ("Town", "T", 0.5)))
    result = clear(edited(case, "lines", "Main", x_pu=0), market, losses=True)
    assert result.verified and dispatch(result)["Solar"] == approx(1.5 + 100 * 0.2 * 0.005**2, abs=1e-6)


@pytest.mark.parametrize("market", MARKETS)
def test_a_feeder_sheds_for_a_grid_that_has_no_power(market):
    """Only Diesel runs, so half of the farm's load is shed, however high voll is."""
    case = edited(sagging_feeder(voll=1e6), "resources", "Grid", p_max_mw=0)
    result = clear(case, market, losses=True)
    assert result.verified and result.summary["shed_mwh"] == approx(3, abs=1e-6)


@pytest.mark.parametrize("seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30))])
def test_ordinary_random_cases_verify_at_one_cost(seed):
    """With voll every one can clear, and none has a negative offer or an upper voltage limit that binds."""
    case = grid_with_feeders(seed)
    results = [clear(case, market, losses=True) for market in MARKETS]
    assert all(result.verified for result in results)
    costs = [result.summary["total_cost"] for result in results]
    assert costs[0] == approx(costs[1], rel=1e-7, abs=1e-4)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))])
def test_ordinary_random_retail_and_interface_cases_verify(seed):
    assert clear(retail_case(seed), "retail").verified
    assert clear(interface_case(seed), "interface", fresh_scenarios=0).verified


def test_the_random_cases_shed_load_and_have_prices_of_zero():
    results = [clear(grid_with_feeders(seed), "integrated", losses=True) for seed in QUICK_SEEDS]
    assert any(result.summary["shed_mwh"] > 0.01 for result in results)
    assert any((np.abs(result.prices["price"]) < 1e-5).any() for result in results)
