"""The status bar and the list of problems show a result's verdict and alerts."""

from cases import edited, one_bus, triangle
from tieline_gui.widgets import theme


def test_shed_load_is_amber_and_a_problem_until_the_case_changes(user):
    user.open(one_bus(100, ("G", 60, 20), voll=500), clear=True)
    status = user.window.status
    assert user.verdict == "Verified, needs attention" and theme.current.warning in status.verdict.styleSheet()
    assert status.problems.text() == "Problems (1)"
    assert "40 MWh of load L" in user.panel("Problems (1)").list.topLevelItem(0).text(2)
    user.session.document.edit("mend", edited(user.case, "resources", "G", p_max_mw=200))
    user.settle()
    assert status.problems.text() == "Problems (0)"
    user.press("Clear")
    assert user.verdict == "Verified" and theme.current.good in status.verdict.styleSheet()


def test_a_warning_that_is_also_an_alert_is_listed_once(user):
    user.open(edited(triangle(), "resources", "Hydro", price=None), clear=True)
    assert list(user.session.run.result.alerts["kind"]).count("doubtful-input") == 1
    assert user.verdict == "Verified, needs attention" and user.window.status.problems.text() == "Problems (1)"


def test_a_click_on_an_alert_goes_to_its_own_kind_of_element(user):
    """The load has the id of a line, and is shed only in period 2."""
    case = edited(triangle(south_limit=50, periods=2), "loads", "Town", profile="day", load="North-City")
    user.open(case.replace(profiles={"period": [1, 2], "day": [0.5, 1]}, settings={"voll": 500}), clear=True)
    user.session.set_period(0)
    problems = user.panel("Problems").list
    user.click(problems.viewport(), problems.visualItemRect(problems.topLevelItem(0)).center())
    assert (user.session.selection, user.session.period) == (("loads", "North-City"), 1) and user.canvas.isVisible()
