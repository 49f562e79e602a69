"""The one way that independent work is shared out: to local processes, or to whichever executor is in use."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Answer = TypeVar("Answer")
IDLE_SECONDS = 60  # after which a local worker ends
_IN_WORKER = "TIELINE_IN_WORKER"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_chosen: ContextVar[tuple[Executor | None, int] | None] = ContextVar("executor", default=None)


@contextmanager
def using(executor: Executor | None, workers: int = 1) -> Iterator[None]:
    """With None, all work stays in this process."""
    token = _chosen.set((executor, workers))
    try:
        yield
    finally:
        _chosen.reset(token)


def cores() -> int:
    from loky import cpu_count

    return 1 if os.environ.get(_IN_WORKER) else cpu_count()


def local_executor(workers: int) -> Executor:
    """Its processes are spawned, need no guard in the caller's script, and stay warm for the next job."""
    from loky import get_reusable_executor

    environment = _ONE_THREAD | {_IN_WORKER: "1"}
    return get_reusable_executor(
        workers, timeout=IDLE_SECONDS, initializer=_end_with, initargs=(os.getpid(),), env=environment
    )


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def share_count(worthwhile: bool) -> int:
    """Into how many parts to cut a job. Starting processes is `worthwhile` only for seconds of work."""
    chosen = _chosen.get()
    return chosen[1] if chosen else cores() if worthwhile else 1


def run_all(function: Callable[..., Answer], jobs: Sequence[tuple[Any, ...]]) -> list[Answer]:
    """Each job's answer, in order. Cut the work by `share_count` first: a single job runs here."""
    chosen = _chosen.get()
    executor = chosen[0] if chosen else local_executor(len(jobs)) if len(jobs) > 1 else None
    if executor is None:
        return [function(*job) for job in jobs]
    return [future.result() for future in [executor.submit(function, *job) for job in jobs]]
