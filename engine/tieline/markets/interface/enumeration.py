"""The extensive form: every scenario in one conic problem, solved once for each day-ahead price."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.errors import SolverError
from tieline.markets.interface.data import RESOURCES, SHED
from tieline.markets.interface.merit_order import Region
from tieline.markets.interface.search import Choice, Search, balanced
from tieline.solvers.base import InfeasibleError
from tieline.solvers.cones import Clarabel, End
from tieline.solvers.rows import ConicRows


class ExtensiveForm(NamedTuple):
    """Minimise constant + costs x + curvature x², in $/h. `position` and `share` are places in x."""

    rows: ConicRows
    costs: np.ndarray
    curvature: np.ndarray
    constant: float
    position: np.ndarray
    share: np.ndarray


class Proposal(NamedTuple):
    """The best position in a region, and the part of the region at its price."""

    region: Region
    position: np.ndarray


class Enumeration(Search):
    """Line limits join the problem as the scenarios' own redispatch finds them broken."""

    _form: ExtensiveForm
    _built_for = -1  # how many rows a scenario's problem had then

    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]:
        bounds = np.full(len(regions), -np.inf)
        untried: dict[int, Proposal] = {}
        for place, region in enumerate(regions):
            self._report(stage, place, len(regions))
            if self._late(best):
                break
            bounds[place], untried[place] = self._solve(region)
            if best is None:
                best = self._try(untried[place], best)
        while untried:
            place = min(untried, key=lambda each: bounds[each])
            if self._settled(bounds[place], best) or self._late(best):
                break
            rows = self._scenarios.model.program.row_count
            best = self._try(untried.pop(place), best)
            if not rows == self._built_for == self._scenarios.model.program.row_count:
                bounds[place], untried[place] = self._solve(regions[place])
            self._tell(stage, bounds.min(), best)
        assert best is not None
        return best, bounds.min()

    def _try(self, proposal: Proposal, best: Choice | None) -> Choice:
        recourse = self._scenarios.recourse(proposal.position[RESOURCES], here=True)
        return self._judge(proposal.region, proposal.position, recourse, best)

    def _solve(self, region: Region) -> tuple[float, Proposal]:
        """A lower bound on the cost in this region, and its best position."""
        if self._built_for != self._scenarios.model.program.row_count:
            self._form = self._build()
            self._built_for = self._scenarios.model.program.row_count
        form = self._form
        matrix, bounds, cones = _within(form, region).form()
        scale = np.abs(form.costs).max() or 1
        hessian = sparse.diags_array(2 * form.curvature / scale).tocsc() if form.curvature.any() else None
        answer = Clarabel(matrix, hessian, cones).solve(form.costs / scale, bounds, 1e-8)
        self.iterations += 1
        if answer.end == End.INFEASIBLE:
            raise InfeasibleError
        if answer.end != End.SOLVED:
            raise SolverError(f"Clarabel found no accurate answer ({answer.status}). Try the method benders.")

        squares = form.curvature @ answer.x**2
        primal = form.costs @ answer.x + squares
        dual = -scale * bounds @ answer.dual - squares
        at_price = region.at(answer.x[form.share[0]])
        position = balanced(self._order, at_price, answer.x[form.position])
        return form.constant + min(primal, dual), Proposal(at_price, position)

    def _build(self) -> ExtensiveForm:
        model = self._scenarios.model
        program = model.program
        rows = ConicRows()
        position = rows.variables(len(self._order.sign))
        share = rows.variables(1)
        rows.add("zero", -self._order.load, (self._order.sign, position))
        program.set_bounds(model.position, -np.inf, np.inf)
        linear = []
        quadratic = []
        constant = model.fixed_cost
        for scenario, probability in enumerate(self._scenarios.system.probability):
            model.prepare(scenario)
            form, bounds = program.form()
            own = form.free.copy()
            own[model.position] = False
            variables = np.zeros(len(own), dtype=int)
            variables[own] = rows.variables(own.sum())
            variables[model.position] = position[RESOURCES]
            rows.add_cones(form.cones, bounds, -form.matrix.tocsr(), variables[form.free])
            linear.append((probability * program.costs[form.free], variables[form.free]))
            quadratic.append((probability * program.curvature[form.free], variables[form.free]))
            fixed = program.lower[~form.free]
            constant += probability * (program.costs[~form.free] @ fixed + program.curvature[~form.free] @ fixed**2)
        costs = rows.matrix(tuple(linear), 1).toarray()[0]
        curvature = rows.matrix(tuple(quadratic), 1).toarray()[0]
        return ExtensiveForm(rows, costs, curvature, constant, position, share)


def _within(form: ExtensiveForm, region: Region) -> ConicRows:
    """The form's rows, and: lower + share * lower_rise <= position <= upper + share * upper_rise."""
    rows = form.rows.copy()
    count = len(form.position)
    lower_rise = np.broadcast_to(region.lower_rise, count)[:, None]
    upper_rise = np.broadcast_to(region.upper_rise, count)[:, None]
    fixed = (region.lower == region.upper) & (lower_rise == upper_rise)[:, 0]
    each = sparse.eye_array(count, format="csr")
    rows.add("zero", -region.lower[fixed], (each[fixed], form.position), (-lower_rise[fixed], form.share))
    rows.add("positive", -region.lower[~fixed], (each[~fixed], form.position), (-lower_rise[~fixed], form.share))
    rows.add("positive", region.upper[~fixed], (-each[~fixed], form.position), (upper_rise[~fixed], form.share))
    if region.price_rise:
        rows.add("positive", [0, 1], ([[1], [SHED]], form.share))
    else:
        rows.add("zero", 0, ([1], form.share))
    return rows
