"""Take the pictures in docs/images from the real window. It needs no display."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tieline_gui.shell.launch import collect_garbage_on_this_thread
from tieline_gui.shell.main_window import MainWindow
from tieline_gui.state.session import Element

IMAGES = Path(__file__).parent / "images"
EXAMPLE = "rts-gmlc-day"
LESSON = min((Path(__file__).parents[1] / "resources/tieline_resources/lessons").glob("*.tielinelesson"))
WIDTH = 1366
HEIGHT = 768
# For each picture, the arguments of tieline-gui that show it.
SCREENSHOTS = {
    "window": [EXAMPLE, "--clear"],
    "tour-why": [EXAMPLE, "--clear", "--period", "21", "--select", "309"],
    "window-dark": [EXAMPLE, "--clear", "--period", "12", "--select", "Sunfield.18", "--theme", "dark"],
    "lesson": [str(LESSON)],
}


def shrink(path: Path) -> None:
    """Fewer shades take less space. A palette would take less still, but changes the colours of the price scale."""
    Image.open(path).convert("RGB").point(lambda shade: round(shade / 5) * 5).save(path, optimize=True)


def take_screenshots() -> None:
    for name, arguments in SCREENSHOTS.items():
        path = IMAGES / f"{name}.png"
        command = [sys.executable, "-m", "tieline_gui", *arguments, "--size", f"{WIDTH}x{HEIGHT}", "--screenshot", path]
        subprocess.run(command, check=True)
        shrink(path)


def pause() -> None:
    """QTest.qWait would starve the window's other threads."""
    loop = QEventLoop()
    QTimer.singleShot(300, loop.quit)
    loop.exec()


def take_tour(window: MainWindow) -> None:
    def settle() -> None:
        pause()
        while not window.idle:
            pause()
        if window.errors.recorded:
            raise window.errors.recorded[0]

    def take(name: str) -> None:
        settle()
        path = IMAGES / f"tour-{name}.png"
        window.grab().save(str(path))
        shrink(path)

    take("start")
    window.opener.open(EXAMPLE)
    settle()
    window.commands.clear.trigger()
    settle()
    bench = window.workbench
    bench.session.set_period(20)
    bench.show_element(Element("lines", "C6"))
    settle()
    limit = bench.inspector.form.fields["limit_mw"]
    limit.setFocus()
    QTest.keyClick(limit, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(limit, "250")
    QTest.keyClick(limit, Qt.Key.Key_Return)
    settle()
    window.commands.clear.trigger()
    settle()
    window.commands.compare.trigger()
    take("compare")


def main() -> None:
    with TemporaryDirectory() as home:  # so that no one's recent files show
        os.environ.update(TIELINE_HOME=home, QT_QPA_PLATFORM="offscreen")
        take_screenshots()
        collect_garbage_on_this_thread(QApplication([]))
        window = MainWindow(unattended=True)
        window.resize(WIDTH, HEIGHT)
        window.show()
        try:
            take_tour(window)
        finally:
            window.workspace.history.setClean()
            window.close()


if __name__ == "__main__":
    main()
