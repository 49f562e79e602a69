"""Bidding and pricing with losses, on the conic feeder."""

import numpy as np
import pytest
from pytest import approx

from cases import edited, extended, prices, random_case, rows, sagging_feeder
from tieline import CannotClearError, SolverError, UnverifiedWarning, clear, explain_price
from tieline.dispatch.problem import DispatchProblem
from tieline.results.result import system_of
from tieline.results.verification import verify
from tieline.solvers.conic import ConicProgram

SOLVERS = ("clarabel", "scs")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("market", ["coordinated", "integrated"])
def test_the_loss_part_by_hand(market, solver):
    """With r = 2 and 0.06 pu of load, V² - V + r P = 0. One more MW takes 1 / (2 V - 1) from the grid."""
    result = clear(edited(sagging_feeder(), "buses", "End", v_min_pu=0.8), market, losses=True, solver=solver)
    voltage = (1 + np.sqrt(1 - 4 * 2 * 0.06)) / 2
    assert result.verified and result.summary["loss_mwh"] == approx(6 / voltage - 6, rel=1e-6)
    assert prices(result, part="loss")["End"] == approx(20 / (2 * voltage - 1) - 20, abs=1e-4)
    why = explain_price(result, "End")
    assert why.shares[0].amount == approx(why.price - 20, abs=1e-4) and why.margins[0].mw == approx(
        why.price / 20, 1e-5
    )


@pytest.mark.parametrize("limit", ["limit_mw", "limit_mva", "limit_a"])
def test_a_limit_holds_at_the_end_where_it_is_tighter(limit):
    """The line is listed towards the root, so the more power is at its to_bus. 1 A at 1/√3 MV is 1 MVA."""
    case = edited(sagging_feeder(), "lines", "Upper", from_bus="Middle", to_bus="Root", **{limit: 4})
    case = edited(edited(case, "buses", "End", v_min_pu=0.8), "buses", "Root", kv=1000 / 3**0.5)
    result = clear(case, losses=True)
    assert result.verified and result.exchanges["p_mw"].item() == approx(-4, abs=1e-5)
    assert prices(result)["End"] == approx(60, abs=1e-4) and len(result.limits) == 1


def lossy_case(seed):
    case = random_case(seed, ties=False).replace(settings={"periods": 1, "period_hours": 1, "voll": None})
    case.resources = case.resources.assign(price=case.resources["price"].abs() + 1, p_min_mw=0)
    case.lines = case.lines.assign(r_pu=case.lines["r_pu"] + 0.3)
    case.buses = case.buses.assign(v_max_pu=1.2)
    return case.replace(profiles=case.profiles[:1])


@pytest.mark.parametrize("seed", range(6))
def test_coordinated_equals_integrated_and_prices_are_finite_differences(seed):
    case = lossy_case(seed)
    try:
        results = [clear(case, market, losses=True) for market in ("coordinated", "integrated")]
    except CannotClearError:
        pytest.skip("this case cannot clear")
    cost = results[1].summary["total_cost"]
    assert results[0].summary["total_cost"] == approx(cost, abs=1e-4)
    assert results[0].summary["curve_error_per_h"] <= 0.01
    bus = case.buses["bus"].iat[-1]
    less = clear(extended(case, loads=rows("load bus p_mw", ("Less", bus, -1e-3))), "integrated", losses=True)
    assert (cost - less.summary["total_cost"]) / 1e-3 == approx(prices(results[0])[bus], abs=0.02)


def test_invented_losses_fail_verification_with_their_cause():
    case = edited(edited(sagging_feeder(), "resources", "Grid", price=-5), "buses", "End", v_min_pu=0.8)
    with pytest.warns(UnverifiedWarning, match="not physical.*price at its substation is zero or negative"):
        assert clear(case, losses=True).summary["phantom_loss_mwh"] > 1


@pytest.mark.parametrize(
    ("table", "column", "check"),
    [("flows", "loss_mvar", "Losses"), ("voltages", "v_pu", "An AC"), ("prices", "loss", "Prices")],
)
def test_corruption_is_caught(table, column, check):
    result = clear(sagging_feeder(), losses=True)
    result.tables[table].loc[len(result.tables[table]) - 1, column] += 0.01
    verify(result)
    assert any(each.name.startswith(check) and not each.passed for each in result.checks)


@pytest.mark.parametrize("solver", SOLVERS)
def test_prices_scale_and_a_capped_solve_fails(solver):
    case = sagging_feeder()
    dear = case.replace(resources=case.resources.assign(price=case.resources["price"] * 1e6))
    usual = clear(case, "integrated", losses=True, solver=solver)
    scaled = clear(dear, "integrated", losses=True, solver=solver)
    assert scaled.prices["price"].tolist() == approx((usual.prices["price"] * 1e6).tolist(), rel=1e-5)
    system = system_of(usual)
    problem = DispatchProblem(system, with_grid=False, feeders=[system.feeder(0)], conic_solver=solver)
    program = problem.bind(ConicProgram(problem.model, solver, 3 if solver == "clarabel" else 50))
    problem.set_periods([0])
    problem.set_demand()
    with pytest.raises(SolverError, match="no accurate answer"):
        program.solve()
