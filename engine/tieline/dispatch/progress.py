"""How a market tells of its progress."""

from collections.abc import Callable
from math import isfinite
from time import perf_counter
from typing import NamedTuple

# What is being done, how many steps of it are finished, and how many there are.
Progress = Callable[[str, int, int], None]
# The stage, the seconds since the start, and the lower and upper bound in $.
Bounds = Callable[[str, float, float, float], None]


class BoundsRecord(NamedTuple):
    """What a search knew of the least cost at one moment. The bounds are in $."""

    stage: str
    seconds: float
    lower: float
    upper: float


class Reporter:
    """A `Progress` that also keeps the time, and the history of a search's bounds."""

    def __init__(self, progress: Progress | None = None, on_bounds: Bounds | None = None) -> None:
        self._progress = progress
        self._on_bounds = on_bounds
        self._started = perf_counter()
        self.history: list[BoundsRecord] = []

    @property
    def seconds(self) -> float:
        """Since the run began."""
        return perf_counter() - self._started

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)

    def bounds(self, stage: str, lower: float, upper: float) -> None:
        """Show the gap between these bounds on the least cost, in $, and record them if they are new."""
        if isfinite(lower) and isfinite(upper):
            gap = max(upper - lower, 0) / max(abs(upper), 1)
            self(f"{stage}, gap {gap:.3%}", 0, 1)
        else:
            self(stage, 0, 1)
        if self.history:
            last = self.history[-1]
            if last.stage == stage and last.lower == lower and last.upper == upper:
                return
        record = BoundsRecord(stage, self.seconds, float(lower), float(upper))
        self.history.append(record)
        if self._on_bounds:
            self._on_bounds(*record)

    def retract(self, since: int, upper: float) -> None:
        """The upper bounds from this row on were of schedules that proved to overload lines. `upper` still holds."""
        self.history[since:] = [record._replace(upper=upper) for record in self.history[since:]]

    def as_stage(self, stage: str) -> "Reporter":
        """For a job within the job, whose own stages and bounds would mislead."""
        return Reporter(lambda _, done, total: self(stage, done, total))
