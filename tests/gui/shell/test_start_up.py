"""The start page comes up before the heavy libraries load, and only the worker processes ever load a solver."""

import subprocess
import sys
from typing import get_args

from tieline_gui import tasks
from tieline_gui.jobs.task_names import TaskName

SHOW_START_PAGE = """
import sys
from PySide6.QtWidgets import QApplication
import tieline_gui.app
import tieline_gui.shell.launch
from tieline_gui.shell.main_window import MainWindow

application = QApplication(["start", "-platform", "offscreen"])
window = MainWindow()
window.show()
assert window.start_page.isVisible()
print(sorted({"numpy", "pandas", "pyqtgraph"} & set(sys.modules)), flush=True)
window.close()
"""


def test_the_start_page_needs_neither_pandas_nor_pyqtgraph():
    done = subprocess.run([sys.executable, "-c", SHOW_START_PAGE], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


CLEAR_AND_INSPECT = """
import sys, time
from PySide6.QtWidgets import QApplication
import tieline
from tieline_gui.shell.main_window import MainWindow

application = QApplication(["start", "-platform", "offscreen"])
window = MainWindow()
window.show()
window.workspace.open_case(tieline.read_case("two-generators"), None)
window.workspace.clearing.clear()
window.workbench.diagram.find_element("D2")
while not window.idle:
    application.processEvents()
    time.sleep(0.01)
application.processEvents()
assert "Why this price?" in window.workbench.inspector.details.text()
print(sorted({"pyomo", "highspy", "clarabel", "scs"} & set(sys.modules)), flush=True)
window.close()
"""


def test_the_window_clears_and_explains_a_price_without_loading_a_solver():
    done = subprocess.run([sys.executable, "-c", CLEAR_AND_INSPECT], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


def test_every_task_name_is_a_function_of_the_worker():
    missing = [name for name in get_args(TaskName) if not callable(getattr(tasks, name, None))]
    assert missing == []
