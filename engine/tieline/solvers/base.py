"""What the linear and the conic program share, so that a model can be held in either."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.errors import SolverError
from tieline.solvers.algebra import pyomo
from tieline.solvers.matrices import compile_model
from tieline.solvers.names import made_unique, name_in_model
from tieline.solvers.projection import Polyhedron
from tieline.solvers.ties import Shares, share_pro_rata

Numbers = np.ndarray | float
Namer = Callable[[], Sequence[str]]  # called only if names are wanted
MOST_ROUNDS = 1000


class Found(NamedTuple):
    """A solver's values and duals, under the names that HiGHS gives them."""

    col_value: Any
    col_dual: Any
    row_dual: Any


class Solution:
    """An optimal point and its duals, in one convention: the rise in cost per unit rise in a bound.

    So the reduced cost of a fixed demand is its price. Models cost one hour, so duals are per MWh
    whatever the period's length.

    Attributes:
        values: By column.
        cost: The program's objective.
    """

    def __init__(self, found: Found, cost: float = np.nan) -> None:
        self._found = found
        self.cost = cost
        self.values = np.array(found.col_value)

    @cached_property
    def reduced_costs(self) -> np.ndarray:
        """The duals of the bounds, by column."""
        return np.array(self._found.col_dual)

    @cached_property
    def duals(self) -> np.ndarray:
        """By row."""
        return np.array(self._found.row_dual)

    def duals_of(self, rows: np.ndarray) -> np.ndarray:
        """The duals of these rows. One that was added after the solve has a dual of 0."""
        return self._duals_and_zero[np.minimum(rows, len(self.duals))]

    @cached_property
    def _duals_and_zero(self) -> np.ndarray:
        return np.append(self.duals, 0)

    def with_values(self, values: np.ndarray) -> "Solution":
        """Another optimal point, for which the same duals hold."""
        other = copy(self)
        other.values = values
        return other


class InfeasibleError(Exception):
    """No point meets the constraints."""


class BaseProgram(ABC):
    """A compiled model whose bounds and costs are data, to be changed between solves.

    Attributes:
        copies: How many of the model it holds side by side.
        stack: The first axes of an array of columns: (copies,) if it was asked for copies, or else none.
        lower: The lower bound by column of the model, for each copy in turn. It is for reading: use `set_bounds`.
        upper: Likewise.
        solves: How often `solve` has been called.
    """

    at_vertices: bool  # whether, among tied duals, a solve keeps those of the solve before

    def __init__(self, model: pyomo.ConcreteModel, copies: int = 0) -> None:
        """With `copies`, it holds that many of the model side by side, and columns gain an axis for them."""
        self._matrices = compile_model(model)
        self.copies = max(copies, 1)
        self.stack = (copies,) if copies else ()
        self._columns_per_copy = self._matrices.matrix.shape[1]
        self.lower = np.full(self.copies * self._columns_per_copy, -np.inf)
        self.upper = np.full(self.copies * self._columns_per_copy, np.inf)
        self.solves = 0
        self._rough = False
        self._row_namers: list[tuple[np.ndarray, Namer]] = []
        self._column_namers: list[tuple[np.ndarray, Namer]] = []

    @contextmanager
    def roughly(self) -> Iterator[None]:
        """For a search, which can do with prices good to about 1e-5 of their size. Only cones are the faster for it."""
        self._rough = True
        try:
            yield
        finally:
            self._rough = False

    def columns(self, variables: pyomo.Var | list) -> np.ndarray:
        """The columns of a Pyomo variable, or of a list of single ones: by stacked copy, if any, and by member."""
        members = variables if isinstance(variables, list) else variables.values()
        in_first_copy = np.array([self._matrices.column_of[id(member)] for member in members], dtype=np.int32)
        if not self.stack:
            return in_first_copy
        offsets = self._columns_per_copy * np.arange(self.copies, dtype=np.int32)
        return offsets[:, None] + in_first_copy

    def rows(self, constraint: pyomo.Constraint) -> np.ndarray:
        """The rows of a Pyomo constraint, by member. They are those of the first copy."""
        return np.array([self._matrices.row_of[id(member)] for member in constraint.values()], dtype=np.int32)

    def name_rows(self, rows: np.ndarray, names: Namer) -> None:
        """Say how to name rows that were added after compiling."""
        self._row_namers.append((rows, names))

    def name_columns(self, columns: np.ndarray, names: Namer) -> None:
        """Say how to name columns that were added after compiling."""
        self._column_namers.append((columns, names))

    def row_names(self) -> list[str]:
        """A unique name for each row, with the periods that the program is set to now."""
        row_of = self._matrices.row_of
        constraints = self._matrices.model.component_data_objects(pyomo.Constraint)
        compiled = {row_of[id(each)]: each for each in constraints if id(each) in row_of}
        members = [compiled[row] for row in range(len(compiled))]
        return self._names("row", self.row_count, members, self._row_namers)

    def column_names(self) -> list[str]:
        """A unique name for each column, with the periods that the program is set to now."""
        return self._names("column", self.column_count, self._variables(), self._column_namers)

    def _variables(self) -> list:
        return list(self._matrices.model.component_data_objects(pyomo.Var))

    def _names(self, word: str, count: int, members: list, namers: list[tuple[np.ndarray, Namer]]) -> list[str]:
        names = [name_in_model(member, copy) for copy in range(self.copies) for member in members]
        names += [f"unnamed_{word}({number + 1})" for number in range(len(names), count)]
        for numbers, namer in namers:
            for number, name in zip(numbers.ravel().tolist(), namer(), strict=True):
                names[number] = name
        return made_unique(names)

    @property
    @abstractmethod
    def row_count(self) -> int:
        """How many linear rows it has, with those added since it was compiled."""

    @property
    def column_count(self) -> int:
        """How many columns it has, with those added since it was compiled."""
        return len(self.lower)

    def set_bounds(self, columns: np.ndarray, lower: Numbers, upper: Numbers) -> None:
        """Require lower <= x <= upper of these columns."""
        self.lower[columns] = lower
        self.upper[columns] = upper

    def fix(self, columns: np.ndarray, value: Numbers) -> None:
        """Fix these columns. The reduced cost of each is then the price of its value."""
        self.set_bounds(columns, value, value)

    def share_ties(
        self,
        solution: Solution,
        shares: Sequence[Shares],
        add_broken_limits: Callable[[Solution], bool] | None = None,
        held: np.ndarray | None = None,
    ) -> Solution:
        """The optimum in which tied blocks share pro rata, with the columns in `held` as they are.

        The bounds must still be those for which `solution` was found. The next solve starts from the same basis.
        """
        if self._is_only_optimum(solution):
            return solution
        blocks = Shares.joined(shares)
        # An infinite reduced cost keeps a column where it is.
        reduced_costs = solution.reduced_costs.copy()
        reduced_costs[self._nonlinear_columns()] = np.inf
        if held is not None:
            reduced_costs[held] = np.inf
        if not blocks.any_marginal(reduced_costs):
            return solution
        for _ in range(MOST_ROUNDS):
            feasible = self._linear_constraints()
            duals = solution.duals_of(np.arange(len(feasible.row_lower)))
            values = share_pro_rata(feasible, solution.values, reduced_costs, duals, blocks)
            if values is None:
                return solution
            shared = solution.with_values(values)
            if add_broken_limits is None or not add_broken_limits(shared):
                return shared
        raise SolverError(f"The sharing of tied offers did not settle in {MOST_ROUNDS} rounds.")

    def _is_only_optimum(self, solution: Solution) -> bool:
        """A quick test, which may say False when in doubt."""
        return False

    @abstractmethod
    def _linear_constraints(self) -> Polyhedron:
        """All its rows and bounds as they stand."""

    @abstractmethod
    def _nonlinear_columns(self) -> np.ndarray:
        """Those with a quadratic cost or in a cone. Sharing leaves them alone."""

    @abstractmethod
    def set_costs(self, columns: np.ndarray, linear: Numbers, quadratic: np.ndarray | None = None) -> None:
        """Each column costs linear x + quadratic x². One with a quadratic cost needs finite bounds."""

    @abstractmethod
    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Add lower <= matrix @ x <= upper, and return the new rows' numbers."""

    @abstractmethod
    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of these rows. The three arrays have one shape."""

    @abstractmethod
    def solve(self, add_broken_limits: Callable[[Solution], bool] | None = None, retry: bool = True) -> Solution:
        """The optimum, once `add_broken_limits` adds no more rows. Without `retry`, "infeasible" is believed."""

    @abstractmethod
    def conflict(self) -> Solution:
        """After an InfeasibleError: duals that single out bounds which cannot hold together."""
