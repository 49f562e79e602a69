"""Each check must fail on a result that has been corrupted."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from cases import edited, extended, rows, sagging_feeder, triangle
from tieline import UnverifiedWarning, clear
from tieline.dispatch.grid import GridModel
from tieline.results.verification import COMPLETE, verify


@cache
def cleared():
    """The triangle with the sagging feeder at North, and an empty bus."""
    feeder = edited(sagging_feeder(), "feeders", "F", grid_bus="North")
    parts = {name: feeder.tables[name].to_dict("records") for name in ("buses", "feeders", "lines", "loads")}
    return clear(extended(triangle(voll=900), **parts, resources=feeder.resources[1:].to_dict("records")))


def changed(table, row, **amounts):
    def corrupt(result):
        frame = result.tables[table]
        chosen = frame.index[row] if isinstance(row, int) else frame.isin([row]).any(axis=1)
        for name, amount in amounts.items():
            frame.loc[chosen, name] += amount

    return corrupt


def without(table, row):
    return lambda result: result.tables.update({table: result.tables[table].drop(index=row)})


def other_case(table, key, **cells):
    def corrupt(result):
        result.case = edited(result.case, table, key, **cells)
        del result._system

    return corrupt


def lift_all_prices(result):
    result.prices[["price", "energy"]] += 0.01
    result.exchanges["price"] += 0.01


CORRUPTIONS = [
    (COMPLETE, without("prices", 1), "one row for each"),
    (COMPLETE, changed("prices", "City", price=np.nan), "lacks a number"),
    (COMPLETE, changed("limits", 0, limit=5), "fits no limit"),
    (COMPLETE, changed("limits", 0, shadow_price=-1000), "fits no limit"),
    ("Power balances", changed("dispatch", "Gas", p_mw=0.001), "bus South"),
    ("Power balances", changed("flows", "Lower", q_mvar=0.001), "Mvar"),
    ("Power balances", changed("demand", "Town", p_mw=1), "neither served nor shed"),
    ("Flows and voltages", changed("voltages", "City", angle_deg=0.001), "angles"),
    ("Flows and voltages", changed("voltages", "Middle", v_pu=1e-5), "voltage drop"),
    ("Flows and voltages", other_case("feeders", "F", v_root_pu=1.01), "root voltage"),
    ("Flows and voltages", other_case("lines", "North-South", in_service=False), "out of service"),
    ("Every limit", other_case("lines", "South-City", limit_mw=69.99), "South-City is past its flow limit"),
    ("Every limit", other_case("lines", "South-City", angle_max_deg=1), "angle limit"),
    ("Every limit", other_case("lines", "Upper", limit_mva=4), "apparent limit"),
    ("Every limit", other_case("buses", "Middle", v_min_pu=0.99), "voltage limit"),
    ("Every limit", other_case("feeders", "F", max_import_mw=4), "exchange limit"),
    ("Every limit", other_case("resources", "Gas", p_max_mw=59), "output limit"),
    ("Every limit", other_case("resources", "Diesel", power_factor=0.9), "power factor"),
    ("Every limit", changed("dispatch", "Diesel", q_mvar=1), "reactive limit"),
    ("Every limit", changed("demand", "Town", shed_mw=-1), "shedding limit"),
    ("Each dispatch", lift_all_prices, "would gain 0.01 $/MWh"),
    ("Each dispatch", changed("demand", "Town", shed_mw=1), "shedding of load Town"),
    ("Prices agree", changed("prices", "City", price=0.001, congestion=0.001), "neighbours"),
    ("Prices agree", changed("prices", "Middle", price=0.001, congestion=0.001), "the limits imply"),
    ("Prices agree", changed("prices", "End", voltage=1, congestion=-1), "voltage part"),
    ("Prices agree", changed("prices", "End", reactive_price=1), "reactive price"),
    ("Prices agree", changed("prices", "City", congestion=1), "parts of the price"),
    ("Prices agree", changed("prices", "City", energy=1, congestion=-1), "energy part"),
    ("Prices agree", changed("prices", "City", loss=1, congestion=-1), "loss part"),
    ("Prices agree", lambda result: result.prices.fillna({"price": 0}, inplace=True), "nothing there can move"),
    ("Prices agree", changed("exchanges", "F", price=1), "root of feeder F"),
    ("Prices agree", changed("flows", "North-City", p_mw=-1), "1 MW of room"),
    ("Prices agree", without("limits", 0), "neighbours"),
    ("Awards", changed("bid_curves", "F", cost_per_h=1), "off its curve"),
    ("Awards", changed("bid_curves", 0, p_mw=0.1), "outside its range"),
    ("Awards", changed("bid_curves", 1, cost_per_h=-100), "elsewhere on its curve"),
    ("Awards", changed("bid_curves", 1, cost_per_h=5000), "not convex"),
    ("Awards", without("bid_curves", [0, 1, 2]), "one bid curve for each"),
    ("Limits and costs", lambda result: setattr(result, "case", edited(result.case, "loads", "Town", p_mw=1)), "Town"),
    ("The AC tables", changed("ac_voltages", "End", v_pu=0.001), "v_pu in the table ac_voltages"),
    ("The AC tables", lambda result: result.tables.pop("ac_violations"), "ac_violations is missing"),
    ("The other figures", lambda result: result.summary.update(curve_error_per_h=5), "curve_error_per_h"),
    ("The money", changed("settlement", "Gas", payment=0.01), "payments sum to 0.01"),
    ("The money", changed("settlement", "Gas", cost=1), "cost of Gas"),
    ("The money", without("settlement", 0), "each participant once"),
    ("The money", lambda result: result.summary.update(total_cost=1), "total_cost"),
    ("The money", changed("limits", 0, shadow_price=1), "worth of the binding limits"),
]


@pytest.mark.parametrize(("name", "corrupt", "words"), CORRUPTIONS)
def test_a_corrupted_result_fails(name, corrupt, words):
    result = deepcopy(cleared())
    assert result.verified
    corrupt(result)
    verify(result)
    (check,) = (check for check in result.checks if check.name.startswith(name))
    assert words in check.fault
    assert (result.verified, result.summary["verified"], result.summary["status"]) == (False, False, "unverified")


def test_every_check_has_a_corruption():
    checks = clear(sagging_feeder()).checks[1:]
    assert all(any(check.name.startswith(name) for name, _, _ in CORRUPTIONS) for check in checks)


def test_a_switch_does_not_hide_a_wrong_price():
    case = extended(
        triangle(), buses=[{"bus": "Annex"}], lines=rows("line from_bus to_bus", ("Switch", "City", "Annex"))
    )
    result = clear(case)
    result.prices.loc[result.prices["bus"].isin(["City", "Annex"]), ["price", "congestion"]] += 1
    verify(result)
    assert any("bus City" in check.fault and "neighbours" in check.fault for check in result.checks)


def test_a_solver_that_calls_an_overload_optimal_is_caught(monkeypatch):
    monkeypatch.setattr(GridModel, "add_broken_limits", lambda *_: False)
    with pytest.warns(UnverifiedWarning, match="North-City is past its flow limit by 20 MW"):
        assert not clear(triangle()).verified
