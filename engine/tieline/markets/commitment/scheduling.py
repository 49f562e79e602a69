"""Find a schedule within a gap of the least cost.

The hull's dual value is a far better bound than branching soon proves, and its mix of schedules leaves few states
undecided. So the search looks among those first, and widens only if the gap is still too large.
"""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from tieline.components.flow_limits.model import LineLimits
from tieline.dispatch.progress import Reporter
from tieline.errors import SolverError
from tieline.markets.commitment.hull.column_generation import Hull
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.tangents import FINEST_ERROR
from tieline.solvers.base import InfeasibleError, Solution
from tieline.solvers.search import Finding, Task, search

STAGE = "Committing units"
NARROW_NODES = 300  # of branching, after which a narrowed search gives way to a wider one
DECIDED = 1e-6
MOST_ROUNDING = 1e-3  # $


class Scheduler:
    def __init__(self, problem: CommitmentProblem, hull: Hull, hours: float, gap: float, report: Reporter) -> None:
        self._problem, self._hull, self._hours, self._target, self._report = problem, hull, hours, gap, report
        self.best: Solution | None = None
        self.cost, self.bound = np.inf, hull.lower  # in $

    @property
    def gap(self) -> float:
        return float(max(self.cost - self.bound, 0) / max(abs(self.cost), 1)) if self.best else np.inf

    @property
    def finished(self) -> bool:
        # Beside a huge voll, a billionth of the cost would be enough to start the wrong unit.
        rounding = min(1e-9, MOST_ROUNDING / max(abs(self.cost), 1))
        return self.gap <= self._target + rounding

    def run(self, deadline: float) -> Solution:
        tangents = self._problem.horizon.tangents
        # Together, the tangents may use up a hundredth of the gap.
        allowance = self._target / 100 * abs(self.bound) / self._hours
        tangents.tolerance = max(allowance / max(len(tangents), 1), FINEST_ERROR)
        try:
            return self._run(deadline)
        finally:
            tangents.tolerance = FINEST_ERROR

    def _run(self, deadline: float) -> Solution:
        for grid, needed in zip(self._problem.horizon.grids, self._hull.horizon.grids, strict=True):
            grid.submodel(LineLimits).watch_like(needed.submodel(LineLimits))
        for least, most in self._narrowings():
            while not self.finished and perf_counter() < deadline and self._search(least, most, deadline):
                pass
        if self.best:
            return self.best
        if self.bound == np.inf:
            raise InfeasibleError
        raise SolverError("No schedule was found within the time limit. Raise it, or leave it blank.")

    def _narrowings(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Bounds on the states: free only those that the mix leaves undecided, then their units, then all."""
        share = self._hull.share_on()
        undecided = np.minimum(share, 1 - share) > DECIDED
        for free in (undecided, undecided.any(axis=0), True):
            yield np.where(free, 0, share.round()), np.where(free, 1, share.round())

    def _search(self, least: np.ndarray, most: np.ndarray, deadline: float) -> bool:
        """True if the schedule found needs line limits or tangents that were lacking, so that it must be done again."""
        problem, whole = self._problem, bool((least < most).all())
        problem.allow(least, most)
        rows, reported, cost = problem.program.row_count, len(self._report.history), self.cost

        def report(found: Finding) -> None:
            if whole:
                self.bound = max(self.bound, self._hours * found.bound)
            if self.bound < np.inf:
                self._report.bounds(STAGE, self.bound, min(self.cost, self._hours * found.cost))

        task = Task(
            problem.program.problem(),
            problem.on.ravel(),
            problem.horizon.offset,
            self.best.values if self.best else None,
            self._options(whole),
        )
        found = search(task, deadline - perf_counter(), report)
        if found.values is not None:
            self._adopt(found.values[problem.on] > 0.5)  # a solver's 0.9999996 is 1
        if overloaded := problem.program.row_count > rows:
            self._report.retract(reported, cost)
        if self.best:
            self._report.bounds(STAGE, min(self.bound, self.cost), self.cost)
        return overloaded

    def _options(self, whole: bool) -> dict[str, float]:
        good_enough = (self.bound + 0.999 * self._target * abs(self.bound)) / self._hours
        narrow = {"mip_rel_gap": self._target / 10, "mip_max_nodes": NARROW_NODES}
        return {
            "objective_target": good_enough,
            "mip_rel_gap": self._target,
            "mip_abs_gap": 1e-9,
            **({} if whole else narrow),
        }

    def _adopt(self, on: np.ndarray) -> None:
        """Dispatch it under every line limit, even if time is up."""
        try:
            solution = self._problem.dispatch(on)
        except InfeasibleError:
            return
        cost = self._hours * self._problem.horizon.true_cost(solution)
        if cost < self.cost:
            self.best, self.cost = solution, cost
