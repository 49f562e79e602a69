"""The worker process. It never loads Qt. Jobs come in on standard input, and answers go out on standard output."""

import os
import pickle
import signal
import sys
import threading
import traceback
from importlib import import_module
from pkgutil import resolve_name
from queue import SimpleQueue
from time import monotonic
from typing import Any, BinaryIO

from tieline.errors import SolverError, TielineError
from tieline.logs import log_error
from tieline.solvers.stopping import stoppable

PROGRESS_INTERVAL_SECONDS = 0.05

# A job is answered by any number of PROGRESS and BOUNDS messages, and then one DONE or FAILED.
PROGRESS = "progress"
BOUNDS = "bounds"
DONE = "done"
FAILED = "failed"
Message = tuple[str, Any]  # one of those kinds, and its value
# Sent to the worker during a job: its search is to end with the best that it has found.
FINISH_EARLY = "finish early"


def send(stream: Any, message: object) -> None:
    """Write one message to a pipe. The two ends are both this program, so pickle is safe here. Files never use it.

    The message is pickled twice, so that the reader can take it off the pipe whole before it builds any object.
    """
    pickle.dump(_packed(message), stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _packed(message: object) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)


class _Reporter:
    """Sends a task's reports to the window. Within one stage, progress is sent no faster than it can be read."""

    def __init__(self, outbox: BinaryIO) -> None:
        self._outbox = outbox
        self._last_stage = ""
        self._last_time = 0.0

    def progress(self, stage: str, done: int, total: int) -> None:
        if stage != self._last_stage or monotonic() - self._last_time > PROGRESS_INTERVAL_SECONDS:
            self._last_stage = stage
            self._last_time = monotonic()
            send(self._outbox, (PROGRESS, (stage, done, total)))

    def bounds(self, *bounds: object) -> None:
        send(self._outbox, (BOUNDS, bounds))


def _listen(inbox: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    """When the window is gone, however it went, so is this process: even in the middle of a solve."""
    stop_request = threading.Event()  # that of the latest job
    try:
        with open(0, "rb", closefd=False) as stream:
            while True:
                payload = pickle.load(stream)
                if payload == _packed(FINISH_EARLY):
                    stop_request.set()
                else:
                    stop_request = threading.Event()
                    inbox.put((payload, stop_request))
    finally:
        os._exit(0)


def _run_job(payload: bytes, outbox: BinaryIO) -> Message:
    try:
        name, arguments, wants_reports = pickle.loads(payload)
        task = resolve_name(name)
        if not wants_reports:
            return DONE, task(*arguments)
        reporter = _Reporter(outbox)
        return DONE, task(*arguments, progress=reporter.progress, on_bounds=reporter.bounds)
    except TielineError as error:
        return FAILED, error
    except Exception as error:
        text = f"Tieline met an unexpected error: {type(error).__name__}: {error}."
        log_path = log_error(traceback.format_exc())
        if log_path:
            text += f" The details are in {log_path}"
        return FAILED, SolverError(text)


def serve(module: str, first_tasks: list[str]) -> None:
    """Import the module of tasks, run the first ones, and then answer jobs until standard input closes."""
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever a library prints must not reach the pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tasks = import_module(module)
    for name in first_tasks:
        getattr(tasks, name)()
    # Only now: on Windows, a thread waiting on standard input blocks the loading of libraries.
    inbox: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=[inbox], daemon=True).start()
    while True:
        payload, stop_request = inbox.get()
        with stoppable(stop_request):
            send(outbox, _run_job(payload, outbox))
        del payload  # or it would stay in memory until the next job


if __name__ == "__main__":
    serve(module=sys.argv[1], first_tasks=sys.argv[2:])
