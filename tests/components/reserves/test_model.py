"""Reserves, by hand."""

import pytest
from pytest import approx

from cases import column, dispatch, edited, prices, rows, triangle
from component_cases import RESERVES, nested, reserve_prices, reserved
from tieline import CannotClearError, clear, explain_price


def test_nested_reserves_are_paid_their_offer_and_what_they_forgo(market):
    result = clear(nested(), market)
    assert dispatch(result) == approx({"Coal": 90, "Gas": 30})
    assert reserve_prices(result) == approx({"Fast": 31, "Slow": 4})
    assert column(result.reserve_awards, "resource", "mw") == approx({"Coal": 10, "Gas": 15})
    paid = column(result.settlement, "participant", "reserve_payment")
    assert paid == approx({"Coal": 310, "Gas": 60, "L": 0, "ISO": 0, "Fast": -270, "Slow": -100})
    assert result.summary["total_cost"] == approx(90 * 20 + 30 * 50 + 10 + 60)


def test_a_better_reserve_stands_in_for_a_lesser_and_is_never_cheaper(market):
    case = reserved(("Fast", 5, 1), ("Slow", 25, 2), offers=[("Gas", "Fast", 50, 2), ("Gas", "Slow", 50, 6)])
    result = clear(case, market)
    assert reserve_prices(result) == approx({"Fast": 2, "Slow": 2})
    assert column(result.reserve_awards, "reserve", "mw") == approx({"Fast": 25, "Slow": 0})


def test_down_reserve_makes_a_dear_unit_run(market):
    result = clear(reserved(("Down", 35, 1, "down"), offers=[("Gas", "Down", 50, 2)]), market)
    assert dispatch(result) == approx({"Coal": 85, "Gas": 35})
    assert (prices(result)["B"], reserve_prices(result)["Down"]) == approx((20, 32))


def test_a_shortage_price_enters_the_price_of_energy(market):
    result = clear(reserved(("Spin", 100, 1, "up", "", 300)), market)
    assert (prices(result)["B"], reserve_prices(result)["Spin"]) == approx((350, 300))
    assert result.summary["reserve_shortage_mwh"] == approx(20)
    assert "350.00 $/MWh, of which 300.00 is the worth of its reserve" in str(explain_price(result, "B"))
    with pytest.raises(CannotClearError, match="20 MW of reserve short"):
        clear(reserved(("Spin", 100)), market)


def test_a_zone_is_served_only_from_within(market):
    case = edited(triangle(), "buses", "South", zone="S").replace(
        reserves=rows(RESERVES, ("All", 30), ("Southern", 10, 1, "up", "S")),
        reserve_offers=rows("resource reserve price", ("Hydro", "All", 1), ("Gas", "All", 7)),
    )
    result = clear(case, market)
    assert reserve_prices(result) == approx({"All": 1, "Southern": 7})
    assert column(result.reserve_awards, "resource", "mw") == approx({"Hydro": 20, "Gas": 10})
    assert column(result.reserve_awards, "resource", "price") == approx({"Hydro": 1, "Gas": 7})


def test_a_reserve_price_that_is_not_unique_is_noted(market):
    result = clear(reserved(("Spin", 10, 1, "up", "", 500), offers=[("Gas", "Spin", 10, 2)]), market)
    assert any("The price of reserve Spin is not unique" in note for note in result.notes)
    assert not any("not unique" in note for note in clear(nested(), market).notes)
