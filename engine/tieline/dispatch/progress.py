"""How a market tells of its progress."""

from collections.abc import Callable
from math import isfinite
from time import perf_counter

# What is being done, how many steps of it are finished, and how many there are.
Progress = Callable[[str, int, int], None]
# The stage, the seconds since the start, and the lower and upper bound in $.
Bounds = Callable[[str, float, float, float], None]


class Reporter:
    def __init__(self, progress: Progress | None = None, on_bounds: Bounds | None = None) -> None:
        self._progress, self._on_bounds, self._started = progress, on_bounds, perf_counter()
        self.history: list[tuple[str, float, float, float]] = []

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)

    def bounds(self, stage: str, lower: float, upper: float) -> None:
        known = isfinite(lower) and isfinite(upper)
        self(f"{stage}, gap {max(upper - lower, 0) / max(abs(upper), 1):.3%}" if known else stage, 0, 1)
        if not self.history or (stage, lower, upper) != (self.history[-1][0], *self.history[-1][2:]):
            self.history.append((stage, self.seconds, float(lower), float(upper)))
            if self._on_bounds:
                self._on_bounds(*self.history[-1])

    def retract(self, since: int, upper: float) -> None:
        """The upper bounds from this row on were of schedules that proved to overload lines. `upper` still holds."""
        self.history[since:] = [(stage, seconds, lower, upper) for stage, seconds, lower, _ in self.history[since:]]

    def as_stage(self, stage: str) -> "Reporter":
        """For a job within the job, whose own stages and bounds would mislead."""
        return Reporter(lambda _, done, total: self(stage, done, total))
