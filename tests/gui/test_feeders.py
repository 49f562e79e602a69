from PySide6.QtWidgets import QCheckBox

from driver import shown


def test_phases_are_shown_and_losses_lead_to_the_balanced_equivalent(user):
    user.open("three-phase", clear=True)
    user.bench.diagram.find_element("D", "buses")
    user.settle()
    assert "Why this price on phase b?" in user.story and user.canvas.overlay.values[1].round(2) == 21.72
    user.choose(user.bench.diagram.phases, "Phase c")
    assert "Why this price on phase c?" in user.story and user.canvas.overlay.values[1].round(2) == 19
    assert shown(user.panel("Feeders").table.view, "price") == ["20.00", "21.72", "19.00"]
    assert shown(user.panel("AC check").table.view, "v_pu") == ["1.0000"] * 3

    user.will_answer("OK", lambda dialog: dialog.findChild(QCheckBox).click())
    user.press("Options")
    user.activate()
    user.press("Clear")
    user.press("Use the balanced equivalent")
    user.press("Clear")
    assert user.verdict == "Verified: 10 checks passed" and not user.case.buses["phases"].any()
