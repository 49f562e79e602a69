"""What the diagram says of units, loads, lines and limits. The figures are worked by hand on the triangle."""

from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QApplication

from cases import MATPOWER, edited, extended, rows, triangle
from tieline_gui.diagram.overlay import UnitState
from tieline_gui.widgets import theme


def show(user, case, clear=True):
    user.open(case, clear=clear)
    user.see_diagram()


def texts(user):
    user.settle()
    user.canvas.repaint()
    return set(user.canvas.frame.texts)


def pick(user, tool, *path):
    user.tool(tool)
    user.menu(*path, within=QApplication.activePopupWidget())


def colour_at(user, name):
    return user.canvas.grab().toImage().pixelColor(user.place_of(name)).name()


def shown_buses(user):
    return user.canvas.sketch.names["buses"][user.canvas.frame.shown].tolist()


def over_periods(case, *load_shares):
    profiles = {"period": range(1, len(load_shares) + 1), "day": load_shares}
    return case.replace(
        settings={"periods": len(load_shares)}, profiles=profiles, loads=case.loads.assign(profile="day")
    )


def assert_labels_are_clear(user):
    user.canvas.repaint()
    frame = user.canvas.frame
    boxes = [box for box, _ in frame.tags]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    circles = [(symbol.place, frame.symbol_size(symbol.bus)) for symbol in frame.symbols]
    assert all(abs(one[0] - other[0]) >= one[1] + other[1] for one, other in combinations(circles, 2))
    if frame.detailed:
        circles += zip(frame.points[frame.buses], frame.radius[frame.buses], strict=True)
    for centre, radius in circles:
        square = QRectF(centre.real - radius, centre.imag - radius, 2 * radius, 2 * radius)
        assert not any(box.intersects(square) for box in boxes)


def test_units_loads_and_lines_show_their_figures_and_names(user):
    case = edited(triangle(south_limit=100), "buses", "City", name="Old town")
    show(user, edited(case, "resources", "Hydro", name="High dam", fuel="Hydro"))
    assert texts(user) >= {
        "High dam\n90 MW",
        "Gas\n60 MW",
        "Town\n150 MW",
        "City: 50.00\nOld town",
        "North-City: 80 MW",
    }
    assert any(text.endswith("70 MW, 70%") for text in texts(user))
    picture = user.canvas.grab().toImage()
    hydro = user.place_of("Hydro")
    assert picture.pixelColor(hydro.x(), hydro.y() - 7).name() == theme.current.charts.fuels[6]


def test_units_are_off_starting_on_and_out(user):
    case = over_periods(triangle(), 0.4, 1, 1, 0.4).replace(
        commitment=rows("resource no_load_cost startup_cost initial_on", ("Gas", 100, 50, False)),
        overrides=rows("table element column first_period value", ("resources", "Gas", "in_service", 4, "false")),
    )
    show(user, case, clear=False)
    user.choose(user.window.toolbar.markets, "Commitment")
    user.press("Clear")
    user.see_diagram()
    expected = {
        UnitState.OFF: "off",
        UnitState.STARTING: "60 MW, starting",
        UnitState.ON: "60 MW",
        UnitState.OUT: "out",
    }
    for period, (state, words) in enumerate(expected.items()):
        user.session.set_period(period)
        assert f"Gas\n{words}" in texts(user) and user.canvas.overlay.states[1] == state


def test_shed_load_and_a_violated_limit_are_marked_in_red(user):
    """With 50 MW of gas, a third of it takes North-City. That leaves room for 95 MW of hydro."""
    short = edited(triangle(voll=1000), "resources", "Gas", p_max_mw=50)
    show(user, short)
    assert texts(user) >= {"City: 5 MW shed", "Town\n145 MW"}

    # At 3 $/MWh past the limit, hydro serves all 150 MW, and 100 MW take North-City.
    show(user, edited(triangle(), "lines", "North-City", penalty_price=3))
    assert "North-City: 20 MW past its limit" in texts(user) and colour_at(user, "North-City") == theme.current.bad


def test_binding_constraints_and_changed_lines_are_shown_in_their_periods(user):
    case = over_periods(triangle(), 1, 0.2, 0.2).replace(
        constraints=rows("constraint max_mw", ("Export", 50)),
        constraint_terms=rows(
            "constraint table element", ("Export", "lines", "North-South"), ("Export", "lines", "North-City")
        ),
        overrides=rows(
            "table element column first_period last_period value",
            ("lines", "South-City", "limit_mw", 2, 2, "40"),
            ("lines", "South-City", "in_service", 3, 3, "false"),
        ),
    )
    show(user, case)
    found = []
    for period in range(3):
        user.session.set_period(period)
        found.append({text for text in texts(user) if text.startswith(("Export", "South-City "))})
    assert found == [{"Export at 50 MW"}, {"South-City overridden\n10 MW, 25%"}, {"South-City out"}]


def test_one_scale_serves_the_whole_run_unless_the_user_chooses(user):
    """North's price is 10 in both periods."""
    show(user, over_periods(triangle(), 1, 0.2))

    def colours_of_north():
        colours = set()
        for period in range(2):
            user.session.set_period(period)
            user.settle()
            colours.add(colour_at(user, "North"))
        return colours

    assert len(colours_of_north()) == 1
    pick(user, "Scale", "A scale for each period")
    assert len(colours_of_north()) == 2


def test_the_price_difference_is_matched_by_id(user):
    show(user, triangle())
    page = user.bench.diagram
    user.choose(page.colourings, "Price difference")
    assert user.canvas.overlay.values is None and "two runs" in user.canvas.overlay.remark

    for gas_price in (35, 20):
        case = edited(triangle(), "resources", "Gas", price=gas_price)
        case = extended(case, buses=[{"bus": "New"}], lines=rows("line from_bus to_bus x_pu", ("N", "New", "City", 1)))
        user.session.document.edit("change", case.replace(buses=case.buses.iloc[::-1].reset_index(drop=True)))
        user.press("Clear")
    user.see_diagram()
    assert texts(user) >= {"North: +0.00", "South: -15.00", "City: -30.00", "New: -30.00"}
    user.choose(page.baselines, page.baselines.itemText(0))
    assert texts(user) >= {"North: +0.00", "South: -10.00", "City: -20.00", "New"}
    assert user.canvas.overlay.title == "Run 3 less run 1"


def test_the_filter_hides_buses_until_one_of_them_is_looked_for(user):
    case = triangle()
    show(user, case.replace(buses=case.buses.assign(kv=[345, 345, 138], area=["A & B", "C", "C"], zone=["Z", "Z", ""])))
    pick(user, "Filter", "Voltage", "345 kV")
    assert shown_buses(user) == ["North", "South"] and user.bench.diagram.filter.isChecked()
    pick(user, "Filter", "Area", "C")
    assert shown_buses(user) == ["South"]
    user.bench.diagram.find_element("City")
    assert len(shown_buses(user)) == 3 and not user.bench.diagram.filter.isChecked()
    pick(user, "Filter", "Zone", "Z")
    assert shown_buses(user) == ["North", "South"]


def test_a_higher_voltage_has_a_heavier_line(user):
    case = triangle()
    buses = case.buses.assign(kv=[500, 500, 115], x=[0, 2, 2], y=[0, 0, -1])
    show(user, case.replace(buses=buses), clear=False)
    picture = user.canvas.grab().toImage()

    def ink_across(line, across, down):
        middle = user.place_of(line)
        pixels = [picture.pixelColor(middle.x() + step * across, middle.y() + step * down) for step in range(-4, 5)]
        return sum(abs(pixel.red() - picture.pixelColor(1, 1).red()) for pixel in pixels)

    assert ink_across("North-South", 0, 1) > 2 * ink_across("South-City", 1, 0) > 0


def test_the_toolbar_fits_beside_the_inspector_with_every_box_shown(user):
    show(user, "three-phase")
    user.session.document.edit("change", user.case.replace(loads=user.case.loads.iloc[1:].reset_index(drop=True)))
    user.press("Clear")
    user.see_diagram()
    page = user.bench.diagram
    page.find_element("D", "buses")
    user.choose(page.colourings, "Price difference")
    assert user.window.width() == 1366 and user.bench.inspector.isVisible()
    for action in page.toolbar.actions():
        widget = page.toolbar.widgetForAction(action)
        assert widget.isVisible() and widget.geometry().right() < page.width()


def test_labels_cover_no_label_bus_or_symbol_at_any_zoom(user):
    show(user, "rts24-desk")
    counts = []
    for _ in range(6):
        assert_labels_are_clear(user)
        counts.append(len(user.canvas.frame.symbols))
        user.canvas.zoom(1.35)
    assert max(counts) > 20


@pytest.mark.slow
def test_zoomed_out_a_large_grid_shows_its_backbone_and_binding_limits(user):
    show(user, MATPOWER / "case_ACTIVSg2000.m", clear=False)
    lines = user.case.lines
    tight = user.case.replace(lines=lines.assign(limit_mva=0.7 * lines["limit_mva"], penalty_price=300.0))
    user.session.document.edit("change", tight)
    user.press("Clear")
    user.see_diagram()
    frame, marked = user.canvas.frame, user.canvas.overlay.marked_lines
    kv = frame.sketch.line_kv
    assert (kv[marked] < 230).any() and set(frame.lines) == {*np.flatnonzero(kv >= 230), *marked}
    assert texts(user) and {element.table for _, element in user.canvas.frame.tags} == {"lines"}
    for _ in range(5):
        assert_labels_are_clear(user)
        user.canvas.zoom(2.2, complex(user.canvas.frame.start[marked[0]]))
    assert user.canvas.frame.detailed and not user.canvas.frame.backbone_kv
