"""Nothing is lost, and nothing is left running."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from cases import triangle
from tieline import read_case, write_case
from tieline_gui.shell.launch import report_unexpected
from tieline_gui.state.run import Run
from tieline_gui.widgets import theme


def long_case():
    """Half a minute of work or more."""
    case = read_case("ieee118-feeders")
    profiles = case.profiles.iloc[list(range(24)) * 100].assign(period=range(1, 2401))
    return case.replace(profiles=profiles, settings={"periods": 2400})


def begin_long_clearing(user):
    user.open(long_case())
    user.press("Clear", settle=False)
    user.until(lambda: "Building bid curves" in user.window.status.activity.text())
    return psutil.Process(user.bench.clearing.jobs.process.pid)


def test_stop_mid_run_then_clear_again(user):
    worker = begin_long_clearing(user)
    assert not user.button("Clear").isEnabled()
    user.press("Stop")
    user.until(lambda: not worker.is_running())
    assert user.session.runs == [] and user.verdict == "Not cleared yet"
    user.fill("periods", "2")
    user.press("Clear")
    assert user.verdict.startswith("Verified")


def test_closing_during_a_solve_leaves_no_process(user):
    worker = begin_long_clearing(user)
    user.window.close()
    assert not worker.is_running()


def test_a_dead_worker_is_reported_and_replaced(user):
    begin_long_clearing(user).kill()
    user.settle()
    assert "worker process ended unexpectedly" in user.bench.run_status.banner.message.text()
    assert user.case == long_case()
    user.fill("periods", "2")
    user.press("Clear again")
    assert user.verdict.startswith("Verified") and not user.bench.run_status.banner.isVisible()


def test_the_workers_never_load_qt(user):
    user.open(triangle(), clear=True)
    if not hasattr(psutil.Process, "memory_maps"):
        pytest.skip("this system does not list a process's libraries")
    for runner in (user.window.jobs, user.bench.clearing.jobs):
        assert not any("Qt6" in each.path for each in psutil.Process(runner.process.pid).memory_maps())


EDIT_AND_WAIT = """
import sys
from PySide6.QtWidgets import QApplication
from tieline_gui.shell.main_window import MainWindow

application = QApplication([])
window = MainWindow()
window.show()

def edit():
    document = window.workbench.document
    document.edit("edit", document.case.replace(settings={"voll": 777}))

window.opener.open(sys.argv[1], then=edit)
application.exec()
"""


def test_recovery_after_a_kill(start, qtbot, private_home):
    write_case(triangle(name="Monday"), path := Path("case.tieline").absolute())
    with subprocess.Popen([sys.executable, "-c", EDIT_AND_WAIT, path]) as victim:
        try:
            qtbot.waitUntil(lambda: any(private_home.glob("recovery/*/case.tieline")), timeout=60_000)
            assert not start().window.autosave.banner.isVisible()  # a running window's draft is not offered
            workers = psutil.Process(victim.pid).children()
        finally:
            victim.kill()
    qtbot.waitUntil(lambda: all(map(has_ended, workers)), timeout=20_000)

    user = start()
    assert "Unsaved changes to Monday" in user.window.autosave.banner.message.text()
    user.press("Recover")
    assert user.case == triangle(name="Monday", voll=777) and user.window.isWindowModified()
    assert read_case(path) == triangle(name="Monday")
    user.press("Save")
    assert read_case(path) == user.case
    assert not any(private_home.glob("recovery/*")) and not user.window.autosave.banner.isVisible()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_unsaved_work_is_asked_about(user):
    user.open(triangle())
    user.fill("voll", "500")
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Cancel")
    user.open("two-generators")
    assert user.case == triangle(voll=500)
    user.will_answer("Save")
    user.open("two-generators")
    assert read_case("case.tieline") == triangle(voll=500) and len(user.case.feeders) == 1
    assert user.bench.document.path is None  # an example is never saved over


def test_a_save_that_fails_says_why_and_keeps_the_work(user):
    user.open("two-generators")
    user.fill("voll", "500")
    Path("taken").touch()
    user.will_pick("taken/case.tieline")
    user.press("Save")
    assert "a file stands where a folder is needed" in user.complaint()
    user.will_answer("Save")
    assert not user.window.close()
    assert "The case was not saved" in user.complaint() and user.window.isWindowModified()


def test_an_unreadable_file_leaves_the_open_case_alone(user):
    user.open(triangle())
    Path("bad.m").write_text("mpc.bus = [1 2")
    user.drop("bad.m")
    assert "line 1: a bracket" in user.complaint() and user.case == triangle()


def test_an_unexpected_error_goes_to_the_log_and_a_dialog(user, private_home):
    try:
        {}["<oops>"]
    except KeyError:
        report_unexpected(user.window.errors, *sys.exc_info())
    assert "KeyError: '<oops>'" in user.complaint()
    assert "Traceback" in (private_home / "tieline.log").read_text()


@pytest.mark.slow
def test_layout_theme_and_recent_cases_are_remembered(start):
    user = start()
    user.open(triangle())
    user.menu("View", "Theme", "Dark")
    user.keys("Ctrl+B")
    user.window.close()
    user = start()
    user.press("case.tieline")
    assert user.window.commands.themes.checkedAction().data() == "dark" and not user.bench.sidebar.isVisible()


@pytest.mark.slow
def test_200_clearings_in_a_row_hold_no_more_than_40(user):
    def held():
        gc.collect()
        return sum(isinstance(each, Run) for each in gc.get_objects()), len(QApplication.allWidgets())

    user.open(triangle())
    user.keys("Ctrl+B", "Ctrl+Shift+B")
    for number in range(200):
        user.session.document.edit("load", user.case.replace(loads=user.case.loads.assign(p_mw=130 + number / 10)))
        user.keys("F5")
        if number == 40:
            user.qtbot.wait(20)
            early = held()
    user.qtbot.wait(20)
    assert user.session.run.number == 200 and user.verdict.startswith("Verified")
    assert all(late <= soon for late, soon in zip(held(), early, strict=True))


@pytest.mark.parametrize(("case", "code"), [("two-generators", 0), ("short.tieline", 3), ("missing", 2)])
@pytest.mark.slow
def test_the_screenshot_command_needs_no_display(tmp_path, case, code):
    write_case(triangle(south_limit=50), tmp_path / "short.tieline")
    headless = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "QT_QPA_PLATFORM"}
    command = [sys.executable, "-m", "tieline_gui", case, "--clear", "--screenshot", "window.png"]
    done = subprocess.run(command, cwd=tmp_path, env=headless, capture_output=True, text=True, timeout=120)
    assert done.returncode == code and "Traceback" not in done.stderr
    picture = QImage(str(tmp_path / "window.png"))
    assert picture.width() >= 1000
    colours = {picture.pixelColor(x, y).name() for x in range(picture.width()) for y in range(0, picture.height(), 4)}
    has_green_banner = bool(colours & {theme.LIGHT.good_tint, theme.DARK.good_tint})
    has_red_banner = bool(colours & {theme.LIGHT.bad_tint, theme.DARK.bad_tint})
    assert has_green_banner == (code == 0)
    assert has_red_banner == (code == 3)
