"""Assemble a conic problem from matrices, for models that are derived from compiled ones."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import sparse

from tieline.solvers.cones import Cones


class ConicRows:
    """Affine expressions, each a constant and a matrix on all the variables, gathered by the cone they lie in."""

    def __init__(self) -> None:
        self.count, self._kinds = 0, defaultdict[str, list](list)
        self.second_order: list[int] = []

    def variables(self, size: int) -> np.ndarray:
        self.count += size
        return np.arange(self.count - size, self.count)

    def add(self, kind: str, constant: Any, *terms: tuple[Any, np.ndarray]) -> None:
        self._kinds[kind].append((np.atleast_1d(constant), terms))

    def add_cones(self, cones: Cones, constant: np.ndarray, matrix: sparse.csr_array, columns: np.ndarray) -> None:
        """Rows that are in the order of these cones."""
        edges = np.cumsum([0, cones.zero, cones.positive, sum(cones.second_order)])
        for kind, start, end in zip(("zero", "positive", "second"), edges, edges[1:], strict=False):
            self.add(kind, constant[start:end], (matrix[start:end], columns))
        self.second_order += cones.second_order

    def copy(self) -> "ConicRows":
        """With each kind's rows gathered, so that forming many copies is quick."""
        for kind, parts in self._kinds.items():
            if len(parts) > 1:
                whole = sparse.vstack([self.matrix(terms, len(constant)) for constant, terms in parts])
                self._kinds[kind] = [(np.concatenate([each for each, _ in parts]), ((whole, np.arange(self.count)),))]
        other = ConicRows()
        other.count, other.second_order = self.count, list(self.second_order)
        other._kinds.update({kind: list(parts) for kind, parts in self._kinds.items()})
        return other

    def matrix(self, terms: tuple, size: int) -> sparse.csr_array:
        parts = [(sparse.coo_array(each if sparse.issparse(each) else np.atleast_2d(each)), at) for each, at in terms]
        entries = [(part.data, part.row, at[part.col]) for part, at in parts]
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values.astype(float), (rows, columns)), (size, self.count))

    def form(self) -> tuple[sparse.csc_array, np.ndarray, Cones]:
        parts = [part for kind in ("zero", "positive", "second", "semidefinite") for part in self._kinds[kind]]
        sizes = {kind: sum(len(constant) for constant, _ in own) for kind, own in self._kinds.items()}
        matrix = sparse.vstack([-self.matrix(terms, len(constant)) for constant, terms in parts], format="csc")
        cones = Cones(sizes["zero"], sizes["positive"], self.second_order, [3] * (sizes["semidefinite"] // 6))
        return matrix, np.concatenate([constant for constant, _ in parts]), cones
