"""Storage, by hand."""

import pytest
from pytest import approx

from cases import column, dispatch, edited, one_bus, prices, sagging_feeder
from component_cases import arbitrage, reserve_prices, reserved, with_battery
from tieline import CannotClearError, clear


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


def test_storage_that_the_network_cannot_fill_is_named_by_its_bus(market):
    case = edited(edited(arbitrage(), "resources", "Gas", p_max_mw=50), "storage", "Battery", final_mwh=50)
    with pytest.raises(CannotClearError, match="short at bus B"):
        clear(case, market)
