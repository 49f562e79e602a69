"""A request, from another thread, that a search end with the best that it has found."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

_request: ContextVar[Event | None] = ContextVar("stop_request", default=None)


@contextmanager
def stoppable(request: Event | None) -> Iterator[None]:
    """Once `request` is set, each search inside this block ends as soon as it has a feasible answer.

    All that follows a search, such as pricing and verification, runs in full. With None, no search is stopped.
    """
    token = _request.set(request)
    try:
        yield
    finally:
        _request.reset(token)


def stop_request() -> Event | None:
    """The event that stops this thread's searches, if there is one."""
    return _request.get()


def stop_requested() -> bool:
    """Whether this thread's searches have been asked to end."""
    request = _request.get()
    return request is not None and request.is_set()
