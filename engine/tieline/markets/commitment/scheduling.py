"""Find a schedule within a gap of the least cost.

The hull's dual value is a far better bound than branching soon proves, and its mix of schedules leaves few states
undecided. So the search looks among those first, and widens only if the gap is still too large.
"""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from tieline.dispatch.progress import Reporter
from tieline.errors import SolverError
from tieline.markets.commitment import SEARCH_STAGE
from tieline.markets.commitment.hull.column_generation import Hull
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.tangents import FINEST_ERROR
from tieline.solvers.base import InfeasibleError, Solution
from tieline.solvers.search import Finding, Task, search
from tieline.solvers.stopping import stop_requested

NARROW_NODES = 300  # of branching, after which a narrowed search gives way to a wider one
DECIDED = 1e-6  # a share of the mix that is this near to 0 or 1
MOST_ROUNDING = 1e-3  # $


class Scheduler:
    """Branch and bound on the SCUC, guided by the hull.

    Attributes:
        best: The cheapest dispatch so far that meets every limit.
        cost: Its cost, in $.
        bound: A cost that no schedule beats, in $.
    """

    def __init__(self, problem: CommitmentProblem, hull: Hull, hours: float, gap: float, report: Reporter) -> None:
        self._problem = problem
        self._hull = hull
        self._hours = hours
        self._target_gap = gap
        self._report = report
        self.best: Solution | None = None
        self.cost = np.inf
        self.bound = hull.lower

    @property
    def gap(self) -> float:
        """(cost - bound) / cost."""
        if self.best is None:
            return np.inf
        return float(max(self.cost - self.bound, 0) / max(abs(self.cost), 1))

    @property
    def finished(self) -> bool:
        """Whether the gap is small enough."""
        # Beside a huge voll, a billionth of the cost would be enough to start the wrong unit.
        rounding = min(1e-9, MOST_ROUNDING / max(abs(self.cost), 1))
        return self.gap <= self._target_gap + rounding

    def must_end(self, deadline: float) -> bool:
        """Whether `perf_counter()` has passed the deadline, or there is a schedule and a request to stop."""
        is_stopped = stop_requested() and self.best is not None
        return is_stopped or perf_counter() >= deadline

    def run(self, deadline: float) -> Solution:
        """The best dispatch, once the gap is met or the search must end."""
        tangents = self._problem.horizon.tangents
        # Together, the tangents may use up a hundredth of the gap.
        allowance = self._target_gap / 100 * abs(self.bound) / self._hours
        tangents.tolerance = max(allowance / max(len(tangents), 1), FINEST_ERROR)
        try:
            self._search_ever_wider(deadline)
        finally:
            tangents.tolerance = FINEST_ERROR
        if self.best is not None:
            return self.best
        if self.bound == np.inf:
            raise InfeasibleError
        raise SolverError("No schedule was found within the time limit. Raise it, or leave it blank.")

    def _search_ever_wider(self, deadline: float) -> None:
        self._problem.horizon.add_limits_of(self._hull.horizon)
        for least, most in self._narrowings():
            search_again = True
            while search_again and not self.finished and not self.must_end(deadline):
                search_again = self._search(least, most, deadline)

    def _narrowings(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Bounds on the states: free only those that the mix leaves undecided, then their units, then all."""
        share = self._hull.share_on()
        undecided_states = np.minimum(share, 1 - share) > DECIDED
        undecided_units = undecided_states.any(axis=0)
        for free in (undecided_states, undecided_units, True):
            yield np.where(free, 0, share.round()), np.where(free, 1, share.round())

    def _search(self, least: np.ndarray, most: np.ndarray, deadline: float) -> bool:
        """True if the schedule found needs line limits or tangents that were lacking, so that it must be done again."""
        problem = self._problem
        all_free = bool((least < most).all())
        problem.bound_states(least, most)
        rows_before = problem.program.row_count
        reports_before = len(self._report.history)
        cost_before = self.cost

        def report(found: Finding) -> None:
            if all_free:  # the bound of a narrowed search holds only for its own schedules
                self.bound = max(self.bound, self._hours * found.bound)
            if self.bound < np.inf:
                self._report.bounds(SEARCH_STAGE, self.bound, min(self.cost, self._hours * found.cost))

        task = Task(
            problem=problem.program.problem(),
            integers=problem.on.ravel(),
            offset=problem.horizon.offset,
            start=None if self.best is None else self.best.values,
            options=self._highs_options(all_free),
        )
        found = search(task, deadline - perf_counter(), report)
        if found.values is not None:
            self._adopt(problem.states(found.values))
        lacked_rows = problem.program.row_count > rows_before
        if lacked_rows:
            self._report.retract(reports_before, cost_before)
        if self.best is not None:
            self._report.bounds(SEARCH_STAGE, min(self.bound, self.cost), self.cost)
        return lacked_rows

    def _highs_options(self, all_free: bool) -> dict[str, float]:
        good_enough = self.bound + 0.999 * self._target_gap * abs(self.bound)
        options = {"objective_target": good_enough / self._hours, "mip_rel_gap": self._target_gap, "mip_abs_gap": 1e-9}
        if not all_free:
            options["mip_rel_gap"] = self._target_gap / 10
            options["mip_max_nodes"] = NARROW_NODES
        return options

    def _adopt(self, on: np.ndarray) -> None:
        """Dispatch these states under every limit, even if time is up, and keep them if they are the cheapest."""
        try:
            solution = self._problem.dispatch(on)
        except InfeasibleError:
            return
        cost = self._hours * self._problem.horizon.true_cost(solution)
        if cost < self.cost:
            self.best = solution
            self.cost = cost
