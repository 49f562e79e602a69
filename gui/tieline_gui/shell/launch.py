"""Start the application and do what the command line asked."""

import gc
import signal
import sys
import traceback
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from types import TracebackType

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from tieline.errors import SolverError, TielineError
from tieline.logs import log_error
from tieline_gui.shell.main_window import MainWindow
from tieline_gui.widgets import icons
from tieline_gui.widgets.error_reporter import ErrorReporter


def launch(arguments: Namespace) -> int:
    """Open the window, run until it is closed, and return the exit code."""
    unattended = bool(arguments.screenshot)
    if unattended:
        qInstallMessageHandler(_print_qt_message)
    application = QApplication(["tieline-gui"])
    application.setApplicationName("Tieline")
    application.setWindowIcon(icons.logo())
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_garbage_on_this_thread(application)

    window = MainWindow(arguments.theme, unattended)
    sys.excepthook = partial(report_unexpected, window.errors)
    if arguments.size:
        window.resize(*arguments.size)
    window.show()
    _run_when_idle(window, _requested_steps(window, arguments))
    application.exec()
    if window.errors.recorded:
        return window.errors.recorded[0].exit_code
    return 0


def collect_garbage_on_this_thread(application: QApplication) -> QTimer:
    """Collect garbage on a timer, which is returned.

    Left to itself, Python collects on whichever thread allocates, and would destroy widgets from a job's.
    """

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young <= 700:
            return
        if old > 50:
            gc.collect(generation=2)
        elif middle > 10:
            gc.collect(generation=1)
        else:
            gc.collect(generation=0)

    gc.disable()
    timer = QTimer(application, interval=500)
    timer.timeout.connect(collect)
    timer.start()
    return timer


def report_unexpected(
    errors: ErrorReporter, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Report an exception that nothing caught. Unless it is one of Tieline's own, its traceback goes to the log."""
    if isinstance(error, TielineError):
        errors.show("That could not be done", error)
        return
    text = f"{kind.__name__}: {error}\n\nYour case is unharmed. It is wise to save it now."
    log_path = log_error("".join(traceback.format_exception(kind, error, trace)))
    if log_path:
        text += f"\n\nThe details are in {log_path}"
    errors.show("Tieline met an unexpected error", SolverError(text))


def _print_qt_message(_kind: object, _context: object, text: str) -> None:
    """The offscreen platform remarks on each thing that it cannot do, and that is left out."""
    if "This plugin" not in text:
        print(text, file=sys.stderr)


def _run_when_idle(window: MainWindow, steps: Iterator[None]) -> None:
    """Advance `steps` to its next `yield` whenever the window has finished what it was doing."""
    timer = QTimer(window, interval=20)

    def advance() -> None:
        if not window.idle:
            return
        try:
            next(steps)
        except StopIteration:
            timer.stop()

    timer.timeout.connect(advance)
    timer.start()


def _requested_steps(window: MainWindow, arguments: Namespace) -> Iterator[None]:
    workspace = window.workspace
    if arguments.case:
        window.opener.open(arguments.case)
        yield
    if arguments.market:
        workspace.market_choice.choose_market(arguments.market)
    if workspace.has_case:
        session = workspace.session
        if arguments.clear:
            window.commands.clear.trigger()
            yield
        cannot_clear = session.run is not None and session.cleared is None  # then it shows the period at fault
        if arguments.period is not None and not cannot_clear:
            session.set_period(arguments.period - 1)
        if arguments.select:
            if not cannot_clear:
                window.commands.show_diagram.trigger()
                yield
            window.workbench.diagram.find_element(arguments.select)
        yield
    if arguments.screenshot:
        window.save_screenshot(arguments.screenshot)
        for error in window.errors.recorded:
            print(error, file=sys.stderr)
        window.close()
