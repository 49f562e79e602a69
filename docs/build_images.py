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

IMAGES = Path(__file__).parent / "images"
EXAMPLE = "ieee118-feeders"
OVERVIEWS = {"window": "--period 19 --select D.18", "window-dark": "--period 13 --select 103 --theme dark"}


def shrink(path: Path) -> None:
    """Fewer shades take less space. A palette would take less still, but changes the colours of the price scale."""
    Image.open(path).convert("RGB").point(lambda shade: round(shade / 5) * 5).save(path, optimize=True)


def take_overviews() -> None:
    for name, flags in OVERVIEWS.items():
        path = IMAGES / f"{name}.png"
        command = [sys.executable, "-m", "tieline_gui", EXAMPLE, "--clear", *flags.split(), "--screenshot", path]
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
        window.grab().save(str(path := IMAGES / f"tour-{name}.png"))
        shrink(path)

    take("start")
    window.opener.open(EXAMPLE)
    settle()
    window.commands.clear.trigger()
    settle()
    bench = window.workbench
    bench.session.set_period(18)
    bench.diagram.find_element("49-69")
    settle()
    limit = bench.inspector.form.fields["limit_mw"]
    limit.setFocus()
    QTest.keyClick(limit, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(limit, "150")
    QTest.keyClick(limit, Qt.Key.Key_Return)
    settle()
    window.commands.clear.trigger()
    settle()
    window.commands.compare.trigger()
    take("compare")


def main() -> None:
    with TemporaryDirectory() as home:  # so that no one's recent files show
        os.environ.update(TIELINE_HOME=home, QT_QPA_PLATFORM="offscreen")
        take_overviews()
        collect_garbage_on_this_thread(QApplication([]))
        window = MainWindow(unattended=True)
        window.show()
        try:
            take_tour(window)
        finally:
            window.workspace.history.setClean()
            window.close()


if __name__ == "__main__":
    main()
