from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QToolTip

from cases import PGLIB, edited, extended, random_case, triangle
from driver import LEFT, assert_every_panel_is_filled
from tieline_gui.diagram.overlay import COLOURINGS
from tieline_gui.widgets import theme


def tags(user):
    user.canvas.repaint()
    return user.canvas.frame.tags


def test_labels_appear_with_the_zoom_and_never_collide(user):
    user.open("ieee118-feeders", clear=True)
    user.see_diagram()
    user.canvas.setFocus()
    user.keys("-", "-")
    shares = []
    for _ in range(7):
        boxes = [box for box, _ in tags(user)]
        assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
        shares.append(len(boxes) / len(user.canvas.frame.buses))
        user.keys("+")
    assert shares[0] < 0.3 and shares[-1] > 0.9
    user.keys("Home")
    assert len(user.canvas.frame.buses) == 184

    label = next(box for box, element in tags(user) if element == ("feeders", "D"))
    user.click(user.canvas, label.center().toPoint())  # mouseDClick sends only the second click
    QTest.mouseDClick(user.canvas, LEFT, pos=label.center().toPoint())
    assert len(user.canvas.frame.buses) == 184 - 33
    user.keys("Ctrl+F")
    user.type("D.18")
    user.keys("Return")
    assert user.session.selection == ("buses", "D.18") and user.canvas.frame.shown.all() and user.canvas.hasFocus()


def test_buses_are_coloured_by_price_in_both_themes(user):
    user.open(triangle(), clear=True)
    user.see_diagram()
    for name in ("Dark", "Light"):
        user.menu("View", "Theme", name)
        picture = user.canvas.grab().toImage()
        colours = [picture.pixelColor(user.place_of(bus)).name() for bus in ("North", "South", "City")]
        assert theme.current.name == name.lower() and colours == list(theme.current.scale[::2])
    values = {}
    for colouring in COLOURINGS:
        user.choose(user.bench.diagram.colourings, colouring.label)
        assert user.canvas.overlay.colouring == colouring and tags(user)
        values[colouring.label] = user.canvas.overlay.values
    assert values["Price"] == pytest.approx([10, 30, 50])
    assert np.diff(values["Congestion part"]) == pytest.approx([20, 20])
    assert values["Loss part"] == pytest.approx([0, 0, 0])
    assert values["Line loading"] is None


def test_dragging_a_bus_is_an_edit_that_leaves_results_current(user):
    user.open(triangle(), clear=True)
    user.see_diagram()
    north, target = user.place_of("North"), user.place_of("City") + QPoint(-60, 25)
    user.drag(user.place_of("City"), target)
    assert (user.place_of("City") - target).manhattanLength() <= 2
    assert (user.place_of("North") - north).manhattanLength() <= 1  # places are rounded as they are written
    assert user.verdict.startswith("Verified") and user.window.isWindowModified()
    user.click_on("South")
    user.keys("Del")
    assert len(user.case.lines) == 1 and user.verdict == "Results out of date"
    user.keys("Ctrl+Z", "Ctrl+Z")
    assert user.case == triangle()


def test_a_large_grid_has_a_neighbourhood_view(user):
    user.open(PGLIB / "pglib_opf_case1354_pegase.m", clear=True)
    user.see_diagram()
    assert not user.canvas.frame.detailed and tags(user)
    user.keys("Ctrl+F")
    user.type("3145")
    user.keys("Return")
    user.tool("Nearby")
    assert 3 < len(user.canvas.frame.buses) < 200 and "Why this price?" in user.story


def test_export_and_users_text_stays_text(user):
    name = "<b>x</b> & y"
    user.open(
        extended(
            triangle(name=name),
            buses=[{"bus": name}],
            lines=[{"line": name, "from_bus": name, "to_bus": "City", "x_pu": 1}],
        ),
        clear=True,
    )
    user.see_diagram()
    user.click_on(name)
    assert user.bench.inspector.title.text() == f"Bus {name}" and f"line {name}" in user.story
    for label in user.window.findChildren(QLabel):
        if label.textFormat() != Qt.TextFormat.PlainText:
            assert name not in label.text()
        assert name not in label.toolTip()
    user.click(user.canvas, QPoint(5, 5))
    assert user.session.selection is None
    for file in ("net.svg", "net.png"):
        user.will_pick(file)
        user.menu("File", "Export", "Diagram")
    drawn = "".join(ElementTree.parse("net.svg").getroot().itertext())
    assert f"{name}: 50.00" in drawn and "Period 1 of 1" in drawn and "Verified" in drawn
    exported = QImage("net.png")
    assert exported.width() == user.canvas.width() * 3
    assert exported.pixelColor(user.place_of("North") * 3).name() == theme.current.scale[0]
    assert exported.pixelColor(user.place_of("City") * 3).name() == theme.current.scale[-1]


def test_the_context_menu_adds_elements_and_a_tool_tip_gives_the_facts(user):
    user.open(triangle(), clear=True)
    user.see_diagram()
    city = user.place_of("City")
    QApplication.sendEvent(user.canvas, QHelpEvent(QEvent.Type.ToolTip, city, city))
    assert "Price: 50.00 $/MWh" in QToolTip.text()
    QToolTip.hideText()

    for noun in ("generator", "load", "feeder"):
        city = user.place_of("City")
        QApplication.sendEvent(user.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, city, city))
        user.menu(f"Add a {noun} here", within=QApplication.activePopupWidget())
    assert user.case.resources[["resource", "bus", "p_max_mw"]].values.tolist()[-1] == ["Generator 1", "City", 100]
    assert user.case.loads[["load", "bus", "p_mw"]].values.tolist()[-1] == ["Load 1", "City", 50]
    assert user.case.feeders[["feeder", "root_bus", "grid_bus"]].values.tolist() == [["F1", "F1 1", "City"]]


@pytest.mark.slow
def test_odd_cases_draw_and_show_every_panel(user):
    """Islands, missing prices, stand-alone feeders, single-point bids, unlimited and quadratic offers."""
    empty = triangle().replace(loads=(), resources=())
    unlimited = extended(edited(triangle(), "resources", "Gas", p_max_mw=None), buses=[{"bus": "Rock"}])
    for case in (empty, unlimited, *(random_case(seed, quadratic=seed > 3) for seed in range(6))):
        user.open(case, clear=True)
        assert np.isfinite(user.canvas.frame.points).all()
        for table in ("buses", "lines", "resources", "loads", "feeders"):
            for name in case.tables[table].iloc[-1:, 0]:
                user.bench.diagram.find_element(name, table)
                user.settle()
                assert name in user.bench.inspector.title.text()
        assert_every_panel_is_filled(user)


def test_a_crowded_bus_says_how_many_symbols_it_leaves_out(user):
    user.open("three-phase")
    user.canvas.repaint()
    frame = user.canvas.frame
    (text,) = (text for text in frame.texts if "more" in text)
    (bus,) = frame.left_out
    drawn = [symbol.shape for symbol in frame.symbols if symbol.bus == bus]
    assert text.endswith(f"and {23 - len(drawn)} more") and "load" in drawn  # of 20 DERs and 3 loads
