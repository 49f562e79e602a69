"""The start page comes up before the heavy libraries load."""

import subprocess
import sys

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
