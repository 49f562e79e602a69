"""Assemble a conic problem from matrices, for models that are derived from compiled ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Cones

KINDS = ("zero", "positive", "second", "semidefinite")  # of cone, in the solvers' order
BLOCK_ORDER = 3  # every semidefinite block is 3 by 3,
BLOCK_ROWS = 6  # and so its lower triangle has six entries

Term = tuple[Any, np.ndarray]  # coefficients, dense or sparse, and the variables that their columns stand for


class _Expression(NamedTuple):
    """Rows of the form: constant + the sum over terms of coefficients @ x[variables]."""

    constant: np.ndarray
    terms: Sequence[Term]


class ConicRows:
    """Affine expressions, gathered by the kind of cone that they lie in.

    Attributes:
        count: How many variables there are.
        second_order: The size of each second-order cone. Whoever adds rows of the kind "second" appends to it.
    """

    def __init__(self) -> None:
        self.count = 0
        self.second_order: list[int] = []
        self._expressions: dict[str, list[_Expression]] = {kind: [] for kind in KINDS}

    def variables(self, size: int) -> np.ndarray:
        """Add so many variables, and return their numbers."""
        first = self.count
        self.count += size
        return np.arange(first, self.count)

    def add(self, kind: str, constant: Any, *terms: Term) -> None:
        """Require that the constant plus the terms lie in a cone of this kind, which is one of `KINDS`."""
        self._expressions[kind].append(_Expression(np.atleast_1d(constant), terms))

    def add_cones(self, cones: Cones, constant: np.ndarray, matrix: sparse.csr_array, columns: np.ndarray) -> None:
        """Require that constant + matrix @ x[columns], whose rows are in the order of these cones, lie in them."""
        row_counts = {"zero": cones.zero, "positive": cones.positive, "second": sum(cones.second_order)}
        start = 0
        for kind, row_count in row_counts.items():
            end = start + row_count
            self.add(kind, constant[start:end], (matrix[start:end], columns))
            start = end
        self.second_order += cones.second_order

    def copy(self) -> "ConicRows":
        """A copy to add more rows to. Each kind's rows are first merged, so that forming many copies is quick."""
        other = ConicRows()
        other.count = self.count
        other.second_order = list(self.second_order)
        for kind in KINDS:
            if len(self._expressions[kind]) > 1:
                self._expressions[kind] = [self._merged(self._expressions[kind])]
            other._expressions[kind] = list(self._expressions[kind])
        return other

    def matrix(self, terms: Sequence[Term], size: int) -> sparse.csr_array:
        """[row, variable]: the sum of terms that have `size` rows."""
        values = []
        rows = []
        columns = []
        for coefficients, variables in terms:
            entries = sparse.coo_array(coefficients if sparse.issparse(coefficients) else np.atleast_2d(coefficients))
            values.append(entries.data)
            rows.append(entries.row)
            columns.append(variables[entries.col])
        places = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(values).astype(float), places), shape=(size, self.count))

    def form(self) -> tuple[sparse.csc_array, np.ndarray, Cones]:
        """A, b and the cones of the standard form: b - A x in the cones."""
        expressions = []
        for kind in KINDS:
            expressions += self._expressions[kind]
        matrix = sparse.vstack([-self.matrix(each.terms, len(each.constant)) for each in expressions], format="csc")
        bounds = np.concatenate([each.constant for each in expressions])
        block_count = self._row_count("semidefinite") // BLOCK_ROWS
        cones = Cones(
            zero=self._row_count("zero"),
            positive=self._row_count("positive"),
            second_order=self.second_order,
            semidefinite=[BLOCK_ORDER] * block_count,
        )
        return matrix, bounds, cones

    def _row_count(self, kind: str) -> int:
        return sum(len(each.constant) for each in self._expressions[kind])

    def _merged(self, expressions: list[_Expression]) -> _Expression:
        constant = np.concatenate([each.constant for each in expressions])
        matrix = sparse.vstack([self.matrix(each.terms, len(each.constant)) for each in expressions])
        return _Expression(constant, [(matrix, np.arange(self.count))])
