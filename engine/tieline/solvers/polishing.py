"""Take a conic solver's answer to full precision, by solving again for a small correction, greatly magnified.

An interior-point method leaves prices about 1e-7 of the dearest cost off, far more near a tie, and a trace of a price
on every limit that has room. A first-order method is slow over the last digits. Close by, each cone is a plane with
a little curvature, so the correction is a quadratic program (a step of SQP), whose own errors shrink by the
magnification. Both sides are magnified: the step in x is in small units, and large duals are mostly moved into the
costs. So a price of 30 $/MWh is as accurate beside a voll of 1e6 as it is alone.
"""

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Answer, Clarabel, Cones, End, typical_size

UNIT = 1e-6  # of the typical bound: the unit of a correction
ORDINARY_PRICE = 100  # $/MWh. Errors are measured against this, or against the dearest cost if that is less.
# For each try: the most units of any room that it may use, and the error in prices that will do, of an ordinary price.
# In a nearly flat direction the optimum may lie far off and matter little, so later tries stay closer and ask less.
Tries = tuple[tuple[float, float], ...]
STRICT_TRIES: Tries = (300, 2e-8), (300, 2e-8), (20, 1e-7)
LENIENT_TRIES: Tries = (20, 3e-7), (2, 3e-7), (2, 1e-6), (1, 3e-6)
APPROACH_UNITS = 1e-3, 1e-3, 1e-3, 1e-4, 1e-4, 1e-5  # of the typical bound: the steps from an answer that is far off
APPROACH_REACH = 300  # units
ROUNDING = 1e-12  # of the terms that sum to a reduced cost
STEP_TOLERANCES = 1e-10, 1e-8  # the second where the solver stalls short of the first
FEASIBLE = 1e-9  # of the typical bound
ROOMY = 1e-2  # units
STIFFNESS = 1e-10  # keeps the answer in place wherever the optimum is not unique


class Polisher:
    """Each linear row, and each cone, is one constraint: head - |tail| >= 0, where a row has no tail.

    Costs and duals are in $/MWh, unscaled.
    """

    def __init__(self, matrix: sparse.csc_array, curvature: np.ndarray, cones: Cones) -> None:
        sizes = np.r_[np.ones(cones.zero + cones.positive, dtype=int), cones.second_order].astype(int)
        self._matrix = matrix.tocsr()
        self._transposed = matrix.T.tocsr()
        self._magnitudes = abs(self._transposed)
        self._curvature = 2 * curvature
        self._owner = np.repeat(np.arange(len(sizes)), sizes)
        self._head = np.cumsum(sizes) - sizes
        self._is_tail = np.ones(len(self._owner), dtype=bool)
        self._is_tail[self._head] = False
        self._equal = np.arange(len(sizes)) < cones.zero
        self._cones = Cones(cones.zero, len(sizes) - cones.zero, [])

    def polish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer | None:
        """None unless the answer is then proved optimal."""
        polished = self._finish(costs, bounds, rough, STRICT_TRIES)
        if polished is None:
            polished = self._finish(costs, bounds, self._approach(costs, bounds, rough), STRICT_TRIES + LENIENT_TRIES)
        if polished is None:
            polished = self._finish(costs, bounds, rough, LENIENT_TRIES)
        return polished

    def _finish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer, tries: Tries) -> Answer | None:
        size = typical_size(bounds)
        unit = UNIT * size
        answer = rough
        for reach, tolerance in tries:
            stepped = self._step(costs, bounds, answer, unit, reach)
            if stepped is None:
                continue
            answer = stepped
            room, _, _ = self._geometry(answer.slack)
            violation = np.where(self._equal, np.abs(room), -room).max(initial=0)
            binding = self._equal | (room < ROOMY * unit)
            proposed = answer._replace(dual=answer.dual * binding[self._owner])
            accurate = self._price_error(costs, proposed) < tolerance * self._ordinary_price(costs)
            if accurate and violation < FEASIBLE * size:
                return proposed
        return None

    def _approach(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer:
        """Bring an answer within reach of small steps. Beside a large voll, a solver hardly sees other costs."""
        size = typical_size(bounds)
        answer = rough
        for unit in APPROACH_UNITS:
            answer = self._step(costs, bounds, answer, unit * size, APPROACH_REACH) or answer
        return answer

    def _ordinary_price(self, costs: np.ndarray) -> float:
        return min(np.abs(costs).max(initial=0), ORDINARY_PRICE) or 1.0

    def _price_error(self, costs: np.ndarray, answer: Answer) -> float:
        """The largest entry of c + H x + A' y, beyond what rounding explains."""
        residual = costs + self._curvature * answer.x + self._transposed @ answer.dual
        rounding = ROUNDING * (self._magnitudes @ np.abs(answer.dual))
        return float((np.abs(residual) - rounding).max(initial=0))

    def _step(self, costs: np.ndarray, bounds: np.ndarray, start: Answer, unit: float, reach: float) -> Answer | None:
        """One correction, which uses at most `reach` units of any constraint's room."""
        room, direction, length = self._geometry(bounds - self._matrix @ start.x)
        worth = start.dual[self._head]

        # All but `price_unit` of each binding constraint's dual is taken as settled, and moved into the costs.
        binding = self._equal | (room < reach * unit)
        error = self._price_error(costs, start._replace(dual=direction * (worth * binding)[self._owner]))
        price_unit = max(self._ordinary_price(costs), 10 * error)
        settled = np.where(self._equal, worth, np.maximum(worth - price_unit, 0)) * binding
        remaining = costs + self._curvature * start.x + self._transposed @ (direction * settled[self._owner])

        gradients, hessian = self._expansion(direction, worth / length, STIFFNESS * price_unit / unit)
        nearby = np.where(self._equal, room / unit, np.minimum(room / unit, reach))
        solver = Clarabel(gradients, hessian * (unit / price_unit), self._cones)
        for tolerance in STEP_TOLERANCES:
            step = solver.solve(remaining / price_unit, nearby, tolerance, 1)
            if step.end == End.SOLVED:
                x = start.x + unit * step.x
                slack = bounds - self._matrix @ x
                _, direction, _ = self._geometry(slack)
                worth = settled + price_unit * step.dual
                return start._replace(x=x, dual=direction * worth[self._owner], slack=slack)
        return None

    def _geometry(self, slack: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each constraint's room; by row, the gradient of that room; and each tail's length."""
        length = np.sqrt(np.bincount(self._owner, slack**2 * self._is_tail, len(self._head)))
        direction = np.where(self._is_tail, -slack / np.maximum(length, 1e-9)[self._owner], 1)
        return slack[self._head] - length, direction, np.maximum(length, 1e-9)

    def _expansion(
        self, direction: np.ndarray, weight: np.ndarray, stiffness: float
    ) -> tuple[sparse.csc_array, sparse.csc_array]:
        """The constraints' gradients, and the Hessian of the Lagrangian."""

        def by_constraint(values: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((values, np.arange(len(values)), np.r_[self._head, len(values)])) @ self._matrix

        bend = np.maximum(weight, 0)[self._owner] * self._is_tail
        along = by_constraint(direction * np.sqrt(bend))
        hessian = self._transposed @ (self._matrix * bend[:, None]) - along.T @ along
        return by_constraint(direction).tocsc(), sparse.triu(
            hessian + sparse.diags_array(self._curvature + stiffness), format="csc"
        )
