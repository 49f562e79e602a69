"""Reserves, storage, links, outages and N-1 security, by hand."""

from copy import deepcopy

import pytest
from pytest import approx

from cases import column, dispatch, edited, extended, one_bus, prices, rows, sagging_feeder, triangle
from tieline import CannotClearError, Case, CaseError, check_case, clear, explain_price
from tieline.results.verification import verify

RESERVES = "reserve requirement_mw rank direction zone shortage_price"


@pytest.fixture(params=["coordinated", "integrated", "commitment"])
def market(request):
    return request.param


def reserved(*reserves, offers=()):
    case = one_bus(120, ("Coal", 100, 20), ("Gas", 100, 50))
    return case.replace(reserves=rows(RESERVES, *reserves), reserve_offers=rows("resource reserve mw price", *offers))


def nested():
    """Only Coal is fast, so it gives up 10 MW at a margin of 30. Gas covers the rest of Slow, at 4."""
    return reserved(("Fast", 10, 1), ("Slow", 25, 2), offers=[("Coal", "Fast", 50, 1), ("Gas", "Slow", 50, 4)])


def reserve_prices(result):
    return column(result.reserve_prices, "reserve", "price")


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


def with_battery(case, bus, power=30, **store):
    case = extended(case, resources=rows("resource bus kind p_max_mw", ("Battery", bus, "storage", power)))
    return case.replace(storage=[{"resource": "Battery", "energy_mwh": 100, **store}])


def arbitrage():
    """30 MW charged at 20 store 27 MWh and deliver 21.6, which displace Gas."""
    case = edited(one_bus(150, ("Coal", 100, 20), ("Gas", 100, 50), periods=2), "loads", "L", profile="day")
    case = case.replace(profiles={"period": [1, 2], "day": [0.4, 1]})
    return with_battery(case, "B", charge_efficiency=0.9, discharge_efficiency=0.8)


def test_storage_moves_energy_and_loses_some(market):
    result = clear(arbitrage(), market)
    assert [dispatch(result, period)["Battery"] for period in (1, 2)] == approx([-30, 21.6])
    assert result.storage["energy_mwh"].tolist() == approx([27, 0])
    assert result.storage["value"].tolist() == approx([40, 40])
    assert column(result.settlement, "participant", "payment")["Battery"] == approx(21.6 * 50 - 30 * 20)


def test_storage_at_the_margin_sets_the_price_through_its_losses(market):
    result = clear(edited(edited(arbitrage(), "loads", "L", p_mw=110), "resources", "Battery", price=2), market)
    assert prices(result, 2)["B"] == approx(20 / 0.72 + 2)


def test_an_empty_battery_holds_no_reserve(market):
    case = with_battery(reserved(("Spin", 10), offers=[("Battery", "Spin", 50, 0), ("Gas", "Spin", 50, 9)]), "B")
    held = column(
        clear(edited(case, "storage", "Battery", initial_mwh=4, final_mwh=0), market).reserve_awards, "resource", "mw"
    )
    assert held == approx({"Battery": 0, "Gas": 10})  # its 4 MWh are worth more as energy
    dear = edited(edited(case, "storage", "Battery", initial_mwh=4, final_mwh=0), "resources", "Battery", price=45)
    assert column(clear(dear, market).reserve_awards, "resource", "mw") == approx({"Battery": 4, "Gas": 6})


def test_a_battery_that_must_end_full_still_holds_reserve(market):
    case = with_battery(reserved(("Spin", 10), offers=[("Battery", "Spin", 50, 1)]), "B", initial_mwh=100)
    assert reserve_prices(clear(case, market)) == approx({"Spin": 1})


def test_a_reserve_price_that_is_not_unique_is_noted(market):
    result = clear(reserved(("Spin", 10, 1, "up", "", 500), offers=[("Gas", "Spin", 10, 2)]), market)
    assert any("The price of reserve Spin is not unique" in note for note in result.notes)
    assert not any("not unique" in note for note in clear(nested(), market).notes)


def test_a_dsos_schedule_that_stands_in_the_way_is_named():
    case = with_battery(edited(sagging_feeder(periods=2), "resources", "Grid", p_max_mw=4), "Root", 2)
    case = edited(case, "feeders", "F", price=20, price_profile="day").replace(
        profiles={"period": [1, 2], "day": [1, 2]}
    )
    with pytest.raises(CannotClearError, match="storage Battery held at -2 MW by its DSO's schedule"):
        clear(case)


def test_a_full_battery_that_wastes_negative_priced_wind_is_flagged(market):
    case = with_battery(one_bus(10, ("Wind", 100, -20)), "B", initial_mwh=100, charge_efficiency=0.9)
    result = clear(case, market)
    assert min(result.storage.loc[0, ["charge_mw", "discharge_mw"]]) > 10
    assert any("Battery both charges and discharges in period 1" in note for note in result.notes)
    paid = clear(edited(case, "resources", "Wind", price=1), market)
    assert paid.storage.loc[0, ["charge_mw", "discharge_mw"]].tolist() == approx([0, 0])


def test_a_dso_schedules_its_battery_on_its_forecast_and_the_cost_shows():
    """Prices are 20 and then 30. A forecast the wrong way round leaves the battery idle, and 10 $ unsaved."""
    case = edited(sagging_feeder(periods=2), "resources", "Grid", price_profile="true")
    case = with_battery(case, "Root", 1).replace(profiles={"period": [1, 2], "true": [1, 1.5], "wrong": [1.5, 1]})
    for forecast, excess in (
        ({"price": 20, "price_profile": "wrong"}, 10),
        ({"price": 20, "price_profile": "true"}, 0),
        ({}, 0),
    ):
        result = clear(edited(case, "feeders", "F", **forecast))
        assert result.summary["total_cost"] - result.summary["integrated_cost"] == approx(excess, abs=1e-6)
    assert result.storage["forecast_price"].tolist() == approx([20, 30])
    for market in ("coordinated", "integrated"):
        assert dispatch(clear(case, market, losses=True), 2)["Battery"] == approx(1)


def linked(**link):
    tables = {
        "buses": {"bus": ["Hills", "Isle"]},
        "links": [{"link": "Cable", "from_bus": "Hills", "to_bus": "Isle", "p_max_mw": 100, **link}],
        "loads": rows("load bus p_mw", ("Town", "Isle", 45)),
        "resources": rows("resource bus p_max_mw price", ("Hydro", "Hills", 300, 18), ("Diesel", "Isle", 50, 90)),
    }
    return Case(tables)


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


def parallel(**second):
    """If A is lost, B carries it all, so B's emergency rating limits the transfer."""
    lines = rows(
        "line from_bus to_bus x_pu limit_mw emergency_mw",
        ("A", "North", "City", 0.1, 100, 130),
        ("B", "North", "City", 0.1, 100, 110),
        ("Spur", "City", "South", 0.1),
    )
    return edited(triangle().replace(lines=lines), "lines", "B", **second)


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


def test_storage_that_the_network_cannot_fill_is_named_by_its_bus(market):
    case = edited(edited(arbitrage(), "resources", "Gas", p_max_mw=50), "storage", "Battery", final_mwh=50)
    with pytest.raises(CannotClearError, match="short at bus B"):
        clear(case, market)


FAULTS = [
    (edited(triangle(), "resources", "Gas", kind="storage"), "needs a row in the table storage"),
    (edited(arbitrage(), "resources", "Battery", p_max_mw=None), "storage needs limits"),
    (edited(arbitrage(), "resources", "Battery", price=-1), "cannot offer below 0"),
    (edited(arbitrage(), "resources", "Battery", kind="generator"), "is not of the kind storage"),
    (edited(arbitrage(), "storage", "Battery", initial_mwh=101), "is more than energy_mwh"),
    (edited(arbitrage(), "storage", "Battery", final_mwh=55), "cannot be reached in time"),
    (edited(arbitrage(), "storage", "Battery", charge_efficiency=90), "must be at most 1"),
    (linked(efficiency=0.9, p_min_mw=-5), "add a second link"),
    (linked(to_bus="Hills"), "is at both ends"),
    (sagging_feeder().replace(outages=[{"line": "Upper"}]), "Only lines of the grid"),
    (triangle().replace(outages=rows("line first_period last_period", ("North-City", 3, 2))), "before first_period"),
    (reserved(("Spin", 1, 1, "up", "Mars")), "no bus is in zone 'Mars'"),
    (
        sagging_feeder().replace(
            reserves=rows(RESERVES, ("S", 1)), reserve_offers=rows("resource reserve", ("Diesel", "S"))
        ),
        "cannot hold reserve",
    ),
]


@pytest.mark.parametrize(("case", "words"), FAULTS)
def test_faults_are_named(case, words):
    (problem,) = (each for each in check_case(case) if not each.warning)
    assert words in str(problem)


@pytest.mark.parametrize("market", ["retail", "interface"])
def test_markets_of_single_periods_refuse_storage(market):
    with pytest.raises(CaseError, match=r"Battery.*cannot clear storage"):
        clear(with_battery(sagging_feeder(), "End"), market)


def shifted(table, row, **amounts):
    def corrupt(result):
        for name, amount in amounts.items():
            result.tables[table].loc[row, name] += amount

    return corrupt


def other_case(table, key, **cells):
    def corrupt(result):
        result.case = edited(result.case, table, key, **cells)
        del result._system

    return corrupt


CORRUPTIONS = [
    (nested, shifted("reserve_awards", 0, mw=-1), "reserve Fast is short by 1"),
    (nested, shifted("reserve_awards", 0, mw=1), "Coal is past its output and reserve limit"),
    (nested, other_case("reserve_offers", "Gas", mw=14), "Gas is past its reserve offer's limit"),
    (nested, other_case("reserve_offers", "Gas", price=3), "Gas would gain 35 $/h by holding other reserve"),
    (nested, shifted("reserve_prices", 0, shadow_price=1), "Coal would gain 1 $/MWh"),
    (nested, shifted("reserve_prices", 0, price=1), "price in the table reserve_prices does not follow"),
    (nested, other_case("reserves", "Slow", requirement_mw=20), "Slow has MW to spare"),
    (nested, other_case("reserves", "Slow", requirement_mw=30, shortage_price=9), "5 under its shortage price"),
    (arbitrage, other_case("storage", "Battery", final_mwh=1), "Battery ends below its final energy"),
    (
        arbitrage,
        other_case("storage", "Battery", min_energy_mwh=1, initial_mwh=1, energy_mwh=20),
        "past its energy limit",
    ),
    (arbitrage, shifted("storage", 1, floor_price=5, value=5), "Battery would gain 6.25"),
    (arbitrage, shifted("storage", 0, floor_price=5), "but it is not empty"),
    (arbitrage, shifted("storage", 0, ceiling_price=5), "but it is not full"),
    (lambda: edited(arbitrage(), "loads", "L", p_mw=110), other_case("storage", "Battery", energy_mwh=12.4), "misuses"),
    (arbitrage, shifted("storage", 0, energy_mwh=1), "energy_mwh in the table storage does not follow"),
    (linked, shifted("link_flows", 0, p_mw=1), "out of balance by 1"),
    (linked, other_case("links", "Cable", p_max_mw=40), "Cable is past its flow limit by 5"),
    (linked, shifted("prices", 1, price=1, energy=1), "link Cable would gain 1"),
    (parallel, other_case("lines", "A", emergency_mw=100), "limit_mw in the table contingencies does not follow"),
    (parallel, shifted("contingencies", 0, p_mw=30), "A is past its emergency limit by 10"),
    (parallel, shifted("limits", 0, shadow_price=1), "from what its neighbours and the limits imply"),
    (parallel, other_case("lines", "A", contingency=False), "fits no limit"),
    (parallel, other_case("lines", "Spur", contingency=False), "the table islanding"),
]


@pytest.mark.parametrize(("case", "corrupt", "words"), CORRUPTIONS)
def test_a_corrupted_result_fails(case, corrupt, words):
    corrupt(result := deepcopy(clear(case(), security="n-1")))
    verify(result)
    assert words in "; ".join(check.fault for check in result.checks)
