"""What operators, analysts and trainers do, from start to finish."""

from pathlib import Path

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QLineEdit
from pytest import approx

from cases import MATPOWER, edited, prices, triangle
from driver import shown, words_in
from tieline import read_case
from tieline.results.alerts.table import attention_kinds


def test_open_clear_and_inspect(user):
    user.press("IEEE 118 with two feeders")
    assert user.verdict == "Not cleared yet"
    user.press("Clear")
    assert user.verdict == "Verified, needs attention" and len(user.session.run.result.checks) == 11
    assert attention_kinds(user.session.run.result) == ["ac-violation"]
    assert user.session.period + 1 == user.session.run.result.alerts["period"][0]
    user.window.toolbar.slider.setFocus()
    user.keys("Home", *["Right"] * 12)
    user.click_on("D.18")
    assert "Period 13" in user.story and "Bus D.18 at its highest voltage" in user.story and "D.Solar 18" in user.story
    assert set(user.canvas.overlay.binding_lines.values()) == {"89-92", "100-103"}

    table = user.panel("Prices").table.view
    assert shown(table, "bus")[table.currentIndex().row()] == "D.18"
    user.sort_by(table, "price")
    assert (shown(table, "bus")[0], shown(table, "price")[0]) == ("D.18", "0.00")
    user.click_cell(table, 183, "price")
    assert user.bench.inspector.title.text() == f"Bus {shown(table, 'bus')[183]}"
    assert "28.65 $/MWh" in user.story

    for title in ("Overview", "Dispatch", "Supply", "Bid curves", "Feeders", "Limits", "Settlement"):
        panel = user.overview() if title == "Overview" else user.panel(title)
        for chart in panel.charts:
            assert chart.plot.isVisible() and chart.plot.getPlotItem().items
        assert title == "Overview" or panel.table.model.rowCount()

    user.press("Play")
    user.until(lambda: user.session.period > 12)
    user.press("Play")


def test_edit_a_limit_clear_compare_and_undo(user):
    user.open(triangle(), clear=True)
    user.click_on("North-City")
    assert "60.00 $/MWh" in user.story
    user.fill("limit_mw", "200")
    assert user.verdict == "Results out of date" and user.bench.run_status.banner.isVisible()
    assert user.window.isWindowModified()

    user.keys("F5")
    assert user.verdict.startswith("Verified") and not user.bench.run_status.banner.isVisible()
    compare = user.panel("Compare")
    assert "falls by 1,200.00 $" in compare.verdict.text()
    assert shown(compare.table.view, "change") == ["-40.00", "-20.00", "0.00"]
    user.tab(compare.parts, "Inputs")
    assert [shown(compare.table.view, name) for name in ("row", "before", "after")] == [["North-City"], ["80"], ["200"]]

    user.press("Undo")
    assert user.case == triangle() and user.verdict == "Results out of date"
    runs = user.bench.sidebar.runs.list
    user.click(runs.viewport(), runs.visualItemRect(runs.item(1)).center())
    assert user.verdict.startswith("Verified") and prices(user.session.run.result)["City"] == approx(50)


def test_clear_takes_a_value_that_is_still_being_typed(user):
    user.open(triangle())
    user.click_on("Gas")
    user.fill("price", "35", then="F5")
    assert prices(user.session.run.result)["South"] == approx(35)
    user.table("Loads")
    user.click_cell(user.bench.editor.view, 0, "p_mw")
    user.type("100")
    user.keys("F5")
    assert user.session.run.result.summary["total_cost"] == approx(1000)
    user.click_cell(user.bench.editor.view, 0, "bus")
    user.type("South")
    user.keys("F5")
    assert user.session.run.case.loads["bus"][0] == "South"
    user.fill("bus", "North", then="F5")
    assert user.session.run.case.loads["bus"][0] == "North"


def test_undo_works_from_a_field_and_restoring_keeps_the_drawing(user):
    user.open(triangle(), clear=True)
    user.click_on("North-City")
    user.fill("limit_mw", "70")
    user.keys("Ctrl+Z")
    assert user.case == triangle()
    user.keys("Ctrl+Y")
    user.drag(user.place_of("City"), user.place_of("City") + QPoint(30, 0))
    places = user.case.buses
    user.press("Restore its case")
    assert user.verdict.startswith("Verified") and user.case.buses.equals(places)


def test_build_the_triangle_from_nothing(user):
    user.press("New case")
    user.tool("Bus")
    for name, place in (("North", (300, 80)), ("South", (300, 260)), ("City", (560, 170))):
        user.click(user.canvas, QPoint(*place))
        user.fill("bus", name)
    user.tool("Line")
    user.drag(user.place_of("North"), user.place_of("South"))
    for bus in ("South", "City", "North", "City"):
        user.click_on(bus)
    user.fill("limit_mw", "80")
    user.tool("Generator")
    for bus, price in (("North", "10"), ("South", "30")):
        user.click_on(bus)
        user.fill("price", price)
    user.tool("Load")
    user.click_on("City")
    user.fill("p_mw", "150")
    user.press("Clear")
    assert shown(user.panel("Prices").table.view, "price") == ["10.00", "30.00", "50.00"]

    user.will_pick("mine")
    user.keys("Ctrl+S")
    assert read_case("mine.tieline") == user.case and not user.window.isWindowModified()
    while user.window.workspace.history.canUndo():
        user.window.commands.undo.trigger()
    assert user.case.buses.empty


def test_coordinated_against_integrated_is_one_click(user):
    user.open("two-generators")
    user.press("Compare with integrated")
    panel = user.bench.results.panel
    assert [run.market for run in user.session.runs] == ["integrated", "coordinated"]
    assert panel.verdict.text() == "The total cost is the same: 104.00 $. No price differs. No dispatch value differs."


def test_import_a_feeder_and_attach_it(user):
    user.open(triangle())
    user.click_on("City")
    user.will_pick(MATPOWER / "case33bw.m")
    user.will_answer("OK", lambda dialog: dialog.findChildren(QLineEdit)[0].setText("Vale"))
    user.menu("File", "Import", "Feeder")
    assert user.case.feeders[["feeder", "grid_bus"]].values.tolist() == [["Vale", "City"]]
    user.press("Clear")
    assert prices(user.session.run.result)["Vale.18"] == approx(50)
    user.press("Undo")
    assert user.case == triangle()


def test_a_saved_run_opens_again_with_its_case(user):
    user.open(triangle(), clear=True)
    user.will_pick("monday.tielinerun")
    user.menu("Market", "Save run")
    user.will_pick("tables")
    user.menu("File", "Export", "Result tables")
    assert Path("tables/prices.csv").exists()
    user.open("two-generators")
    user.open("monday.tielinerun")
    assert user.case == triangle() and user.verdict.startswith("Verified")
    assert shown(user.panel("Prices").table.view, "price") == ["10.00", "30.00", "50.00"]


def test_a_market_that_cannot_clear_shows_where_and_why(user):
    case = edited(triangle(south_limit=50, periods=2), "loads", "Town", profile="day")
    user.open(case.replace(profiles={"period": [1, 2], "day": [0.5, 1]}), clear=True)
    assert user.verdict == "The market cannot clear" and user.session.period == 1
    assert user.bench.overview.isVisible()
    user.view("Diagram")
    assert list(user.canvas.overlay.failing_buses.values()) == ["City: 20 MW short"]
    assert set(user.canvas.overlay.binding_lines.values()) == {"North-City", "South-City"}
    panel = user.overview()
    assert "in 1 of 2 periods" in words_in(panel.verdict)
    user.click_cell(panel.table.view, 0, "element")
    assert user.session.selection == ("buses", "City")


def test_a_markets_options_reach_the_engine(user):
    user.open("ieee118-feeders")
    user.will_answer("OK", lambda dialog: dialog.findChildren(QLineEdit)[0].setText("0,5"))
    user.press("Options")
    user.press("Clear")
    assert user.session.run.options == {
        "security": "none",
        "losses": False,
        "solver": "clarabel",
        "curve_error": pytest.approx(0.5),
        "time_limit": None,
    }
