"""The nodal market, against hand calculation."""

import math

import pytest
from pytest import approx

import tieline
from cases import column, dispatch, edited, extended, one_bus, prices, rows, triangle
from tieline import CaseError, SolverError, clear

pytestmark = pytest.mark.parametrize("market", ["coordinated", "integrated"])
TRIANGLE = approx({"North": 10, "South": 30, "City": 50})


@pytest.mark.parametrize("minutes", [5, 15, 60, 180])
def test_prices_ignore_the_period_length_and_money_scales(market, minutes):
    result = clear(triangle(period_hours=minutes / 60), market)
    assert prices(result) == TRIANGLE
    assert dispatch(result) == approx({"Hydro": 90, "Gas": 60})
    assert result.summary["total_cost"] == approx(2700 * minutes / 60)
    paid = column(result.settlement, "participant", "payment")
    hourly = {"Hydro": 900, "Gas": 1800, "Town": -7500, "ISO": 4800}
    assert paid == approx({name: dollars * minutes / 60 for name, dollars in hourly.items()})


@pytest.mark.parametrize(("reference", "energy"), [("North", 10), ("South", 30), ("City", 50)])
def test_the_reference_bus_moves_parts_but_not_prices(market, reference, energy):
    result = clear(triangle(reference_bus=reference), market)
    assert prices(result) == TRIANGLE
    assert result.prices["energy"].tolist() == approx([energy] * 3)
    assert result.prices["congestion"].tolist() == approx([10 - energy, 30 - energy, 50 - energy])


def test_the_binding_line_has_its_shadow_price(market):
    (limit,) = clear(triangle(), market).limits.itertuples()
    assert (limit.kind, limit.element, limit.side, limit.limit) == ("flow", "North-City", "upper", 80)
    assert limit.shadow_price == approx(60)


def test_load_is_shed_at_voll(market):
    result = clear(triangle(south_limit=50, voll=1000), market)
    assert (result.summary["shed_mwh"], result.summary["total_cost"]) == approx((20, 21_700))
    assert prices(result)["City"] == approx(1000)


@pytest.mark.parametrize("x", [0, 1e-12, 1e-9, 1e-7, 1e-5])
def test_a_line_without_reactance_joins_its_buses(market, x):
    """South and City act as one bus, fed evenly by two lines, so North can send all 150 MW."""
    result = clear(edited(triangle(), "lines", "South-City", x_pu=x), market)
    assert prices(result) == approx({"North": 10, "South": 10, "City": 10})
    assert result.flows["p_mw"].tolist() == approx([75, 75, 75], abs=0.01)


def test_parallel_switches_share_their_flow_and_keep_their_limits(market):
    switches = rows("line from_bus to_bus x_pu limit_mw", ("A", "North", "City", 0, 30), ("B", "City", "North", 0))
    case = edited(triangle().replace(lines=switches), "resources", "Gas", bus="City")
    result = clear(case, market)
    assert result.flows["p_mw"].tolist() == approx([30, -30])
    assert (prices(result)["North"], prices(result)["City"]) == approx((10, 30))


def test_taps_shifts_and_negative_reactance(market):
    """Susceptances are 500 and -250 MW/rad. With d the angle, 500 (d - 0.1) - 250 d = 150, so d = 0.8."""
    lines = rows(
        "line from_bus to_bus x_pu tap shift_deg",
        ("A", "North", "City", 0.1, 2, math.degrees(0.1)),
        ("B", "North", "City", -0.4),
    )
    assert clear(triangle().replace(lines=lines), market).flows["p_mw"].tolist() == approx([350, -200])


def test_reactances_that_cancel_are_refused(market):
    lines = rows("line from_bus to_bus x_pu", ("A", "North", "City", 0.1), ("B", "North", "City", -0.1))
    with pytest.raises(CaseError, match="negative reactances cancel"):
        clear(triangle().replace(lines=lines), market)


def test_an_angle_limit_binds_like_a_rating(market):
    result = clear(edited(triangle(), "lines", "North-City", limit_mw=None, angle_max_deg=math.degrees(0.08)), market)
    assert prices(result) == TRIANGLE
    assert result.limits["kind"].tolist() == ["angle"]


def test_islands_have_their_own_prices_and_an_empty_one_has_none(market):
    case = extended(
        triangle(),
        buses=[{"bus": "Isle"}, {"bus": "Rock"}],
        loads=rows("load bus p_mw", ("Village", "Isle", 5)),
        resources=rows("resource bus p_max_mw price", ("Diesel", "Isle", 9, 200)),
    )
    result = clear(case, market)
    assert prices(result) == approx({"North": 10, "South": 30, "City": 50, "Isle": 200, "Rock": math.nan}, nan_ok=True)
    assert any("No price exists at Rock" in note for note in result.notes)


@pytest.mark.parametrize(("load", "price"), [(0, 20), (99, 20), (100, 40), (200, 40)])
def test_at_the_end_of_an_offer_the_price_is_that_of_the_next_mwh(market, load, price):
    assert prices(clear(one_bus(load, ("A", 100, 20), ("B", 100, 40)), market)) == approx({"B": price})


def test_blocks_replace_the_price_and_cap_the_output(market):
    offers = ("A", 30, 10), ("A", 30, 25), ("Shop", 10, 90), ("Shop", 10, 35)
    case = one_bus(
        70,
        ("A", None, 999),
        ("B", 100, 40),
        ("Shop", 50, 0, "demand"),
        header="resource p_max_mw price kind",
        offers=offers,
    )
    result = clear(case, market)
    assert dispatch(result) == approx({"A": 60, "B": 20, "Shop": 10})
    assert result.summary["total_cost"] == approx(300 + 750 + 800 - 900)


def test_quadratic_costs_meet_at_one_marginal_price(market):
    """10 + 0.2 a = 20 + 0.1 b = 50 - d, and a + b = 100 + d."""
    header = "resource p_max_mw price quadratic_price kind fixed_cost"
    case = one_bus(100, ("A", None, 10, 0.1, "", 7), ("B", 500, 20, 0.05), ("D", 90, 50, 0.5, "demand"), header=header)
    result = clear(case, market)
    assert prices(result) == approx({"B": 25})
    assert dispatch(result) == approx({"A": 75, "B": 50, "D": 25}, abs=1e-5)
    assert result.summary["total_cost"] == approx(7 + 1312.5 + 1125 - 937.5)


def test_profiles_scale_load_capacity_and_price(market):
    header = "resource p_max_mw price profile price_profile"
    case = one_bus(100, ("Wind", 100, -20, "wind"), ("Gas", 200, 30, "", "fuel"), header=header, periods=2)
    case = edited(case, "loads", "L", profile="day").replace(
        profiles=rows("period day wind fuel", (2, 1.5, 0.2, 2), (1, 0.5, 1, 1))
    )
    result = clear(case, market)
    assert result.prices["price"].tolist() == approx([-20, 60])
    assert result.dispatch["p_mw"].tolist() == approx([50, 0, 20, 130])


def test_what_is_out_of_service_takes_no_part(market):
    case = edited(triangle(), "lines", "North-City", in_service=False)
    result = clear(edited(case, "resources", "Hydro", in_service="no", fixed_cost=99, p_min_mw=5), market)
    assert result.flows["p_mw"].tolist() == approx([0, 0, 150])
    assert result.summary["total_cost"] == approx(4500)


def test_huge_prices_scale(market):
    case = triangle()
    result = clear(case.replace(resources=case.resources.assign(price=[1e7, 3e7])), market)
    assert result.prices["price"].tolist() == approx([1e7, 3e7, 5e7])


def test_an_endless_trade_names_its_resources(market):
    case = one_bus(1, ("Well", None, 10), ("Sink", None, 20, "demand"), header="resource p_max_mw price kind")
    with pytest.raises(CaseError, match=r"Well.*Give it a limit"):
        clear(case, market)


def test_the_case_is_never_changed_and_the_result_keeps_its_own(market):
    case = triangle()
    result = clear(case, market)
    assert case == triangle()
    case.lines.loc[1, "limit_mw"] = 500
    assert result.case == triangle()
    assert prices(clear(case, market)) == approx({"North": 10, "South": 10, "City": 10})


def test_tables_of_other_markets_are_ignored_aloud(market):
    result = clear(triangle().replace(commitment=rows("resource startup_cost", ("Gas", 500))), market)
    assert result.summary["total_cost"] == approx(2700)
    assert result.notes == [f"The {market} market ignores the table commitment."]


def test_options_are_checked(market):
    assert clear(triangle(), market, pricing="lmp", gap=0.01).verified
    with pytest.raises(CaseError, match="Did you mean 'time_limit'"):
        clear(triangle(), market, timelimit=1)
    with pytest.raises(CaseError, match="no pricing 'convex-hull'"):
        clear(triangle(), market, pricing="convex-hull")
    with pytest.raises(SolverError, match="time limit"):
        clear(tieline.read_case("ieee118-feeders"), market, time_limit=0)


def test_a_price_that_is_not_unique_says_so(market):
    """With 120 MW of load, North-City carries exactly its 80 MW: City's last MWh costs 10, and its next 50."""
    assert clear(triangle(), market).notes == []
    result = clear(edited(triangle(), "loads", "Town", p_mw=120), market)
    assert prices(result) == TRIANGLE
    assert "not unique at City and South" in result.notes[0]
    ring = edited(edited(triangle(), "lines", "North-City", limit_mw=None), "lines", "South-City", limit_mw=50)
    assert "not unique" in clear(edited(ring, "resources", "Gas", bus="City"), market).notes[0]


def test_a_bus_that_can_take_no_more_does_not_spoil_other_prices(market):
    case = extended(
        one_bus(95, ("A", 100, 20), ("B", 100, 40)),
        buses=[{"bus": "Spur"}],
        lines=rows("line from_bus to_bus x_pu limit_mw", ("Cable", "B", "Spur", 0.1, 5)),
        loads=rows("load bus p_mw", ("Hut", "Spur", 5)),
    )
    result = clear(case, market)
    assert prices(result) == approx({"B": 40, "Spur": 40})
    assert any("No more load can be served at Spur." in note for note in result.notes)


def test_when_all_load_is_shed_the_price_is_voll(market):
    assert prices(clear(one_bus(10, ("A", 100, 500), voll=100), market)) == approx({"B": 100})
