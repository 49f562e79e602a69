"""A link's price for each MWh sent, against hand calculation."""

from copy import deepcopy

import pytest

from cases import edited, extended, rows
from component_cases import linked
from tieline import CannotClearError, CaseError, clear, explain_price
from tieline.results.verification import verify

MARKETS = ["coordinated", "integrated", "commitment"]
REVERSED = {"from_bus": "Isle", "to_bus": "Hills"}


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("ends", [{}, REVERSED])
def test_the_price_is_charged_in_either_direction(market, ends):
    result = clear(linked(price=7, **ends), market)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(45 * (18 + 7))
    assert result.summary["link_rent"] == pytest.approx(45 * 7)
    assert result.prices["price"].tolist() == pytest.approx([18, 25])
    (margin,) = explain_price(result, "Isle").margins
    assert (margin.name, margin.price) == ("link Cable", pytest.approx(25))


@pytest.mark.parametrize("market", MARKETS)
def test_a_link_is_idle_in_a_period_in_which_the_spread_is_below_its_price(market):
    overrides = rows("table element column first_period value", ("links", "Cable", "price", 2, 80))
    result = clear(linked(**REVERSED).replace(settings={"periods": 2}, overrides=overrides), market)
    assert result.verified
    assert result.link_flows["p_mw"].tolist() == pytest.approx([-45, 0])


def test_a_lossy_pair_pays_on_what_is_sent():
    back = {"link": "Back", **REVERSED, "p_max_mw": 100, "efficiency": 0.9, "price": 1}
    result = clear(extended(linked(price=9, efficiency=0.9), links=[back]))
    assert result.verified
    assert result.prices["price"].tolist() == pytest.approx([18, (18 + 9) / 0.9])
    assert result.summary["total_cost"] == pytest.approx(50 * (18 + 9))


@pytest.mark.parametrize("ends", [{}, REVERSED])
def test_hull_prices_leave_a_link_a_lost_opportunity_net_of_its_price(ends):
    """Diesel runs at 35 MW or more, so the link sends 10 of its 20. In the hull it is full, and Diesel sets 90."""
    case = edited(linked(price=7, p_max_mw=20, **ends), "resources", "Diesel", p_min_mw=35)
    result = clear(case.replace(commitment={"resource": ["Diesel"]}), "commitment", pricing="convex-hull")
    assert result.verified
    assert result.summary["lost_opportunity_cost"] == pytest.approx(10 * (90 - 18 - 7))


def test_the_price_does_not_add_to_a_shortage():
    with pytest.raises(CannotClearError, match="10 MW"):
        clear(edited(linked(price=7), "loads", "Town", p_mw=160))


def test_a_negative_price_is_refused():
    with pytest.raises(CaseError, match=r"price.*at least 0"):
        clear(linked(price=-1))


def test_a_result_at_another_price_fails():
    result = deepcopy(clear(linked(price=7)))
    result.case = edited(result.case, "links", "Cable", price=9)
    del result._system
    verify(result)
    assert "link Cable would gain 2" in "; ".join(check.fault for check in result.checks)


def test_the_interface_market_names_the_price_as_ignored():
    result = clear(linked(price=7), "interface")
    assert result.verified
    assert "The interface market ignores the column price of links." in result.alerts["message"].tolist()
