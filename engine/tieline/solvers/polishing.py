"""Take a conic solver's result to full precision, by solving again for a small correction, greatly magnified.

An interior-point method leaves prices about 1e-7 of the dearest cost off, far more near a tie, and a trace of a price
on every limit that has room. A first-order method is slow over the last digits. Close by, each cone is a plane with
a little curvature, so the correction is a quadratic program (a step of SQP), whose own errors shrink by the
magnification. Both sides are magnified: the step in x is in small units, and large duals are mostly moved into the
costs. So a price of 30 $/MWh is as accurate beside a voll of 1e6 as it is alone.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Answer, Clarabel, Cones, End, typical_size


class Try(NamedTuple):
    """One correction, and the test that it must then pass."""

    reach: float  # the most units of any constraint's room that it may use
    tolerance: float  # the error in prices that will do, as a share of an ordinary price


UNIT = 1e-6  # of the typical bound: the unit of a correction
ORDINARY_PRICE = 100  # $/MWh. Errors are measured against this, or against the dearest cost if that is less.
# In a nearly flat direction the optimum may lie far off and matter little, so later tries stay closer and ask less.
STRICT_TRIES = (Try(300, 2e-8), Try(300, 2e-8), Try(20, 1e-7))
LENIENT_TRIES = (Try(20, 3e-7), Try(2, 3e-7), Try(2, 1e-6), Try(1, 3e-6))
APPROACH_UNITS = (1e-3, 1e-3, 1e-3, 1e-4, 1e-4, 1e-5)  # of the typical bound: the steps from a point that is far off
APPROACH_REACH = 300  # units
ROUNDING = 1e-12  # of the terms that sum to a reduced cost
STEP_TOLERANCES = (1e-10, 1e-8)  # the second where the solver stalls short of the first
FEASIBLE = 1e-9  # of the typical bound
ROOMY = 1e-2  # units
STIFFNESS = 1e-10  # keeps the point in place wherever the optimum is not unique
SHORTEST_TAIL = 1e-9  # so that nothing is divided by zero


class _Geometry(NamedTuple):
    room: np.ndarray  # [constraint], head - |tail|
    gradient: np.ndarray  # [row], of its constraint's room with respect to its slack
    tail_length: np.ndarray  # [constraint]


class Polisher:
    """Each linear row, and each cone, is one constraint: head - |tail| >= 0, where a linear row has no tail.

    A constraint has one multiplier, and the duals of its rows are that times the gradient of its room. Costs and
    duals are in $/MWh, unscaled.
    """

    def __init__(self, matrix: sparse.csc_array, curvature: np.ndarray, cones: Cones) -> None:
        self._matrix = matrix.tocsr()
        self._transposed = matrix.T.tocsr()
        self._magnitudes = abs(self._transposed)
        self._hessian_diagonal = 2 * curvature

        linear_sizes = np.ones(cones.zero + cones.positive, dtype=int)
        sizes = np.concatenate([linear_sizes, np.array(cones.second_order, dtype=int)])
        self._constraint_of_row = np.repeat(np.arange(len(sizes)), sizes)
        self._head_row = np.cumsum(sizes) - sizes
        self._is_tail = np.ones(len(self._constraint_of_row), dtype=bool)
        self._is_tail[self._head_row] = False
        self._is_equation = np.arange(len(sizes)) < cones.zero
        self._linearised_cones = Cones(cones.zero, len(sizes) - cones.zero, [])

    def polish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer | None:
        """The polished result, or None unless it is then proved optimal."""
        polished = self._finish(costs, bounds, rough, STRICT_TRIES)
        if polished is None:
            nearer = self._approach(costs, bounds, rough)
            polished = self._finish(costs, bounds, nearer, STRICT_TRIES + LENIENT_TRIES)
        if polished is None:
            polished = self._finish(costs, bounds, rough, LENIENT_TRIES)
        return polished

    def _finish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer, tries: tuple[Try, ...]) -> Answer | None:
        """Take small steps until the KKT conditions hold."""
        size = typical_size(bounds)
        unit = UNIT * size
        point = rough
        for reach, tolerance in tries:
            stepped = self._step(costs, bounds, point, unit, reach)
            if stepped is None:
                continue
            point = stepped
            room = self._geometry(point.slack).room
            violation = np.where(self._is_equation, np.abs(room), -room).max(initial=0)
            binding = self._is_equation | (room < ROOMY * unit)
            proposed = point._replace(dual=point.dual * binding[self._constraint_of_row])
            accurate = self._price_error(costs, proposed.x, proposed.dual) < tolerance * _ordinary_price(costs)
            if accurate and violation < FEASIBLE * size:
                return proposed
        return None

    def _approach(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer:
        """Bring a point within reach of small steps. Beside a large voll, a solver hardly sees other costs."""
        size = typical_size(bounds)
        point = rough
        for unit in APPROACH_UNITS:
            stepped = self._step(costs, bounds, point, unit * size, APPROACH_REACH)
            if stepped is not None:
                point = stepped
        return point

    def _reduced_costs(self, costs: np.ndarray, x: np.ndarray, dual: np.ndarray) -> np.ndarray:
        """c + H x + Aᵀ y, which is zero at an optimum."""
        return costs + self._hessian_diagonal * x + self._transposed @ dual

    def _price_error(self, costs: np.ndarray, x: np.ndarray, dual: np.ndarray) -> float:
        """The largest reduced cost, beyond what rounding explains."""
        rounding = ROUNDING * (self._magnitudes @ np.abs(dual))
        error = np.abs(self._reduced_costs(costs, x, dual)) - rounding
        return float(error.max(initial=0))

    def _row_duals(self, geometry: _Geometry, multipliers: np.ndarray) -> np.ndarray:
        return geometry.gradient * multipliers[self._constraint_of_row]

    def _step(self, costs: np.ndarray, bounds: np.ndarray, start: Answer, unit: float, reach: float) -> Answer | None:
        """One correction, which uses at most `reach` units of any constraint's room."""
        geometry = self._geometry(bounds - self._matrix @ start.x)
        multipliers = start.dual[self._head_row]

        # All but `price_unit` of each binding constraint's multiplier is taken as settled, and moved into the costs.
        binding = self._is_equation | (geometry.room < reach * unit)
        error = self._price_error(costs, start.x, self._row_duals(geometry, multipliers * binding))
        price_unit = max(_ordinary_price(costs), 10 * error)
        settled = np.where(self._is_equation, multipliers, np.maximum(multipliers - price_unit, 0)) * binding
        remaining_costs = self._reduced_costs(costs, start.x, self._row_duals(geometry, settled))

        jacobian = self._sum_by_constraint(geometry.gradient).tocsc()
        hessian = self._lagrangian_hessian(geometry, multipliers, STIFFNESS * price_unit / unit)
        room_in_units = geometry.room / unit
        usable_room = np.where(self._is_equation, room_in_units, np.minimum(room_in_units, reach))
        solver = Clarabel(jacobian, hessian * (unit / price_unit), self._linearised_cones)
        for tolerance in STEP_TOLERANCES:
            step = solver.solve(remaining_costs / price_unit, usable_room, tolerance, size=1)
            if step.end == End.SOLVED:
                x = start.x + unit * step.x
                slack = bounds - self._matrix @ x
                dual = self._row_duals(self._geometry(slack), settled + price_unit * step.dual)
                return start._replace(x=x, dual=dual, slack=slack)
        return None

    def _geometry(self, slack: np.ndarray) -> _Geometry:
        tail_squares = np.bincount(self._constraint_of_row, slack**2 * self._is_tail, len(self._head_row))
        tail_length = np.sqrt(tail_squares)
        room = slack[self._head_row] - tail_length
        tail_length = np.maximum(tail_length, SHORTEST_TAIL)
        gradient = np.where(self._is_tail, -slack / tail_length[self._constraint_of_row], 1)
        return _Geometry(room, gradient, tail_length)

    def _sum_by_constraint(self, weights: np.ndarray) -> sparse.csr_array:
        """[constraint, column]: the weighted sum of each constraint's rows of A."""
        row_count = len(weights)
        summing = sparse.csr_array((weights, np.arange(row_count), np.append(self._head_row, row_count)))
        return summing @ self._matrix

    def _lagrangian_hessian(self, geometry: _Geometry, multipliers: np.ndarray, stiffness: float) -> sparse.csc_array:
        """Its upper triangle. A cone adds (multiplier / |tail|) Aᵀ (I - u uᵀ) A, with u the direction of its tail."""
        weight = np.maximum(multipliers / geometry.tail_length, 0)
        row_weight = weight[self._constraint_of_row] * self._is_tail
        along_tail = self._sum_by_constraint(geometry.gradient * np.sqrt(row_weight))
        of_cones = self._transposed @ (self._matrix * row_weight[:, None]) - along_tail.T @ along_tail
        of_costs = sparse.diags_array(self._hessian_diagonal + stiffness)
        return sparse.triu(of_cones + of_costs, format="csc")


def _ordinary_price(costs: np.ndarray) -> float:
    dearest = np.abs(costs).max(initial=0)
    return min(dearest, ORDINARY_PRICE) or 1.0
