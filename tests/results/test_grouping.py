"""Results by area, owner and fuel."""

import numpy as np
import pytest
from pytest import approx

from cases import rows
from tieline import Case, CaseError, check_case, clear, group_results, read_case, write_report
from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.page import Focus
from tieline.results.charts.run_view import RunView
from tieline.views.palette import DARK, FUELS, LIGHT, Colour, fuel_colours


def two_towns():
    """Half-hours with 40 and then 100 MW in the east. The line carries 60 MW, so the second has prices of 10 and 40."""
    tables = {
        "buses": rows("bus area feeder", ("W", "West"), ("E", "East"), ("Root", "", "F")),
        "feeders": rows("feeder root_bus grid_bus", ("F", "Root", "E")),
        "lines": rows("line from_bus to_bus x_pu limit_mw", ("WE", "W", "E", 0.1, 60)),
        "resources": rows(
            "resource bus p_max_mw price owner fuel",
            ("Mine", "W", 200, 10, "<b>Ann</b>", "Coal"),
            ("Turbine", "E", 200, 40, "<b>Ann</b>", "Gas"),
            ("Engine", "Root", 4, 25, "", "Gas"),
        ),
        "loads": rows("load bus p_mw profile", ("City", "E", 100, "day")),
        "profiles": rows("period day", (1, 0.4), (2, 1)),
    }
    return Case(tables, {"periods": 2, "period_hours": 0.5})


@pytest.fixture(scope="module")
def result():
    return clear(two_towns())


def test_labels_raise_no_alert(result):
    assert result.summary["verdict"] == "ok"
    assert not result.alerts["kind"].str.startswith("unused").any()


def test_totals_are_those_worked_by_hand(result):
    figures = ["energy_mwh", "cost", "payment", "mean_price"]
    by_fuel = group_results(result, "fuel").set_index("fuel")[figures]
    assert by_fuel.loc["Coal"].tolist() == approx([50, 500, 500, 10])
    assert by_fuel.loc["Gas"].tolist() == approx([20, 18 * 40 + 2 * 25, 800, 40])
    by_owner = group_results(result, "owner").set_index("owner")[figures]
    assert by_owner.loc["<b>Ann</b>"].tolist() == approx([68, 1220, 1220, 1220 / 68])
    assert by_owner.loc[""].tolist() == approx([2, 50, 80, 40])


def test_an_area_has_its_load_and_its_feeders(result):
    by_area = group_results(result, "area").set_index("area")
    assert by_area.index.tolist() == ["East", "West"]
    east = by_area.loc["East", ["energy_mwh", "load_mwh", "load_payment", "load_price"]]
    assert east.tolist() == approx([20, 70, -2200, 2200 / 70])
    assert np.isnan(by_area.loc["West", "load_price"])


def test_periods_are_those_worked_by_hand():
    result = clear(two_towns().replace(settings={"start": "2024-07-01 12:00"}))
    gas = group_results(result, "fuel", by_period=True).query("fuel == 'Gas'")
    assert gas["period"].tolist() == [1, 2]
    assert gas["time"].tolist() == ["2024-07-01 12:00", "2024-07-01 12:30"]
    assert gas["payment"].tolist() == approx([0, 800])
    assert gas["mean_price"].tolist() == approx([np.nan, 40], nan_ok=True)


def test_a_load_on_a_hub_is_shared_among_areas_by_its_weights():
    case = two_towns().replace(hubs=rows("hub bus weight", ("Zone", "W", 1), ("Zone", "E", 3)))
    case.loads["bus"] = "Zone"
    assert group_results(clear(case), "area")["load_mwh"].tolist() == approx([52.5, 17.5])


def labelled(name):
    case = read_case(name)
    case.resources["owner"] = [f"Firm {row % 3}" for row in range(len(case.resources))]
    case.buses["area"] = [f"Area {row % 2}" for row in range(len(case.buses))]
    return case


@pytest.mark.parametrize(
    ("name", "market"),
    [
        ("rts24-desk", "integrated"),
        ("two-units", "commitment"),
        ("three-phase", "coordinated"),
        ("retail-base", "retail"),
    ],
)
def test_periods_add_up_to_the_settlement(name, market):
    result = clear(labelled(name), market, workers=1)
    for by in ("owner", "area"):
        totals = group_results(result, by).set_index(by)
        periods = group_results(result, by, by_period=True)
        summed = periods.drop(columns=["period", "mean_price", "load_price"], errors="ignore").groupby(by).sum()
        assert summed.to_numpy() == approx(totals[summed.columns].to_numpy(), abs=1e-6)
    accounts = result.settlement[result.settlement["participant"].isin(result.case.resources["resource"])]
    assert totals["payment"].sum() == approx(accounts["payment"].sum())


def test_scenarios_are_grouped_in_total_only():
    tables = {
        "buses": {"bus": ["B"]},
        "loads": rows("load bus p_mw", ("L", "B", 50)),
        "resources": rows(
            "resource bus p_max_mw price kind fuel",
            ("G", "B", 99, 40, "", "Gas"),
            ("W", "B", 40, 0, "renewable", "Wind"),
        ),
        "regulation": rows("resource up_premium down_premium", ("G", 2, 2)),
        "scenarios": rows("scenario probability W", ("Calm", 0.25, 10), ("Gale", 0.75, 30)),
    }
    result = clear(Case(tables, {"voll": 500}), "interface", workers=1)
    assert group_results(result, "fuel")["energy_mwh"].tolist() == approx([25, 25])
    with pytest.raises(CaseError, match="scenarios"):
        group_results(result, "fuel", by_period=True)


def test_a_grouping_that_the_case_lacks_is_refused(result):
    with pytest.raises(CaseError, match="Choose among fuel, owner and area"):
        group_results(result, "fuels")
    with pytest.raises(CaseError, match="Fill in the column owner of the table resources"):
        group_results(clear(read_case("two-generators")), "owner")


def test_the_dispatch_stack_is_by_fuel_unless_resources_are_chosen(result):
    (chart,) = DispatchPage().charts(RunView(result), Focus())
    series = chart.layers[0].parts
    assert [(each.name, each.colour) for each in series] == [("Coal", Colour.COAL), ("Gas", Colour.GAS)]
    assert [each.values.tolist() for each in series] == [approx([40, 60]), approx([0, 40])]
    (chart,) = DispatchPage().charts(RunView(result), Focus(choices={"Stack": 1}))
    assert chart.title == "Dispatch by resource"


def test_fuels_keep_their_colours_and_never_share_one():
    colours = fuel_colours(["", "PV", "Tidal", "Natural gas", "lignite", "Hard coal"])
    assert list(colours) == ["Hard coal", "lignite", "Natural gas", "PV", "Tidal", ""]
    assert (colours["Natural gas"], colours["PV"]) == (fuel_colours(["NG"])["NG"], Colour.SOLAR)
    assert len(set(colours.values())) == len(colours)
    for palette in (LIGHT, DARK):
        assert len({palette[fuel] for fuel in FUELS}) == len(FUELS)


def test_the_report_has_each_grouping_as_text(result, tmp_path):
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("By fuel", "By owner", "By area", "Firm load by area", "(no owner)", "&lt;b&gt;Ann"):
        assert words in page
    assert "<b>Ann" not in page


def test_a_faulty_position_is_a_warning_that_stops_nothing():
    case = two_towns()
    case.buses = case.buses.assign(latitude=["33 N", 120, None], longitude=5)
    assert [(problem.column, problem.warning) for problem in check_case(case)] == [("latitude", True)] * 2
    assert clear(case).summary["total_cost"] == approx(1270)
