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
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.jobs.worker import BOUNDS, DONE, FAILED, FINISH_EARLY, PROGRESS, Message, send

# Named and not imported, because it loads pandas, and the start page must not wait for that.
TASKS = "tieline_gui.tasks"
_import_lock = threading.Lock()
# For this process and the workers. Their matrices are small, and idle BLAS threads spin on the window's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def load_engine() -> None:
    """Import pandas and the engine's data classes. Two threads doing so at once could each see half a module."""
    with _import_lock:
        if TASKS not in sys.modules:
            import_module(TASKS)
            sys.setswitchinterval(0.0005)  # how long the window's thread waits for a busy one, at each call
            gc.freeze()  # a full collection then has little to look at, and causes no stall


class WorkerDiedError(SolverError):
    """The worker process ended without an answer."""


@dataclass(eq=False)
class Job:
    """One call of a function in `tieline_gui.tasks`. Its callbacks run on the window's thread.

    If `progress` is given, the task receives the keyword arguments `progress` and `on_bounds`.
    """

    task: TaskName
    arguments: tuple[Any, ...]
    done: Callable[[Any], object]
    failed: Callable[[TielineError], object]
    progress: Callable[[str, int, int], object] | None = None  # stage, steps done, steps in all
    bounds: Callable[[str, float, float, float], object] | None = None  # stage, seconds, lower, upper
    cancelled: bool = False


class _InterruptibleBytes(io.BytesIO):
    """Unpickling from this runs Python code at every frame, which lets the window's thread take a turn."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size)


class JobRunner(QObject):
    """A queue of jobs with one worker process, which runs `first_tasks` as it starts, before any job."""

    _message_arrived = Signal(object, str, object)  # the job, the kind of message, and its value

    def __init__(self, parent: QObject, first_tasks: Sequence[TaskName] = ()) -> None:
        super().__init__(parent)
        self._command = [sys.executable, "-P", "-m", "tieline_gui.jobs.worker", TASKS, *first_tasks]
        self._queue: SimpleQueue[Job | None] = SimpleQueue()  # None ends the thread
        self._pending: list[Job] = []  # submitted and not yet answered; used only on the window's thread
        self._lock = threading.Lock()  # over the three below
        self._running: Job | None = None
        self._closed = False
        self.process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._serve, name="tieline-jobs", daemon=True)
        self._message_arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        """Whether every job has been answered or dropped."""
        return not self._pending

    def warm_up(self) -> None:
        """Start the thread and the worker process, so that the first job need not wait for them."""
        if self._thread.ident is None and not self._closed:
            self._thread.start()

    def submit(self, job: Job, supersede: bool = False) -> None:
        """Queue a job. With `supersede`, earlier jobs of the same task are dropped, answer and all."""
        if supersede:
            outdated = [other for other in self._pending if other.task == job.task]
            for other in outdated:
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

    def finish_early(self) -> None:
        """Ask the running job to end its search and answer with the best so far. The jobs that wait are dropped.

        The job must have reported already, so that the thread is no longer writing it to the pipe.
        """
        if not self._pending:
            return
        first, *waiting = self._pending
        for job in waiting:
            job.cancelled = True
        self._pending = [first]
        with self._lock, suppress(OSError):  # a dead worker is reported by the thread
            if self.process and self._running is first:
                send(self.process.stdin, FINISH_EARLY)

    def close(self) -> None:
        """Drop every job, and wait until the process and the thread have ended."""
        with self._lock:
            self._closed = True
        self.stop()
        self._queue.put(None)
        if self._thread.ident is not None:
            self._thread.join()

    def _deliver(self, job: Job, kind: str, value: Any) -> None:
        if job.cancelled:
            return
        if kind == DONE:
            self._pending.remove(job)
            job.done(value)
        elif kind == FAILED:
            self._pending.remove(job)
            job.failed(value)
        elif kind == PROGRESS and job.progress:
            job.progress(*value)
        elif kind == BOUNDS and job.bounds:
            job.bounds(*value)

    # The methods below run on the background thread.

    def _serve(self) -> None:
        self._replace_process()
        load_engine()
        while True:
            job = self._queue.get()
            if job is None:
                break
            self._run(job)
            del job  # or its case would stay in memory until the next job
        self._replace_process()

    def _run(self, job: Job) -> None:
        if self.process is None or self.process.poll() is not None:
            self._replace_process()
        with self._lock:
            if job.cancelled:
                return
            self._running = job
        kind, value = self._ask_worker(job)
        with self._lock:
            stopped = self._running is None
            self._running = None
        self._message_arrived.emit(job, kind, value)
        if stopped or isinstance(value, WorkerDiedError):
            self._replace_process()

    def _ask_worker(self, job: Job) -> Message:
        """Send the job, relay its reports, and return its answer."""
        try:
            if self.process is None or self.process.stdout is None:
                raise EOFError
            wants_reports = job.progress is not None
            send(self.process.stdin, (f"{TASKS}:{job.task}", job.arguments, wants_reports))
            while True:
                payload = pickle.load(self.process.stdout)
                kind, value = pickle.load(_InterruptibleBytes(payload))
                if kind in (DONE, FAILED):
                    return kind, value
                self._message_arrived.emit(job, kind, value)
        except (EOFError, OSError, MemoryError, pickle.UnpicklingError):
            return FAILED, WorkerDiedError("The worker process ended unexpectedly, perhaps for lack of memory.")

    def _replace_process(self) -> None:
        """End the process, and start another unless this runner is closed."""
        with self._lock:
            old = self.process
            self.process = None
        if old:
            old.kill()
            with suppress(OSError), old:  # closes its pipes and waits for it
                pass
            old.wait()
        with self._lock, suppress(OSError):
            if not self._closed:
                self.process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
