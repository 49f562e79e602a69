"""A time limit that reaches every solve started within it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import perf_counter

from tieline.errors import SolverError

_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Give the solves inside this block so many seconds in all. None sets no limit."""
    deadline = inf if seconds is None else perf_counter() + seconds
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """The time to the limit, which is infinite without one. Raises a SolverError once it has passed."""
    left = _deadline.get() - perf_counter()
    if left <= 0:
        raise SolverError("The time limit ran out before the market had cleared. Raise it, or leave it blank.")
    return left
