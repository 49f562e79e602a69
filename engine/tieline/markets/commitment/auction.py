"""The two steps of the commitment market: schedule the units by SCUC, and price that schedule under a rule.

lmp          the duals of the dispatch with every state fixed
relaxed      the duals of the SCUC's linear relaxation
convex-hull  the prices with the greatest Lagrangian dual value, and so with the least uplift
constrained  the same, among the prices that meet a cap, a floor and a ban on revenue shortfalls
"""

from collections.abc import Callable
from functools import cached_property
from time import perf_counter

import numpy as np

from tieline.components.units.best_response.own_schedules import record_own_schedules
from tieline.components.units.data import CommittedSystem
from tieline.dispatch.dsos import Dsos
from tieline.dispatch.parts import finish_dispatch
from tieline.dispatch.price_ties import inherit_ties
from tieline.dispatch.progress import Reporter
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.hull.column_generation import Hull
from tieline.markets.commitment.hull.master import PriceConditions
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.schedule import DualBounds, Schedule
from tieline.markets.commitment.scheduling import Scheduler
from tieline.markets.commitment.smooth_bids import CURVE_ERROR, solve_with_exact_bids
from tieline.results.settlement import settle
from tieline.solvers.base import Solution
from tieline.views.labels import in_capitals

BOUND_GAP = 1e-7  # the closest that the hull is taken where it only bounds the cost
BOUND_SHARE_OF_GAP = 1e-3  # how much of the schedule's gap the hull's own may use up
SMALL = 200  # units times periods: so few are scheduled exactly, whatever gap is allowed


class Auction:
    """Keeps the models between scheduling and pricing, and builds only those that are needed."""

    def __init__(self, system: CommittedSystem, report: Reporter) -> None:
        """The DSOs bid at once."""
        self._system = system
        self._report = report
        self._dsos = Dsos(system, report, CURVE_ERROR)

    @cached_property
    def hull(self) -> Hull:
        """The Lagrangian dual with no conditions on prices. It bounds the cost, and gives convex hull prices."""
        return self._new_hull(PriceConditions())

    @cached_property
    def problem(self) -> CommitmentProblem:
        """The SCUC."""
        return CommitmentProblem(self._system, self._dsos.bids, self._report)

    # Scheduling

    def schedule(self, schedule: Schedule, gap: float, seconds: float, pro_rata: bool = True) -> None:
        """Fill in the states and quantities. The bound gets at most half of the seconds, and the search the rest."""
        system = self._system
        deadline = perf_counter() + seconds
        if len(system.units) * system.periods <= SMALL:
            gap = 0
        self.hull.converge(max(BOUND_SHARE_OF_GAP * gap, BOUND_GAP), self._report, "Bounding the cost", seconds / 2)
        scheduler = Scheduler(self.problem, self.hull, system.hours, gap, self._report)
        solution = scheduler.run(deadline)
        schedule.timed_out = not scheduler.finished and scheduler.must_end(deadline)

        if system.resources.quadratic_cost.any():
            solution = self._exact_dispatch(self.problem.states(solution.values))
        if pro_rata:
            solution = self.problem.share_ties(solution)
        self.problem.record_dispatch(solution, schedule)
        self._dsos.record_bids(schedule)
        self._dsos.dispatch(self._dsos.with_own_choices(schedule.export), schedule)
        finish_dispatch(schedule)
        self._record_gap(schedule, scheduler.bound)

    def _exact_dispatch(self, on: np.ndarray) -> Solution:
        """Of these states, with the true quadratic costs in place of tangents and chords."""
        horizon = self.problem.horizon
        self.problem.fix_states(on)
        horizon.tangents.use_exact_parabolas(True)
        return self._with_exact_bids(horizon, horizon.solve)

    def _record_gap(self, schedule: Schedule, bound: float) -> None:
        """The search saw the chords of smooth bid curves, so its bound is lowered by the most that they overstate."""
        bound -= self._system.hours * sum(curve.error for curves in self._dsos.bids for curve in curves)
        cost = float(settle(schedule)["cost"].sum())
        schedule.bound = float(min(bound, cost))
        schedule.gap = (cost - schedule.bound) / max(abs(cost), 1)

    # Pricing

    def price(
        self,
        schedule: Schedule,
        pricing: str,
        price_floor: float | None = None,
        price_cap: float | None = None,
        revenue_shortfall: str = "forbidden",
    ) -> None:
        """Fill in the prices of a schedule that has none, and what each unit would rather do at them.

        The last three arguments are the conditions of the constrained rule. The other rules have none.
        """
        self._report(f"Pricing by {in_capitals(pricing)}", 0, 1)
        schedule.pricing = pricing
        if pricing in ("lmp", "relaxed"):
            self._price_by_linear_program(schedule)
        elif pricing == "convex-hull":
            self._price_by_hull(schedule, self.hull)
        else:
            conditions = PriceConditions(
                floor=-np.inf if price_floor is None else price_floor,
                cap=np.inf if price_cap is None else price_cap,
                binding_in=schedule if revenue_shortfall == "forbidden" else None,
            )
            self._price_by_hull(schedule, self._new_hull(conditions))
        if self._system.has_smooth_bids:  # pricing has refined them
            self._dsos.record_bids(schedule)
        self._dsos.price(schedule)
        inherit_ties(schedule)
        record_own_schedules(schedule)

    def _price_by_linear_program(self, schedule: Schedule) -> None:
        if not len(self._system.grid.nodes):  # there are no LMPs, but smooth curves still need refining
            if self._system.has_smooth_bids:
                self._exact_dispatch(schedule.on)
            return
        problem = self.problem
        horizon = problem.horizon
        if schedule.pricing == "lmp":
            horizon.tangents.use_exact_parabolas(True)
            problem.fix_states(schedule.on)
        else:
            horizon.tangents.use_exact_parabolas(False)
            problem.free_states()
            problem.program.forget_basis()
        self._with_exact_bids(horizon, lambda: horizon.price(schedule))

    def _price_by_hull(self, schedule: Schedule, hull: Hull) -> None:
        stage = f"Pricing by {schedule.pricing}"
        best = self._with_exact_bids(hull.horizon, lambda: hull.optimal_prices(self._report, stage))
        hull.horizon.record_prices(best, schedule)
        schedule.dual_bounds = DualBounds(lower=float(hull.lower), upper=float(max(hull.upper, hull.lower)))
        schedule.mix = hull.certificate()
        schedule.mix.others.export = self._dsos.with_own_choices(schedule.mix.others.export)

    def _with_exact_bids(self, horizon: Horizon, solve: Callable[[], Solution]) -> Solution:
        return solve_with_exact_bids(self._system, self._dsos, horizon, solve)

    def _new_hull(self, conditions: PriceConditions) -> Hull:
        self._report("Preparing the units", 0, 1)
        return Hull(self._system, self._dsos.bids, conditions)
