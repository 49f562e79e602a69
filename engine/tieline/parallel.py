"""The one way that independent work is shared out: to local processes, or to a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from tieline.errors import CaseError, SolverError

Output = TypeVar("Output")
Job = tuple[Any, ...]  # the arguments of one call
MOST_WORKERS = 1024
IDLE_SECONDS = 60  # after which a local worker ends
CONNECT_SECONDS = 10
LOST = "A worker process died on it twice, perhaps for lack of memory."
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Workers(NamedTuple):
    number: int | None = None  # None: as many as there are cores, where that pays
    cluster: Executor | None = None


_workers: ContextVar[_Workers] = ContextVar("workers", default=_Workers())  # noqa: B039


@contextmanager
def using(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Share the work inside this block among so many local processes, or on the Dask cluster at `scheduler`.

    With one worker, all stays in this process. With neither argument, nothing changes.
    """
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise CaseError(f"The number of workers must be a whole number from 1 to {MOST_WORKERS:,}, not {workers!r}.")
    with _connected(scheduler) as cluster:
        if cluster is not None:
            chosen = cluster
        elif workers is not None:
            chosen = _Workers(workers)
        else:
            chosen = _workers.get()
        token = _workers.set(chosen)
        try:
            yield
        finally:
            _workers.reset(token)


@contextmanager
def _connected(scheduler: str | None) -> Iterator[_Workers | None]:
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise CaseError('A scheduler needs Dask. Install it with: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CaseError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise CaseError(f"The Dask scheduler at {scheduler} has no workers. Start some with `dask worker`.")
        yield _Workers(threads, client.get_executor(pure=False))


def share_count(worthwhile: bool) -> int:
    """Into how many parts to cut a job. Starting processes is `worthwhile` only for seconds of work."""
    chosen = _workers.get().number
    if chosen:
        return chosen
    if not worthwhile:
        return 1
    from loky import cpu_count

    return cpu_count()


def run_all(function: Callable[..., Output], jobs: Sequence[Job]) -> Iterator[Output]:
    """Each job's output, in order, as soon as it is known. A single job runs here."""
    unstarted = iter(jobs)
    finished = as_finished(function, lambda: next(unstarted, None), here=len(jobs) == 1)
    outputs: dict[int, Output] = {}  # by the job's identity, as its arguments may not be hashable
    for job in jobs:
        while id(job) not in outputs:
            finished_job, output = next(finished)
            if output is None:
                raise SolverError(f"A part of the work could not be done. {LOST}")
            outputs[id(finished_job)] = output
        yield outputs.pop(id(job))


def as_finished(
    function: Callable[..., Output], next_job: Callable[[], Job | None], here: bool = False
) -> Iterator[tuple[Job, Output | None]]:
    """Jobs with their outputs, which are None where the job kills its worker. Few are under way at a time.

    Args:
        function: What to call with each job's arguments.
        next_job: Gives the next job, or None while it has none. It is asked again after each output.
        here: Whether to run every job in this process.
    """
    worker_count = share_count(worthwhile=not here)
    cluster = _workers.get().cluster
    if here or (worker_count == 1 and cluster is None):
        for own_job in iter(next_job, None):
            yield own_job, function(*own_job)
        return

    def submit(job: Job) -> Future:
        executor = cluster or _local_executor(worker_count)
        return executor.submit(_without_sharing, function, *job)

    running: dict[Future, Job] = {}
    try:
        while True:
            while len(running) < 2 * worker_count:
                job = next_job()
                if not job:
                    break
                running[submit(job)] = job
            if not running:
                return
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            if _killed(future):
                yield from _retry_one_by_one(running, submit)
            else:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def _retry_one_by_one(running: dict[Future, Job], submit: Callable[[Job], Future]) -> Iterator[tuple[Job, Any]]:
    """Empty `running`. One death takes the whole local pool with it, so only a job that dies by itself is to blame."""
    wait(running)
    while running:
        future, job = running.popitem()
        if _killed(future):
            future = submit(job)
        if _killed(future):
            yield job, None
        else:
            yield job, future.result()


def _killed(future: Future) -> bool:
    """Wait for the future, and say whether its worker died."""
    try:
        error = future.exception()
    except CancelledError:
        raise SolverError("The connection to the Dask scheduler was lost.") from None
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _without_sharing(function: Callable[..., Output], *job: Any) -> Output:
    """A worker starts no workers of its own."""
    with using(workers=1):
        return function(*job)


def _local_executor(workers: int) -> Executor:
    """Its processes are spawned, need no guard in the caller's script, and stay warm for the next job."""
    from loky import get_reusable_executor

    return get_reusable_executor(
        workers, timeout=IDLE_SECONDS, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _end_with(parent: int) -> None:
    """Make this worker exit when its parent is gone, however that ended."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
