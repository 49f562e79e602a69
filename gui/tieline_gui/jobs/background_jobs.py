"""File jobs in the worker process, with their progress and their failures shown to the user."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtGui import QGuiApplication

from tieline.errors import TielineError
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.jobs.task_names import TaskName


class BackgroundJobs:
    """Runs tasks on `runner`. `show_progress` gets the stage, or "" at the end; `show_error` a title and the error."""

    def __init__(
        self,
        runner: JobRunner,
        show_progress: Callable[[str], object],
        show_error: Callable[[str, TielineError], object],
    ) -> None:
        self._runner = runner
        self._show_progress = show_progress
        self._show_error = show_error

    def run(
        self, task: TaskName, arguments: tuple, *, stage: str, done: Callable[[Any], object], error_title: str
    ) -> None:
        """Start a task and return at once. `done` gets its answer, unless it fails."""

        def finished(answer: Any) -> None:
            self._show_progress("")
            done(answer)

        def failed(error: TielineError) -> None:
            self._show_progress("")
            self._show_error(error_title, error)

        self._show_progress(stage)
        self._runner.submit(Job(task, arguments, finished, failed))

    def run_and_wait(self, task: TaskName, arguments: tuple, *, stage: str, error_title: str) -> bool:
        """Run a task and return whether it succeeded. Meanwhile the window paints, but takes no input."""
        loop = QEventLoop()
        succeeded = False

        def finished(_answer: Any) -> None:
            nonlocal succeeded
            succeeded = True
            self._show_progress("")
            loop.quit()

        def failed(error: TielineError) -> None:
            self._show_progress("")
            loop.quit()
            self._show_error(error_title, error)

        self._show_progress(stage)
        self._runner.submit(Job(task, arguments, finished, failed))
        QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        QGuiApplication.restoreOverrideCursor()
        return succeeded
