import gc
import threading

import psutil
import pytest
from PySide6.QtCore import QEvent

from driver import Driver
from tieline_gui.shell.launch import collect_garbage_on_this_thread

# A window with its worker processes takes seconds to start, so the usual run opens one only for these files.
USUAL_JOURNEYS = ("test_journeys.py", "test_overview.py")


def pytest_itemcollected(item):
    if "start" in item.fixturenames and item.path.name not in USUAL_JOURNEYS:
        item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def no_leaks():
    """Fails a test that leaves a thread or a process behind."""
    threads, processes = set(threading.enumerate()), set(psutil.Process().children(recursive=True))
    yield
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children(recursive=True)) <= processes


@pytest.fixture
def start(qtbot, qapp, no_leaks, monkeypatch, tmp_path):
    """Opens a real window, with real worker processes, and closes it afterwards."""
    drivers, collector = [], collect_garbage_on_this_thread(qapp)
    monkeypatch.chdir(tmp_path)

    def started():
        drivers.append(Driver(qtbot, monkeypatch))
        return drivers[-1]

    yield started
    for driver in drivers:
        driver.window.workspace.unattended = True  # so that it asks nothing
        driver.window.lessons.close()
        driver.window.close()
        driver.window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    collector.stop()
    gc.enable()
    gc.collect()


@pytest.fixture
def user(start):
    return start()
