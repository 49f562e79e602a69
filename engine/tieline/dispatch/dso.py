"""The distribution system operator. It knows its own feeder and nothing else."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tieline.dispatch.bid_curves import SAME_EXPORT_MW, BidCurve, Point, trace_all
from tieline.dispatch.problem import DispatchProblem
from tieline.errors import CaseError, Problem
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution

# An award is as good as the DSO's own choice if it is this near in MW, or its loss this small in $/MWh.
NEAR_MW = 2e-6
NEAR_PRICE = 1e-6
SAME_MONEY = 1e-4  # $/h
TANGENT_MW = 1e-5
WIDEST_SMOOTH_MW = 1e4
LOWEST_LOSSY_PRICE = -0.1  # $/MWh
HIGHEST_LOSSY_PRICE = 1e4
MOST_COPIES, MOST_STACKED_COLUMNS = 24, 1500
# A new price leaves the last point feasible, and few pivots follow, so weighing each costs more than it saves.
SMALL_PIVOTS: dict[str, Any] = {"simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}


class Dso:
    """A call to the solver costs more than a small feeder's pivots, so one program holds several periods at once.

    Each method takes periods, and arrays over all the periods of the case.
    """

    def __init__(
        self, system: System, number: int, solver: str = "", tick: Callable[[int], object] = lambda _: None
    ) -> None:
        """`tick` hears how many more periods are done."""
        feeder = system.feeder(number)
        network = feeder.network
        self._problem = DispatchProblem(
            system, with_grid=False, feeders=[feeder], conic_solver=solver, join_periods=False
        )
        most = np.clip(MOST_STACKED_COLUMNS // (self._problem.model.nvariables() + 1), 1, MOST_COPIES)
        copies = int(np.ceil(network.periods / np.ceil(network.periods / most)))
        self.program = self._problem.compile(copies, **SMALL_PIVOTS)
        self._feeder = feeder
        self._model = self._problem.feeder_models[0]
        self._tick = tick
        self._smooth = (network.resources.quadratic_cost.sum(axis=1) > 0) | bool(solver)
        self._near_mw = NEAR_MW * network.resources.scale.min(initial=1)

    def bid(self, periods: list[int], error: float) -> dict[int, BidCurve]:
        """The least cost of every export that the feeder allows. `error` applies only if that is smooth."""
        curves: dict[int, BidCurve] = {}
        for span in self._spans(periods):
            left, right = self._end(-1), self._end(+1)
            if (self._smooth[span] & (np.subtract(right, left)[:, 0] > WIDEST_SMOOTH_MW)).any():
                message = "its smooth bid curve has next to no end. Give limits to its DERs, or to its exchange."
                raise CaseError([Problem(message, "feeders", self._feeder.number, self._feeder.name)])
            self._model.free_export()
            with self.program.roughly():
                traced = trace_all(left, right, self._best_at, (error * self._smooth[span]).tolist())
            curves |= zip(span, map(self._extended, traced), strict=True)
        return curves

    def settle(
        self, periods: list[int], award: np.ndarray, price: np.ndarray, outcome: Outcome
    ) -> dict[int, list[Point]]:
        """Dispatch with export fixed at the award; then price with export free and paid the grid's price.

        The first problem has the right dispatch and the second the right duals. A smooth curve may have been
        too coarse near the award, so that the two disagree: then the points that it lacks are returned.
        """
        lacking: dict[int, list[Point]] = {}
        for span in self._spans(periods):
            dispatch, pricing = self._dispatch(award, outcome), self._price(price, outcome)
            if not self._smooth[span].any():
                continue
            awarded, chosen = self._points(dispatch), self._points(pricing)
            distance, extra_cost = np.subtract(chosen, awarded).T
            near = np.abs(distance) <= self._near_mw
            if near.all() and outcome.conic_feeders:
                self._record_dispatch(pricing, outcome)  # losses tie the prices to these flows
                tangent = self._tangent(dispatch, awarded[0], chosen[0], price[span[0]])
                if tangent:
                    lacking[span[0]] = tangent
            coarse = self._smooth[span] & ~near & (price[span] * distance - extra_cost > NEAR_PRICE * np.abs(distance))
            if coarse.any():
                between = self._points(self._solve_at(award[span] + distance / 2))
                lacking |= {span[at]: [awarded[at], chosen[at], between[at]] for at in np.flatnonzero(coarse)}
        return lacking

    def _tangent(self, dispatch: Solution, awarded: Point, chosen: Point, price: float) -> list[Point]:
        """At a very high price even a few watts between award and choice are money, and no chord is fine enough.

        A short piece of the tangent at the award gives the ISO the exact slope there.
        """
        if abs(chosen.p - awarded.p) <= max(SAME_MONEY / max(abs(price), 1), 2 * SAME_EXPORT_MW):
            return []
        slope = float(dispatch.reduced_costs[self._model.export[0]])
        if abs(slope - price) > 1e-5 * abs(price):  # the award is at a corner
            return [chosen]
        cost = min(awarded.cost, chosen.cost + slope * (awarded.p - chosen.p))
        cost -= 1e-6 + 1e-10 * abs(cost)  # so that no rounded point of the curve undercuts it
        return [Point(awarded.p + step, cost + slope * step) for step in (-TANGENT_MW, TANGENT_MW)]

    def dispatch(self, periods: list[int], award: np.ndarray, outcome: Outcome) -> None:
        for _ in self._spans(periods):
            self._dispatch(award, outcome)

    def price(self, periods: list[int], price: np.ndarray, outcome: Outcome) -> None:
        for _ in self._spans(periods):
            self._price(price, outcome)

    def _spans(self, periods: list[int]) -> Iterator[list[int]]:
        """Set the program to each in turn. The last is filled up with repeats."""
        (size,) = self.program.stack or (1,)
        for start in range(0, len(periods), size):
            own = periods[start : start + size]
            span = own + own[-1:] * (size - len(own))
            self._problem.set_periods([np.array(span) if self.program.stack else span[0]])
            self._problem.set_demand()
            yield span
            self._tick(len(own))

    def _dispatch(self, award: np.ndarray, outcome: Outcome) -> Solution:
        if outcome.conic_feeders:
            self._model.free_export()  # unpaid, so that export's reduced cost is the slope of the curve
        solution = self._solve_at(award[self._model.period])
        self._record_dispatch(solution, outcome)
        return solution

    def _record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        shared = self._problem.share_ties(solution, held=self._model.export)
        self._problem.record_dispatch(shared, outcome)

    def _price(self, price: np.ndarray, outcome: Outcome) -> Solution:
        self._model.free_export(price[self._model.period])
        return self._problem.price(outcome)

    def _end(self, direction: int) -> list[Point]:
        """The furthest export in one direction, at its least cost."""
        self._model.scale_costs(0)
        self._model.free_export(price=direction)
        furthest = self._solve().values[self._model.export]
        self._model.scale_costs(1)
        return self._points(self._solve_at(furthest))

    def _extended(self, curve: BidCurve) -> BidCurve:
        """With whatever lies beyond the ends that were traced. Here they are the true ends."""
        return curve

    def _solve(self) -> Solution:
        return self._problem.solve()

    def _solve_at(self, export: np.ndarray) -> Solution:
        self.program.fix(self._model.export.ravel(), np.ravel(export))
        return self._solve()

    def _best_at(self, prices: np.ndarray) -> list[Point]:
        self.program.set_costs(self._model.export.ravel(), -prices)
        return self._points(self._solve())

    def _points(self, solution: Solution) -> list[Point]:
        export, cost = solution.values[self._model.export], self._model.cost(solution)
        return list(map(Point, export.ravel().tolist(), np.ravel(cost).tolist()))


class LossyDso(Dso):
    """The conic model can import without end by inventing losses, which it does at prices of zero and below.

    So its curve runs between its answers to a price just below zero and to a very high one. If the grid's price lies
    beyond either, the curve is extended to the answer at that price.
    """

    def _extended(self, curve: BidCurve) -> BidCurve:
        """The ISO may need load to be shed. Tracing that at a high voll is slow, so one chord stands for it."""
        shedding_price = 2 * self._feeder.network.voll
        if shedding_price <= HIGHEST_LOSSY_PRICE:
            return curve
        return curve.including(self._best_at(np.array([shedding_price])))

    def _end(self, direction: int) -> list[Point]:
        self._model.free_export()
        return self._best_at(np.array([HIGHEST_LOSSY_PRICE if direction > 0 else LOWEST_LOSSY_PRICE]))

    def _best_at(self, prices: np.ndarray) -> list[Point]:
        """Below zero, losses are charged more than they would earn. So free DERs are curtailed, and none invented."""
        self._model.charge_losses(max(-2 * prices.item(), 0))
        points = super()._best_at(prices)
        self._model.charge_losses(0)
        return points
