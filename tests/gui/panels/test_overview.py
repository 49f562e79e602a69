"""Journeys from the overview: to a place and an hour, and out of a market that cannot clear."""

from PySide6.QtWidgets import QLineEdit, QScrollArea

from cases import edited, one_bus, triangle
from driver import words_in


def evening(**settings):
    """At most 130 MW reach City, which wants 75, 180 and 150."""
    case = edited(
        triangle(south_limit=50, periods=3, start="2026-07-15 17:00", **settings), "loads", "Town", profile="day"
    )
    return case.replace(profiles={"period": [1, 2, 3], "day": [0.5, 1.2, 1]})


def test_an_alert_a_figure_and_a_cell_each_lead_to_their_place_and_hour(user):
    user.open(evening(voll=1000), clear=True)
    overview = user.bench.overview.panel
    assert overview.isVisible() and user.session.period == 1
    assert "Review before accepting" in words_in(overview.verdict) and "70.00 MWh" in words_in(overview.verdict)
    assert overview.findChild(QScrollArea).verticalScrollBar().maximum() == 0

    grid = overview.limits.grid
    user.click(grid, grid.cell(-1, 0).center().toPoint())
    assert user.session.period == 0
    user.click(overview.notices.items[0])
    assert user.canvas.isVisible() and (user.session.selection, user.session.period) == (("loads", "Town"), 1)

    user.overview()
    user.click(grid, grid.cell(1, 2).center().toPoint())
    assert user.canvas.isVisible() and (user.session.selection, user.session.period) == (("lines", "South-City"), 2)

    user.overview()
    (highest,) = (card for card in overview.figures.items if card.accessibleName() == "Highest price")
    highest.setFocus()
    user.keys("Return")
    assert (user.session.selection, user.session.period) == (("buses", "City"), 1)
    assert "Proved" in user.panel("Checks").checks.toPlainText()


def test_a_remedy_is_one_step_that_can_be_undone(user):
    user.open(evening(), clear=True)
    panel = user.overview()
    assert "50.00 MW cannot be served at 18:00" in words_in(panel.causes) and user.session.period == 1
    price = panel.remedies.items[1].findChild(QLineEdit)
    price.setFocus()
    user.keys("Ctrl+A", "Backspace")
    user.press("Allow load shedding")
    assert user.case == evening() and len(user.session.runs) == 1

    user.type("2500")
    user.press("Allow load shedding")
    assert user.case == evening(voll=2500) and user.session.cleared.result.prices["price"].max() == 2500
    assert "70.00 MWh of firm load is shed" in words_in(user.bench.overview.panel.verdict)
    user.press("Undo")
    assert user.case == evening()


def test_a_remedy_that_changes_the_market_is_undone_with_it(user):
    units = ("Big", 200, 20, 100), ("Small", 80, 30, 0)
    case = one_bus(50, *units, header="resource p_max_mw price p_min_mw")
    case = case.replace(commitment=[{"resource": "Big"}])
    user.open(case, clear=True)
    user.press("Use the commitment market")
    assert user.session.cleared.market == "commitment"
    assert "1,500 $" in words_in(user.bench.overview.panel.figures)
    user.press("Undo")
    assert user.case == case and user.window.workspace.market_choice.market.name == "coordinated"


def test_a_narrow_overview_cuts_no_figure(user):
    user.open(evening(voll=1e6), clear=True)
    user.window.resize(800, 600)
    user.settle()
    cards = user.bench.overview.panel.figures.items
    assert len({card.y() for card in cards}) > 1
    assert all(card.width() >= card.minimumSizeHint().width() for card in cards)
