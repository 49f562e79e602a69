"""The two steps of the commitment market: schedule the units, and price a schedule under a rule."""

from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from tieline.components.units.best_response.own_schedules import record_own_schedules
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.dsos import Dsos
from tieline.dispatch.progress import Reporter
from tieline.markets.commitment.hull.column_generation import Conditions, Hull
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.schedule import DualBounds, Schedule
from tieline.markets.commitment.scheduling import Scheduler
from tieline.markets.commitment.smooth_bids import CURVE_ERROR, solve_with_exact_bids
from tieline.markets.coordinated.market import inherit_ties
from tieline.results.settlement import settle
from tieline.solvers.base import Solution

BOUND_GAP = 1e-7  # the closest that the hull is taken where it only bounds the cost
SMALL = 200  # units times periods: so few are scheduled exactly, whatever gap is allowed


class Auction:
    """Keeps the models between scheduling and pricing, and builds only those that are needed."""

    def __init__(self, system: CommittedSystem, report: Reporter) -> None:
        self._system = system
        self._report = report
        self._dsos = Dsos(system, report, CURVE_ERROR)

    @cached_property
    def hull(self) -> Hull:
        return self._new_hull(Conditions())

    @cached_property
    def problem(self) -> CommitmentProblem:
        return CommitmentProblem(self._system, self._dsos.bids, self._report)

    def schedule(self, schedule: Schedule, gap: float, seconds: float, pro_rata: bool = True) -> None:
        """The time limit holds for the bound, which gets at most half of it, and for the search."""
        system, deadline = self._system, perf_counter() + seconds
        gap = 0 if len(system.units) * system.periods <= SMALL else gap
        self.hull.converge(max(gap / 1000, BOUND_GAP), self._report, "Bounding the cost", seconds / 2)
        scheduler = Scheduler(self.problem, self.hull, system.hours, gap, self._report)
        solution = scheduler.run(deadline)
        schedule.timed_out = not scheduler.finished and perf_counter() > deadline
        if system.resources.quadratic_cost.any():
            solution = self._exact_dispatch(solution.values[self.problem.on] > 0.5)
        if pro_rata:
            solution = self.problem.share_ties(solution)
        self.problem.record_dispatch(solution, schedule)
        self._dsos.record_bids(schedule)
        self._dsos.dispatch(self._dsos.with_own_choices(schedule.export), schedule)
        schedule.release_spare_reserve()
        self._record_gap(schedule, scheduler.bound)

    def _exact_dispatch(self, on: np.ndarray) -> Solution:
        horizon = self.problem.horizon
        self.problem.allow(on, on)
        horizon.tangents.use_exact_parabolas(True)
        return solve_with_exact_bids(
            self._system, self._dsos, horizon, lambda: horizon.program.solve(horizon.add_broken_limits)
        )

    def _record_gap(self, schedule: Schedule, bound: float) -> None:
        """The search saw the chords of smooth bid curves, so its bound is lowered by the most that they overstate."""
        bound -= self._system.hours * sum(curve.error for curves in self._dsos.bids for curve in curves)
        cost = float(settle(schedule)["cost"].sum())
        schedule.bound = float(min(bound, cost))
        schedule.gap = (cost - schedule.bound) / max(abs(cost), 1)

    def price(self, schedule: Schedule, pricing: str, **limits: Any) -> None:
        """Fill in the prices of a schedule that has none, and what each unit would rather do at them."""
        self._report(f"Pricing by {pricing}", 0, 1)
        schedule.pricing = pricing
        if pricing in ("lmp", "relaxed"):
            self._price_by_linear_program(schedule)
        elif pricing == "convex-hull":
            self._price_by_hull(schedule, self.hull)
        else:
            self._price_by_hull(schedule, self._new_hull(_conditions(schedule, **limits)))
        if self._system.has_smooth_bids:
            self._dsos.record_bids(schedule)
        self._dsos.price(schedule)
        inherit_ties(schedule)
        record_own_schedules(schedule)

    def _price_by_linear_program(self, schedule: Schedule) -> None:
        if not len(self._system.grid.nodes):
            if self._system.has_smooth_bids:
                self._exact_dispatch(schedule.on)
            return
        horizon = self.problem.horizon
        horizon.tangents.use_exact_parabolas(schedule.pricing == "lmp")
        if schedule.pricing == "lmp":
            self.problem.allow(schedule.on, schedule.on)
        else:
            self.problem.allow()
            self.problem.program.forget_basis()
        solve_with_exact_bids(self._system, self._dsos, horizon, lambda: horizon.price(schedule))

    def _price_by_hull(self, schedule: Schedule, hull: Hull) -> None:
        stage = f"Pricing by {schedule.pricing}"
        best = solve_with_exact_bids(
            self._system, self._dsos, hull.horizon, lambda: hull.optimal_prices(self._report, stage)
        )
        hull.horizon.record_prices(best, schedule)
        schedule.dual_bounds = DualBounds(float(hull.lower), float(max(hull.upper, hull.lower)))
        schedule.mix = hull.certificate()
        schedule.mix.others.export = self._dsos.with_own_choices(schedule.mix.others.export)

    def _new_hull(self, conditions: Conditions) -> Hull:
        self._report("Preparing the units", 0, 1)
        return Hull(self._system, self._dsos.bids, conditions)


def _conditions(
    schedule: Schedule, price_floor: float | None, price_cap: float | None, revenue_shortfall: str
) -> Conditions:
    floor, cap = -np.inf if price_floor is None else price_floor, np.inf if price_cap is None else price_cap
    return Conditions(floor, cap, schedule.flow if revenue_shortfall == "forbidden" else None)
