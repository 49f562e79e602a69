"""Storage that begins and ends at a level which the market chooses, by hand."""

from copy import deepcopy

import pandas as pd
import pytest
from pytest import approx

from cases import edited, one_bus, sagging_feeder
from component_cases import arbitrage, with_battery
from tieline import CaseError, clear, study
from tieline.results.verification import verify
from tieline.studies import days


def peak_first(**store):
    """The dear period comes first, so the store must begin with the 27 MWh that it charges afterwards."""
    case = arbitrage().replace(profiles={"period": [1, 2], "day": [1, 0.4]})
    return edited(case, "storage", "Battery", cyclic=True, energy_mwh=27, **store)


def test_a_cyclic_store_delivers_before_it_charges(market):
    result = clear(peak_first(), market)
    assert result.storage["energy_mwh"].tolist() == approx([0, 27])
    assert result.summary["total_cost"] == approx(100 * 20 + (50 - 21.6) * 50 + 90 * 20)
    assert "Battery at 27.00 MWh" in " ".join(result.notes)


@pytest.mark.parametrize("pricing", ["relaxed", "convex-hull", "constrained"])
def test_its_level_is_part_of_the_certificate_of_hull_prices(pricing):
    """Gas costs 50 + 400 / 100 at full output."""
    case = peak_first().replace(commitment=[{"resource": "Gas", "no_load_cost": 400}])
    result = clear(case, "commitment", pricing=pricing)
    assert result.prices["price"].tolist() == approx([54, 20])
    assert result.summary["uplift"] == approx(400 - 4 * 28.4)


def test_one_that_cannot_make_up_its_self_discharge_is_not_told_to_lower_its_final_energy():
    outage = {"table": "resources", "element": "Battery", "column": "in_service", "first_period": 2, "value": "false"}
    case = peak_first(min_energy_mwh=20, self_discharge=0.5).replace(overrides=[outage])
    with pytest.raises(CaseError, match="column cyclic: it cannot make up its self-discharge"):
        clear(case)


def test_it_must_waste_what_it_cannot_keep(market):
    """At a negative price, a full cycle by turns takes 20 MW for 2/3 of the hour and gives 20 MW for 1/3."""
    case = with_battery(one_bus(10, ("Wind", 100, -20)), "B", 20, charge_efficiency=0.5, cyclic=True)
    assert clear(case, market).summary["total_cost"] == approx(-20 * (10 + 20 / 3))


@pytest.mark.parametrize(
    ("market", "options"), [("coordinated", {}), ("integrated", {}), ("commitment", {"pricing": "convex-hull"})]
)
def test_a_cyclic_store_in_a_feeder(market, options):
    case = edited(sagging_feeder(periods=2), "resources", "Grid", price_profile="day")
    case = with_battery(case.replace(profiles={"period": [1, 2], "day": [2, 1]}), "Root", 2, energy_mwh=2, cyclic=True)
    assert clear(case, market, **options).storage["energy_mwh"].tolist() == approx([0, 2])


def test_a_given_initial_or_final_energy_is_named_as_unused():
    result = clear(peak_first(initial_mwh=5, final_mwh=9))
    assert result.storage["energy_mwh"].tolist() == approx([0, 27])
    assert result.alerts["message"].str.contains("no effect on a cyclic store").sum() == 2


def test_only_the_first_day_of_a_study_chooses_the_level():
    """Left to choose again, day 2 would begin empty. It begins full instead, and so cannot charge."""
    shape = {"period": range(1, 7), "day": [1, 0.4, 0.4, 1, 1, 0.4]}
    case = peak_first().replace(profiles=shape, settings={"periods": 6, "period_hours": 12})
    state = {}
    energy = []
    for day in (1, 2, 3):
        result = clear(days.one_day(case, day, state))
        state = days.state_after(result)
        energy += result.storage["energy_mwh"].tolist()
    assert energy == approx([0, 27, 27, 27, 0, 27])


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks)


def test_a_level_that_is_not_the_best_fails():
    """Beginning and ending empty is possible, but is not what a cyclic store would choose."""
    result = deepcopy(clear(edited(peak_first(), "storage", "Battery", cyclic=False)))
    result.case = peak_first()
    del result._system
    assert "at another cyclic level" in faults(result)


def test_a_store_that_does_not_return_to_its_level_fails():
    result = deepcopy(clear(peak_first()))
    result.case = peak_first(charge_efficiency=0.8)
    del result._system
    assert "Battery does not end with the energy that it began with" in faults(result)


@pytest.mark.parametrize("self_discharge", [0, 0.01])
def test_a_store_that_is_out_for_a_whole_day_of_a_study_keeps_its_energy(self_discharge, tmp_path):
    """It is paid to fill up on the first day, and delivers what is left of those 24 MWh on the third."""
    case = one_bus(10, ("Plant", 100, 20), periods=3, period_hours=24)
    changes = [("Plant", "price", 1, "-5"), ("Battery", "in_service", 2, "false")]
    overrides = [
        {"table": "resources", "element": name, "column": column, "first_period": t, "last_period": t, "value": value}
        for name, column, t, value in changes
    ]
    case = edited(with_battery(case, "B", 5), "storage", "Battery", energy_mwh=24, self_discharge=self_discharge)
    case = edited(case, "storage", "Battery", initial_mwh=2, final_mwh=2).replace(overrides=overrides)
    assert study(case, tmp_path / "days", days=True, workers=1)["verified"].all()
    third = pd.read_parquet(tmp_path / "days" / "storage").set_index("period").loc[3]
    assert 24 * third["discharge_mw"] == approx(24 * (1 - self_discharge) ** 48 - 2)
