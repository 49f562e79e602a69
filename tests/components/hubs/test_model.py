"""Hub prices, and power that is spread over a hub, against hand calculations."""

import numpy as np
import pytest
from pytest import approx

from cases import column, dispatch, edited, extended, prices, rows, sagging_feeder
from hub_cases import HUBS, hub_prices, payments, with_fleet, with_hub, with_island, with_zone_load
from tieline import CannotClearError, clear

RULES = ["lmp", "relaxed", "convex-hull", "constrained"]


def alerts(result, kind):
    return " ".join(result.alerts["message"][result.alerts["kind"] == kind])


def test_a_hubs_price_and_its_parts_are_weighted_averages(market):
    result = clear(with_hub(), market)
    assert result.verified
    (row,) = result.hub_prices.to_dict("records")
    assert row == approx({"period": 1, "hub": "Hub", "price": 40, "energy": 10, "congestion": 30, "loss": 0})


def test_a_case_without_hubs_has_no_table_of_their_prices():
    assert "hub_prices" not in clear(with_hub().replace(hubs=())).tables


def test_blank_weights_are_equal_and_a_weight_of_zero_counts_for_nothing():
    members = rows(HUBS, ("All", "North"), ("One", "South", 2), ("All", "City"), ("One", "City", 0))
    assert hub_prices(clear(with_hub().replace(hubs=members))) == approx({"All": 30, "One": 30})


def test_a_load_is_spread_by_the_weights_and_pays_the_hubs_price(market):
    result = clear(with_zone_load(), market)
    assert result.verified
    assert dispatch(result) == approx({"Hydro": 70, "Gas": 120})
    assert payments(result)["Zone"] == approx(-40 * 40)
    assert column(result.demand, "load", "bus")["Zone"] == "Hub"
    assert column(result.settlement, "participant", "bus")["Zone"] == "Hub"


def test_a_generator_below_the_hubs_price_runs_fully(market):
    result = clear(with_fleet(most=20), market)
    assert result.verified
    assert dispatch(result) == approx({"Hydro": 100, "Gas": 30, "Fleet": 20})
    assert payments(result)["Fleet"] == approx(20 * 40)


def test_a_marginal_generator_sets_the_hubs_price(market):
    result = clear(with_fleet(), market)
    assert result.verified
    assert dispatch(result) == approx({"Hydro": 110, "Gas": 0, "Fleet": 40})
    assert prices(result) == approx({"North": 10, "South": 80 / 3, "City": 130 / 3})
    assert hub_prices(result) == approx({"Hub": 35})


@pytest.mark.parametrize(("bid", "taken"), [(39, 0), (41, 20)])
def test_a_demand_buys_only_at_the_hubs_price(market, bid, taken):
    result = clear(with_fleet(most=20, price=bid, kind="demand"), market)
    assert result.verified
    assert dispatch(result)["Fleet"] == approx(taken)


def test_a_load_is_shed_in_the_same_proportion_at_all_its_buses(market):
    """With Gas at its 120 MW, City can take 180 MW, which is three quarters of 240."""
    case = edited(with_zone_load(300, voll=1000), "resources", "Gas", p_max_mw=120)
    result = clear(case.replace(loads=case.loads[1:]), market)
    assert result.verified
    assert column(result.demand, "load", "shed_mw") == approx({"Zone": 60})
    assert hub_prices(result) == approx({"Hub": 1000})
    assert "shed at Hub" in alerts(result, "load-shed")


def test_a_store_trades_at_the_hubs_prices(market):
    case = with_fleet(most=8, price=0, kind="storage").replace(
        settings={"periods": 2},
        storage=rows("resource energy_mwh", ("Fleet", 8)),
        profiles=rows("period shape", (1, 0.2), (2, 1)),
    )
    result = clear(edited(case, "loads", "Town", profile="shape"), market)
    assert result.verified
    assert payments(result)["Fleet"] == approx(8 * (40 - 10))


def units_at_hub_and_city():
    """They differ only in their place, so the hull must not take them as one group."""
    case = with_fleet(most=20, price=42, p_min_mw=20)
    twin = rows("resource bus p_min_mw p_max_mw price", ("Twin", "City", 20, 20, 42))
    return extended(case, resources=twin, commitment=rows("resource startup_cost", ("Fleet", 10), ("Twin", 10)))


@pytest.mark.parametrize("pricing", RULES)
def test_a_unit_is_committed_on_the_hubs_price(pricing):
    result = clear(units_at_hub_and_city(), "commitment", pricing=pricing)
    assert result.verified
    assert dispatch(result) == approx({"Hydro": 110, "Gas": 20, "Fleet": 0, "Twin": 20})
    assert result.summary["uplift"] == approx(0, abs=1e-6)


def test_the_hull_price_of_a_hub_is_the_average_cost_of_its_marginal_unit():
    case = with_fleet(most=100, price=30, p_min_mw=100).replace(
        commitment=rows("resource startup_cost", ("Fleet", 500))
    )
    result = clear(case, "commitment", pricing="convex-hull")
    assert result.verified
    assert hub_prices(result) == approx({"Hub": 35})
    assert result.summary["dual_value"] == approx(110 * 10 + 40 * 35)


def test_a_price_cap_holds_at_each_bus_of_a_hub():
    result = clear(units_at_hub_and_city(), "commitment", pricing="constrained", price_cap=45)
    assert result.verified
    assert prices(result)["City"] == approx(45)
    assert hub_prices(result)["Hub"] == approx((prices(result)["North"] + 3 * 45) / 4)


@pytest.mark.parametrize(("zone_of_north", "held"), [("East", 5), ("West", 0)])
def test_a_hub_is_in_a_reserve_zone_only_if_all_its_buses_are(market, zone_of_north, held):
    case = with_fleet(price=90)
    case = case.replace(
        buses=case.buses.assign(zone=[zone_of_north, "West", "East"]),
        reserves=rows("reserve requirement_mw zone shortage_price", ("Spin", 5, "East", 100)),
    )
    result = clear(edited(case, "resources", "Hydro", kind="renewable"), market)
    assert result.verified
    assert result.summary["total_cost"] == approx(2700 + 100 * (5 - held))


def test_feeders_listed_before_the_grid_leave_a_hub_in_place(market):
    feeder = edited(sagging_feeder(), "feeders", "F", grid_bus="North")
    case = with_zone_load()
    buses = feeder.buses[1:].assign(phases="abc").to_dict("records") + case.buses.to_dict("records")
    others = {name: feeder.tables[name].to_dict("records") for name in ("feeders", "lines", "loads")}
    case = extended(case.replace(buses=buses), **others, resources=feeder.resources[1:].to_dict("records"))
    result = clear(case, market)
    assert result.verified
    assert dispatch(result) == approx({"Hydro": 74.75, "Gas": 120, "Diesel": 1.25})
    assert payments(result)["Zone"] == approx(-1600)


def test_the_parts_follow_the_first_listed_bus_whatever_the_order_of_the_rows(market):
    case = with_zone_load().replace(hubs=rows(HUBS, ("Z", "South"), ("Hub", "City", 3), ("Hub", "North", 1)))
    result = clear(case.replace(buses=case.buses[::-1]), market)
    assert result.verified
    assert result.hub_prices["hub"].tolist() == ["Z", "Hub"]
    assert hub_prices(result, part="energy") == approx({"Z": 50, "Hub": 50})
    assert hub_prices(result, part="congestion") == approx({"Z": -20, "Hub": -10})


def test_a_hub_has_no_price_while_one_of_its_buses_has_none(market):
    result = clear(with_island(with_hub()), market)
    assert result.verified
    assert hub_prices(result, 1) == approx({"Hub": 50})
    assert result.hub_prices.iloc[1, 2:].isna().all()
    assert "Hub has no price in period 2, because none exists at Isle" in alerts(result, "no-price")


def test_each_island_balances_its_share_of_a_hub_that_an_outage_splits(market):
    """Isle needs 4 MW, so Fleet makes 8 MW at a loss, and one more MW there costs 2 * 60 - 50."""
    case = extended(with_island(with_fleet(price=60)), loads=rows("load bus p_mw", ("Croft", "Isle", 4)))
    result = clear(case, market)
    assert result.verified
    assert [dispatch(result, period)["Fleet"] for period in (1, 2)] == approx([0, 8])
    assert prices(result, 2)["Isle"] == approx(70)
    assert "The buses of Hub are in several islands in period 2" in alerts(result, "doubtful-input")


def test_nothing_is_paid_for_the_share_of_a_load_at_a_bus_without_a_price(market):
    case = extended(with_island(with_zone_load(8)), loads=rows("load bus p_mw", ("Mill", "Isle", -4)))
    result = clear(case, market)
    assert result.verified
    assert np.isnan(hub_prices(result, 2)["Hub"])
    assert payments(result)["Zone"] == approx(-8 * 50 - 4 * 50)


def test_a_market_that_cannot_clear_names_the_hub(market):
    case = edited(with_zone_load(300), "resources", "Gas", p_max_mw=120)
    with pytest.raises(CannotClearError, match=r"(?s)60 MW.*Hub.*North-City"):
        clear(case.replace(loads=case.loads[1:]), market)


@pytest.mark.parametrize("pricing", RULES)
def test_a_dead_bus_stops_a_unit_on_its_hub(pricing):
    case = with_island(with_fleet(most=20, p_min_mw=5)).replace(commitment=rows("resource startup_cost", ("Fleet", 10)))
    result = clear(case, "commitment", pricing=pricing)
    assert result.verified
    assert [dispatch(result, period)["Fleet"] for period in (1, 2)] == approx([20, 0])


def test_a_dead_bus_sheds_all_of_a_load_on_its_hub(market):
    result = clear(with_island(with_zone_load(8, voll=1000)), market)
    assert result.verified
    assert [column(result.demand, "load", "shed_mw", period)["Zone"] for period in (1, 2)] == approx([0, 8])
    assert hub_prices(result, 2) == approx({"Hub": 1000})
