import pytest
from PySide6.QtWidgets import QSpinBox

from driver import assert_every_panel_is_filled, shown
from markets.interface.test_interface import windy

pytestmark = pytest.mark.slow


def test_generate_scenarios_clear_step_through_them_and_sweep_the_wind(user):
    forecasts = [{"resource": "Wind", "mean_mw": 25, "variance": 100}]
    user.open(windy().replace(forecasts=forecasts, settings={"market": "interface"}))
    user.will_answer("OK", lambda dialog: dialog.findChild(QSpinBox).setValue(4))
    user.menu("Market", "Generate scenarios")
    user.press("Clear")
    user.session.set_period(0)
    user.keys("Ctrl+]")
    assert user.verdict.startswith("Verified") and user.window.toolbar.period.text() == " Scenario 2 of 4"
    assert shown(user.panel("Caps").table.view, "cap_mw")[0] != ""
    view = user.panel("Wind penetration").table.view
    user.press("Clear at other wind levels")
    assert len(shown(view, "ideal")) == 6
    assert_every_panel_is_filled(user)
