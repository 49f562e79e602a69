"""Presentation mode, driven by a clicker."""

from pathlib import Path

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTableView

from cases import triangle
from driver import LEFT, visible_in

SAMPLE = Path(__file__).parents[2] / "samples" / "version-1" / "lesson.tielinelesson"


def double_click(user, name):
    user.click_on(name)
    QTest.mouseDClick(user.canvas, LEFT, pos=user.place_of(name))
    user.settle()
    return QApplication.activePopupWidget()


def type_into(user, form, text):
    QTest.keyClicks(form.focusWidget(), text)
    QTest.keyClicks(form.focusWidget(), "\r")
    user.settle()
    user.activate()


def prices(user):
    return user.session.run.result.prices["price"].tolist()


def test_the_released_lesson_by_page_down(user):
    user.drop(SAMPLE)
    user.keys("F8")
    player = user.window.lessons.pane.player
    user.keys("PgDown")
    assert (player.index, player.revealed) == (1, False)
    user.keys("PgDown")
    assert (player.index, player.revealed) == (1, True) and prices(user)[:2] == pytest.approx([20, 50])
    user.click_on("B")
    assert user.bench.inspector.details.isVisible() and "Why this price?" in user.story

    type_into(user, double_click(user, "A-B"), "90")
    assert prices(user)[:2] == pytest.approx([20, 20]) and user.canvas.isVisible()
    user.keys("PgUp")
    assert player.index == 1 and prices(user)[:2] == pytest.approx([20, 50]) and not player.departed
    type_into(user, double_click(user, "A-B"), "90")
    user.keys("PgDown", "PgDown")  # asks nothing, and the last step stays
    assert player.index == 2 and not player.edited
    user.keys("PgUp")
    assert player.index == 1
    user.press("End presentation")
    user.keys("PgUp")
    assert player.index == 1


def test_a_case_is_cleared_stepped_and_changed_in_place(user):
    case = triangle(periods=2)
    user.open(case)
    user.keys("F8", "PgDown")
    user.keys("PgDown")
    assert user.session.period == 1 and prices(user)[:3] == pytest.approx([10, 30, 50])

    user.click(user.button("Cancel", double_click(user, "Gas")))
    user.activate()
    assert user.case == case
    type_into(user, double_click(user, "Gas"), "40")
    assert prices(user)[:3] == pytest.approx([10, 40, 70]) and not user.bench.editor.isVisible()
    user.press("Put the values back")
    assert user.case == case and prices(user)[:3] == pytest.approx([10, 30, 50])

    (table, *_) = visible_in(user.panel("Prices"), QTableView)
    text_size, row_height = table.fontInfo().pixelSize(), table.rowHeight(0)
    assert table.columnWidth(3) > table.fontMetrics().horizontalAdvance("Congestion")
    user.press("End presentation")
    assert text_size > 1.25 * table.fontInfo().pixelSize() and row_height > table.rowHeight(0)
