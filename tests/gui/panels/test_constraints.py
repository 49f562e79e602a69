"""A soft constraint and a soft rating, in the panels and the inspector."""

import pytest

from cases import edited, rows, triangle
from driver import shown

pytestmark = pytest.mark.slow


def test_violations_and_opportunity_costs_are_shown(user):
    """Hydro makes all 150 MW, which is 30 over its constraint and puts the line 20 over its rating."""
    case = edited(triangle(), "lines", "North-City", penalty_price=3).replace(
        constraints=rows("constraint max_mw penalty_price", ("Dam", 120, 5)),
        constraint_terms=rows("constraint table element", ("Dam", "resources", "Hydro")),
    )
    user.open(case, clear=True)
    assert shown(user.panel("Limits").table.view, "violation") == ["20.00", "30.00"]
    assert shown(user.panel("Constraints").table.view, "p_mw") == ["150.00"]
    user.click_on("North-City")
    assert "Past its limit, flow" in user.story
    user.click_on("Hydro")
    assert "Opportunity cost, Dam 5.00 $/MWh" in " ".join(user.story.split())
