"""The extensive form: every scenario in one conic problem, solved once for each day-ahead price."""

from typing import Any

import numpy as np
from scipy import sparse

from tieline.case.merit_order import Region
from tieline.errors import SolverError
from tieline.markets.interface.search import Choice, Search, balanced
from tieline.solvers.base import InfeasibleError
from tieline.solvers.cones import Clarabel, End
from tieline.solvers.rows import ConicRows


class Enumeration(Search):
    """Line limits join the problem as the scenarios' own redispatch finds them broken."""

    _built: tuple = ()
    _built_for = -1  # how many rows a scenario's problem had then

    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]:
        found: list[tuple[float, Any]] = []
        for done, region in enumerate(regions):
            self._report(stage, done, len(regions))
            found.append((-np.inf, None) if self._late(best) else self._solve(region))
            if best is None:
                best = self._try(region, found[-1][1], best)
        while True:
            place = int(np.argmin([np.inf if position is None else bound for bound, position in found]))
            bound, position = found[place]
            if position is None or self._settled(bound, best) or self._late(best):
                break
            rows, best = self._scenarios.model.program.row_count, self._try(regions[place], position, best)
            found[place] = (
                (bound, None)
                if rows == self._built_for == self._scenarios.model.program.row_count
                else self._solve(regions[place])
            )
            self._tell(stage, min(bound for bound, _ in found), best)
        assert best is not None
        return best, min(bound for bound, _ in found)

    def _try(self, region: Region, position: np.ndarray, best: Choice | None) -> Choice:
        return self._judge(region, position, self._scenarios.recourse(position[:-1], here=True), best)

    def _solve(self, region: Region) -> tuple[float, np.ndarray]:
        if self._built_for != self._scenarios.model.program.row_count:
            self._built, self._built_for = self._build(), self._scenarios.model.program.row_count
        rows, costs, position, constant = self._built
        rows, fixed, each = rows.copy(), region.lower == region.upper, sparse.eye_array(len(position), format="csr")
        rows.add("zero", -region.lower[fixed], (each[fixed], position))
        rows.add("positive", -region.lower[~fixed], (each[~fixed], position))
        rows.add("positive", region.upper[~fixed], (-each[~fixed], position))
        matrix, bounds, cones = rows.form()
        scale = np.abs(costs).max() or 1
        answer = Clarabel(matrix, None, cones).solve(costs / scale, bounds, 1e-8)
        self.iterations += 1
        if answer.end == End.INFEASIBLE:
            raise InfeasibleError
        if answer.end != End.SOLVED:
            raise SolverError(f"Clarabel found no accurate answer ({answer.status}). Try the method benders.")
        bound = constant + min(costs @ answer.x, -scale * bounds @ answer.dual)
        return bound, balanced(self._order, region, answer.x[position])

    def _build(self) -> tuple[ConicRows, np.ndarray, np.ndarray, float]:
        model, order, rows = self._scenarios.model, self._order, ConicRows()
        program, position = model.program, rows.variables(len(order.sign))
        objective, constant = [([order.voll], position[-1:])], model.fixed_cost
        rows.add("zero", -order.load, (order.sign, position))
        program.set_bounds(model.position, -np.inf, np.inf)
        for scenario, probability in enumerate(self._scenarios.system.probability):
            model.prepare(scenario)
            form, bounds = program.form()
            own = form.free.copy()
            own[model.position] = False
            variables = np.zeros(len(own), dtype=int)
            variables[own], variables[model.position] = rows.variables(own.sum()), position[:-1]
            rows.add_cones(form.cones, bounds, -form.matrix.tocsr(), variables[form.free])
            objective.append((probability * program.costs[form.free], variables[form.free]))
            constant += probability * program.costs[~form.free] @ program.lower[~form.free]
        return rows, rows.matrix(tuple(objective), 1).toarray()[0], position, constant
