"""Any page becomes a tab, whose charts are painted from their descriptions and answer clicks."""

import pytest
from PySide6.QtCore import QPointF

from cases import desk, edited, one_bus, rows, triangle
from driver import picture_of, shown
from extra_component import emissions_component


def rising_load():
    case = edited(triangle(periods=2), "loads", "Town", profile="shape")
    return case.replace(profiles=rows("period shape", (1, 0.3), (2, 1)))


def place_of(chart, x, y):
    return chart.plot.mapFromScene(chart.plot.getViewBox().mapViewToScene(QPointF(x, y)))


def colour_at(chart, x, y):
    return picture_of(chart.plot).pixelColor(place_of(chart, x, y)).name()


def click_at(user, chart, x, y):
    user.click(chart.plot.viewport(), place_of(chart, x, y))


@pytest.fixture
def emissions(tmp_path, monkeypatch):
    with emissions_component(tmp_path, monkeypatch):
        yield


def test_a_new_component_gets_a_tab_and_facts(emissions, user):
    user.open(rising_load(), clear=True)
    user.session.set_period(0)
    panel = user.panel("Emissions")
    (chart,) = panel.charts
    assert "Carbon emitted" in chart.heading.text()
    assert colour_at(chart, 2, 70) == "#cc79a7"  # the bars reach 22.5 and 75
    assert colour_at(chart, 1, 30) != "#cc79a7"
    assert shown(panel.table.view, "tonnes") == ["22.500", "0.000"]
    click_at(user, chart, 2, 40)
    assert shown(panel.table.view, "tonnes") == ["45.000", "30.000"]
    user.click_cell(panel.table.view, 1, "resource")
    assert "30 tonnes" in user.story


@pytest.mark.slow
def test_charts_follow_the_theme_and_clicks_choose_periods_and_elements(user):
    user.open(rising_load(), clear=True)
    user.session.set_period(0)
    (dispatch,) = user.panel("Dispatch").charts
    # A grid line lies at 50 MW, behind the bar.
    assert [colour_at(dispatch, 2, mw) for mw in (50, 70, 120)] == ["#0072b2", "#0072b2", "#e69f00"]
    user.menu("View", "Theme", "Dark")
    assert [colour_at(dispatch, 2, mw) for mw in (70, 120)] == ["#4aa3e0", "#f0b030"]
    user.menu("View", "Theme", "Light")

    (prices,) = user.panel("Prices").charts
    click_at(user, prices, 2, 2)
    assert user.session.period == 1
    assert user.session.selection == ("buses", "City")
    (limits,) = user.panel("Limits").charts
    click_at(user, limits, 30, 0)
    assert user.session.selection == ("lines", "North-City")


@pytest.mark.slow
def test_an_empty_case_shows_messages_and_no_axes(user):
    user.open(one_bus(0), clear=True)
    expected = {"Overview": "No price exists", "Prices": "No price exists", "Limits": "No limit binds"}
    for title, words in expected.items():
        chart = user.overview().charts[1] if title == "Overview" else user.panel(title).charts[0]
        assert chart.message.isVisible() and chart.message.text().startswith(words)
        assert not chart.plot.isVisible()


@pytest.mark.slow
def test_the_filter_is_shown_only_where_it_has_room(user):
    user.open(desk(), clear=True)
    table = user.panel("Reserves").table
    table.setFixedWidth(150)
    user.settle()
    assert not table.filter.isVisible()
    table.setFixedWidth(500)
    user.settle()
    assert table.filter.isVisible()
