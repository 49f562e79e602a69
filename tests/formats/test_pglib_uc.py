import json
import random

import pytest
from pytest import approx

from cases import PGLIB
from tieline import CaseError, clear, read_case

UNIT = {
    **{
        "must_run": 0,
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 50,
        "ramp_down_limit": 50,
    },
    **{"ramp_startup_limit": 90, "ramp_shutdown_limit": 90, "time_up_minimum": 1, "time_down_minimum": 1},
    **{"power_output_t0": 0, "unit_on_t0": 0, "time_down_t0": 3, "time_up_t0": 0},
    "startup": [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 250}, {"lag": 9, "cost": 900}],
    "piecewise_production": [{"mw": 20, "cost": 500}, {"mw": 60, "cost": 900}, {"mw": 100, "cost": 1700}],
}
INSTANCE = {
    "time_periods": 2,
    "demand": [80, 100],
    "reserves": [5, 5],
    "thermal_generators": {"Coal": UNIT},
    "renewable_generators": {"River": {"power_output_minimum": [15, 0], "power_output_maximum": [15, 20]}},
}


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "day.json").write_text(text)
        return read_case(tmp_path / "day.json")

    return from_text


def test_a_small_instance_by_hand(read):
    """A start after 3 hours costs 250. Coal then makes 65 and 80 MW, at 900 $/h and 20 $/MWh over 60 MW."""
    case = read(json.dumps(INSTANCE))
    assert case.commitment["startup_ramp_mw"].tolist() == [70]
    assert clear(case, "commitment").summary["total_cost"] == approx(250 + 1000 + 1300)


@pytest.mark.parametrize("name", ["rts_gmlc/2020-01-27", "ca/Scenario400_reserves_5", "ferc/2015-07-01_hw"])
def test_public_instances_import_whole(name):
    path = PGLIB.parent / "uc" / f"{name}.json"
    case, source = read_case(path), json.loads(path.read_text())
    assert len(case.commitment) == len(source["thermal_generators"])
    assert len(case.resources) - len(case.commitment) == len(source["renewable_generators"])
    assert case.profiles["demand"].tolist() == source["demand"]


def test_unknown_keys_are_listed_as_left_out(read):
    case = read(json.dumps(INSTANCE | {"storage": {}, "thermal_generators": {"Coal": UNIT | {"fuel": "coal"}}}))
    assert case.notes[-1] == "Left out fuel and storage."


def test_faults_name_their_place(read):
    with pytest.raises(CaseError, match="generator Coal needs a number for 'ramp_up_limit', not 'fast'"):
        read(json.dumps(INSTANCE | {"thermal_generators": {"Coal": UNIT | {"ramp_up_limit": "fast"}}}))
    with pytest.raises(CaseError, match="list of 2 numbers for 'demand'"):
        read(json.dumps(INSTANCE | {"demand": [1]}))
    with pytest.raises(CaseError, match="whole number from 1 to 110,000"):
        read(json.dumps(INSTANCE | {"time_periods": 2.5}))
    with pytest.raises(CaseError, match="nor a PGLib-UC instance"):
        read("{}")


def test_a_mangled_file_gives_a_case_or_a_clear_error(read):
    chance, refused = random.Random(2), 0
    for _ in range(150):
        words = json.dumps(INSTANCE).replace(",", " ,").split(" ")
        words[chance.randrange(len(words))] = chance.choice(["null", "[]", "{}", "-1", "0", '"x"', "1e400", "true"])
        try:
            read(" ".join(words))
        except CaseError:
            refused += 1
    assert 50 < refused < 150


def with_unit(**changes):
    return json.dumps(INSTANCE | {"thermal_generators": {"Coal": UNIT | changes}})


def test_the_output_before_the_first_hour_counts_only_for_a_unit_that_is_on(read):
    """PGLib-UC's model multiplies it by unit_on_t0, so the cost is that of the small instance."""
    assert clear(read(with_unit(power_output_t0=60)), "commitment").summary["total_cost"] == approx(2550)


def test_differences_from_the_librarys_model_are_named(read):
    starts = [{"lag": 2, "cost": 100, "fuel": 5}, {"lag": 4, "cost": 250}]
    notes = " ".join(read(with_unit(startup=starts)).notes)
    assert "takes as cold: Coal." in notes and "Left out startup.fuel." in notes
    assert len(read(with_unit()).notes) == 1
