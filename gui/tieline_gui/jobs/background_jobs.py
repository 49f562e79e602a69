"""A file job in the worker process, with its progress in the status bar and its failure in a dialog."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tieline_gui.jobs.runner import Job

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


def in_background(
    window: "MainWindow",
    stage: str,
    task: str,
    arguments: tuple,
    done: Callable[[Any], object],
    failure: str,
    last: Callable[[], object] = lambda: None,
) -> None:
    def ended(handle: Callable[[Any], object]) -> Callable[[Any], None]:
        def end(value: Any) -> None:
            window.status.show_progress()
            last()
            handle(value)

        return end

    window.status.show_progress(stage)
    window.jobs.submit(Job(task, arguments, ended(done), ended(lambda error: window.complain(failure, error))))
