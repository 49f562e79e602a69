"""A background thread that hands jobs, one at a time, to a warm worker process and relays what comes back."""

import gc
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from tieline.errors import SolverError, TielineError
from tieline_gui.jobs.worker import send

TASKS = "tieline_gui.tasks"
_REPORTS = ("progress", "bounds")  # messages before the answer, each named after its callback
_importing = threading.Lock()
# For this process and the workers. Their matrices are small, and idle BLAS threads spin on the window's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def load_engine() -> None:
    """Import pandas and the engine's data classes. Two threads doing so at once could each see half a module."""
    with _importing:
        if TASKS not in sys.modules:
            import_module(TASKS)
            sys.setswitchinterval(0.0005)  # how long the window's thread waits for a busy one, at each call
            gc.freeze()  # a full collection then has little to look at, and causes no stall


class WorkerDiedError(SolverError):
    """The worker process ended without an answer."""


@dataclass(eq=False)
class Job:
    task: str  # the name of a function in `tasks`
    arguments: tuple[Any, ...]
    done: Callable[[Any], object]
    failed: Callable[[TielineError], object]
    progress: Callable[[str, int, int], object] | None = None
    bounds: Callable[[str, float, float, float], object] | None = None
    cancelled: bool = False


class _Interruptible(io.BytesIO):
    """Unpickling from this runs Python code at every frame, which lets the window's thread take a turn."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size)


class Runner(QObject):
    _arrived = Signal(object, str, object)

    def __init__(self, parent: QObject, modules: Sequence[str] = ()) -> None:
        super().__init__(parent)
        self._command = [sys.executable, "-P", "-m", "tieline_gui.jobs.worker", TASKS, *modules]
        self._queue: SimpleQueue[Job | None] = SimpleQueue()
        self._pending: list[Job] = []
        self._lock = threading.Lock()  # over the three below
        self._running: Job | None = None
        self._closed = False
        self.process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._serve, name="tieline-jobs", daemon=True)
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        return not self._pending

    def warm_up(self) -> None:
        if self._thread.ident is None and not self._closed:
            self._thread.start()

    def submit(self, job: Job, supersede: bool = False) -> None:
        """With `supersede`, earlier jobs of the same task are dropped, answer and all."""
        for other in [each for each in self._pending if supersede and each.task == job.task]:
            other.cancelled = True
            self._pending.remove(other)
        self._pending.append(job)
        self._queue.put(job)
        self.warm_up()

    def stop(self) -> None:
        """Drop every job. Ending the process takes a moment, where asking a solver to stop can take seconds."""
        for job in self._pending:
            job.cancelled = True
        self._pending.clear()
        with self._lock:
            if self.process and (self._running or self._closed):
                self.process.kill()
                self._running = None

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self.stop()
        self._queue.put(None)
        if self._thread.ident is not None:
            self._thread.join()

    def _deliver(self, job: Job, kind: str, value: Any) -> None:
        if job.cancelled:
            return
        if kind not in _REPORTS:
            self._pending.remove(job)
            (job.done if kind == "done" else job.failed)(value)
        elif hear := getattr(job, kind):
            hear(*value)

    def _serve(self) -> None:
        self._replace_process()
        load_engine()
        while job := self._queue.get():
            if self.process is None or self.process.poll() is not None:
                self._replace_process()
            with self._lock:
                if job.cancelled:
                    continue
                self._running = job
            answer = self._exchange(job)
            with self._lock:
                killed, self._running = self._running is None, None
            self._arrived.emit(job, *answer)
            if killed or isinstance(answer[1], WorkerDiedError):
                self._replace_process()
            del job, answer
        self._replace_process()

    def _exchange(self, job: Job) -> tuple[str, Any]:
        try:
            if self.process is None or self.process.stdout is None:
                raise EOFError
            send(self.process.stdin, (f"{TASKS}:{job.task}", job.arguments, job.progress is not None))
            while (answer := pickle.load(_Interruptible(pickle.load(self.process.stdout))))[0] in _REPORTS:
                self._arrived.emit(job, *answer)
        except (EOFError, OSError, MemoryError, pickle.UnpicklingError):
            return "failed", WorkerDiedError("The worker process ended unexpectedly, perhaps for lack of memory.")
        return answer

    def _replace_process(self) -> None:
        """End the process, and start another unless this runner is closed."""
        with self._lock:
            old, self.process = self.process, None
        if old:
            old.kill()
            with suppress(OSError), old:  # closes its pipes and waits for it
                pass
            old.wait()
        with self._lock, suppress(OSError):
            if not self._closed:
                hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
                pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
                self.process = subprocess.Popen(
                    self._command, stdin=pipe, stdout=pipe, stderr=nowhere, creationflags=hidden
                )
