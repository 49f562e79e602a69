"""The way to an accurate solution of a conic program: cap its penalties, solve, and polish."""

import numpy as np
from scipy import sparse

from tieline.solvers.cones import SOLVERS, Answer, Cones, End, typical_size
from tieline.solvers.conic_form import Form
from tieline.solvers.polishing import Polisher

ROUGH = 1e-7  # the loosest tolerance whose result may be used unpolished
LEAST_ORDINARY_COST = 10  # $/MWh
PENALTY_GAP = 5  # a cost this many times the next cheaper one is a penalty, as is every dearer one
PENALTY_CAP = 3  # times the dearest ordinary cost
UNUSED = 1e-6  # of the typical bound


class FormSolver:
    """Solves one form for any costs and bounds. Costs and duals are in $/MWh.

    A solver's errors are a share of the dearest cost, so a penalty such as voll would swamp the offers. Penalties are
    therefore capped at first. If the optimum uses none of them even so, it is optimal at their true costs too.
    """

    def __init__(self, form: Form, curvature: np.ndarray, solver: str, most_iterations: int) -> None:
        """`curvature` is each free column's quadratic cost."""
        self.form = form
        self._is_quadratic = bool(curvature.any())
        hessian = sparse.diags_array(2 * curvature).tocsc()
        self._solver = SOLVERS[solver](form.matrix, hessian, form.cones, most_iterations)
        self._polisher = Polisher(form.matrix, curvature, form.cones)
        self._lower_rows = form.lower_rows()

    def solve(self, costs: np.ndarray, bounds: np.ndarray, rough: bool = False) -> Answer:
        """The optimum for the costs of the free columns and the vector b. A `rough` one need not be polished."""
        capped_costs = _with_penalties_capped(costs, self._lower_rows >= 0)
        penalised = np.flatnonzero(capped_costs < costs)
        result = self._solve_accurately(capped_costs, bounds, rough)
        if not len(penalised) or result.end == End.INFEASIBLE:
            return result

        if result.end == End.SOLVED:
            rows = self._lower_rows[penalised]
            at_bound = result.slack[rows] < UNUSED * typical_size(bounds)
            pressed_to_bound = result.dual[rows] > 1e-3 * capped_costs[penalised]
            if (at_bound & pressed_to_bound).all():
                x = result.x.copy()
                x[penalised] = -bounds[rows]  # even the solver's rounding would be money at a penalty's cost
                dual = result.dual.copy()
                dual[rows] += costs[penalised] - capped_costs[penalised]
                return result._replace(x=x, dual=dual)
        return self._solve_accurately(costs, bounds, rough=False)

    def _solve_accurately(self, costs: np.ndarray, bounds: np.ndarray, rough: bool) -> Answer:
        """Ever tighter, until a result can be polished. Failing that, the tightest, for verification to judge."""
        # With costs of about 1, the tolerances mean the same in any currency.
        scale = 1
        if not self._is_quadratic:
            scale = np.abs(costs).max(initial=0) or 1

        unpolished = None
        for tolerance in self._solver.tolerances:
            result = self._solver.solve(costs / scale, bounds, tolerance)
            if result.end in (End.INFEASIBLE, End.UNBOUNDED):
                break
            if result.end != End.SOLVED:
                continue
            unscaled = result._replace(dual=scale * result.dual)
            if rough and tolerance <= ROUGH:
                return unscaled
            polished = self._polisher.polish(costs, bounds, unscaled)
            if polished is not None:
                return polished
            if tolerance <= ROUGH:
                unpolished = result._replace(dual=scale * _binding_duals(self.form.cones, result))
        return result if unpolished is None else unpolished


def _with_penalties_capped(costs: np.ndarray, bounded_below: np.ndarray) -> np.ndarray:
    """Only a positive cost on a column with a lower bound can be a penalty."""
    candidate = bounded_below & (costs > 0)
    dearest_ordinary = np.abs(costs[~candidate]).max(initial=LEAST_ORDINARY_COST)
    for cost in np.unique(costs[candidate]).tolist():
        if cost > PENALTY_GAP * dearest_ordinary:
            return np.minimum(costs, PENALTY_CAP * dearest_ordinary)
        dearest_ordinary = max(dearest_ordinary, cost)
    return costs


def _binding_duals(cones: Cones, result: Answer) -> np.ndarray:
    """The duals of a result that could not be polished, without the trace that is left on a limit that has room."""
    dual = result.dual.copy()
    slack = result.slack
    noticeable_room = np.maximum(1e-8, 1e-3 * dual)

    inequalities = slice(cones.zero, cones.zero + cones.positive)
    dual[inequalities] *= slack[inequalities] < noticeable_room[inequalities]

    # A cone of three rows is the circle of an MVA limit.
    sizes = np.array(cones.second_order, dtype=int)
    heads = inequalities.stop + np.cumsum(sizes) - sizes
    circles = heads[sizes == 3]
    room = slack[circles] - np.hypot(slack[circles + 1], slack[circles + 2])
    loose_circles = circles[room > noticeable_room[circles]]
    dual[loose_circles[:, None] + np.arange(3)] = 0
    return dual
