"""Clarabel and SCS behind one interface. Both solve the standard form

    minimise  c x + x H x / 2   subject to   b - A x = s,  with s in a product of cones

Here c is called `costs`, b `bounds`, s `slack`, and H the Hessian. At an optimum the duals y have c + H x + Aᵀ y = 0.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import clarabel
import numpy as np
import scs
from scipy import sparse

from tieline.solvers.deadline import seconds_left

Hessian: TypeAlias = sparse.csc_array | None  # its upper triangle; None for a linear cost


class End(Enum):
    """How a solve ended."""

    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Cones:
    """The rows of A, in this order."""

    zero: int  # how many equations
    positive: int  # how many inequalities
    second_order: list[int]  # the size of each cone. Its first row, the head, is at least the length of the rest
    semidefinite: list[int] = field(default_factory=list)  # the order of each block: its lower triangle, by columns


class Answer(NamedTuple):
    """What a conic solver returns. `dual` and `slack` run over the rows of A."""

    end: End
    x: np.ndarray
    dual: np.ndarray
    slack: np.ndarray
    status: str  # in the solver's own words


def typical_size(bounds: np.ndarray) -> float:
    """The median size of the entries of b that are not zero, kept between 0.1 and 300."""
    if not bounds.any():
        return 1.0
    median = np.median(np.abs(bounds[bounds != 0]))
    return float(np.clip(median, 0.1, 300))


def _hessian_matrix(hessian: Hessian, column_count: int) -> sparse.csc_matrix:
    if hessian is None:
        return sparse.csc_matrix((column_count, column_count))
    return sparse.csc_matrix(hessian)


# Changes to the settings, tried in turn until Clarabel comes to a conclusion.
_CLARABEL_TRIES: tuple[dict[str, Any], ...] = (
    {},
    {"static_regularization_constant": 1e-10, "max_step_fraction": 0.9},
    {"equilibrate_enable": False, "max_step_fraction": 0.8},
)
_CLARABEL_ENDS = {
    "Solved": End.SOLVED,
    "AlmostSolved": End.SOLVED,  # to the reduced tolerances below, which are still far inside Clarabel's usual ones
    "PrimalInfeasible": End.INFEASIBLE,
    "AlmostPrimalInfeasible": End.INFEASIBLE,
    "DualInfeasible": End.UNBOUNDED,
}


class Clarabel:
    """An interior-point method."""

    tolerances = (1e-8, 1e-11)  # to be tried in turn

    def __init__(self, matrix: sparse.csc_array, hessian: Hessian, cones: Cones, most_iterations: int = 0) -> None:
        self._matrix = sparse.csc_matrix(matrix)
        self._hessian = _hessian_matrix(hessian, matrix.shape[1])
        self._most_iterations = most_iterations or 200
        self._cones = [clarabel.ZeroConeT(cones.zero), clarabel.NonnegativeConeT(cones.positive)]
        self._cones += [clarabel.SecondOrderConeT(size) for size in cones.second_order]

    def solve(self, costs: np.ndarray, bounds: np.ndarray, tolerance: float, size: float = 0) -> Answer:
        """Solve with x in units of `size`, which is by default that of a typical bound.

        Clarabel scales A but not b, and would stall on feeders of hundreds of MW.
        """
        size = size or typical_size(bounds)
        hessian = size * self._hessian if self._hessian.nnz else self._hessian
        for changes in _CLARABEL_TRIES:
            settings = self._settings(tolerance, changes)
            found = clarabel.DefaultSolver(hessian, costs, self._matrix, bounds / size, self._cones, settings).solve()
            end = _CLARABEL_ENDS.get(str(found.status), End.FAILED)
            if end != End.FAILED:
                break
        return Answer(
            end=end,
            x=size * np.array(found.x),
            dual=np.array(found.z),
            slack=size * np.array(found.s),
            status=str(found.status),
        )

    def _settings(self, tolerance: float, changes: dict[str, Any]) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.max_iter = self._most_iterations
        settings.time_limit = seconds_left()
        settings.direct_solve_method = "qdldl"  # the default takes three times as long on many scenarios
        for name in ("tol_gap_abs", "tol_gap_rel", "tol_feas"):
            setattr(settings, name, tolerance)
            setattr(settings, f"reduced_{name}", max(100 * tolerance, 1e-8))
        for name, value in changes.items():
            setattr(settings, name, value)
        return settings


_SCS_ENDS = {scs.SOLVED: End.SOLVED, scs.INFEASIBLE: End.INFEASIBLE, scs.UNBOUNDED: End.UNBOUNDED}


class Scs:
    """A first-order method.

    Attributes:
        start: The x, y and s that the next solve starts from: those of the last one, if it succeeded.
    """

    tolerances = (1e-5, 1e-7, 1e-9)  # to be tried in turn

    def __init__(self, matrix: sparse.csc_array, hessian: Hessian, cones: Cones, most_iterations: int = 0) -> None:
        self._matrix = sparse.csc_matrix(matrix)
        self._hessian = _hessian_matrix(hessian, matrix.shape[1])
        self._most_iterations = most_iterations or 100_000
        self._cones = {"z": cones.zero, "l": cones.positive, "q": cones.second_order, "s": cones.semidefinite}
        self.start: dict[str, np.ndarray] = {}

    def solve(self, costs: np.ndarray, bounds: np.ndarray, tolerance: float) -> Answer:
        """Solve from `start`."""
        settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": self._most_iterations}
        seconds = seconds_left()
        if seconds < np.inf:
            settings["time_limit_secs"] = seconds
        data = {"A": self._matrix, "P": self._hessian, "b": bounds, "c": costs}
        solver = scs.SCS(data, self._cones, verbose=False, **settings)
        found = solver.solve(warm_start=bool(self.start), **self.start)

        end = _SCS_ENDS.get(found["info"]["status_val"], End.FAILED)
        self.start = {}
        if end == End.SOLVED:
            self.start = {"x": found["x"], "y": found["y"], "s": found["s"]}
        return Answer(end=end, x=found["x"], dual=found["y"], slack=found["s"], status=found["info"]["status"])


SOLVERS: dict[str, type[Clarabel] | type[Scs]] = {"clarabel": Clarabel, "scs": Scs}
