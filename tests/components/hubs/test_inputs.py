"""Faulty hubs are named, and edits keep the references to hubs whole."""

import pytest

from cases import edited, extended, rows, sagging_feeder
from hub_cases import HUBS, hub_prices, with_fleet, with_hub, with_zone_load
from tieline import check_case, clear
from tieline.case import edits
from tieline.case.schema import TABLES


def hubs(*members):
    return with_zone_load().replace(hubs=rows(HUBS, *members))


def zoned_reserve():
    case = edited(with_fleet(), "buses", "City", zone="East")
    return case.replace(
        reserves=rows("reserve requirement_mw zone", ("Spin", 5, "East")),
        reserve_offers=rows("resource reserve", ("Fleet", "Spin")),
    )


FAULTS = [
    (hubs(("Hub", "City"), ("North", "City"), ("North", "South")), "'North' is the id of a bus too"),
    (hubs(("Hub", "City", -1), ("Hub", "North", 2)), "-1 is too small"),
    (hubs(("Hub", "City", 0), ("Hub", "North", 0)), "every weight of this hub is 0"),
    (hubs(("Hub", "City", "half")), "'half' is not a number"),
    (hubs(("Hub", "Cty")), "there is no bus 'Cty'"),
    (hubs(("Hub", "City"), ("Outer", "Hub")), "there is no bus 'Hub'"),
    (hubs(("Hub", "City"), ("", "North")), "is blank"),
    (hubs(("Hubs", "City")), "there is no bus or hub 'Hub'. Did you mean 'Hubs'"),
    (sagging_feeder().replace(hubs=rows(HUBS, ("Hub", "T"), ("Hub", "End"))), "'End' is in a feeder"),
    (edited(with_hub(), "lines", "North-City", to_bus="Hub"), "there is no bus 'Hub'"),
    (edited(with_zone_load(), "loads", "Zone", phase="a"), "phase"),
    (zoned_reserve(), "does not hold every bus of the resource's hub"),
]


@pytest.mark.parametrize(("case", "words"), FAULTS)
def test_faults_are_named_once(case, words):
    (problem,) = (each for each in check_case(case) if not each.warning)
    assert words in str(problem)


def test_a_repeated_bus_adds_its_weights_with_a_warning():
    case = extended(with_hub(), hubs=rows(HUBS, ("Hub", "North", 2)))
    (problem,) = check_case(case)
    assert problem.warning
    assert "repeats a bus" in str(problem)
    assert hub_prices(clear(case)) == pytest.approx({"Hub": 30})


def test_loads_follow_a_hub_only_when_all_its_rows_are_renamed():
    case = with_zone_load()
    assert edits.with_cells(case, "hubs", {(0, "hub"): "New"}).loads["bus"].tolist() == ["City", "Hub"]
    renamed = edits.with_cells(case, "hubs", {(0, "hub"): "New", (1, "hub"): "New"})
    assert renamed.loads["bus"].tolist() == ["City", "New"]


def test_a_hub_follows_its_buses():
    renamed = edits.with_cells(with_hub(), "buses", {(0, "bus"): "Hills"})
    assert renamed.hubs["bus"].tolist() == ["Hills", "City"]


def test_a_load_goes_with_the_last_bus_of_its_hub():
    case = edits.without_rows(with_zone_load(), "buses", [0])
    assert case.hubs["bus"].tolist() == ["City"]
    assert case.loads["load"].tolist() == ["Town", "Zone"]
    assert edits.without_rows(case, "hubs", [0]).loads["load"].tolist() == ["Town"]


def test_mending_a_hub_with_the_id_of_a_bus_leaves_the_loads_of_the_bus():
    case = with_hub().replace(hubs=rows(HUBS, ("City", "North")))
    assert edits.without_rows(case, "hubs", [0]).loads.equals(case.loads)
    assert edits.with_cells(case, "hubs", {(0, "hub"): "Hub"}).loads.equals(case.loads)


def test_only_loads_and_resources_are_offered_hubs():
    buses = ["North", "South", "City"]
    assert edits.choices(with_hub(), TABLES["loads"].column("bus")) == [*buses, "Hub"]
    assert edits.choices(with_hub(), TABLES["resources"].column("bus")) == [*buses, "Hub"]
    assert edits.choices(with_hub(), TABLES["lines"].column("to_bus")) == buses
