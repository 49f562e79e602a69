"""Clarabel and SCS behind one door: minimise c x + x H x / 2, with b - A x in a product of cones."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import clarabel
import numpy as np
import scs
from scipy import sparse

from tieline.solvers.deadline import seconds_left

Hessian: TypeAlias = sparse.csc_array | None  # its upper triangle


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


def typical_size(bounds: np.ndarray) -> float:
    return float(np.clip(np.median(np.abs(bounds[bounds != 0])), 0.1, 300)) if bounds.any() else 1.0


def _given(hessian: Hessian, count: int) -> sparse.csc_matrix:
    return sparse.csc_matrix((count, count) if hessian is None else hessian)


class Clarabel:
    """An interior-point method."""

    tolerances = 1e-8, 1e-11

    def __init__(self, matrix: sparse.csc_array, hessian: Hessian, cones: Cones, most_iterations: int = 0) -> None:
        self._matrix, self._iterations = sparse.csc_matrix(matrix), most_iterations or 200
        self._hessian = _given(hessian, matrix.shape[1])
        self._cones = [
            clarabel.ZeroConeT(cones.zero),
            clarabel.NonnegativeConeT(cones.positive),
            *map(clarabel.SecondOrderConeT, cones.second_order),
        ]

    def solve(self, costs: np.ndarray, bounds: np.ndarray, tolerance: float, size: float = 0) -> Answer:
        """Clarabel scales A but not b, and stalls on feeders of hundreds of MW. So x is taken in units of `size`."""
        size = size or typical_size(bounds)
        data = size * self._hessian if self._hessian.nnz else self._hessian, costs, self._matrix, bounds / size
        for changes in _CLARABEL_TRIES:
            settings = self._settings(tolerance, changes)
            found = clarabel.DefaultSolver(*data, self._cones, settings).solve()
            end = _CLARABEL_ENDS.get(str(found.status), End.FAILED)
            if end != End.FAILED:
                break
        return Answer(end, size * np.array(found.x), np.array(found.z), size * np.array(found.s), str(found.status))

    def _settings(self, tolerance: float, changes: dict[str, Any]) -> Any:
        settings = clarabel.DefaultSettings()
        chosen: dict[str, Any]
        chosen = {"verbose": False, "max_threads": 1, "max_iter": self._iterations, "time_limit": seconds_left()}
        chosen["direct_solve_method"] = "qdldl"  # the default takes three times as long on many scenarios
        for name in ("tol_gap_abs", "tol_gap_rel", "tol_feas"):
            chosen |= {name: tolerance, f"reduced_{name}": max(100 * tolerance, 1e-8)}
        for name, value in (chosen | changes).items():
            setattr(settings, name, value)
        return settings


_CLARABEL_TRIES: tuple[dict[str, Any], ...] = (
    {},
    {"static_regularization_constant": 1e-10, "max_step_fraction": 0.9},
    {"equilibrate_enable": False, "max_step_fraction": 0.8},
)
_CLARABEL_ENDS = {
    "Solved": End.SOLVED,
    "AlmostSolved": End.SOLVED,  # to the reduced tolerances above, which are still far inside Clarabel's usual ones
    "PrimalInfeasible": End.INFEASIBLE,
    "AlmostPrimalInfeasible": End.INFEASIBLE,
    "DualInfeasible": End.UNBOUNDED,
}


class Scs:
    """A first-order method that starts from its last answer."""

    tolerances = 1e-5, 1e-7, 1e-9

    def __init__(self, matrix: sparse.csc_array, hessian: Hessian, cones: Cones, most_iterations: int = 0) -> None:
        self._data = {"A": sparse.csc_matrix(matrix), "P": _given(hessian, matrix.shape[1])}
        self._cones = {"z": cones.zero, "l": cones.positive, "q": cones.second_order, "s": cones.semidefinite}
        self._iterations = most_iterations or 100_000
        self.start: dict[str, np.ndarray] = {}

    def solve(self, costs: np.ndarray, bounds: np.ndarray, tolerance: float) -> Answer:
        settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": self._iterations}
        settings |= {"time_limit_secs": left} if (left := seconds_left()) < np.inf else {}
        solver = scs.SCS(self._data | {"b": bounds, "c": costs}, self._cones, verbose=False, **settings)
        found = solver.solve(warm_start=bool(self.start), **self.start)
        end = _SCS_ENDS.get(found["info"]["status_val"], End.FAILED)
        self.start = {name: found[name] for name in "xys"} if end == End.SOLVED else {}
        return Answer(end, found["x"], found["y"], found["s"], found["info"]["status"])


_SCS_ENDS = {scs.SOLVED: End.SOLVED, scs.INFEASIBLE: End.INFEASIBLE, scs.UNBOUNDED: End.UNBOUNDED}
SOLVERS: dict[str, type[Clarabel] | type[Scs]] = {"clarabel": Clarabel, "scs": Scs}
