"""The keys and the menu of a spreadsheet, and offers edited by the hour."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QLineEdit

from cases import rows, triangle
from driver import paints_data, shown


def right_click(user, view, entry):
    place = QPoint(5, 5)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, view.viewport().mapToGlobal(place))
    QApplication.sendEvent(view.viewport(), event)
    menu = QApplication.activePopupWidget()
    (action,) = (each for each in menu.actions() if each.text().startswith(entry))
    user.click(menu, menu.actionGeometry(action).center())
    user.activate()


def enter(user, *texts, then="Return"):
    for text in texts:
        user.type(text)
        user.keys(then)


def test_typing_down_a_column_and_ranges_in_a_sorted_and_filtered_table(user):
    loads = rows("load bus p_mw", ("c", "City", 30), ("x", "North", 7), ("a", "City", 10), ("b", "City", 20))
    user.open(triangle().replace(loads=loads))
    user.table("Loads")
    view, history = user.bench.editor.view, user.window.workspace.history
    user.sort_by(view, "load")
    user.keys("Ctrl+F")
    user.type("city")

    def assert_loads(*values, steps):
        assert (user.case.loads["p_mw"].tolist(), history.index()) == (list(values), steps)

    user.click_cell(view, 0, "p_mw")
    enter(user, "1", "2", "3")
    assert_loads(3, 7, 1, 2, steps=3)
    user.keys("Shift+Return")
    enter(user, "5", then="Shift+Return")
    assert view.cells.cell(view.currentIndex()) == (2, "p_mw") and len(view.selectedIndexes()) == 1
    enter(user, "4", then="Tab")
    assert view.cells.cell(view.currentIndex()) == (2, "q_mvar")
    assert_loads(3, 7, 4, 5, steps=5)

    user.keys("Shift+Tab", "Shift+Down", "Shift+Down", "Ctrl+D")
    assert_loads(4, 7, 4, 4, steps=6)
    enter(user, "30")
    assert_loads(30, 7, 30, 30, steps=7)
    user.will_answer("OK", lambda dialog: dialog.findChild(QLineEdit).setText("1,1"))
    right_click(user, view, "Scale")
    assert_loads(33, 7, 33, 33, steps=8)
    QApplication.clipboard().setText("6\n8\n9")
    right_click(user, view, "Paste")
    assert_loads(9, 7, 6, 8, steps=9)
    right_click(user, view, "Fill down")
    assert_loads(6, 7, 6, 6, steps=10)
    user.keys("Ctrl+Z")
    assert_loads(9, 7, 6, 8, steps=9)


def south_prices(user):
    prices = user.session.run.result.prices
    return prices["price"][prices["bus"] == "South"].tolist()


def test_editing_one_hours_offer_changes_the_price_in_that_hour_alone(user):
    offers = rows("resource mw price", ("Gas", 100, 30), ("Gas", 200, 45))
    case = triangle(periods=3, start="2026-07-15 17:00").replace(offers=offers)
    user.open(case, clear=True)
    assert south_prices(user) == pytest.approx([30, 30, 30])  # Gas runs at 60 MW
    user.click_on("Gas")
    user.click(user.bench.inspector.offers)
    page = user.bench.editor.offers
    view, model = page.view, page.model
    assert [model.label(row) for row in range(4)] == ["Default", "17:00", "18:00", "19:00"]

    user.click_cell(view, 2, "price_1")
    assert user.session.period == 1
    enter(user, "38")
    assert user.case.offers.values[2:].tolist() == [["Gas", 100, 38, 2], ["Gas", 200, 45, 2]]
    inherited = [model.index(row, 1).data(Qt.ItemDataRole.FontRole) is not None for row in range(4)]
    assert inherited == [False, True, False, True]
    assert paints_data(page.curve.plot) and paints_data(page.prices.plot)
    user.keys("F5")
    assert south_prices(user) == pytest.approx([30, 38, 30])

    enter(user, "dear")
    assert "'dear', for 19:00, is not a number" in user.window.status.remark.text()
    user.click_cell(view, 2, "mw_3")
    enter(user, "10", "20", then="Tab")  # a third block, cheaper than the second
    assert shown(view, "price_3") == ["", "", "20", ""] and model.fault_at((2, "price_3"))
    user.press("Reset to the default")
    assert user.case == case


def test_five_minute_periods_are_edited_by_the_hour_or_one_by_one(user):
    user.open(triangle(periods=18, period_hours=1 / 12, start="2026-07-15 17:30"))
    user.table("Resources")
    user.click_cell(user.bench.editor.view, 1, "price")
    user.click(user.button("Offers by hour", user.bench.editor))
    page = user.bench.editor.offers
    view = page.view
    assert [page.model.label(row) for row in range(3)] == ["Default", "17:30", "18:00"]
    user.click_cell(view, 2, "price_1")
    enter(user, "35")
    assert user.case.offers.values.tolist() == [["Gas", 300, 35, period] for period in range(7, 19)]

    user.click(page.each_period, QPoint(8, page.each_period.height() // 2))
    user.click_cell(view, 8, "price_1")
    enter(user, "36")
    user.click(page.each_period, QPoint(8, page.each_period.height() // 2))
    assert shown(view, "price_1") == ["30", "30", "varies"]
    user.click_cell(view, 2, "mw_1")
    enter(user, "250")
    assert user.case.offers[["mw", "price"]].values.tolist()[:3] == [[250, 35], [250, 36], [250, 35]]
    user.table("Offers")
    assert user.bench.editor.view.isVisible() and len(shown(user.bench.editor.view, "mw")) == 12
