"""Outages and N-1 security, by hand."""

import pytest
from pytest import approx

from cases import dispatch, edited, prices, rows, triangle
from component_cases import parallel
from tieline import CannotClearError, clear, explain_price


def test_outages_and_derates_hold_only_in_their_periods(market):
    outages = rows("line first_period last_period rating_share", ("North-City", 2, 2), ("North-City", 3, None, 0.75))
    result = clear(triangle(periods=3).replace(outages=outages), market)
    assert [dispatch(result, period)["Hydro"] for period in (1, 2, 3)] == approx([90, 150, 30])
    assert result.limits["limit"].tolist() == approx([80, 60])


def test_an_outage_may_island_a_bus(market):
    case = triangle(periods=2).replace(outages=rows("line first_period", ("North-City", 2), ("North-South", 2)))
    result = clear(case, market)
    assert prices(result, 2) == approx({"North": 10, "South": 30, "City": 30})
    assert prices(result, 2, "congestion") == approx({"North": 0, "South": 0, "City": 0})


def test_security_names_the_outage_and_the_line(market):
    assert dispatch(clear(parallel(), market))["Hydro"] == approx(150)
    result = clear(parallel(), market, security="n-1")
    assert (dispatch(result)["Hydro"], prices(result)["City"]) == approx((110, 30))
    assert "+20.00  line B at its emergency limit of 110 MW if line A is lost" in str(explain_price(result, "City"))
    assert result.islanding["line"].tolist() == ["Spur"] and not result.contingencies.isna().any(axis=None)
    assert any("The loss of line Spur would split the grid" in note for note in result.notes)
    assert dispatch(clear(edited(parallel(), "lines", "A", contingency=False), market, security="n-1"))[
        "Hydro"
    ] == approx(130)


@pytest.mark.parametrize("x", [0, 1e-9, 1e-6])
def test_the_loss_of_a_switch_is_studied_too(x):
    case = edited(parallel(), "lines", "A", x_pu=x, limit_mw=None, emergency_mw=None)
    assert dispatch(clear(case, security="n-1"))["Hydro"] == approx(110)


def test_an_insecure_grid_says_which_outage_is_in_the_way(market):
    with pytest.raises(
        CannotClearError, match=r"30 MW short at bus City.*line B at its emergency limit .* line A is lost"
    ):
        clear(edited(parallel(), "resources", "Gas", p_max_mw=10), market, security="n-1")
