"""Compile a Pyomo model to sparse matrices, once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tieline.solvers.algebra import pyomo, standard_form

_RANGED_ROWS = standard_form.StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM
_COMPILER = standard_form.LinearStandardFormCompiler()


@dataclass(frozen=True)
class Matrices:
    """row_lower <= matrix @ x <= row_upper. Bounds on x and costs are data, set for each solve.

    Attributes:
        model: The Pyomo model. It keeps alive the objects whose ids are the keys of `column_of` and `row_of`.
        matrix: By row and column.
        column_of: The column of each single variable, by its `id`.
        row_of: The row of each single constraint, by its `id`.
    """

    model: pyomo.ConcreteModel
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    column_of: dict[int, int]
    row_of: dict[int, int]


def compile_model(model: pyomo.ConcreteModel) -> Matrices:
    """The matrices of a model's linear constraints. Its columns are its variables, in the model's order."""
    form = _COMPILER.write(model, format=_RANGED_ROWS)
    variables = model.component_data_objects(pyomo.Var)
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    row_of = {id(row.constraint): number for number, row in enumerate(form.rows)}

    # Pyomo's compiler drops a variable that no row mentions. Here each has a column, so its columns are renumbered.
    own_column = np.array([column_of[id(variable)] for variable in form.columns], dtype=np.int32)
    compiled = form.A.tocsr()
    entries = (compiled.data, own_column[compiled.indices], compiled.indptr)
    matrix = sparse.csr_array(entries, shape=(len(form.rows), len(column_of)))
    matrix.sort_indices()

    # A row is either "at least rhs", or "at most rhs, and at least rhs - range".
    rhs = np.asarray(form.rhs, dtype=float)
    rhs_range = np.asarray(form.rhs_range, dtype=float)
    at_least = np.array([row.bound_type == standard_form.BoundType.LOWER for row in form.rows], dtype=bool)
    row_lower = np.where(at_least, rhs, rhs - rhs_range)
    row_upper = np.where(at_least, np.inf, rhs)
    return Matrices(model, matrix, row_lower, row_upper, column_of, row_of)
