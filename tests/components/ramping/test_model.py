"""Ramp limits, by hand."""

from copy import deepcopy

import pytest
from pytest import approx

import tieline
from cases import column, edited, extended, one_bus, rows, sagging_feeder
from component_cases import with_battery
from tieline import CannotClearError, clear
from tieline.case.columns import Columns
from tieline.dispatch.parts import couples_periods
from tieline.network.expansion import expand
from tieline.results.verification import verify
from tieline.studies import days

OVERRIDE = "table element column first_period last_period value"


def following(loads, base, **settings):
    """Base at 20 $/MWh, with the cells in `base`, and Peaker at 50."""
    case = one_bus(1, ("Base", 200, 20), ("Peaker", 100, 50), periods=len(loads), **settings)
    case = case.replace(profiles={"period": range(1, len(loads) + 1), "day": loads})
    return edited(edited(case, "loads", "L", profile="day"), "resources", "Base", **base)


def morning(**settings):
    """1 MW more in period 1 lets Base displace 1 MW of Peaker in period 2, so it costs 20 - 30."""
    return following([100, 150], {"ramp_up_mw": 30, "initial_p_mw": 100}, **settings)


def output(result, resource="Base"):
    return result.dispatch.loc[result.dispatch["resource"] == resource, "p_mw"].tolist()


def lmps(result):
    return result.prices["price"].tolist()


def test_a_ramp_moves_the_prices_of_both_periods(market):
    result = clear(morning(), market)
    assert output(result) == approx([100, 130])
    assert lmps(result) == approx([-10, 50])
    assert result.tables["ramps"]["up_price"].tolist() == approx([0, 30])
    assert result.tables["ramps"]["opportunity_cost"].tolist() == approx([-30, 30])


def test_a_ramp_is_per_hour(market):
    assert output(clear(morning(period_hours=0.5), market)) == approx([100, 115])


@pytest.mark.parametrize(("initial", "first"), [(None, 100), (40, 70)])
def test_only_an_initial_output_limits_period_1(market, initial, first):
    assert output(clear(following([100], {"ramp_up_mw": 30, "initial_p_mw": initial}), market)) == approx([first])


def test_a_demand_ramps_its_consumption(market):
    smelter = {"resource": "Smelter", "bus": "B", "kind": "demand", "p_max_mw": 50, "price": 90}
    case = extended(following([10, 10], {}), resources=[smelter | {"ramp_up_mw": 20, "initial_p_mw": 0}])
    result = clear(case, market)
    assert output(result, "Smelter") == approx([20, 40])
    assert result.tables["ramps"]["up_price"].tolist() == approx([140, 70])


def test_a_store_ramps_from_charging_to_discharging(market):
    case = edited(with_battery(following([100, 250], {}), "B"), "resources", "Battery", ramp_up_mw=40)
    assert output(clear(case, market), "Battery") == approx([-20, 20])


def test_a_ramp_that_cannot_bind_leaves_the_periods_apart():
    case = following([100, 150], {"p_min_mw": 50, "ramp_up_mw": 150, "ramp_down_mw": 150, "initial_p_mw": 60})
    assert not couples_periods(expand(Columns(case)))
    assert couples_periods(expand(Columns(edited(case, "resources", "Base", ramp_down_mw=149))))


def test_an_outage_trips_at_once_and_the_return_ramps_from_zero(market):
    case = following([90] * 4, {"ramp_up_mw": 30, "ramp_down_mw": 30})
    result = clear(case.replace(overrides=rows(OVERRIDE, ("resources", "Base", "in_service", 2, 2, "false"))), market)
    assert output(result) == approx([90, 0, 30, 60])
    assert "ramp-exceeded" not in set(result.alerts["kind"])


def test_a_resource_ramps_down_ahead_of_a_derate(market):
    case = following([90] * 3, {"ramp_down_mw": 30})
    result = clear(case.replace(overrides=rows(OVERRIDE, ("resources", "Base", "p_max_mw", 3, 3, 10))), market)
    assert output(result) == approx([70, 40, 10])


def test_a_minimum_that_the_ramp_cannot_reach_wins_and_is_named(market):
    case = following([100] * 3, {"price": 60, "ramp_up_mw": 10, "initial_p_mw": 0})
    result = clear(case.replace(overrides=rows(OVERRIDE, ("resources", "Base", "p_min_mw", 2, 2, 80))), market)
    assert output(result) == approx([10, 80, 0])
    assert column(result.alerts, "kind", "element", period=2)["ramp-exceeded"] == "Base"


def test_a_ramp_may_change_by_period(market):
    case = following([100, 150, 190], {})
    result = clear(case.replace(overrides=rows(OVERRIDE, ("resources", "Base", "ramp_up_mw", 3, 3, 5))), market)
    assert output(result) == approx([100, 150, 155])


def test_why_this_price_gives_the_ramp_as_an_opportunity_cost():
    result = clear(morning())
    words = "Base at -10.00 $/MWh, of which -30.00 is the opportunity cost of its ramp-up limit of 30 MW into period 2"
    assert words in str(tieline.explain_price(result, "B", 1))
    margins = tieline.explain_price(result, "B", 2).margins
    assert {margin.element: margin.mw for margin in margins} == approx({"Peaker": 1, "Base": 0})


@pytest.mark.parametrize(
    ("loads", "base", "words"),
    [
        ([100, 250], {"ramp_up_mw": 30}, "20 MW short.*Base at its ramp-up limit of 30 MW into period 2"),
        ([50], {"ramp_down_mw": 30, "initial_p_mw": 100}, "20 MW in surplus.*Base at its ramp-down limit of 30 MW"),
    ],
)
def test_a_ramp_that_stands_in_the_way_is_named(market, loads, base, words):
    with pytest.raises(CannotClearError, match=words):
        clear(following(loads, base), market)


def test_the_room_left_on_a_priced_ramp_is_the_resources_lost_opportunity():
    """Peaker must run at 50 MW, so Base is flat. At hull prices of -10 and 50, it would rather rise 30 MW."""
    case = edited(morning(), "resources", "Peaker", p_min_mw=50).replace(commitment=[{"resource": "Peaker"}])
    result = clear(case, "commitment", pricing="convex-hull")
    assert output(result) == approx([100, 100])
    assert lmps(result) == approx([-10, 50])
    assert column(result.settlement, "participant", "lost_opportunity_cost")["Base"] == approx(30 * 30)
    assert result.summary["revenue_shortfall"] == approx(0)


def with_ramped_der(**feeder):
    """The grid's price goes from 20 to 100, and Diesel, at 50, can rise only 1 MW."""
    case = edited(sagging_feeder(periods=2), "resources", "Grid", price_profile="day")
    case = edited(case, "resources", "Diesel", price=50, ramp_up_mw=1)
    return edited(case, "feeders", "F", **feeder).replace(profiles={"period": [1, 2], "day": [1, 5]})


def test_a_ramped_der_starts_early_for_a_high_price(market):
    result = clear(with_ramped_der(), market)
    assert output(result, "Diesel") == approx([2, 3])
    assert result.summary["total_cost"] == approx(5 * 50 + 4 * 20 + 3 * 100)
    assert any("scheduled by its DSO" in note for note in result.notes) == (market != "integrated")


def test_a_ramped_der_follows_its_dsos_forecast_and_no_optimum_is_claimed():
    result = clear(with_ramped_der(price=20))
    assert output(result, "Diesel") == approx([1.25, 1.25])  # what the voltage limit needs
    assert result.summary["integrated_cost"] == approx(630)
    assert result.market_results.proof(result).proved.startswith("With the ramped DERs as scheduled")
    assert "price" not in "".join(result.alerts.loc[result.alerts["kind"] == "unused-input", "message"])


def test_a_ramped_der_clears_with_losses_and_between_two_parties():
    assert output(clear(with_ramped_der(), losses=True), "Diesel") == approx([2, 3], abs=1e-5)
    case = with_ramped_der(price=20, price_profile="day")
    awards = clear(tieline.attach_bids(case, tieline.bid(case, "F"))).awards
    assert output(tieline.settle(case, awards), "Diesel") == approx([2, 3])


@pytest.mark.parametrize("other", ["retail", "interface"])
def test_a_market_that_clears_periods_alone_names_ramps_as_ignored(other):
    case = edited(sagging_feeder(), "resources", "Diesel", ramp_up_mw=0.1, initial_p_mw=0)
    result = clear(case.replace(overrides=rows(OVERRIDE, ("resources", "Grid", "ramp_down_mw", 1, 1, 5))), other)
    assert max(output(result, "Diesel")) > 1
    for name in ("ramp_up_mw", "ramp_down_mw", "initial_p_mw"):
        assert f"The {other} market ignores the column {name} of resources." in result.alerts["message"].tolist()


def test_the_last_output_starts_the_next_day(market):
    case = following([100, 150, 200, 200], {"ramp_up_mw": 2.5}, period_hours=12)
    assert days.carries_state(case, market)
    first = clear(days.one_day(case, 1, {}), market)
    assert output(clear(days.one_day(case, 2, days.state_after(first)), market)) == approx([160, 190])


def test_the_report_has_the_page(tmp_path):
    tieline.write_report(clear(morning()), tmp_path / "report.html")
    assert "Ramping of Base" in (tmp_path / "report.html").read_text(encoding="utf-8")


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks)


@pytest.mark.parametrize(
    ("row", "name", "amount", "words"),
    [
        (0, "up_price", 5, "the ramp-up limit of Base has room"),
        (1, "up_price", -5, "Base would gain 5"),
        (1, "down_price", 5, "the ramp-down limit of Base cannot have its shadow price"),
        (1, "change_mw", 1, "change_mw in the table ramps does not follow"),
    ],
)
def test_a_corrupted_table_of_ramps_fails(row, name, amount, words):
    result = deepcopy(clear(morning()))
    result.tables["ramps"].loc[row, name] += amount
    assert words in faults(result)


def test_a_dispatch_past_a_ramp_fails(market):
    result = deepcopy(clear(morning(), market))
    result.case = edited(result.case, "resources", "Base", ramp_up_mw=25)
    del result._system
    assert "Base is past its ramp-up limit by 5 MW" in faults(result)


@pytest.mark.parametrize(("resource", "ramp"), [("Base", 25), ("Peaker", 50)])
def test_a_ramp_that_the_model_misread_or_left_out_fails(resource, ramp):
    result = deepcopy(clear(morning()))
    result.case = edited(result.case, "resources", resource, ramp_up_mw=ramp)
    assert f"the ramp_up_mw of {resource} is not what the case gives" in faults(result)
