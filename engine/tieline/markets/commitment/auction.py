"""The two steps of the commitment market: schedule the units, and price a schedule under a rule."""

from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from tieline.case.units import CommittedSystem
from tieline.markets.commitment.hull import Conditions, Hull
from tieline.markets.commitment.problem import CommitmentProblem
from tieline.markets.commitment.responses import Responses
from tieline.markets.commitment.scheduling import Scheduler
from tieline.markets.coordinated.dsos import Dsos
from tieline.markets.coordinated.market import inherit_ties
from tieline.markets.reporting import Reporter
from tieline.results.commitment.schedule import Schedule

HULL_GAP = 1e-9  # far inside the promised 1e-7: near the top, prices can still move while the value barely does
SMALL = 200  # units times periods: so few are scheduled exactly, whatever gap is allowed


class Auction:
    """Keeps the models between scheduling and pricing, and builds only those that are needed."""

    def __init__(self, system: CommittedSystem, report: Reporter) -> None:
        self._system, self._report, self._responses = system, report, Responses(system)
        self._dsos = Dsos(system, report, curve_error=0)

    @cached_property
    def hull(self) -> Hull:
        return self._new_hull(Conditions())

    @cached_property
    def problem(self) -> CommitmentProblem:
        return CommitmentProblem(self._system, self._dsos.bids, self._report)

    def schedule(self, schedule: Schedule, gap: float, seconds: float) -> None:
        """The time limit holds for the bound, which gets at most half of it, and for the search."""
        system, deadline = self._system, perf_counter() + seconds
        gap = 0 if len(system.units) * system.periods <= SMALL else gap
        self.hull.converge(max(gap / 1000, HULL_GAP), self._report, "Bounding the cost", seconds / 2)
        scheduler = Scheduler(self.problem, self.hull, system.hours, gap, self._report)
        self.problem.record_dispatch(scheduler.run(deadline), schedule)
        schedule.gap, schedule.bound, schedule.timed_out = (
            scheduler.gap,
            float(min(scheduler.bound, scheduler.cost)),
            not scheduler.finished and perf_counter() > deadline,
        )
        self._dsos.record_bids(schedule)
        self._dsos.dispatch(self._dsos.with_own_choices(schedule.export), schedule)
        schedule.release_spare_reserve()

    def price(self, schedule: Schedule, pricing: str, **limits: Any) -> None:
        """Fill in the prices of a schedule that has none, and what each unit would rather do at them."""
        self._report(f"Pricing by {pricing}", 0, 1)
        schedule.pricing = pricing
        if pricing in ("lmp", "relaxed"):
            self.problem.allow(*((schedule.on, schedule.on) if pricing == "lmp" else ()))
            if pricing == "relaxed":
                self.problem.program.forget_basis()
            self.problem.horizon.price(schedule)
        else:
            hull = self.hull if pricing == "convex-hull" else self._new_hull(_conditions(schedule, **limits))
            hull.converge(HULL_GAP, self._report, f"Pricing by {pricing}")
            assert hull.best is not None
            hull.horizon.record_prices(hull.best, schedule)
            schedule.dual_bounds = float(hull.lower), float(max(hull.upper, hull.lower))
        self._dsos.price(schedule)
        inherit_ties(schedule)
        self._record_own_schedules(schedule)

    def _record_own_schedules(self, schedule: Schedule) -> None:
        """A unit that can do no better than its instruction keeps it, rather than another that ties with it."""
        kind, at, offers = self._responses.kind, self._system.units.position, self._system.reserve_offers
        price, p = schedule.price[:, self._responses.node], schedule.p[:, at]
        plans, earned = self._responses.at(price, schedule.reserve_shadow), (price * self._responses.sign)[:, kind] * p
        net_cost = ((schedule.cost - schedule.reserve_revenue(schedule.held))[:, at] - earned).sum(axis=0)
        content = net_cost <= plans.net_cost[kind] + 1e-7
        schedule.own_on = np.where(content, schedule.on, plans.on[:, kind])
        schedule.own_p = np.where(content, p, plans.p[:, kind])
        schedule.own_held = np.where(np.isin(offers.resource, at[content]), schedule.held, plans.held)

    def _new_hull(self, conditions: Conditions) -> Hull:
        self._report("Preparing the units", 0, 1)
        return Hull(self._system, self._dsos.bids, self._responses, conditions)


def _conditions(
    schedule: Schedule, price_floor: float | None, price_cap: float | None, revenue_shortfall: str
) -> Conditions:
    floor, cap = -np.inf if price_floor is None else price_floor, np.inf if price_cap is None else price_cap
    return Conditions(floor, cap, schedule.flow if revenue_shortfall == "forbidden" else None)
