import math

import pytest
from pytest import approx

from cases import dispatch, edited, extended, random_case, rows, sagging_feeder, triangle
from reference import least_cost
from tieline import CaseError, clear, explain_price


def test_the_triangle_by_hand():
    """To keep North-City at its limit, City's next MW takes 2 more from Gas and 1 less from Hydro."""
    why = explain_price(clear(triangle()), "City")
    assert (why.price, why.energy) == approx((50, 10))
    assert [(share.element, share.amount) for share in why.shares] == [("North-City", approx(40))]
    assert [margin[1:4] for margin in why.margins] == [("Gas", 30, approx(2)), ("Hydro", 10, approx(-1))]
    assert "+40.00  line North-City at its limit of 80 MW" in str(why)


def test_a_voltage_limit_by_hand():
    why = explain_price(clear(sagging_feeder()), "Middle")
    assert [(share.description, share.amount) for share in why.shares] == [
        ("bus End at its lowest voltage of 0.9 pu", approx(10))
    ]
    assert {margin.element: margin.mw for margin in why.margins} == approx({"Grid": 0.75, "Diesel": 0.25})


@pytest.mark.parametrize("quadratic", [False, True])
def test_both_accounts_give_the_price_and_the_margins_are_what_would_move(quadratic):
    compared = 0
    for seed in range(300, 316):
        case = random_case(seed, quadratic, ties=False).replace(settings={"periods": 1})
        if least_cost(case) is None:
            continue
        result = clear(case, "integrated")
        for bus in case.buses["bus"]:
            why = explain_price(result, bus)
            assert why.energy + sum(share.amount for share in why.shares) == approx(why.price, abs=1e-5)
            if why.margins and not math.isnan(why.margins[0].mw):
                assert sum(margin.mw * margin.price for margin in why.margins) == approx(why.price, abs=5e-3)
        if (
            why.margins
            and not math.isnan(why.margins[0].mw)
            and len({each.price for each in why.margins}) == len(why.margins)
        ):
            more = dispatch(clear(extended(case, loads=rows("load bus p_mw", ("More", bus, 1e-3))), "integrated"))
            for margin in (each for each in why.margins if each.table == "resources"):
                assert abs(more[margin.element] - dispatch(result)[margin.element]) / 1e-3 == approx(
                    abs(margin.mw), abs=0.01
                )
                compared += 1
    assert compared > 5


def test_shedding_a_missing_price_and_wrong_questions():
    result = clear(
        extended(edited(triangle(south_limit=50, voll=1000), "loads", "Town", load="Old town"), buses=[{"bus": "Rock"}])
    )
    assert "+1.000 MW  shedding Old town at 1,000.00 $/MWh" in str(explain_price(result, "City"))
    assert "no price exists" in str(explain_price(result, "Rock"))
    with pytest.raises(CaseError, match="Did you mean 'City'"):
        explain_price(result, "city")
    with pytest.raises(CaseError, match="no period 0"):
        explain_price(result, "City", 0)
