import pytest
from pytest import approx

from cases import MATPOWER, edited, prices, sagging_feeder, triangle
from tieline import CaseError, attach_feeder, clear, read_case


@pytest.fixture(scope="module")
def baran_wu():
    return read_case(MATPOWER / "case33bw.m")


def test_impedances_move_to_the_grids_base_and_ids_stay_apart(baran_wu):
    case = attach_feeder(attach_feeder(triangle(), baran_wu, name="D", bus="City"), baran_wu, name="E", bus="North")
    assert case.feeders[["feeder", "root_bus", "grid_bus"]].values.tolist() == [
        ["D", "D.1", "City"],
        ["E", "E.1", "North"],
    ]
    assert case.lines.set_index("line")["r_pu"]["E.1-2"] == approx(0.0922 / (12.66**2 / 100))
    assert case.resources["resource"].tolist() == ["Hydro", "Gas"]
    assert any("Left out G1 at the root" in note for note in case.notes)


def test_a_stand_alone_feeder_keeps_its_ders_and_profiles():
    alone = edited(edited(sagging_feeder(), "feeders", "F", grid_bus="", price=1), "loads", "Farm", profile="day")
    alone = alone.replace(buses=alone.buses[1:], resources=alone.resources[1:], profiles={"period": [1], "day": [1.1]})
    result = clear(attach_feeder(triangle(), alone, name="Vale", bus="North"))
    assert prices(result)["Vale.End"] == approx(60)
    assert result.dispatch["p_mw"].iat[-1] == approx(6.6 - 4.75)


def test_what_cannot_be_attached_says_why(baran_wu):
    with pytest.raises(CaseError, match="form a loop"):
        attach_feeder(triangle(), read_case(MATPOWER / "case14.m"), name="D", bus="City")
    with pytest.raises(CaseError, match="Did you mean 'City'"):
        attach_feeder(triangle(), baran_wu, name="D", bus="Citty")
    with pytest.raises(CaseError, match="belongs to another feeder"):
        attach_feeder(sagging_feeder(), baran_wu, name="F", bus="T")
