"""Multi-cut Benders decomposition.

The master's only whole-number decision is the day-ahead price, so it needs no big-M: it branches on that, with one
warm linear program for all prices. Cuts hold at every price, and for every outcome.
"""

import numpy as np
from scipy import sparse

from tieline.dispatch.progress import Reporter
from tieline.errors import SolverError
from tieline.markets.interface.data import RESOURCES
from tieline.markets.interface.merit_order import MeritOrder, Region
from tieline.markets.interface.real_time import Recourse, Scenarios
from tieline.markets.interface.search import Choice, Search, balanced
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program

MOST_ITERATIONS = 3000
STEP = 0.6  # of the way from the best position so far. The master's own leaps about, and takes six times as many


class Benders(Search):
    """The master problem, in which each cut stands for real time in one scenario s:

    minimise    sum over s of probability[s] * recourse[s]
    subject to  sum over i of sign[i] * position[i] = load
                the position lies in the region, at the price that `share` picks
                recourse[s] >= cost[s] + slope[s] @ (position - tried), for each position tried
    """

    def __init__(self, scenarios: Scenarios, order: MeritOrder, gap: float, deadline: float, report: Reporter) -> None:
        super().__init__(scenarios, order, gap, deadline, report)
        probability = scenarios.system.probability
        model = pyomo.ConcreteModel()
        model.position = pyomo.Var(range(len(order.sign)))
        model.recourse = pyomo.Var(range(len(probability)))
        model.share = pyomo.Var()  # how far along its range of prices a region is
        injection = sum(float(sign) * each for sign, each in zip(order.sign, model.position.values(), strict=True))
        model.balance = pyomo.Constraint(expr=injection == order.load)

        self._master = Program(model, primal_feasibility_tolerance=1e-7, dual_feasibility_tolerance=1e-7)
        self._position = self._master.columns(model.position)
        self._recourse = self._master.columns(model.recourse)
        self._share = self._master.columns(model.share)
        self._master.set_bounds(self._share, 0, 1)
        self._master.set_costs(self._recourse, probability)
        self._moving_rows: dict[bytes, np.ndarray] = {}

    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]:
        bounds = np.full(len(regions), -np.inf)
        centres: dict[int, Choice] = {}  # by region, its best position so far, near which the next one is tried
        if not self.iterations:
            first = regions[0].at(0.5)
            best = self._try(first, balanced(self._order, first, (first.lower + first.upper) / 2), best)
        for _ in range(MOST_ITERATIONS):
            place, solution = self._lowest(regions, bounds)
            self._tell(stage, bounds[place], best)
            if best and (self._settled(bounds[place], best) or self._late(best)):
                return best, bounds[place]
            position = solution.values[self._position]
            share = solution.values[self._share[0]]
            centre = centres.get(place)
            if centre is not None:
                position = STEP * position + (1 - STEP) * centre.position
                share = STEP * share + (1 - STEP) * regions[place].share_of(centre.price)
            region = regions[place].at(share)
            centres[place] = self._try(region, balanced(self._order, region, position), centre)
            if best is None or centres[place].penalised <= best.penalised:
                best = centres[place]
        raise SolverError(f"Benders did not settle in {MOST_ITERATIONS} iterations. Allow a wider gap.")

    def _solve(self, region: Region) -> Solution:
        """Within: lower + share * lower_rise <= position <= upper + share * upper_rise."""
        last = region.at(1)
        least = np.minimum(region.lower, last.lower)
        most = np.maximum(region.upper, last.upper)
        self._master.set_bounds(self._position, least, most)
        if not region.price_rise:
            return self._master.solve()

        rows = self._rows_of(region)
        unlimited = np.full(len(least), np.inf)
        self._master.set_row_bounds(rows, np.r_[region.lower, -unlimited], np.r_[unlimited, region.upper])
        solution = self._master.solve()
        self._master.set_row_bounds(rows, np.tile(-unlimited, 2), np.tile(unlimited, 2))
        return solution

    def _rows_of(self, region: Region) -> np.ndarray:
        """The rows position - share * rise, for the lower and then the upper bounds. They are free between solves."""
        rise = np.r_[region.lower_rise, region.upper_rise]
        if rise.tobytes() not in self._moving_rows:
            matrix = np.zeros((len(rise), len(self._master.lower)))
            matrix[np.arange(len(rise)), np.tile(self._position, 2)] = 1
            matrix[:, self._share[0]] = -np.where(np.abs(rise) > 1e-9, rise, 0)
            unlimited = np.full(len(rise), np.inf)
            self._moving_rows[rise.tobytes()] = self._master.add_rows(sparse.csr_array(matrix), -unlimited, unlimited)
        return self._moving_rows[rise.tobytes()]

    def _lowest(self, regions: list[Region], bounds: np.ndarray) -> tuple[int, Solution]:
        """Cuts only raise a region's bound, so one that is out of date needs solving only while it is the lowest."""
        fresh: dict[int, Solution] = {}
        while True:
            place = int(bounds.argmin())
            if place in fresh:
                return place, fresh[place]
            fresh[place] = self._solve(regions[place])
            bounds[place] = fresh[place].cost

    def _try(self, region: Region, position: np.ndarray, best: Choice | None) -> Choice:
        recourse = self._scenarios.recourse(position[RESOURCES])
        self._add_cuts(position, recourse)
        self.iterations += 1
        return self._judge(region, position, recourse, best)

    def _add_cuts(self, position: np.ndarray, found: Recourse) -> None:
        """For each scenario: recourse >= its cost here + slope (position - here)."""
        slope = np.where(np.abs(found.slope) > 1e-9, found.slope, 0)
        scenario_count = len(slope)
        cuts = sparse.hstack([sparse.csr_array(-slope), sparse.eye_array(scenario_count)], format="csr")
        master_column = np.concatenate([self._position[RESOURCES], self._recourse])
        shape = (scenario_count, len(self._master.lower))
        rows = sparse.csr_array((cuts.data, master_column[cuts.indices], cuts.indptr), shape)
        self._master.add_rows(rows, found.cost - slope @ position[RESOURCES], np.full(scenario_count, np.inf))
