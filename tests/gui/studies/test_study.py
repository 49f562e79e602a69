"""The Study dialog, by clicks and keys."""

from pathlib import Path

import psutil
import pytest
from PySide6.QtGui import QDesktopServices

from cases import one_bus
from driver import shown

pytestmark = pytest.mark.slow


def write(user, field, text):
    field.setFocus()
    user.keys("Ctrl+A")
    user.type(text)


def open_study(user, values, workers):
    user.open(one_bus(50, ("cheap", 100, 10), ("dear", 100, 30)))
    user.menu("Market", "Study")
    study = user.window.study
    study.activateWindow()
    user.until(study.isActiveWindow)
    user.press("Add a sweep")
    (row,) = study.form.sweeps
    for box, text in ((row.table, "loads"), (row.column, "p_mw"), (row.key, "L"), (row.how, "Scale by")):
        user.choose(box, text)
    write(user, row.values, values)
    write(user, study.form.workers, workers)
    user.will_pick(Path("out").absolute())
    user.press("Choose the folder for the results")
    return study


def finish(user, button):
    user.press(button)
    user.until(lambda: not user.window.study.busy)


def test_a_bad_sweep_is_explained_and_a_good_one_follows_the_merit_order(user, monkeypatch):
    study = open_study(user, "1:5", workers="1")
    finish(user, "Start")
    assert "'1:5' is not FROM:TO:COUNT" in study.banner.message.text() and not Path("out").exists()
    write(user, study.form.sweeps[0].values, "1:5:3")
    user.until(lambda: study.count.text() == "This makes 3 runs.")
    finish(user, "Start")
    found = study.findings
    assert found.verdict.text() == "2 of 3 runs cleared and verified; 1 failed."
    cost = found.charts[0].plot.getPlotItem().listDataItems()[0]
    assert cost.getData()[1][:2].tolist() == [500, 2500]
    user.tab(found.tabs.tabBar(), "Runs")
    assert shown(found.table, "mean_price") == ["10.00", "30.00", ""]
    user.click_cell(found.table, 2, "cause")
    assert "50 MW short" in found.cause.toPlainText()
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(Path(url.toLocalFile())))
    user.press("Open summary.html")
    assert "2 of 3 runs" in opened[0].read_text()


def test_stop_leaves_no_process_and_start_resumes(user):
    study = open_study(user, "0.1:1.9:40", workers="2")
    user.press("Start")
    user.until(lambda: study.bar.value() > 0)
    worker = psutil.Process(study.jobs.process.pid)
    family = [worker, *worker.children(recursive=True)]
    user.click(user.button("Stop", study))
    assert len(family) >= 3
    user.until(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in family))
    kept = {path: path.stat().st_mtime_ns for path in Path("out/records").glob("*.json")}
    finish(user, "Show its results")
    assert study.findings.verdict.text().startswith(f"Unfinished, at {len(kept)} of 40 runs.")
    write(user, study.form.workers, "1")
    finish(user, "Start")
    assert study.findings.verdict.text() == "40 of 40 runs cleared and verified."
    assert shown(study.findings.table, "total_cost")[::39] == ["50.00", "950.00"]
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
