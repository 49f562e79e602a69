"""Reserves, storage, N-1, links and the two-party exchange, on cases small enough to clear by hand."""

from pathlib import Path

import pandas as pd
import pytest
from PySide6.QtWidgets import QLineEdit

from driver import assert_every_panel_is_filled, shown
from tieline import Case

pytestmark = pytest.mark.slow


def records(names, *rows):
    return [dict(zip(names.split(), row, strict=True)) for row in rows]


def desk():
    """Cheap power at A reaches B over two lines, either of which may be lost, and over a link."""
    tables = {
        "buses": records("bus x y", ("A", 0, 0), ("B", 1, 0), ("C", 0.5, 0.5)),
        "lines": records(
            "line from_bus to_bus x_pu limit_mw",
            ("One", "A", "B", 0.1, 50),
            ("Two", "A", "B", 0.1, 60),
            ("Spur", "A", "C", 0.1, 50),
        ),
        "outages": records("line first_period last_period rating_share", ("Two", 1, 1, 0)),
        "links": records("link from_bus to_bus p_max_mw", ("Cable", "C", "B", 10)),
        "loads": records("load bus p_mw profile", ("Town", "B", 100, "day")),
        "profiles": records("period day", (1, 0.2), (2, 1)),
        "resources": records(
            "resource bus kind p_max_mw price",
            ("Cheap", "A", "generator", 200, 10),
            ("Dear", "B", "generator", 200, 40),
            ("Battery", "B", "storage", 20, 0),
        ),
        "reserves": records("reserve requirement_mw", ("Spinning", 15)),
        "reserve_offers": records("resource reserve mw price", ("Dear", "Spinning", 30, 3)),
    }
    return Case(tables, {"periods": 2})


def test_give_a_store_its_energy_clear_with_n_1_and_read_the_panels(user):
    user.open(desk())
    assert user.canvas.overlay.out.tolist() == [1]
    user.click_on("Battery")
    user.press("Give it an energy capacity")
    user.type("5")
    user.keys("Return")
    user.press("N-1")
    user.press("Clear")
    user.session.set_period(0)
    user.view("Diagram")
    assert user.session.run.label == "1. Coordinated, N-1" and user.canvas.overlay.out.tolist() == [1]
    assert shown(user.panel("Storage").table.view, "energy_mwh") == ["5.00"]
    user.keys("Ctrl+]")
    assert shown(user.panel("Reserves").table.view, "price") == ["3.00"]
    assert shown(user.panel("Links").table.view, "spread") == ["30.00"]
    assert shown(user.panel("Limits").table.view, "outage") == ["Two"]
    assert shown(user.panel("Supply").table.view, "resource") == ["Cheap", "Dear"]
    security = user.panel("Security")
    assert shown(security.table.view, "loading")[:2] == ["100.0", "83.3"]
    user.choose(security.choosers["Table"], "Would island (2)")
    assert shown(security.table.view, "line") == ["One", "Spur"]
    user.click_on("Cable")
    assert "10.000 MW, full" in user.story
    user.click_on("B")
    assert "Line One at its emergency limit of 50 MW if line Two is" in user.story
    user.click_on("Dear")
    user.fill("p_max_mw", "15")
    user.press("Clear")
    assert {"contingency", "link"} <= set(shown(user.overview().table.view, "kind"))
    user.see_diagram()
    assert user.canvas.overlay.full_links == [0]


def test_a_dso_bids_the_iso_clears_and_the_dso_settles(user):
    feeder = {
        "buses": records("bus feeder", ("Root", "D"), ("End", "D")),
        "feeders": records("feeder root_bus", ("D", "Root")),
        "lines": records("line from_bus to_bus r_pu x_pu limit_mw", ("Wire", "Root", "End", 0.01, 0.01, 2)),
        "resources": records("resource bus p_max_mw price", ("Engine", "End", 3, 15)),
    }
    grid = {
        "buses": [{"bus": "A"}],
        "loads": records("load bus p_mw", ("Town", "A", 10)),
        "resources": records("resource bus p_max_mw price", ("Plant", "A", 20, 25)),
    }

    def name_the_bus(dialog):
        next(each for each in dialog.findChildren(QLineEdit) if each.accessibleName() == "The ISO's bus").setText("A")

    user.open(Case(feeder))
    user.will_pick(Path("bid.csv").absolute())
    user.will_answer("OK", name_the_bus)
    user.menu("Market", "DSO: write")
    assert "at bus A. The bid is exact." in user.window.notes.text.toPlainText()

    user.open(Case(grid))
    user.drop("bid.csv")
    assert user.case.feeders["feeder"].tolist() == ["D"]
    user.keys("Ctrl+Z")
    assert not len(user.case.feeders)
    user.will_pick(Path("bid.csv").absolute())
    user.menu("Market", "ISO: import")
    user.press("Clear")
    user.will_pick(Path("awards.csv").absolute())
    user.menu("Market", "ISO: export")
    user.keys("Ctrl+Z")

    user.open(Case(feeder))
    user.will_pick(Path("awards.csv").absolute())
    user.menu("Market", "DSO: settle")
    assert user.session.run.label == "1. Settlement" and user.verdict.startswith("Verified")
    assert shown(user.panel("Prices").table.view, "price") == ["25.00", "15.00"]
    user.click_on("End")
    assert "Line Wire at its limit of 2" in user.story
    for name, mw in (("less.csv", 1), ("more.csv", 5)):
        pd.read_csv("awards.csv").assign(p_mw=mw).to_csv(name, index=False)
        user.drop(name)
    assert "5 MW in period 1 is outside the bid" in user.complaint()
    assert "rises by 10.00 $" in user.panel("Compare").verdict.text()  # 1 MW less, made at 15 and sold at 25
    user.will_pick(Path("settled.tielinerun").absolute())
    user.menu("Market", "Save run")
    user.open(Path("settled.tielinerun").absolute())
    assert_every_panel_is_filled(user)
    assert user.session.run.market == "settlement" and user.verdict.startswith("Verified")
