"""Hubs in the window: their page, the inspector, the diagram, the editor and the comparison."""

import pytest

from cases import extended, rows
from driver import assert_every_panel_is_filled, shown
from hub_cases import with_fleet

pytestmark = pytest.mark.slow


def test_read_why_a_hub_has_its_price_move_a_load_to_it_and_delete_it(user):
    case = extended(with_fleet(most=20), loads=rows("load bus p_mw", ("Mill", "South", 8)))
    user.open(case.replace(settings={"periods": 2}), clear=True)
    assert_every_panel_is_filled(user)
    view = user.panel("Hubs").table.view
    assert shown(view, "price") == ["40.00"]
    user.click_cell(view, 0, "hub")
    assert user.session.selection == ("hubs", "Hub")
    for words in ("Why this price?", "Line North-City", "City at 50.00", "75.0%", "Fleet"):
        assert words in user.story
    assert user.canvas.sketch.spread_over(user.session.selection) == [2, 0]

    user.click_on("Fleet")
    assert "Price at its hub" in user.story
    user.click_on("Mill")
    bus = user.bench.inspector.form.fields["bus"]
    assert "Hub" in [bus.itemText(index) for index in range(bus.count())]
    user.fill("bus", "Hub")
    user.fill("p_mw", "700")
    user.press("Clear")
    assert "short at hub" in shown(user.overview().table.view, "kind")
    user.see_diagram()
    assert "Hub: " in user.canvas.overlay.failing_buses[2]
    user.click_on("Mill")
    user.fill("p_mw", "4")
    user.press("Clear")
    compare = user.panel("Compare")
    user.tab(compare.parts, "Hub prices")
    assert shown(compare.table.view, "hub") == ["Hub", "Hub"]

    user.click_cell(user.panel("Hubs").table.view, 0, "hub")
    user.canvas.setFocus()
    user.keys("Delete")
    assert user.session.case.hubs.empty
    assert user.session.case.loads["load"].tolist() == ["Town"]
