"""Clarabel and SCS behind one door: minimise c x + q x², with b - A x in a product of cones."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.solvers.deadline import seconds_left


class End(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Cones:
    """The rows of A, in this order. A semidefinite block is its lower triangle by columns, as SCS takes it."""

    zero: int
    positive: int
    second_order: list[int]
    semidefinite: list[int] = field(default_factory=list)


class Answer(NamedTuple):
    end: End
    x: np.ndarray
    dual: np.ndarray
    slack: np.ndarray
    status: str


class Clarabel:
    """An interior-point method. It aims far, and is content with what is still well inside verification."""

    def __init__(self, matrix: sparse.csc_array, curvature: np.ndarray, cones: Cones, most_iterations: int = 0) -> None:
        import clarabel

        self._library, self._matrix, self._iterations = clarabel, sparse.csc_matrix(matrix), most_iterations or 200
        self._hessian = sparse.csc_matrix(sparse.diags(2 * curvature))
        self._cones = [
            clarabel.ZeroConeT(cones.zero),
            clarabel.NonnegativeConeT(cones.positive),
            *map(clarabel.SecondOrderConeT, cones.second_order),
        ]

    def solve(self, costs: np.ndarray, bounds: np.ndarray) -> Answer:
        for changes in ({}, {"static_regularization_constant": 1e-10, "max_step_fraction": 0.9}, _PLAIN):
            solver = self._library.DefaultSolver(
                self._hessian, costs, self._matrix, bounds, self._cones, self._settings(changes)
            )
            found = solver.solve()
            end = _CLARABEL_ENDS.get(str(found.status), End.FAILED)
            if end != End.FAILED:
                break
        return Answer(end, np.array(found.x), np.array(found.z), np.array(found.s), str(found.status))

    def _settings(self, changes: dict[str, Any]) -> Any:
        settings = self._library.DefaultSettings()
        limits = {"max_iter": self._iterations, "time_limit": seconds_left()}
        for name, value in (_CLARABEL | limits | changes).items():
            setattr(settings, name, value)
        return settings


_CLARABEL = {
    "verbose": False,
    "max_threads": 1,
    **dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-12),
    **dict.fromkeys(("reduced_tol_gap_abs", "reduced_tol_gap_rel", "reduced_tol_feas"), 1e-8),
}
_PLAIN = {"equilibrate_enable": False, "max_step_fraction": 0.8}
_CLARABEL_ENDS = {
    "Solved": End.SOLVED,
    "AlmostSolved": End.SOLVED,  # to the reduced tolerances above, which are Clarabel's usual full ones
    "PrimalInfeasible": End.INFEASIBLE,
    "AlmostPrimalInfeasible": End.INFEASIBLE,
    "DualInfeasible": End.UNBOUNDED,
}


class Scs:
    """A first-order method that starts from its last answer. At its default tolerance, prices are cents off."""

    def __init__(
        self,
        matrix: sparse.csc_array,
        curvature: np.ndarray,
        cones: Cones,
        most_iterations: int = 0,
        tolerance: float = 1e-9,
    ) -> None:
        self._data = {"A": sparse.csc_matrix(matrix), "P": sparse.csc_matrix(sparse.diags(2 * curvature))}
        self._cones = {"z": cones.zero, "l": cones.positive, "q": cones.second_order, "s": cones.semidefinite}
        self._settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": most_iterations or 200_000}
        self._solver: Any = None

    def solve(self, costs: np.ndarray, bounds: np.ndarray) -> Answer:
        import scs

        if self._solver is None:
            limit = {"time_limit_secs": left} if (left := seconds_left()) < np.inf else {}
            data = self._data | {"b": bounds, "c": costs}
            self._solver = scs.SCS(data, self._cones, verbose=False, **self._settings, **limit)
        else:
            self._solver.update(b=bounds, c=costs)
        found = self._solver.solve()
        end = {scs.SOLVED: End.SOLVED, scs.INFEASIBLE: End.INFEASIBLE, scs.UNBOUNDED: End.UNBOUNDED}.get(
            found["info"]["status_val"], End.FAILED
        )
        if end != End.SOLVED:
            self._solver = None  # no answer to start from
        return Answer(end, found["x"], found["y"], found["s"], found["info"]["status"])


SOLVERS: dict[str, type[Clarabel] | type[Scs]] = {"clarabel": Clarabel, "scs": Scs}
