from PySide6.QtWidgets import QComboBox

from driver import assert_every_panel_is_filled, shown, words_in


def test_commit_watch_the_bounds_and_apply_every_rule(user):
    user.press("Two units and a start-up")
    assert user.window.workspace.market_choice.market.name == "commitment"
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentText("convex-hull"))
    user.press("Options")
    user.activate()
    seen = []
    user.session.bounds_changed.connect(
        lambda: seen.append((len(user.session.live_bounds), user.bench.results.panel.title))
    )
    user.press("Clear")
    assert (1, "Bounds") in seen and seen[-1] == (0, user.bench.results.titles[0])
    assert user.verdict.startswith("Verified") and "800.00 $" in words_in(user.overview().small_figures)

    panel = user.panel("Commitment")
    user.click_cell(panel.table.view, 1, "resource")
    assert "Peaker forgoes 380.00 $" in panel.charts[1].heading.text() and "Lost opportunity cost" in user.story

    panel = user.panel("Pricing rules")
    user.press("Apply the other rules")
    totals = [shown(panel.table.view, rule)[0] for rule in ("lmp", "relaxed", "convex-hull")]
    assert (
        totals == ["1,800.00", "835.00", "800.00"]
        and len(user.session.runs) == 4
        and not panel.more_runs_button.isVisible()
    )
    assert_every_panel_is_filled(user)


def test_a_unit_in_the_way_is_shown(user):
    user.open("two-units")
    user.table("Commitment")
    user.click_cell(user.bench.editor.view, 1, "startup_ramp_mw")
    user.type("10")
    user.keys("Return", "F5", "Ctrl+2")
    assert "Unit Peaker held at 0" in words_in(user.overview().causes)
    user.see_diagram()
    assert list(user.canvas.overlay.failing_buses.values()) == ["Town: 80 MW short"]  # the peak of 180, less Base
