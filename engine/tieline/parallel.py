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

Answer = TypeVar("Answer")
Job = tuple[Any, ...]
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
    """With one worker, all stays in this process. With neither argument, nothing changes."""
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= 1024):
        raise CaseError(f"The number of workers must be a whole number from 1 to 1,024, not {workers!r}.")
    with _connected(scheduler) as cluster:
        token = _workers.set(cluster or (_Workers(workers) if workers else _workers.get()))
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
        if not (threads := sum(client.nthreads().values())):
            raise CaseError(f"The Dask scheduler at {scheduler} has no workers. Start some with `dask worker`.")
        yield _Workers(threads, client.get_executor(pure=False))


def share_count(worthwhile: bool) -> int:
    """Into how many parts to cut a job. Starting processes is `worthwhile` only for seconds of work."""
    if (chosen := _workers.get().number) or not worthwhile:
        return chosen or 1
    from loky import cpu_count

    return cpu_count()


def run_all(function: Callable[..., Answer], jobs: Sequence[Job]) -> Iterator[Answer]:
    """Each job's answer, in order, as soon as it is known. A single job runs here."""
    waiting, answers = iter(jobs), dict[int, Answer]()
    finished = as_finished(function, lambda: next(waiting, None), here=len(jobs) == 1)
    for job in jobs:
        while id(job) not in answers:
            done, answer = next(finished)
            if answer is None:
                raise SolverError(f"A part of the work could not be done. {LOST}")
            answers[id(done)] = answer
        yield answers.pop(id(job))


def as_finished(
    function: Callable[..., Answer], next_job: Callable[[], Job | None], here: bool = False
) -> Iterator[tuple[Job, Answer | None]]:
    """Jobs with their answers, which are None where the job kills its worker. Few are under way at a time.

    `next_job` gives None while it has none. It is asked again after each answer.
    """
    count, cluster = share_count(not here), _workers.get().cluster
    if here or (count == 1 and not cluster):
        yield from ((job, function(*job)) for job in iter(next_job, None))
        return
    running: dict[Future, Job] = {}

    def submit(job: Job) -> Future:
        return (cluster or _local_executor(count)).submit(_alone, function, *job)

    try:
        while True:
            while len(running) < 2 * count and (job := next_job()):
                running[submit(job)] = job
            if not running:
                return
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            if _killed(future):
                # One death takes the whole local pool with it. Only a job that dies by itself is to blame.
                wait(running)
                for first, job in [running.popitem() for _ in range(len(running))]:
                    again = submit(job) if _killed(first) else first
                    yield job, None if _killed(again) else again.result()
            else:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def _killed(future: Future) -> bool:
    try:
        error = future.exception()
    except CancelledError:
        raise SolverError("The connection to the Dask scheduler was lost.") from None
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _alone(function: Callable[..., Answer], *job: Any) -> Answer:
    with using(workers=1):
        return function(*job)


def _local_executor(workers: int) -> Executor:
    """Its processes are spawned, need no guard in the caller's script, and stay warm for the next job."""
    from loky import get_reusable_executor

    return get_reusable_executor(
        workers, timeout=IDLE_SECONDS, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
