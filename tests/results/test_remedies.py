"""Each remedy that is offered is tried: with one cause, the market must then clear."""

import pytest

from cases import edited, one_bus, rows, sagging_feeder, triangle
from component_cases import parallel, reserved, with_battery
from tieline import CannotClearError, clear
from tieline.results.overview.failure import causes, worst_shortfall
from tieline.results.overview.remedies import remedies

SHED = "Allow load shedding"
LINES = "Set a line penalty price"


def failure_of(case, market):
    with pytest.raises(CannotClearError) as raised:
        clear(case, market)
    return raised.value


def insecure():
    case = edited(parallel(), "resources", "Gas", p_max_mw=10)
    return case.replace(settings={"options.security": "n-1"})


def too_much_output():
    units = ("Big", 200, 20, 100), ("Small", 80, 30, 0)
    case = one_bus(50, *units, header="resource p_max_mw price p_min_mw")
    return case.replace(commitment=[{"resource": "Big"}])


def constrained():
    terms = rows("constraint table element", ("K", "resources", "Hydro"), ("K", "resources", "Gas"))
    return triangle().replace(constraints=[{"constraint": "K", "max_mw": 100}], constraint_terms=terms)


def badly_forecast():
    case = with_battery(edited(sagging_feeder(periods=2), "resources", "Grid", p_max_mw=4), "Root", 2)
    case = edited(case, "feeders", "F", price=20, price_profile="day")
    return case.replace(profiles={"period": [1, 2], "day": [1, 2]})


def weak_feeder():
    return edited(sagging_feeder(), "lines", "Upper", limit_mw=1)


@pytest.mark.parametrize(
    ("make_case", "labels"),
    [
        (lambda: one_bus(150, ("Coal", 100, 20)), [SHED]),
        (lambda: triangle(south_limit=50), [LINES, SHED]),
        (insecure, ["Switch N-1 off", LINES, SHED]),
        (too_much_output, ["Use the commitment market"]),
        (lambda: too_much_output().replace(commitment=[{"resource": "Big", "must_run": True}]), []),
        (lambda: reserved(("Spin", 100)), ["Give reserve a shortage price"]),
        (constrained, ["Set a constraint penalty price", SHED]),
        (badly_forecast, ["Use the integrated market", SHED]),
        (weak_feeder, [SHED]),
    ],
)
def test_only_remedies_that_work_are_offered(make_case, labels):
    case = make_case()
    offered = remedies(case, "coordinated", {}, failure_of(case, "coordinated"))
    assert [remedy.label for remedy in offered] == labels
    for remedy in offered:
        assert clear(remedy.edit(case, remedy.price), remedy.market or "coordinated").verified
    assert case == make_case()


def test_causes_and_remedies_are_ranked_over_the_periods():
    """At most 130 MW reach City. Reserve is short only in period 1."""
    case = edited(triangle(south_limit=50, periods=3), "loads", "Town", profile="day").replace(
        profiles={"period": [1, 2, 3], "day": [0.5, 1, 1.2], "early": [1, 0, 0]},
        reserves=rows("reserve requirement_mw profile", ("Spin", 600, "early")),
    )
    failure = failure_of(case, "integrated")
    short, reserve, *limits = causes(failure, 3)
    assert short.text == "50.00 MW cannot be served in period 3, the worst of 2 periods. It is all at bus City."
    assert (short.element, short.period) == (("buses", "City"), 2)
    assert (reserve.text, worst_shortfall(failure).period) == ("75.00 MW of reserve cannot be held in period 1.", 1)
    assert {limit.element for limit in limits} == {("lines", "North-City"), ("lines", "South-City")}
    offered = remedies(case, "integrated", {}, failure)
    assert [(remedy.label, remedy.periods) for remedy in offered] == [
        (LINES, 2),
        (SHED, 2),
        ("Give reserve a shortage price", 1),
    ]
