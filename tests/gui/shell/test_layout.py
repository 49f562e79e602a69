"""The four views, the inspector that comes and goes, and the ways from one place to another."""

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFileDialog, QToolButton

from cases import edited, triangle
from driver import every_panel, shown
from tieline.case.schema import table_schema
from tieline_gui.inspector import relevance
from tieline_gui.state.session import Element
from tieline_gui.widgets import theme
from tieline_resources import examples

# Qt's Ctrl is the Command key there, and its Meta is Control.
KEYS_OF_MACOS = (
    *("Ctrl+Space", "Ctrl+Alt+Space", "Meta+Space", "Ctrl+Tab", "Ctrl+`", "Ctrl+H", "Ctrl+Alt+H", "Ctrl+M"),
    *("Ctrl+,", "Ctrl+.", "Ctrl+Alt+D", "Ctrl+Shift+Q", "Ctrl+Shift+3", "Ctrl+Shift+4", "Ctrl+Shift+5", "Ctrl+F5"),
    *("Ctrl+?", "Ctrl+Meta+F", "Meta+Up", "Meta+Down", "Meta+Left", "Meta+Right", "F9", "F10", "F11", "F12"),
)


def congested_in_period_2():
    case = edited(triangle(periods=3), "loads", "Town", profile="day")
    return case.replace(profiles={"period": [1, 2, 3], "day": [0.3, 1, 0.3]})


def fields_on_show(user):
    return [name for name, field in user.bench.inspector.form.fields.items() if field.isVisible()]


def test_only_a_first_run_or_a_failure_turns_to_the_overview(user):
    user.open(triangle())
    views = user.bench.views
    assert views.current is views.diagram
    user.press("Clear")
    assert views.overview.isVisible() and not views.diagram.isVisible()

    user.click_on("North-City")
    user.fill("limit_mw", "70", then="F5")
    assert len(user.session.runs) == 2 and views.current is views.diagram
    prices = user.panel("Prices")
    user.fill("limit_mw", "75", then="F5")
    assert len(user.session.runs) == 3 and prices.isVisible()
    user.view("Tables")
    user.fill("limit_mw", "78", then="F5")
    assert len(user.session.runs) == 4 and views.current is views.editor
    user.fill("limit_mw", "1", then="F5")
    assert user.verdict == "The market cannot clear" and views.current is views.overview


def test_results_can_lie_under_the_diagram(user):
    user.open(triangle())
    bench = user.bench
    user.menu("View", "Results under the diagram")
    user.press("Clear")
    assert user.canvas.isVisible() and bench.results.panel.title == "Overview" and bench.results.panel.isVisible()
    assert shown(user.panel("Prices").table.view, "price") == ["10.00", "30.00", "50.00"] and user.canvas.isVisible()
    user.view("Results")
    assert not user.canvas.isVisible() and bench.results.panel.title == "Prices"
    listed = [bench.results.list.item(row).text() for row in range(bench.results.list.count())]
    assert listed[:2] == ["MARKET", "Prices"] and listed[listed.index("NETWORK") + 1] == "Limits"
    assert "Overview" not in listed


def test_a_long_search_shows_its_bounds_and_gives_the_view_back(user):
    user.open(triangle())
    session, bench = user.session, user.bench
    session.live_bounds.append(("Searching", 0.5, 10.0, 20.0))
    session.bounds_changed.emit()
    assert user.canvas.isVisible()
    user.until(bench.results.isVisible)
    assert bench.results.panel.title == "Bounds"
    bench.clearing.stop()
    assert user.canvas.isVisible() and not bench.results.isVisible()


def test_go_to_finds_the_place_and_the_period(user):
    case = congested_in_period_2().replace(
        hubs={"hub": ["Hub", "Hub"], "bus": ["North", "City"]},
        constraints={"constraint": ["Dam"], "max_mw": [500]},
        constraint_terms={"constraint": ["Dam"], "table": ["resources"], "element": ["Hydro"]},
    )
    user.open(case, clear=True)
    session = user.session
    user.view("Diagram")
    user.canvas.pan(5000 + 0j)
    user.view("Overview")
    session.go_to(Element("buses", "City"), 2)
    user.settle()
    assert user.canvas.isVisible() and user.canvas.rect().contains(user.place_of("City"))
    assert (session.selection, session.period) == (("buses", "City"), 2)
    for table, name, title in (("hubs", "Hub", "Hubs"), ("constraints", "Dam", "Constraints")):
        session.go_to(Element(table, name), 0)
        user.settle()
        assert user.bench.results.isVisible() and user.bench.results.panel.title == title and session.period == 0
        assert name in user.bench.inspector.title.text()
    session.go_to(Element("buses", "Atlantis"))
    assert user.window.status.remark.text() == "The case no longer has 'Atlantis'."


def test_an_empty_page_links_to_a_period_that_has_something(user):
    user.open(congested_in_period_2(), clear=True)
    user.session.set_period(0)
    table = user.panel("Limits").table
    assert table.notice.isVisible() and "none in period 1, but some in 1 other period" in table.notice.text()
    table.notice.setFocus(Qt.FocusReason.TabFocusReason)
    user.keys("Tab", "Return")
    assert user.session.period == 1 and shown(table.view, "element") == ["North-City"]
    assert table.view.isVisible() and not table.notice.isVisible()


def test_the_inspector_comes_with_a_selection_and_shows_what_matters(user):
    user.open(edited(triangle(), "lines", "North-City", r_pu=0.01, emergency_mw=90))
    inspector = user.bench.inspector
    assert not inspector.isVisible()
    user.click_on("North-City")
    assert fields_on_show(user) == ["line", "from_bus", "to_bus", "x_pu", "limit_mw", "emergency_mw", "in_service"]
    user.fill("emergency_mw", "")
    assert "emergency_mw" in fields_on_show(user)  # it does not vanish under the cursor
    user.press("All fields")
    assert fields_on_show(user) == list(table_schema("lines").by_name)
    user.press("All fields")

    user.click_on("Gas")
    assert not inspector.extensions["commitment"].isVisible()
    user.choose(user.window.toolbar.markets, "Commitment")
    user.press("Give it commitment rules")
    assert list(user.case.commitment["resource"]) == ["Gas"]
    user.press("Close the inspector")
    assert not inspector.isVisible() and user.session.selection is None

    tree = user.bench.sidebar.case.tree
    user.click(tree.viewport(), tree.visualItemRect(tree.topLevelItem(0)).center())
    assert "voll" in fields_on_show(user) and "carbon_price" not in fields_on_show(user)


def test_a_field_with_a_fault_is_never_hidden(user):
    user.open(edited(triangle(), "lines", "North-City", r_pu="much"))
    user.session.select(Element("lines", "North-City"))
    user.settle()
    assert "r_pu" in fields_on_show(user)


def test_the_lists_of_fields_name_real_columns():
    for listing in (relevance.USUAL, relevance.FEEDERS_ONLY, relevance.GRID_ONLY, relevance.SHOWN_ELSEWHERE):
        for table, names in listing.items():
            assert names <= table_schema(table).by_name.keys()


def test_an_empty_table_is_two_clicks_away(user):
    user.open(triangle())
    tree = user.bench.sidebar.case.tree
    for text in ("Empty tables", "Links"):
        (item,) = tree.findItems(text, Qt.MatchFlag.MatchRecursive)
        tree.scrollToItem(item)
        user.click(tree.viewport(), tree.visualItemRect(item).center())
    assert user.bench.editor.isVisible() and user.bench.editor.model.table == "links"


@pytest.mark.parametrize("name", ["two-units", pytest.param("rts-gmlc-day", marks=pytest.mark.slow)])
def test_every_page_fits_a_small_screen_beside_the_inspector(user, name):
    user.open(examples()[name].path, clear=True)
    window = user.window
    user.session.select(Element("buses", user.case.buses["bus"][0]))
    for title, _ in every_panel(user):
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 690, title
    assert window.width() == 1366
    for action in window.toolbar.actions():
        assert not action.isVisible() or window.toolbar.widgetForAction(action).isVisible(), action.text()


def test_no_shortcut_is_one_of_macos_or_is_used_twice(user):
    user.open(triangle())
    keys = [each.toString() for action in user.window.findChildren(QAction) for each in action.shortcuts()]
    keys = [each for each in keys if each]
    assert "F5" in keys and len(set(keys)) == len(keys)
    assert not set(keys) & {QKeySequence(each).toString() for each in KEYS_OF_MACOS}


def test_the_file_dialogs_arrows_show_in_the_dark(user):
    user.menu("View", "Theme", "Dark")
    dialog = QFileDialog(user.window, options=QFileDialog.Option.DontUseNativeDialog)
    dialog.show()
    for name in ("backButton", "forwardButton", "toParentButton"):
        button = dialog.findChild(QToolButton, name)
        button.setEnabled(True)
        picture = dialog.grab(QRect(button.mapTo(dialog, QPoint()), button.size())).toImage()
        pixels = [picture.pixelColor(x, y) for x in range(picture.width()) for y in range(picture.height())]
        assert max(pixel.lightness() for pixel in pixels) > 150, name
    dialog.close()
    theme.apply("light")
