"""Start the application and do what the command line asked."""

import gc
import signal
import sys
import traceback
from argparse import Namespace
from collections.abc import Iterator
from types import TracebackType

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from tieline.errors import SolverError, TielineError
from tieline.logs import log_error
from tieline_gui.shell.main_window import MainWindow
from tieline_gui.widgets import icons


def launch(arguments: Namespace) -> int:
    if arguments.screenshot:  # the offscreen platform remarks on each thing that it cannot do
        qInstallMessageHandler(lambda kind, _, text: None if "This plugin" in text else print(text, file=sys.stderr))
    application = QApplication(["tieline-gui"])
    application.setApplicationName("Tieline")
    application.setWindowIcon(icons.logo())
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_garbage_on_this_thread(application)
    window = MainWindow(arguments.theme, unattended=bool(arguments.screenshot))
    sys.excepthook = lambda *error: report_unexpected(window, *error)
    if arguments.size:
        window.resize(*arguments.size)
    window.show()
    steps, timer = _requests(window, arguments), QTimer(window, interval=20)

    def advance() -> None:
        if window.idle and next(steps, "done") == "done":
            timer.stop()

    timer.timeout.connect(advance)
    timer.start()
    application.exec()
    return window.errors[0].exit_code if window.errors and arguments.screenshot else 0


def _requests(window: MainWindow, arguments: Namespace) -> Iterator[None]:
    """Each step waits until the window has finished the one before."""
    if arguments.case:
        window.filing.open(arguments.case)
        yield
    if arguments.market:
        window.toolbar.choose_market(arguments.market)
    if window.has_case:
        session = window.workbench.session
        if arguments.clear:
            window.commands.clear.trigger()
            yield
        if arguments.period is not None and (session.run is None or session.cleared):
            session.set_period(arguments.period - 1)
        if arguments.select:
            window.workbench.diagram.find_element(arguments.select)
        yield
    if arguments.screenshot:
        window.save_screenshot(arguments.screenshot)
        for error in window.errors:
            print(error, file=sys.stderr)
        window.close()


def collect_garbage_on_this_thread(application: QApplication) -> QTimer:
    """Left to itself, Python collects on whichever thread allocates, and would destroy widgets from a job's."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 700:
            gc.collect(2 if old > 50 else 1 if middle > 10 else 0)

    gc.disable()
    timer = QTimer(application, interval=500)
    timer.timeout.connect(collect)
    timer.start()
    return timer


def report_unexpected(
    window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    if not isinstance(error, TielineError):
        path = log_error("".join(traceback.format_exception(kind, error, trace)))
        where = f"\n\nThe details are in {path}" if path else ""
        error = SolverError(f"{kind.__name__}: {error}\n\nYour case is unharmed. It is wise to save it now.{where}")
        window.complain("Tieline met an unexpected error", error)
    else:
        window.complain("That could not be done", error)
