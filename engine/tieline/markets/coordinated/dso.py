"""The distribution system operator. It knows its own feeder and nothing else."""

import pyomo.core as pyomo

from tieline.case.elements import Feeder
from tieline.markets.coordinated.curves import BidCurve, Point, trace
from tieline.markets.coordinated.whole import feeder_model
from tieline.markets.pricing import Pricer
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution
from tieline.solvers.conic import ConicProgram
from tieline.solvers.program import Program

# An award is as good as the DSO's own choice if it is this near in MW, or its loss this small in $/MWh.
NEAR_MW = 2e-6
NEAR_PRICE = 1e-6
LOSSY_PRICES = 0.01, 1e4  # $/MWh


class Dso:
    def __init__(self, feeder: Feeder, solver: str = "") -> None:
        model, (add, held_as) = pyomo.ConcreteModel(), feeder_model(solver)
        add(model, feeder)
        self.program = ConicProgram(model, solver) if solver else Program(model)
        self._model = held_as(self.program, model, feeder)
        self._smooth = (feeder.network.resources.quadratic_cost.sum(axis=1) > 0) | bool(solver)
        self._pricer = Pricer(self.program, [self._model], self._model.add_broken_limits)
        self._near_mw = NEAR_MW * feeder.network.resources.scale.min(initial=1)

    def bid(self, period: int, error: float) -> BidCurve:
        """The least cost of every export that the feeder allows. `error` applies only if that is smooth."""
        self._start(period)
        left, right = self._end(-1), self._end(+1)
        self._model.free_export()
        with self.program.roughly():
            return trace(left, right, self._best_at, error if self._smooth[period] else 0)

    def settle(self, period: int, award: float, price: float, outcome: Outcome) -> list[Point]:
        """Dispatch with export fixed at the award; then price with export free and paid the grid's price.

        The first problem has the right dispatch and the second the right duals. A smooth curve may have been
        too coarse near the award, so that the two disagree: then the points that it lacks are returned.
        """
        dispatch, pricing = self.dispatch(period, award, outcome), self.price(period, price, outcome)
        if not self._smooth[period]:
            return []
        awarded, chosen = self._point(dispatch), self._point(pricing)
        distance = chosen.p - awarded.p
        if abs(distance) <= self._near_mw and outcome.lossy:
            self._model.record_dispatch(pricing, outcome, period)  # losses tie the prices to these very flows
        if abs(distance) <= self._near_mw or price * distance - (chosen.cost - awarded.cost) <= NEAR_PRICE * abs(
            distance
        ):
            return []
        return [awarded, chosen, self._point(self._solve_at(awarded.p + distance / 2))]

    def dispatch(self, period: int, award: float, outcome: Outcome) -> Solution:
        self._start(period)
        solution = self._solve_at(award)
        self._model.record_dispatch(solution, outcome, period)
        return solution

    def price(self, period: int, price: float, outcome: Outcome) -> Solution:
        self._start(period)
        self._model.free_export(price)
        return self._pricer.solve(outcome)

    def _start(self, period: int) -> None:
        self._model.set_period(period)
        self._model.set_demand()

    def _end(self, direction: int) -> Point:
        """The furthest export in one direction, at its least cost."""
        self._model.resources.set_costs(self._model.period, weight=0)
        self._model.free_export(price=direction)
        furthest = self._solve().values[self._model.export[0]]
        self._model.resources.set_costs(self._model.period)
        return self._point(self._solve_at(furthest))

    def _solve(self) -> Solution:
        return self.program.solve(self._model.add_broken_limits)

    def _solve_at(self, export: float) -> Solution:
        self.program.fix(self._model.export, export)
        return self._solve()

    def _best_at(self, price: float) -> Point:
        self.program.set_costs(self._model.export, -price)
        return self._point(self._solve())

    def _point(self, solution: Solution) -> Point:
        return Point(
            float(solution.values[self._model.export[0]]), self._model.resources.cost(solution, self._model.period)
        )


class LossyDso(Dso):
    """The conic model can import without end by inventing losses, which it does at prices of zero and below.

    So its curve runs between its answers to a very low and a very high price. If the grid's price lies beyond
    either, the curve is extended to the answer at that price.
    """

    def _end(self, direction: int) -> Point:
        self._model.free_export()
        return self._best_at(LOSSY_PRICES[direction > 0])
