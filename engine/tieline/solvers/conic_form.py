"""A conic program in the solvers' standard form, and the way to an accurate answer to it."""

import numpy as np
from scipy import sparse

from tieline.solvers.cones import SOLVERS, Answer, Cones, End, typical_size
from tieline.solvers.polishing import Polisher

ROUGH = 1e-7  # the loosest tolerance whose answer may be used unpolished
LEAST_ORDINARY_COST = 10  # $/MWh
PENALTY_GAP = 5  # a cost this many times the next cheaper one is a penalty, as is every dearer one
PENALTY_CAP = 3  # times the dearest ordinary cost
UNUSED = 1e-6  # of the typical bound


class Form:
    """b - A x in the cones, for one pattern of fixed, bounded and free. Fixed columns are part of b.

    Rows and columns are taken together here: `limited` picks from the rows and then the columns.
    """

    def __init__(self, matrix: sparse.csr_array, cones: list[np.ndarray], pattern: np.ndarray) -> None:
        (equal, below, above), (rows, count) = pattern, matrix.shape
        self.free, self._rows = ~equal[rows:], rows
        groups = np.flatnonzero(equal[:rows]), np.flatnonzero(above & ~equal), np.flatnonzero(below & ~equal)
        self.limited, self.sign = np.concatenate(groups), np.repeat([1, 1, -1], list(map(len, groups)))
        identity = sparse.eye_array(count, format="csr")
        linear = sparse.diags_array(self.sign * 1.0) @ sparse.vstack([matrix, identity], format="csr")[self.limited]
        self.whole = sparse.vstack([linear, -identity[np.concatenate([np.empty(0, int), *cones])]], format="csc")
        self.matrix, self._fixed = self.whole[:, self.free], self.whole[:, ~self.free]
        self.cones = Cones(len(groups[0]), len(groups[1]) + len(groups[2]), list(map(len, cones)))

    def upper_rows(self, columns: np.ndarray) -> np.ndarray:
        """The rows of A that hold these columns' upper bounds."""
        row_of = dict(zip((self.limited * (self.sign > 0)).tolist(), range(len(self.sign)), strict=True))
        return np.array([row_of[self._rows + column] for column in columns.tolist()], dtype=int)

    def lower_rows(self) -> np.ndarray:
        """By free column, the row of A that holds its lower bound; -1 if it has none."""
        rows = np.full(self._rows + len(self.free), -1)
        below = np.flatnonzero(self.sign < 0)
        rows[self.limited[below]] = below
        return rows[self._rows :][self.free]

    def bounds(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        limits = np.where(self.sign > 0, upper[self.limited], -lower[self.limited])
        return (
            np.r_[limits, np.zeros(sum(self.cones.second_order))] - self._fixed @ lower[-len(self.free) :][~self.free]
        )


class FormSolver:
    """Solves one form for any costs and bounds. Costs and duals are in $/MWh.

    A solver's errors are a share of the dearest cost, so a penalty such as voll would swamp the offers. Penalties are
    therefore capped at first. If the answer uses none of them even so, it is optimal at their true costs too.
    """

    def __init__(self, form: Form, curvature: np.ndarray, solver: str, most_iterations: int) -> None:
        """`curvature` is each free column's quadratic cost."""
        self.form = form
        self._quadratic = bool(curvature.any())
        hessian = sparse.diags_array(2 * curvature).tocsc()
        self._solver = SOLVERS[solver](form.matrix, hessian, form.cones, most_iterations)
        self._polisher = Polisher(form.matrix, curvature, form.cones)
        self._lower_rows = form.lower_rows()

    def solve(self, costs: np.ndarray, bounds: np.ndarray, rough: bool = False) -> Answer:
        capped = _with_penalties_capped(costs, self._lower_rows >= 0)
        penalised = np.flatnonzero(capped < costs)
        answer = self._best_answer(capped, bounds, rough)
        if not len(penalised) or answer.end == End.INFEASIBLE:
            return answer

        rows = self._lower_rows[penalised]
        if answer.end == End.SOLVED:
            at_bound = answer.slack[rows] < UNUSED * typical_size(bounds)
            held_there = answer.dual[rows] > 1e-3 * capped[penalised]
            if (at_bound & held_there).all():
                x = answer.x.copy()
                x[penalised] = -bounds[rows]  # even the solver's rounding would be money at a penalty's cost
                dual = answer.dual.copy()
                dual[rows] += costs[penalised] - capped[penalised]
                return answer._replace(x=x, dual=dual)
        return self._best_answer(costs, bounds, rough=False)

    def _best_answer(self, costs: np.ndarray, bounds: np.ndarray, rough: bool) -> Answer:
        """Ever tighter, until an answer can be polished. Failing that, the tightest, for verification to judge."""
        # With costs of about 1, the tolerances mean the same in any currency.
        scale = 1 if self._quadratic else np.abs(costs).max(initial=0) or 1
        best = None
        for tolerance in self._solver.tolerances:
            answer = self._solver.solve(costs / scale, bounds, tolerance)
            if answer.end in (End.INFEASIBLE, End.UNBOUNDED):
                break
            if answer.end != End.SOLVED:
                continue
            unscaled = answer._replace(dual=scale * answer.dual)
            if rough and tolerance <= ROUGH:
                return unscaled
            polished = self._polisher.polish(costs, bounds, unscaled)
            if polished is not None:
                return polished
            if tolerance <= ROUGH:
                best = answer._replace(dual=scale * _without_dust(self.form, answer))
        return best or answer


def _with_penalties_capped(costs: np.ndarray, bounded_below: np.ndarray) -> np.ndarray:
    """Only a positive cost on a column with a lower bound can be a penalty."""
    candidate = bounded_below & (costs > 0)
    ordinary = np.abs(costs[~candidate]).max(initial=LEAST_ORDINARY_COST)
    for cost in np.unique(costs[candidate]).tolist():
        if cost > PENALTY_GAP * ordinary:
            return np.minimum(costs, PENALTY_CAP * ordinary)
        ordinary = max(ordinary, cost)
    return costs


def _without_dust(form: Form, answer: Answer) -> np.ndarray:
    """For an answer that could not be polished: no price on a limit that has room."""
    dual, cones, slack = answer.dual.copy(), form.cones, answer.slack
    linear = slice(cones.zero, cones.zero + cones.positive)
    dual[linear] *= slack[linear] < np.maximum(1e-8, 1e-3 * dual[linear])
    sizes = np.array(cones.second_order, dtype=int)
    circles = (linear.stop + np.cumsum(sizes) - sizes)[sizes == 3]
    room = slack[circles] - np.hypot(slack[circles + 1], slack[circles + 2])
    dual[circles[room > np.maximum(1e-8, 1e-3 * dual[circles])][:, None] + np.arange(3)] = 0
    return dual
