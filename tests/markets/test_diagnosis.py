"""A market that cannot clear says when, where, how much and why."""

import pickle

import pytest
from pytest import approx

from cases import edited, extended, one_bus, rows, sagging_feeder, triangle
from tieline import CannotClearError, clear


@pytest.fixture(params=["coordinated", "integrated"])
def failure(request):
    def of(case):
        with pytest.raises(CannotClearError) as caught:
            clear(case, request.param)
        return caught.value

    return of


def obstacles(shortfall):
    return {(each.kind, each.element) for each in shortfall.obstacles}


def test_lines_in_the_way_are_named_for_the_periods_that_fail(failure):
    case = edited(triangle(south_limit=50, periods=3), "loads", "Town", profile="day")
    error = failure(case.replace(profiles={"period": [1, 2, 3], "day": [0.5, 1, 0.6]}))
    (shortfall,) = pickle.loads(pickle.dumps(error)).shortfalls
    assert (shortfall.period, shortfall.short, shortfall.surplus) == (2, approx({"City": 20}), {})
    assert obstacles(shortfall) == {("flow", "North-City"), ("flow", "South-City")}
    assert "Period 2: 20 MW short at bus City" in str(error)


def test_a_bus_with_load_and_no_line_is_named(failure):
    case = extended(triangle(), buses=[{"bus": "Isle"}], loads=rows("load bus p_mw", ("Village", "Isle", 5)))
    assert "5 MW short at bus Isle. No network limit" in str(failure(case))


def test_too_much_least_output_is_a_surplus(failure):
    error = failure(one_bus(30, ("Nuclear", 100, 80), header="resource p_max_mw p_min_mw", voll=1000))
    assert (error.shortfalls[0].surplus, error.shortfalls[0].short) == (approx({"B": 50}), {})


def test_a_voltage_limit_in_a_feeder_is_named(failure):
    (shortfall,) = failure(edited(sagging_feeder(), "resources", "Diesel", p_max_mw=1)).shortfalls
    assert shortfall.short == approx({"End": 0.25})
    assert obstacles(shortfall) == {("voltage", "End")}


def test_limits_that_conflict_are_named(failure):
    """A shift of 30° drives 175 MW round the loop, and no dispatch can keep that off both lines."""
    case = edited(triangle(south_limit=1), "lines", "North-City", shift_deg=30, limit_mw=1)
    (shortfall,) = failure(edited(case, "lines", "North-South", limit_mw=1)).shortfalls
    assert not shortfall.short and not shortfall.surplus
    assert ("flow", "North-City") in obstacles(shortfall)
