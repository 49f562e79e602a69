import pytest
from PySide6.QtWidgets import QCheckBox

from cases import edited
from driver import assert_every_panel_is_filled, shown
from tieline import read_case

pytestmark = pytest.mark.slow


def test_phases_are_shown_and_losses_lead_to_the_balanced_equivalent(user):
    user.open("three-phase", clear=True)
    user.see_diagram()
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
    assert user.verdict == "Verified" and len(user.session.run.result.checks) == 13
    assert not user.case.buses["phases"].any()


def test_a_retail_run_shows_bids_floors_and_the_reason_for_an_exclusion(user):
    case = read_case("retail-base")
    case = edited(case, "retail_offers", "Solar 6", min_revenue=500).replace(
        profiles=case.profiles[9:12].assign(period=[1, 2, 3])
    )
    case.retail_offers.loc[case.retail_offers["min_revenue"] == 50, "min_revenue"] = 0
    user.open(case.replace(settings={"periods": 3}), clear=True)
    assert user.verdict.startswith("Verified") and "Solar 6 excluded" in user.panel("Checks").figures.toPlainText()
    view = user.panel("Revenue floors").table.view
    user.click_cell(view, 3, "resource")
    assert shown(view, "remark")[3].startswith("Excluded. No bids") and "No bids" in user.story
    assert "Solar 6, excluded" in user.panel("Retail bids").charts[0].heading.text()
    assert_every_panel_is_filled(user)


@pytest.mark.slow
def test_the_ac_check_shows_one_feeder_and_points_to_broken_limits(user):
    case = read_case("ieee118-feeders")
    buses = case.buses.copy()
    buses.loc[buses["feeder"] == "D", ["v_min_pu", "v_max_pu"]] = [0.5, 1.5]
    user.open(case.replace(buses=buses), clear=True)
    broken = user.session.run.result.ac_violations
    panel = user.panel("AC check")
    user.choose(panel.choosers["Table"], "Voltages")
    for feeder in ("D", "E"):
        user.choose(panel.choosers["Feeder"], f"Feeder {feeder}")
        assert sorted(shown(panel.table.view, "bus")) == sorted(f"{feeder}.{bus}" for bus in range(1, 34))

    (at_fault,) = set(broken["element"].str[0])
    (sound,) = {"D", "E"} - {at_fault}
    user.choose(panel.choosers["Table"], "Broken limits")
    user.choose(panel.choosers["Feeder"], f"Feeder {sound}")
    assert f"Feeder {sound} has no broken limits." in panel.table.notice.text()
    panel.table.notice.linkActivated.emit("0")
    user.settle()
    first = broken[broken["period"] == broken["period"].min()]
    assert shown(panel.table.view, "element") == list(first["element"])
