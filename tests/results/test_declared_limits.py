"""A limit that a new component only declares is verified and explained. The figures are by hand."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from cases import dispatch, edited, extended, one_bus, prices, rows, triangle
from tieline import clear, components, explain_price, read_result, registry, write_result
from tieline.case.columns import Columns
from tieline.results.alerts.sources import restore_alerts
from tieline.results.headlines import headlines
from tieline.results.verification import verify

EVERY_MARKET = [
    ("coordinated", {}),
    ("integrated", {}),
    ("integrated", {"losses": True}),
    *[("commitment", {"pricing": rule}) for rule in ("lmp", "relaxed", "convex-hull", "constrained")],
]
WEIGHTS = {"North-City": 3, "Cable": 1, "Hydro": 1}


@pytest.fixture
def set_limit(monkeypatch):
    """Registers the component for one test, and gives the function that sets its limit."""
    monkeypatch.setattr(components, "__path__", [*components.__path__, str(Path(__file__).parent / "trial_components")])
    monkeypatch.setattr(registry, "COMPONENTS", (*registry.COMPONENTS, "nomogram"))
    limit = import_module("tieline.components.nomogram.terms").LIMIT

    def set_limit(weights, min_mw=-np.inf, max_mw=np.inf):
        limit.update(weights=weights, min_mw=min_mw, max_mw=max_mw)

    return set_limit


def cabled_triangle(cable_mw=30):
    """With Diesel's 3 MW running, City takes 150 MW. With H from Hydro and C on Cable, WEIGHTS give 150 + 2 H - C."""
    case = edited(edited(triangle(), "lines", "North-City", limit_mw=None), "loads", "Town", p_mw=147)
    return extended(
        case,
        buses=rows("bus feeder", ("Root", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "City")),
        loads=rows("load bus p_mw", ("Farm", "Root", 6)),
        resources=rows("resource bus p_max_mw price", ("Diesel", "Root", 3, 35)),
        links=rows("link from_bus to_bus p_max_mw", ("Cable", "North", "City", cable_mw)),
    )


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks)


def moves(why):
    return {margin.element: margin.mw for margin in why.margins}


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("market", "options"), EVERY_MARKET)
def test_it_is_verified_and_has_its_share_in_every_market(set_limit, market, options, side):
    """The shadow price is 10, and the PTDFs on North-City are 2/3 and 1/3, so City is 20 dearer than North."""
    bounds = {"max_mw": 320} if side > 0 else {"min_mw": -320}
    set_limit({name: side * weight for name, weight in WEIGHTS.items()}, **bounds)
    case = cabled_triangle()
    if market == "commitment":
        case = case.replace(commitment=rows("resource", ("Hydro",)))
    result = clear(case, market, **options)
    assert result.verified
    assert prices(result) == approx({"North": 20, "South": 30, "City": 40, "Root": 40}, abs=1e-4)
    assert result.summary.get("uplift", 0) == approx(0, abs=1e-4)
    for bus in ("City", "Root"):
        (share,) = explain_price(result, bus).shares
        assert share.description == f"nomogram Cut at its limit of {side * 320} MW"
        assert share.amount == approx(20, abs=1e-4)


def test_the_margins_keep_it_at_its_limit(set_limit):
    """1 MW more at City adds 1 to the total, and each MW moved from Hydro to Gas takes off 2."""
    set_limit(WEIGHTS, max_mw=320)
    why = explain_price(clear(cabled_triangle()), "City")
    assert moves(why) == approx({"Gas": 1.5, "Hydro": -0.5})
    assert "Hydro at 10.00 $/MWh, with an opportunity cost of 10.00 from nomogram Cut at its limit of 320" in str(why)


def test_a_limit_on_an_output_alone_is_named_although_it_has_no_share(set_limit):
    set_limit({"Cheap": 1}, max_mw=60)
    result = clear(one_bus(100, ("Cheap", 200, 10), ("Dear", 200, 30)))
    why = explain_price(result, "B")
    assert result.verified
    assert not why.shares
    assert moves(why) == approx({"Dear": 1, "Cheap": 0})
    assert "opportunity cost of 20.00 from nomogram Cut" in why.margins[1].remark


def test_a_demand_that_must_run_has_an_opportunity_cost(set_limit):
    set_limit({"Mill": 1}, min_mw=40)
    resources = ("Plant", 200, 30, "generator"), ("Mill", 80, 12, "demand")
    result = clear(one_bus(100, *resources, header="resource p_max_mw price kind"))
    assert result.verified
    assert dispatch(result) == approx({"Plant": 140, "Mill": 40})
    assert "Mill at 12.00 $/MWh, with an opportunity cost of 18.00" in str(explain_price(result, "B"))


def two_islands():
    """Cable delivers 0.8 of what it sends, so Cheap costs 12.5 at City."""
    return extended(
        one_bus(100, ("Dear", 200, 30)),
        buses=rows("bus", ("Far",)),
        resources=rows("resource bus p_max_mw price", ("Cheap", "Far", 200, 10)),
        links=rows("link from_bus to_bus p_max_mw efficiency", ("Cable", "Far", "B", 100, 0.8)),
    )


@pytest.mark.parametrize("market", ["integrated", "commitment"])
def test_a_link_between_its_bounds_has_an_opportunity_cost(set_limit, market):
    """Its spread is 0.8 * 30 - 10 = 14 for each MW sent, which is 17.5 for each MW delivered."""
    set_limit({"Cable": 1}, max_mw=50)
    result = clear(two_islands(), market)
    assert result.verified
    assert result.limits["shadow_price"].tolist() == approx([14])
    assert result.summary.get("uplift", 0) == approx(0, abs=1e-6)
    why = explain_price(result, "B")
    assert moves(why) == approx({"Dear": 1, "Cable": 0})
    assert "link Cable at 12.50 $/MWh, with an opportunity cost of 17.50" in str(why)
    assert moves(explain_price(result, "Far")) == approx({"Cheap": 1, "Cable": 0})


def test_a_dispatch_past_it_fails(set_limit):
    """Without it Hydro serves all 153 MW, so the total is 2 * 153 + 153 = 459."""
    set_limit(WEIGHTS)
    result = clear(cabled_triangle(cable_mw=0))
    assert result.verified
    set_limit(WEIGHTS, max_mw=400)
    assert "Cut is past its nomogram limit by 59 MW" in faults(result)


def test_a_shadow_price_with_room_left_fails(set_limit):
    set_limit(WEIGHTS, max_mw=320)
    result = clear(cabled_triangle())
    set_limit(WEIGHTS, max_mw=321)
    result.limits["limit"] = 321.0
    assert "the nomogram limit of Cut has a shadow price but 1 MW of room" in faults(result)


def test_a_wrong_shadow_price_fails_for_each_kind_of_term(set_limit):
    set_limit(WEIGHTS, max_mw=320)
    result = clear(cabled_triangle())
    result.limits["shadow_price"] += 1
    assert "Hydro would gain 1 $/MWh by moving" in faults(result)
    assert "from what its neighbours and the limits imply" in faults(result)

    set_limit({"Cable": 1}, max_mw=50)
    result = clear(two_islands())
    result.limits["shadow_price"] += 1
    assert "link Cable would gain 1 $/MWh by moving" in faults(result)


@pytest.mark.parametrize(("rule", "uplift"), [("lmp", 600), ("convex-hull", 400)])
def test_a_unit_in_it_has_the_uplift_that_its_no_load_cost_leaves(set_limit, rule, uplift):
    """Hydro runs 100 of its 300 MW. The hull's shadow price leaves it 2 $/MWh, which covers 200 $ of its 600."""
    set_limit(WEIGHTS, max_mw=320)
    case = cabled_triangle().replace(commitment=rows("resource no_load_cost", ("Hydro", 600)))
    result = clear(case, "commitment", pricing=rule)
    assert result.verified
    assert result.summary["uplift"] == approx(uplift, abs=1e-3)


def test_a_mix_of_schedules_past_it_proves_nothing(set_limit):
    """With the limit lifted, the hull is cheaper. Its mix must not pass as a certificate under the limit."""
    case = cabled_triangle(cable_mw=0).replace(commitment=rows("resource", ("Hydro",)))
    set_limit(WEIGHTS)
    unlimited = clear(case, "commitment", pricing="convex-hull")
    set_limit(WEIGHTS, max_mw=320)
    verify(unlimited)
    (check,) = (check for check in unlimited.checks if check.name.startswith("A mix of schedules"))
    assert "Cut is past its nomogram limit by 139 MW" in check.fault


def test_it_has_its_row_its_rent_and_its_headline_also_in_a_saved_run(set_limit, tmp_path):
    """Hydro gives 100 MW and Cable carries 30, so North-City has 190 / 3 MW. Only that term is the ISO's rent."""
    set_limit(WEIGHTS, max_mw=320)
    write_result(clear(cabled_triangle()), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    (row,) = result.limits.itertuples()
    assert result.verified
    assert (row.kind, row.element, row.side, row.limit, row.unit) == ("nomogram", "Cut", "upper", 320, "MW")
    assert row.shadow_price == approx(10)
    assert result.summary["congestion_rent"] == approx(10 * 190)
    assert result.prices["congestion"].tolist() == approx([0, 10, 20, 20])
    assert list(headlines(result))[-1] == ("Binding limits", "1", "nomogram Cut")


def test_a_violation_raises_an_alert(set_limit):
    set_limit(WEIGHTS, max_mw=320)
    result = clear(cabled_triangle())
    result.link_flows["p_mw"] += 5
    restore_alerts(result, Columns(result.case), [])
    assert "The nomogram limit is violated for nomogram Cut, by up to 5 MW." in result.alerts["message"].tolist()
