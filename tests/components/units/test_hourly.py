"""Units with outages, hourly limits and costs, and ramps from the table `resources`, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cases import edited, one_bus, rows
from tieline import CannotClearError, CaseError, clear, study
from tieline.case.columns import Columns
from tieline.components.ramping.data import Ramps
from tieline.components.units import data
from tieline.errors import UnverifiedWarning
from tieline.results.verification import verify

OUT_IN_2 = ("resources", "in_service", 2, 2, "false")


def steam(*overrides, periods=4, **rules):
    """Steam serves the 80 MW for 1,600 $/h, and Peaker for 5,600."""
    resources = [("Steam", 40, 100, 20), ("Peaker", 0, 100, 70)]
    case = one_bus(80, *resources, header="resource p_min_mw p_max_mw price", periods=periods)
    unit = {"resource": "Steam", "startup_cost": 500, "initial_on": True, "initial_p_mw": 80} | rules
    header = "element table column first_period last_period value"
    return case.replace(commitment=[unit], overrides=rows(header, *(("Steam", *each) for each in overrides)))


def cleared(case):
    result = clear(case, "commitment", pricing="convex-hull")
    return result.commitment["p_mw"].tolist(), result.summary["total_cost"]


@pytest.mark.parametrize("override", [OUT_IN_2, ("resources", "p_max_mw", 2, 2, "39")])
def test_an_outage_overrules_ramps_minimum_up_time_and_must_run(override):
    case = steam(override, ramp_down_mw=1, shutdown_ramp_mw=10, min_up_h=9, initial_hours=1, must_run=True)
    assert cleared(case) == (approx([80, 0, 80, 80]), approx(3 * 1600 + 5600 + 500))


def test_the_minimum_down_time_holds_after_an_outage():
    _, cost = cleared(steam(OUT_IN_2, min_down_h=2))
    assert cost == approx(2 * 1600 + 2 * 5600 + 500)


def test_a_unit_may_start_for_less_than_its_minimum_time_before_an_outage():
    case = steam(("resources", "in_service", 2, None, "false"), initial_on=False, initial_p_mw=None, min_up_h=3)
    assert cleared(case) == (approx([80, 0, 0, 0]), approx(500 + 1600 + 3 * 5600))


def test_an_override_can_bring_a_unit_into_service():
    case = steam(("resources", "in_service", 3, None, "true"), initial_on=False, initial_p_mw=None)
    assert cleared(edited(case, "resources", "Steam", in_service=False))[0] == approx([0, 0, 80, 80])


def test_a_unit_ramps_down_ahead_of_a_derate():
    case = steam(("resources", "p_max_mw", 3, 3, "50"), ramp_down_mw=20, must_run=True)
    assert cleared(case)[0] == approx([80, 70, 50, 80])


def test_no_colder_start_costs_less_than_an_overridden_hot_one():
    case = steam(("commitment", "startup_cost", 1, 1, "9000"), initial_on=False, initial_p_mw=None)
    case = case.replace(startup_costs=rows("resource hours_off cost", ("Steam", 5, 700)))
    assert cleared(case) == (approx([0, 80, 80, 80]), approx(5600 + 700 + 3 * 1600))


@pytest.mark.parametrize(
    ("of_resource", "of_unit", "output"),
    [
        ({"ramp_up_mw": 10, "initial_p_mw": 40}, {}, [50, 60, 70]),
        ({"ramp_up_mw": 10, "initial_p_mw": 40}, {"ramp_up_mw": 15}, [55, 70, 80]),
        ({"ramp_up_mw": 10, "initial_p_mw": 40}, {"initial_p_mw": 55}, [65, 75, 80]),
        ({"ramp_up_mw": 10}, {}, [80, 80, 80]),
        ({}, {"ramp_up_mw": 45}, [45, 80, 80]),
    ],
)
def test_the_ramps_of_its_resource_fill_a_units_blanks(of_resource, of_unit, output):
    case = steam(periods=3, **{"initial_p_mw": None, "must_run": True} | of_unit)
    assert cleared(edited(case, "resources", "Steam", **of_resource))[0] == approx(output)


def test_the_convex_stand_in_for_a_forecast_does_not_hold_a_unit_to_its_ramp():
    """A start passes that ramp, so the stand-in could otherwise fail where the market clears."""
    case = edited(edited(steam(), "resources", "Steam", ramp_up_mw=1), "resources", "Peaker", ramp_up_mw=1)
    stand_in = data.expand_committed(Columns(case)).always_available()
    assert stand_in.resources.name[stand_in.get(Ramps).position].tolist() == ["Peaker"]


@pytest.mark.parametrize("in_service", [True, False])
def test_a_unit_that_is_out_for_a_whole_day_of_a_study_pays_a_start_to_come_back(in_service, tmp_path):
    out = [("resources", "in_service", 3, 4, "false")]
    back = [("resources", "in_service", first, first + 1, "true") for first in (1, 5)]
    case = edited(steam(*(out if in_service else back), periods=6), "resources", "Steam", in_service=in_service)
    case = case.replace(settings={"periods": 6, "period_hours": 12})
    runs = study(case, tmp_path / "out", "commitment", days=True, workers=1)
    assert runs["total_cost"].tolist() == approx([24 * 1600, 24 * 5600, 24 * 1600 + 500])


def test_only_the_commitment_market_takes_a_derate_below_the_minimum():
    with pytest.raises(CaseError, match=r"40 MW is above the 39 MW available in period 2.*would switch it off"):
        clear(steam(("resources", "p_max_mw", 2, 2, "39")))
    with pytest.raises(CaseError, match="40 MW is above the 39 MW available"):
        clear(edited(steam(), "resources", "Steam", p_max_mw=39), "commitment")


def test_a_shortage_names_the_unit_that_is_out():
    with pytest.raises(CannotClearError, match="unit Steam out of service"):
        clear(edited(steam(OUT_IN_2), "resources", "Peaker", p_max_mw=50), "commitment")


def test_a_unit_that_is_on_during_its_outage_fails_verification():
    case = edited(steam(OUT_IN_2), "resources", "Steam", p_min_mw=0)
    result = clear(case, "commitment")
    table = result.tables["commitment"]
    table[["on", "start", "stop"]] = table.loc[[0] * 4, ["on", "start", "stop"]].to_numpy()
    verify(result)
    assert "on although it is unavailable" in str(result.checks)


@pytest.mark.parametrize("field", ["no_load_cost", "startup_cost", "shutdown_cost", "ramp_up", "must_run"])
def test_an_override_that_the_market_overlooks_fails_verification(monkeypatch, field):
    units = data._units

    def as_in_period_1(*arguments):
        right = units(*arguments)
        return replace(right, **{field: np.repeat(getattr(right, field)[:1], 4, axis=0)})

    monkeypatch.setattr(data, "_units", as_in_period_1)
    column = "ramp_up_mw" if field == "ramp_up" else field
    with pytest.warns(UnverifiedWarning, match="is not what the case gives"):
        clear(steam(("commitment", column, 2, 2, "true" if field == "must_run" else "7")), "commitment")
