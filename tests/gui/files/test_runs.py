"""Runs are named, saved with their case, recovered after a kill, and kept from a search that is stopped."""

import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cases import SAMPLES, triangle
from driver import LEFT
from tieline import read_case, write_case
from tieline_gui.state import session as session_module


def listed(user):
    runs = user.bench.sidebar.runs.list
    return [runs.item(row).text().splitlines()[0] for row in range(runs.count())]


def click_run(user, row):
    runs = user.bench.sidebar.runs.list
    place = runs.visualItemRect(runs.item(row)).center()
    user.click(runs.viewport(), place)
    return runs.viewport(), place


def right_click_run(user, row, choice):
    viewport, place = click_run(user, row)
    QApplication.sendEvent(viewport, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, place))
    menu = QApplication.activePopupWidget()
    assert QTest.qWaitForWindowExposed(menu)
    user.settle()
    (action,) = (each for each in menu.actions() if each.text() == choice)
    user.click(menu, menu.actionGeometry(action).center())
    user.activate()


def type_name(user, name):
    assert QApplication.focusWidget().accessibleName() == "Run name"
    user.keys("Ctrl+A", settle=False)
    user.type(name)
    user.keys("Return")


def name_run(user, row, name):
    click_run(user, row)
    user.keys("F2")
    type_name(user, name)


def test_clear_name_save_quit_reopen_and_compare(start):
    user = start()
    user.open(triangle(), clear=True)
    name_run(user, 0, "<b>Base</b>")
    user.session.document.edit("load", user.case.replace(loads=user.case.loads.assign(p_mw=140.0)))
    user.choose(user.window.toolbar.markets, "Integrated")
    user.press("Clear")
    user.press("N-1")
    user.press("Clear")
    labels = ["3. Integrated, N-1", "2. Integrated", "1. <b>Base</b>"]
    assert listed(user) == labels
    failure = str(user.session.run.failure)
    click_run(user, 1)
    user.press("Save")
    assert not user.window.isWindowModified() and user.window.close()

    user = start()
    user.open(Path("case.tieline").absolute())
    assert listed(user) == labels and not user.window.isWindowModified()
    assert user.window.toolbar.markets.currentText() == "Integrated" and user.window.commands.secure.isChecked()
    assert user.session.run.number == 2 and user.verdict.startswith("Verified")
    assert user.session.runs[0].case == triangle()
    assert str(user.session.runs[2].failure) == failure
    compare = user.panel("Compare")
    assert compare.before.currentText() == "1. <b>Base</b>"
    # Each MW less at City saves 50: coal makes 1 MW more, and gas 2 MW less.
    assert [run.result.summary["total_cost"] for run in user.session.cleared_runs] == pytest.approx([2700, 2200])
    assert ["loads", "Town", "p_mw", "150", "140"] in compare.comparison.inputs.to_numpy().tolist()

    user.open("two-generators")
    assert user.window.toolbar.markets.currentText() == "Coordinated" and not user.window.commands.secure.isChecked()
    assert listed(user) == []


def test_a_named_run_is_neither_replaced_nor_dropped(user, monkeypatch):
    monkeypatch.setattr(session_module, "MAX_RUNS", 2)
    user.open(triangle(), clear=True)
    viewport, place = click_run(user, 0)
    QTest.mouseDClick(viewport, LEFT, Qt.KeyboardModifier.NoModifier, place)
    type_name(user, "Base")
    user.press("Clear")
    user.press("Clear")
    assert listed(user) == ["3. Coordinated", "1. Base"]
    for voll in (500, 600):
        user.session.document.edit("voll", triangle(voll=voll))
        user.press("Clear")
    right_click_run(user, 0, "Rename")
    type_name(user, "Dear")
    assert listed(user) == ["5. Dear", "4. Coordinated", "1. Base"]

    right_click_run(user, 1, "Delete")
    click_run(user, 1)
    user.will_answer("No")
    user.keys("Del")
    assert listed(user) == ["5. Dear", "1. Base"]
    user.activate()
    user.will_answer("Yes")
    user.keys("Del")
    assert listed(user) == ["5. Dear"]


def test_unsaved_runs_are_asked_about(user):
    user.open("two-generators", clear=True)
    assert not user.window.workspace.unsaved
    name_run(user, 0, "Mine")
    assert user.window.isWindowModified()
    questions = []
    user.will_answer("Cancel", lambda dialog: questions.append(dialog.text()))
    assert not user.window.close()
    assert questions[0].startswith("The runs are not saved")
    user.activate()
    user.will_pick(Path("mine.xlsx").absolute())
    user.will_answer("Save")
    user.menu("File", "Close case")
    assert not user.window.workspace.has_case

    user.open(Path("mine.xlsx").absolute(), clear=True)
    assert listed(user) == ["2. Coordinated", "1. Mine"]
    user.will_answer("Cancel")
    user.open("two-units")
    assert listed(user) == ["2. Coordinated", "1. Mine"]


def test_a_damaged_run_is_noted_and_blocks_nothing(user):
    shutil.copytree(SAMPLES / "runs-version-1", "copy")
    (damaged,) = Path("copy/case.tieline.runs").glob("1*.tielinerun")
    damaged.write_bytes(damaged.read_bytes()[:500])
    user.open(Path("copy/case.tieline").absolute())
    assert listed(user) == ["3. Integrated, N-1", "2. Integrated"]
    notes = user.window.notes.text.toPlainText()
    assert user.window.notes.isVisible() and "Left out run 1 (Base)" in notes and "it is damaged" in notes
    user.press("Save")
    assert damaged.exists()


CLEAR_NAME_AND_WAIT = """
import sys
from PySide6.QtWidgets import QApplication
from tieline_gui.shell.main_window import MainWindow

application = QApplication([])
window = MainWindow()
window.show()

def clear():
    session = window.workspace.session
    session.run_changed.connect(lambda: session.rename_run(session.run, "Before the crash"))
    window.workspace.market_choice.choose_market("integrated")
    window.commands.clear.trigger()

window.opener.open(sys.argv[1], then=clear)
application.exec()
"""


def test_runs_and_their_names_are_recovered_after_a_kill(start, qtbot, private_home):
    path = Path("case.tieline").absolute()
    write_case(triangle(), path)
    with subprocess.Popen([sys.executable, "-c", CLEAR_NAME_AND_WAIT, path]) as victim:
        try:
            qtbot.waitUntil(lambda: any(private_home.glob("recovery/*/*.runs/runs.json")), timeout=60_000)
            qtbot.waitUntil(lambda: any(private_home.glob("recovery/*/case.tieline")), timeout=60_000)
        finally:
            victim.kill()

    user = start()
    user.press("Recover")
    assert listed(user) == ["1. Before the crash"] and user.verdict.startswith("Verified")
    assert user.window.toolbar.markets.currentText() == "Integrated" and user.window.isWindowModified()
    user.press("Save")
    assert not any(private_home.glob("recovery/*"))
    user.menu("File", "Close case")
    user.open(path)
    assert listed(user) == ["1. Before the crash"]


def begin_long_search(user):
    """With no gap allowed, this search takes minutes."""
    user.open(read_case("rts-gmlc-day").replace(settings={"market": "commitment", "options.gap": 0}))
    user.press("Clear", settle=False)
    clearing = user.bench.clearing
    user.qtbot.waitUntil(lambda: clearing.gap_so_far is not None and clearing.gap_so_far < 0.1, timeout=180_000)
    return psutil.Process(clearing.jobs.process.pid)


@pytest.mark.slow
def test_stop_keeps_the_best_schedule_so_far(user):
    worker = begin_long_search(user)
    user.will_answer("Keep the best so far")
    user.press("Stop")
    summary = user.session.cleared.result.summary
    assert user.verdict.startswith("Verified") and summary["status"] == "stopped" and 0 < summary["gap"] < 0.1
    assert f"stopped, gap {summary['gap']:.2%}" in user.bench.sidebar.runs.list.item(0).text()
    assert worker.children() == []


@pytest.mark.slow
def test_a_search_can_still_be_stopped_at_once(user):
    worker = begin_long_search(user)
    user.until(worker.children)
    processes = [worker, *worker.children()]
    user.will_answer("Stop at once")
    user.press("Stop")
    user.until(lambda: all(map(has_ended, processes)))
    assert user.session.runs == []


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
