import pytest

from cases import edited, rows, sagging_feeder, triangle
from tieline import CaseError, check_case
from tieline.case import edits
from tieline.case.differences import clears_alike


def test_renaming_a_bus_updates_what_refers_to_it():
    case = edits.with_cells(sagging_feeder(reference_bus="T"), "buses", {(0, "bus"): "Top", (3, "bus"): "Tip"})
    assert check_case(case) == []
    assert (case.setting("reference_bus"), case.feeders["grid_bus"][0], case.lines["to_bus"][1]) == (
        "Top",
        "Top",
        "Tip",
    )


def test_ids_that_swap_or_collide_leave_references_alone():
    for cells in ({(0, "bus"): "South", (1, "bus"): "North"}, {(0, "bus"): "City"}):
        assert edits.with_cells(triangle(), "buses", cells).resources.equals(triangle().resources)


def test_cells_past_the_end_add_rows_and_bad_text_is_kept():
    case = edits.with_cells(triangle(), "loads", {(1, "load"): "Mill", (1, "p_mw"): "much"})
    assert case.loads[["load", "bus", "p_mw"]].values.tolist() == [["Town", "City", 150], ["Mill", "", "much"]]
    assert edits.with_cells(case, "loads", {(1, "p_mw"): "2"}).loads["p_mw"].dtype == float


def test_deleting_takes_along_what_cannot_stand_alone():
    case = edits.without_rows(
        sagging_feeder().replace(offers=rows("resource mw price", ("Diesel", 3, 1))), "feeders", [0]
    )
    assert check_case(case) == []
    assert {name: len(table) for name, table in case.tables.items() if len(table)} == {"buses": 1, "resources": 1}
    assert len(edits.without_rows(sagging_feeder(), "buses", [0]).feeders) == 1


def test_profiles_are_added_and_renamed():
    case = edited(edits.with_series(triangle(periods=2), "profiles", "day"), "loads", "Town", profile="day")
    case = edits.with_row(edits.with_series(case, "profiles", "week", renaming="day"), "profiles")
    assert case.loads["profile"][0] == "week"
    assert case.profiles.values.tolist() == [[1, 1], [2, 1], [3, 1]]
    with pytest.raises(CaseError, match="already in use"):
        edits.with_series(case, "profiles", "period")


def test_moving_a_bus_cannot_move_a_price():
    assert clears_alike(triangle(), edited(triangle(name="Other"), "buses", "City", x=3))
    assert not clears_alike(triangle(), edited(triangle(), "loads", "Town", p_mw=150.0001))
