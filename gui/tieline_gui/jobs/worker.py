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

PROGRESS_EVERY = 0.05  # seconds


def send(stream: Any, message: object) -> None:
    """The two ends are both this program, so pickle is safe here. Files never use it."""
    pickle.dump(pickle.dumps(message, pickle.HIGHEST_PROTOCOL), stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _listen(inbox: SimpleQueue[bytes]) -> None:
    """When the window is gone, however it went, so is this process: even in the middle of a solve."""
    try:
        with open(0, "rb", closefd=False) as stream:
            while True:
                inbox.put(pickle.load(stream))
    finally:
        os._exit(0)


def _do(job: bytes, outbox: BinaryIO) -> tuple[str, Any]:
    last_stage, last_time = "", 0.0

    def progress(stage: str, done: int, total: int) -> None:
        nonlocal last_stage, last_time
        if stage != last_stage or monotonic() - last_time > PROGRESS_EVERY:
            last_stage, last_time = stage, monotonic()
            send(outbox, ("progress", (stage, done, total)))

    def on_bounds(*bounds: object) -> None:
        send(outbox, ("bounds", bounds))

    try:
        task, arguments, reports = pickle.loads(job)
        return "done", resolve_name(task)(
            *arguments, **({"progress": progress, "on_bounds": on_bounds} if reports else {})
        )
    except TielineError as error:
        return "failed", error
    except Exception as error:
        path = log_error(traceback.format_exc())
        where = f" The details are in {path}" if path else ""
        return "failed", SolverError(f"Tieline met an unexpected error: {type(error).__name__}: {error}.{where}")


def serve(modules: list[str]) -> None:
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever a library prints must not reach the pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for module in modules:
        import_module(module)
    # Only now: on Windows, a thread waiting on standard input blocks the loading of libraries.
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=[inbox], daemon=True).start()
    while True:
        send(outbox, _do(inbox.get(), outbox))


if __name__ == "__main__":
    serve(sys.argv[1:])
