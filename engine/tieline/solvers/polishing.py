"""Take a conic solver's answer to full precision, by Newton's method on the constraints that hold with equality.

An interior-point method leaves prices about 1e-7 of their size off, and a trace of a price on every limit that has
room. A first-order method is slow over the last digits. A polished answer is kept only if it proves to be optimal.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.solvers.cones import Answer, Cones

EXACT = 1e-10
STIFFNESS = 1e-9  # keeps the point in place wherever the optimum is not unique
MOST_GUESSES, MOST_STEPS = 8, 12


class Polisher:
    """Each row of the linear part, and each cone, is one constraint: head - |tail| >= 0, where a row has no tail."""

    def __init__(self, matrix: sparse.csc_array, curvature: np.ndarray, cones: Cones) -> None:
        sizes = np.r_[np.ones(cones.zero + cones.positive, dtype=int), cones.second_order].astype(int)
        self._matrix, self._transposed, self._curvature = matrix.tocsr(), matrix.T.tocsr(), 2 * curvature
        self._owner, self._head = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
        self._is_tail, self._equal = np.ones(len(self._owner), dtype=bool), np.arange(len(sizes)) < cones.zero
        self._is_tail[self._head] = False

    def polish(self, costs: np.ndarray, bounds: np.ndarray, rough: Answer) -> Answer | None:
        room, worth = self._geometry(rough.slack)[0], rough.dual[self._head]
        tight, tolerance = self._equal | (worth > room), EXACT * (1 + np.abs(rough.x).max(initial=0))
        for _ in range(MOST_GUESSES):
            x, multipliers, error = self._newton(costs, bounds, rough.x, worth * tight, tight)
            left, direction, _ = self._geometry(slack := bounds - self._matrix @ x)
            if (crossed := ~tight & (left < -tolerance)).any():
                reach = np.where(crossed, np.maximum(room, 0) / np.maximum(room - left, 1e-300), np.inf)
                tight[reach <= 1.01 * reach.min()] = True
            elif (wrong := ~self._equal & (multipliers < -EXACT)).any():
                tight[np.argmin(multipliers * wrong)] = False
            elif error <= tolerance:
                multipliers[np.abs(multipliers) < EXACT / 100] = 0
                return rough._replace(x=x, dual=direction * multipliers[self._owner], slack=slack)
            else:
                break
        return None

    def _geometry(self, slack: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each constraint's room; by row, the gradient of that room; and each tail's length."""
        length = np.sqrt(np.bincount(self._owner, slack**2 * self._is_tail, len(self._head)))
        direction = np.where(self._is_tail, -slack / np.maximum(length, 1e-12)[self._owner], 1)
        return slack[self._head] - length, direction, np.maximum(length, 1e-12)

    def _newton(
        self, costs: np.ndarray, bounds: np.ndarray, x: np.ndarray, multipliers: np.ndarray, tight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        factors, error = None, np.inf
        for _ in range(MOST_STEPS):
            room, direction, length = self._geometry(bounds - self._matrix @ x)
            slope = costs + self._curvature * x + self._transposed @ (direction * multipliers[self._owner])
            residual = np.r_[-slope, room[tight]]
            before, error = error, np.abs(residual).max(initial=0)
            if error < EXACT / 1000 or (error > before / 2 and error < EXACT):
                break
            if factors is None or error > before / 10:
                try:
                    factors = splu(self._jacobian(direction, np.abs(multipliers) / length, tight))
                except RuntimeError:
                    break
            step = factors.solve(residual)
            x, multipliers = x + step[: len(x)], multipliers.copy()
            multipliers[tight] += step[len(x) :]
            if np.abs(step).max() > 1e3 * (1 + np.abs(bounds).max(initial=0)):  # a constraint is missing
                break
        return x, multipliers, error

    def _jacobian(self, direction: np.ndarray, weight: np.ndarray, tight: np.ndarray) -> sparse.csc_array:
        def by_constraint(values: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((values, np.arange(len(values)), np.r_[self._head, len(values)]))

        matrix, bend = self._matrix, weight[self._owner] * self._is_tail
        gradients, along = by_constraint(direction)[tight] @ matrix, by_constraint(direction * np.sqrt(bend)) @ matrix
        hessian = self._transposed @ (matrix * bend[:, None]) - along.T @ along
        diagonal = np.r_[self._curvature + STIFFNESS, np.full(tight.sum(), -STIFFNESS)]
        return (sparse.block_array([[hessian, gradients.T], [gradients, None]]) + sparse.diags_array(diagonal)).tocsc()
