"""HVDC links, by hand."""

import pytest
from pytest import approx

from cases import dispatch, edited, prices, triangle
from component_cases import linked
from tieline import CannotClearError, clear, explain_price


def test_a_link_joins_the_prices_of_two_islands_until_it_is_full(market):
    result = clear(linked(efficiency=0.9), market)
    assert (prices(result), dispatch(result)["Hydro"]) == (approx({"Hills": 18, "Isle": 20}), approx(50))
    assert "link Cable at 20.00 $/MWh" in str(explain_price(result, "Isle"))
    full = clear(linked(p_max_mw=30), market)
    assert (prices(full)["Isle"], full.summary["link_rent"]) == approx((90, 30 * 72))
    with pytest.raises(CannotClearError, match=r"15 MW short at bus Isle.*link Cable at its limit of 30"):
        clear(edited(linked(p_max_mw=30), "resources", "Diesel", in_service=False), market)


def test_the_interface_market_uses_links_and_outages():
    assert clear(linked(p_max_mw=30), "interface").summary["total_cost"] == approx(30 * 18 + 15 * 90)
    assert clear(triangle().replace(outages=[{"line": "North-City"}]), "interface").summary["total_cost"] == approx(
        1500
    )
