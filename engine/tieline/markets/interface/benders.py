"""Multi-cut Benders decomposition.

The master's only whole-number decision is the day-ahead price, so it needs no big-M: it branches on that, with one
warm linear program for all prices. Cuts hold at every price, and for every outcome.
"""

from typing import Any

import numpy as np
from scipy import sparse

from tieline.case.merit_order import Region
from tieline.errors import SolverError
from tieline.markets.interface.real_time import Recourse
from tieline.markets.interface.search import Choice, Search, balanced
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import Solution
from tieline.solvers.program import Program

MOST_ITERATIONS = 3000
STEP = 0.6  # of the way from the best position so far. The master's own leaps about, and takes six times as many


class Benders(Search):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        order, probability, model = self._order, self._scenarios.system.probability, pyomo.ConcreteModel()
        model.position, model.recourse = pyomo.Var(range(len(order.sign))), pyomo.Var(range(len(probability)))
        injection = sum(float(sign) * each for sign, each in zip(order.sign, model.position.values(), strict=True))
        model.balance = pyomo.Constraint(expr=injection == order.load)
        self._master = Program(model, primal_feasibility_tolerance=1e-7, dual_feasibility_tolerance=1e-7)
        self._position, self._recourse = self._master.columns(model.position), self._master.columns(model.recourse)
        self._master.set_costs(self._position[-1:], order.voll)
        self._master.set_costs(self._recourse, probability)

    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]:
        bounds, centres = np.full(len(regions), -np.inf), dict[int, Choice]()
        if not self.iterations:
            best = self._try(
                regions[0], balanced(self._order, regions[0], (regions[0].lower + regions[0].upper) / 2), best
            )
        for _ in range(MOST_ITERATIONS):
            place, proposal = self._lowest(regions, bounds)
            self._tell(stage, bounds[place], best)
            if best and (self._settled(bounds[place], best) or self._late(best)):
                return best, bounds[place]
            region, centre = regions[place], centres.get(place)
            position = proposal if centre is None else centre.position + STEP * (proposal - centre.position)
            centres[place] = self._try(region, balanced(self._order, region, position), centre)
            best = min(centres[place], best or centres[place], key=lambda each: each.penalised)
        raise SolverError(f"Benders did not settle in {MOST_ITERATIONS} iterations. Allow a wider gap.")

    def _solve(self, lower: np.ndarray, upper: np.ndarray) -> Solution:
        self._master.set_bounds(self._position, lower, upper)
        return self._master.solve()

    def _lowest(self, regions: list[Region], bounds: np.ndarray) -> tuple[int, np.ndarray]:
        """Cuts only raise a region's bound, so one that is out of date needs solving only while it is the lowest."""
        fresh: dict[int, np.ndarray] = {}
        while (place := int(bounds.argmin())) not in fresh:
            solution = self._solve(regions[place].lower, regions[place].upper)
            bounds[place], fresh[place] = solution.cost, solution.values[self._position]
        return place, fresh[place]

    def _try(self, region: Region, position: np.ndarray, best: Choice | None) -> Choice:
        self._add_cuts(position, recourse := self._scenarios.recourse(position[:-1]))
        self.iterations += 1
        return self._judge(region, position, recourse, best)

    def _add_cuts(self, position: np.ndarray, found: Recourse) -> None:
        """For each scenario: recourse >= its cost here + slope (position - here)."""
        slope = np.where(np.abs(found.slope) > 1e-9, found.slope, 0)
        rows = sparse.hstack([sparse.csr_array(-slope), sparse.eye_array(len(slope))], format="csr")
        columns = np.r_[self._position[:-1], self._recourse][rows.indices]
        rows = sparse.csr_array((rows.data, columns, rows.indptr), (len(slope), len(self._master.lower)))
        self._master.add_rows(rows, found.cost - slope @ position[:-1], np.full(len(slope), np.inf))
