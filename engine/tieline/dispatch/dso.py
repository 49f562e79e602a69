"""The distribution system operator (DSO). It knows its own feeder and nothing else."""

from collections.abc import Callable, Iterator
from math import ceil
from typing import Any

import numpy as np

from tieline.dispatch.bid_curves import SAME_EXPORT_MW, BidCurve, Point, trace_all
from tieline.dispatch.problem import DispatchProblem
from tieline.dispatch.traced_range import HIGHEST_TRACED_PRICE, LOWEST_TRACED_PRICE, shedding_price
from tieline.errors import CaseError, Problem
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution

LEAST = -1  # the two ends of a curve, as directions of export
MOST = +1

# An award is as good as the DSO's best response if it is this near in MW, or its loss this small in $/MWh.
NEAR_MW = 2e-6
NEAR_PRICE = 1e-6
SAME_MONEY = 1e-4  # $/h
TANGENT_MW = 1e-5
WIDEST_SMOOTH_MW = 1e4
MOST_COPIES = 24
MOST_STACKED_COLUMNS = 1500
# A new price leaves the last point feasible, and few pivots follow, so weighing each costs more than it saves.
SMALL_PIVOTS: dict[str, Any] = {"simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}


class Dso:
    """One feeder's operator, who bids its cost of export, and then dispatches and prices the feeder at its award.

    A call to the solver costs more than a small feeder's pivots, so one program holds a span of periods at once, as
    stacked copies. The public methods take the periods to work on, and awards (MW) and prices ($/MWh) by period of the
    case. In the private ones, arrays and lists are by stacked copy.
    """

    def __init__(
        self, system: System, number: int, solver: str = "", tick: Callable[[int], object] = lambda _: None
    ) -> None:
        """`solver` is the conic solver, or "" for LinDistFlow. `tick` hears how many more periods are done."""
        self._feeder = system.feeder(number)
        self._tick = tick
        self._problem = DispatchProblem(
            system, with_grid=False, feeders=[self._feeder], conic_solver=solver, join_periods=False
        )
        self._model = self._problem.feeder_models[0]
        copies = _stacked_copies(system.periods, self._problem.model.nvariables())
        self.program = self._problem.compile(copies, **SMALL_PIVOTS)

        resources = self._feeder.network.resources
        has_quadratic_offer = resources.quadratic_cost.sum(axis=1) > 0
        self._is_smooth = has_quadratic_offer | bool(solver)  # by period, of its true cost of export
        self._near_mw = NEAR_MW * resources.scale.min(initial=1)

    def bid(self, periods: list[int], error: float) -> dict[int, BidCurve]:
        """By period, the least cost of every export that the feeder allows.

        A smooth curve may lie above that cost by `error`, in $/h. Any other is exact.
        """
        curves = {}
        for span in self._spans(periods):
            left = self._end(LEAST)
            right = self._end(MOST)
            self._require_ends(span, left, right)
            errors = np.where(self._is_smooth[span], error, 0).tolist()
            self._model.free_export()
            with self.program.roughly():
                traced = trace_all(left, right, self._best_at, errors)
            for period, curve in zip(span, traced, strict=True):
                curves[period] = self._extended(curve)
        return curves

    def dispatch(self, periods: list[int], award: np.ndarray, outcome: Outcome) -> None:
        """Record the least-cost dispatch with export fixed at the award."""
        for _ in self._spans(periods):
            self._dispatch(award, outcome)

    def price(self, periods: list[int], price: np.ndarray, outcome: Outcome) -> None:
        """Record the DLMPs, which are the duals with export free and paid the price at the substation."""
        for _ in self._spans(periods):
            self._price(price, outcome)

    def settle(
        self, periods: list[int], award: np.ndarray, price: np.ndarray, outcome: Outcome
    ) -> dict[int, list[Point]]:
        """Both `dispatch` and `price`. The first problem has the right dispatch and the second the right duals.

        A smooth curve may have been too coarse near the award, so that the two disagree. Returns, by period, the
        points that such a curve lacks.
        """
        lacking: dict[int, list[Point]] = {}
        for span in self._spans(periods):
            dispatch = self._dispatch(award, outcome)
            pricing = self._price(price, outcome)
            if not self._is_smooth[span].any():
                continue
            awarded = self._points(dispatch)
            chosen = self._points(pricing)
            distance, extra_cost = np.subtract(chosen, awarded).T
            is_near = np.abs(distance) <= self._near_mw
            if is_near.all() and outcome.conic_feeders:  # a conic program has only one copy
                self._record_dispatch(pricing, outcome)  # losses tie the prices to these flows
                tangent = self._tangent(dispatch, awarded[0], chosen[0], price[span[0]])
                if tangent:
                    lacking[span[0]] = tangent

            lost_profit = price[span] * distance - extra_cost
            is_coarse = self._is_smooth[span] & ~is_near & (lost_profit > NEAR_PRICE * np.abs(distance))
            if is_coarse.any():
                halfway = self._points(self._solve_at(award[span] + distance / 2))
                for copy in np.flatnonzero(is_coarse):
                    lacking[span[copy]] = [awarded[copy], chosen[copy], halfway[copy]]
        return lacking

    def _tangent(self, dispatch: Solution, awarded: Point, chosen: Point, price: float) -> list[Point]:
        """At a very high price even a few watts between award and choice are money, and no chord is fine enough.

        A short piece of the tangent at the award gives the ISO the exact slope there.
        """
        negligible_mw = max(SAME_MONEY / max(abs(price), 1), 2 * SAME_EXPORT_MW)
        if abs(chosen.p - awarded.p) <= negligible_mw:
            return []
        slope = float(dispatch.reduced_costs[self._model.export[0]])
        if abs(slope - price) > 1e-5 * abs(price):  # the award is at a corner
            return [chosen]
        cost = min(awarded.cost, chosen.cost + slope * (awarded.p - chosen.p))
        cost -= 1e-6 + 1e-10 * abs(cost)  # so that no rounded point of the curve undercuts it
        return [Point(awarded.p + step, cost + slope * step) for step in (-TANGENT_MW, TANGENT_MW)]

    def _spans(self, periods: list[int]) -> Iterator[list[int]]:
        """Set the program to each span in turn, and yield its periods. The last is filled up with repeats."""
        copies = self.program.copies
        for start in range(0, len(periods), copies):
            new = periods[start : start + copies]
            span = new + [new[-1]] * (copies - len(new))
            when = np.array(span) if self.program.stack else span[0]
            self._problem.set_periods([when])
            self._problem.set_demand()
            yield span
            self._tick(len(new))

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
        """The LEAST or the MOST export, at its least cost."""
        self._model.scale_costs(0)
        self._model.free_export(price=direction)
        furthest = self._problem.solve().values[self._model.export]
        self._model.scale_costs(1)
        return self._points(self._solve_at(furthest))

    def _require_ends(self, span: list[int], left: list[Point], right: list[Point]) -> None:
        """A smooth curve over a vast range of export would need a vast number of chords."""
        for period, least, most in zip(span, left, right, strict=True):
            if self._is_smooth[period] and most.p - least.p > WIDEST_SMOOTH_MW:
                message = "its smooth bid curve has next to no end. Give limits to its DERs, or to its exchange."
                raise CaseError([Problem(message, "feeders", self._feeder.number, self._feeder.name)])

    def _extended(self, curve: BidCurve) -> BidCurve:
        """With whatever lies beyond the ends that were traced. Here they are the true ends."""
        return curve

    def _solve_at(self, export: np.ndarray) -> Solution:
        self.program.fix(self._model.export.ravel(), np.ravel(export))
        return self._problem.solve()

    def _best_at(self, prices: np.ndarray) -> list[Point]:
        """The best response to a price for export, which must be free to move."""
        self.program.set_costs(self._model.export.ravel(), -prices)
        return self._points(self._problem.solve())

    def _points(self, solution: Solution) -> list[Point]:
        export = solution.values[self._model.export].ravel()
        cost = np.ravel(self._model.cost(solution))
        return list(map(Point, export.tolist(), cost.tolist()))


class ConicDso(Dso):
    """The SOCP can import without end by inventing losses, which it does at prices of zero and below.

    So its curve runs between its responses to a price just below zero and to a very high one. If the grid's price lies
    beyond either, the curve is extended to the response at that price.
    """

    def _extended(self, curve: BidCurve) -> BidCurve:
        """The ISO may need load to be shed. Tracing that at a high voll is slow, so one chord stands for it."""
        price = shedding_price(self._feeder.network.voll)
        if price <= HIGHEST_TRACED_PRICE:
            return curve
        return curve.including(self._best_at(np.array([price])))

    def _end(self, direction: int) -> list[Point]:
        price = HIGHEST_TRACED_PRICE if direction == MOST else LOWEST_TRACED_PRICE
        self._model.free_export()
        return self._best_at(np.array([price]))

    def _best_at(self, prices: np.ndarray) -> list[Point]:
        """Below zero, losses are charged more than they would earn. So free DERs are curtailed, and none invented."""
        self._model.charge_losses(max(-2 * prices.item(), 0))
        points = super()._best_at(prices)
        self._model.charge_losses(0)
        return points


def _stacked_copies(periods: int, columns: int) -> int:
    """How many periods one program holds: as few as still cover the case in the fewest spans."""
    most = min(max(MOST_STACKED_COLUMNS // (columns + 1), 1), MOST_COPIES)
    spans = ceil(periods / most)
    return ceil(periods / spans)
