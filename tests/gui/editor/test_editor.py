from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QLineEdit

from cases import edited, rows, sagging_feeder, triangle
from driver import shown
from tieline import read_case


def paste(user, text):
    QApplication.clipboard().setText(text)
    user.keys("Ctrl+V")


def test_paste_and_copy_with_a_spreadsheet(user):
    user.open(triangle())
    user.table("Resources")
    view = user.bench.editor.view
    user.click_cell(view, 0, "p_max_mw")
    paste(user, "250,5\t12,25\r\n1,125\t-3\r\n")
    assert user.case.resources[["p_max_mw", "price"]].values.tolist() == [[250.5, 12.25], [1.125, -3]]
    user.keys("Ctrl+Z")
    assert user.case == triangle()

    paste(user, "1,200\t5.5\n")
    assert "decimals or thousands" in user.session.document.faults[0].message
    user.keys("Ctrl+Z")

    user.click_cell(view, 1, "resource")
    paste(user, "Resource\tprice\tbus\nGas\t31\tSouth\n'=Sun\t0.5\tCity\n")
    assert user.case.resources[["resource", "price"]].values.tolist() == [["Hydro", 10], ["Gas", 31], ["=Sun", 0.5]]

    user.click_cell(view, 0, "resource")
    paste(user, "resource\tprice\nGas\t33\nHydro\t11\n")
    assert user.case.resources[["bus", "price"]].values.tolist()[:2] == [["North", 11], ["South", 33]]

    user.keys("Ctrl+A", "Ctrl+C")
    lines = QApplication.clipboard().text().splitlines()
    assert lines[0].startswith("resource\tbus") and lines[3].startswith("'=Sun\tCity")
    before = user.case
    user.keys("Ctrl+V")
    assert user.case == before


def test_problems_are_listed_as_you_type_and_lead_to_their_cell(user):
    user.open(triangle())
    user.table("Lines")
    view = user.bench.editor.view
    user.click_cell(view, 1, "limit_mw")
    user.type("lots")
    user.keys("Return", "Up")
    assert user.window.status.problems.text() == "Problems (1)"
    assert view.currentIndex().data(Qt.ItemDataRole.BackgroundRole) is not None

    user.table("Buses")
    user.press("Clear")
    problems = user.bench.results.panel.list
    assert "'lots' is not a number" in problems.topLevelItem(0).text(2) and user.session.run is None
    user.click(problems.viewport(), problems.visualItemRect(problems.topLevelItem(0)).center())
    assert (view.cells.table, *view.cells.cell(view.currentIndex())) == ("lines", 1, "limit_mw")
    user.keys("Del")
    assert user.window.status.problems.text() == "Problems (0)"
    assert shown(view, "limit_mw") == ["no limit"] * 3


def test_rename_sort_filter_add_and_delete(user):
    user.open(triangle())
    user.table("Buses")
    editor, view = user.bench.editor, user.bench.editor.view
    user.sort_by(view, "bus")
    user.click_cell(view, 0, "bus")
    user.type("Town hall")
    user.keys("Return")
    assert shown(view, "bus") == ["Town hall", "North", "South"]
    assert user.case.loads["bus"][0] == user.case.lines["to_bus"][1] == "Town hall"
    user.keys("Shift+Return")
    assert user.bench.inspector.title.text() == "Bus Town hall"

    user.keys("Ctrl+F")
    user.type("sou")
    user.click_cell(view, 0, "bus")
    user.press("Delete rows")
    assert user.window.status.remark.text().startswith("Deleted 1 bus, 2 lines and 1 resource.")
    assert user.case.buses["bus"].tolist() == ["North", "Town hall"]

    user.table("Loads")
    user.press("Add row")
    user.keys("Right", "F2")
    box = view.findChild(QComboBox)
    assert [box.itemText(place) for place in range(box.count())] == ["North", "Town hall"]
    user.keys("Down", "Return")
    assert user.case.loads[["load", "bus"]].values.tolist()[1] == ["Load 1", "North"]
    assert editor.model.headerData(3, Qt.Orientation.Horizontal) == "Active power\nMW"


def test_settings_profiles_and_their_plots(user):
    user.open(triangle().replace(offers=rows("resource mw price", ("Gas", 100, 30), ("Gas", 200, 45))))
    editor = user.bench.editor
    user.table("Settings")
    user.click_cell(editor.view, shown(editor.view, "key").index("Periods"), "value")
    user.type("3")
    user.keys("Return")
    assert user.window.toolbar.period.text().strip() == "Period 1 of 3"

    user.table("Profiles")
    user.will_answer("OK", lambda dialog: dialog.findChild(QLineEdit).setText("day"))
    user.press("Add column")
    user.activate()
    paste(user, "0,5\n0,75\n1")
    assert editor.preview.plot.getPlotItem().items[0].getData()[1].tolist() == [0.5, 0.75, 1]

    user.table("Offers")
    user.click_cell(editor.view, 0, "mw")
    assert [each.tolist() for each in editor.preview.plot.getPlotItem().items[0].getData()] == [
        [0, 100, 100, 300],
        [30, 30, 45, 45],
    ]


def test_the_tree_leads_to_elements_and_tables(user):
    user.open(sagging_feeder())
    tree = user.bench.sidebar.case.tree

    def click(text):
        item = tree.findItems(text, Qt.MatchFlag.MatchRecursive)[-1]
        user.click(tree.viewport(), tree.visualItemRect(item).center())

    click("Feeder F")
    assert user.session.selection == ("feeders", "F")
    user.keys("Right")
    click("Resources")
    assert user.bench.editor.isVisible() and user.session.selection == ("resources", "Diesel")


def test_a_faulty_file_opens_to_be_mended_and_saves_without_loss(user):
    case = edited(triangle(), "resources", "Gas", bus="Suoth", price="n/a", colour="red")
    user.open(case)
    assert user.window.status.problems.text() == "Problems (3)"
    user.will_pick("copy.xlsx")
    user.menu("File", "Save as…")
    assert read_case("copy.xlsx", check=False) == case


def test_an_override_offers_the_elements_and_columns_of_its_table(user):
    user.open(
        triangle().replace(overrides=rows("table element column value", ("lines", "North-City", "in_service", 0)))
    )
    user.table("Overrides")
    view = user.bench.editor.view

    def offered(column):
        user.click_cell(view, 0, column)
        field = view.itemDelegate().createEditor(view, None, view.currentIndex())
        return [field.itemText(item) for item in range(field.count())]

    assert "resources" in offered("table") and "buses" not in offered("table")
    assert offered("element") == user.case.lines["line"].tolist()
    assert "limit_mw" in offered("column") and "x_pu" not in offered("column")
    assert offered("value") == ["true", "false"]


def test_hubs_and_constraints_are_built_row_by_row(user):
    case = triangle(periods=24, start="2026-07-15 00:00").replace(
        hubs=rows("hub bus", ("Supply", "North")),
        constraints=rows("constraint max_mw", ("Import", 500)),
        constraint_terms=rows("constraint table element", ("Import", "lines", "North-City")),
        overrides=rows("table element column first_period value", ("lines", "North-City", "limit_mw", 14, 60)),
    )
    user.open(case)
    view = user.bench.editor.view
    for table, first_column, texts in (
        ("Hubs", "hub", ["South"]),
        ("Constraint terms", "constraint", ["resources", "Gas"]),
    ):
        user.table(table)
        user.click_cell(view, 0, first_column)
        user.press("Add row")
        user.keys("Tab")
        for text in texts:
            user.type(text)
            user.keys("Tab")
    assert user.case.hubs[["hub", "bus"]].values.tolist() == [["Supply", "North"], ["Supply", "South"]]
    assert user.case.constraint_terms.values[1, :3].tolist() == ["Import", "resources", "Gas"]
    assert not user.session.document.faults
    box = view.cells.make_editor((0, "table"), view)
    assert [box.itemText(item) for item in range(box.count())] == ["lines", "links", "resources"]

    user.table("Overrides")
    user.click_cell(view, 0, "first_period")
    assert shown(view, "last_period") == ["the end"]
    assert any(each.text().endswith("Period 14 begins at 13:00.") for each in user.bench.editor.findChildren(QLabel))
