"""Take a conic solver's answer to full precision, by solving again for a small correction, greatly magnified.

An interior-point method leaves prices about 1e-7 of their size off, far more near a tie, and a trace of a price on
every limit that has room. A first-order method is slow over the last digits. Close by, each cone is a plane with
a little curvature, so the correction is a quadratic program, whose own errors shrink by the magnification.
"""

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Answer, Clarabel, Cones, End, typical_size

UNIT = 1e-6  # of the typical bound: the unit of a correction
# For each try: the most units of any room that it may use, and the error in prices that will do, of the dearest cost.
# In a nearly flat direction the optimum may lie far off and matter little, so later tries stay closer and ask less.
TRIES = (300, 2e-8), (300, 2e-8), (20, 3e-7), (2, 1e-6), (2, 1e-6), (1, 3e-6)
STEP_TOLERANCES = 1e-10, 1e-8  # the second where the solver stalls short of the first
FEASIBLE = 1e-9  # of the typical bound
ROOMY = 1e-2  # units
STIFFNESS = 1e-10  # keeps the answer in place wherever the optimum is not unique


class Polisher:
    """Each linear row, and each cone, is one constraint: head - |tail| >= 0, where a row has no tail."""

    def __init__(self, matrix: sparse.csc_array, curvature: np.ndarray, cones: Cones) -> None:
        sizes = np.r_[np.ones(cones.zero + cones.positive, dtype=int), cones.second_order].astype(int)
        self._matrix, self._transposed, self._curvature = matrix.tocsr(), matrix.T.tocsr(), 2 * curvature
        self._owner, self._head = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
        self._is_tail, self._equal = np.ones(len(self._owner), dtype=bool), np.arange(len(sizes)) < cones.zero
        self._is_tail[self._head] = False
        self._cones = Cones(cones.zero, len(sizes) - cones.zero, [])

    def polish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer | None:
        """None unless the answer is then proved optimal."""
        size = typical_size(bounds)
        x, worth, unit = rough.x, rough.dual[self._head], UNIT * size
        room, direction, length = self._geometry(bounds - self._matrix @ x)
        for reach, tolerance in TRIES:
            gradients, hessian = self._expansion(direction, worth / length, STIFFNESS / unit)
            nearby = np.where(self._equal, room / unit, np.minimum(room / unit, reach))
            solver = Clarabel(gradients, unit * hessian, self._cones)
            steps = (solver.solve(costs + self._curvature * x, nearby, each, 1) for each in STEP_TOLERANCES)
            if not (step := next((each for each in steps if each.end == End.SOLVED), None)):
                continue
            x, worth = x + unit * step.x, step.dual
            room, direction, length = self._geometry(slack := bounds - self._matrix @ x)
            dual = direction * (worth * (self._equal | (room < ROOMY * unit)))[self._owner]
            error = np.abs(costs + self._curvature * x + self._transposed @ dual).max(initial=0)
            if error < tolerance and np.where(self._equal, np.abs(room), -room).max(initial=0) < FEASIBLE * size:
                return rough._replace(x=x, dual=dual, slack=slack)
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
